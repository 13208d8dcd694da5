"""An I²C bus with chips on it, as a test or an adapter uses it."""

from collections.abc import Iterable
from functools import partial

from ..devices.chip import Chip, DeviceError, require_chip
from ..devices.i2c_chip import I2CChip, refuse_shared_addresses
from ..devices.units import SECOND
from ..faults import Fault, I2CFault, listed
from .board import Board, nanoseconds
from .bus import Bus
from .controller import Controller
from .errors import AddressNackError, BusError
from .injector import Injector
from .port import Port
from .timing import Timing
from .wires import CONTROLLER, BusPin, Wire

Bytes = bytes | bytearray | memoryview | Iterable[int]
SCAN_RANGE = range(0x08, 0x78)


class I2CBus(Bus):
    """Open-drain SCL and SDA in virtual time, with a controller and any number of chips.

    `frequency` is in hertz, up to 1 MHz; `timing` takes its place for a waveform of your own.
    `timeout` is how many seconds the controller waits for a line that is held low. With
    `shared_addresses`, chips at one address answer together, as they would on a real bus.
    """

    def __init__(
        self,
        *chips: Chip,
        frequency: float = 100_000,
        timing: Timing | None = None,
        timeout: float = 1.0,
        faults: Iterable[Fault] = (),
        record: bool = True,
        board: Board | None = None,
        shared_addresses: bool = False,
    ) -> None:
        targets = [chip for chip in map(require_chip, chips) if isinstance(chip, I2CChip)]
        if stranger := next((chip for chip in chips if chip not in targets), None):
            raise DeviceError(
                f"{stranger.name} is no I²C chip. Put it on CsClockBus(chip, board=bus.board)"
            )
        if not shared_addresses:
            refuse_shared_addresses(targets)
        timing = timing or Timing.of(frequency)
        super().__init__(board, record)
        if self.board.i2c:
            raise ValueError("that board has an I²C bus already")
        self.board.add(targets)
        self.board.i2c, self.chips = self, chips
        self._ten_bit = {a for chip in targets if chip.ten_bit for a in chip.addresses}
        self.port = Port(self.board, targets)
        self._injector = Injector(self.board, self.port, timing)
        self.controller = Controller(self.board, self.port, self._injector, timing)
        self.fired, self.timeout = self._injector.fired, timeout
        self._scl, self._sda = (
            BusPin(self.board, partial(getattr, wire, "level"), partial(self._bang, wire))
            for wire in (self.port.scl, self.port.sda)
        )
        self.inject(*listed(faults))

    @property
    def timeout(self) -> float:
        return self.controller.timeout / SECOND

    @timeout.setter
    def timeout(self, seconds: float) -> None:
        self.controller.timeout = self._injector.timeout = nanoseconds(seconds)

    @property
    def scl(self) -> BusPin:
        """The controller's SCL pin, for bit-banging. `bus.scl = 0` is `bus.scl.value = 0`."""
        return self._scl

    @scl.setter
    def scl(self, level: int) -> None:
        self._scl.value = level

    @property
    def sda(self) -> BusPin:
        """The controller's SDA pin, likewise."""
        return self._sda

    @sda.setter
    def sda(self, level: int) -> None:
        self._sda.value = level

    def write(
        self, address: int, data: Bytes = b"", *, stop: bool = True, ten_bit: bool | None = None
    ) -> None:
        """START, the address, the bytes, and STOP unless the bus is to stay held.

        Raises `AddressNackError` or `DataNackError`, after a STOP, and any other `BusError`.
        Address 0 is the general call. One above 0xFF, or a 10-bit chip's, has ten bits.
        """
        payload = as_bytes(data)
        self.controller.address(address, False, self._is_ten_bit(address, ten_bit))
        self.controller.write(payload)
        if stop:
            self.controller.stop()

    def read(
        self, address: int, count: int, *, stop: bool = True, ten_bit: bool | None = None
    ) -> bytes:
        """START, the address, `count` bytes with all but the last acknowledged, and STOP."""
        return self._read(
            address, _checked_count(count), stop, self._is_ten_bit(address, ten_bit), False
        )

    def write_read(
        self, address: int, data: Bytes, count: int, *, ten_bit: bool | None = None
    ) -> bytes:
        """A write, then a read after a repeated START."""
        count, wide = _checked_count(count), self._is_ten_bit(address, ten_bit)
        self.write(address, data, stop=False, ten_bit=wide)
        return self._read(address, count, True, wide, True)

    def scan(self) -> list[int]:
        """The addresses from 0x08 to 0x77 that acknowledge an empty write."""
        return [address for address in SCAN_RANGE if self._answers(address)]

    def clear(self) -> None:
        """Bus clear: up to nine clocks until SDA is free, then STOP. Raises `BusStuckError`."""
        self.controller.clear()

    def inject(self, *faults: Fault) -> None:
        """Add faults. Their places count from when the bus was made."""
        for fault in listed(faults):
            if not isinstance(fault, I2CFault):
                raise ValueError(f"{fault!r} is no I²C fault")
        self._injector.add(fault for fault in faults if isinstance(fault, I2CFault))

    def _read(self, address: int, count: int, stop: bool, ten_bit: bool, again: bool) -> bytes:
        self.controller.address(address, True, ten_bit, again)
        data = self.controller.read(count)
        if stop:
            self.controller.stop()
        return data

    def _answers(self, address: int) -> bool:
        try:
            self.write(address, ten_bit=False)
        except AddressNackError:
            return False
        return True

    def _is_ten_bit(self, address: int, asked: bool | None) -> bool:
        ten_bit = (address > 0xFF or address in self._ten_bit) if asked is None else asked
        if 0 <= address <= (0x3FF if ten_bit else 0x7F):
            return ten_bit
        if 0x7F < address <= 0xFF:
            raise ValueError(
                f"0x{address:02X} is an 8-bit address. Give its 7-bit form, 0x{address >> 1:02X}, "
                "or ten_bit=True"
            )
        raise ValueError(f"{address:#x} is not a {10 if ten_bit else 7}-bit address")

    def _bang(self, wire: Wire, level: int) -> None:
        self._injector.paced = False
        if self._injector.take_reset():
            self.controller.let_go()
            raise BusError("the controller was reset in mid-transfer")
        wire.drive(CONTROLLER, level)


def as_bytes(data: Bytes) -> bytes:
    if isinstance(data, int | str):  # bytes(3) would be three zeros
        raise TypeError(f"data must be bytes or a list of numbers, not {data!r}")
    return bytes(data)


def _checked_count(count: int) -> int:
    if count < 0:
        raise ValueError(f"cannot read {count} bytes")
    return count
