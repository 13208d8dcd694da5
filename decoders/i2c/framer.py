"""Turns SCL and SDA into conditions and bytes, by the framing rules in docs/decoding.md.

NumPy finds the conditions and packs the bits. Python runs once for each message.
"""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from enum import IntEnum
from fractions import Fraction
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from busemu.devices.journal import Finding
from busemu.traces.edges import NO_TICKS, Ticks

from ..records import Times, Transaction
from .builder import Builder
from .lines import Lines, Mask
from .spikes import AdaptiveFilter, FixedFilter, SpikeLog

SPIKE_SECONDS = 50e-9  # also how early SDA may leave a bit, before SCL falls
_NINE = np.arange(9)
_WEIGHTS = (1 << _NINE[::-1]).astype(np.uint16)


class Phase(IntEnum):
    IDLE = 0
    BUSY = 1
    HIGH_SPEED = 2


class Framed(NamedTuple):
    """A stretch of filtered lines with its conditions, for the checks to measure."""

    origin: int  # the tick at which the capture begins
    lines: Lines
    conditions: Ticks
    is_start: Mask
    phases: NDArray[np.int8]  # before the first condition, then after each


@dataclass(frozen=True, slots=True)
class _Bits:
    rises: Ticks
    falls: Ticks
    values: Mask

    def __getitem__(self, index: slice | Mask) -> "_Bits":
        return _Bits(self.rises[index], self.falls[index], self.values[index])

    def then(self, later: "_Bits") -> "_Bits":
        if not len(self.rises):
            return later
        return _Bits(
            np.concatenate((self.rises, later.rises)),
            np.concatenate((self.falls, later.falls)),
            np.concatenate((self.values, later.values)),
        )


def ticks_under(seconds: float, period: Fraction | None) -> int:
    """The least number of ticks that is not under `seconds`; 0 with no time base."""
    return math.ceil(Fraction(f"{seconds:.12g}") / period) if period else 0


