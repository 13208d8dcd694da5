"""Judges unanswered addresses by their neighbours: a scan, busy polling, a mix-up or a fault."""

from collections.abc import Iterator, Sequence
from itertools import pairwise

from busemu.devices.chip import Chip
from busemu.devices.i2c_chip import address_text, by_address
from busemu.devices.journal import Finding, Severity

from ..records import EIGHTH_FALL, HIGH_SPEED_CODES, Message, Record, Role, Transaction

_SCAN_ADDRESSES = 4
_PAUSE_SECONDS = 1.0  # after so long, what follows says nothing about what came before
_MOST_HELD = 8192
_Try = tuple[Transaction, Message]


class AnswerJudge:
    """Holds records back from the first probe until it is clear what the probes were."""

    def __init__(self, chips: Sequence[Chip], timed: bool) -> None:
        self._described = {
            a: there[0] for (a, wide), there in by_address(chips).items() if not wide
        }
        self._pause = _PAUSE_SECONDS if timed else float("inf")
        self._held: list[Record] = []
        self._last_probe = 0.0
        self._answering: set[int] = set()
        self._silent: set[int] = set()  # outside scans

    def feed(self, record: Record) -> list[Record]:
        ready = self.idle(record.start) if self._held else []
        if not isinstance(record, Transaction):
            (self._held or ready).append(record)
            return ready
        addressed = [message for message in record.messages if message.header]
        self._answering.update(m.address or 0 for m in addressed if m.answered and not m.ten_bit)
        if all(map(_is_probe, addressed)) and (addressed or self._held):
            self._held.append(record)
            self._last_probe = record.end
            return ready + self.release() if len(self._held) >= _MOST_HELD else ready
        if self._held or not all(message.answered for message in addressed):
            self._held.append(record)
            return ready + self.release()
        return [*ready, record]

    def idle(self, until: float) -> list[Record]:
        overdue = until - self._last_probe > self._pause or len(self._held) >= _MOST_HELD
        return self.release() if overdue else []

    def release(self) -> list[Record]:
        held, self._held = self._held, []
        tries = [
            (record, message)
            for record in held
            if isinstance(record, Transaction)
            for message in record.messages
            if message.header
        ]
        _mark_scans([message for _, message in tries])
        _mark_polls([message for _, message in tries])
        for transaction, message in tries:
            if not message.answered and (finding := self._judge(message)):
                transaction.findings.append(finding)
        return held

    def hints(self) -> Iterator[str]:
        """The known chips that could be at the addresses which no model describes."""
        from busemu.devices.catalog import candidates

        for address in sorted(self._answering - self._described.keys()):
            if names := candidates(address):
                yield f"{address_text(address)} could be {' or '.join(names)}: try --device"
        for address in sorted(self._silent - self._answering)[:8]:
            if not candidates(address) and (names := candidates(address >> 1)):
                yield (
                    f"{address_text(address)} never answers. It is the 8-bit form of "
                    f"{address_text(address >> 1)}, the address of {' and '.join(names)}"
                )

    def _judge(self, message: Message) -> Finding | None:
        address = message.address or 0
        name = address_text(address, message.ten_bit)
        if message.role is Role.SCAN:
            severity, why = Severity.NOTE, f"no ACK from {name}, in an address scan"
        elif address in HIGH_SPEED_CODES and not message.ten_bit:
            return None
        elif message.role is Role.POLL:
            reason = f": {message.refusal}" if message.refusal else ", in polling"
            severity, why = Severity.NOTE, f"no ACK from {name} yet{reason}"
        elif message.refusal:
            severity, why = Severity.WARNING, f"no ACK: {message.refusal}"
        elif not message.ten_bit and (mix_up := self._mix_up(address)):
            severity, why = Severity.ERROR, f"no ACK: {mix_up}"
        else:
            severity, why = Severity.WARNING, f"no ACK from {name}"
            self._silent.add(address)
        return Finding("no-ack", severity, float(message.times[0, EIGHTH_FALL]), why)

    def _mix_up(self, address: int) -> str | None:
        present = self._answering | self._described.keys()
        for real in sorted(present - set(range(8))) if address not in present else ():
            what = "which answers here"
            if real not in self._answering:
                what = f"the {self._described[real].name}'s address"
            seen, meant = f"0x{address:02X}", f"0x{real:02X}, {what}"
            if address >> 1 == real:
                return f"{seen} is the 8-bit form of {meant}"
            if address >> 1 == real - 0x40:
                return f"{seen} is 0x{address | 0x80:02X} cut to 7 bits: the 8-bit form of {meant}"
            if address == real >> 1:
                return f"{seen} comes from taking {meant}, for an 8-bit address and halving it"
        return None


def _is_probe(message: Message) -> bool:
    """Scanners send the address alone, or read one byte."""
    return not message.answered or len(message.words) - message.header <= message.read


def _mark_scans(messages: list[Message]) -> None:
    for run in _sweeps(messages):
        addresses = {message.address for message in run}
        if len(addresses) >= _SCAN_ADDRESSES and not all(message.answered for message in run):
            for message in run:
                message.role = Role.SCAN


def _sweeps(messages: list[Message]) -> Iterator[list[Message]]:
    """Runs of probes whose addresses only rise or only fall, and are tried at most thrice."""
    run: list[Message] = []
    direction = 0
    for message in messages:
        step = (message.address or 0) - (run[-1].address or 0) if run else 0
        dwelling = len(run) > 2 and all(each.address == message.address for each in run[-3:])
        if not _is_probe(message) or step * direction < 0 or dwelling:
            yield run
            run, direction, step = [], 0, 0
        if _is_probe(message):
            run.append(message)
            direction = step or direction
    yield run


def _mark_polls(messages: list[Message]) -> None:
    for later, message in pairwise(reversed(messages)):
        retried = later.address == message.address and (later.answered or later.role is Role.POLL)
        # A read that is refused while writes are answered is not waiting for anything.
        alike = later.read == message.read or message.refusal[:4] in ("", "busy")
        if retried and alike and not message.answered and message.role is Role.PLAIN:
            message.role = Role.POLL
