"""Works out how a CSV capture is laid out, whichever tool wrote it or resaved it."""

import csv
import re
from collections import Counter
from dataclasses import dataclass
from enum import Enum, auto
from fractions import Fraction
from typing import Self

from .. import text
from ..errors import CHANNELS
from ..rates import USUAL_RATES, parse_rate
from ..source import Source

_NUMBER = re.compile(r"[+-]?(?:[0-9]+[.,]?[0-9]*|[.,][0-9]+)(?:e[+-]?[0-9]{1,3})?", re.IGNORECASE)
ISO_TIME = re.compile(r"(\d{4}-\d\d-\d\d[T ]\d\d:\d\d:\d\d)(?:[.,](\d+))?(Z|[+-][\d:]+)?", re.I)
_TIME_HEADING = re.compile(
    r"(?:time|timestamp|t|x|x-axis|zeit|temps|tiempo|samples?|sequence"
    r"|(?:milli|micro|nano|pico)?seconds?)\s*(?:[\[(].*[\])])?|time\W.*"
)
_UNIT_CELL = re.compile(r"|\(.*\)|\[.*\]|s|m?v|volts?|seconds?|sequence")
_SECONDS = {"s": 0, "sec": 0, "ms": 3, "us": 6, "µs": 6, "μs": 6, "ns": 9, "ps": 12}
_SECONDS |= {"second": 0, "millisecond": 3, "microsecond": 6, "nanosecond": 9, "picosecond": 12}
_ANONYMOUS = {"", "logic", "v", "v dc", "volt"}
LEVELS = {"0": 0.0, "1": 1.0, "false": 0.0, "true": 1.0}
_ENOUGH_ROWS, _MOST_LINES = 24, 1000


class Clock(Enum):
    """Where a row's time comes from."""

    ROW = auto()  # its position: each row is one sample
    COUNT = auto()  # a column that counts samples, in steps of `Layout.step`
    SECONDS = auto()  # a column of times, in units of `Layout.step` seconds
    ISO = auto()  # a column of ISO 8601 dates


@dataclass(frozen=True)
class Column:
    index: int
    name: str
    volts_per_unit: float | None  # None for a logic column


@dataclass(frozen=True)
class Layout:
    delimiter: str
    decimal: str
    skip_lines: int
    width: int
    columns: tuple[Column, ...]
    clock: Clock
    time_column: int | None
    step: Fraction = Fraction(1)
    offset: int = 0  # in samples, added to a count
    samplerate: Fraction | None = None


def split(line: str, delimiter: str) -> list[str]:
    """A line's cells, trimmed, without the empty ones at its end."""
    if delimiter == " ":
        line = " ".join(line.split())
    cells = line.split(delimiter)
    if '"' in line:
        try:
            cells = next(csv.reader([line], delimiter=delimiter, skipinitialspace=True))
        except csv.Error:
            return [line]
    cells = [cell.strip() for cell in cells]
    while cells and not cells[-1]:
        cells.pop()
    return cells


def number(cell: str) -> float | None:
    if _NUMBER.fullmatch(cell):
        return float(cell.replace(",", "."))
    return LEVELS.get(cell.lower())


def is_remark(line: str) -> bool:
    return line.lstrip('" ').startswith(("#", "; ", "FRAME-", "META "))


@dataclass(frozen=True)
class Sheet:
    """The opening lines of a file, and the delimiter that makes sense of them."""

    name: str
    lines: list[str]
    delimiter: str

    @classmethod
    def sniff(cls, source: Source) -> Self:
        lines: list[str] = []
        rows = 0
        # Stop early, so that a slow pipe starts to decode before much has come through it.
        for line in text.lines(source, peek=True):
            lines.append(line)
            rows += bool(re.match(r'[\s"]*[-+.\d]', line))
            if rows >= _ENOUGH_ROWS or len(lines) >= _MOST_LINES:
                break
        body = [line for line in lines if line.strip(" \t,;") and not is_remark(line)][-12:]
        found = (d for d in "\t;|, " if 2 * sum(len(split(x, d)) > 1 for x in body) > len(body))
        return cls(source.name, lines, next(found, ","))

    def cells(self) -> list[list[str]]:
        return [[] if is_remark(line) else split(line, self.delimiter) for line in self.lines]

    def remark(self, pattern: str) -> str | None:
        """What follows `pattern` in a line above the data."""
        found = (re.match(rf'[\s"#;]*(?:{pattern})(.*)', line, re.I) for line in self.lines)
        return next((match[1].strip(' \t",;') for match in found if match), None)


