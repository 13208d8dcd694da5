"""The NCP5008's bus: frames of CLOCK pulses while CS is low, and finding its two channels."""

from collections.abc import Collection
from itertools import permutations

import numpy as np

from busemu.devices.journal import Finding, Severity
from busemu.traces import Trace
from busemu.traces.edges import Edges

from .i2c.lines import Line
from .records import Frame

_SAMPLE_TOGGLES = 4096
_USUAL_PULSES = 16  # twice what the chip counts


class FrameDecoder:
    def __init__(self, trace: Trace, cs_bit: int, clock_bit: int) -> None:
        self._trace, self._cs, self._clock = trace, cs_bit, clock_bit
        self._open: Frame | None = None
        self._started = False
        self.findings: list[Finding] = []

    def feed(self, chunk: Edges) -> list[Frame]:
        cs = Line(chunk.level_before(self._cs), chunk.toggles(self._cs))
        rises = Line(chunk.level_before(self._clock), chunk.toggles(self._clock)).rises
        if not self._started and not cs.level:
            self._note(chunk.start, "the capture begins with CS low: that frame is skipped")
        self._started = True
        frames, first = [], 0
        # CLOCK moving in the same sample as CS falls meets the clear; as CS rises, it is in time.
        ends = [*rises.searchsorted(cs.toggles, "right").tolist(), len(rises)]
        for index, end in enumerate(ends):
            if self._open is not None:
                self._open.pulses += end - first
            first = end
            if index == len(cs.toggles):
                break
            tick = int(cs.toggles[index])
            if cs.level ^ index & 1:
                self._open = Frame(start=self._trace.seconds(tick), pulses=0)
            elif self._open is not None:
                self._open.end = self._trace.seconds(tick)
                frames.append(self._open)
                self._open = None
        return frames

    def finish(self, until: int) -> None:
        if self._open is not None:
            self._note(until, f"the capture ends with CS low, after {self._open.pulses} pulses")

    def _note(self, tick: int, message: str) -> None:
        time = self._trace.seconds(tick)
        self.findings.append(Finding("unfinished", Severity.NOTE, time, message))


def find_pins(
    trace: Trace, channels: list[int], cs: Collection[int], clock: Collection[int]
) -> tuple[int, int] | None:
    """The channels of `cs` and `clock` that look most like short frames of pulses."""
    lines: dict[int, Line] = {}
    for chunk in trace.chunks(channels):
        for bit, channel in enumerate(channels):
            line = lines.setdefault(channel, Line(chunk.level_before(bit)))
            if len(line.toggles) < _SAMPLE_TOGGLES:
                lines[channel] = line.then(chunk.toggles(bit))
    scores = {
        pair: _score(lines[pair[0]], lines[pair[1]])
        for pair in permutations(lines, 2)
        if pair[0] in cs and pair[1] in clock
    }
    best = max(scores, key=scores.__getitem__, default=None)
    return best if best and scores[best] > 0 else None


def _score(cs: Line, clock: Line) -> float:
    """Pulses that come a few at a time while CS is low, less a heavy price for any others."""
    rises = clock.rises
    if len(cs.toggles) >= _SAMPLE_TOGGLES:
        rises = rises[rises <= cs.toggles[-1]]
    counts = cs.count_through(rises - 1)
    per_frame = np.bincount(counts[~cs.is_high(counts) & (counts < len(cs.toggles))])
    framed = int(per_frame[per_frame <= _USUAL_PULSES].sum())
    return framed - 4 * (len(rises) - framed)
