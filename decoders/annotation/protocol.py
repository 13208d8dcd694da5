"""The rules of I²C that one transaction can break by itself."""

from collections.abc import Iterable, Iterator

from busemu.devices.journal import Finding, Severity

from ..records import (
    EIGHTH_FALL,
    HIGH_SPEED_CODES,
    LAST_FALL,
    TEN_BIT_HEADERS,
    Message,
    Role,
    Transaction,
)

_RESERVED = {
    **dict.fromkeys(range(0x01, 0x04), "reserved"),
    **dict.fromkeys(
        HIGH_SPEED_CODES, "a high-speed controller code, which nothing may acknowledge"
    ),
    **dict.fromkeys(TEN_BIT_HEADERS, "the first half of a 10-bit address"),
    **dict.fromkeys(range(0x7C, 0x80), "reserved for device ID"),
}


def crc8(data: Iterable[int]) -> int:
    """SMBus's packet error code."""
    crc = 0
    for byte in data:
        crc ^= byte
        for _ in range(8):
            crc = (crc << 1 ^ 0x107 * (crc >> 7)) & 0xFF
    return crc


def violations(transaction: Transaction, pec: bool) -> Iterator[Finding]:
    last = transaction.messages[-1] if transaction.messages else None
    for message in transaction.messages:
        if message is not last or transaction.stopped:
            yield from _ending(message, "STOP" if message is last else "START")
        if message.words:
            yield from _acknowledges(message)
        if message.address in _RESERVED and message.header and not message.ten_bit:
            yield from _reserved(message, message.address)
    if pec and transaction.stopped and not transaction.follows and last:
        yield from _packet_error(transaction, last)


def _ending(message: Message, condition: str) -> Iterator[Finding]:
    if bits := message.loose:
        count = f"{len(bits)} bit{'s' * (len(bits) > 1)}"
        text = f"{condition} after {count} of {'a byte' if message.words else 'the address'}"
        severity = Severity.ERROR if message.is_cut_short else Severity.NOTE
        yield Finding("loose-bits", severity, message.end, f"{text} (~{bits})")
    elif not message.words and not message.resumed:
        text = f"START, then {condition} with no clock between"
        yield Finding("empty", Severity.WARNING, message.start, text)
    elif message.read and message.answered and message.data and not message.words[-1] & 1:
        text = "the last byte read was acknowledged, so the chip may still be driving SDA"
        yield Finding("last-read-acked", Severity.WARNING, _at(message, -1, LAST_FALL), text)


def _acknowledges(message: Message) -> Iterator[Finding]:
    refused = next((index for index, word in enumerate(message.words) if word & 1), None)
    if refused is None:
        return
    if refused >= message.header and not message.read:
        number, value = refused - message.header + 1, message.words[refused] >> 1
        text = f"no ACK for data byte {number}, {value:02X}"
        yield Finding("no-ack", Severity.WARNING, _at(message, refused), text)
    after = max(refused + 1, message.header)
    if count := len(message.words) - after:
        text = f"{count} more byte{'s' * (count > 1)} clocked after a NACK"
        yield Finding("data-after-nack", Severity.WARNING, _at(message, after), text)


def _reserved(message: Message, address: int) -> Iterator[Finding]:
    if message.role is not Role.SCAN and (message.answered or address not in HIGH_SPEED_CODES):
        text = f"0x{address:02X} is {_RESERVED[address]}"
        yield Finding("reserved-address", Severity.WARNING, _at(message, 0), text)


def _packet_error(transaction: Transaction, last: Message) -> Iterator[Finding]:
    packet = [word >> 1 for message in transaction.messages for word in message.words]
    if last.answered and len(last.words) - last.header > 1 and crc8(packet):
        text = f"the PEC is {packet[-1]:02X}, and should be {crc8(packet[:-1]):02X}"
        yield Finding("pec", Severity.ERROR, _at(last, -1), text)


def _at(message: Message, index: int, column: int = EIGHTH_FALL) -> float:
    return float(message.times[index, column])
