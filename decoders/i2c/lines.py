"""SCL and SDA over a stretch of time, each as the ticks at which it toggles."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from busemu.traces.edges import NO_TICKS, Edges, Ticks

Mask = NDArray[np.bool_]


class Line(NamedTuple):
    level: int  # before the first toggle
    toggles: Ticks = NO_TICKS

    @property
    def rises(self) -> Ticks:
        return self.toggles[self.level :: 2]

    @property
    def falls(self) -> Ticks:
        return self.toggles[1 - self.level :: 2]

    @property
    def last_level(self) -> int:
        return self.level ^ len(self.toggles) & 1

    def count_through(self, ticks: Ticks) -> Ticks:
        """How many toggles have come by each tick, one in that very tick included."""
        return self.toggles.searchsorted(ticks, "right")

    def is_high(self, counts: Ticks) -> Mask:
        """The level after so many toggles."""
        high: Mask = counts & 1 != self.level
        return high

    def then(self, toggles: Ticks) -> "Line":
        if not len(self.toggles):
            return Line(self.level, toggles)
        return Line(self.level, np.concatenate((self.toggles, toggles)))

    def without_first(self, count: int) -> "Line":
        return Line(self.level ^ count & 1, self.toggles[count:])

    def split(self, tick: int) -> tuple["Line", "Line"]:
        """What comes before `tick`, and the rest."""
        count = int(self.toggles.searchsorted(tick))
        return Line(self.level, self.toggles[:count]), self.without_first(count)


@dataclass(frozen=True, slots=True)
class Lines:
    """Every toggle from the previous stretch's `until` to just before this one's."""

    scl: Line
    sda: Line
    until: int
    final: bool = False  # the capture ends here, and a toggle may lie at `until` itself

    @classmethod
    def of(cls, chunk: Edges, scl_bit: int, sda_bit: int) -> "Lines":
        flips = chunk.changes()
        scl, sda = (
            Line(chunk.level_before(bit), chunk.ticks.compress(flips & np.uint64(1 << bit) != 0))
            for bit in (scl_bit, sda_bit)
        )
        return cls(scl, sda, chunk.until)

    def __len__(self) -> int:
        return len(self.scl.toggles) + len(self.sda.toggles)

    def then(self, later: "Lines") -> "Lines":
        scl, sda = self.scl.then(later.scl.toggles), self.sda.then(later.sda.toggles)
        return Lines(scl, sda, later.until, later.final)

    def split(self, tick: int) -> tuple["Lines", "Lines"]:
        """What comes before `tick`, and the rest. At the end of a capture nothing is left."""
        if self.final:
            return self, self.nothing_more()
        (scl, scl_rest), (sda, sda_rest) = self.scl.split(tick), self.sda.split(tick)
        return Lines(scl, sda, tick), Lines(scl_rest, sda_rest, self.until)

    def nothing_more(self) -> "Lines":
        """The empty stretch that ends a capture after this one."""
        return Lines(Line(self.scl.last_level), Line(self.sda.last_level), self.until, final=True)
