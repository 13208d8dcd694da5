"""Works out from its opening lines which columns a CSV capture has, and how it tells time."""

import re
from collections import Counter
from dataclasses import dataclass
from enum import Enum, auto
from fractions import Fraction
from itertools import pairwise
from typing import NamedTuple

from ...errors import CHANNELS
from ...rates import USUAL_RATES, parse_rate
from .sheet import LEVELS, Sheet, date, number

_Row = list[str]

_TIME_HEADING = re.compile(
    r"(?:time|timestamp|t|x|x-axis|zeit|temps|tiempo|samples?|sequence"
    r"|(?:milli|micro|nano|pico)?seconds?)\s*(?:[\[(].*[\])])?|time[\W_].*",
    re.IGNORECASE,
)
_UNIT_CELL = re.compile(r"-?|\(.*\)|\[.*\]|[mµun]?s|m?v|volts?|seconds?", re.IGNORECASE)
_SECONDS = {"s": 0, "sec": 0, "ms": 3, "us": 6, "µs": 6, "μs": 6, "ns": 9, "ps": 12}
_SECONDS |= {"second": 0, "millisecond": 3, "microsecond": 6, "nanosecond": 9, "picosecond": 12}
_VOLTS = {"v": 1.0, "v dc": 1.0, "volt": 1.0, "volts": 1.0, "mv": 1e-3}
_ANONYMOUS = {"", "logic", "v", "v dc", "volt"}
_MEASURED = re.compile(r"[+-]?[0-9]*[.,][0-9]{2}")  # `0.00` is a voltage, where `0.0` is a level
_DATE_FROM_SECONDS = 1e8  # a first time this large counts from 1970


class Clock(Enum):
    """Where a row's time comes from."""

    ROW = auto()  # its position: each row is one sample
    COUNT = auto()  # a column that counts samples, in steps of `TimeBase.step`
    SECONDS = auto()  # a column of times, in units of `TimeBase.step` seconds
    DATE = auto()  # likewise since 1970, or in ISO 8601; the first row is time zero


class TimeBase(NamedTuple):
    clock: Clock
    column: int | None
    samplerate: Fraction | None
    step: Fraction = Fraction(1)
    offset: int = 0  # in samples, added to a count


class Column(NamedTuple):
    place: int
    name: str
    volts_per_unit: float | None  # None for a logic column


@dataclass(frozen=True)
class Layout:
    delimiter: str
    decimal: str
    skip_lines: int
    width: int  # cells in a row
    widest: int  # with the columns that have a heading but seldom a value
    columns: tuple[Column, ...]
    time: TimeBase

    @property
    def is_analog(self) -> bool:
        return any(column.volts_per_unit for column in self.columns)

    @property
    def period(self) -> Fraction | None:
        """Seconds in a tick."""
        if self.time.clock is Clock.SECONDS:
            return Fraction(1, 10**12 if self.is_analog else 10**10)
        if self.time.clock is Clock.DATE:
            return Fraction(1, 10**9)
        return 1 / self.time.samplerate if self.time.samplerate else None


def describe(sheet: Sheet) -> Layout | None:
    """The layout of a sheet of samples or changes; None if it is no such thing."""
    widths = Counter(len(cells) for cells in sheet.cells if _is_data(cells))
    if not widths:
        return None
    width = max(widths, key=lambda width: (width > 1 and widths[width] > 1, widths[width], width))
    CHANNELS.check(width - 1, sheet.name)
    remark = sheet.remark(r"channels \(\d+/\d+\):")
    listed = [name.strip(' "') for name in re.split(r"[,;\t]", remark)] if remark else []
    first = _first_row(sheet.cells, width, listed)
    rows = [cells[:width] for cells in sheet.cells[first:] if len(cells) >= width]
    if not rows:
        return None

    above = [cells for cells in sheet.cells[:first] if cells and not _is_bare_time(cells, width)]
    if len(listed) == width and (listed in above or not above):  # whatever they are called
        headings, units, time_column = listed, [""] * width, None
    else:
        headings, units = _headings(above, width)
        time_column = _time_column(headings, units, rows, len(listed))
    stated = sheet.remark(r"(?:meta )?sample ?rate\s*[:,;\t]") or ""
    rate = parse_rate(re.split(r'[;\t"]|,(?![0-9])', stated)[0])  # other cells may follow
    has_comma = any("," in cell and number(cell) is not None for row in rows for cell in row)
    return Layout(
        delimiter=sheet.delimiter,
        decimal="," if has_comma else ".",
        skip_lines=first,
        width=width,
        widest=len(headings),
        columns=_columns(headings, units, rows, time_column, listed),
        time=_time_base(headings, units, rows, time_column, rate),
    )


