"""An LTC3209 driver for smbus2."""

from collections.abc import Callable
from typing import TYPE_CHECKING

from retrying import retry

if TYPE_CHECKING:
    from smbus2 import SMBus

ADDRESS = 0x1B


class Ltc3209:
    """The chip cannot be read, and takes all three registers or none. So this keeps a copy."""

    def __init__(self, i2c: "SMBus", recover: Callable[[], None] | None = None) -> None:
        self._i2c, self._recover = i2c, recover
        self._registers = [0, 0, 0]

    def set_main(self, level: int) -> None:
        """0 to 255."""
        self._update(0, _checked(level, 255))

    def set_camera(self, low: int, high: int) -> None:
        """0 to 15 each. The CAMHL pin selects between them."""
        self._update(1, _checked(high, 15) << 4 | _checked(low, 15))

    def set_aux(self, level: int) -> None:
        """0 to 3."""
        self._update(2, _checked(level, 3))

    def _update(self, index: int, value: int) -> None:
        wanted = self._registers.copy()
        wanted[index] = value
        self._send(wanted)
        self._registers = wanted

    def _send(self, registers: list[int]) -> None:
        # There is no register pointer: REGA goes where SMBus has its command byte.
        first, *rest = registers
        retry(lambda: self._i2c.write_i2c_block_data(ADDRESS, first, rest), self._recover)


def _checked(level: int, most: int) -> int:
    if not 0 <= level <= most:
        raise ValueError(f"the level must be from 0 to {most}, not {level}")
    return level
