"""CircuitPython's `busio.I2C` and `digitalio.DigitalInOut`."""

from enum import Enum, auto
from typing import Self

from ..emulator.bus import require_bus
from ..emulator.i2c import I2CBus
from ..emulator.wires import BusPin
from .embedded import Readable, Writable, embedded_errors, seven_bits, view
from .pins import Gpio


class BusioI2C:
    """`busio.I2C` on an emulated bus. As on a board, it must be locked for each use.

    An unanswered address is `OSError` with ENODEV, a held clock ETIMEDOUT, and the rest EIO.
    """

    def __init__(self, bus: I2CBus) -> None:
        self._bus = require_bus(bus, I2CBus)
        self._locked = self._ended = False

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self.deinit()

    def deinit(self) -> None:
        self._ended = True

    def try_lock(self) -> bool:
        self._check(needs_lock=False)
        was_free, self._locked = not self._locked, True
        return was_free

    def unlock(self) -> None:
        self._locked = False

    def probe(self, address: int) -> bool:
        try:
            self.writeto(address, b"")
        except OSError:
            return False
        return True

    def scan(self) -> list[int]:
        return [address for address in range(0x08, 0x78) if self.probe(address)]

    def writeto(
        self, address: int, buffer: Readable, *, start: int = 0, end: int | None = None
    ) -> None:
        self._check()
        with embedded_errors():
            self._bus.write(seven_bits(address), buffer[start:end], ten_bit=False)

    def readfrom_into(
        self, address: int, buffer: Writable, *, start: int = 0, end: int | None = None
    ) -> None:
        self._check()
        part = view(buffer, start, end)
        with embedded_errors():
            part[:] = self._bus.read(seven_bits(address), len(part), ten_bit=False)

    def writeto_then_readfrom(
        self,
        address: int,
        out_buffer: Readable,
        in_buffer: Writable,
        *,
        out_start: int = 0,
        out_end: int | None = None,
        in_start: int = 0,
        in_end: int | None = None,
    ) -> None:
        self._check()
        sent, part = out_buffer[out_start:out_end], view(in_buffer, in_start, in_end)
        with embedded_errors():
            part[:] = self._bus.write_read(seven_bits(address), sent, len(part), ten_bit=False)

    def _check(self, needs_lock: bool = True) -> None:
        if self._ended:
            raise ValueError("this I2C object has been deinitialized. Make a new one")
        if needs_lock and not self._locked:
            raise RuntimeError("Function requires lock: call try_lock() first")


class Direction(Enum):
    INPUT = auto()
    OUTPUT = auto()


class DriveMode(Enum):
    PUSH_PULL = auto()
    OPEN_DRAIN = auto()


class Pull(Enum):
    UP = auto()
    DOWN = auto()


def _name(constant: object) -> str:
    """A driver may bring Blinka's constants in place of ours. Both print as dotted names."""
    return str(constant).rpartition(".")[2]


class DigitalInOut:
    """`digitalio.DigitalInOut` on a pin such as `bus.cs`. `pull` has no effect on the wire."""

    def __init__(self, pin: BusPin) -> None:
        self._gpio = Gpio(pin)
        self.pull: object = None

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self.deinit()

    def deinit(self) -> None:
        self.switch_to_input()

    def switch_to_output(
        self, value: bool = False, drive_mode: object = DriveMode.PUSH_PULL
    ) -> None:
        self._gpio.is_output, self._gpio.latch = True, int(bool(value))
        self.drive_mode = drive_mode

    def switch_to_input(self, pull: object = None) -> None:
        self._gpio.is_output, self.pull = False, pull
        self._gpio.update()

    @property
    def direction(self) -> object:
        return Direction.OUTPUT if self._gpio.is_output else Direction.INPUT

    @direction.setter
    def direction(self, direction: object) -> None:
        if Direction[_name(direction)] is Direction.OUTPUT:
            self.switch_to_output()
        else:
            self.switch_to_input()

    @property
    def drive_mode(self) -> object:
        return DriveMode.OPEN_DRAIN if self._gpio.open_drain else DriveMode.PUSH_PULL

    @drive_mode.setter
    def drive_mode(self, mode: object) -> None:
        self._gpio.open_drain = DriveMode[_name(mode)] is DriveMode.OPEN_DRAIN
        self._gpio.update()

    @property
    def value(self) -> bool:
        return bool(self._gpio.wire)

    @value.setter
    def value(self, value: bool) -> None:
        if not self._gpio.is_output:
            raise AttributeError("the pin is an input. Call switch_to_output() first")
        self._gpio.latch = int(bool(value))
        self._gpio.update()