def _is_data(cells: _Row) -> bool:
    return _has_value(next(filter(None, cells), ""))


def _is_bare_time(cells: _Row, width: int) -> bool:
    """An oscilloscope writes the time alone where its screen is wider than its record."""
    return width > 1 and len(cells) == 1 and _is_data(cells)


def _first_row(table: list[_Row], width: int, listed: list[str]) -> int:
    first = next(n for n, cells in enumerate(table) if _is_data(cells) and len(cells) >= width)
    if table[first] == listed and listed not in table[:first] and not _are_samples(table, first):
        return first + 1  # headings that happen to be numbers
    if width > 2 and table[first] == [str(index) for index in range(width)]:
        return first + 1
    # Rows begin under the last headings above a typical row. So a line of settings is not taken
    # for a row, and a damaged first row is refused like any other.
    full = (n for n, cells in enumerate(table) if _is_data(cells) and len(cells) >= width)
    values = {n: sum(map(_has_value, table[n])) for n in full}
    usual = sorted(values.values())[len(values) // 2]
    typical = next(n for n in values if values[n] >= usual)
    for place in reversed(range(typical)):
        cells = table[place]
        is_heading = any(map(_TIME_HEADING.fullmatch, cells)) or not any(map(_has_value, cells))
        if len(cells) >= width and (is_heading or cells == listed):
            after = (n for n in range(place + 1, typical) if any(map(_has_value, table[n][1:])))
            return next(after, typical)
    return first


def _has_value(cell: str) -> bool:
    return number(cell) is not None or date(cell) is not None


def _are_samples(table: list[_Row], first: int) -> bool:
    """Whether the row `0,1` under the list of channels `0, 1` is a sample, as when it has units."""
    return any(cells and set(cells) == {"logic"} for cells in table[:first])


def _headings(above: list[_Row], width: int) -> tuple[_Row, _Row]:
    """The row of names and the row of units, padded to `width`. Either may be missing."""
    units: _Row = []
    last = above[-1] if above else []
    if last and (
        "sequence" in map(str.lower, last) or all(map(_UNIT_CELL.fullmatch, last[:width]))
    ):
        names = above[-2] if len(above) > 1 else []
        if len(names) < width or not any(map(_TIME_HEADING.fullmatch, names)):
            names = next((row for row in above if row[0].lower() == "source"), [])  # Siglent
        units = last
    else:
        names = last if len(last) >= min(width, 2) else []
    return names + [""] * (width - len(names)), units + [""] * (width - len(units))


def _time_column(headings: _Row, units: _Row, rows: list[_Row], listed: int) -> int | None:
    columns = [[row[index].lower() for row in rows] for index in range(len(rows[0]))]
    for index, cells in enumerate(columns):
        if _TIME_HEADING.fullmatch(headings[index]) or _TIME_HEADING.fullmatch(units[index]):
            may_be_channel = len(headings[index]) == 1 or index > 0  # one called T or X
            if not (may_be_channel and len(rows) > 2 and set(cells) <= set(LEVELS)):
                return index
    if len(columns) < 2 or headings[0].lower() in _ANONYMOUS - {""}:
        return None
    if listed and set(columns[0]) == {"0"} and not any(headings):
        return 0 if len(columns) > listed + 1 or set(columns[-1]) != {"0"} else None
    if date(rows[0][0]) is not None:
        return 0
    values = [value for cell in columns[0] if (value := number(cell)) is not None]
    rises = sum(earlier < later for earlier, later in pairwise(values))
    return 0 if rises > 0.9 * (len(values) - 1) and not set(values) <= {0, 1} else None


def _columns(
    headings: _Row, units: _Row, rows: list[_Row], time_column: int | None, listed: list[str]
) -> tuple[Column, ...]:
    places = [place for place in range(len(rows[0])) if place != time_column]
    if listed and len(places) == len(listed) + 1 and headings[places[-1]] in ("", "Trigger"):
        places.pop()  # sigrok's trigger marker
    columns = []
    for order, place in enumerate(places):
        name, cells = headings[place], [row[place] for row in rows if row[place]]
        values = [number(cell) for cell in cells]
        if "X" in cells or 2 * values.count(None) > len(values) or not cells:
            continue  # a bus's decoded values, or somebody's notes
        in_heading = re.search(r"[\[(](\w+)[\])]$", name[-16:])
        unit = units[place] or (in_heading[1] if in_heading else name * (name == "V DC"))
        scale = _VOLTS.get(unit.lower().strip("()[]"))
        if scale is None and _look_analog(cells, values):
            scale = 1.0
        if name.lower() in _ANONYMOUS:
            name = listed[order] if order < len(listed) else f"D{order}"
        columns.append(Column(place, name, scale))
    return tuple(columns)


def _look_analog(cells: list[str], values: list[float | None]) -> bool:
    """One odd value among levels is a damaged cell, which the parser will name."""
    odd = sum(value not in (0, 1, None) for value in values)
    measured = sum(bool(_MEASURED.match(cell)) for cell in cells)
    return 4 * odd > len(values) or measured > 1


def _time_base(
    headings: _Row, units: _Row, rows: list[_Row], column: int | None, rate: Fraction | None
) -> TimeBase:
    if column is None:
        return TimeBase(Clock.ROW, None, rate)
    cells = [row[column] for row in rows]
    if any(date(cell) is not None for cell in cells[:2]):
        return TimeBase(Clock.DATE, column, rate)
    lowered = [heading.lower() for heading in headings]
    if "increment" in lowered and "start" in lowered:  # Rigol keeps both in the row of units
        extra = [*units, *[""] * len(headings)]
        start, step = (number(extra[lowered.index(key)]) for key in ("start", "increment"))
        if start is not None and step and 1e-15 <= step <= 1e3 and abs(start / step) < 1e15:
            offset = round(start / step)
            return TimeBase(Clock.COUNT, column, 1 / Fraction(str(step)), offset=offset)

    heading = lowered[column] or units[column].lower()
    words = re.findall(r"[^\W\d_]+", f"{heading} {units[column].lower()}")
    powers = [_SECONDS.get(word, _SECONDS.get(word.removesuffix("s"))) for word in words]
    power = next((power for power in powers if power is not None), None)
    times = [time for cell in cells if (time := number(cell)) is not None]
    counts = [int(time) for time in times if time.is_integer() and 0 <= time < 1e18]
    is_sigroks = heading in ("", "time", "samples") or heading.endswith("seconds")
    if counts and len(counts) == len(times):
        if is_sigroks and len(cells) > 1 and set(cells) == {"0"}:
            # sigrok writes only zeros if the rate reaches it late. With `dedup`, time is lost.
            repeats = any(earlier == later for earlier, later in pairwise(rows[:-1]))
            return TimeBase(Clock.ROW, None, rate if repeats else None)
        # sigrok adds a period, rounded down to its unit, for each row, and starts at one period.
        if is_sigroks and counts[0] and not any(count % counts[0] for count in counts):
            if rate is None and power is not None:
                rate = _unrounded_rate(counts[0], power)
            return TimeBase(Clock.COUNT, column, rate, Fraction(counts[0]), offset=-1)
        if heading in ("", "time") and power is None and rate:
            power = next((power for power in range(0, 13, 3) if 10**power >= rate), 12)
        if power is None:
            return TimeBase(Clock.COUNT, column, rate)
    unit = Fraction(1, 10 ** (power or 0))
    is_date = all((number(cell) or 0) * unit >= _DATE_FROM_SECONDS for cell in cells[:2])
    return TimeBase(Clock.DATE if is_date else Clock.SECONDS, column, rate, unit)


def _unrounded_rate(period: int, power: int) -> Fraction:
    """The rate whose period sigrok prints as `period`: 62 ns stands for 16 MHz."""
    exact = Fraction(10**power, period)
    fitting = (rate for rate in USUAL_RATES if 10**power // rate == period)
    return exact if exact in USUAL_RATES else Fraction(next(fitting, exact))
