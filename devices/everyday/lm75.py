"""LM75 and its many copies: a temperature sensor with a thermostat output."""

import math

from ..chip import DeviceError, Input, Pin
from ..register_chip import RegisterChip
from ..registers import Field, Kind, Register


def _degrees(name: str) -> list[Field]:
    # Copies differ only in how many of the low bits they use.
    return [Field(name, 15, 0, signed=True, scale=1 / 256, unit="°C")]


TEMP = Register(0, "TEMP", 25 << 8, _degrees("TEMP"), width=2, kind=Kind.READ_ONLY, volatile=True)
CONF = Register(
    1,
    "CONF",
    0,
    [
        Field("QUEUE", 4, 3, values="1246"),
        Field("POLARITY", 2, values=["active low", "active high"]),
        Field("MODE", 1, values=["comparator", "interrupt"]),
        Field("SHUTDOWN", 0),
    ],
)
THYST = Register(2, "THYST", 75 << 8, _degrees("THYST"), width=2, fixed=0x7F)
TOS = Register(3, "TOS", 80 << 8, _degrees("TOS"), width=2, fixed=0x7F)


class LM75(RegisterChip):
    """Temperature sensor with an over-temperature output."""

    name = "lm75"
    ADDRESSES = range(0x48, 0x50)
    REGISTERS = (TEMP, CONF, THYST, TOS)
    PINS = (Pin("OS", 1, "open drain: active above TOS, until below THYST", output=True),)
    CELL_BYTES = 2
    AUTO_INCREMENT = False
    TIMING = {"fSCL": 400e3}

    temperature = Input(25.0, "°C", "what it measures")

    def __init__(self, address: int | None = None, resolution: int = 9) -> None:
        super().__init__(address)
        if not 9 <= resolution <= 12:
            raise DeviceError(f"resolution is 9 to 12 bits, not {resolution}")
        self._step = 1 << 16 - resolution
        self._over = self._interrupt = False

    def power_on(self) -> None:
        self._over = self._interrupt = False
        super().power_on()

    def on_register_write(self, register: Register, value: int) -> None:
        self.on_input()

    def on_register_read(self, register: Register, value: int) -> None:
        self._interrupt = False
        self.on_input()

    def on_input(self) -> None:
        settings = CONF.parse(self.values["CONF"])
        if not settings["SHUTDOWN"]:
            self._convert()
        if settings["SHUTDOWN"] or not settings["MODE"]:
            self._interrupt = False
        active = self._interrupt if settings["MODE"] else self._over
        self.drive("OS", None if active == settings["POLARITY"] else 0)

    def _convert(self) -> None:
        steps = math.floor(max(-128, min(self.temperature, 127.9)) * 256 / self._step)
        reading = steps * self._step
        self.store("TEMP", reading & 0xFFFF)
        low, high = (limit.parse(self.values[limit.name])[limit.name] for limit in (THYST, TOS))
        over = reading >= low if self._over else reading > high
        self._interrupt |= over != self._over
        self._over = over
