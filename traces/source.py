"""The bytes of a capture: a file or standard input, gzip-compressed or not."""

import os
import sys
import weakref
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from io import BufferedReader
from itertools import chain
from pathlib import Path
from typing import IO, cast

from zlib_ng import zlib_ng

from .errors import TraceError

_READ_BYTES = 1 << 20  # no more than the longest line, which is checked only between blocks
_GZIP_MAGIC = b"\x1f\x8b"
_GZIP_WINDOW = 31
InflateError = cast(type[Exception], zlib_ng.error)  # its stub calls the class an instance


class Source:
    """A file can be read many times. A pipe can be peeked at many times, then read once."""

    def __init__(self, path: str | os.PathLike[str]) -> None:
        self.path = None if path == "-" else Path(path)
        self.name = "standard input" if self.path is None else str(self.path)
        self.progress = 0.0  # how much of the file the latest pass has covered, 0 to 1
        self._pipe: BufferedReader | None = None
        self._peeked: list[bytes] | None = []
        self._spool: IO[bytes] | None = None
        with self._os_errors():
            self.is_folder = self.path is not None and self.path.is_dir()
            if self.path is None:
                self._pipe = cast(BufferedReader, sys.stdin.buffer)
            elif self.path.is_fifo():
                self._pipe = self.path.open("rb")
                weakref.finalize(self, self._pipe.close)

    @property
    def is_pipe(self) -> bool:
        return self._pipe is not None

    def head(self, size: int) -> bytes:
        """The first bytes, after any gzip layer."""
        head = b""
        for block in self.blocks(peek=True):
            head += block[:size]
            if len(head) >= size:
                break
        return head

    def blocks(self, *, peek: bool = False) -> Iterator[bytes]:
        """The content from its start, in pieces that come as soon as they are there."""
        raw = self._pipe_blocks(peek) if self._pipe else self._file_blocks(peek)
        first = b""
        while len(first) < len(_GZIP_MAGIC) and (more := next(raw, b"")):
            first += more
        whole = chain([first] if first else [], raw)
        return self._gunzip(whole) if first.startswith(_GZIP_MAGIC) else whole

    def make_rereadable(self) -> None:
        """Copy a pipe to a temporary file, for work that needs to seek or to read twice."""
        if self._pipe:
            self._spool_from(self._pipe_blocks(peek=False))

    def unpack(self) -> None:
        """Make `open` give the content itself, even if it came gzipped or through a pipe."""
        self.make_rereadable()
        with self.open() as file:
            gzipped = file.read(len(_GZIP_MAGIC)) == _GZIP_MAGIC
        if gzipped:
            self._spool_from(self.blocks())

    @contextmanager
    def open(self) -> Iterator[IO[bytes]]:
        with (
            self._os_errors(),
            Path(self._spool.name if self._spool else self.name).open("rb") as f,
        ):
            yield f

    def _spool_from(self, blocks: Iterable[bytes]) -> None:
        import tempfile

        with self._os_errors(), tempfile.NamedTemporaryFile(delete=False) as spool:
            weakref.finalize(self, Path(spool.name).unlink, missing_ok=True)
            spool.writelines(blocks)
        self._spool, self._pipe = spool, None

    def _file_blocks(self, peek: bool) -> Iterator[bytes]:
        with self.open() as file:
            size = os.fstat(file.fileno()).st_size or 1
            while block := file.read(1 << 16 if peek else _READ_BYTES):
                self.progress = file.tell() / size
                yield block

    def _pipe_blocks(self, peek: bool) -> Iterator[bytes]:
        peeked = self._peeked
        if peeked is None or self._pipe is None:
            raise TraceError(
                f"{self.name} cannot be read twice. Name the channels with --scl and --sda, "
                "or save the capture to a file"
            )
        if not peek:
            self._peeked = None
        yield from peeked
        with self._os_errors():
            while block := self._pipe.read1(_READ_BYTES):
                if peek:
                    peeked.append(block)
                yield block

    def _gunzip(self, blocks: Iterable[bytes]) -> Iterator[bytes]:
        inflater = zlib_ng.decompressobj(_GZIP_WINDOW)
        try:
            for block in blocks:
                while block:
                    if inflater.eof:  # `cat a.gz b.gz` is one gzip file, and zeros are padding
                        if not (block := block.lstrip(b"\0")):
                            break
                        inflater = zlib_ng.decompressobj(_GZIP_WINDOW)
                    yield inflater.decompress(block, _READ_BYTES)
                    block = inflater.unused_data if inflater.eof else inflater.unconsumed_tail
            yield inflater.flush()
        except InflateError as error:
            raise TraceError(f"{self.name}: damaged gzip data ({error}). Copy it again") from None
        if not inflater.eof:
            raise TraceError(f"{self.name}: the gzip data is cut short. Copy it again")

    @contextmanager
    def _os_errors(self) -> Iterator[None]:
        try:
            yield
        except OSError as error:
            reason = (error.strerror or str(error)).lower()
            raise TraceError(f"cannot read {self.name}: {reason}. Check the path") from None
