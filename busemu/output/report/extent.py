"""How much of a capture a report holds: the chosen time range, and the sizes it refuses."""

import math
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from ...traces import Trace, TraceError
from ...traces.edges import Ticks

# A browser unpacks the whole report as it opens, so these bound its time and memory.
LIMITS = {
    "edges": 10_000_000,
    "bytes": 1_000_000,
    "table rows": 250_000,
    "findings": 250_000,
    "changes in the chips": 1_000_000,
}


@dataclass(frozen=True)
class Extent:
    """From `start` to `stop`, in seconds. Either may be infinite."""

    trace: Trace
    start: float
    stop: float

    def overlaps(self, start: float, end: float) -> bool:
        return end >= self.start and start <= self.stop

    def ticks(self, seconds: ArrayLike) -> Ticks:
        ticks: Ticks = np.rint(np.divide(seconds, self.trace.seconds(1))).astype(np.int64)
        return ticks

    def inside(self, ticks: Ticks) -> slice:
        """Which of some rising ticks lie in the range."""
        bounds = np.divide((self.start, self.stop), self.trace.seconds(1))
        first, last = np.rint(bounds)
        return slice(int(ticks.searchsorted(first)), int(ticks.searchsorted(last, "right")))

    def check(self, what: str, count: int, time: float | None = None) -> None:
        """Refuse more than the limit, which was passed at `time`."""
        if count <= LIMITS[what]:
            return
        where = ""
        if time is not None and math.isfinite(time):
            where = f", reached near {time:.6g} s" if self.trace.period else f", near {time:.0f}"
        raise TraceError(
            f"{self.trace.name} is too large for one report: the limit is {LIMITS[what]:,} "
            f"{what}{where}. Choose a time range with --from and --to"
        )
