"""What every chip has: time, pins, inputs, outputs, registers and a journal.

A chip costs nothing while time passes. Its timers run only when something looks at it or talks
to it, each with `now` set to the time for which it was due.
"""

import math
from collections import deque
from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from typing import Any, ClassVar, Generic, Self, TypeVar, overload

from .journal import Access, Entry, Finding, Heading, Severity
from .registers import Register
from .units import SECOND

_T = TypeVar("_T")
History = dict[str, list[tuple[float, _T]]]  # by name: (seconds, the value from then on)
NEVER = 1 << 80


class DeviceError(ValueError):
    """A chip cannot be built or set up as asked. The message names the remedy."""


class Clock:
    """Nanoseconds, shared by everything on one board."""

    __slots__ = ("now",)

    def __init__(self) -> None:
        self.now = 0

    def settle(self) -> None:
        """Let an edge that is on its way reach the chips, before someone looks at them."""


@dataclass(frozen=True)
class Pin:
    name: str
    resting: int  # its level while nothing drives it
    about: str
    output: bool = False  # only the chip drives it


class Input(Generic[_T]):
    """Something in a chip's surroundings, such as its supply. Assigning to it tells the chip."""

    def __init__(
        self, default: _T, unit: str, about: str, allows: Callable[[_T], bool] | None = None
    ) -> None:
        self.default, self.unit, self.about, self._allows = default, unit, about, allows

    def __set_name__(self, owner: type, name: str) -> None:
        self.name = name

    @overload
    def __get__(self, chip: None, owner: type) -> Self: ...
    @overload
    def __get__(self, chip: "Chip", owner: type) -> _T: ...
    def __get__(self, chip: "Chip | None", owner: type) -> Self | _T:
        return self if chip is None else vars(chip).get(self.name, self.default)

    def __set__(self, chip: "Chip", value: _T) -> None:
        if isinstance(self.default, float) and not _is_finite_number(value):
            raise DeviceError(f"{self.name} must be a finite number, not {value!r}")
        if self._allows and not self._allows(value):
            raise DeviceError(f"{self.name} cannot be {value!r}: it is {self.about}")
        chip.sync()
        vars(chip)[self.name] = value
        chip.on_input()


class _View(Mapping[str, _T]):
    """Some of a chip's state, always as of the present time."""

    def __init__(
        self, chip: "Chip", values: dict[str, _T], change: Callable[[str, Any], None]
    ) -> None:
        self._chip, self._values, self._change = chip, values, change

    def __getitem__(self, name: str) -> _T:
        self._chip.sync()
        if name not in self._values:
            known = ", ".join(self._values) or "none"
            raise KeyError(f"{self._chip.name} has no {name!r} here. It has {known}")
        return self._values[name]

    def __setitem__(self, name: str, value: _T | None) -> None:
        self[name]
        self._change(name, value)

    def __iter__(self) -> Iterator[str]:
        return iter(self._values)

    def __len__(self) -> int:
        return len(self._values)

    def __repr__(self) -> str:
        return repr(dict(self))


