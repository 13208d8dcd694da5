"""Measures every timing parameter of a capture, in ticks and a stretch at a time."""

from dataclasses import dataclass, field

import numpy as np

from busemu.traces.edges import NO_TICKS, Edges, Ticks

from ..i2c.framer import Framed, Phase
from ..i2c.lines import Line, Lines, Mask

_BYTE_PERIODS = 7
_MOST_SAMPLES = 1 << 14


@dataclass
class Measure:
    """One parameter: its least value, a sample of the rest, and how often it was too short."""

    under: dict[int, int]  # limit in ticks: how many measurements were shorter
    least: int | None = None
    least_at: int = 0
    count: int = 0
    _stride: int = 1
    _samples: Ticks = field(default_factory=lambda: NO_TICKS)

    @property
    def typical(self) -> int:
        return int(np.sort(self._samples)[len(self._samples) // 2])

    def add(self, begins: Ticks, ends: Ticks) -> None:
        if not len(begins):
            return
        values = ends - begins
        at = int(values.argmin())
        if self.least is None or values[at] < self.least:
            self.least, self.least_at = int(values[at]), int(min(begins[at], ends[at]))
        for limit in self.under:
            if values[at] < limit:
                self.under[limit] += int(np.count_nonzero(values < limit))
        picked = values[-self.count % self._stride :: self._stride]
        self._samples = np.concatenate((self._samples, picked))
        self.count += len(values)
        while len(self._samples) > _MOST_SAMPLES:
            self._samples, self._stride = self._samples[::2], 2 * self._stride


class I2CMeter:
    """Measures inside transactions, high-speed ones aside. A frequency is kept as its period."""

    def __init__(self, measures: dict[str, Measure]) -> None:
        self._measures = measures
        self.fastest_byte = Measure({})  # as `_BYTE_PERIODS` periods in a row
        self._past: Framed | None = None
        self._since = -(1 << 63)  # what ended earlier has been measured

    @property
    def byte_period(self) -> float | None:
        return self.fastest_byte.least and self.fastest_byte.least / _BYTE_PERIODS

    def feed(self, framed: Framed) -> None:
        if past := self._past:
            framed = Framed(
                framed.origin,
                past.lines.then(framed.lines),
                np.concatenate((past.conditions, framed.conditions)),
                np.concatenate((past.is_start, framed.is_start)),
                np.concatenate((past.phases[:-1], framed.phases)),
            )
        self._clock(framed)
        self._conditions(framed)
        self._data(framed)
        self._since, self._past = framed.lines.until, _tail(framed)

    def _add(self, name: str, begins: Ticks, ends: Ticks, valid: Mask) -> None:
        valid = valid & (np.maximum(begins, ends) >= self._since)
        self._measures[name].add(begins[valid], ends[valid])

    def _clock(self, framed: Framed) -> None:
        scl = framed.lines.scl
        segments = framed.conditions.searchsorted(scl.toggles)
        busy = framed.phases[segments] == Phase.BUSY
        for name, first, span in (
            ("tLOW", 1 - scl.level, 1),
            ("tHIGH", scl.level, 1),
            ("fSCL", scl.level, 2),
            ("byte", scl.level, 2 * _BYTE_PERIODS),
        ):
            # The pulse of a START or STOP is no clock pulse, so a period must not end on it.
            reach = span + 1 - span % 2
            begins = np.arange(first, len(scl.toggles) - reach, 2)
            valid = busy[begins] & (segments[begins] == segments[begins + reach])
            valid &= scl.toggles[begins + reach] >= self._since
            measure = self._measures.get(name, self.fastest_byte)
            measure.add(scl.toggles[begins[valid]], scl.toggles[begins[valid] + span])

    def _conditions(self, framed: Framed) -> None:
        ticks, starts, clock = framed.conditions, framed.is_start, framed.lines.scl.toggles
        before, after = framed.phases[:-1], framed.phases[1:]
        self._add("tBUF", ticks[:-1], ticks[1:], ~starts[:-1] & starts[1:] & (before[:-1] > 0))
        if not len(clock):
            return
        counts = clock.searchsorted(ticks)
        new_pulse = np.diff(counts, prepend=0) > 0
        last_in_pulse = np.diff(counts, append=len(clock)) > 0
        rises, falls = clock.take(counts - 1, mode="clip"), clock.take(counts, mode="clip")
        self._add("tHD;STA", ticks, falls, starts & last_in_pulse & (after == Phase.BUSY))
        ordinary = new_pulse & (before == Phase.BUSY) & (after != Phase.HIGH_SPEED)
        self._add("tSU;STA", rises, ticks, ordinary & starts)
        self._add("tSU;STO", rises, ticks, ordinary & ~starts)

    def _data(self, framed: Framed) -> None:
        scl, ticks = framed.lines.scl, framed.lines.sda.toggles
        if not len(scl.toggles):
            return
        segments = framed.conditions.searchsorted(ticks)
        is_data = segments == framed.conditions.searchsorted(ticks, "right")
        ticks = ticks[is_data & (framed.phases[segments] == Phase.BUSY)]
        counts = scl.count_through(ticks)
        earlier, later = (scl.toggles.take(counts - back, mode="clip") for back in (1, 0))
        has_earlier, has_later = counts > 0, counts < len(scl.toggles)
        high = scl.is_high(counts)
        with_rise = high & has_earlier & (earlier == ticks)
        self._add("tSU;DAT", ticks, later, ~high & has_later)
        self._add("tSU;DAT", ticks, ticks, with_rise)
        self._add("tHD;DAT", earlier, ticks, ~high & has_earlier)
        self._add("tHD;DAT", later, ticks, high & ~with_rise & has_later)  # before the fall


def _tail(framed: Framed) -> Framed:
    """As much of the end as a measurement can still begin in."""
    lines = framed.lines
    dropped = max(0, len(framed.conditions) - 8)
    scl = lines.scl.without_first(max(0, len(lines.scl.toggles) - 2 * _BYTE_PERIODS - 2))
    sda = lines.sda.without_first(max(0, len(lines.sda.toggles) - 4))
    if dropped:
        scl = scl.split(int(framed.conditions[dropped - 1]))[1]
    return framed._replace(
        lines=Lines(scl, sda, lines.until),
        conditions=framed.conditions[dropped:],
        is_start=framed.is_start[dropped:],
        phases=framed.phases[dropped:],
    )


class CsClockMeter:
    def __init__(self, measures: dict[str, Measure], cs_bit: int, clock_bit: int) -> None:
        self._measures, self._cs, self._clock = measures, cs_bit, clock_bit
        self._fall = self._rise = NO_TICKS  # the last of CS and of CLOCK, in an open frame

    def feed(self, chunk: Edges) -> None:
        cs = Line(chunk.level_before(self._cs), chunk.toggles(self._cs))
        if len(self._fall):
            cs = Line(1, self._fall).then(cs.toggles)
        ends = cs.rises[1 - cs.level :]
        self._measures["tCS"].add(cs.falls[: len(ends)], ends)
        clock = Line(chunk.level_before(self._clock), chunk.toggles(self._clock))
        rises = np.concatenate((self._rise, clock.rises))
        counts = cs.count_through(rises)
        together = ~cs.is_high(counts[1:]) & (counts[1:] == counts[:-1])
        self._measures["fCLOCK"].add(rises[:-1][together], rises[1:][together])
        self._fall = NO_TICKS if cs.last_level else cs.toggles[-1:]
        self._rise = rises[-1:] if len(self._fall) else NO_TICKS
