"""How long a controller takes over each part of the waveform."""

import math
from dataclasses import astuple, dataclass

from ..devices.units import SECOND
from .board import SPIKE_NS

_FASTEST = 1_000_000


@dataclass(frozen=True)
class Timing:
    """Seconds. Any values are played, legal or not, as long as each pulse can be seen."""

    low: float
    high: float
    start_hold: float
    start_setup: float
    stop_setup: float
    bus_free: float
    data_hold: float = SPIKE_NS / SECOND

    def __post_init__(self) -> None:
        if not all(SPIKE_NS / SECOND <= value < math.inf for value in astuple(self)):
            raise ValueError("every time must be at least 50 ns, which a chip takes to see an edge")
        if self.data_hold >= self.low:
            raise ValueError("data_hold must be shorter than low")

    @classmethod
    def of(cls, frequency: float) -> "Timing":
        """Legal timing for the slowest mode that allows this many hertz."""
        if not 1 <= frequency <= _FASTEST:
            raise ValueError(f"the frequency must be from 1 Hz to 1 MHz, not {frequency!r}")
        period = math.ceil(SECOND / frequency)
        # Fast mode's least low time is more than half its period, so the clock cannot be square.
        high = period * (48 if frequency <= 100_000 else 40) // 100
        low_s, high_s = (period - high) / SECOND, high / SECOND
        return cls(low_s, high_s, high_s, low_s, high_s, low_s)
