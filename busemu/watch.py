"""Lets the pytest plugin find the board of a failed test, without importing the emulator."""

from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from .emulator.board import Board

watching = False
latest: "Board | None" = None  # Hypothesis runs the shrunk example last


def note(board: "Board") -> None:
    global latest
    if watching:
        latest = board
