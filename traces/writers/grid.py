"""What is to be written, and the sample grid to write it on."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import replace
from fractions import Fraction

import numpy as np

from ..edges import Edges, Rows, Ticks, to_edges
from ..errors import TraceError
from ..rates import USUAL_RATES, RateEstimator
from ..text import printable
from ..trace import Trace

_SAMPLES_PER_PULSE = 4


class Export:
    """Some channels of a trace. One pass over them finds their span and their own grid."""

    def __init__(
        self,
        trace: Trace,
        name: str,
        samplerate: float | None,
        channels: Sequence[int | str] | None,
    ) -> None:
        if samplerate is not None and not 1e-3 <= samplerate <= 1e15:
            raise TraceError(f"cannot write {name} at {samplerate} Hz. Give a rate such as 4MHz")
        chosen = range(len(trace.channels)) if channels is None else channels
        self.name = name
        self._indices = [trace.index(c) if isinstance(c, str) else c for c in chosen]
        if not (self._indices or trace.read_table):
            raise TraceError(f"cannot write {name} with no channels. Name at least one")
        self.channels = [
            printable(" ".join(trace.channels[index].split())) or f"D{index}"
            for index in self._indices
        ]
        self.asked_rate = Fraction(samplerate).limit_denominator(1000) if samplerate else None
        if trace.period is None and self.asked_rate:
            trace = replace(trace, period=1 / self.asked_rate)
        self.trace = trace
        self._period = trace.period or Fraction(1)
        self._survey()
        narrowest = self._narrowest * self._period
        if self.asked_rate and narrowest * self.asked_rate < 1:
            trace.notices.append(
                f"{rate_text(self.asked_rate)} may lose pulses: the narrowest needs "
                f"{rate_text(Fraction(math.ceil(1 / narrowest)))}"
            )

    def _survey(self) -> None:
        estimator = RateEstimator(self._period)
        latest: dict[int, Ticks] = {}
        self._narrowest = 1 << 62
        start = None
        for chunk in self.trace.chunks(self._indices):
            if start is None:
                start = chunk.start
                estimator.feed(np.array([start]))
            self._until = chunk.until
            estimator.feed(chunk.ticks)
            for bit in range(len(self._indices)):
                toggles = np.concatenate((latest.get(bit, chunk.ticks[:0]), chunk.toggles(bit)))
                self._narrowest = int(np.diff(toggles).min(initial=self._narrowest))
                latest[bit] = toggles[-1:]
        if start is None:
            raise TraceError(f"{self.trace.name} holds no samples. Capture it again")
        self._start = start
        self.exact_rate = self.trace.samplerate or estimator.rate if self.trace.period else None

    def sample_rate(self, affordable: int) -> Fraction | None:
        """The trace's own rate; for one that states none and would be huge, a thriftier one."""
        if self.asked_rate or self.trace.samplerate or self.exact_rate is None:
            return self.asked_rate or self.exact_rate
        if self.samples(self.exact_rate) <= affordable:
            return self.exact_rate
        needed = _SAMPLES_PER_PULSE / (self._narrowest * self._period)
        enough = (Fraction(rate) for rate in USUAL_RATES if rate >= needed and 10**9 % rate == 0)
        return min(next(enough, self.exact_rate), self.exact_rate)

    def samples(self, rate: Fraction | None) -> int:
        return int((self._until - self._start) * self._scale(rate)) + 1

    def on_grid(self, rate: Fraction | None) -> Iterator[Edges]:
        """The edges in sample numbers from 0, each at the first sample that would show it."""
        return to_edges(self._rows(rate))

    def to_samples(self, ticks: Ticks, rate: Fraction | None) -> Ticks:
        scale = self._scale(rate)
        offsets = ticks - self._start
        if max(scale.numerator, scale.denominator) > 1 << 31:
            return np.asarray(np.ceil(offsets * float(scale)), np.int64)
        # On the trace's own grid a tick may be a rounded sample time, so take the nearest.
        rounding = scale.denominator // 2 if rate == self.exact_rate else scale.denominator - 1
        whole, rest = np.divmod(offsets, scale.denominator)
        samples: Ticks = whole * scale.numerator
        samples += (rest * scale.numerator + rounding) // scale.denominator
        return samples

    def _scale(self, rate: Fraction | None) -> Fraction:
        return self._period * rate if rate else Fraction(1)

    def _rows(self, rate: Fraction | None) -> Iterator[Rows]:
        for chunk in self.trace.chunks(self._indices):
            ticks = np.concatenate(([chunk.start], chunk.ticks, [chunk.until]))
            samples = self.to_samples(ticks, rate)
            levels = np.concatenate((np.array([chunk.before], np.uint64), chunk.levels))
            yield Rows(samples[:-1], levels, int(samples[-1]))


def rate_text(rate: Fraction) -> str:
    """A rate as sigrok writes it."""
    for factor, prefix in ((10**9, "G"), (10**6, "M"), (10**3, "k")):
        if rate % factor == 0:
            return f"{rate // factor} {prefix}Hz"
    return f"{float(rate):.15g} Hz"
