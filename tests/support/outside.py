"""What some tests need from outside the repository: real captures and system tools."""

import os
import shutil
import subprocess
import sys
from pathlib import Path

import pytest

REPOSITORY = Path(__file__).parents[2]
_CAPTURES = os.environ.get("BUSEMU_CAPTURES")
_NO_CAPTURES = "set BUSEMU_CAPTURES to the folder of reference captures"


def reference(pattern):
    """The one reference file that matches a glob pattern, such as `captures/**/ds3231_ex1.sr`."""
    if not _CAPTURES:
        pytest.skip(_NO_CAPTURES)
    (path,) = Path(_CAPTURES).resolve().glob(pattern)
    return path


def references(pattern):
    """A test parameter for each reference file that matches."""
    if not _CAPTURES:
        return [pytest.param(None, marks=pytest.mark.skip(reason=_NO_CAPTURES))]
    paths = sorted(Path(_CAPTURES).resolve().glob(pattern))
    assert paths, f"nothing matches {pattern}"
    return [pytest.param(path, id=path.name) for path in paths]


def tool(name):
    """The path of a system tool."""
    path = shutil.which(name) or shutil.which(name, path="/usr/sbin:/sbin")
    return path or pytest.skip(f"{name} is not installed")


def busemu(*arguments, **options):
    """Run the command line as a process, and return its `CompletedProcess`."""
    options = {"capture_output": True, "encoding": "utf-8", "timeout": 120} | options
    options.setdefault("env", os.environ | {"PYTHONIOENCODING": "utf-8"})
    return subprocess.run([sys.executable, "-m", "busemu", *map(str, arguments)], **options)
