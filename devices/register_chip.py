"""The usual I²C chip: a write sets a pointer, and further bytes go to or from registers.

Each address holds one cell of `CELL_BYTES`. A narrower register makes a narrower cell, and a
wider one spans several addresses.
"""

from typing import Literal, NamedTuple

from .chip import DeviceError
from .i2c_chip import I2CChip
from .journal import Severity
from .registers import Kind, Register


class _Cell(NamedTuple):
    register: Register
    shifts: tuple[int, ...]  # where each of its bytes lies in the register, in wire order
    mask: int
    is_last: bool


class RegisterChip(I2CChip):
    """Declare `REGISTERS`, then override `on_register_write` and `read_register` for behaviour."""

    POINTER_BYTES = 1
    CELL_BYTES = 1
    BYTE_ORDER: Literal["big", "little"] = "big"
    AUTO_INCREMENT = True
    WRAP: int | None = None  # the address at which the pointer returns to 0

    def __init__(self, address: int | None = None, *, ten_bit: bool = False) -> None:
        super().__init__(address, ten_bit=ten_bit)
        self.pointer = 0
        self._cells: dict[int, _Cell] = {}
        for register in self.REGISTERS:
            for place, cell in enumerate(self._cells_of(register), register.address):
                if (there := self._cells.setdefault(place, cell)) is not cell:
                    raise DeviceError(f"{register.name} lies on top of {there.register.name}")
        self._nowhere = self._cells_of(Register(0, "", width=self.CELL_BYTES))[0]
        self._sure = {register.name: register.all_bits for register in self.REGISTERS}
        self._sure_of_pointer = True
        self._pointer_bytes: list[int] | None = None  # while they are still arriving
        self._reading = False
        self._offset = 0  # into the cell
        self._seen = 0  # the register's value as the bytes so far make it
        self._offered: int | None = None  # the register as it was when its first bit went out
        self._unlogged: Register | None = None  # one of several cells, with more to come

    # Hooks.

    def on_register_write(self, register: Register, value: int) -> str | None:
        """React to a write, which is stored already. Return its meaning, to replace the fields."""
        return None

    def read_register(self, register: Register) -> int:
        """The value that a read gets. It must change nothing."""
        return self.values[register.name]

    def on_register_read(self, register: Register, value: int) -> str | None:
        """React to a finished read. Return its meaning, to replace the fields."""
        return None

    def write_register(self, register: Register, value: int, mask: int) -> None:
        """Store the bits in `mask` of a written value, as their access kinds allow."""
        old = self.values[register.name]
        self.store(register.name, old & ~mask | register.after_write(old, value) & mask)
        self._sure[register.name] |= mask & register.stored_bits

    def locate(self, pointer: int) -> int:
        """The address in `REGISTERS` that a pointer value selects."""
        return pointer

    def next_pointer(self) -> int:
        if not self.AUTO_INCREMENT:
            return self.pointer
        following = (self.pointer + 1) % (1 << 8 * max(self.POINTER_BYTES, 1))
        return 0 if following == self.WRAP else following

    def is_sure(self, register: str, bits: int) -> bool:
        """Whether the model has seen these bits, and is not going by their power-on value."""
        return self._sure[register] & bits == bits

    def set_sure(self, register: str, bits: int) -> None:
        self._sure[register] = bits

    # The protocol.

    def power_on(self) -> None:
        self.pointer = self._offset = 0
        self._unlogged = self._offered = None
        super().power_on()

    def forget(self) -> None:
        self._sure = {register.name: register.fixed for register in self.REGISTERS}
        self._sure_of_pointer = not self.POINTER_BYTES

    def on_address(self, address: int, read: bool) -> None:
        self._reading = read
        self._pointer_bytes = None if read or not self.POINTER_BYTES else []
        if not self.POINTER_BYTES:
            self.pointer = 0

    def on_write(self, value: int) -> None:
        if self._pointer_bytes is not None:
            self._pointer_bytes.append(value)
            if len(self._pointer_bytes) == self.POINTER_BYTES:
                self.pointer = int.from_bytes(self._pointer_bytes)
                self._pointer_bytes, self._sure_of_pointer = None, True
            return
        self._begin_register(None)
        cell = self._take(value)
        if self._offset == len(cell.shifts):
            if cell is not self._nowhere:
                self.write_register(cell.register, self._seen, cell.mask)
            self._finish(cell)

    def to_send(self) -> int:
        cell = self._cell()
        if cell is self._nowhere:
            return 0
        if self._offset or self._unlogged:
            return self._seen >> cell.shifts[self._offset] & 0xFF
        self._offered = self._readable(cell.register)
        return self._offered >> cell.shifts[0] & 0xFF

    def sure_bits(self) -> int:
        cell = self._cell()
        if cell is self._nowhere or not self._sure_of_pointer:
            return 0
        sure = self._sure[cell.register.name] & cell.register.steady_bits
        return sure >> cell.shifts[self._offset] & 0xFF

    def on_sent(self, value: int) -> None:
        # Judged against what was offered: the register may have changed during the byte.
        self._begin_register(self._offered)
        surprise = value != self._seen >> self._cell().shifts[self._offset] & 0xFF
        cell = self._take(value)
        if cell is not self._nowhere and self._sure_of_pointer:
            name, mask = cell.register.name, 0xFF << cell.shifts[self._offset - 1]
            self._sure[name] |= mask
            if surprise:  # the real chip outranks the model
                self.learn(cell.register, self.values[name] & ~mask | self._seen & mask)
        if self._offset == len(cell.shifts):
            self._finish(cell)

    def learn(self, register: Register, value: int) -> None:
        """A real chip was seen to hold this value."""
        self.store(register.name, value)
        self.on_input()

    def on_start(self) -> None:
        self._end_message()

    def on_stop(self) -> None:
        self._end_message()

    def _cell(self) -> _Cell:
        return self._cells.get(self.locate(self.pointer), self._nowhere)

    def _readable(self, register: Register) -> int:
        return self.read_register(register) & ~register.bits[Kind.WRITE_ONLY]

    def _begin_register(self, offered: int | None) -> None:
        """At a register's first byte, take the value that its other bytes go with."""
        cell, self._offered = self._cell(), None
        if cell is self._nowhere:
            self._seen = self._seen if self._offset else 0
        elif not (self._offset or self._unlogged):
            self._seen = self._readable(cell.register) if offered is None else offered

    def _take(self, value: int) -> _Cell:
        cell = self._cell()
        shift = cell.shifts[self._offset]
        self._seen = self._seen & ~(0xFF << shift) | value << shift
        self._offset += 1
        return cell

    def _finish(self, cell: _Cell) -> None:
        self._offset = 0
        if cell.is_last or self.next_pointer() != self.pointer + 1:
            self._log_access(cell.register)
        else:
            self._unlogged = cell.register
        self.pointer = self.next_pointer()

    def _log_access(self, register: Register) -> None:
        self._unlogged = None
        op, value = "read" if self._reading else "write", self._seen
        data = value.to_bytes(register.width, self.BYTE_ORDER)
        if register is self._nowhere.register:
            where = f"0x{self.pointer:02X}"
            self.tell_access(op, where, value, data=data)
            self.report("unknown-register", f"{self.name} has no register {where}")
            return
        if self._reading:
            text = self.on_register_read(register, value)
            if cleared := register.bits[Kind.CLEAR_ON_READ] & value:  # a later flag is kept
                self.store(register.name, self.values[register.name] & ~cleared)
        else:
            text = self.on_register_write(register, value)
        fields, plain = register.explain(value)
        self.tell_access(op, register.name, value, plain if text is None else text, fields, data)
        if not self._reading:
            self._judge_write(register, value)

    def _judge_write(self, register: Register, value: int) -> None:
        if not register.writable_bits:
            self.report("read-only", f"{register.name} is read-only: the write is lost")
        for field in register.fields:
            if field.test_only and value & field.mask:
                message = f"{field.name} is for factory tests: write it as 0"
                self.report("test-mode", message, Severity.ERROR)

    def _end_message(self) -> None:
        self._offered = None
        if self._offset:
            cell, done, self._offset = self._cell(), self._offset, 0
            if self._reading:
                self._log_access(cell.register)
            else:
                name = cell.register.name or "a register"
                self.report("short-write", f"{done} of {len(cell.shifts)} bytes of {name}: ignored")
        if self._unlogged:
            self._log_access(self._unlogged)

    def _cells_of(self, register: Register) -> list[_Cell]:
        shifts = list(range(0, 8 * register.width, 8))
        if self.BYTE_ORDER == "big":
            shifts.reverse()
        size = self.CELL_BYTES
        groups = [tuple(shifts[first : first + size]) for first in range(0, len(shifts), size)]
        return [
            _Cell(register, group, sum(0xFF << shift for shift in group), group is groups[-1])
            for group in groups
        ]
