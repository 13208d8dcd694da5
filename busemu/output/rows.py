"""Records as the rows of the text format, before they are aligned."""

from bisect import bisect_left
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field

from ..decoders import Access, Finding, Message, Transaction
from ..decoders.records import Record, Role
from ..devices.i2c_chip import address_text
from ..devices.units import si

_BUS_OPS = ("read", "write")
_LONGEST_SCAN = 4096


@dataclass(slots=True)
class Row:
    """With `spans`, the meaning starts in the access column."""

    time: float | None
    device: str = ""
    access: str = ""
    register: str = ""
    value: str = ""
    meaning: str = ""
    spans: bool = False
    findings: list[Finding] = field(default_factory=list)
    message: Message | None = None

    def content(self) -> tuple[object, ...]:
        """All but the time, for telling repeats."""
        told = tuple(finding.message for finding in self.findings)
        return self.device, self.access, self.register, self.value, self.meaning, told


def value_text(access: Access) -> str:
    if access.value is None:
        return ""
    digits = 2 * len(access.data) if access.value > 0xFF or access.fields else 2
    return f"0x{access.value:0{max(digits, 2)}X}"


def device_text(access: Access, ten_bit: bool = False) -> str:
    if access.address is None:
        return access.device or ""
    address = address_text(access.address, ten_bit)
    return f"{access.device}@{address}" if access.device else address


def rows_of(record: Record) -> list[Row]:
    messages = record.messages if isinstance(record, Transaction) else []
    starts = [message.start for message in messages]
    rows: list[Row] = []
    times: list[float] = []
    previous: Access | None = None
    for access in record.accesses:
        message = messages[max(bisect_left(starts, access.time) - 1, 0)] if messages else None
        rows.append(_row(access, message, previous, rows[-1] if rows else None))
        times.append(access.time)
        previous = access
    if not rows and (messages or record.findings):
        rows, times = [Row(None, meaning=record.wire[:60], spans=True)], [record.start]
    if rows:
        rows[0].time = record.start
    for finding in record.findings:
        rows[max(bisect_left(times, finding.time + 1e-9) - 1, 0)].findings.append(finding)
    return rows


def _row(
    access: Access, message: Message | None, previous: Access | None, above: Row | None
) -> Row:
    on_bus = message is not None and (access.op in _BUS_OPS or access.device is None)
    device = device_text(access, message is not None and message.ten_bit)
    row = Row(
        access.time, device, access.op, access.register or "", value_text(access), access.text
    )
    if on_bus and message:
        row.time, row.message = message.start, message
        if access.device is None and access.op in _BUS_OPS and access.text:
            row.access = row.register = row.value = ""
            row.spans = True
        elif above and above.message is message:
            row.time, row.device, row.access = None, "", ""
    elif previous and previous.device == access.device:
        row.device = ""
    return row


class ProbeFolder:
    """Folds the rows of an address scan, or of polling one busy chip, into one."""

    def __init__(self, timed: bool) -> None:
        self._timed = timed
        self._run: list[tuple[Row, Message]] = []

    def feed(self, rows: Sequence[Row]) -> Iterator[list[Row]]:
        """Groups of rows: a record's, or the summary of a run that has ended."""
        plain: list[Row] = []
        for row in rows:
            message = row.message
            folds = message is not None and message.role is not Role.PLAIN
            if self._run and not (message and folds and self._continues(message)):
                yield from self.flush()
            if message and folds:
                if plain:
                    yield plain
                    plain = []
                self._run.append((row, message))
            else:
                plain.append(row)
        if plain:
            yield plain

    def _continues(self, message: Message) -> bool:
        last = self._run[-1][1]
        if message.role is Role.POLL:
            return last.role is Role.POLL and last.address == message.address
        starts_over = message.address == self._run[0][1].address != last.address
        return last.role is Role.SCAN and not starts_over and len(self._run) < _LONGEST_SCAN

    def flush(self) -> Iterator[list[Row]]:
        run, self._run = self._run, []
        if not run:
            return
        (row, first), (_, last) = run[0], run[-1]
        if first.role is Role.POLL:
            span = f" over {si(last.end - first.start, 's')}" if self._timed else ""
            tries = f"{len(run)} tries{span}" if len(run) > 1 else "one try"
            text = f"no ACK for {tries}" + (f": {first.refusal}" if first.refusal else "")
            yield [Row(first.start, row.device, "poll", meaning=text)]
            return
        addresses = [message.address or 0 for _, message in run]
        found = dict.fromkeys(row.device for row, m in run if m.answered and row.device)
        answer = f"{', '.join(found)} answer{'s' * (len(found) == 1)}" if found else "no answer"
        span = f"0x{min(addresses):02X}..0x{max(addresses):02X}"
        yield [Row(first.start, meaning=f"scan {span}: {answer}", spans=True)]
