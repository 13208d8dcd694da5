"""Register values and script lines for a chip, from its register map."""

from collections.abc import Iterable

from hypothesis import strategies as st

from ..devices.catalog import as_chip
from ..devices.chip import Chip
from ..devices.everyday.eeprom import EEPROM
from ..devices.everyday.ssd1306 import SSD1306
from ..devices.i2c_chip import I2CChip
from ..devices.register_chip import RegisterChip
from ..devices.registers import Field, Kind, Register

_Lines = st.SearchStrategy[str]
_FULL_PULSES = 7
_DISPLAY_DATA = 0x40


def register_values(register: Register) -> st.SearchStrategy[int]:
    """What a driver may write: named values, BCD digits, and no test bits or unused bits."""
    if not register.fields:
        free = register.all_bits & ~register.fixed
        return st.integers(0, register.all_bits).map(lambda n: n & free | register.reset & ~free)
    rest = register.reset & ~sum(field.mask for field in register.fields)
    fields = [_field_values(field) for field in register.fields]
    return st.tuples(*fields).map(lambda parts: sum(parts, rest))


def _field_values(field: Field) -> st.SearchStrategy[int]:
    largest = (1 << field.size) - 1
    if field.test_only:
        raws = st.just(0)
    elif field.names and not field.unit:
        raws = st.sampled_from([raw & largest for raw in field.names])
    elif field.bcd:
        most = int("".join(min(digit, "9") for digit in f"{largest:x}"))
        raws = st.integers(0, most).map(lambda number: int(str(number), 16))
    else:
        raws = st.integers(0, largest)
    return raws.map(lambda raw: raw << field.shift)


def transactions(chip: Chip | str, *, hostile: bool = False) -> _Lines:
    """Script lines for `bus.play`, addressed to this chip or `--device` text.

    Legal ones write and read its registers as its map allows. Hostile ones are cut at any bit,
    too long, left without a STOP, or aimed at registers that it lacks.
    """
    chip = as_chip(chip)
    if not isinstance(chip, I2CChip):
        return st.integers(0, 40 if hostile else _FULL_PULSES).map("pulses {}".format)
    return _hostile(chip) if hostile else _legal(chip)


def _legal(chip: I2CChip) -> _Lines:
    if isinstance(chip, RegisterChip):
        return st.one_of([line for each in chip.REGISTERS for line in _accesses(chip, each)])
    if isinstance(chip, EEPROM):
        return _memory_access(chip)
    if isinstance(chip, SSD1306):
        return st.binary(min_size=1, max_size=16).map(lambda d: _write(chip, [_DISPLAY_DATA, *d]))
    if chip.REGISTERS:  # with no pointer, they are all sent, in order
        values = st.tuples(*map(register_values, chip.REGISTERS))
        return values.map(lambda data: _write(chip, data))
    return st.binary(max_size=8).map(lambda data: _write(chip, data))


def _accesses(chip: RegisterChip, register: Register) -> Iterable[_Lines]:
    if register.address and not chip.POINTER_BYTES:
        return
    pointer = register.address.to_bytes(chip.POINTER_BYTES)
    if register.writable_bits:
        yield register_values(register).map(
            lambda value: _write(chip, pointer + value.to_bytes(register.width, chip.BYTE_ORDER))
        )
    if register.kind is not Kind.WRITE_ONLY:
        yield st.just(_read(chip, pointer, register.width))


@st.composite
def _memory_access(draw: st.DrawFn, chip: EEPROM) -> str:
    where = draw(st.integers(0, chip.size - 1))
    block, offset = divmod(where, 1 << 8 * chip.POINTER_BYTES)
    pointer, room = offset.to_bytes(chip.POINTER_BYTES), chip.page - where % chip.page
    if draw(st.booleans()):
        return _read(chip, pointer, draw(st.integers(1, 16)), block)
    return _write(chip, pointer + draw(st.binary(min_size=1, max_size=room)), block) + "\nwait 10ms"


@st.composite
def _hostile(draw: st.DrawFn, chip: I2CChip) -> str:
    legal = draw(_legal(chip)).partition("\n")[0].split()[:-1]
    tokens = legal[: draw(st.integers(2, len(legal)))]
    reading = any(token.endswith("R") for token in tokens)
    if tokens[-1] == "Sr" or draw(st.booleans()):
        reading = draw(st.booleans())
        tokens = [*tokens[: -1 if tokens[-1] == "Sr" else None], "Sr", _header(chip, reading)]
    more = draw(st.binary(max_size=6))
    tokens += ["??"] * len(more) if reading else _hex(more)
    if bits := draw(st.text("01", max_size=8)):
        tokens.append(f"~{bits}")
    return " ".join([*tokens, *draw(st.sampled_from([["P"], [], ["Sr", "P"]]))])


def _header(chip: I2CChip, read: bool, block: int = 0) -> str:
    return f"{chip.address + block:0{2 + chip.ten_bit}X}{'WR'[read]}"


def _hex(data: Iterable[int]) -> list[str]:
    return [f"{byte:02X}" for byte in data]


def _write(chip: I2CChip, data: Iterable[int], block: int = 0) -> str:
    return " ".join(["S", _header(chip, False, block), *_hex(data), "P"])


def _read(chip: I2CChip, pointer: bytes, count: int, block: int = 0) -> str:
    first = ["S", _header(chip, False, block), *_hex(pointer), "Sr"]
    return " ".join([*first, _header(chip, True, block), *["??"] * count, "P"])
