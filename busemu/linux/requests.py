"""The ioctl requests of linux/i2c-dev.h, on the memory of the program that makes them."""

import errno
import struct
import sys
from enum import IntEnum
from typing import Protocol

from .adapter import (
    BLOCK_BYTES,
    FUNCTIONS,
    MESSAGE_BYTES,
    MOST_MESSAGES,
    Flag,
    Message,
    failure,
)
from .client import CALLS, FIXED_BYTES, Client, Size


class Request(IntEnum):
    RETRIES = 0x0701
    TIMEOUT = 0x0702
    SLAVE = 0x0703
    TENBIT = 0x0704
    FUNCS = 0x0705
    SLAVE_FORCE = 0x0706
    RDWR = 0x0707
    PEC = 0x0708
    SMBUS = 0x0720


class Memory(Protocol):
    """A piece of the program's memory."""

    def read(self) -> bytes: ...
    def write(self, data: bytes) -> None: ...
    def follow(self, offset: int, size: int) -> "Memory":
        """What the pointer at `offset` points to. Raises `OSError` for a null pointer."""


_LONG, _POINTER = struct.Struct("L"), struct.Struct("P")
_RDWR = struct.Struct("PI")  # the messages, and their count
_MESSAGE = struct.Struct("HHHP")  # address, flags, length, buffer
_SMBUS = struct.Struct("BBIP")  # direction, command, size, data
_OLD_I2C_BLOCK = 6  # a size that always reads 32 bytes
_LARGEST_INT = (1 << 31) - 1
_TIMEOUT_UNIT = 0.01


def ioctl(client: Client, request: int, argument: Memory) -> int:
    """The call's result. `argument` holds its third argument. Raises `OSError`."""
    (value,) = _LONG.unpack(argument.read())
    match request & 0xFFFFFFFF:
        case Request.SLAVE | Request.SLAVE_FORCE:
            client.select(value)
        case Request.TENBIT:
            client.ten_bit = bool(value)
        case Request.PEC:
            client.pec = bool(value)
        case Request.RETRIES | Request.TIMEOUT if value > _LARGEST_INT:
            raise failure(errno.EINVAL)
        case Request.RETRIES:
            client.adapter.retries = value
        case Request.TIMEOUT:
            client.adapter.bus.timeout = value * _TIMEOUT_UNIT
        case Request.FUNCS:
            argument.follow(0, _LONG.size).write(_LONG.pack(FUNCTIONS))
        case Request.RDWR:
            return _combined(client, argument.follow(0, _RDWR.size))
        case Request.SMBUS:
            _smbus(client, argument.follow(0, _SMBUS.size))
        case _:
            raise failure(errno.ENOTTY)
    return 0


def _combined(client: Client, header: Memory) -> int:
    pointer, count = _RDWR.unpack(header.read())
    if not pointer or not 0 < count <= MOST_MESSAGES:
        raise failure(errno.EINVAL)
    table = header.follow(0, count * _MESSAGE.size)
    messages, buffers = [], []
    for number, (address, flags, length, _) in enumerate(_MESSAGE.iter_unpack(table.read()), 1):
        if length > MESSAGE_BYTES:  # before the buffer is touched: it may be shorter
            raise failure(errno.EINVAL)
        buffer = table.follow(number * _MESSAGE.size - _POINTER.size, length) if length else None
        messages.append(Message(address, Flag(flags), buffer.read() if buffer else b""))
        buffers.append(buffer)
    client.adapter.combined(messages)
    for message, buffer in zip(messages, buffers, strict=True):
        if buffer and Flag.READ in message.flags:
            buffer.write(message.data)
    return len(messages)


def _smbus(client: Client, header: Memory) -> None:
    read, command, number, pointer = _SMBUS.unpack(header.read())
    if read > 1 or number > max(Size):
        raise failure(errno.EINVAL)
    size = Size.I2C_BLOCK_DATA if number == _OLD_I2C_BLOCK else Size(number)
    if size is Size.QUICK or (size is Size.BYTE and not read):
        client.smbus(size, bool(read), command)
        return
    if not pointer:
        raise failure(errno.EINVAL)
    union = header.follow(_SMBUS.size - _POINTER.size, FIXED_BYTES.get(size, BLOCK_BYTES + 2))
    held = union.read()
    if size in FIXED_BYTES:
        reply = _word_order(client.smbus(size, bool(read), command, _word_order(held)))
    else:
        length = held[0]
        if read and number in (_OLD_I2C_BLOCK, Size.BLOCK_DATA):
            length = BLOCK_BYTES
        block = client.smbus(size, bool(read), command, held[1 : length + 1])
        reply = bytes([len(block)]) + block
    if read or size in CALLS:
        union.write(reply)


def _word_order(word: bytes) -> bytes:
    """Between this machine's order and SMBus's, which sends the low byte first."""
    return word if sys.byteorder == "little" else word[::-1]
