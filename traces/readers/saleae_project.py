"""Saleae Logic 2 projects (`.sal`).

Saleae does not document the format, so whatever can be verified is: the version, that blocks
follow one another, and that each block's runs add up to its length.
"""

import json
import math
from collections.abc import Iterator, Sequence
from fractions import Fraction
from typing import Any

import construct as c
import numpy as np

from ..edges import Rows, Ticks, merge, toggle_rows
from ..errors import BLOCK_BYTES, CHANNELS, TICKS, TraceError
from ..trace import Trace
from .archive import Archive

_EXPORT = "In Logic 2, choose File > Export Raw Data, as CSV or binary"
_PREAMBLE = c.Struct(c.Const(b"<SALEAE>"), "version" / c.Int32sl)
_OPTIONAL = c.FocusedSeq("value", "given" / c.Flag, "value" / c.If(c.this.given, c.Int64sl))
_HEADER = c.Struct(
    c.Const(100, c.Int32sl),
    c.Padding(1),
    "rate" / c.Float64l,
    c.Padding(16),  # the time of day
    "first" / _OPTIONAL,
    "end" / _OPTIONAL,
    "blocks" / c.Int64ul,
)
_SPAN = ("begin" / c.Int64ul, "end" / c.Int64ul)
_BLOCK = {
    1: c.Struct(*_SPAN, c.Padding(24), "size" / c.Int64ul),
    2: c.Struct(*_SPAN, "level" / c.Byte, c.Padding(1), "size" / c.Int64ul),
}
_INDEX_ENTRY = c.Struct(c.Padding(16), "level" / c.Int32ul)
_SLICE_BYTES = 1 << 16
_LONGEST_RUN_BYTES = 9


def read(archive: Archive) -> Trace:
    try:
        meta = json.loads(archive.text("meta.json"))
        names, members = _channels(meta)
        trigger = float(meta["data"].get("digitalTriggerTime", -1))
        shown_until = _shown_until(meta)
    except TraceError:
        raise
    except (ValueError, LookupError, TypeError, AttributeError, RecursionError, OverflowError):
        raise TraceError(f"{archive.name}: its meta.json is not understood. {_EXPORT}") from None
    if not members:
        raise TraceError(f"{archive.name} has no digital channel. {_EXPORT}")
    CHANNELS.check(len(members), archive.name)
    rate = _Channel(archive, members[0]).header.rate
    if not (1 <= rate <= 1e12 and math.isfinite(trigger) and abs(trigger) < 1e6):
        raise archive.damaged("its sample rate or trigger time is impossible")
    zero = 0 if trigger == -1 else round(trigger * rate)
    end = round(min(shown_until * rate, TICKS.most))

    def read_rows(channels: Sequence[int]) -> Iterator[Rows]:
        lanes = [_Channel(archive, members[index]) for index in channels]
        return merge([lane.rows(bit, zero, end) for bit, lane in enumerate(lanes)])

    return Trace(
        name=archive.name,
        format="Saleae project",
        channels=tuple(names),
        period=1 / Fraction(rate),
        samplerate=Fraction(rate),
        read_rows=read_rows,
    )


def _channels(meta: Any) -> tuple[list[str], list[str]]:
    def digital(entry: Any) -> int | None:
        if entry.get("type") != "Digital":
            return None
        return int(entry.get("deviceChannel", entry.get("index")))

    rows = meta["data"].get("rowsSettings") or []
    labels = {digital(row.get("channel", row)): row.get("name") for row in rows}
    files = sorted((n, e["file"]) for e in meta["binData"] if (n := digital(e)) is not None)
    names = [str(labels.get(number) or f"Channel {number}") for number, _ in files]
    return names, [file.removeprefix("./") for _, file in files]


def _shown_until(meta: Any) -> float:
    """Seconds to the end that Logic 2 shows and exports. The last block may run on past it."""
    progress = meta["data"].get("captureProgress") or {}
    end = float((progress.get("processedInterval") or {}).get("end", 0))
    return end if end > 0 and not progress.get("isProcessing") else math.inf


