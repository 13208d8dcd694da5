"""Makes a driver's sleeps and clock reads follow an emulated bus."""

import math
import sys
import threading
import time
from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager
from dataclasses import dataclass
from typing import Any

from ..devices.units import MS, SECOND, US
from ..emulator.board import Board
from ..emulator.bus import Bus, require_bus
from .rebinding import is_bystander, rebound, replaced

_CLOCKS = ("monotonic", "perf_counter", "time")
_LONGEST_POLL_NS = 100 * MS
_TICKS = 1 << 30  # at which MicroPython's counters wrap
_NAMES = ("sleep", *_CLOCKS, *(f"{clock}_ns" for clock in _CLOCKS))
_REAL: dict[str, Callable[..., float]] = {name: getattr(time, name) for name in _NAMES}


@dataclass(eq=False)
class _Following:
    board: Board
    origins: dict[str, int]  # what each clock read when the board was made
    thread: int

    def read(self, clock: str) -> int:
        self.board.before_look(_LONGEST_POLL_NS)
        return self.origins.get(clock, 0) + self.board.now


_entered: list[_Following] = []


def _followed() -> _Following | None:
    """The bus that the caller's caller is to follow, if any."""
    caller = sys._getframe(2).f_globals.get("__name__") or ""
    ours = [each for each in _entered if each.thread == threading.get_ident()]
    return ours[-1] if ours and not is_bystander(caller) else None


def _sleeper(per_second: int) -> Callable[[float], None]:
    def sleep(duration: float, /) -> None:
        if following := _followed():
            following.board.wait(duration / per_second)
        else:
            _REAL["sleep"](duration / per_second)

    return sleep


def _reader(name: str) -> Callable[[], float]:
    clock = name.removesuffix("_ns")

    def read() -> float:
        if following := _followed():
            return following.read(clock) / SECOND if clock == name else following.read(clock)
        return _REAL[name]()

    return read


def _counter(unit: int) -> Callable[[], int]:
    def ticks() -> int:
        following = _followed()
        now = following.read("ticks") if following else int(_REAL["monotonic_ns"]())
        return now // unit % _TICKS

    return ticks


_STAND_INS: dict[str, Any] = {
    name: _sleeper(1) if name == "sleep" else _reader(name) for name in _REAL
}
MICROPYTHON: dict[str, Any] = {  # what its `time` has beyond CPython's
    "sleep_ms": _sleeper(1000),
    "sleep_us": _sleeper(1_000_000),
    "ticks_ms": _counter(MS),
    "ticks_us": _counter(US),
    "ticks_add": lambda ticks, delta: (ticks + delta) % _TICKS,
    "ticks_diff": lambda later, earlier: (later - earlier + _TICKS // 2) % _TICKS - _TICKS // 2,
}


@contextmanager
def virtual_time(bus: Bus) -> Iterator[None]:
    """Within it, `time.sleep` advances the bus at no cost, and `time`'s clocks show its time.

    Reading a clock takes a little virtual time, so a polling loop ends. Names taken with
    `from time import ...` follow too, and MicroPython's `sleep_ms` and `ticks_us` exist. Other
    threads, the standard library and the test runner keep the real clock.
    """
    require_bus(bus)
    # Whole seconds, so that a driver's arithmetic rounds alike each time an example is replayed.
    origins = {clock: math.ceil(_REAL[clock]()) * SECOND for clock in _CLOCKS}
    with ExitStack() as stack:
        if not _entered:
            stack.enter_context(replaced(vars(time), _STAND_INS | MICROPYTHON))
            stack.enter_context(rebound([(_REAL[name], _STAND_INS[name]) for name in _REAL]))
        _entered.append(following := _Following(bus.board, origins, threading.get_ident()))
        stack.callback(_entered.remove, following)
        yield
