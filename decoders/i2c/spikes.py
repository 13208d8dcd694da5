"""The spike filter: pulses under a fixed width, then pulses too short for the clock around them.

Toggles joined by short pulses form a cluster. An odd cluster is a ringing edge, timed at its first
toggle, and an even one is nothing at all. A pulse that cannot be judged yet is held back with all
that follows it, so the result does not depend on where chunks are cut.
"""

from collections.abc import Callable, Iterator
from dataclasses import dataclass
from enum import Enum
from typing import NamedTuple

import numpy as np

from busemu.devices.journal import Finding, Severity
from busemu.devices.units import si
from busemu.traces.edges import NO_TICKS, Ticks

from .lines import Line, Lines, Mask

_SHARE = 8  # a spike is under an eighth of the clock's high time
_RUN = 8  # so many short pulses in a row are a faster clock: a byte has nine
_LIKENESS = 3  # a pulse of a third of a clock's high time may be one of that clock's own
_SPREAD = (1, 2, 4, 8, 16, 32, 1)  # doubling steps that reach 32 intervals each way
_REACH = 2 * _RUN + 2 + sum(_SPREAD) // 2  # how far an interval can bear on another's limit
_UNKNOWN = 1 << 59
_MOST_HELD = 1 << 18  # toggles; past this, endless noise is judged on what has come


class Place(Enum):
    SCL = "on SCL", Severity.WARNING
    SDA = "on SDA", Severity.WARNING
    HARMLESS = "on SDA while SCL was low", Severity.NOTE


@dataclass
class _Tally:
    first: int
    count: int = 0
    widest: int = 0


class SpikeLog:
    """Dropped spikes, summed up for whichever transaction ends next."""

    def __init__(self, seconds: Callable[[int], float], timed: bool) -> None:
        self._seconds, self._timed = seconds, timed
        self._waiting: dict[Place, tuple[Ticks, Ticks]] = {}
        self._tallies: dict[Place, _Tally] = {}

    def __bool__(self) -> bool:
        return bool(self._waiting or self._tallies)

    def add(self, place: Place, ticks: Ticks, widths: Ticks) -> None:
        if len(ticks):
            old_ticks, old_widths = self._waiting.get(place, (NO_TICKS, NO_TICKS))
            ticks, widths = np.concatenate((old_ticks, ticks)), np.concatenate((old_widths, widths))
            order = np.argsort(ticks, kind="stable")
            self._waiting[place] = ticks[order], widths[order]

    def sum_up(self, until: int) -> None:
        for place, (ticks, widths) in list(self._waiting.items()):
            if ticks[0] < until:
                count = int(ticks.searchsorted(until))
                tally = self._tallies.setdefault(place, _Tally(int(ticks[0])))
                tally.count += count
                tally.widest = max(tally.widest, int(widths[:count].max()))
                self._waiting[place] = ticks[count:], widths[count:]
                if count == len(ticks):
                    del self._waiting[place]

    def take(self, until: int) -> Iterator[Finding]:
        self.sum_up(until)
        for place in Place:
            if tally := self._tallies.pop(place, None):
                where, severity = place.value
                width = self._seconds(tally.widest)
                size = si(width, "s") if self._timed else f"{tally.widest} samples"
                spikes = f"{tally.count} spikes of up to" if tally.count > 1 else "a spike of"
                message = f"{spikes} {size} {where}: dropped"
                time = self._seconds(tally.first)
                yield Finding("spike", severity, time, message, count=tally.count)


class _Verdict(NamedTuple):
    """For each toggle of a line, about the pulse that it begins."""

    short: Mask  # as far as is known
    sure: Mask | bool  # nothing that comes later could make a short one long enough


class _Stage:
    """Drops what `_judge` calls short. It keeps some of the past as context."""

    context = 0

    def __init__(self, log: SpikeLog) -> None:
        self._log = log
        self._raw: Lines | None = None
        self._done = [0, 0]  # how many of each line's raw toggles have been judged
        self._clean: Lines | None = None

    def _judge(self, raw: Lines, closing: bool) -> tuple[_Verdict, _Verdict]:
        raise NotImplementedError

    def feed(self, lines: Lines) -> Lines:
        raw = self._raw.then(lines) if self._raw is not None else lines
        closing = raw.final or len(raw) - len(lines) > _MOST_HELD
        until, kept = raw.until, []
        for index, verdict in enumerate(self._judge(raw, closing)):
            toggles = (raw.scl, raw.sda)[index].toggles
            first = self._done[index]
            stop = self._done[index] = _decided(verdict, first, closing)
            kept.append(self._drop(raw, index, toggles[first:stop], verdict.short[first:stop]))
            if stop < len(toggles):
                until = min(until, int(toggles[stop]))
        clean = Lines(Line(raw.scl.level, kept[0]), Line(raw.sda.level, kept[1]), until, raw.final)
        if self._clean is not None:
            clean = self._clean.then(clean)
        ready, self._clean = clean.split(until)
        old = max(0, int(raw.scl.toggles.searchsorted(until)) - self.context)
        self._raw = Lines(raw.scl.without_first(old), raw.sda.without_first(self._done[1]), until)
        self._done = [self._done[0] - old, 0]
        return ready

    def _drop(self, raw: Lines, index: int, toggles: Ticks, short: Mask) -> Ticks:
        if not short.any():
            return toggles
        firsts = np.flatnonzero(np.concatenate(([True], ~short[:-1])))
        sizes = np.diff(firsts, append=len(toggles))
        rank = np.arange(len(toggles)) - np.repeat(firsts, sizes)
        begins = np.flatnonzero(short & (rank & 1 == 0))
        ticks, widths = toggles[begins], toggles[begins + 1] - toggles[begins]
        if index == 0:
            self._log.add(Place.SCL, ticks, widths)
        else:
            harmless = _inside_low(raw.scl, ticks, ticks + widths)
            self._log.add(Place.SDA, ticks[~harmless], widths[~harmless])
            self._log.add(Place.HARMLESS, ticks[harmless], widths[harmless])
        return toggles.take(firsts.compress(sizes & 1))


