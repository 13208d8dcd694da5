"""What Linux calls an adapter: it takes lists of messages to the wires, and errors to errno."""

import errno
import os
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass
from enum import IntFlag

from ..emulator.errors import (
    AddressNackError,
    ArbitrationLostError,
    BusError,
    BusStuckError,
    DataNackError,
)
from ..emulator.i2c import I2CBus

BLOCK_BYTES = 32
MOST_MESSAGES, MESSAGE_BYTES = 42, 8192
FUNCTIONS = 0x0FFF801F  # plain I²C, 10-bit addresses, every message flag, all of SMBus, and PEC
_EREMOTEIO = getattr(errno, "EREMOTEIO", 121)  # only Linux has the name


class Flag(IntFlag):
    READ = 0x0001
    TEN_BIT = 0x0010
    LENGTH_FIRST = 0x0400
    NO_READ_ACK = 0x0800
    IGNORE_NACK = 0x1000
    REVERSE_DIRECTION = 0x2000
    NO_START = 0x4000
    STOP = 0x8000


@dataclass
class Message:
    """A read replaces `data` with as many bytes, and with `LENGTH_FIRST` a block's more."""

    address: int
    flags: Flag
    data: bytes


def failure(code: int) -> OSError:
    """As a system call raises it: `TimeoutError` for ETIMEDOUT, and so on."""
    return OSError(code, os.strerror(code))


class Adapter:
    def __init__(self, bus: I2CBus, raspberry_pi: bool = False, recover: bool = False) -> None:
        self.bus, self._raspberry_pi, self._recover = bus, raspberry_pi, recover
        self.retries = 0  # after lost arbitration

    def combined(self, messages: Sequence[Message]) -> None:
        """The I2C_RDWR request: `transfer`, within the limits that a program has to keep."""
        too_long = any(len(message.data) > MESSAGE_BYTES for message in messages)
        if too_long or not 0 < len(messages) <= MOST_MESSAGES:
            raise failure(errno.EINVAL)
        for message in messages:
            if Flag.LENGTH_FIRST in message.flags:  # its first byte counts those beside the block
                extra = message.data[0] if message.data and Flag.READ in message.flags else 0
                if not 0 < extra <= len(message.data) - BLOCK_BYTES:
                    raise failure(errno.EINVAL)
                message.data = message.data[:extra]
        self.transfer(messages)

    def transfer(self, messages: Sequence[Message]) -> None:
        """The messages with repeated STARTs between them, and a STOP. Raises `OSError`."""
        for tries_left in range(self.retries, -1, -1):
            try:
                replies = [self._message(each, each is messages[0]) for each in messages]
                self.bus.controller.stop()
                break
            except BusError as error:
                if not (tries_left and isinstance(error, ArbitrationLostError)):
                    raise self._give_up(error) from error
        for message, reply in zip(messages, replies, strict=True):
            message.data = reply

    def _give_up(self, error: BusError) -> OSError:
        if self._recover and isinstance(error, BusStuckError):
            with suppress(BusError):
                self.bus.clear()
        refused = isinstance(error, AddressNackError | DataNackError)
        return failure(_EREMOTEIO if refused and self._raspberry_pi else error.code)

    def _message(self, message: Message, is_first: bool) -> bytes:
        controller, flags, data = self.bus.controller, message.flags, message.data
        read, heed_nack = Flag.READ in flags, Flag.IGNORE_NACK not in flags
        if Flag.NO_START not in flags:
            ten_bit = Flag.TEN_BIT in flags
            address = message.address & (0x3FF if ten_bit else 0x7F)
            direction = read != (Flag.REVERSE_DIRECTION in flags)
            controller.address(address, direction, ten_bit, heed_nack=heed_nack)
        elif is_first or not controller.holds_bus:
            controller.start()
        if not read:
            controller.write(data, heed_nack)
        elif Flag.NO_READ_ACK in flags:
            data = bytes([controller.receive_bits() for _ in data])
        elif Flag.LENGTH_FIRST in flags:
            data = self._block(len(data) - 1)
        else:
            data = controller.read(len(data))
        if Flag.STOP in flags:
            controller.stop()
        return data

    def _block(self, trailing: int) -> bytes:
        controller = self.bus.controller
        length = controller.receive_bits()
        legal = 0 < length <= BLOCK_BYTES
        controller.bit(int(not legal), guarded=False)
        if not legal:
            controller.stop()
            raise failure(errno.EPROTO)
        return bytes([length]) + controller.read(length + trailing)
