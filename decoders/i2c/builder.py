"""Assembles conditions and bytes into transactions, whether they come from edges or a table."""

from dataclasses import replace

import numpy as np

from busemu.devices.journal import Finding, Severity

from ..records import (
    HIGH_SPEED_CODES,
    LAST_FALL,
    NO_TIMES,
    TEN_BIT_HEADERS,
    Message,
    Times,
    Transaction,
)

PART_BYTES = 100_000  # an endless transaction comes in parts, so that memory stays bounded
_MESSAGE_WEIGHT = 8  # in bytes of a part
_BUS_CLEAR_CLOCKS = 18  # two bus clears; more clocks than that were probably traffic


class Builder:
    def __init__(self) -> None:
        self.done: list[Transaction] = []
        self.open: Transaction | None = None
        self.high_speed = False
        self._message = Message(0.0)
        self._assumed = self._seen_condition = False
        self._ten_bit_address: int | None = None
        self._weight = 0
        self._stray_clocks, self._stray_since = 0, 0.0
        self._carried: list[Finding] = []  # for the next transaction

    def assume_start(self, time: float) -> None:
        """Begin as if on a START. It is taken back unless whole bytes follow."""
        self.start(time)
        self._assumed, self._seen_condition = True, False

    def start(self, time: float, loose: str = "") -> None:
        self._close_message(time, loose)
        if self.open is None:
            if self._stray_clocks:
                self._report_stray_clocks()
            self.open = Transaction(start=time, findings=self._carried)
            self._carried, self._weight = [], 0
            self._ten_bit_address, self.high_speed = None, False
        elif self._weight >= PART_BYTES:
            self._end_part(self.open, time)
        self._seen_condition = True
        self._message = Message(time)
        self._weight += _MESSAGE_WEIGHT

    def stop(self, time: float, loose: str = "") -> None:
        self._close_message(time, loose)
        if self.open is not None:
            self.open.stopped, self.open.end = True, time
            self.done.append(self.open)
            self.open = None
        elif not self._seen_condition and self._stray_clocks:
            self._report_stray_clocks()
        self._seen_condition = True

    def extend(self, words: list[int], times: Times) -> None:
        """Add whole bytes, with a row of `times` for each."""
        while self.open is not None:
            message = self._message
            room = max(PART_BYTES - self._weight, 2 - len(message.words), 0)
            if len(words) <= room:
                self._append(words, times)
                return
            self._append(words[:room], times[:room])
            words, times = words[room:], times[room:]
            self._split_message(float(message.times[-1, LAST_FALL]))
        if words:
            self.stray(9 * len(words), float(times[0, 0]))

    def stray(self, clocks: int, time: float) -> None:
        """Clock pulses outside any transaction."""
        if not self._stray_clocks:
            self._stray_since = time
        self._stray_clocks += clocks

    def finish(self, time: float, loose: str = "") -> list[Finding]:
        """End the capture. Returns the findings that belong to no transaction."""
        self._close_message(time, loose, by_condition=False)
        if self.open is not None:
            message = "the capture ends inside this transaction"
            self.open.findings.append(Finding("unfinished", Severity.NOTE, time, message))
            self.open.end = time
            self.done.append(self.open)
            self.open = None
        self._report_stray_clocks()
        return self._carried

    def _append(self, words: list[int], times: Times) -> None:
        message = self._message
        message.times = np.concatenate((message.times, times)) if message.words else times
        message.words += words
        self._weight += len(words)

    def _split_message(self, time: float) -> None:
        self._close_message(time, "", by_condition=False)
        if self.open is not None:
            self._end_part(self.open, time)
            self._message = replace(
                self._message, start=time, words=[], times=NO_TIMES, header=0, resumed=True
            )

    def _end_part(self, part: Transaction, time: float) -> None:
        part.end, part.continues = time, True
        self.done.append(part)
        self.open, self._weight = Transaction(start=time, follows=True), 0

    def _close_message(self, time: float, loose: str, by_condition: bool = True) -> None:
        if self.open is None:
            return
        message = self._message
        message.end, message.loose = time, loose
        if self._assumed and not self._confirm_start(self.open, by_condition):
            return
        if message.words and not message.resumed:
            self._read_header(message)
        self.open.messages.append(message)

    def _confirm_start(self, transaction: Transaction, by_condition: bool) -> bool:
        self._assumed = False
        words, loose = self._message.words, self._message.loose
        if by_condition:
            holds = bool(words) and not loose
        else:  # nothing marks where bytes end, so only steady acknowledges can vouch for them
            holds = len(words) > 1 and not any(word & 1 for word in words)
        if holds:
            text = "the capture begins with SDA low: a START is assumed"
            transaction.findings.append(
                Finding("assumed-start", Severity.NOTE, transaction.start, text)
            )
        else:
            self.open = None
            self.stray(9 * len(words) + len(loose), transaction.start)
        return holds

    def _read_header(self, message: Message) -> None:
        first = message.words[0]
        address, read = first >> 2, bool(first & 2)
        message.address, message.read = address, read
        message.header, message.answered = 1, not first & 1
        earlier, self._ten_bit_address = self._ten_bit_address, None
        if address in TEN_BIT_HEADERS:
            if not read and len(message.words) > 1:
                self._ten_bit_address = (address & 3) << 8 | message.words[1] >> 1
                message.header, message.answered = 2, not (first | message.words[1]) & 1
            elif read and earlier is not None and earlier >> 8 == address & 3:
                self._ten_bit_address = earlier
            if self._ten_bit_address is not None:
                message.address, message.ten_bit = self._ten_bit_address, True
        elif address in HIGH_SPEED_CODES and message.words == [first | 1]:
            self.high_speed = True

    def _report_stray_clocks(self) -> None:
        count, self._stray_clocks = self._stray_clocks, 0
        if not count:
            return
        clocks = f"{count} clock pulse{'s' * (count > 1)}"
        code, severity = "stray-clocks", Severity.NOTE
        if not self._seen_condition:
            code, text = "unfinished", f"the capture begins after a START: {clocks} skipped"
        elif count <= _BUS_CLEAR_CLOCKS:
            text = f"{clocks} outside a transaction, as in a bus clear"
        else:
            severity, text = Severity.WARNING, f"{clocks} with no START before them"
        self._carried.append(Finding(code, severity, self._stray_since, text))
