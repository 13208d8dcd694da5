"""Writes a trace in the format that its file name asks for."""

import os
from collections.abc import Sequence
from pathlib import Path

from ..atomic import refuse_overwrite, whole_file
from ..errors import TraceError
from ..trace import Trace
from . import samples, vcd
from .grid import Export

_WRITERS = {".sr": samples.write_session, ".csv": samples.write_csv, ".vcd": vcd.write}


def check_name(path: str | os.PathLike[str]) -> None:
    """Raise unless a trace can be saved under this name."""
    if Path(path).suffix.lower() not in _WRITERS:
        raise TraceError(f"cannot tell the format for {path}. End its name in .sr, .csv or .vcd")
    if not Path(path).parent.is_dir():
        raise TraceError(f"cannot write {path}: there is no such folder. Make it first")


def save(
    trace: Trace,
    path: str | os.PathLike[str],
    samplerate: float | None,
    channels: Sequence[int | str] | None,
) -> None:
    check_name(path)
    if trace.source:
        refuse_overwrite(path, [trace.source.path or "-"])
        trace.source.make_rereadable()
    export = Export(trace, str(path), samplerate, channels)
    with whole_file(path) as file:
        _WRITERS[Path(path).suffix.lower()](export, file)
