"""The one reader of CSV captures, driven by a `Layout`.

pandas parses clean blocks. A block that it cannot vouch for is read line by line, which
tolerates what spreadsheets add and can name the line at fault.
"""

import io
from collections.abc import Iterator, Sequence
from datetime import UTC, datetime
from fractions import Fraction
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from .. import text
from ..analog import Histogram, Schmitt, fixed_trigger
from ..edges import Rows, Ticks, changed
from ..errors import TraceError
from ..source import Source
from ..trace import Trace
from .csv_layout import ISO_TIME, Clock, Column, Layout, is_remark, number, split

_PANDAS_FROM_BYTES = 1 << 15  # below this, importing pandas costs more than it saves
_EPOCH_FROM_SECONDS = 1e8  # a first time this large is a date, and becomes time zero
_LONGEST_TICKS = 4e18


class _Block(NamedTuple):
    ticks: Ticks
    values: list[NDArray[Any]]


def read(source: Source, layout: Layout, threshold: float | None) -> Trace:
    analog = [index for index, column in enumerate(layout.columns) if column.volts_per_unit]
    if analog and threshold is None:
        source.make_rereadable()
    if layout.clock is Clock.SECONDS:
        period: Fraction | None = Fraction(1, 10**12 if analog else 10**10)
    elif layout.clock is Clock.ISO:
        period = Fraction(1, 10**9)
    else:
        period = 1 / layout.samplerate if layout.samplerate else None

    def read_rows(channels: Sequence[int]) -> Iterator[Rows]:
        columns = [layout.columns[index] for index in channels]
        triggers = _triggers(_Parser(source, layout, columns, period), threshold)
        counts_samples = layout.clock in (Clock.ROW, Clock.COUNT)
        for ticks, values in _Parser(source, layout, columns, period).blocks():
            word: Any = np.uint8 if len(columns) <= 8 else np.uint64
            levels = np.zeros(len(ticks), word)
            for bit, column in enumerate(values):
                high = triggers[bit].levels(column) if bit in triggers else column
                levels |= high.astype(word) << word(bit)
            keep = np.flatnonzero(changed(levels, None))
            yield Rows(ticks[keep], levels[keep].astype(np.uint64), int(ticks[-1]) + counts_samples)

    return Trace(
        name=source.name,
        format="CSV",
        channels=tuple(column.name for column in layout.columns),
        period=period,
        samplerate=layout.samplerate,
        read_rows=read_rows,
        analog=frozenset(analog),
    )


def _triggers(parser: "_Parser", threshold: float | None) -> dict[int, Schmitt]:
    bits = [bit for bit, column in enumerate(parser.columns) if column.volts_per_unit]
    if threshold is not None or not bits:
        return {bit: fixed_trigger(threshold or 0) for bit in bits}
    histograms = {bit: Histogram() for bit in bits}
    try:
        for block in parser.blocks():
            for bit, histogram in histograms.items():
                histogram.add(block.values[bit])
    except TraceError:
        pass  # the second pass meets it again, after the rows that come before it
    return {bit: histogram.trigger() for bit, histogram in histograms.items()}


