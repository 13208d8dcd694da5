"""Delimited text, whichever tool wrote it or resaved it: lines to cells, and cells to values."""

import csv
import math
import re
from dataclasses import dataclass
from datetime import UTC, datetime
from typing import Self

from ... import text
from ...errors import TraceError
from ...source import Source

LEVELS = {"0": 0.0, "1": 1.0, "false": 0.0, "true": 1.0}
_OVER_RANGE = {  # what an oscilloscope writes for a voltage beyond its screen
    sign + word: math.copysign(math.inf, -1 if sign == "-" else 1)
    for sign in ("", "+", "-")
    for word in ("inf", "infinity", "∞")
}
_WORDS = LEVELS | _OVER_RANGE
_NUMBER = re.compile(r"[+-]?(?:[0-9]+(?:[.,][0-9]*)?|[.,][0-9]+)(?:e[+-]?[0-9]{1,3})?", re.I)
_ISO_TIME = re.compile(
    r"(\d{4}-\d\d-\d\d[T ]\d\d:\d\d:\d\d)(?:[.,](\d+))?(Z|[+-][\d:]+)?", re.I | re.ASCII
)
# A row whose first cell is a spreadsheet's error, such as `#N/A`, is no remark.
_REMARK = re.compile(r'[" ]*(?:#(?![A-Z0/#!?]{1,12}"?[,;\t] ?"?[-+.\d])|; |//|% |FRAME-|META )')
# sigrok-cli prints each analog sample once more, between the rows.
_ANALOG_ECHO = re.compile(r"[^:]{1,64}: -?[0-9.]{1,32} \w?V(?: [A-Z]+)*")
_TWO_NUMBERS = re.compile(r'[\s",;]*[-+.\d].*[,;|\s"][-+.\d]')
_DELIMITERS = "\t;|, "  # a comma may be a decimal one, and a space may follow any of them

_FILE_ROWS = 256
_PIPE_ROWS = 24  # few, so that a slow pipe starts to decode before much has come through it
_MOST_LINES = 2000


def split(line: str, delimiter: str) -> list[str]:
    """A line's cells, trimmed, without the empty ones at its end. A remark has none."""
    if _REMARK.match(line) or _is_echo(line):
        return []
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
    if cell in LEVELS:
        return LEVELS[cell]
    cell = cell.replace("\N{MINUS SIGN}", "-")
    if _NUMBER.fullmatch(cell):
        return float(cell.replace(",", "."))
    return _WORDS.get(cell.lower())


def date(cell: str) -> int | None:
    """An ISO 8601 time in nanoseconds since 1970. `datetime` alone would keep microseconds."""
    match = _ISO_TIME.fullmatch(cell)
    if not match:
        return None
    try:
        moment = datetime.fromisoformat((match[1] + (match[3] or "")).upper())
    except ValueError:
        return None
    seconds = int(moment.replace(tzinfo=moment.tzinfo or UTC).timestamp())
    return seconds * 10**9 + int((match[2] or "").ljust(9, "0")[:9])


def cut_notice(line_number: int) -> str:
    return f"line {line_number}, at the end, is incomplete and was left out"


def _is_echo(line: str) -> bool:
    return ": " in line and _ANALOG_ECHO.fullmatch(line.rstrip(" \t,;")) is not None


@dataclass(frozen=True)
class Sheet:
    """The opening lines of a file, and their cells under the delimiter that makes sense of them."""

    name: str
    lines: list[str]
    delimiter: str
    cells: list[list[str]]

    @classmethod
    def sniff(cls, source: Source) -> Self:
        lines = _opening_lines(source)
        body = [line for line in lines if line.strip(" \t,;") and split(line, ",")][-12:]

        def divides(delimiter: str) -> bool:
            return 2 * sum(len(split(line, delimiter)) > 1 for line in body) > len(body)

        delimiter = next(filter(divides, _DELIMITERS), ",")
        return cls(source.name, lines, delimiter, [split(line, delimiter) for line in lines])

    def remark(self, pattern: str) -> str | None:
        """What follows `pattern` at the start of a line, after any comment leader."""
        search = re.compile(rf"\W*(?:{pattern})(.*)", re.IGNORECASE)
        found = map(search.match, self.lines)
        return next((match[1].strip(' \t",;') for match in found if match), None)

    def near_miss(self) -> str | None:
        """Advice on the first row that begins with a number and more, such as `1.5 ms`."""
        for line_number, cells in enumerate(self.cells, 1):
            if len(cells) > 1 and _NUMBER.match(cells[0]) and number(cells[0]) is None:
                return f"Line {line_number} begins with {cells[0][:40]!r}. Export times in seconds"
        return None


def _opening_lines(source: Source) -> list[str]:
    lines: list[str] = []
    rows = echoes = 0
    enough = _PIPE_ROWS if source.is_pipe else _FILE_ROWS
    try:
        for line in text.lines(source, peek=True):
            lines.append(line)
            rows += bool(_TWO_NUMBERS.match(line, 0, 200))
            echoes += _is_echo(line)
            if rows >= enough or len(lines) - echoes >= _MOST_LINES:
                break
    except TraceError:
        if not rows:  # else the reader meets it again, after the rows that come before it
            raise
    return lines