def _decided(verdict: _Verdict, first: int, closing: bool) -> int:
    """How many toggles come before the first cluster that may still change."""
    short = verdict.short
    if closing or not len(short):
        short[-1:] = False  # the end of the capture is no edge
        return len(short)
    doubtful = short & np.logical_not(verdict.sure)
    doubtful[-1] = short[-1]  # its pulse has not ended
    if not doubtful[first:].any():
        return len(short)
    at = first + int(doubtful[first:].argmax())
    long_enough = np.flatnonzero(~short[first:at])
    return first + int(long_enough[-1]) + 1 if len(long_enough) else first


def _widths(line: Line, until: int) -> Ticks:
    """The pulse that each toggle begins; the last has lasted at least until now."""
    widths = np.empty_like(line.toggles)
    np.subtract(line.toggles[1:], line.toggles[:-1], out=widths[:-1])
    widths[-1:] = until - line.toggles[-1:]
    return widths


def _inside_low(scl: Line, begins: Ticks, ends: Ticks) -> Mask:
    counts = scl.count_through(begins)
    inside: Mask = ~scl.is_high(counts) & (counts == scl.count_through(ends))
    return inside


class FixedFilter(_Stage):
    """Drops pulses under `width` ticks."""

    def __init__(self, log: SpikeLog, width: int) -> None:
        super().__init__(log)
        self._width = width

    def _judge(self, raw: Lines, closing: bool) -> tuple[_Verdict, _Verdict]:
        scl, sda = (_widths(line, raw.until) < self._width for line in (raw.scl, raw.sda))
        return _Verdict(scl, True), _Verdict(sda, True)


class AdaptiveFilter(_Stage):
    """Drops pulses under an eighth of the surrounding clock's high time."""

    context = 2 * _REACH

    def _judge(self, raw: Lines, closing: bool) -> tuple[_Verdict, _Verdict]:
        scl, sda = raw.scl, raw.sda
        widths = _widths(scl, raw.until)
        reference = _high_times(widths, scl.level)
        limits = np.minimum(-(-reference // _SHARE), -(-_least_around(reference) // _LIKENESS))
        if closing:  # with too few pulses to tell a clock from, nothing counts as short
            limits[reference >= _UNKNOWN] = 0
        sure = np.arange(len(limits)) < len(limits) - _REACH
        scl_verdict = _Verdict(widths < limits[1:], sure[1:])

        widths = _widths(sda, raw.until)
        counts = scl.count_through(sda.toggles)
        short = widths < limits[counts]
        # While SCL is low, controller and target hand SDA over, and any pulse is fair.
        short[:-1] &= scl.is_high(counts[:-1]) | (counts[1:] != counts[:-1])
        return scl_verdict, _Verdict(short, sure[counts])


def _high_times(widths: Ticks, first_level: int) -> Ticks:
    """The clock's high time around each interval of SCL, the one before the first toggle too.

    Idle gaps make highs long and stretching makes lows long, so each also bounds the other.
    What lies beyond the toggles counts as endless, so more toggles can only lower the result.
    """
    intervals = np.concatenate(([_UNKNOWN], widths))
    intervals[-1] = _UNKNOWN
    usual = np.full(len(intervals) + 4, _UNKNOWN)
    for parity in (0, 1):
        factor = 1 if first_level != parity else 2
        usual[2 + parity : -2 : 2] = _without_dips(intervals[parity::2]) * factor
    pairs = np.minimum(usual[:-1], usual[1:])
    nearby: Ticks = np.minimum(np.minimum(pairs[:-3], pairs[2:-1]), usual[4:])
    return nearby


def _least_around(high_times: Ticks) -> Ticks:
    """The fastest clock in a wider neighbourhood.

    Interrupts make a bit-banging controller pause anywhere, and the few pulses between two pauses
    look like spikes in a slow clock. What saves them is their likeness to a clock further off.
    """
    margin = np.full(sum(_SPREAD) // 2, _UNKNOWN)
    values = np.concatenate((margin, high_times, margin))
    for step in _SPREAD:
        values = np.minimum(values[:-step], values[step:])
    return values


def _without_dips(values: Ticks) -> Ticks:
    """Fill every dip that is narrower than `_RUN`: a morphological closing."""
    margin = np.full(_RUN - 1, _UNKNOWN)
    values = np.concatenate((margin, values, margin))
    for combine in (np.maximum, np.minimum):
        for step in (1, 2, 4):
            values = combine(values[:-step], values[step:])
    return values
