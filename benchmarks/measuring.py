"""Time and peak memory of a whole process. Needs Linux or macOS."""

import os
import subprocess
import sys
from collections.abc import Sequence
from pathlib import Path
from typing import NamedTuple

BUSEMU = str(Path(sys.executable).with_name("busemu"))
# Containers often set these two, and then every run compiles its modules and writes line by line.
_UNUSUAL = ("PYTHONDONTWRITEBYTECODE", "PYTHONUNBUFFERED")
_ENVIRONMENT = {name: value for name, value in os.environ.items() if name not in _UNUSUAL}

# Linux starts a child's peak memory at its parent's, so a bare interpreter does the measuring.
_METER = """
import os, sys, time
began = time.perf_counter()
_, status, usage = os.wait4(os.posix_spawnp(sys.argv[1], sys.argv[1:], os.environ), 0)
peak = usage.ru_maxrss * (1 if sys.platform == "darwin" else 1024)
print(time.perf_counter() - began, peak / 1e6, os.waitstatus_to_exitcode(status), file=sys.stderr)
"""


class Measurement(NamedTuple):
    seconds: float
    megabytes: float
    status: int
    complaint: str  # the last line on standard error


def measure(command: Sequence[str | Path], output: Path) -> Measurement:
    """Run the command with its standard output going to a file."""
    with output.open("wb") as file:
        metered = [sys.executable, "-S", "-c", _METER, *map(str, command)]
        done = subprocess.run(metered, stdout=file, stderr=subprocess.PIPE, env=_ENVIRONMENT)
    *notices, figures = done.stderr.decode(errors="replace").splitlines()
    if done.returncode:
        raise SystemExit(f"cannot run {command[0]}: {figures}")
    seconds, megabytes, status = map(float, figures.split())
    return Measurement(seconds, megabytes, int(status), "".join(notices[-1:]))


def in_turn(
    commands: Sequence[tuple[Sequence[str | Path], Path]], rounds: int
) -> list[Measurement]:
    """Each command's median run, taking turns so that a busy spell slows all of them alike."""
    runs = [[measure(*each) for each in commands] for _ in range(rounds)]
    medians = [sorted(each)[rounds // 2] for each in zip(*runs, strict=True)]
    for (command, _), median in zip(commands, medians, strict=True):
        if median.status:
            raise SystemExit(f"{command[0]} failed: {median.complaint}")
    return medians
