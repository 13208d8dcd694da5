"""smbus2's interface, which is also that of the older `smbus`."""

import ctypes
import errno
from collections.abc import Iterable, Iterator, Sequence
from typing import Self

from ..emulator.bus import require_bus
from ..emulator.i2c import I2CBus
from ..linux.adapter import BLOCK_BYTES, FUNCTIONS, Adapter, Flag, Message, failure
from ..linux.client import Client, Size


class i2c_msg(ctypes.Structure):  # smbus2's name
    """A message for `SMBus.i2c_rdwr`, for where smbus2 cannot be imported. Its own work too."""

    _fields_ = (
        ("addr", ctypes.c_uint16),
        ("flags", ctypes.c_uint16),
        ("len", ctypes.c_uint16),
        ("buf", ctypes.POINTER(ctypes.c_char)),
    )

    @classmethod
    def read(cls, address: int, length: int) -> Self:
        return cls(address, Flag.READ, length, ctypes.create_string_buffer(length))

    @classmethod
    def write(cls, address: int, buf: str | Iterable[int]) -> Self:
        data = buf.encode("latin-1") if isinstance(buf, str) else bytes(buf)
        return cls(address, 0, len(data), ctypes.create_string_buffer(data, len(data)))

    def __bytes__(self) -> bytes:
        return ctypes.string_at(self.buf, self.len)

    def __iter__(self) -> Iterator[int]:
        return iter(bytes(self))

    def __len__(self) -> int:
        return int(self.len)


class SMBus:
    """`smbus2.SMBus` on an emulated bus. Failures are `OSError` with Linux's errno.

    With `raspberry_pi`, every NACK is EREMOTEIO. With `recover`, a stuck bus is cleared after
    the call that fails with EBUSY, as some of Linux's controller drivers do.
    """

    def __init__(
        self, bus: I2CBus, force: bool = False, *, raspberry_pi: bool = False, recover: bool = False
    ) -> None:
        self.force, self.funcs = force, FUNCTIONS
        self._adapter = Adapter(require_bus(bus, I2CBus), raspberry_pi, recover)
        self._client: Client | None = Client(self._adapter)

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self.close()

    def open(self, bus: int | str) -> None:
        self._client = Client(self._adapter)

    def close(self) -> None:
        self._client = None

    def enable_pec(self, enable: bool = True) -> None:
        self._opened().pec = bool(enable)

    @property
    def pec(self) -> int:
        return int(self._client is not None and self._client.pec)

    @pec.setter
    def pec(self, enable: bool) -> None:
        self.enable_pec(enable)

    def write_quick(self, i2c_addr: int, force: bool | None = None) -> None:
        self._write(i2c_addr, Size.QUICK, 0)

    def read_byte(self, i2c_addr: int, force: bool | None = None) -> int:
        return self._read(i2c_addr, Size.BYTE, 0)[0]

    def write_byte(self, i2c_addr: int, value: int, force: bool | None = None) -> None:
        self._write(i2c_addr, Size.BYTE, value)

    def read_byte_data(self, i2c_addr: int, register: int, force: bool | None = None) -> int:
        return self._read(i2c_addr, Size.BYTE_DATA, register)[0]

    def write_byte_data(
        self, i2c_addr: int, register: int, value: int, force: bool | None = None
    ) -> None:
        self._write(i2c_addr, Size.BYTE_DATA, register, [value])

    def read_word_data(self, i2c_addr: int, register: int, force: bool | None = None) -> int:
        return int.from_bytes(self._read(i2c_addr, Size.WORD_DATA, register), "little")

    def write_word_data(
        self, i2c_addr: int, register: int, value: int, force: bool | None = None
    ) -> None:
        self._write(i2c_addr, Size.WORD_DATA, register, [value, value >> 8])

    def process_call(
        self, i2c_addr: int, register: int, value: int, force: bool | None = None
    ) -> int:
        reply = self._write(i2c_addr, Size.PROCESS_CALL, register, [value, value >> 8])
        return int.from_bytes(reply, "little")

    def read_block_data(self, i2c_addr: int, register: int, force: bool | None = None) -> list[int]:
        return list(self._read(i2c_addr, Size.BLOCK_DATA, register))

    def write_block_data(
        self, i2c_addr: int, register: int, data: Sequence[int], force: bool | None = None
    ) -> None:
        self._write(i2c_addr, Size.BLOCK_DATA, register, data)

    def block_process_call(
        self, i2c_addr: int, register: int, data: Sequence[int], force: bool | None = None
    ) -> list[int]:
        return list(self._write(i2c_addr, Size.BLOCK_PROCESS_CALL, register, data))

    def read_i2c_block_data(
        self, i2c_addr: int, register: int, length: int = BLOCK_BYTES, force: bool | None = None
    ) -> list[int]:
        return list(self._read(i2c_addr, Size.I2C_BLOCK_DATA, register, length))

    def write_i2c_block_data(
        self, i2c_addr: int, register: int, data: Sequence[int], force: bool | None = None
    ) -> None:
        self._write(i2c_addr, Size.I2C_BLOCK_DATA, register, data)

    def i2c_rdwr(self, *i2c_msgs: i2c_msg) -> None:
        messages = [Message(each.addr, Flag(each.flags), bytes(each)) for each in i2c_msgs]
        self._opened().adapter.combined(messages)
        for given, message in zip(i2c_msgs, messages, strict=True):
            if Flag.READ in message.flags:
                ctypes.memmove(given.buf, message.data, len(message.data))

    def _read(self, address: int, size: Size, register: int, length: int = 0) -> bytes:
        return self._call(address, size, True, register, bytes(length))

    def _write(self, address: int, size: Size, register: int, data: Iterable[int] = ()) -> bytes:
        # smbus2 stores these in C's bytes, which cuts them without a word.
        return self._call(address, size, False, register, bytes([each & 0xFF for each in data]))

    def _call(self, address: int, size: Size, read: bool, register: int, data: bytes) -> bytes:
        if len(data) > BLOCK_BYTES:
            raise ValueError(f"an SMBus block holds {BLOCK_BYTES} bytes at most, not {len(data)}")
        client = self._opened()
        client.select(address)
        return client.smbus(size, read, register & 0xFF, data)

    def _opened(self) -> Client:
        if self._client is None:
            raise failure(errno.EBADF)
        return self._client
