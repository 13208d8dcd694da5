"""Saleae's two exports of already decoded I²C: Logic 2's table and the per-byte table."""

import math
import re
from collections.abc import Callable, Iterator
from contextlib import suppress
from dataclasses import dataclass, field
from enum import Enum, auto
from fractions import Fraction
from functools import cached_property
from typing import NamedTuple, TypeVar

from .. import text
from ..errors import CHANNELS, TraceError
from ..source import Source
from ..trace import Trace
from .csv.sheet import Sheet, cut_notice, date, number, split
from .saleae_radix import bare_digits, byte_value, is_whole

_T = TypeVar("_T")
_Cells = dict[str, str]

_FRAME_HEADINGS = {"type", "start time", "ack", "address"}
_BYTE_HEADINGS = {"time", "address", "data", "read/write", "ack/nak"}
_TRUTH = {"true": True, "false": False}
_NEW_MESSAGE_GAP = 1.8  # byte times: a START and an address take more than one


class Event(Enum):
    START = auto()
    BYTE = auto()
    STOP = auto()


class TableRow(NamedTuple):
    event: Event
    time: float
    value: int = 0  # an address comes as its byte on the wire
    nack: bool = False
    bus: str = ""


def read(source: Source, sheet: Sheet) -> Trace | None:
    """The table in `source`, or None if it has neither table's headings."""
    for index, cells in enumerate(sheet.cells):
        headings = [re.split(r"[\[(]", cell.lower())[0].strip() for cell in cells]
        headings = [heading.replace("_", " ") for heading in headings]
        has_frames = set(headings) >= _FRAME_HEADINGS
        if not (has_frames or set(headings) >= _BYTE_HEADINGS):
            _refuse_partial_table(set(headings), f"{source.name}, line {index + 1}")
            continue
        source.make_rereadable()
        table = _Table(source, sheet.delimiter, headings, index + 1)
        return Trace(
            name=source.name,
            format="Saleae decoded table",
            channels=(),
            period=Fraction(1, 10**9),
            read_rows=lambda channels: (),
            read_table=(_FrameTable(table) if has_frames else _ByteTable(table)).rows,
            notices=table.notices,
        )
    return None


def _refuse_partial_table(headings: set[str], place: str) -> None:
    """Another protocol's table, or one that has lost a column, must not pass for samples."""
    if headings >= {"type", "start time", "duration"}:
        missing = _FRAME_HEADINGS - headings
    elif headings >= {"time", "packet id"}:
        missing = _BYTE_HEADINGS - headings
    else:
        return
    raise TraceError(
        f"{place}: the decoded table has no column {' or '.join(map(repr, sorted(missing)))}. "
        "Export the I²C analyzer's table with all its columns"
    )


@dataclass
class _Table:
    source: Source
    delimiter: str
    headings: list[str]
    skip_lines: int
    first_date: int | None = None
    notices: list[str] = field(default_factory=list)

    def parsed(self, parse: Callable[[_Cells], _T]) -> Iterator[_T]:
        line_number = 0
        for block in text.line_blocks(self.source):
            unfinished = not block.endswith(b"\n")
            for line in text.decode(block).removesuffix("\n").split("\n"):
                line_number += 1
                cells = self._cells(line) if line_number > self.skip_lines else []
                if not cells:
                    continue
                try:
                    if unfinished and self._may_be_cut(line, cells):
                        raise ValueError("it is cut short")
                    cells += [""] * (len(self.headings) - len(cells))
                    row = parse(dict(zip(self.headings, cells, strict=False)))
                except ValueError as error:
                    if unfinished:
                        self.note(cut_notice(line_number))
                        return
                    raise TraceError(
                        f"{self.source.name}, line {line_number}: {error}. "
                        "Mend the line, or export the table again"
                    ) from None
                yield row

    def note(self, notice: str) -> None:
        if notice not in self.notices:  # a table is read more than once
            self.notices.append(notice)

    def _may_be_cut(self, line: str, cells: list[str]) -> bool:
        """Whether a line ends in a number that would still be valid with its end missing."""
        is_closed = line.endswith((self.delimiter, f'"{cells[-1]}"'))
        if is_closed or len(cells) > len(self.headings):
            return False
        heading = self.headings[len(cells) - 1]
        if heading in ("address", "data"):
            return not is_whole(cells[-1])
        return heading in ("time", "start time")

    def _cells(self, line: str) -> list[str]:
        bare = [cell.strip() for cell in line.split(self.delimiter)]
        if '"' in bare and len(bare) == len(self.headings):  # the ASCII radix does not escape it
            return [cell[1:-1] if cell[:1] == '"' != cell else cell for cell in bare]
        return split(line.replace(f'{self.delimiter}" "', f"{self.delimiter}' '"), self.delimiter)

    def time(self, cell: str) -> float:
        """Seconds; in a table of dates, since the first."""
        if (nanoseconds := date(cell)) is not None:
            self.first_date = self.first_date or nanoseconds
            return (nanoseconds - self.first_date) / 1e9
        time = number(cell)
        if time is None or abs(time) > 1e9:
            raise ValueError(f"{cell[:40]!r} is not a time in seconds")
        return time

    def byte(self, cells: _Cells, heading: str, most: int = 0xFF) -> int:
        if heading not in cells:
            raise ValueError(f"it needs a column {heading!r}, which the table lacks")
        cell = cells[heading]
        is_digit = len(bare_digits(cell)) == 1
        value = byte_value(cell, is_digit and cells.get("name") in self._decimal_analyzers)
        if not 0 <= value <= most:
            raise ValueError(f"the {heading} {cell[:40]!r} is not a number from 0 to 0x{most:X}")
        return value

    @cached_property
    def _decimal_analyzers(self) -> set[str | None]:
        """A bare `4` is 4 in the decimal radix and 0x34 in ASCII. Only decimal has a bare `12`."""
        names: set[str | None] = set()
        with suppress(TraceError):  # the rows before the damage are all that will be read
            for cells in self.parsed(lambda cells: cells):
                values = cells["address"], cells.get("data", "")
                is_decimal = any(len(bare_digits(cell)) > 1 for cell in values)
                if is_decimal and len(names) < CHANNELS.most:
                    names.add(cells.get("name"))
        return names


