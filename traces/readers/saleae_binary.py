"""Saleae Logic 2's binary export: a folder with a file per channel, versions 0 and 1."""

import re
from collections.abc import Iterator, Sequence
from fractions import Fraction
from typing import IO, Any

import construct as c
import numpy as np
from numpy.typing import NDArray

from ..analog import Volts, analog_rows
from ..edges import CHUNK_ROWS, Rows, Ticks, merge, toggle_rows
from ..errors import CHANNELS, TraceError
from ..source import Source
from ..trace import Trace

_TICKS_PER_SECOND = 10**10
_LONGEST_SECONDS = 1e8
_FILE = re.compile(r"(digital|analog)_([0-9]{1,9})\.bin(?:\.gz)?", re.IGNORECASE)
_DIGITAL, _ANALOG = 0, 1
_HEADER = c.Struct(
    c.Const(b"<SALEAE>"),
    "version" / c.Int32sl,
    "kind" / c.Int32sl,
    "parts" / c.IfThenElse(c.this.version == 1, c.Int64ul, c.Computed(1)),
)
_LEVEL, _COUNT = "level" / c.Int32ul, "count" / c.Int64ul
_BEGIN, _END, _RATE = "begin" / c.Float64l, "end" / c.Float64l, "rate" / c.Float64l
_PART = {
    (0, _DIGITAL): c.Struct(_LEVEL, _BEGIN, _END, _COUNT),
    (0, _ANALOG): c.Struct(_BEGIN, "rate" / c.Int64ul, "downsample" / c.Int64ul, _COUNT),
    (1, _DIGITAL): c.Struct(_LEVEL, _RATE, _BEGIN, _END, _COUNT),
    (1, _ANALOG): c.Struct(_BEGIN, c.Padding(8), _RATE, "downsample" / c.Int64sl, _COUNT),
}


def read(source: Source, threshold: float | None) -> Trace:
    sources = _sources(source)
    CHANNELS.check(len(sources), source.name)
    files = sorted(map(_File, sources), key=lambda file: file.kind)

    def read_rows(channels: Sequence[int]) -> Iterator[Rows]:
        return merge([files[index].rows(bit, threshold) for bit, index in enumerate(channels)])

    return Trace(
        name=source.name,
        format="Saleae binary export",
        channels=tuple(file.label for file in files),
        period=Fraction(1, _TICKS_PER_SECOND),
        samplerate=files[0].rate,
        read_rows=read_rows,
        analog=frozenset(index for index, file in enumerate(files) if file.kind == _ANALOG),
        aliases={index: [file.stem] for index, file in enumerate(files)},
    )


def _sources(source: Source) -> list[Source]:
    """One channel's file stands for its whole folder, since a bus has two lines."""
    path = source.path
    if path is None or not (path.is_dir() or _FILE.fullmatch(path.name)):
        return [source]
    folder = path if path.is_dir() else path.parent
    # In this order, a plain file takes the place of its gzipped copy.
    matches = filter(None, map(_FILE.fullmatch, sorted(f.name for f in folder.glob("*"))[::-1]))
    found = {(int(match[2]), match[1].lower()): folder / match[0] for match in matches}
    if not found:
        raise TraceError(
            f"{source.name} is a folder with no digital_N.bin or analog_N.bin from Saleae's "
            "binary export. Name a capture file"
        )
    return [Source(found[key]) for key in sorted(found)]


class _File:
    def __init__(self, source: Source) -> None:
        source.unpack()
        self._source = source
        self.stem = source.path.name.partition(".")[0] if source.path else "digital_0"
        with source.open() as file:
            self._header = self._parse(_HEADER, file)
            self.kind: int = self._header.kind
            self._body = file.tell()
            if (self._header.version, self.kind) not in _PART:
                raise TraceError(
                    f"{source.name} is of version {self._header.version}, type {self.kind}; only "
                    "versions 0 and 1 of Saleae's binary export are known. Export it as CSV"
                )
        match = _FILE.fullmatch(f"{self.stem}.bin")
        word = "Analog" if self.kind == _ANALOG else "Channel"
        self.label = f"{word} {int(match[2])}" if match else self.stem
        first = next(self._parts(), None)
        self.rate = Fraction(first[0].rate) if first and "rate" in first[0] else None

    def rows(self, bit: int, threshold: float | None) -> Iterator[Rows]:
        if self.kind == _ANALOG:
            return analog_rows(self._volts, bit, threshold)
        return self._digital_rows(bit)

    def _digital_rows(self, bit: int) -> Iterator[Rows]:
        reached = -np.inf
        for part, file in self._parts():
            level, latest = part.level & 1, part.begin
            for times in self._arrays(file, "<f8", part.count):
                ticks = self._ticks(np.concatenate(([latest], times)), reached)
                yield toggle_rows(ticks, level, bit, int(ticks[-1]))
                level, latest, reached = level ^ len(times) & 1, times[-1], times[-1]
            ticks = self._ticks(np.array([latest, max(part.end, latest)]), reached)
            yield toggle_rows(ticks[:1], level, bit, int(ticks[1]))
            reached = max(part.end, latest)

    def _volts(self) -> Iterator[tuple[Ticks, Volts]]:
        reached = -np.inf
        for part, file in self._parts():
            done = 0
            for volts in self._arrays(file, "<f4", part.count):
                times = part.begin + np.arange(done, done + len(volts)) / part.rate
                yield self._ticks(times, reached), volts
                done, reached = done + len(volts), times[-1]

    def _parts(self) -> Iterator[tuple[Any, IO[bytes]]]:
        with self._source.open() as file:
            file.seek(self._body)
            for _ in range(self._header.parts):
                part = self._parse(_PART[self._header.version, self.kind], file)
                if "rate" in part:
                    part.rate /= max(part.get("downsample", 1), 1)
                    if not 1e-3 <= part.rate <= 1e12:
                        raise self._damaged("has an impossible sample rate")
                yield part, file

    def _arrays(self, file: IO[bytes], dtype: str, count: int) -> Iterator[NDArray[Any]]:
        size = np.dtype(dtype).itemsize
        for done in range(0, count, CHUNK_ROWS):
            wanted = min(count - done, CHUNK_ROWS)
            raw = file.read(wanted * size)
            if whole := len(raw) // size:
                yield np.frombuffer(raw, dtype, whole)
            if whole < wanted:
                raise self._damaged(f"ends after {done + whole:,} of {count:,} values")

    def _ticks(self, times: NDArray[np.float64], not_before: float) -> Ticks:
        with np.errstate(invalid="ignore"):
            possible = (np.abs(times) < _LONGEST_SECONDS).all()
        if not possible or times[0] < not_before or (np.diff(times) < 0).any():
            raise self._damaged("has times that run backwards or are impossible")
        return np.rint(times * _TICKS_PER_SECOND).astype(np.int64)

    def _parse(self, layout: Any, file: IO[bytes]) -> Any:
        try:
            return layout.parse_stream(file)
        except c.ConstructError:
            raise self._damaged("has a header that is cut short or not Saleae's") from None

    def _damaged(self, how: str) -> TraceError:
        return TraceError(f"{self._source.name} {how}. Export it again, as binary or CSV")
