"""The text format: one aligned row for each access, with repeats folded."""

import re
from collections.abc import Iterable, Iterator, Sequence
from typing import TextIO

import click

from ..decoders import Finding, Severity
from ..decoders.decoding import Decoding
from ..decoders.records import Record
from ..devices.chip import Chip
from ..traces.text import printable
from .rows import ProbeFolder, Row, rows_of

COLOURS = {Severity.ERROR: "red", Severity.WARNING: "yellow", Severity.NOTE: "bright_black"}
_OP_COLOURS = {"write": "magenta", "read": "green"}
_SHORT_RUN = 3  # so many repeats are printed as they are
_LONG_HEX = re.compile(r"(?:[0-9A-F]{2} ){32,}[0-9A-F]{2}$")
_HEX_PER_LINE = 3 * 16


class Painter:
    """Colours text, or leaves it plain."""

    def __init__(self, colour: bool) -> None:
        self._colour = colour

    def __call__(self, text: str, colour: str | None = None, bold: bool | None = None) -> str:
        return click.style(text, colour, bold=bold) if self._colour and text.strip() else text


def time_text(time: float, timed: bool) -> str:
    return f"{time:.6f}" if timed else f"{time:.0f}"


class Table:
    """Aligns rows. The widths come from the chips, so that the first row can be printed at once."""

    def __init__(self, chips: Sequence[Chip], timed: bool, span: float, paint: Painter) -> None:
        self._timed, self._paint = timed, paint
        registers = [register for chip in chips for register in chip.REGISTERS]
        self._time = max(8, len(time_text(span, timed)))
        self._device = max([6, *(len(chip.label) for chip in chips)])
        self._register = max([8, *(len(register.name) for register in registers)])
        if any(chip.image() is not None for chip in chips):  # address ranges, or command names
            self._register = max(self._register, 14)
        self._value = max([5, *(2 + 2 * register.width for register in registers)])
        self._described = bool(chips)

    def heading(self) -> str:
        line = f"{'time':>{self._time}}  {'device':<{self._device}}  access"
        if self._described:
            line += f"  {'register':<{self._register}}  {'value':<{self._value}}  meaning"
        return self._paint(line, bold=True)

    def lines(self, rows: Iterable[Row]) -> Iterator[str]:
        paint = self._paint
        for row in rows:
            time = "" if row.time is None else time_text(row.time, self._timed)
            cells = [f"{time:>{self._time}}", f"{printable(row.device):<{self._device}}"]
            colours = ["bright_black", "cyan"]
            if not row.spans:
                cells.append(f"{row.access:<6}")
                colours.append(_OP_COLOURS.get(row.access, "blue"))
            if not row.spans and self._described:
                cells += [
                    f"{printable(row.register):<{self._register}}",
                    f"{row.value:<{self._value}}",
                ]
            indent = " " * sum(len(cell) + 2 for cell in cells)
            cells[: len(colours)] = map(paint, cells, colours)
            texts = [*_wrapped(printable(row.meaning)), *map(self._finding, row.findings)]
            yield "  ".join([*cells, *texts[:1]]).rstrip()
            for text in texts[1:]:
                yield indent + text

    def note(self, text: str) -> str:
        return " " * (self._time + 2) + self._paint(text, "bright_black")

    def _finding(self, finding: Finding) -> str:
        mark = "note:" if finding.severity is Severity.NOTE else "!"
        return self._paint(f"{mark} {printable(finding.message)}", COLOURS[finding.severity])


def _wrapped(meaning: str) -> list[str]:
    match = _LONG_HEX.search(meaning) if len(meaning) > 96 else None
    if not match:
        return [meaning] if meaning else []
    head, digits = meaning[: match.start()], match[0]
    lines = [
        digits[at : at + _HEX_PER_LINE].rstrip() for at in range(0, len(digits), _HEX_PER_LINE)
    ]
    return [head + lines[0], *(" " * len(head) + line for line in lines[1:])]


class TextWriter:
    def __init__(
        self, out: TextIO, decoding: Decoding, colour: bool = False, fold: bool = True
    ) -> None:
        self._out, self._decoding, self._fold = out, decoding, fold
        self._paint = Painter(colour)
        self._table: Table | None = None
        self._probes = ProbeFolder(decoding.timed)
        self._last: list[tuple[object, ...]] = []
        self._repeats: list[list[Row]] = []  # the first few, and the latest
        self._repeat_count = 0

    def add(self, record: Record) -> None:
        rows = rows_of(record)
        for group in self._probes.feed(rows) if self._fold else [rows]:
            self._add_group(group)

    def close(self) -> None:
        for group in self._probes.flush():
            self._add_group(group)
        self._end_repeats(self._begun())

    def _begun(self) -> Table:
        if self._table is None:
            decoding, trace = self._decoding, self._decoding.trace
            span = trace.seconds(trace.length or 0)
            self._table = Table(decoding.chips, decoding.timed, span, self._paint)
            self._write([printable(decoding.heading()), "", self._table.heading()])
        return self._table

    def _add_group(self, rows: list[Row]) -> None:
        table, content = self._begun(), [row.content() for row in rows]
        if self._fold and content == self._last:
            self._repeats[_SHORT_RUN - 1 :] = [rows]
            self._repeat_count += 1
            return
        self._end_repeats(table)
        self._last = content
        self._write(table.lines(rows))

    def _end_repeats(self, table: Table) -> None:
        if self._repeat_count > _SHORT_RUN:
            last = time_text(self._repeats[-1][0].time or 0, self._decoding.timed)
            self._write(
                [table.note(f"... the same {self._repeat_count} more times, last at {last}")]
            )
        else:
            for rows in self._repeats:
                self._write(table.lines(rows))
        self._repeats, self._repeat_count = [], 0

    def _write(self, lines: Iterable[str]) -> None:
        self._out.write("".join(f"{line}\n" for line in lines))
