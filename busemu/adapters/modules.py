"""Serves drivers that import their platform's modules and open the bus themselves."""

import errno
import importlib.util
import sys
import time
from collections.abc import Callable, Iterator, Mapping
from contextlib import contextmanager
from dataclasses import dataclass
from types import ModuleType
from typing import Any, NoReturn

from ..emulator.board import Board
from ..emulator.bus import Bus, require_bus
from ..emulator.i2c import I2CBus
from ..emulator.wires import BusPin
from ..linux.adapter import failure
from . import circuitpython, clock
from .circuitpython import BusioI2C, DigitalInOut
from .micropython import MachineI2C, MachinePin
from .rebinding import rebound, replaced
from .smbus import SMBus, i2c_msg


@dataclass(eq=False)
class _Served:
    board: Board
    pins: Mapping[Any, BusPin]
    number: int | None
    raspberry_pi: bool


_entered: list[_Served] = []  # a driver keeps the modules it imported, so they look here each time


def _served() -> _Served:
    if not _entered:
        raise RuntimeError("this bus can be opened only inside `with virtual_modules(bus)`")
    return _entered[-1]


def _i2c() -> I2CBus:
    if bus := _served().board.i2c:
        return bus
    raise failure(errno.ENOENT)


class _Unwired(BusPin):
    """It can be handed to `machine.I2C`, as programs do, but not driven or read."""

    def __init__(self, name: object) -> None:
        def refuse(*_: int) -> NoReturn:
            example = f"virtual_modules(bus, {{{name!r}: bus.scl}})"
            raise ValueError(f"no pin {name!r}. Wire it like {example}")

        super().__init__(_served().board, refuse, refuse)

    def release(self) -> None:
        pass


def _pin(name: object) -> BusPin:
    return name if isinstance(name, BusPin) else _served().pins.get(name, _Unwired(name))


class _SMBus(SMBus):
    def __init__(self, bus: int | str | None = None, force: bool = False) -> None:
        super().__init__(_i2c(), force, raspberry_pi=_served().raspberry_pi)
        self.close() if bus is None else self.open(bus)

    def open(self, bus: int | str) -> None:
        number = _served().number
        if number is not None and bus not in (number, f"/dev/i2c-{number}"):
            raise failure(errno.ENOENT)
        super().open(bus)


class _BusioI2C(BusioI2C):
    def __init__(self, *pins: object, **settings: object) -> None:
        super().__init__(_i2c())


class _MachineI2C(MachineI2C):
    def __init__(self, *id: object, **settings: object) -> None:
        super().__init__(_i2c())


class _MachinePin(MachinePin):
    def __init__(self, id: object, *args: Any, **settings: Any) -> None:
        super().__init__(_pin(id), *args, **settings)


class _Absent:
    """Drivers name these in their annotations."""

    def __init__(self, *args: object, **settings: object) -> None:
        raise NotImplementedError("busemu emulates I²C and pins, and no other bus")


def _board_pin(name: str) -> BusPin:
    if _entered and name in _served().pins:
        return _served().pins[name]
    raise AttributeError(
        f"board has no {name}. Wire it like virtual_modules(bus, {{{name!r}: ...}})"
    )


def _module(name: str, fallback: Callable[[str], Any] | None = None, **members: Any) -> ModuleType:
    module = ModuleType(name)
    vars(module).update(members, **({"__getattr__": fallback} if fallback else {}))
    return module


def _unchanged(value: object) -> object:
    return value


_MODULES = (
    _module("smbus", SMBus=_SMBus),
    _module("smbus2", SMBus=_SMBus, i2c_msg=i2c_msg),
    _module("board", _board_pin, I2C=_BusioI2C, STEMMA_I2C=_BusioI2C),
    _module("busio", I2C=_BusioI2C, SPI=_Absent, UART=_Absent),
    _module(
        "digitalio",
        DigitalInOut=DigitalInOut,
        **{name: getattr(circuitpython, name) for name in ("Direction", "DriveMode", "Pull")},
    ),
    _module("microcontroller", Pin=BusPin),
    _module("machine", I2C=_MachineI2C, SoftI2C=_MachineI2C, Pin=_MachinePin, SPI=_Absent),
    _module("micropython", const=_unchanged, native=_unchanged, viper=_unchanged),
    _module("utime", lambda name: getattr(time, name), **clock.MICROPYTHON),
)


@contextmanager
def virtual_modules(
    bus: Bus,
    pins: Mapping[Any, BusPin] | None = None,
    *,
    number: int | None = None,
    raspberry_pi: bool = False,
) -> Iterator[None]:
    """Within it, `smbus2.SMBus(1)`, `busio.I2C(...)` and `machine.I2C(...)` open this bus.

    The modules need not be installed, and a driver may have imported them already. `pins` wires
    the ids of `machine.Pin` and the names in `board`; SCL and SDA are there by name. With
    `number`, only that /dev/i2c-N exists.
    """
    i2c = require_bus(bus).board.i2c
    wired = {**({"SCL": i2c.scl, "SDA": i2c.sda} if i2c else {}), **(pins or {})}
    modules = {module.__name__: module for module in _MODULES if not _is_users(module.__name__)}
    pairs = [pair for module in modules.values() for pair in _counterparts(module)]
    _entered.append(served := _Served(bus.board, wired, number, raspberry_pi))
    try:
        with rebound(pairs), replaced(sys.modules, modules):
            yield
    finally:
        _entered.remove(served)


def _is_users(name: str) -> bool:
    """`board` is a likely name for a module of the user's own."""
    if name != "board":
        return False
    known = sys.modules.get(name)
    spec = known.__spec__ if known else importlib.util.find_spec(name)
    return bool(spec and spec.origin and "-packages" not in spec.origin)


def _counterparts(stand_in: ModuleType) -> Iterator[tuple[object, object]]:
    """The real module and classes, if they are imported, each with what replaces it."""
    real = sys.modules.get(stand_in.__name__, stand_in)
    if real is not stand_in:
        yield real, stand_in
        for name, member in vars(stand_in).items():
            if isinstance(member, type) and member is not _Absent and name in vars(real):
                yield vars(real)[name], member
