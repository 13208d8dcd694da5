"""A 24C02 driver for smbus2."""

import time
from collections.abc import Callable
from functools import partial
from typing import TYPE_CHECKING

from retrying import retry

if TYPE_CHECKING:
    from smbus2 import SMBus

ADDRESS = 0x50
SIZE = 256
LONGEST_WRITE = 0.010


class Eeprom:
    PAGE = 8  # a write that runs past the end of a page wraps round to its start

    def __init__(self, i2c: "SMBus", recover: Callable[[], None] | None = None) -> None:
        self._i2c, self._recover = i2c, recover

    def read(self, offset: int, count: int) -> bytes:
        data = bytearray()
        for start, size in _pieces(offset, count, 32):
            piece = partial(self._i2c.read_i2c_block_data, ADDRESS, start, size)
            data.extend(retry(piece, self._recover))
        return bytes(data)

    def write(self, offset: int, data: bytes) -> None:
        for start, size in _pieces(offset, len(data), self.PAGE):
            page = list(data[start - offset :][:size])
            retry(partial(self._write_page, start, page), self._recover)

    def _write_page(self, start: int, page: list[int]) -> None:
        try:
            self._i2c.write_i2c_block_data(ADDRESS, start, page)
        finally:  # part of a failed write may have started a write cycle too
            self._await_write_cycle()

    def _await_write_cycle(self) -> None:
        time.sleep(LONGEST_WRITE)


def _pieces(offset: int, count: int, boundary: int) -> list[tuple[int, int]]:
    """The start and size of each part of a range that is cut at every multiple of `boundary`."""
    end = offset + count
    if not 0 <= offset <= end <= SIZE:
        raise ValueError(f"{count} bytes at {offset} do not lie within {SIZE}")
    starts = [at for at in range(offset, end) if at == offset or at % boundary == 0]
    return [(start, min(end - start, boundary - start % boundary)) for start in starts]
