"""Measures the duty cycle of a PWM input from its edges."""

from bisect import bisect_right


class DutyMeter:
    """The duty as it was `time_out` nanoseconds ago. A level that lasts so long is 0 or 100 %."""

    def __init__(self, time_out: int) -> None:
        self._time_out = time_out
        self._edges: list[int] = []  # the times of the latest

    def edge(self, now: int) -> None:
        self._edges.append(now)
        while len(self._edges) > 3 and self._edges[3] <= now - self._time_out:
            del self._edges[0]

    def duty(self, now: int, level: int) -> float:
        """`level` is the pin's present one."""
        edges = self._edges
        last = bisect_right(edges, now - self._time_out) - 1  # the edge before that moment
        level_then = level ^ (len(edges) - 1 - last) % 2
        if not self._is_pulse(last):
            return level_then
        # A cycle runs from rise to rise. At either end of a train, only the other neighbour exists.
        for other in (last + 1, last - 1) if level_then else (last - 1, last + 1):
            if self._is_pulse(other):
                this, that = (edges[index + 1] - edges[index] for index in (last, other))
                return (this if level_then else that) / max(this + that, 1)
        return 1 - level_then  # a lone pulse

    def _is_pulse(self, index: int) -> bool:
        """Whether the level after this edge ended within the time-out."""
        edges = self._edges
        return 0 <= index < len(edges) - 1 and edges[index + 1] - edges[index] < self._time_out
