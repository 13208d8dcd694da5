"""One open /dev/i2c-N: its address and flags, plain reads and writes, and SMBus."""

import errno
from enum import IntEnum

from ..decoders.annotation.protocol import crc8
from .adapter import BLOCK_BYTES, MESSAGE_BYTES, Adapter, Flag, Message, failure


class Size(IntEnum):
    """The SMBus protocols, by Linux's numbers."""

    QUICK = 0
    BYTE = 1
    BYTE_DATA = 2
    WORD_DATA = 3
    PROCESS_CALL = 4
    BLOCK_DATA = 5
    BLOCK_PROCESS_CALL = 7
    I2C_BLOCK_DATA = 8


CALLS = (Size.PROCESS_CALL, Size.BLOCK_PROCESS_CALL)  # these write, and then read
FIXED_BYTES = {Size.QUICK: 0, Size.BYTE: 1, Size.BYTE_DATA: 1, Size.WORD_DATA: 2, CALLS[0]: 2}
_COUNTED = (Size.BLOCK_DATA, Size.BLOCK_PROCESS_CALL)  # a length goes before the data


class Client:
    def __init__(self, adapter: Adapter) -> None:
        self.adapter = adapter
        self.ten_bit = self.pec = False
        self._address = 0

    def select(self, address: int) -> None:
        if not 0 <= address <= (0x3FF if self.ten_bit else 0x7F):
            raise failure(errno.EINVAL)
        self._address = address

    def read(self, count: int) -> bytes:
        message = self._message(Flag.READ, bytes(min(count, MESSAGE_BYTES)))
        self.adapter.transfer([message])
        return message.data

    def write(self, data: bytes) -> int:
        message = self._message(Flag(0), data[:MESSAGE_BYTES])
        self.adapter.transfer([message])
        return len(message.data)

    def smbus(self, size: Size, read: bool, command: int = 0, data: bytes = b"") -> bytes:
        """Send `data`, or return what is read. An I²C block read is as long as `data`."""
        if len(data) > BLOCK_BYTES:
            raise failure(errno.EINVAL)
        reads, writes_data = read or size in CALLS, not read or size in CALLS
        pec = self.pec and size not in (Size.QUICK, Size.I2C_BLOCK_DATA)
        messages = []
        if not (read and size in (Size.QUICK, Size.BYTE)):
            sent = bytes([command] if size is not Size.QUICK else [])
            if writes_data and size not in (Size.QUICK, Size.BYTE):
                sent += bytes([len(data)] if size in _COUNTED else []) + data
            messages.append(self._message(Flag(0), sent))
        if reads and size in _COUNTED:
            messages.append(self._message(Flag.READ | Flag.LENGTH_FIRST, bytes(1 + pec)))
        elif reads:
            messages.append(self._message(Flag.READ, bytes(FIXED_BYTES.get(size, len(data)) + pec)))
        elif pec:
            messages[0].data += bytes([_code(messages)])
        self.adapter.transfer(messages)
        if pec and _code(messages):
            raise failure(errno.EBADMSG)
        reply = messages[-1].data if reads else b""
        return reply[size in _COUNTED : len(reply) - pec]

    def _message(self, flags: Flag, data: bytes) -> Message:
        return Message(self._address, flags | Flag.TEN_BIT if self.ten_bit else flags, data)


def _code(messages: list[Message]) -> int:
    """The PEC of the messages, which is 0 if they end in theirs."""
    return crc8(
        byte
        for message in messages
        for byte in ((message.address << 1 | (Flag.READ in message.flags)) & 0xFF, *message.data)
    )
