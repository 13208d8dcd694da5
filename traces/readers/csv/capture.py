"""The one reader of CSV captures: from parsed columns to levels, in a time order that is sound."""

from collections.abc import Iterable, Iterator, Sequence
from contextlib import suppress
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ...analog import Histogram, Schmitt, fixed_trigger
from ...edges import Rows, Ticks, changed
from ...errors import TraceError
from ...source import Source
from ...trace import Trace
from .layout import Clock, Column, Layout
from .parser import Block, Parser
from .sheet import cut_notice

_BACKWARDS = "time runs backwards. Sort the rows by time, or export them again"
_COLLISION = (
    "its edge has the same time as the edge before, so the times were probably rounded by a "
    "spreadsheet. Use the file as the analyzer saved it"
)


def read(source: Source, layout: Layout, threshold: float | None) -> Trace:
    if layout.is_analog and threshold is None:
        source.make_rereadable()
    notices: list[str] = []

    def read_rows(channels: Sequence[int]) -> Iterator[Rows]:
        columns = [layout.columns[index] for index in channels]
        triggers = _triggers(Parser(source, layout, columns), columns, threshold)
        parser = Parser(source, layout, columns)
        blocks = ((block, _levels(block, columns, triggers)) for block in parser.blocks())
        yield from _changes(blocks, layout.time.clock, source.name)
        if parser.cut_line and not notices:
            notices.append(cut_notice(parser.cut_line))

    return Trace(
        name=source.name,
        format="CSV",
        channels=tuple(column.name for column in layout.columns),
        period=layout.period,
        samplerate=layout.time.samplerate,
        read_rows=read_rows,
        analog=frozenset(n for n, column in enumerate(layout.columns) if column.volts_per_unit),
        notices=notices,
    )


def _triggers(parser: Parser, columns: list[Column], threshold: float | None) -> dict[int, Schmitt]:
    scales = {bit: c.volts_per_unit for bit, c in enumerate(columns) if c.volts_per_unit}
    if threshold is not None or not scales:
        return {bit: fixed_trigger(threshold or 0) for bit in scales}
    histograms = {bit: Histogram() for bit in scales}
    with suppress(TraceError):  # the second pass meets it again, after the rows before it
        for block in parser.blocks():
            for bit, histogram in histograms.items():
                histogram.add(block.values[bit] * scales[bit])
    return {bit: histogram.trigger() for bit, histogram in histograms.items()}


def _levels(block: Block, columns: list[Column], triggers: dict[int, Schmitt]) -> NDArray[Any]:
    word: Any = np.uint8 if len(columns) <= 8 else np.uint64
    levels = np.zeros(len(block.ticks), word)
    for bit, (values, column) in enumerate(zip(block.values, columns, strict=True)):
        if column.volts_per_unit:
            values = triggers[bit].levels(values * column.volts_per_unit)
        levels |= values.astype(word) * word(1 << bit)
    return levels


def _changes(
    blocks: Iterable[tuple[Block, NDArray[Any]]], clock: Clock, name: str
) -> Iterator[Rows]:
    """The rows at which a level changes, up to the first whose time cannot be right."""
    lasts = int(clock in (Clock.ROW, Clock.COUNT))  # a sample lasts a tick, a change does not
    level = row_tick = edge_tick = None
    for block, levels in blocks:
        ticks, moved = block.ticks, np.flatnonzero(changed(levels, level))
        faults = []
        if clock is not Clock.ROW:
            faults += [(row, _BACKWARDS) for row in _first(np.less, ticks, row_tick)]
            faults += [(moved[n], _COLLISION) for n in _first(np.equal, ticks[moved], edge_tick)]
        sound, cause = min(faults, default=(len(ticks), None))
        if sound:
            moved = moved[moved < sound]
            level, row_tick = int(levels[sound - 1]), int(ticks[sound - 1])
            edge_tick = int(ticks[moved[-1]]) if len(moved) else edge_tick
            yield Rows(ticks[moved], levels[moved].astype(np.uint64), row_tick + lasts)
        if cause:
            raise TraceError(f"{name}, line {block.lines[sound]}: {cause}")


def _first(compare: np.ufunc, ticks: Ticks, before: int | None) -> list[int]:
    """The first place, if any, at which a tick compares so with the one before it."""
    if before is not None and len(ticks) and compare(ticks[0], before):
        return [0]
    return [int(place) + 1 for place in np.flatnonzero(compare(ticks[1:], ticks[:-1]))[:1]]