class I2CDecoder:
    """Feed it stretches of the two lines, the last one marked final.

    `glitch` is the spike width in seconds: None for the adaptive filter, and 0 for none.
    """

    def __init__(
        self,
        period: Fraction | None,
        start: int,
        glitch: float | None = None,
        observers: Sequence[Callable[[Framed], None]] = (),
    ) -> None:
        self._ratio = (period or Fraction(1)).as_integer_ratio()
        self._early = ticks_under(SPIKE_SECONDS, period)
        self._observers = observers
        self._spikes = SpikeLog(self._second, timed=period is not None)
        width = ticks_under(SPIKE_SECONDS if glitch is None else glitch, period)
        self._filters: list[FixedFilter | AdaptiveFilter] = []
        if width > 1:
            self._filters.append(FixedFilter(self._spikes, width))
        if glitch is None:
            self._filters.append(AdaptiveFilter(self._spikes))
        self._builder = Builder()
        self._origin = self._position = start
        self._waiting: Lines | None = None
        self._bits = _Bits(NO_TICKS, NO_TICKS, np.empty(0, bool))  # of an unfinished byte
        self._pulse: tuple[int, bool] | None = None  # a rise and its bit, while SCL stays high
        self.leftovers: list[Finding] = []  # after the last transaction

    @property
    def idle_until(self) -> float:
        """No transaction that is still to be returned starts before this time."""
        unfinished = self._builder.open
        return unfinished.start if unfinished else self._second(self._position)

    def feed(self, lines: Lines) -> list[Transaction]:
        """The transactions that are complete by now."""
        for stage in self._filters:
            lines = stage.feed(lines)
        if self._waiting is not None:
            lines = self._waiting.then(lines)
        elif lines.scl.level and not lines.sda.level:
            self._builder.assume_start(self._second(self._position))
        ready, self._waiting = lines.split(max(lines.until - self._early, self._position))
        self._frame(ready, lines)
        self._position = ready.until
        if lines.final:
            loose = _bit_text(self._bits.values)
            self.leftovers = self._builder.finish(self._second(lines.until), loose)
            if self._builder.done and not self._builder.done[-1].stopped:
                self._builder.done[-1].findings += self._spikes.take(lines.until + 1)
            self.leftovers += self._spikes.take(lines.until + 1)
        self._spikes.sum_up(self._position)
        done, self._builder.done = self._builder.done, []
        return done

    def _second(self, tick: int) -> float:
        return float(tick) * self._ratio[0] / self._ratio[1]

    def _seconds(self, ticks: Ticks) -> Times:
        return np.asarray(ticks * float(self._ratio[0]) / self._ratio[1], np.float64)

    def _frame(self, lines: Lines, ahead: Lines) -> None:
        counts = lines.scl.count_through(lines.sda.toggles)
        which = self._conditions(lines, ahead, counts)
        ticks, is_start = lines.sda.toggles[which], lines.sda.is_high(which)
        bits = self._bits.then(self._new_bits(lines, counts[which]))
        phases = self._build(bits, ticks, is_start)
        for observer in self._observers:
            observer(Framed(self._origin, lines, ticks, is_start, np.array(phases, np.int8)))

    def _conditions(self, lines: Lines, ahead: Lines, counts: Ticks) -> Ticks:
        """Which toggles of SDA are a START or STOP."""
        which: Ticks = np.flatnonzero(lines.scl.is_high(counts))
        ticks, counts = lines.sda.toggles[which], counts[which]
        clock = np.concatenate(([-(1 << 63)], ahead.scl.toggles, [(1 << 63) - 1]))
        moved_alone = clock[counts] != ticks
        which, ticks, counts = (each.compress(moved_alone) for each in (which, ticks, counts))
        late = clock[counts + 1] < ticks + self._early
        if late.any():
            which = self._unless_next_bit(which, late, falling=lines.sda.is_high(which))
        return which

    def _unless_next_bit(self, which: Ticks, late: Mask, falling: Mask) -> Ticks:
        """Just before SCL falls, SDA is the next bit, except that it can start an idle bus."""
        possible = falling | ~late
        busy = np.concatenate(([self._builder.open is not None], falling[possible]))[:-1]
        return which.compress(possible).compress(~(late[possible] & busy))

    def _new_bits(self, lines: Lines, condition_counts: Ticks) -> _Bits:
        """The clock pulses that have ended with no condition in them."""
        scl = lines.scl
        rises, falls = scl.rises, scl.falls
        values = lines.sda.is_high(lines.sda.count_through(rises))
        if scl.level:
            rise, value = self._pulse or (0, False)
            rises, values = np.concatenate(([rise], rises)), np.concatenate(([value], values))
        clean = np.ones(len(rises), bool)
        clean[condition_counts >> 1] = False
        if scl.level and self._pulse is None:
            clean[0] = False
        self._pulse = None
        if len(rises) > len(falls):  # SCL is still high
            falls = np.concatenate((falls, [lines.until]))
            if clean[-1] and not lines.final:
                self._pulse, clean[-1] = (int(rises[-1]), bool(values[-1])), False
        return _Bits(rises, falls, values)[clean]

    def _build(self, bits: _Bits, conditions: Ticks, is_start: Mask) -> list[Phase]:
        """Hand the builder each run of bits, and the condition that ends it."""
        ends = np.append(bits.rises.searchsorted(conditions), len(bits.rises))
        firsts = np.concatenate(([0], ends[:-1]))
        sizes = (ends - firsts) // 9
        word_ends = np.cumsum(sizes)
        at = np.repeat(firsts - 9 * (word_ends - sizes), sizes) + 9 * np.arange(word_ends[-1])
        words: list[int] = (bits.values[at[:, None] + _NINE] @ _WEIGHTS).tolist()
        columns = bits.rises[at], bits.rises[at + 7], bits.falls[at + 7], bits.falls[at + 8]
        times = self._seconds(np.stack(columns, axis=1))

        builder, word = self._builder, 0
        phases = [self._phase()]
        ending = zip(
            conditions.tolist(), self._seconds(conditions).tolist(), is_start.tolist(), strict=True
        )
        for first, end, size in zip(firsts.tolist(), ends.tolist(), sizes.tolist(), strict=True):
            if builder.open is None:
                if end > first:
                    builder.stray(end - first, self._second(bits.rises[first]))
                first = end
            elif size:
                builder.extend(words[word : word + size], times[word : word + size])
                first += 9 * size
            word += size
            if (condition := next(ending, None)) is None:
                self._bits = bits[first:end]
                break
            tick, time, starts = condition
            loose = _bit_text(bits.values[first:end]) if end > first else ""
            if len(loose) == 8:  # the condition falls in the acknowledge, which was read first
                edges = bits.rises[first], bits.rises[end - 1], bits.falls[end - 1], tick
                builder.extend([int(loose, 2) << 1 | starts], self._seconds(np.array([edges])))
                loose = ""
            if starts:
                builder.start(time, loose)
            else:
                finished = builder.open
                builder.stop(time, loose)
                if self._spikes and finished and finished.stopped:
                    finished.findings += self._spikes.take(tick)
            if self._observers:
                phases.append(self._phase())
        return phases

    def _phase(self) -> Phase:
        if self._builder.open is None:
            return Phase.IDLE
        return Phase.HIGH_SPEED if self._builder.high_speed else Phase.BUSY


def _bit_text(values: Mask) -> str:
    return (values.view(np.uint8) + 48).tobytes().decode()
