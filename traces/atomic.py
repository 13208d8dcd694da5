"""Output files that appear whole or not at all, and never replace an input."""

import os
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import IO

from .errors import TraceError

AnyPath = str | os.PathLike[str]


def refuse_overwrite(path: AnyPath, inputs: Iterable[AnyPath | None]) -> None:
    """Raise if `path` is one of the inputs under any name; `-` is standard input."""
    for other in filter(None, inputs):
        if _is_part_of(Path(path), other):
            raise TraceError(f"{path} is the input. Choose another name for the output")


def _is_part_of(target: Path, source: AnyPath) -> bool:
    try:
        if not target.is_file():
            return False
        if source == "-":  # it may be redirected from the target
            return os.path.samestat(target.stat(), os.fstat(0))
        source = Path(source)
        if ".bin" in target.suffixes:  # one file of a Saleae export stands for its whole folder
            folder = source.parent if ".bin" in source.suffixes else source
            if target.name.startswith(("digital_", "analog_")) and target.parent.samefile(folder):
                return True
        return target.samefile(source)
    except OSError:
        return False


@contextmanager
def whole_file(path: AnyPath) -> Iterator[IO[bytes]]:
    """Write beside `path`, and take its place only if the block ends without an error."""
    target = Path(path)
    try:
        if target.exists() and not target.is_file():  # /dev/null or a pipe must stay what it is
            with target.open("wb") as file:
                yield file
            return
        target = target.resolve()
        draft = target.with_name(f".{target.name[:50]}.{os.getpid()}.part")
        try:
            with draft.open("wb") as file:
                yield file
            if target.exists():
                draft.chmod(target.stat().st_mode & 0o777)
            draft.replace(target)
        finally:
            draft.unlink(missing_ok=True)
    except BrokenPipeError:
        raise
    except OSError as error:
        reason = (error.strerror or str(error)).lower()
        raise TraceError(f"cannot write {path}: {reason}. Choose another place") from None
