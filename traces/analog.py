"""From volts to levels: a Schmitt trigger, set from the channel's own low and high."""

from collections.abc import Callable, Iterable, Iterator
from contextlib import suppress
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from .edges import Rows, Ticks, changed
from .errors import TraceError

Volts = NDArray[np.floating]

_HYSTERESIS = 0.1  # of the swing, on either side of its middle
_FLAT_IS_HIGH = 0.8  # volts, for a channel that never switches


@dataclass
class Schmitt:
    falls_below: float
    rises_above: float
    level: bool | None = None

    def levels(self, volts: Volts) -> NDArray[np.bool_]:
        if not len(volts):
            return np.empty(0, bool)
        with np.errstate(all="ignore"):  # a sample that is not a number changes nothing
            if self.level is None:
                self.level = bool(volts[0] > (self.falls_below + self.rises_above) / 2)
            high, low = volts > self.rises_above, volts < self.falls_below
        decided = np.where(high | low, np.arange(len(volts)), -1)
        latest = np.maximum.accumulate(decided)
        levels: NDArray[np.bool_] = np.where(latest < 0, self.level, high[latest])
        self.level = bool(levels[-1])
        return levels


class Histogram:
    """How often each voltage occurs, at half-precision resolution."""

    def __init__(self) -> None:
        self._counts = np.zeros(1 << 16, np.int64)

    def add(self, volts: Volts) -> None:
        with np.errstate(all="ignore"):
            codes = volts.astype(np.float16).view(np.uint16)
        self._counts += np.bincount(codes, minlength=1 << 16)

    def trigger(self) -> Schmitt:
        codes = np.flatnonzero(self._counts)
        volts = codes.astype(np.uint16).view(np.float16)
        finite = np.isfinite(volts)
        volts, counts = volts[finite].astype(float), self._counts[codes][finite]
        if not len(volts):
            return fixed_trigger(_FLAT_IS_HIGH)
        # Start between the extremes, less a few outliers, and settle between the two means.
        ranked = np.sort(np.repeat(volts, np.minimum(counts, 9)))
        outliers = min(8, int(counts.sum()) // 200)
        middle = (ranked[outliers] + ranked[-1 - outliers]) / 2
        for _ in range(8):
            above = volts > middle
            if above.all() or not above.any():
                return fixed_trigger(_FLAT_IS_HIGH)
            low = np.average(volts[~above], weights=counts[~above])
            high = np.average(volts[above], weights=counts[above])
            middle = (low + high) / 2
        noise = np.average((volts - np.where(above, high, low)) ** 2, weights=counts) ** 0.5
        swing = high - low
        if swing < max(3.8 * noise, 0.2 * abs(high), 0.1):  # one level with noise, not two
            return fixed_trigger(_FLAT_IS_HIGH)
        return Schmitt(middle - _HYSTERESIS * swing, middle + _HYSTERESIS * swing)


def fixed_trigger(threshold: float) -> Schmitt:
    margin = _HYSTERESIS * abs(threshold)
    return Schmitt(threshold - margin, threshold + margin)


def analog_rows(
    read: Callable[[], Iterable[tuple[Ticks, Volts]]], bit: int, threshold: float | None
) -> Iterator[Rows]:
    """One analog channel as rows. Without a threshold it is read twice."""
    if threshold is None:
        histogram = Histogram()
        with suppress(TraceError):  # the second pass meets it again, after the rows before it
            for _, volts in read():
                histogram.add(volts)
        trigger = histogram.trigger()
    else:
        trigger = fixed_trigger(threshold)
    for ticks, volts in read():
        if len(ticks):
            levels = trigger.levels(volts)
            keep = changed(levels, None)
            words = levels[keep].astype(np.uint64) << np.uint64(bit)
            yield Rows(ticks[keep], words, int(ticks[-1]) + 1)
