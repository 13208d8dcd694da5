"""An LM3549 driver for smbus2."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import partial
from typing import TYPE_CHECKING

from retrying import retry

if TYPE_CHECKING:
    from smbus2 import SMBus

ADDRESS = 0x36
BANK_SEL, FIRST_CURRENT, FAULT = 0x00, 0x01, 0x17
COLOURS = (None, "R", "G", "B")  # as FAULT numbers them


@dataclass(frozen=True)
class Faults:
    shorted: str | None
    open: str | None
    under_voltage: bool
    overheated: bool
    over_current: bool


def code_for(milliamps: float) -> int:
    """The current's slope changes at about 550 mA."""
    if not 100 <= milliamps <= 700:
        raise ValueError(f"the current must be from 100 to 700 mA, not {milliamps}")
    return min(round(max((milliamps - 100) * 1024 / 650, 710 + (milliamps - 550) / 0.479)), 1023)


class Lm3549:
    def __init__(self, i2c: "SMBus", recover: Callable[[], None] | None = None) -> None:
        self._i2c, self._recover = i2c, recover

    def set_currents(self, red: float, green: float, blue: float) -> None:
        """In mA. Each colour takes its new current when it is next switched on."""
        codes = [code_for(milliamps) for milliamps in (red, green, blue)]
        data = b"".join(code.to_bytes(2, "little") for code in codes)
        for register, value in [*enumerate(data, FIRST_CURRENT), (BANK_SEL, 0)]:
            retry(partial(self._i2c.write_byte_data, ADDRESS, register, value), self._recover)

    def take_faults(self) -> Faults:
        """What went wrong since the last call."""
        flags = self._read_flags()
        shorted, broken = COLOURS[flags >> 5 & 3], COLOURS[flags >> 3 & 3]
        return Faults(shorted, broken, bool(flags & 4), bool(flags & 2), bool(flags & 1))

    def _read_flags(self) -> int:
        # Reading clears the flags. So it is done once, and a failure is the caller's to know.
        return self._i2c.read_byte_data(ADDRESS, FAULT)