def _choice(cell: str, meanings: dict[str, bool]) -> bool:
    if cell.lower() not in meanings:
        raise ValueError(f"{cell[:40]!r} should be {' or '.join(meanings)}")
    return meanings[cell.lower()]


def _is_nack(cells: _Cells, heading: str, meanings: dict[str, bool]) -> bool:
    """An acknowledge that the analyzer reports as missing did not come."""
    is_missing = "missing" in (cells[heading] or cells.get("error", "")).lower()
    return is_missing or _choice(cells[heading], meanings)


class _FrameTable:
    """A row for each START, address, data byte and STOP, from any number of analyzers."""

    def __init__(self, table: _Table) -> None:
        self._table = table
        self._latest: dict[str, float] = {}  # for each analyzer that has shown a START

    def rows(self) -> Iterator[TableRow]:
        self._latest = {}
        return filter(None, self._table.parsed(self._row))

    def _row(self, cells: _Cells) -> TableRow | None:
        bus, kind = cells.get("name", ""), cells["type"].lower()
        if kind != "start" and bus not in self._latest:
            if cells["ack"].lower() in _TRUTH:  # else the row is another protocol's
                if not bus and self._latest:
                    raise ValueError("the analyzer's name is empty")
                self._table.note("bytes that come before their analyzer's first START are left out")
            return None
        if len(self._latest) >= CHANNELS.most and bus not in self._latest:
            raise ValueError(f"it names one analyzer more than the limit of {CHANNELS.most:,}")
        time = self._table.time(cells["start time"])
        if time < self._latest.get(bus, time):
            raise ValueError("time runs backwards")
        self._latest[bus] = time
        if kind in ("start", "stop"):
            return TableRow(Event[kind.upper()], time, bus=bus)
        if kind == "address":
            value = self._table.byte(cells, "address", 0x7F) << 1
            value |= _choice(cells.get("read", ""), _TRUTH)
        elif kind == "data":
            value = self._table.byte(cells, "data")
        else:
            raise ValueError(f"the type {kind[:40]!r} is not start, address, data or stop")
        nack = _is_nack(cells, "ack", {"true": False, "false": True})
        return TableRow(Event.BYTE, time, value, nack, bus)


class _Byte(NamedTuple):
    time: float
    packet: str
    address: int
    read: bool
    value: int | None  # None for an address that nothing answered
    nack: bool


class _ByteTable:
    """A row for each data byte. Radix, address width and message ends must be inferred."""

    def __init__(self, table: _Table) -> None:
        self._table = table
        self._latest = -math.inf
        targets: set[tuple[int, bool]] = set()
        packets: set[str] = set()
        gaps: list[float] = []
        previous = None
        with suppress(TraceError):  # `rows` meets it again, after the rows that come before it
            for byte in self._bytes():
                targets.add((byte.address, byte.read))
                if len(packets) < 2:
                    packets.add(byte.packet)
                if previous and previous[1:4] == byte[1:4] and len(gaps) < 10_000:
                    gaps.append(byte.time - previous.time)
                previous = byte
        directions = {read for _, read in targets}
        self._eight_bit = any(address > 0x7F for address, _ in targets) or (
            len(directions) == 2 and all(address & 1 == read for address, read in targets)
        )
        self._gap = math.inf
        if gaps and len(packets) < 2:
            self._gap = _NEW_MESSAGE_GAP * sorted(gaps)[len(gaps) // 4]
        width = "8-bit, and are shown as 7-bit" if self._eight_bit else "7-bit"
        table.note(
            f"the table's addresses look {width}; it has no START or STOP rows, so each "
            "message is shown as a transaction of its own"
        )

    def rows(self) -> Iterator[TableRow]:
        previous = None
        for byte in self._bytes():
            if previous and (
                previous.nack
                or byte.value is None
                or previous[1:4] != byte[1:4]
                or byte.time - previous.time > self._gap
            ):
                yield TableRow(Event.STOP, previous.time)
                previous = None
            if previous is None:
                header = byte.address & ~1 if self._eight_bit else byte.address << 1
                yield TableRow(Event.START, byte.time)
                unanswered = byte.value is None and byte.nack
                yield TableRow(Event.BYTE, byte.time, header | byte.read, unanswered)
            if byte.value is not None:
                yield TableRow(Event.BYTE, byte.time, byte.value, byte.nack)
            previous = byte
        if previous:
            yield TableRow(Event.STOP, previous.time)

    def _bytes(self) -> Iterator[_Byte]:
        self._latest = -math.inf
        return self._table.parsed(self._parse)

    def _parse(self, cells: _Cells) -> _Byte:
        time = self._table.time(cells["time"])
        if time < self._latest:
            raise ValueError("time runs backwards")
        self._latest = time
        return _Byte(
            time,
            cells.get("packet id", ""),
            self._table.byte(cells, "address"),
            _choice(cells["read/write"], {"read": True, "write": False}),
            self._table.byte(cells, "data") if cells["data"] else None,
            _is_nack(cells, "ack/nak", {"ack": False, "nak": True}),
        )
