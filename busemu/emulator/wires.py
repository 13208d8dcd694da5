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

_STEP_NS, _LONGEST_STEP_NS = 100, 10_000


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


class Pacer:
    """A program's statements take time. Where it has let none pass between two, this does."""

    def __init__(self, board: Board) -> None:
        self._board = board
        self._last = 0
        self._step = _STEP_NS

    def before_write(self) -> None:
        self._step = _STEP_NS
        self._pace()

    def before_read(self) -> None:
        self._pace()
        self._step = min(2 * self._step, _LONGEST_STEP_NS)  # so that a polling loop gets on

    def _pace(self) -> None:
        if self._board.now == self._last:
            self._board.run(self._step)
        self._last = self._board.now


class BusPin:
    """One of a controller's pins. Set `value`, or call the pin, with 0 or 1; read it likewise.

    On I²C, 1 lets go of the line, and reading gives the line's level, whoever drives it.
    """

    def __init__(
        self, pacer: Pacer, read: Callable[[], int], write: Callable[[int], None], open_drain: bool
    ) -> None:
        self._pacer, self._read, self._write = pacer, read, write
        self.open_drain = open_drain

    @property
    def value(self) -> int:
        self._pacer.before_read()
        return self._read()

    @value.setter
    def value(self, level: int) -> None:
        if level not in (0, 1):
            raise ValueError(f"a pin's level is 0 or 1, not {level!r}")
        self._pacer.before_write()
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

    release = high
