"""Open-drain lines, and the pins through which a program bit-bangs a bus."""

from array import array
from collections.abc import Callable

from .board import Board

CONTROLLER, TARGET, FAULT = 1, 2, 4  # who pulls a line low, as bits

# How a fault can bend a line: its level while something pulls it, and while nothing does.
Response = tuple[int, int]
OPEN_DRAIN: Response = 0, 1
INVERTED: Response = 1, 0
FORCED: tuple[Response, Response] = (0, 0), (1, 1)

_LONGEST_POLL_NS = 10_000  # so that a driver which counts its polls waits a likely time


class Wire:
    __slots__ = ("board", "level", "on_change", "pulls", "response", "since", "toggles")

    def __init__(self, board: Board, name: str, on_change: Callable[[], None]) -> None:
        self.board, self.on_change = board, on_change
        self.level, self.pulls, self.response = 1, 0, OPEN_DRAIN
        self.since = 0  # its last change
        self.toggles = board.wires[name] = array("q")

    def drive(self, who: int, level: int) -> None:
        """Pull the line low with 0, and let go of it with 1."""
        self.pulls = pulls = self.pulls & ~who if level else self.pulls | who
        if self.response[not pulls] != self.level:
            self._toggle()

    def bend(self, response: Response) -> None:
        self.response = response
        if response[not self.pulls] != self.level:
            self._toggle()

    def _toggle(self) -> None:
        self.level ^= 1
        self.since = now = self.board.now
        toggles = self.toggles
        if toggles and toggles[-1] == now:
            toggles.pop()
        elif self.board.records:
            toggles.append(now)
        self.on_change()


class BusPin:
    """One of a controller's pins. Set `value`, or call the pin, with 0 or 1; read it likewise.

    On I²C, 1 lets go of the line, and reading gives the line's level, whoever drives it.
    """

    def __init__(
        self, board: Board, read: Callable[[], int], write: Callable[[int], None], resting: int = 1
    ) -> None:
        self._board, self._read, self._write, self._resting = board, read, write, resting

    @property
    def value(self) -> int:
        self._board.before_look(_LONGEST_POLL_NS)
        return self._read()

    @value.setter
    def value(self, level: int) -> None:
        if level not in (0, 1):
            raise ValueError(f"a pin's level is 0 or 1, not {level!r}")
        self._board.before_change()
        self._write(int(level))

    def __call__(self, level: int | None = None) -> int:
        if level is None:
            return self.value
        self.value = level
        return level

    def __bool__(self) -> bool:
        return bool(self.value)

    def low(self) -> None:
        self.value = 0

    def high(self) -> None:
        self.value = 1

    def release(self) -> None:
        """Stop driving the pin, which goes to its resting level."""
        self.value = self._resting
