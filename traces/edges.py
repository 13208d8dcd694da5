"""Chunks of edges, and the array work that turns a reader's rows into them."""

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

Ticks = NDArray[np.int64]
Levels = NDArray[np.uint64]

MOST_CHANNELS = 64  # at once: the bits of one level word
CHUNK_ROWS = 1 << 16  # small enough that a decoder's arrays stay in the cache
NO_TICKS: Ticks = np.empty(0, np.int64)
NO_LEVELS: Levels = np.empty(0, np.uint64)


class Rows(NamedTuple):
    """What a reader yields: levels at rising ticks, which may repeat a level or a tick.

    A stream's very first row is the start of the capture. No later row comes before `until`.
    """

    ticks: Ticks
    levels: Levels
    until: int


@dataclass(frozen=True, slots=True)
class Edges:
    """The changes of some channels from tick `start` to tick `until`.

    Bit *i* of a level word is the *i*-th channel asked for. `before` is the word at `start`,
    and `levels[n]` the word from `ticks[n]` on. Ticks rise strictly, and each row is a change.
    """

    start: int
    until: int
    before: int
    ticks: Ticks
    levels: Levels

    def changes(self) -> Levels:
        """For each row, the bits that it flips."""
        flips = self.levels.copy()
        flips[1:] ^= self.levels[:-1]
        flips[:1] ^= np.uint64(self.before)
        return flips

    def toggles(self, bit: int) -> Ticks:
        """The ticks at which one channel changes."""
        return self.ticks.compress(self.changes() & np.uint64(1 << bit) != 0)

    def level_before(self, bit: int) -> int:
        return self.before >> bit & 1


def changed(values: NDArray[Any], before: int | None) -> NDArray[np.bool_]:
    """Which values differ from their predecessor; the first does if `before` is unknown."""
    differs = np.empty(len(values), bool)
    differs[:1] = True
    np.not_equal(values[1:], values[:-1], out=differs[1:])
    if before is not None and len(values):
        differs[0] = int(values[0]) != before
    return differs


def to_edges(stream: Iterable[Rows]) -> Iterator[Edges]:
    """Drop what is no change, let the last row of a tick win, and cut chunks to size."""
    start = before = None
    for ticks, levels, until in _last_of_each_tick(stream):
        if start is None or before is None:
            if not len(ticks):
                continue
            start, before = int(ticks[0]), int(levels[0])
        keep = changed(levels, before)
        if not keep.all():
            ticks, levels = ticks[keep], levels[keep]
        for first in range(0, max(len(ticks), 1), CHUNK_ROWS):
            stop = first + CHUNK_ROWS
            end = int(ticks[stop]) if stop < len(ticks) else until
            chunk = Edges(start, end, before, ticks[first:stop], levels[first:stop])
            yield chunk
            start, before = end, int(chunk.levels[-1]) if len(chunk.levels) else before


def _last_of_each_tick(stream: Iterable[Rows]) -> Iterator[Rows]:
    held = Rows(NO_TICKS, NO_LEVELS, 0)  # a row at `until` may be overruled by the next chunk
    try:
        for ticks, levels, until in stream:
            if len(held.ticks):
                ticks = np.concatenate((held.ticks, ticks))
                levels = np.concatenate((held.levels, levels))
            last = changed(ticks[::-1], None)[::-1]
            if not last.all():
                ticks, levels = ticks[last], levels[last]
            done = int(np.searchsorted(ticks, until))
            held = Rows(ticks[done:], levels[done:], until)
            yield Rows(ticks[:done], levels[:done], until)
    except ValueError:  # what came before the damage still counts
        yield held
        raise
    yield held


def gather(stream: Iterable[Rows], most_parts: int = 32) -> Iterator[Rows]:
    """Join sparse chunks, so that a mostly idle capture costs few NumPy calls downstream."""
    parts: list[Rows] = []
    count = 0

    def joined() -> Iterator[Rows]:
        if parts:
            ticks, levels, untils = zip(*parts, strict=True)
            parts.clear()
            yield Rows(np.concatenate(ticks), np.concatenate(levels), untils[-1])

    try:
        for rows in stream:
            parts.append(rows)
            count += len(rows.ticks)
            if count >= CHUNK_ROWS // 2 or len(parts) >= most_parts:
                count = 0
                yield from joined()
    except ValueError:
        yield from joined()
        raise
    yield from joined()


def toggle_rows(ticks: Ticks, first_level: int, bit: int, until: int) -> Rows:
    """Rows of one channel that is at `first_level` from `ticks[0]` and flips at each other."""
    levels = np.zeros(len(ticks), np.uint64)
    levels[1 - first_level :: 2] = 1 << bit
    return Rows(ticks, levels, until)


class _Lane:
    """One input of `merge`: its rows not yet passed on, as flips."""

    def __init__(self, stream: Iterable[Rows]) -> None:
        self._stream = iter(stream)
        self._level = 0
        self.ticks, self.flips = NO_TICKS, NO_LEVELS
        self.until = -(1 << 63)

    def refill(self) -> bool:
        rows = next(self._stream, None)
        if rows is None:
            return False
        flips = Edges(0, 0, self._level, rows.ticks, rows.levels).changes()
        self._level = int(rows.levels[-1]) if len(flips) else self._level
        self.ticks = np.concatenate((self.ticks, rows.ticks))
        self.flips = np.concatenate((self.flips, flips))
        self.until = rows.until
        return True

    def take(self, until: int) -> tuple[Ticks, Levels]:
        count = np.searchsorted(self.ticks, until, "right")
        taken = self.ticks[:count], self.flips[:count]
        self.ticks, self.flips = self.ticks[count:], self.flips[count:]
        return taken


def merge(streams: Sequence[Iterable[Rows]]) -> Iterator[Rows]:
    """Interleave streams that each drive their own bits of the level word."""
    lanes = [_Lane(stream) for stream in streams]
    live = [lane for lane in lanes if lane.refill()]
    level = np.uint64(0)
    while live:
        until = min(lane.until for lane in live)
        all_ticks, all_flips = zip(*(lane.take(until) for lane in lanes), strict=True)
        ticks = np.concatenate(all_ticks)
        order = np.argsort(ticks, kind="stable")
        levels = np.bitwise_xor.accumulate(np.concatenate(all_flips)[order]) ^ level
        level = levels[-1] if len(levels) else level
        yield Rows(ticks[order], levels, until)
        live = [lane for lane in live if lane.until > until or lane.refill()]