class _Parser:
    def __init__(
        self, source: Source, layout: Layout, columns: list[Column], period: Fraction | None
    ) -> None:
        self.columns = columns
        self._source, self._layout = source, layout
        self._ticks_per_unit = 1 / float(layout.step)
        if layout.clock is Clock.SECONDS and period:
            self._ticks_per_unit = float(layout.step / period)
        self._line = 1
        self._rows = 0
        self._zero: Any = None
        self._last: tuple[int, list[float]] | None = None  # the latest row

    def blocks(self) -> Iterator[_Block]:
        for block in text.line_blocks(self._source):
            while block and self._line <= self._layout.skip_lines:
                block = block.partition(b"\n")[2]
                self._line += 1
            lines = block.count(b"\n")
            parsed = self._with_pandas(block, lines) if len(block) >= _PANDAS_FROM_BYTES else None
            if parsed:
                self._rows += lines
                self._last = int(parsed.ticks[-1]), [float(each[-1]) for each in parsed.values]
                yield self._in_volts(parsed)
            else:
                yield from self._line_by_line(block)
            self._line += lines

    def _with_pandas(self, block: bytes, lines: int) -> _Block | None:
        import pandas as pd

        layout = self._layout
        delimiter = layout.delimiter.encode()
        per_line = block[: block.find(b"\n")].count(delimiter)
        if not block.endswith(b"\n") or block.count(delimiter) != per_line * lines:
            return None
        if per_line + 1 < layout.width or b"\0" in block:
            return None
        types: dict[Any, Any] = {c.index: float if c.volts_per_unit else int for c in self.columns}
        if layout.time_column is not None:
            types[layout.time_column] = str if layout.clock is Clock.ISO else float
        try:
            frame = pd.read_csv(
                io.BytesIO(block),
                header=None,
                sep=layout.delimiter,
                decimal=layout.decimal,
                usecols=list(types),
                dtype=types,
                skipinitialspace=True,
                na_filter=False,
                low_memory=False,
            )
            if layout.time_column is None:
                ticks = np.arange(self._rows, self._rows + len(frame), dtype=np.int64)
            elif layout.clock is Clock.ISO:
                dates = pd.to_datetime(frame[layout.time_column], format="ISO8601", utc=True)
                ticks = self._since_zero(dates.to_numpy("datetime64[ns]").astype(np.int64))
            else:
                ticks = self._ticks(frame[layout.time_column].to_numpy())
        except (ValueError, OverflowError, TypeError):
            return None
        values = [frame[column.index].to_numpy() for column in self.columns]
        logic = [v for v, c in zip(values, self.columns, strict=True) if not c.volts_per_unit]
        if len(frame) != lines or any((each & ~1).any() for each in logic):
            return None
        if layout.time_column is not None and (
            (self._last and ticks[0] <= self._last[0]) or (ticks[1:] <= ticks[:-1]).any()
        ):
            return None
        return _Block(ticks, values)

    def _line_by_line(self, block: bytes) -> Iterator[_Block]:
        ticks: list[int] = []
        rows: list[list[float]] = []
        failure = None
        *whole, unfinished = text.decode(block).split("\n")
        for offset, line in enumerate([*whole, unfinished]):
            cells = [] if is_remark(line) else split(line, self._layout.delimiter)
            if not cells:
                continue
            try:
                self._last = self._parse_row(cells)
            except ValueError as error:
                if offset < len(whole):  # else it is the last line, cut short
                    place = f"{self._source.name}, line {self._line + offset}"
                    failure = TraceError(f"{place}: {error}")
                break
            self._rows += 1
            ticks.append(self._last[0])
            rows.append(self._last[1])
        if rows:
            yield self._in_volts(_Block(np.array(ticks, np.int64), list(np.array(rows).T)))
        if failure:
            raise failure

    def _parse_row(self, cells: list[str]) -> tuple[int, list[float]]:
        layout = self._layout
        if len(cells) > layout.width:
            raise ValueError(
                f"it has {len(cells)} cells where the first rows have {layout.width}. "
                "Mend the line, or export the capture again"
            )
        cells += [""] * (layout.width - len(cells))
        tick = self._rows if layout.time_column is None else self._tick(cells[layout.time_column])
        values = [_value(cells[column.index], column) for column in self.columns]
        if self._last and tick < self._last[0]:
            raise ValueError("time runs backwards. Sort the rows by time, or export them again")
        if self._last and tick == self._last[0] and values != self._last[1]:
            raise ValueError(
                "it has the same time as the line before but other levels, so the times were "
                "probably rounded by a spreadsheet. Use the file as the analyzer saved it"
            )
        return tick, values

    def _tick(self, cell: str) -> int:
        if self._layout.clock is Clock.ISO:
            if match := ISO_TIME.fullmatch(cell):
                date = datetime.fromisoformat((match[1] + (match[3] or "")).upper())
                seconds = int(date.replace(tzinfo=date.tzinfo or UTC).timestamp())
                tick = self._since_zero(seconds * 10**9 + int((match[2] or "").ljust(9, "0")[:9]))
                if abs(tick) < _LONGEST_TICKS:
                    return int(tick)
        elif (time := number(cell)) is not None:
            return int(self._ticks(np.array([time]))[0])
        found = f"{cell[:40]!r} is not a time" if cell else "the time is empty"
        raise ValueError(f"{found}. Mend or delete the line")

    def _ticks(self, times: NDArray[np.float64]) -> Ticks:
        if self._zero is None:
            is_date = abs(times[0]) * self._layout.step >= _EPOCH_FROM_SECONDS
            self._zero = times[0] if self._layout.clock is Clock.SECONDS and is_date else 0
        with np.errstate(all="ignore"):
            ticks = np.rint((times - self._zero) * self._ticks_per_unit)
        if not (np.abs(ticks) < _LONGEST_TICKS).all():
            raise ValueError("the time is impossibly large. Mend or delete the line")
        return np.asarray(ticks, np.int64) + self._layout.offset

    def _since_zero(self, nanoseconds: Any) -> Any:
        if self._zero is None:
            self._zero = int(np.ravel(nanoseconds)[0])
        return nanoseconds - self._zero

    def _in_volts(self, block: _Block) -> _Block:
        pairs = zip(block.values, self.columns, strict=True)
        return _Block(
            block.ticks, [v * c.volts_per_unit if c.volts_per_unit else v for v, c in pairs]
        )


def _value(cell: str, column: Column) -> float:
    value = number(cell)
    if value is not None and (column.volts_per_unit or value in (0, 1)):
        return value
    if not cell:
        raise ValueError(f"the cell for {column.name} is empty. Fill it in or delete the line")
    wanted = "a voltage" if column.volts_per_unit else "0 or 1"
    raise ValueError(f"{column.name} is {cell[:40]!r}, not {wanted}. Mend or delete the line")
