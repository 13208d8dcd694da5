"""Time and peak memory of `decode` and `check` on captures of millions of edges.

Each capture is generated in a temporary folder, measured and deleted; the largest takes 1 GB.
Exits with 1 if a command fails, miscounts or passes the memory limit. Needs Linux or macOS.
"""

import argparse
import sys
import tempfile
import zipfile
from collections import Counter
from collections.abc import Callable, Iterable, Iterator
from itertools import chain, product
from pathlib import Path

import numpy as np
from measuring import BUSEMU, Measurement, measure
from numpy.typing import NDArray

Samples = NDArray[np.uint8]  # at 250 kHz; bit 0 is SCL and bit 1 is SDA

MEMORY_LIMIT_MB = 250
COMMANDS = {"wire": ["decode", "--format", "wire"], "decode": ["decode"], "check": ["check"]}
START, STOP = np.array([3, 3, 1, 1], np.uint8), np.array([0, 0, 1, 1, 3, 3], np.uint8)
ADDRESS = 0x36
BLOCK_BYTES = 4096


def clocked(values: NDArray[np.uint8]) -> Samples:
    """Each row of bytes, all acknowledged, at four samples a bit."""
    bits = np.pad(np.unpackbits(values[..., None], axis=-1), ((0, 0), (0, 0), (0, 1)))
    samples: Samples = bits[..., None] << 1 | np.array([0, 0, 1, 1], np.uint8)
    return samples.reshape(len(values), -1)


def traffic(random: np.random.Generator) -> Iterator[Samples]:
    """Writes of a register number and six bytes, all different, so that none is folded away."""
    count = BLOCK_BYTES // 8
    while True:
        values = random.integers(0, 256, (count, 8), np.uint8)
        values[:, 0] = ADDRESS << 1
        parts = np.tile(START, (count, 1)), clocked(values), np.tile(STOP, (count, 1))
        yield np.hstack(parts).ravel()


def endless(random: np.random.Generator) -> Iterator[Samples]:
    yield np.concatenate((START, clocked(np.array([[ADDRESS << 1]], np.uint8))[0]))
    while True:
        yield clocked(random.integers(0, 256, (1, BLOCK_BYTES), np.uint8))[0]


def noise(random: np.random.Generator) -> Iterator[Samples]:
    while True:
        yield random.integers(0, 4, 32 * BLOCK_BYTES, np.uint8)


def limited(blocks: Iterable[Samples], edges: int, tally: Counter[str]) -> Iterator[Samples]:
    """Whole blocks until they hold `edges`. Counts the edges and the STOPs in `tally`."""
    for block in blocks:
        yield block
        tally["edges"] += int(np.unpackbits(block[1:] ^ block[:-1]).sum())
        tally["stops"] += int(np.count_nonzero((block[:-1] == 1) & (block[1:] == 3)))
        if tally["edges"] >= edges:
            return


def write_sr(path: Path, blocks: Iterable[Samples]) -> None:
    settings = "capturefile=logic-1 samplerate=250000 probe1=SCL probe2=SDA unitsize=1"
    with zipfile.ZipFile(path, "w", zipfile.ZIP_DEFLATED, compresslevel=1) as archive:
        archive.writestr("version", "2")
        archive.writestr("metadata", "\n".join(["[device 1]", "total probes=2", *settings.split()]))
        for number, block in enumerate(blocks, 1):
            archive.writestr(f"logic-1-{number}", block.tobytes())


def change_lines(blocks: Iterable[Samples], template: bytes) -> Iterator[bytes]:
    """`template` for each change, with T as the digits of microseconds, C as SCL and D as SDA."""
    position, pattern = 0, np.frombuffer(template, np.uint8)
    for block in blocks:
        moved = np.flatnonzero(np.diff(block, prepend=~block[0]))
        lines, time = np.tile(pattern, (len(moved), 1)), 4 * (moved + position)
        for column in np.flatnonzero(pattern == ord("T"))[::-1]:
            time, digit = np.divmod(time, 10)
            lines[:, column] = digit + ord("0")
        lines[:, template.index(b"C")] = (block[moved] & 1) + ord("0")
        lines[:, template.index(b"D")] = (block[moved] >> 1) + ord("0")
        position += len(block)
        yield lines.tobytes()


def write_csv(path: Path, blocks: Iterable[Samples]) -> None:
    with path.open("wb") as file:
        file.writelines(chain([b"Time [s],SCL,SDA\n"], change_lines(blocks, b"TTTT.TTTTTT,C,D\n")))


def write_vcd(path: Path, blocks: Iterable[Samples]) -> None:
    header = b"$timescale 1 us $end $var wire 1 c SCL $end $var wire 1 d SDA $end\n"
    with path.open("wb") as file:
        file.write(header + b"$enddefinitions $end\n")
        file.writelines(change_lines(blocks, b"#TTTTTTTTTT Cc Dd\n"))


KINDS = {"traffic": traffic, "endless": endless, "noise": noise}
WRITERS: dict[str, Callable[[Path, Iterable[Samples]], None]] = {
    "sr": write_sr,
    "csv": write_csv,
    "vcd": write_vcd,
}


def fault(found: Measurement, command: str, output: Path, transactions: int | None) -> str:
    if found.status not in ((0, 1) if command == "check" else (0,)):
        return f"exit status {found.status}: {found.complaint}"
    if command == "wire" and transactions is not None:
        stops = output.read_bytes().count(b" P\n")
        if stops != transactions:
            return f"{stops:,} transactions of {transactions:,}"
    return f"over {MEMORY_LIMIT_MB} MB" if found.megabytes > MEMORY_LIMIT_MB else ""


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument(
        "--millions", nargs="+", type=float, default=[5, 50], help="of edges; default: 5 50"
    )
    for flag, choices in (("--kinds", KINDS), ("--formats", WRITERS), ("--commands", COMMANDS)):
        parser.add_argument(flag, nargs="+", choices=choices, default=choices, help="default: all")
    options = parser.parse_args()

    failed = False
    print(f"| edges | holding | format | {' | '.join(f'`{c}`' for c in options.commands)} |")
    print("|---" * (3 + len(options.commands)) + "|")
    for millions, kind, suffix in product(options.millions, options.kinds, options.formats):
        with tempfile.TemporaryDirectory(prefix="busemu-scale-") as folder:
            path = Path(folder, f"{kind}.{suffix}")
            tally: Counter[str] = Counter()
            blocks = KINDS[kind](np.random.default_rng(0))
            WRITERS[suffix](path, limited(blocks, round(millions * 1e6), tally))
            transactions = None if kind == "noise" else tally["stops"]
            cells, output = [f"{millions:g} million", kind, suffix], Path(folder, "output")
            for command in options.commands:
                found = measure([BUSEMU, *COMMANDS[command], path], output)
                problem = fault(found, command, output, transactions)
                failed |= bool(problem)
                cells.append(f"{found.seconds:.1f} s, {found.megabytes:.0f} MB {problem}".rstrip())
            print(f"| {' | '.join(cells)} |", flush=True)
    return int(failed)


if __name__ == "__main__":
    sys.exit(main())
