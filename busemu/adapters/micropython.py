"""MicroPython's `machine.I2C` and `machine.Pin`."""

from collections.abc import Iterable
from contextlib import suppress

from ..emulator.bus import require_bus
from ..emulator.errors import DataNackError
from ..emulator.i2c import SCAN_RANGE, I2CBus
from ..emulator.wires import BusPin
from .embedded import Readable, Writable, embedded_errors, seven_bits, view
from .pins import Gpio


class MachineI2C:
    """`machine.I2C` on an emulated bus, with the primitives of `machine.SoftI2C`.

    An unanswered address is `OSError` with ENODEV, a held clock ETIMEDOUT, and the rest EIO.
    A data byte that is not acknowledged raises nothing: only the count that comes back shows it.
    """

    def __init__(self, bus: I2CBus) -> None:
        self._bus = require_bus(bus, I2CBus)

    def init(self, *args: object, **settings: object) -> None:
        """The emulated bus keeps its own pins and frequency."""

    def deinit(self) -> None:
        """There is nothing to turn off."""

    def scan(self) -> list[int]:
        found = []
        for address in SCAN_RANGE:
            with suppress(OSError):
                self.writeto(address, b"")
                found.append(address)
        return found

    def start(self) -> None:
        with embedded_errors():
            self._bus.controller.start()

    def stop(self) -> None:
        with embedded_errors():
            self._bus.controller.stop()

    def readinto(self, buf: Writable, nack: bool = True, /) -> None:
        controller, part = self._bus.controller, view(buf)
        with embedded_errors():
            controller.take_clock()
            for index in range(len(part)):
                part[index] = controller.receive(ack=not nack or index < len(part) - 1)

    def write(self, buf: Readable | str) -> int:
        controller, data = self._bus.controller, _bytes(buf)
        with embedded_errors():
            controller.take_clock()
            return next(
                (n for n, value in enumerate(data) if not controller.send(value)), len(data)
            )

    def readfrom(self, addr: int, nbytes: int, stop: bool = True, /) -> bytes:
        with embedded_errors():
            return self._bus.read(seven_bits(addr), nbytes, stop=stop, ten_bit=False)

    def readfrom_into(self, addr: int, buf: Writable, stop: bool = True, /) -> None:
        part = view(buf)
        part[:] = self.readfrom(addr, len(part), stop)

    def writeto(self, addr: int, buf: Readable | str, stop: bool = True, /) -> int:
        data = _bytes(buf)
        with embedded_errors():
            try:
                self._bus.write(seven_bits(addr), data, stop=stop, ten_bit=False)
            except DataNackError as error:
                return error.acknowledged
        return len(data)

    def writevto(self, addr: int, vector: Iterable[Readable | str], stop: bool = True, /) -> int:
        return self.writeto(addr, b"".join(map(_bytes, vector)), stop)

    def readfrom_mem(self, addr: int, memaddr: int, nbytes: int, *, addrsize: int = 8) -> bytes:
        self.readfrom_mem_into(addr, memaddr, buffer := bytearray(nbytes), addrsize=addrsize)
        return bytes(buffer)

    def readfrom_mem_into(
        self, addr: int, memaddr: int, buf: Writable, *, addrsize: int = 8
    ) -> None:
        """If the pointer is not acknowledged, `buf` is left as it was, and nothing is raised."""
        pointer = _pointer(memaddr, addrsize)
        if self.writeto(addr, pointer, False) == len(pointer):
            self.readfrom_into(addr, buf)

    def writeto_mem(
        self, addr: int, memaddr: int, buf: Readable | str, *, addrsize: int = 8
    ) -> None:
        self.writevto(addr, [_pointer(memaddr, addrsize), buf])


def _bytes(buf: Readable | str) -> bytes:
    return buf.encode() if isinstance(buf, str) else bytes(memoryview(buf))


def _pointer(memaddr: int, bits: int) -> bytes:
    if bits not in range(0, 33, 8):
        raise ValueError("addrsize must be 8, 16, 24 or 32")
    return (memaddr % (1 << bits)).to_bytes(bits // 8)


class MachinePin:
    """`machine.Pin` on a pin such as `bus.cs`. `pull` has no effect on the wire."""

    IN, OUT, OPEN_DRAIN = 0, 1, 2
    PULL_UP, PULL_DOWN = 1, 2

    def __init__(
        self, id: BusPin, mode: int = -1, pull: int | None = -1, *, value: object = None
    ) -> None:
        self._gpio = Gpio(id)
        self.init(mode, pull, value=value)

    def init(self, mode: int = -1, pull: int | None = -1, *, value: object = None) -> None:
        gpio = self._gpio
        if value is not None:
            gpio.latch = int(bool(value))
        if mode != -1:
            gpio.is_output, gpio.open_drain = mode != self.IN, mode == self.OPEN_DRAIN
        if mode != -1 or gpio.is_output:
            gpio.update()

    def value(self, x: object = None, /) -> int | None:
        if x is None:
            return self._gpio.wire.value
        self.init(value=x)
        return None

    __call__ = value

    def on(self) -> None:
        self.value(1)

    def off(self) -> None:
        self.value(0)

    def toggle(self) -> None:
        self.value(not self._gpio.latch)

    high, low = on, off
