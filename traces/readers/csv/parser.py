"""Turns the text of a CSV capture into columns of numbers, as its `Layout` describes them.

pandas parses clean text, and rows of bare levels need no parsing at all. What neither can vouch
for is read line by line, which tolerates what spreadsheets add and can name the line at fault.
"""

import io
from collections.abc import Iterator, Sequence
from fractions import Fraction
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from ... import text
from ...edges import Ticks
from ...errors import TICKS, TraceError
from ...source import Source
from .layout import Clock, Column, Layout
from .sheet import date, number, split

_PANDAS_AFTER_BYTES = 1 << 18  # in a smaller file, importing pandas costs more than it saves
_PANDAS_FROM_LINES = 100
_PIECE_BYTES = 1 << 15


class Block(NamedTuple):
    lines: Sequence[int]  # where each row is in the file
    ticks: Ticks
    values: list[NDArray[Any]]  # for each column, its levels or its unscaled voltages


class Parser:
    """One pass over some columns."""

    def __init__(self, source: Source, layout: Layout, columns: list[Column]) -> None:
        self._source, self._layout, self._columns = source, layout, columns
        self._time, self._is_analog = layout.time, layout.is_analog
        self._ticks_per_unit = 1 / float(layout.time.step)
        if layout.time.clock is Clock.SECONDS and layout.period:
            self._ticks_per_unit = float(layout.time.step / layout.period)
        self._line, self._rows, self._bytes = 1, 0, 0
        self._first_date: int | None = None
        self._short_line_error: TraceError | None = None  # forgiven if no row follows it
        self.cut_line: int | None = None

    def blocks(self) -> Iterator[Block]:
        for block in text.line_blocks(self._source):
            self._bytes += len(block)
            if (skip := self._layout.skip_lines + 1 - self._line) > 0:
                *skipped, block = block.split(b"\n", skip)
                self._line += len(skipped)
            yield from self._parse(block, may_divide=True)

    def _parse(self, block: bytes, may_divide: bool) -> Iterator[Block]:
        parsed = None
        if block.endswith(b"\n") and not self._short_line_error:
            parsed = self._bare_levels(block) or self._with_pandas(block)
        if parsed:
            self._rows += len(parsed.ticks)
            self._line += len(parsed.ticks)
            yield parsed
        elif may_divide and len(block) > _PIECE_BYTES:  # so one odd line slows only its neighbours
            for piece in text.pieces(block, _PIECE_BYTES):
                yield from self._parse(piece, may_divide=False)
        else:
            yield from self._line_by_line(block)

    def _block(self, count: int, ticks: Ticks | None, values: list[NDArray[Any]]) -> Block:
        if ticks is None:
            ticks = np.arange(self._rows, self._rows + count, dtype=np.int64)
        return Block(range(self._line, self._line + count), ticks, values)

    def _bare_levels(self, block: bytes) -> Block | None:
        """Rows such as `1,0`, which differ from a row of zeros only in their digits' last bit."""
        zeros = (self._layout.delimiter.join("0" * self._layout.width) + "\n").encode()
        count, rest = divmod(len(block), len(zeros))
        if rest or self._time.column is not None:
            return None
        levels = np.frombuffer(block, "<u2") ^ np.frombuffer(zeros * count, "<u2")
        if levels.max() > 1:
            return None
        table = levels.astype(np.uint8).reshape(count, -1)
        return self._block(count, None, [table[:, column.place] for column in self._columns])

    def _with_pandas(self, block: bytes) -> Block | None:
        layout, time_column = self._layout, self._time.column
        count, delimiter = text.count_lines(block), layout.delimiter.encode()
        if self._bytes < _PANDAS_AFTER_BYTES or count < _PANDAS_FROM_LINES or b"\0" in block:
            return None
        per_line = block.count(delimiter, 0, block.find(b"\n"))
        if per_line + 1 < layout.width or block.count(delimiter) != per_line * count:
            return None

        import pandas as pd

        types: dict[Any, Any] = {column.place: float for column in self._columns}
        if time_column is not None:
            types[time_column] = str if self._time.clock is Clock.DATE else float
        ticks = None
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
                encoding_errors="replace",
            )
            if time_column is not None and self._time.clock is Clock.DATE:
                dates = pd.to_datetime(frame[time_column], format="ISO8601", utc=True)
                nanoseconds = dates.dt.as_unit("ns").to_numpy("datetime64[ns]").astype(np.int64)
                ticks = nanoseconds - nanoseconds[0] + self._since_first(int(nanoseconds[0]))
                if dates.hasnans:
                    return None
            elif time_column is not None:
                times = frame[time_column].to_numpy()
                if not np.abs(times).max() < TICKS.most / self._ticks_per_unit:
                    return None
                ticks = np.rint(times * self._ticks_per_unit).astype(np.int64) + self._time.offset
        except (ValueError, OverflowError, TypeError):
            return None
        values = [frame[column.place].to_numpy() for column in self._columns]
        for each, column in zip(values, self._columns, strict=True):
            if (np.isnan(each) if column.volts_per_unit else (each != 0) & (each != 1)).any():
                return None
        return self._block(count, ticks, values) if len(frame) == count else None

    def _line_by_line(self, block: bytes) -> Iterator[Block]:
        lines: list[int] = []
        ticks: list[int] = []
        rows: list[list[float]] = []
        failure = None
        *whole, unfinished = text.decode(block).split("\n")
        if self._is_analog:
            unfinished = ""  # `2.03e-02`, cut short, would pass for 2.03 V
        try:
            for line_number, line in enumerate([*whole, unfinished], self._line):
                if row := self._row(line, line_number, line_number == self._line + len(whole)):
                    lines.append(line_number)
                    ticks.append(row[0])
                    rows.append(row[1])
        except TraceError as error:
            failure = error
        self._line += len(whole)
        if rows:
            yield Block(lines, np.array(ticks, np.int64), list(np.array(rows).T))
        if failure:
            raise failure

    def _row(self, line: str, line_number: int, unfinished: bool) -> tuple[int, list[float]] | None:
        layout, time_column = self._layout, self._time.column
        cells = split(line, layout.delimiter)
        if not cells:
            return None
        is_short = len(cells) < layout.width
        if self._short_line_error:
            if is_short and len(cells) == 1 and self._is_analog:
                return None  # an oscilloscope's times go on past its record
            raise self._short_line_error
        try:
            if len(cells) > layout.widest:
                raise ValueError(
                    f"it has {len(cells)} cells where the first rows have {layout.width}"
                )
            if unfinished and time_column == len(cells) - 1:  # `7.2e-05` would pass for 7.2 s
                raise ValueError("it is cut short")
            cells += [""] * (layout.width - len(cells))
            tick = self._rows if time_column is None else self._tick(cells[time_column])
            values = [_value(cells[column.place], column) for column in self._columns]
        except ValueError as cause:
            error = TraceError(
                f"{self._source.name}, line {line_number}: {cause}. "
                "Mend or delete the line, or export the capture again"
            )
            if not (is_short or unfinished):
                raise error from None
            self._short_line_error, self.cut_line = error, line_number
            return None
        self._rows += 1
        return tick, values

    def _tick(self, cell: str) -> int:
        if self._time.clock is Clock.DATE and (nanoseconds := date(cell)) is not None:
            return self._since_first(nanoseconds)
        time = number(cell)
        if time is None or cell.isalpha():
            raise ValueError(f"{cell[:40]!r} is not a time" if cell else "the time is empty")
        if self._time.clock is Clock.DATE:  # a float has too few digits for a date
            seconds = Fraction(cell.replace(",", ".")) * self._time.step
            return self._since_first(round(seconds * 10**9))
        if not abs(time) < TICKS.most / self._ticks_per_unit:
            raise ValueError(f"the time {cell[:40]} is impossibly large")
        return round(time * self._ticks_per_unit) + self._time.offset

    def _since_first(self, nanoseconds: int) -> int:
        if self._first_date is None:
            self._first_date = nanoseconds
        if abs(nanoseconds - self._first_date) >= TICKS.most:
            raise ValueError("the date is impossibly far from the first one")
        return nanoseconds - self._first_date


def _value(cell: str, column: Column) -> float:
    value = number(cell)
    if value is not None and (column.volts_per_unit or value in (0, 1)):
        return value
    if not cell:
        raise ValueError(f"the cell for {column.name} is empty")
    wanted = "a voltage" if column.volts_per_unit else "0 or 1"
    raise ValueError(f"{column.name} is {cell[:40]!r}, not {wanted}")
