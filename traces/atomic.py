"""Output files that appear whole or not at all, and never replace an input."""

import os
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import IO

from .errors import TraceError

AnyPath = str | os.PathLike[str]


def refuse_overwrite(path: AnyPath, inputs: Iterable[AnyPath | None]) -> None:
    target = Path(path)
    for other in map(Path, filter(None, inputs)):
        if not (target.is_file() and other.exists()):
            continue
        if target.samefile(other) or (target.suffix == ".bin" and target.parent.samefile(other)):
            raise TraceError(f"{path} is the input. Choose another name for the output")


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
        draft = target.with_name(f".{target.name}.{os.getpid()}.part")
        try:
            with draft.open("wb") as file:
                yield file
            draft.replace(target)
        finally:
            draft.unlink(missing_ok=True)
    except BrokenPipeError:
        raise
    except OSError as error:
        reason = (error.strerror or str(error)).lower()
        raise TraceError(f"cannot write {path}: {reason}") from None
