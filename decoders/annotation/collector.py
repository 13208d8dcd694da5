"""Files what the chips wrote in their journals under the records during which it happened."""

from collections import deque
from collections.abc import Iterable, Iterator, Sequence
from itertools import groupby

from busemu.devices.chip import Chip
from busemu.devices.i2c_chip import I2CChip
from busemu.devices.journal import Access, Entry, Finding, Heading

from ..records import Event, Frame, Record, Transaction

_Note = tuple[Chip, Entry]
_ROUNDING = 0.6e-9  # a chip's clock counts whole nanoseconds


class Collector:
    """It empties the journals that it is given, which go with `chips`."""

    def __init__(self, chips: Sequence[Chip], journals: Sequence[deque[Entry]]) -> None:
        self._journals = dict(zip(chips, journals, strict=True))
        self._i2c_chips: list[Chip] = [chip for chip in chips if isinstance(chip, I2CChip)]
        self._other_chips = [chip for chip in chips if not isinstance(chip, I2CChip)]
        names = [chip.name for chip in chips]
        self._keys = {c: c.name if names.count(c.name) == 1 else c.label for c in chips}
        self._aside: deque[Frame | Event] = deque()

    def set_aside(self, records: Iterable[Frame | Event]) -> None:
        """Keep frames and pin changes until the I²C records have caught up with them."""
        self._aside.extend(sorted(records, key=lambda record: record.end))

    def fill(self, transaction: Transaction) -> None:
        for chip, entry in self._drain(self._i2c_chips, transaction.end + _ROUNDING):
            self._file(transaction, chip, entry)

    def between(self, until: float) -> list[Record]:
        """The frames and events before `until`, by which no transaction is open."""
        records: list[Record] = []
        horizon = until - _ROUNDING
        while self._aside and self._aside[0].end <= until:
            record = self._aside.popleft()
            chips = self._other_chips
            if isinstance(record, Event):
                chips = chips + self._i2c_chips
            records += self._events(chips, record.start - _ROUNDING)
            for chip, entry in self._drain(chips, record.end + _ROUNDING):
                self._file(record, chip, entry)
            records.append(record)
        records += self._events(self._i2c_chips + self._other_chips, horizon)
        return sorted(records, key=lambda record: record.start)

    def _events(self, chips: list[Chip], until: float) -> Iterator[Event]:
        for time, notes in groupby(self._drain(chips, until), key=_time):
            event = Event(start=time, end=time)
            for chip, entry in notes:
                self._file(event, chip, entry)
            yield event

    def _drain(self, chips: list[Chip], until: float) -> list[_Note]:
        notes, sources = [], 0
        for chip in chips:
            journal = self._journals[chip]
            sources += bool(journal)
            while journal and journal[0].time <= until:
                notes.append((chip, journal.popleft()))
        return sorted(notes, key=_time) if sources > 1 else notes

    def _file(self, record: Record, chip: Chip, entry: Entry) -> None:
        if isinstance(entry, Access):
            record.accesses.append(entry)
        elif isinstance(entry, Finding):
            record.findings.append(entry)
        elif isinstance(entry, Heading):
            record.outputs.setdefault(self._keys[chip], {}).update(entry.outputs)
        elif isinstance(record, Transaction):
            for message in reversed(record.messages):
                if message.start <= entry.time:
                    message.refusal = entry.reason
                    break


def _time(note: _Note) -> float:
    return note[1].time