class _Channel:
    def __init__(self, archive: Archive, member: str) -> None:
        self._archive, self._member = archive, member
        if member not in archive:
            raise archive.damaged(f"its part {member} is missing")
        self._blocks = archive.blocks([member])
        self._buffer = bytearray()
        self._version = self._parse(_PREAMBLE).version
        if self._version not in _BLOCK:
            raise TraceError(
                f"{archive.name} is in version {self._version} of Saleae's private format, and "
                f"only versions 1 and 2 are known. {_EXPORT}"
            )
        self.header = self._parse(_HEADER)

    def read(self, count: int) -> bytes:
        """As a file's `read`, for construct."""
        BLOCK_BYTES.check(count, f"{self._archive.name}, {self._member}")
        while len(self._buffer) < count:
            if (block := next(self._blocks, None)) is None:
                raise self._damaged("is cut short")
            self._buffer += block
        taken = bytes(self._buffer[:count])
        del self._buffer[:count]
        return taken

    def tell(self) -> int:
        return 0  # construct asks, but nothing here depends on the position

    def rows(self, bit: int, zero: int, end: int) -> Iterator[Rows]:
        first, last = self.header.first or 0, min(self.header.end or end, end)
        if not 0 <= first < last:
            raise self._damaged("is trimmed to an impossible range")
        expected = None
        for number in range(self.header.blocks):
            block = self._parse(_BLOCK[self._version])
            TICKS.check(block.end, f"{self._archive.name}, {self._member}")
            if block.begin > block.end or expected not in (None, block.begin):
                raise self._damaged(f"has a gap before block {number}")
            packed = self.read(block.size)
            level = (block.level if self._version == 2 else self._indexed_level()) & 1
            position, expected = block.begin, block.end
            for runs in _runs(packed):
                ends = position + np.cumsum(runs)
                if runs.min() <= 0 or not position < ends.min() <= ends.max() <= block.end:
                    raise self._damaged(f"has runs that overrun block {number}")
                starts, position = ends - runs, int(ends[-1])
                if position > first and starts[0] < last:
                    ticks = np.maximum(starts[starts < last], first) - zero
                    yield toggle_rows(ticks, level, bit, min(position, last) - zero)
                level ^= len(runs) & 1
            if position != block.end:
                raise self._damaged(f"has runs that do not fill block {number}")
        for _ in self._blocks:  # the archive verifies the checksum at the member's end
            pass

    def _indexed_level(self) -> int:
        index = self.read(self._parse(c.Int64ul) * _INDEX_ENTRY.sizeof())
        if not index:
            raise self._damaged("has a block with no index")
        return int(_INDEX_ENTRY.parse(index).level)

    def _parse(self, layout: Any) -> Any:
        try:
            return layout.parse_stream(self)
        except c.ConstructError:
            raise self._damaged("has a header that is cut short or not understood") from None

    def _damaged(self, how: str) -> TraceError:
        return TraceError(f"{self._archive.name}: {self._member} {how}. {_EXPORT}")


def _runs(packed: bytes) -> Iterator[Ticks]:
    """Run lengths. A run's first byte has 6 bits and 0x40 for more; later ones 7 and 0x80.

    A byte is a run's last if it is below 0x40, or below 0x80 and not the run's first. So after
    a byte below 0x40 a run starts, after one from 0x80 it goes on, and any other byte swaps
    the two cases. An impossible run comes out as 0.
    """
    offset = 0
    while offset < len(packed):
        data = np.frombuffer(packed[offset : offset + _SLICE_BYTES], np.uint8).astype(np.int64)
        places = np.arange(len(data))
        anchor = np.maximum.accumulate(np.where((data < 0x40) | (data >= 0x80), places, -1))
        is_last = ((anchor < 0) | (data[anchor] < 0x40)) ^ ((places - anchor) & 1 == 1)
        lasts = np.flatnonzero(is_last)
        firsts = np.concatenate(([0], lasts[:-1] + 1))
        if not len(lasts) or (lasts - firsts).max() >= _LONGEST_RUN_BYTES:
            yield np.zeros(1, np.int64)
            return
        runs = data[firsts] & 0x3F
        for extra in range(1, int((lasts - firsts).max()) + 1):
            longer = firsts + extra <= lasts
            runs[longer] = runs[longer] << 7 | data[firsts[longer] + extra] & 0x7F
        yield np.where(data[firsts] < 0x80, runs + 1, 0)
        offset += int(lasts[-1]) + 1
