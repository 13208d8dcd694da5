"""Chips: their register maps and behaviour. One model serves emulator, decoder and checks."""

from importlib import import_module
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from .catalog import create
    from .chip import Chip, DeviceError, Input, Pin
    from .everyday.eeprom import EEPROM
    from .everyday.lm75 import LM75
    from .everyday.mcp23017 import MCP23017
    from .everyday.rtc import DS1307, DS3231
    from .everyday.ssd1306 import SSD1306
    from .i2c_chip import I2CChip
    from .journal import Severity
    from .leds.lm3509 import LM3509
    from .leds.lm3549 import LM3549
    from .leds.ltc3209 import LTC3209
    from .leds.ncp5008 import NCP5008, NCP5009
    from .register_chip import RegisterChip
    from .registers import Field, Kind, Register

__all__ = [
    "DS1307",
    "DS3231",
    "EEPROM",
    "LM75",
    "LM3509",
    "LM3549",
    "LTC3209",
    "MCP23017",
    "NCP5008",
    "NCP5009",
    "SSD1306",
    "Chip",
    "DeviceError",
    "Field",
    "I2CChip",
    "Input",
    "Kind",
    "Pin",
    "Register",
    "RegisterChip",
    "Severity",
    "create",
]


def __dir__() -> list[str]:
    return __all__


def __getattr__(name: str) -> Any:
    # On demand, because decoding without a --device needs none of the models.
    if name in __all__:
        for module in ("chip", "registers", "i2c_chip", "register_chip", "catalog"):
            if name in (members := vars(import_module(f"{__name__}.{module}"))):
                return members[name]
    raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
