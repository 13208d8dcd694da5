"""A bus that follows the wall clock between transfers, and streams its edges to another thread."""

import threading
import time
from bisect import bisect_left
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from fractions import Fraction

from ..devices.units import SECOND
from ..traces import Trace
from ..traces.edges import Rows
from .board import Board, Channel, rows_of

_MOST_WAITS = 20


class RealTime:
    """Unless it is to `keep` them for a trace, edges are forgotten once they are streamed."""

    def __init__(self, board: Board, keep: bool) -> None:
        self._board, self._keep = board, keep
        self._lock = threading.Lock()
        self._since = time.monotonic_ns()
        self._streamed_until = 0
        self._levels = dict.fromkeys(board.wires, 1)

    @contextmanager
    def turn(self) -> Iterator[None]:
        """Have the board to oneself, after the real time since the last turn has passed on it."""
        with self._lock:
            self._board.run(time.monotonic_ns() - self._since)
            try:
                yield
            finally:
                self._since = time.monotonic_ns()

    def stream(self, name: str, goes_on: Callable[[], bool]) -> Trace:
        """SCL and SDA as they move. Reading it calls `goes_on`, which is where to wait."""

        def read_rows(wanted: Sequence[int]) -> Iterator[Rows]:
            going = True
            while going:
                going = self._await_pause(goes_on)
                start, channels, end = self._take()
                yield from rows_of([channels[index] for index in wanted], start, end)

        return Trace(
            name=name,
            format="emulated",
            channels=tuple(self._levels),
            period=Fraction(1, SECOND),
            read_rows=read_rows,
            sampled=False,
        )

    def forget(self) -> None:
        """Drop what no log is going to read."""
        self._take()
        for chip in self._board.chips:
            chip.journal.clear()

    def _await_pause(self, goes_on: Callable[[], bool]) -> bool:
        """So that a log on the terminal does not land inside the rows of an `i2cdump`."""
        for _ in range(_MOST_WAITS):
            last_edge = self._board.settled_at
            if not goes_on():
                return False
            if self._board.settled_at == last_edge:
                break
        return True

    def _take(self) -> tuple[int, list[Channel], int]:
        with self.turn():
            start, end = self._streamed_until, self._board.now
            self._streamed_until = end
            for chip in self._board.chips:
                chip.sync()
            return start, [self._take_wire(wire, start, end) for wire in self._levels], end

    def _take_wire(self, wire: str, start: int, end: int) -> Channel:
        toggles, level = self._board.wires[wire], self._levels[wire]
        stop = bisect_left(toggles, end)
        new = toggles[bisect_left(toggles, start) : stop]
        self._levels[wire] ^= len(new) & 1
        if not self._keep:
            del toggles[:stop]
        return level, new
