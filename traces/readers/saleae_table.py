"""Saleae's two exports of already decoded I²C: Logic 2's table and the per-byte table."""

import re
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from enum import Enum, auto
from fractions import Fraction
from typing import NamedTuple, TypeVar

from .. import text
from ..errors import TraceError
from ..source import Source
from ..trace import Trace
from .csv_layout import Sheet, number, split

_T = TypeVar("_T")
_Cells = dict[str, str]

_FRAME_HEADINGS = {"type", "start_time", "ack", "address"}
_BYTE_HEADINGS = {"time", "address", "data", "read/write", "ack/nak"}
_ESCAPES = {r"\n": 10, r"\t": 9, r"\r": 13, r"\0": 0, "' '": 32, "COMMA": 44}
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
    for index, cells in enumerate(sheet.cells()):
        headings = [re.sub(r"\s*[\[(].*", "", cell.lower()) for cell in cells]
        table = _Table(source, sheet.delimiter, headings, index + 1)
        notices = []
        if set(headings) >= _FRAME_HEADINGS:
            read_table = _FrameTable(table).rows
        elif set(headings) >= _BYTE_HEADINGS:
            source.make_rereadable()
            byte_table = _ByteTable(table)
            read_table, notices = byte_table.rows, byte_table.notices()
        else:
            continue
        return Trace(
            name=source.name,
            format="Saleae decoded table",
            channels=(),
            period=Fraction(1, 10**9),
            read_rows=lambda channels: (),
            read_table=read_table,
            notices=notices,
        )
    return None


@dataclass(frozen=True)
class _Table:
    source: Source
    delimiter: str
    headings: list[str]
    skip_lines: int

    def parsed(self, parse: Callable[[_Cells], _T]) -> Iterator[_T]:
        line_number = 0
        for block in text.line_blocks(self.source):
            for line in text.decode(block).removesuffix("\n").split("\n"):
                line_number += 1
                cells = split(line, self.delimiter) if line_number > self.skip_lines else []
                if not cells:
                    continue
                if line.count('"') == 1:  # the ASCII radix writes a quotation mark bare
                    cells = [cell.strip() for cell in line.split(self.delimiter)]
                cells += [""] * (len(self.headings) - len(cells))
                try:
                    row = parse(dict(zip(self.headings, cells, strict=False)))
                except ValueError as error:
                    if not block.endswith(b"\n"):
                        return  # the last line was cut short
                    raise TraceError(
                        f"{self.source.name}, line {line_number}: {error}. "
                        "Mend the line, or export the table again"
                    ) from None
                yield row


def _time(cell: str) -> float:
    time = number(cell)
    if time is None or abs(time) > 1e9:
        raise ValueError(f"{cell[:40]!r} is not a time in seconds")
    return time


def _choice(cell: str, meanings: dict[str, bool]) -> bool:
    if cell.lower() not in meanings:
        raise ValueError(f"{cell[:40]!r} should be {' or '.join(meanings)}")
    return meanings[cell.lower()]


def _byte(cell: str, ascii_radix: bool, most: int = 0xFF) -> int:
    digits = re.search(r"0x[0-9a-f]{2,4}|0b[01 ]{1,20}|(?<=\()\d{1,3}(?=\))", cell, re.I)
    decimal = re.fullmatch(r"'?([0-9]{1,3})'|([0-9]{1,3})", cell)
    if digits:
        value = int(digits[0].replace(" ", ""), 10 if digits[0].isdecimal() else 0)
    elif cell in _ESCAPES:
        value = _ESCAPES[cell]
    elif ascii_radix and len(cell) == 1:
        value = ord(cell)
    elif decimal:
        value = int(decimal[1] or decimal[2])
    else:
        value = -1
    if not 0 <= value <= most:
        raise ValueError(f"{cell[:40]!r} is not a number from 0 to 0x{most:X}")
    return value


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
            return None
        time = _time(cells["start_time"])
        if time < self._latest.get(bus, time):
            raise ValueError("time runs backwards")
        self._latest[bus] = time
        if kind in ("start", "stop"):
            return TableRow(Event[kind.upper()], time, bus=bus)
        if kind == "address":
            value = _byte(cells["address"], True, 0x7F) << 1
            value |= _choice(cells.get("read", ""), _TRUTH)
        elif kind == "data":
            value = _byte(cells.get("data", ""), ascii_radix=True)
        else:
            raise ValueError(f"the type {kind[:40]!r} is not start, address, data or stop")
        return TableRow(Event.BYTE, time, value, not _choice(cells["ack"], _TRUTH), bus)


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
        cells = table.parsed(lambda row: (row["address"], row["data"]))
        self._ascii = any(cell and not cell.isdecimal() for pair in cells for cell in pair)
        targets: set[tuple[int, bool]] = set()
        packets: set[str] = set()
        gaps: list[float] = []
        previous = None
        try:
            for byte in table.parsed(self._parse):
                targets.add((byte.address, byte.read))
                if len(packets) < 2:
                    packets.add(byte.packet)
                if previous and previous[1:4] == byte[1:4] and len(gaps) < 10_000:
                    gaps.append(byte.time - previous.time)
                previous = byte
        except TraceError:
            pass  # `rows` meets it again, after the rows that come before it
        directions = {read for _, read in targets}
        self._eight_bit = any(address > 0x7F for address, _ in targets) or (
            len(directions) == 2 and all(address & 1 == read for address, read in targets)
        )
        self._gap = float("inf")
        if gaps and len(packets) < 2:
            self._gap = _NEW_MESSAGE_GAP * sorted(gaps)[len(gaps) // 4]

    def notices(self) -> list[str]:
        width = "8-bit, and are shown as 7-bit" if self._eight_bit else "7-bit"
        return [
            f"the table's addresses look {width}; it has no START or STOP rows, so each "
            "message is shown as a transaction of its own"
        ]

    def rows(self) -> Iterator[TableRow]:
        previous = None
        for byte in self._table.parsed(self._parse):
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

    def _parse(self, cells: _Cells) -> _Byte:
        answer = "nak" if "missing" in cells["ack/nak"].lower() else cells["ack/nak"]
        return _Byte(
            _time(cells["time"]),
            cells.get("packet id", ""),
            _byte(cells["address"], self._ascii),
            _choice(cells["read/write"], {"read": True, "write": False}),
            _byte(cells["data"], self._ascii) if cells["data"] else None,
            _choice(answer, {"ack": False, "nak": True}),
        )
