"""An LM3509 driver for smbus2."""

import errno
from collections.abc import Callable
from typing import TYPE_CHECKING

from retrying import retry

if TYPE_CHECKING:
    from smbus2 import SMBus

ADDRESS = 0x36
GP, BMAIN = 0x10, 0xA0
ENABLE_MAIN = 0x01
RAMP_BITS = {0: 0x00, 13: 0x10, 26: 0x08, 52: 0x18}  # by milliseconds a step
USED_BITS = {GP: 0x3F, BMAIN: 0x1F}


class Lm3509:
    """A brown-out resets the chip and tells nobody. So this trusts no copy of its registers."""

    def __init__(
        self, i2c: "SMBus", step_ms: int = 0, recover: Callable[[], None] | None = None
    ) -> None:
        self._i2c, self._ramp, self._recover = i2c, RAMP_BITS[step_ms], recover

    def set_brightness(self, code: int) -> None:
        """Fade MAIN to a code from 0 to 31."""
        if not 0 <= code <= 31:
            raise ValueError(f"the code must be from 0 to 31, not {code}")
        self._program({GP: self._ramp | ENABLE_MAIN, BMAIN: code})

    def turn_off(self) -> None:
        self._program({GP: self._ramp})

    def _program(self, registers: dict[int, int]) -> None:
        def write_and_verify() -> None:
            for register, value in registers.items():
                self._i2c.write_byte_data(ADDRESS, register, value)
            # GP is written first and read last, so it shows a reset at any moment between.
            for register, value in reversed(registers.items()):
                if self._i2c.read_byte_data(ADDRESS, register) & USED_BITS[register] != value:
                    raise OSError(errno.EIO, f"the LM3509 lost register 0x{register:02X}")

        retry(write_and_verify, self._recover)
