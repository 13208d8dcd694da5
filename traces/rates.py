"""Sample rates: reading one from text, and recovering one from the times of edges."""

import re
from fractions import Fraction

import numpy as np

from .edges import Ticks

_RATE = re.compile(r"(\d{1,12}(?:[.,]\d{1,12})?(?:e[+-]?\d\d?)?)\s*([kmg]?)(?:hz|sa?/s)?", re.I)
_PREFIXES = {"": 1, "k": 10**3, "m": 10**6, "g": 10**9}

# What analyzers offer, slowest first.
_MEGAHERTZ = (1, 1.2, 1.25, 1.5, 1.6, 2, 2.4, 2.5, 3, 3.125, 4, 4.8, 5, 6, 6.25, 8)
USUAL_RATES = [round(rate * 10**power) for power in range(3, 9) for rate in _MEGAHERTZ] + [10**9]


def parse_rate(text: str) -> Fraction | None:
    """`4 MHz`, `500kHz` or `4e+06Hz` in hertz; None for anything else, or for zero."""
    match = _RATE.fullmatch(text.strip())
    if not match:
        return None
    rate = Fraction(match[1].replace(",", ".")) * _PREFIXES[match[2].lower()]
    return rate if Fraction(1, 1000) <= rate <= 10**15 else None


class RateEstimator:
    """Finds the slowest usual sample rate on whose grid every edge lies.

    Files print times to the nanosecond, so an edge may miss a 24 MHz grid by that much.
    """

    _ROUNDING = 1.01e-9

    def __init__(self, period: Fraction) -> None:
        self._period = period
        self._first: int | None = None
        self._rates = [rate for rate in USUAL_RATES if rate * period <= 1]

    def feed(self, ticks: Ticks) -> None:
        if not len(ticks):
            return
        if self._first is None:
            self._first = int(ticks[0])
        offsets = ticks - self._first
        # A few edges rule out most rates cheaply; only the best one left has to fit them all.
        few = offsets[:: len(offsets) // 256 + 1]
        self._rates = [rate for rate in self._rates if self._fits(few, rate)]
        while self._rates and not self._fits(offsets, self._rates[0]):
            del self._rates[0]

    @property
    def rate(self) -> Fraction:
        return Fraction(self._rates[0]) if self._rates else 1 / self._period

    def _fits(self, offsets: Ticks, rate: int) -> bool:
        step = 1 / (rate * self._period)
        if step.denominator == 1 and (10**9 % rate == 0 or rate > 10**8):
            return not (offsets % step.numerator).any()
        if rate > 10**8:  # with a tolerance, so fine a grid would fit anything
            return False
        samples = offsets / float(step)
        nearest = np.rint(samples)
        if np.abs(samples - nearest).max() > self._ROUNDING * rate:
            return False
        # A simulation's edges may be a nanosecond apart, and one sample cannot hold both.
        return not np.diff(offsets, prepend=0)[np.diff(nearest, prepend=0) == 0].any()
