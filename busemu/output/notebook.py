"""A decode result as an HTML table, for Jupyter."""

from collections.abc import Iterator, Sequence
from html import escape
from itertools import islice

from ..decoders.decoding import Decoding
from ..decoders.records import Record
from .rows import ProbeFolder, Row, rows_of
from .text import time_text

_MOST_ROWS = 200
_HEADINGS = ("time", "device", "access", "register", "value", "meaning")
_LEFT = 'style="text-align: left"'


def table(decoding: Decoding, records: Sequence[Record]) -> str:
    rows = list(islice(_folded(records, decoding.timed), _MOST_ROWS + 1))
    head = "".join(f"<th {_LEFT}>{heading}</th>" for heading in _HEADINGS)
    body = "".join(_html(row, decoding.timed) for row in rows[:_MOST_ROWS])
    more = f"<p>The first {_MOST_ROWS} rows. to_pandas() has all.</p>" * (len(rows) > _MOST_ROWS)
    caption = f"<caption>{escape(decoding.heading())}</caption>"
    return f"<table>{caption}<thead><tr>{head}</tr></thead><tbody>{body}</tbody></table>{more}"


def _folded(records: Sequence[Record], timed: bool) -> Iterator[Row]:
    folder = ProbeFolder(timed)
    for record in records:
        for group in folder.feed(rows_of(record)):
            yield from group
    for group in folder.flush():
        yield from group


def _html(row: Row, timed: bool) -> str:
    time = "" if row.time is None else time_text(row.time, timed)
    cells = [escape(cell) for cell in (time, row.device, row.access, row.register, row.value)]
    findings = (f"<b>{each.severity}: {escape(each.message)}</b>" for each in row.findings)
    cells.append("<br>".join(filter(None, [escape(row.meaning[:200]), *findings])))
    return f"<tr>{''.join(f'<td {_LEFT}>{cell}</td>' for cell in cells)}</tr>"
