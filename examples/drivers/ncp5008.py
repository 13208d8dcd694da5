"""An NCP5008 driver for two GPIO pins, each called with 0 or 1 as a `machine.Pin` is."""

import math
import time
from collections.abc import Callable

Pin = Callable[[int], object]


class Ncp5008:
    LEVELS = 7  # an eighth pulse shifts the bit out, and the chip shuts down

    def __init__(self, cs: Pin, clock: Pin) -> None:
        self._cs, self._clock = cs, clock
        self._step(cs, 1)
        self._step(clock, 0)

    def set_percent(self, percent: float) -> None:
        """0 is off, and anything more is at least the lowest level."""
        if not 0 <= percent <= 100:
            raise ValueError(f"the brightness must be from 0 to 100 %, not {percent}")
        self._step(self._cs, 0)
        for _ in range(math.ceil(percent * self.LEVELS / 100)):
            self._step(self._clock, 1)
            self._step(self._clock, 0)
        self._step(self._cs, 1)

    def _step(self, pin: Pin, level: int) -> None:
        pin(level)
        time.sleep(1e-6)
