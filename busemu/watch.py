"""Lets the pytest plugin find the board of a failed test, without importing the emulator."""

from collections.abc import Iterator
from contextlib import contextmanager
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from .emulator.board import Board

_watches: list["Board | None"] = []  # the newest board of each


@contextmanager
def boards() -> Iterator[None]:
    _watches.append(None)
    try:
        yield
    finally:
        _watches.pop()


def note(board: "Board") -> None:
    if _watches:
        _watches[-1] = board


def latest() -> "Board | None":
    """Hypothesis runs the shrunk example last, so this is its board."""
    return _watches[-1] if _watches else None