def describe(sheet: Sheet) -> Layout | None:
    """The layout of a sheet of samples or changes; None if it is no such thing."""
    table = sheet.cells()
    widths = Counter(len(cells) for cells in table if _is_data(cells))
    if not widths:
        return None
    width = widths.most_common(1)[0][0]
    CHANNELS.check(width, sheet.name)
    listed = re.split(r"\s*[,;\t]\s*", sheet.remark(r"channels \(\d+/\d+\):") or "")
    first = next(n for n, c in enumerate(table) if _is_data(c) and len(c) >= min(width, 2))
    if table[first] == listed or (width > 2 and table[first] == list(map(str, range(width)))):
        first += 1  # headings that happen to be numbers
    rows = [cells for cells in table[first:] if len(cells) == width]
    if not rows:
        return None
    headings, units = _headings([cells for cells in table[:first] if cells], width)
    time_column = _time_column(headings, units, rows)

    columns = []
    data_columns = [index for index in range(width) if index != time_column]
    for place, index in enumerate(data_columns):
        name = headings[index]
        if name.lower() in _ANONYMOUS:
            name = listed[place] if place < len(listed) and listed[0] else f"D{place}"
        elif name == "Trigger" and index == width - 1 and place >= len(listed) and listed[0]:
            continue  # sigrok's marker, not a channel
        if column := _column(index, name, units[index], [row[index] for row in rows]):
            columns.append(column)

    commas = sheet.delimiter != "," or '"' in "".join(sheet.lines[first:])
    decimal = "," if commas and any("," in cell for row in rows for cell in row) else "."
    rate = parse_rate(sheet.remark(r"sample ?rate\s*[:,;\t]") or "")
    shape = sheet.delimiter, decimal, first, width, tuple(columns)
    if time_column is None:
        return Layout(*shape, Clock.ROW, None, samplerate=rate)
    clock, step, offset, rate = _time_base(headings, units, rows, time_column, rate)
    return Layout(*shape, clock, time_column, step, offset, rate)


def _is_data(cells: list[str]) -> bool:
    return bool(cells) and (number(cells[0]) is not None or bool(ISO_TIME.fullmatch(cells[0])))


def _headings(above: list[list[str]], width: int) -> tuple[list[str], list[str]]:
    """The row of names and the row of units, padded to `width`. Either may be missing."""
    units: list[str] = []
    if above and all(_UNIT_CELL.fullmatch(cell.lower()) for cell in above[-1][: max(width, 1)]):
        names = above[-2] if len(above) > 1 else []
        sources = [row for row in above if row[0].lower() == "source"]
        if len(names) < width or not _TIME_HEADING.fullmatch(names[0].lower()):
            names = sources[0] if sources else []
        if names or above[-1][0].lower() != "seconds":
            units = above[-1]
        else:
            names = above[-1]
    else:
        names = above[-1] if above and len(above[-1]) >= min(width, 2) else []
    return names + [""] * (width - len(names)), units + [""] * (width - len(units))


def _time_column(headings: list[str], units: list[str], rows: list[list[str]]) -> int | None:
    def is_level(index: int) -> bool:
        return all(row[index].lower() in LEVELS for row in rows)

    for index in range(len(rows[0])):
        named = any(_TIME_HEADING.fullmatch(row[index].lower()) for row in (headings, units))
        if named and (not is_level(index) or (index == 0 and len(rows) <= 2)):
            return index
    if headings[0].lower() in _ANONYMOUS - {""} or is_level(0) or len(rows[0]) < 2:
        return None
    if ISO_TIME.fullmatch(rows[0][0]):
        return 0
    values = [number(row[0]) or 0 for row in rows]
    return 0 if values == sorted(values) and values[0] < values[-1] else None


def _column(index: int, name: str, unit: str, cells: list[str]) -> Column | None:
    values = [number(cell) for cell in cells if cell]
    if "X" in cells or 2 * values.count(None) > len(values):
        return None  # a bus's decoded values
    unit = unit.lower().strip("()[]")
    odd = sum(value not in (0, 1, None) for value in values)
    if unit in ("v", "mv", "volt", "volts") or 4 * odd > len(values):
        return Column(index, name, 1e-3 if unit == "mv" else 1.0)
    return Column(index, name, None)


def _time_base(
    headings: list[str],
    units: list[str],
    rows: list[list[str]],
    column: int,
    rate: Fraction | None,
) -> tuple[Clock, Fraction, int, Fraction | None]:
    one = Fraction(1)
    if ISO_TIME.fullmatch(rows[0][column]):
        return Clock.ISO, one, 0, rate
    lowered = [heading.lower() for heading in headings]
    if "increment" in lowered and "start" in lowered:  # Rigol keeps both in the row of units
        extra = [*units, *[""] * len(headings)]
        start, step = (number(extra[lowered.index(key)]) for key in ("start", "increment"))
        if start is not None and step and 1e-15 <= step <= 1e3 and abs(start / step) < 1e15:
            return Clock.COUNT, one, round(start / step), 1 / Fraction(str(step))
    words = re.findall(r"[^\W\d_]+", f"{lowered[column]} {units[column].lower()}")
    powers = [_SECONDS.get(word, _SECONDS.get(word.removesuffix("s"))) for word in words]
    power = next((power for power in powers if power is not None), None)
    if all(row[column].isdecimal() and len(row[column]) < 19 for row in rows):
        counts = [int(row[column]) for row in rows]
        bare = lowered[column] in ("", "time") or lowered[column].endswith("seconds")
        # sigrok adds a period, rounded down to its unit, for each row, and starts at one period.
        if bare and counts[0] and not any(count % counts[0] for count in counts):
            if rate is None and power is not None:
                rate = _unrounded_rate(counts[0], power)
            return Clock.COUNT, Fraction(counts[0]), -1, rate
        if bare and power is None and rate:
            power = next((power for power in range(0, 13, 3) if 10**power >= rate), 12)
        if power is None:
            return Clock.COUNT, one, 0, rate
    return Clock.SECONDS, one / 10 ** (power or 0), 0, rate


def _unrounded_rate(period: int, power: int) -> Fraction:
    """The rate whose period sigrok prints as `period`: 62 ns stands for 16 MHz."""
    fitting = (rate for rate in USUAL_RATES[::-1] if 10**power // rate == period)
    return Fraction(next(fitting, Fraction(10**power, period)))
