"""Virtual time, the chips that share it, and the recording of every wire."""

import heapq
import math
from array import array
from collections import Counter
from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import replace
from fractions import Fraction
from itertools import count
from typing import TYPE_CHECKING

from .. import watch
from ..devices.chip import Chip, Clock
from ..devices.units import SECOND

if TYPE_CHECKING:
    from ..decoders.decoding import Decoding, Settings
    from ..faults import Fault
    from ..results import Decoded
    from ..traces import Trace
    from ..traces.edges import Rows
    from .csclock import CsClockBus
    from .i2c import I2CBus

SPIKE_NS = 50  # an input ignores a shorter pulse, and so sees each edge this much later
Channel = tuple[int, Sequence[int]]  # its first level, and the nanoseconds at which it toggles
_ROWS_AT_ONCE = 1 << 15
_STATEMENT_NS = 100


def nanoseconds(seconds: float) -> int:
    if not 0 <= seconds < math.inf:
        raise ValueError(f"a time must be zero or more seconds, not {seconds!r}")
    return round(seconds * SECOND)


class Board(Clock):
    """One clock and one trace. Give the same board to two buses to put them side by side.

    With `record=False` there is no trace and no history, and memory stays flat.
    """

    def __init__(self, *, record: bool = True) -> None:
        super().__init__()
        self.records = record
        self.chips: list[Chip] = []
        self.i2c: I2CBus | None = None
        self.cs_clock: CsClockBus | None = None
        self.wires: dict[str, array[int]] = {}  # each idles high
        self.events: list[tuple[int, int, Callable[[], None]]] = []
        self.settled_at = 0  # when the latest edge has reached the chips
        self._order = count()
        self._running = False
        self._paced_at = self._polling_since = 0
        watch.note(self)

    def wait(self, seconds: float) -> None:
        """Let virtual time pass, at no cost."""
        self.run(nanoseconds(seconds))

    def trace(self) -> "Trace":
        """Everything so far, with a channel for each bus line and each pin of the chips."""
        from ..traces import Trace
        from ..traces.edges import MOST_CHANNELS

        if not self.records:
            raise RuntimeError("this bus keeps no trace. Make it without record=False")
        self.settle()
        channels = self.channels()
        if len(channels) > MOST_CHANNELS:  # the pins that never moved are the least missed
            moving = [name for name in channels if channels[name][1] or name in self.wires]
            channels = {name: channels[name] for name in moving[:MOST_CHANNELS]}
        frozen = [(level, array("q", toggles)) for level, toggles in channels.values()]
        # An analyzer would go on for a moment, and a reader needs that to see the last edge.
        end = max([self.now, *(toggles[-1] + 1000 for _, toggles in frozen if toggles)])
        return Trace(
            name="emulated",
            format="emulated",
            channels=tuple(channels),
            period=Fraction(1, SECOND),
            length=end,
            read_rows=lambda wanted: rows_of([frozen[index] for index in wanted], 0, end),
            curves=self._curves(),
            sampled=False,
        )

    def decoded(self) -> "Decoded":
        """The traffic so far, annotated by the very chips that took part in it."""
        from ..results import Decoded

        return Decoded(self.decoding(self.trace()))

    # For the buses and the command line.

    @property
    def fired(self) -> list["Fault"]:
        return [fault for bus in (self.i2c, self.cs_clock) if bus for fault in bus.fired]

    def add(self, chips: Iterable[Chip]) -> None:
        for chip in chips:
            chip.attach(self, history=self.records, journal=self.records)
            self.chips.append(chip)

    def after(self, delay: int, action: Callable[[], None]) -> None:
        heapq.heappush(self.events, (self.now + delay, next(self._order), action))

    def run(self, duration: int, until: Callable[[], object] | None = None) -> None:
        """Pass `duration` nanoseconds, or fewer if `until` comes true."""
        end, events = self.now + duration, self.events
        while events and events[0][0] <= end:
            self.now, _, action = heapq.heappop(events)
            self._running = True
            try:
                action()
            finally:
                self._running = False
            if until and until():
                return
        self.now = end

    def before_change(self) -> None:
        """A program's statements take time. Where it has let none pass between two, this does."""
        if self.now == self._paced_at:
            self.run(_STATEMENT_NS)
        self._paced_at = self._polling_since = self.now

    def before_look(self, longest: int) -> None:
        """Likewise, in steps that grow: a polling loop ends soon, and a sixteenth late at most."""
        if self.now == self._paced_at:
            self.run(min(max((self.now - self._polling_since) // 16, _STATEMENT_NS), longest))
        else:
            self._polling_since = self.now
        self._paced_at = self.now

    def settle(self) -> None:
        if self.settled_at > self.now and not self._running:
            self.run(self.settled_at - self.now)

    def channels(self) -> dict[str, Channel]:
        channels: dict[str, Channel] = {name: (1, ticks) for name, ticks in self.wires.items()}
        shared = ("CS", "CLOCK") if self.cs_clock else ()
        owners = Counter(pin for chip in self.chips for pin in chip.levels)
        for chip in self.chips:
            chip.sync()
            for pin, points in chip.pin_history.items():
                name = pin if owners[pin] == 1 or pin in shared else f"{chip.label}.{pin}"
                toggles = [round(time * SECOND) for time, _ in points[1:]]
                channels.setdefault(name, (points[0][1], toggles))
        return channels

    def decoding(self, trace: "Trace", settings: "Settings | None" = None) -> "Decoding":
        """Decode this board's own trace as its chips saw it."""
        from ..decoders.decoding import Decoding, Settings

        scl, sda = ("SCL", "SDA") if self.i2c else (None, None)
        glitch = SPIKE_NS / SECOND
        chosen = replace(settings or Settings(), scl=scl, sda=sda, glitch=glitch, live=True)
        return Decoding(trace, self.chips, chosen)

    def _curves(self) -> dict[str, list[tuple[int, float]]]:
        return {
            f"{chip.name}_{name}": [(round(time * SECOND), value) for time, value in points]
            for chip in self.chips
            for name, points in chip.history.items()
        }


def rows_of(channels: Sequence[Channel], start: int, end: int) -> Iterator["Rows"]:
    """Channels as the rows of a trace, from `start`, at which each has its first level."""
    import numpy as np

    from ..traces.edges import merge, toggle_rows

    def pieces(bit: int, level: int, toggles: Sequence[int]) -> Iterator["Rows"]:
        ticks = np.concatenate(([start], np.asarray(toggles, np.int64)))
        for first in range(0, len(ticks), _ROWS_AT_ONCE):
            stop = first + _ROWS_AT_ONCE
            until = int(ticks[stop]) if stop < len(ticks) else end
            yield toggle_rows(ticks[first:stop], level, bit, until)

    return merge([pieces(bit, *channel) for bit, channel in enumerate(channels)])
