"""What the I²C bus and the CS/CLOCK bus have in common: a board, and scripts."""

from typing import TYPE_CHECKING, TypeVar

from ..devices.chip import Chip
from ..devices.units import SECOND
from ..faults import Fault
from .board import Board

if TYPE_CHECKING:
    from ..results import Decoded
    from ..traces import Trace

_B = TypeVar("_B", bound="Bus")


class Bus:
    chips: tuple[Chip, ...]
    fired: list[Fault]
    """The faults that have happened, in order."""

    def __init__(self, board: Board | None, record: bool) -> None:
        self.board = board or Board(record=record)

    def __repr__(self) -> str:
        return f"<{type(self).__name__} with {', '.join(c.label for c in self.chips) or 'no chip'}>"

    @property
    def now(self) -> float:
        """Virtual seconds since the board was made."""
        return self.board.now / SECOND

    def wait(self, seconds: float) -> None:
        """Let virtual time pass, at no cost."""
        self.board.wait(seconds)

    def trace(self) -> "Trace":
        """The waveform so far, with the chips' pins."""
        return self.board.trace()

    def decoded(self) -> "Decoded":
        """The traffic so far, annotated by the chips that took part. Print it to read it."""
        return self.board.decoded()

    def play(self, script: str) -> str:
        """Play one or more lines of a script, and return what was on the wire.

        Raises `ExpectationError` after a line that states something the chips did not do, and
        `ScriptError`, before anything is played, for a line that cannot be understood.
        """
        from .player import Player
        from .script import parse

        player = Player(self.board)
        steps = [player.prepare(line) for line in parse(script)]
        return "\n".join(filter(None, [step() for step in steps]))


def require_bus(thing: _B, kind: type[Bus] = Bus) -> _B:
    """For an adapter, whose namesake on real hardware takes a number or pins."""
    if not isinstance(thing, kind):
        raise TypeError(
            f"this needs an emulated bus, such as I2CBus(chip), not {thing!r}. For a driver that "
            "opens its own, see busemu.adapters.virtual_modules"
        )
    return thing
