"""Decode I²C captures, emulate chips bit for bit, and fuzz drivers with bus faults."""

from importlib import import_module
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from .emulator.board import Board
    from .emulator.csclock import CsClockBus
    from .emulator.errors import (
        AddressNackError,
        ArbitrationLostError,
        BusError,
        BusStuckError,
        DataNackError,
        ExpectationError,
        ScriptError,
        StretchTimeoutError,
    )
    from .emulator.i2c import I2CBus
    from .emulator.timing import Timing
    from .results import Checked, Decoded, check, decode, diff

__all__ = [
    "AddressNackError",
    "ArbitrationLostError",
    "Board",
    "BusError",
    "BusStuckError",
    "Checked",
    "CsClockBus",
    "DataNackError",
    "Decoded",
    "ExpectationError",
    "I2CBus",
    "ScriptError",
    "StretchTimeoutError",
    "Timing",
    "check",
    "decode",
    "diff",
]
_HOMES = {
    "Board": "emulator.board",
    "CsClockBus": "emulator.csclock",
    "I2CBus": "emulator.i2c",
    "Timing": "emulator.timing",
}
_SUBMODULES = ("adapters", "decoders", "devices", "faults", "strategies", "testing", "traces")


def __getattr__(name: str) -> Any:
    # On demand, because every command and the pytest plugin import this file first.
    if name in _SUBMODULES:
        return import_module(f"{__name__}.{name}")
    if name not in __all__:
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
    home = "emulator.errors" if name.endswith("Error") else _HOMES.get(name, "results")
    return getattr(import_module(f"{__name__}.{home}"), name)