class Chip:
    """The base of every model. A subclass declares its tables and overrides the `on_` hooks."""

    name: str = "chip"
    PINS: Sequence[Pin] = ()
    REGISTERS: Sequence[Register] = ()
    OUTPUTS: Mapping[str, str] = {}  # name: unit
    TIMING: ClassVar[Mapping[str, float]] = {}  # its own limits: seconds, and hertz for clocks

    _arguments: tuple[tuple[Any, ...], dict[str, Any]]
    _set_up: list[Callable[[Any], None]]

    def __new__(cls, *args: Any, **kwargs: Any) -> Self:
        chip = super().__new__(cls)
        chip._arguments, chip._set_up = (args, kwargs), []
        return chip

    def __init__(self) -> None:
        self.clock = Clock()
        self.attached = False
        self.journal: deque[Entry] = deque()
        self.due = NEVER  # when the next timer runs
        self.values = {register.name: register.reset for register in self.REGISTERS}
        self._largest = {register.name: register.all_bits for register in self.REGISTERS}
        self.levels = {pin.name: pin.resting for pin in self.PINS}
        self._outputs = dict.fromkeys(self.OUTPUTS, 0.0)
        self._heading = dict(self._outputs)
        self._resting = dict(self.levels)
        self._applied: dict[str, int] = {}
        self._driven: dict[str, int] = {}
        self._timers: dict[Callable[[], None], int] = {}
        self._running_at: int | None = None
        self._findings: list[Finding] = []
        self._keeps_history = self._keeps_journal = self._keeps_findings = True
        self._history: History[float] = {name: [(0.0, 0.0)] for name in self._outputs}
        self._pin_history: History[int] = {name: [(0.0, v)] for name, v in self.levels.items()}
        self._register_history: History[int] = {name: [(0.0, v)] for name, v in self.values.items()}

    def __repr__(self) -> str:
        return f"<{self.label}>"

    # What a test sees.

    @property
    def label(self) -> str:
        return self.name

    @property
    def outputs(self) -> Mapping[str, float]:
        """Currents in amperes, and the like."""
        return _View(self, self._outputs, self._refuse_output)

    @property
    def registers(self) -> _View[int]:
        """Register values. Assigning one changes it as the chip itself might, off the bus."""
        return _View(self, self.values, self._poke)

    @property
    def pins(self) -> _View[int]:
        """Pin levels. Assign 0 or 1 to drive a pin, and None to let go of it."""
        return _View(self, self.levels, self.apply)

    @property
    def history(self) -> History[float]:
        """For each output, the `(seconds, value)` of every change."""
        self.sync()
        return self._history

    @property
    def pin_history(self) -> History[int]:
        self.sync()
        return self._pin_history

    @property
    def register_history(self) -> History[int]:
        self.sync()
        return self._register_history

    @property
    def findings(self) -> list[Finding]:
        """Misuse that the real chip would have swallowed silently."""
        self.sync()
        return self._findings

    def image(self) -> bytes | None:
        """What the chip holds as the content of a file, if it is a memory or a display."""
        return None

    # Hooks.

    def power_on(self) -> None:
        """Return to the power-on state, as after a brown-out."""
        self.sync()
        self._timers.clear()
        for register in self.REGISTERS:
            self.store(register.name, register.reset)
        self.on_input()

    def forget(self) -> None:
        """A capture starts mid-life: from here on, the power-on state is only a guess."""

    def on_pin(self, name: str, level: int) -> None:
        self.on_input()

    def on_input(self) -> None:
        """A pin, an input or a register has changed from outside the bus."""

    # For models.

    @property
    def now(self) -> int:
        """The chip's time in nanoseconds."""
        return self.clock.now if self._running_at is None else self._running_at

    def after(self, nanoseconds: int, action: Callable[[], None]) -> None:
        """Run `action` later, in place of any earlier timer for it."""
        self._timers[action] = when = self.now + nanoseconds
        self.due = min(self.due, when)

    def cancel(self, action: Callable[[], None]) -> None:
        self._timers.pop(action, None)

    def is_pending(self, action: Callable[[], None]) -> bool:
        return action in self._timers

    def store(self, register: str, value: int) -> None:
        if self.values.get(register) != value:
            if (largest := self._largest.get(register)) is None:
                known = ", ".join(self.values) or "none"
                raise DeviceError(f"{self.name} has no register {register!r}. It has {known}")
            if not isinstance(value, int) or not 0 <= value <= largest:
                raise DeviceError(
                    f"{self.name}: {register} holds 0 to 0x{largest:X}, not {value!r}"
                )
            self.values[register] = value
            self._log(self._register_history[register], value)

    def set_outputs(
        self, values: Mapping[str, float], heading: Mapping[str, float] | None = None
    ) -> None:
        """Set outputs now. One that is ramping also states where it is `heading`."""
        for name, value in values.items():
            if self._outputs[name] != value:
                self._outputs[name] = value
                self._log(self._history[name], value)
        goals = values if heading is None else heading
        if moved := {name: goal for name, goal in goals.items() if self._heading[name] != goal}:
            self._heading.update(moved)
            self._write_down(Heading(self.now / SECOND, moved))

    def drive(self, pin: str, level: int | None, resting: int | None = None) -> None:
        """Drive a pin from inside, or let go with None. `resting` switches a pull-up."""
        if resting is not None:
            self._resting[pin] = resting
        self._settle(pin, self._driven, level)

    def tell(self, op: str, text: str) -> None:
        """Journal something that the chip did of its own accord, such as a latch."""
        self._write_down(Access(self.now / SECOND, self.name, None, op, text=text))

    def report(self, code: str, message: str, severity: Severity = Severity.WARNING) -> None:
        finding = Finding(code, severity, self.now / SECOND, message, self.name)
        if self._keeps_findings:
            self._findings.append(finding)
        self._write_down(finding)

    # For whatever carries the chip: a board, or a capture's replay.

    def attach(self, clock: Clock, *, history: bool, journal: bool, findings: bool = True) -> None:
        if self.attached:
            raise DeviceError(f"this {self.name} is on another bus already. Make a new one")
        self.attached = True
        self._timers = {action: when + clock.now for action, when in self._timers.items()}
        self.due = min(self._timers.values(), default=NEVER)
        self.clock = clock
        logs: list[History[Any]] = [self._history, self._pin_history, self._register_history]
        for points in (points for log in logs for points in log.values()):
            points[:] = [(clock.now / SECOND, points[-1][1])]
        self._keeps_history, self._keeps_journal, self._keeps_findings = history, journal, findings
        self.journal = deque(entry for entry in self.journal if isinstance(entry, Finding))

    def set_up(self, step: Callable[[Self], None]) -> None:
        """Do something to the new chip that is to be done to its twins too."""
        step(self)
        self._set_up.append(step)

    def twin(self) -> Self:
        """A new chip, built and set up as this one was."""
        args, kwargs = self._arguments
        twin = type(self)(*args, **kwargs)
        for step in self._set_up:
            twin.set_up(step)
        return twin

    def sync(self) -> None:
        """Catch up with the present: run the timers that are due."""
        self.clock.settle()
        while self.due <= self.clock.now and self._running_at is None:
            action = min(self._timers, key=self._timers.__getitem__, default=None)
            self.due = NEVER if action is None else self._timers[action]
            if action is not None and self.due <= self.clock.now:
                self._running_at = self._timers.pop(action)
                try:
                    action()
                finally:
                    self._running_at = None

    def is_driving(self, pin: str) -> bool:
        return pin in self._driven

    def apply(self, pin: str, level: int | None) -> None:
        """Drive a pin from outside."""
        if level not in (0, 1, None):
            raise DeviceError(f"a pin's level is 0 or 1, not {level!r}")
        self.sync()
        if self._settle(pin, self._applied, None if level is None else int(level)):
            self.on_pin(pin, self.levels[pin])

    def _settle(self, pin: str, side: dict[str, int], level: int | None) -> bool:
        if level is None:
            side.pop(pin, None)
        else:
            side[pin] = level
        settled = self._driven.get(pin, self._applied.get(pin, self._resting[pin]))
        if settled == self.levels[pin]:
            return False
        self.levels[pin] = settled
        self._log(self._pin_history[pin], settled)
        return True

    def _poke(self, name: str, value: int) -> None:
        self.store(name, value)
        self.on_input()

    def _refuse_output(self, name: str, value: float) -> None:
        raise TypeError(f"{name} is an output: only the chip sets it")

    def _log(self, points: list[tuple[float, Any]], value: Any) -> None:
        if self._keeps_history:
            time = self.now / SECOND
            if points and points[-1][0] >= time:  # it lasted no time at all
                points.pop()
            if not points or points[-1][1] != value:
                points.append((time, value))

    def _write_down(self, entry: Entry) -> None:
        if self._keeps_journal:
            self.journal.append(entry)


def _is_finite_number(value: Any) -> bool:
    try:
        return math.isfinite(value)
    except TypeError:
        return False


def require_chip(thing: object) -> Chip:
    """Raises `DeviceError`, with the remedy for the usual slips."""
    if isinstance(thing, Chip):
        return thing
    if isinstance(thing, type):
        raise DeviceError(f"{thing.__name__} is a class. Make a chip of it: {thing.__name__}()")
    remedy = "Give each chip as an argument of its own, and options by name"
    if isinstance(thing, str):
        remedy = f"Build one with busemu.devices.create({thing!r})"
    raise DeviceError(f"{thing!r} is no chip. {remedy}")


def positive(name: str, value: float) -> float:
    """Check an option such as a resistance."""
    if not 0 < value < math.inf:
        raise DeviceError(f"{name} must be above zero, not {value}")
    return value


def overheated(was: bool, temperature: float, trips: float, releases: float) -> bool:
    """Thermal shutdown, with its hysteresis."""
    return temperature > releases if was else temperature >= trips
