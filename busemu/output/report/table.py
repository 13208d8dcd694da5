"""Records as the rows of the report's table, each with the stretch of the waveform it explains."""

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, field, replace
from itertools import pairwise

from ...decoders import Access, Finding, Message, Transaction
from ...decoders.decoding import Decoding
from ...decoders.records import FIRST_RISE, LAST_FALL, Frame, Record
from ...devices.chip import Chip
from ..rows import ProbeFolder, Row, device_text, rows_of
from .extent import Extent
from .packing import Json

_COLUMNS = (
    *("start", "end", "settled", "record", "chip"),
    *("device", "op", "register", "value", "meaning"),
)


@dataclass(slots=True)
class Entry:
    """One access. It is an instant if `end` equals `start`, as when a chip acts by itself."""

    start: float
    end: float
    settled: float  # when its effect is there to see
    record: int
    chip: int | None = None
    device: str = ""
    op: str = ""
    register: str = ""
    value: str = ""
    meaning: str = ""
    findings: list[Finding] = field(default_factory=list)


class Table:
    def __init__(self, decoding: Decoding, extent: Extent) -> None:
        self.entries: list[Entry] = []
        self._chips, self._extent = decoding.chips, extent
        self._records: list[tuple[float, float, str]] = []
        self._folder = ProbeFolder(decoding.timed)
        self._probes: list[Entry] = []  # the first and the latest that the folder holds back

    def add(self, record: Record) -> None:
        rows = rows_of(record)
        if not rows and not isinstance(record, Frame):
            return
        rows = rows or [Row(record.start, meaning=record.wire)]
        for row, entry in zip(rows, self._entries(record, rows), strict=True):
            self._fold(row, entry)
        self._records.append((record.start, record.end, record.wire))
        self._extent.check("table rows", len(self.entries), record.start)

    def finish(self) -> None:
        for (summary,) in self._folder.flush():
            self._sum_up(summary)
        self.entries.sort(key=lambda entry: entry.start)

    def pack(self) -> Json:
        """By column, which deflates to a fraction of the size by row."""
        rows = {name: [getattr(entry, name) for entry in self.entries] for name in _COLUMNS}
        columns = zip(*self._records, strict=True) if self._records else ((), (), ())
        return {"rows": rows, "records": dict(zip(("start", "end", "wire"), columns, strict=True))}

    def _fold(self, row: Row, entry: Entry) -> None:
        """Scans and polls become one row each, as in the text format."""
        held_back = True
        for (passed,) in self._folder.feed([row]):
            if passed is row:
                held_back = False
                self.entries.append(entry)
            else:
                self._sum_up(passed)
        if held_back:
            if self._probes:
                self._probes[0].findings += entry.findings
            self._probes[1:] = [entry]

    def _sum_up(self, summary: Row) -> None:
        first, last = self._probes[0], self._probes[-1]
        self._probes = []
        entry = replace(first, end=last.end, settled=last.end, register="", value="")
        entry.device, entry.op = summary.device, summary.access or "scan"
        entry.meaning = summary.meaning.removeprefix("scan ")
        self.entries.append(entry)

    def _entries(self, record: Record, rows: Sequence[Row]) -> list[Entry]:
        number = len(self._records)
        if not record.accesses:
            end = record.end if record.wire else record.start
            row = rows[0]
            return [
                Entry(record.start, end, end, number, meaning=row.meaning, findings=row.findings)
            ]
        pairs = list(zip(rows, record.accesses, strict=True))
        spans = _spans(record, [(row.message, access) for row, access in pairs if row.message])
        latches = {_chip_of(a, self._chips): a.time for a in record.accesses if a.op == "latch"}
        entries = []
        for row, access in pairs:
            start, end = next(spans) if row.message else (access.time, access.time)
            if isinstance(record, Frame):
                start, end = record.start, record.end
            chip = _chip_of(access, self._chips)
            device = device_text(access, row.message is not None and row.message.ten_bit)
            if chip is not None and access.address is None:
                device = self._chips[chip].label
            cells = device, access.op, access.register or "", *_value_and_meaning(row, access)
            settled = max(end, latches.get(chip, end))
            entries.append(Entry(start, end, settled, number, chip, *cells, row.findings))
        return entries


def _value_and_meaning(row: Row, access: Access) -> tuple[str, str]:
    if row.spans:  # no model describes the chip, and its text would repeat the other columns
        if access.value is not None:
            return f"0x{access.value:02X}", ""
        return "", access.data.hex(" ").upper() or "no data"
    unanswered = row.message is not None and not row.message.answered and not row.findings
    return row.value, access.text or "no ACK" * unanswered


def _chip_of(access: Access, chips: Iterable[Chip]) -> int | None:
    for index, chip in enumerate(chips):
        there = access.address is None or access.address in getattr(chip, "addresses", ())
        if chip.name == access.device and there:
            return index
    return None


def _spans(record: Record, on_bus: list[tuple[Message, Access]]) -> Iterator[tuple[float, float]]:
    """Shares a transaction out among its accesses. Address and pointer go with what follows."""
    if not isinstance(record, Transaction):
        return
    cuts = [record.start]
    for (earlier, _), (message, access) in pairwise(on_bus):
        cut = _beginning(message, access) if message is earlier else earlier.end
        cuts.append(max(cut, cuts[-1]))
    yield from pairwise([*cuts, max(on_bus[-1][0].end, cuts[-1])])


def _beginning(message: Message, access: Access) -> float:
    """A run of bytes is dated by its first byte, and a register by its last."""
    word = int(message.times[:, FIRST_RISE].searchsorted(access.time + 1e-9)) - 1
    if access.value is not None:
        word -= max(len(access.data) - 1, 0)
    if word < 1:
        return message.start
    first_rise, last_fall = message.times[word - 1, [FIRST_RISE, LAST_FALL]].tolist()
    # In a decoded table a byte has no length.
    return float(last_fall if last_fall > first_rise else message.times[word, FIRST_RISE])
