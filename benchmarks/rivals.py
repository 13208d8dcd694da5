"""busemu and sigrok-cli decode the same captures in turn. Exits with 1 if a target is missed."""

import argparse
import re
import subprocess
import sys
import tempfile
from difflib import SequenceMatcher
from pathlib import Path
from statistics import geometric_mean
from typing import NamedTuple

from measuring import BUSEMU, in_turn


class Work(NamedTuple):
    name: str
    channels: str = "scl=SCL:sda=SDA"
    convert_to: str = ""
    least_ratio: float = 8


SCREEN, SMALL = "ssd1306-i2c.sr", "ds3231_ex1.sr"
LARGE = (
    Work("melexis_mlx90614_3600s_24deg.sr", "scl=5:sda=7", least_ratio=10),
    Work("trekstor_ebr30_a_i2c_120s.sr"),
    Work("8564je_timer_4096hz_4_tie_tf_int_pin_works.sr"),
    Work(SCREEN),
)
OTHERS = (
    Work(SCREEN, convert_to="csv", least_ratio=3),
    Work(SCREEN, convert_to="vcd", least_ratio=5),
    Work(SMALL, least_ratio=0),
)
ANNOTATED = {SCREEN: "ssd1306", "glasgow-firmware-flash.sr": "24c256@0x51"}
LEAST_MEAN, MOST_START_UP, MOST_ANNOTATION = 12, 1.5, 3
LEAST_AGREEMENT = 0.98  # sigrok-cli misreads a few transactions of the first capture


def find(dumps: Path, name: str) -> Path:
    if found := next(dumps.rglob(name), None):
        return found
    raise SystemExit(f"{dumps} has no {name}. Name a checkout of sigrok-dumps")


def agreement(ours: Path, theirs: Path) -> float:
    """The share of finished transactions in which both read the same addresses and bytes."""
    our_parts, their_parts = ours.read_text().split("P"), theirs.read_text().split("Stop")
    our_lines = [re.findall(r"\b([0-9A-F]{2})[WR]?\b", part) for part in our_parts[:-1]]
    their_lines = [re.findall(r": ([0-9A-F]{2})\b", part) for part in their_parts[:-1]]
    one, other = (["".join(line) for line in lines if line] for lines in (our_lines, their_lines))
    return 1 if one == other else SequenceMatcher(None, one, other, autojunk=False).ratio()


def race(work: Work, dumps: Path, folder: Path, rounds: int) -> tuple[float, bool]:
    path, reading = find(dumps, work.name), []
    if work.convert_to:
        original, path = path, folder / f"capture.{work.convert_to}"
        writing = "csv:label=channel" if work.convert_to == "csv" else "vcd"
        subprocess.run(["sigrok-cli", "-i", original, "-O", writing, "-o", path], check=True)
        reading = ["-I", work.convert_to]
    sigrok = ["sigrok-cli", "-i", str(path), *reading, "-P", f"i2c:{work.channels}"]
    outputs = folder / "ours", folder / "theirs"
    commands = [BUSEMU, "decode", str(path), "--format", "wire"], [*sigrok, "-A", "i2c=addr-data"]
    ours, theirs = in_turn(list(zip(commands, outputs, strict=True)), rounds)
    ratio, agreed = theirs.seconds / ours.seconds, agreement(*outputs)
    name = f"`{work.name}`" + (f" as {work.convert_to.upper()}" if work.convert_to else "")
    cells = [f"{each.seconds:.2f} s, {each.megabytes:.0f} MB" for each in (ours, theirs)]
    print(f"| {name} | {' | '.join(cells)} | {ratio:.3g}× | {agreed:.1%} |", flush=True)
    return ratio, ratio >= work.least_ratio and agreed >= LEAST_AGREEMENT


def overhead(title: str, ours: list[str], baseline: list[str], output: Path, most: float) -> bool:
    slow, quick = in_turn([(ours, output), (baseline, output)], rounds=31)
    ratio = slow.seconds / quick.seconds
    print(f"{title}: {slow.seconds:.3f} s against {quick.seconds:.3f} s, {ratio:.2f}×")
    return ratio <= most


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("dumps", type=Path, help="a checkout of sigrok-dumps")
    parser.add_argument("--rounds", type=int, default=5, help="of which the median counts")
    options = parser.parse_args()
    with tempfile.TemporaryDirectory(prefix="busemu-rivals-") as name:
        folder = Path(name)
        print("| capture | busemu | sigrok-cli | faster by | transactions alike |")
        print("|---|---|---|---|---|")
        results = [race(work, options.dumps, folder, options.rounds) for work in LARGE + OTHERS]
        mean = geometric_mean(ratio for ratio, _ in results[: len(LARGE)])
        print(f"\nGeometric mean of the first four: {mean:.1f}×")
        met = [mean >= LEAST_MEAN, *(reached for _, reached in results)]

        def decode(capture: str, *flags: str) -> list[str]:
            return [BUSEMU, "decode", str(find(options.dumps, capture)), *flags]

        numpy = [sys.executable, "-c", "import numpy"]
        wire, output = "--format=wire", folder / "out"
        title = f"{SMALL}, and importing NumPy"
        met.append(overhead(title, decode(SMALL, wire), numpy, output, MOST_START_UP))
        for capture, device in ANNOTATED.items():
            commands = decode(capture, "--device", device), decode(capture, wire)
            title = f"{capture} with --device {device}, and as wire"
            met.append(overhead(title, *commands, output, MOST_ANNOTATION))
    print("Every target is met." if all(met) else "A target is missed.")
    return int(not all(met))


if __name__ == "__main__":
    sys.exit(main())
