"""What an engineer would read into the messages that no chip model has explained."""

from bisect import bisect_right
from collections.abc import Sequence

from busemu.devices.chip import Chip
from busemu.devices.i2c_chip import I2CChip, by_address
from busemu.devices.journal import Access

from ..records import HIGH_SPEED_CODES, Message, Transaction


class Inference:
    def __init__(self, chips: Sequence[Chip]) -> None:
        self._described = {place: there[0] for place, there in by_address(chips).items()}
        self._pointers: dict[int, bytes] = {}  # written, and not yet read from
        self._wide: set[int] = set()  # addresses seen to take a two-byte pointer

    def explain(self, transaction: Transaction) -> None:
        messages, told = transaction.messages, len(transaction.accesses)
        times = sorted(access.time for access in transaction.accesses)
        for message, following in zip(messages, [*messages[1:], None], strict=False):
            if message.address is None:
                continue
            chip = self._described.get((message.address, message.ten_bit))
            leads_to_read = bool(
                following
                and following.read
                and following.answered
                and following.address == message.address
                and not message.read
            )
            access: Access | None
            if not message.answered:
                access = self._unanswered(message, chip)
            elif chip is None:
                access = self._guess(message, message.address, leads_to_read)
            elif leads_to_read or bisect_right(times, message.end) > bisect_right(
                times, message.start
            ):
                continue
            else:
                access = _access(message, chip, _without_effect(message, chip))
            if access:
                transaction.accesses.append(access)
        if 0 < told < len(transaction.accesses):
            transaction.accesses.sort(key=lambda access: access.time)

    def _unanswered(self, message: Message, chip: I2CChip | None) -> Access:
        access = _access(message, chip, sent := message.data.hex(" ").upper())
        if sent and chip is None:
            access.text = f"{access.op} = {sent}"
        if message.address in HIGH_SPEED_CODES and not message.ten_bit:
            access.op, access.text = "mode", "high-speed controller code"
        return access

    def _guess(self, message: Message, address: int, leads_to_read: bool) -> Access | None:
        data, pointer = message.data, self._pointers.pop(address, b"")
        if not message.read and data and message.words[message.header] & 1:
            pointer = b""  # its first byte was refused, so it chose no register
        elif not message.read and not message.resumed:
            if leads_to_read and len(data) == 2:
                self._wide.add(address)
            size = 2 if address in self._wide and len(data) > 1 else 1
            pointer, data = data[:size], data[size:]
            if not data:
                self._pointers[address] = pointer
                if leads_to_read and pointer:
                    return None
        access = _access(message, None, "")
        access.data = data
        if pointer:
            first, digits = int.from_bytes(pointer), 2 * len(pointer)
            access.register = f"0x{first:0{digits}X}"
            if len(data) > 1:
                access.register += f"..0x{first + len(data) - 1:0{digits}X}"
        access.value = data[0] if len(data) == 1 else None
        words = [access.op, access.register, f"= {data.hex(' ').upper()}" if data else None]
        access.text = " ".join(filter(None, words)) if pointer or data else f"{access.op}: no data"
        return access


def _access(message: Message, chip: I2CChip | None, text: str) -> Access:
    time = float(message.times[0, 0]) if message.words else message.start
    op = "read" if message.read else "write"
    return Access(
        time, chip.name if chip else None, message.address, op, text=text, data=message.data
    )


def _without_effect(message: Message, chip: I2CChip) -> str:
    data = message.data
    if not data:
        return "no whole byte" if message.loose else "no data: a probe"
    if message.words[-1] & 1 or message.read:
        return data.hex(" ").upper()
    if len(data) == chip.POINTER_BYTES:
        return f"sets the pointer to 0x{data.hex().upper()}"
    return f"{data.hex(' ').upper()}: no effect yet"
