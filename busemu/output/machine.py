"""The formats for programs: wire notation, JSON, CSV and sigrok-cli's annotation lines."""

from collections.abc import Iterator
from typing import Any, TextIO

from ..decoders import Access, Event, Finding, Transaction
from ..decoders.records import Record
from ..traces.text import as_cell, printable

COLUMNS = (
    *("time", "transaction", "device", "address", "op", "register"),
    *("value", "data", "text", "findings"),
)
_SHORTEST_WAIT = 100e-6  # the gaps that a script's own STOP and START would not make


class WireWriter:
    """With `events`, waits and pin changes come too, so that the script keeps its timing."""

    def __init__(self, out: TextIO, events: bool = False) -> None:
        self._out, self._events = out, events
        self._end: float | None = None

    def add(self, record: Record) -> None:
        if not (wire := record.wire):
            return
        if self._events:
            gap = 0 if self._end is None else record.start - self._end
            if gap >= _SHORTEST_WAIT:
                self._out.write(f"wait {gap * 1e3:.3f}ms\n")
            self._end = record.end
        continues = isinstance(record, Transaction) and record.continues
        self._out.write(f"{wire} " if continues else f"{printable(wire)}\n")

    def close(self) -> None:
        pass


def finding_object(finding: Finding) -> dict[str, Any]:
    optional = {"device": finding.device, "parameter": finding.parameter}
    return {
        "code": finding.code,
        "severity": finding.severity.value,
        "time": finding.time,
        "message": finding.message,
        "count": finding.count,
        **{key: value for key, value in optional.items() if value},
    }


def _access_object(access: Access) -> dict[str, Any]:
    return {
        "device": access.device,
        "address": access.address,
        "op": access.op,
        "register": access.register,
        "value": access.value,
        "data": access.data.hex(" ").upper(),
        "fields": dict(access.fields),
        "text": access.text,
    }


def record_object(record: Record) -> dict[str, Any]:
    return {
        "type": record.type,
        "start": record.start,
        "end": record.end,
        "wire": record.wire,
        "accesses": [_access_object(access) for access in record.accesses],
        "outputs": record.outputs,
        "findings": [finding_object(finding) for finding in record.findings],
    }


class JsonWriter:
    def __init__(self, out: TextIO) -> None:
        import json

        self._out, self._encode = out, json.JSONEncoder().encode

    def add(self, record: Record) -> None:
        self._out.write(self._encode(record_object(record)) + "\n")

    def close(self) -> None:
        pass


def table_rows(record: Record, number: int | None) -> Iterator[tuple[Any, ...]]:
    """A row of `COLUMNS` for each access, or one for a record with none. Findings go last."""
    accesses = record.accesses or [Access(record.start, None, None, "", text=record.wire)]
    findings = "; ".join(f"{finding.code}: {finding.message}" for finding in record.findings)
    for access in accesses:
        yield (
            record.start if access is accesses[0] else access.time,
            *(number, access.device, access.address, access.op, access.register, access.value),
            *(
                access.data.hex(" ").upper(),
                access.text,
                findings if access is accesses[-1] else "",
            ),
        )


class CsvWriter:
    def __init__(self, out: TextIO) -> None:
        import csv

        self._writer = csv.writer(out, lineterminator="\n")
        self._count = 0
        self._headings: list[tuple[str, ...]] = [COLUMNS]

    def add(self, record: Record) -> None:
        is_event = isinstance(record, Event)
        if is_event and not (record.accesses or record.findings or record.wire):
            return
        self.close()
        for time, number, device, address, op, register, value, *texts in table_rows(
            record, None if is_event else self._count
        ):
            cells = device, _hex(address), op, register, _hex(value), *texts
            self._writer.writerow([f"{time:.9f}", number, *(as_cell(c or "") for c in cells)])
        self._count += not is_event

    def close(self) -> None:
        """Write the headings, if no row has yet; not sooner, so that an error leaves nothing."""
        self._writer.writerows(self._headings)
        self._headings = []


def _hex(number: int | None) -> str:
    return "" if number is None else f"0x{number:02X}"


class SigrokWriter:
    """What `sigrok-cli -P i2c -A i2c=addr-data` prints, where a 10-bit header is two bytes."""

    def __init__(self, out: TextIO) -> None:
        self._out = out

    def add(self, record: Record) -> None:
        if isinstance(record, Transaction):
            self._out.write("".join(f"i2c-1: {line}\n" for line in _annotations(record)))

    def close(self) -> None:
        pass


def _annotations(transaction: Transaction) -> Iterator[str]:
    start = "Start repeat" if transaction.follows else "Start"
    for message in transaction.messages:
        direction = "read" if message.read else "write"
        if not message.resumed:
            yield start
        start = "Start repeat"
        for index, word in enumerate(message.words):
            if index or message.resumed:
                yield f"Data {direction}: {word >> 1:02X}"
            else:
                yield direction.capitalize()
                yield f"Address {direction}: {word >> 2:02X}"
            yield "NACK" if word & 1 else "ACK"
    if transaction.stopped:
        yield "Stop"
