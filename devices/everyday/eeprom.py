"""The 24Cxx serial EEPROMs, from 128 bytes to 64 KiB."""

from collections.abc import Sequence

from ..chip import DeviceError, Pin
from ..i2c_chip import I2CChip
from ..journal import Severity
from ..units import MS, SECOND

PAGE_BYTES = {1: 8, 2: 8, 4: 16, 8: 16, 16: 16, 32: 32, 64: 32, 128: 64, 256: 64, 512: 128}
_LONGEST_WRITE_NS = 10 * MS  # of any maker's part; most promise 5 ms
_ERASED = 0xFF


class EEPROM(I2CChip):
    """Serial EEPROM: page writes that wrap, and no answer during the write cycle."""

    PINS = (Pin("WP", 0, "high protects the whole memory"),)

    def __init__(
        self,
        kilobits: int = 2,
        address: int | None = None,
        page: int | None = None,
        write_time: float = 5e-3,
    ) -> None:
        if kilobits not in PAGE_BYTES:
            raise DeviceError(f"an EEPROM has {', '.join(map(str, PAGE_BYTES))} kilobits")
        self.name = f"24c{kilobits:02}"
        self.size = kilobits * 128
        self.page = PAGE_BYTES[kilobits] if page is None else page
        if not 0 < self.page <= self.size or self.page.bit_count() != 1:
            raise DeviceError(f"page must be a power of two up to {self.size}, not {page}")
        if not 0 <= write_time <= 1:
            raise DeviceError(f"write_time must be from 0 to 1 s, not {write_time}. Try 5ms")
        # Up to 2 KiB, the address bits above the eighth take the place of address pins.
        self.POINTER_BYTES = 1 if kilobits <= 16 else 2
        self._blocks = max(1, self.size >> 8 * self.POINTER_BYTES)
        self.ADDRESSES = range(0x50, 0x58, self._blocks)
        super().__init__(address)
        self.memory = bytearray([_ERASED] * self.size)
        self._write_ns = round(write_time * SECOND)
        self._sure = bytearray([0xFF] * self.size)
        self._pointer = self._loaded = 0
        self._sure_of_pointer = True
        self._pointer_bytes_due = self._new_pointer = 0
        self._busy_until = self._perhaps_busy_until = 0
        self._run = bytearray()  # the data of the present message
        self._run_from = self._run_since = 0
        self._reading = self._broken = False

    @property
    def addresses(self) -> Sequence[int]:
        return range(self.address, self.address + self._blocks)

    @property
    def revealed(self) -> int:
        """How many bytes of `memory` are known. After a capture, the others are 0xFF."""
        return self.size - self._sure.count(0)

    def image(self) -> bytes:
        return bytes(self.memory)

    def load(self, image: bytes) -> None:
        if len(image) > self.size:
            raise DeviceError(f"{len(image):,} bytes do not fit in a {self.name}'s {self.size:,}")
        self.memory[: len(image)] = image
        self._loaded = len(image)

    def forget(self) -> None:
        self._sure[self._loaded :] = bytes(self.size - self._loaded)
        self._sure_of_pointer = False
        self._perhaps_busy_until = self.now + max(_LONGEST_WRITE_NS, self._write_ns)

    def power_on(self) -> None:
        self._pointer = self._busy_until = self._pointer_bytes_due = 0
        self._run.clear()
        super().power_on()

    def refusal(self, read: bool) -> str | None:
        return "busy with its write cycle" if self.now < self._busy_until else None

    def sure_of_answer(self) -> bool:
        return self.now >= self._perhaps_busy_until

    def on_address(self, address: int, read: bool) -> None:
        self._busy_until = self._perhaps_busy_until = 0
        self._reading, self._broken = read, False
        self._pointer_bytes_due = 0 if read else self.POINTER_BYTES
        self._new_pointer = address - self.address

    def on_write(self, value: int) -> None:
        if not self._pointer_bytes_due:
            self._extend_run(value)
            return
        self._pointer_bytes_due -= 1
        self._new_pointer = self._new_pointer << 8 | value
        self._sure_of_pointer = not self._pointer_bytes_due
        if self._sure_of_pointer:
            self._pointer = self._new_pointer % self.size

    def to_send(self) -> int:
        return self.memory[self._pointer]

    def sure_bits(self) -> int:
        return self._sure[self._pointer] if self._sure_of_pointer else 0

    def on_sent(self, value: int) -> None:
        self._extend_run(value)
        if self._sure_of_pointer:
            self.memory[self._pointer], self._sure[self._pointer] = value, 0xFF
        self._pointer = (self._pointer + 1) % self.size

    def on_broken_byte(self) -> None:
        self._broken = True

    def on_start(self) -> None:
        if self._end_run():
            self._lose("a repeated START came in place of the STOP")

    def on_stop(self) -> None:
        if not (data := self._end_run()):
            return
        if self._broken:
            self._lose("the STOP came inside a byte")
        elif self.levels["WP"]:
            self.report("write-protected", "WP is high: the write is lost")
        else:
            self._program(data)

    def _lose(self, why: str) -> None:
        self._sure_of_pointer = False
        self.report("short-write", f"{why}: nothing is written", Severity.ERROR)

    def _extend_run(self, value: int) -> None:
        if not self._run:
            self._run_from, self._run_since = self._pointer, self.now
        self._run.append(value)

    def _end_run(self) -> bytes:
        """Journal the message's data, and return it if it is to be written."""
        if not self._run:
            return b""
        data = bytes(self._run)
        self._run.clear()
        last = (self._run_from + len(data) - 1) % self.size
        if not self._reading:
            last = self._in_page(len(data) - 1)
        span = self._where(self._run_from) + (f"..{self._where(last)}" if len(data) > 1 else "")
        self.tell_access(
            "read" if self._reading else "write",
            span if self._sure_of_pointer else None,
            data[0] if len(data) == 1 else None,
            "" if len(data) == 1 else data.hex(" ").upper(),
            data=data,
            since=self._run_since,
        )
        return b"" if self._reading else data

    def _program(self, data: bytes) -> None:
        for index, value in enumerate(data):
            self.memory[self._in_page(index)], self._sure[self._in_page(index)] = value, 0xFF
        self._pointer = self._in_page(len(data))
        self._busy_until = self.now + self._write_ns
        self._perhaps_busy_until = self.now + max(_LONGEST_WRITE_NS, self._write_ns)
        if (over := self._run_from % self.page + len(data) - self.page) > 0:
            start = self._where(self._run_from - self._run_from % self.page)
            self.report(
                "page-wrap",
                f"the write runs {over} past the end of its {self.page}-byte page, "
                f"and wraps to {start}",
            )

    def _in_page(self, index: int) -> int:
        return self._run_from - self._run_from % self.page + (self._run_from + index) % self.page

    def _where(self, pointer: int) -> str:
        return f"0x{pointer:0{2 if self.size <= 256 else 4}X}"
