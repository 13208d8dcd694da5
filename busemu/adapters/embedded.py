"""What CircuitPython and MicroPython share: their errors, addresses and buffers."""

import errno
from collections.abc import Iterator
from contextlib import contextmanager

from ..emulator.errors import AddressNackError, BusError, StretchTimeoutError
from ..linux.adapter import failure

Readable = bytes | bytearray | memoryview
Writable = bytearray | memoryview
_CODES = {AddressNackError: errno.ENODEV, StretchTimeoutError: errno.ETIMEDOUT}


@contextmanager
def embedded_errors() -> Iterator[None]:
    try:
        yield
    except BusError as error:
        raise failure(_CODES.get(type(error), errno.EIO)) from error


def seven_bits(address: int) -> int:
    """Neither platform checks an address: its eighth bit is shifted out of the byte."""
    return address & 0x7F


def view(buffer: Writable, start: int = 0, end: int | None = None) -> memoryview:
    """Some of a buffer's items, as bytes that can be assigned to."""
    part = memoryview(buffer)[start:end]
    return part if part.format == "B" else part.cast("B")
