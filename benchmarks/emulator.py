"""Bytes a second through the emulator, and through cocotbext-i2c on Icarus Verilog.

A round writes a register and reads it back, which is seven bytes on the wire. Each side is a
process of its own, and times its loop. Exits with 1 if a target is missed.
"""

import re
import sys
import tempfile
import time
from pathlib import Path

from measuring import measure

BYTES_A_ROUND = 7
OTHER_CHIPS = ("ltc3209-1", "24c02", "ds3231", "mcp23017", "lm75", "lm75@0x49", "ssd1306")
LEAST_RATIO, MOST_CROWDING = 25, 1.5
REPEATS = 5


def work(rounds: int, others: int) -> None:
    from busemu.testing import new_bus

    bus = new_bus("lm3549", *OTHER_CHIPS[:others], frequency=400e3)
    began, total = time.perf_counter(), 0
    for number in range(rounds):
        bus.write(0x36, bytes([0x19, number & 0xFF]))
        total += bus.write_read(0x36, b"\x19", 1)[0]
    print("result", total, time.perf_counter() - began)


def run(script: Path, rounds: int, argument: object, folder: Path) -> tuple[float, float, float]:
    """Bytes a second in the loop and over the whole process, and peak megabytes."""
    found = measure([sys.executable, script, str(rounds), str(argument)], output := folder / "out")
    result = re.search(r"^result (\d+) (\S+)", output.read_text(), re.MULTILINE)
    if not result or int(result[1]) != sum(number & 0xFF for number in range(rounds)):
        raise SystemExit(f"{script.name} did not read back what it wrote. {found.complaint}")
    size = rounds * BYTES_A_ROUND
    return size / float(result[2]), size / found.seconds, found.megabytes


def main() -> int:
    here = Path(__file__)
    with tempfile.TemporaryDirectory(prefix="busemu-emulator-") as name:
        folder = Path(name)
        sides: dict[str, tuple[Path, int, object]] = {
            "busemu, one chip": (here, 20_000, 0),
            "busemu, eight chips": (here, 20_000, len(OTHER_CHIPS)),
            "cocotbext-i2c": (here.parent / "cocotb_rival/write_and_read.py", 500, folder),
        }
        runs = [[run(*side, folder) for side in sides.values()] for _ in range(REPEATS)]
    medians = [sorted(each)[REPEATS // 2] for each in zip(*runs, strict=True)]
    print("| | bytes a second | with start-up | peak memory |\n|---|---|---|---|")
    for title, (loop, whole, megabytes) in zip(sides, medians, strict=True):
        print(f"| {title} | {loop:,.0f} | {whole:,.0f} | {megabytes:.0f} MB |")
    one, eight, rival = (loop for loop, _, _ in medians)
    print(f"\n{one / rival:.0f}× cocotbext-i2c. Eight chips cost {one / eight:.2f}× one.")
    return int(one / rival < LEAST_RATIO or one / eight > MOST_CROWDING)


if __name__ == "__main__":
    sys.exit(work(*map(int, sys.argv[1:])) if sys.argv[1:] else main())
