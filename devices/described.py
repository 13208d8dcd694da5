"""A register chip described in TOML. docs/own-chip.md documents the format."""

import codecs
import difflib
import math
import re
import tomllib
from collections.abc import Collection, Iterator, Mapping
from typing import Any, TypeVar

from .chip import DeviceError
from .register_chip import RegisterChip
from .registers import Field, Kind, Register

FORMAT = 1
_T = TypeVar("_T")
_REQUIRED: Any = object()

_CHIP_KEYS = (
    *("format", "name", "about", "address", "ten_bit", "pointer_bytes", "register_bytes"),
    *("byte_order", "auto_increment", "wrap", "registers"),
)
_MEANING_KEYS = ("values", "unit", "scale", "offset", "signed", "bcd")
_REGISTER_KEYS = ("address", "reset", "bytes", "access", "volatile", "about", "fields")
_FIELD_KEYS = ("bits", "access", "volatile")
_TYPE_NAMES = {int: "a whole number", str: "text in quotes", bool: "true or false", dict: "a table"}


def saved_text(raw: bytes) -> str:
    """A small text file, in whichever encoding and line ending its editor chose."""
    if raw.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE)):
        text = raw.decode("utf-16", "replace")
    elif b"\0" in raw[:2]:
        text = raw.decode("utf-16-le" if raw[0] else "utf-16-be", "replace")
    else:
        try:
            text = raw.decode("utf-8-sig")
        except UnicodeDecodeError:
            text = raw.decode("cp1252", "replace")
    return re.sub(r"\r\n?", "\n", text).rstrip("\x1a").replace("\xa0", " ")


class _Table:
    """A TOML table that knows its place, so that every complaint can name the key."""

    def __init__(self, place: str, content: object, keys: Collection[str]) -> None:
        self.place = place
        if not isinstance(content, dict):
            raise DeviceError(f"{place.rstrip('.')} must be a table")
        self._content = {key.lower().replace("-", "_"): value for key, value in content.items()}
        if len(self._content) < len(content):
            raise DeviceError(f"{place.rstrip('.')} gives a key twice, in two spellings")
        for key in self._content:
            if key not in keys:
                close = difflib.get_close_matches(key, keys, 1)
                remedy = f"Did you mean {close[0]}?" if close else f"Use {', '.join(keys)}"
                raise self.error(key, f"is not a known key. {remedy}")

    def __contains__(self, key: str) -> bool:
        return key in self._content

    def error(self, key: str, complaint: str) -> DeviceError:
        return DeviceError(f"{self.place}{key} {complaint}")

    def any(self, key: str, default: Any = _REQUIRED) -> Any:
        if key not in self._content and default is _REQUIRED:
            raise self.error(key, "is missing. Add it")
        return self._content.get(key, default)

    def get(self, key: str, kind: type[_T], default: _T = _REQUIRED) -> _T:
        value = self.any(key, default)
        if type(value) is not kind:
            raise self.error(key, f"must be {_TYPE_NAMES[kind]}")
        return value

    def whole(self, key: str, least: int, most: int, default: int = _REQUIRED) -> int:
        value = self.get(key, int, default)
        if not least <= value <= most:
            raise self.error(key, f"must be from {least} to {most if most < 10 else hex(most)}")
        return value

    def number(self, key: str, default: float) -> float:
        value = self.any(key, default)
        if not isinstance(value, int | float) or type(value) is bool or not math.isfinite(value):
            raise self.error(key, "must be a number")
        return value

    def choice(self, key: str, choices: Collection[str], default: str) -> str:
        value = re.sub(r"[ _]", "-", self.get(key, str, default).strip().lower())
        if value not in choices:
            raise self.error(key, f"must be one of {', '.join(choices)}")
        return value

    def tables(self, key: str, keys: Collection[str]) -> Iterator[tuple[str, "_Table"]]:
        for name, content in self.get(key, dict, {}).items():
            if not name or not name.isprintable() or name.startswith("_"):
                raise self.error(key, f"cannot hold the name {name!r}. Start it with a letter")
            if key == "fields" and not isinstance(content, dict):
                content = {"bits": content}
            yield name, _Table(f"{self.place}{key}.{name}.", content, keys)


def describe(raw: bytes, file_name: str, default_name: str) -> type[RegisterChip]:
    """The chip class that a TOML file describes. Raises `DeviceError`, naming the key."""
    try:
        content = tomllib.loads(saved_text(raw))
    except (ValueError, RecursionError) as error:
        raise DeviceError(f"{file_name} is not valid TOML: {error}") from None
    version = next((value for key, value in content.items() if key.lower() == "format"), None)
    if version != FORMAT:
        newer = isinstance(version, int) and version > FORMAT
        remedy = "Upgrade busemu" if newer else f"Begin the file with: format = {FORMAT}"
        raise DeviceError(f"{file_name}: format must be {FORMAT}. {remedy}")
    chip = _Table(f"{file_name}: ", content, _CHIP_KEYS)
    pointer_bytes = chip.whole("pointer_bytes", 0, 4, 1)
    last_address = (1 << 8 * max(pointer_bytes, 1)) - 1
    cell_bytes = chip.whole("register_bytes", 1, 8, 1)
    ten_bit = chip.get("ten_bit", bool, False)
    default_address = _address(chip, ten_bit)

    def __init__(self: RegisterChip, address: int | None = None) -> None:
        RegisterChip.__init__(
            self, default_address if address is None else address, ten_bit=ten_bit
        )

    members = {
        "__init__": __init__,
        "__doc__": chip.get("about", str, f"Described in {file_name}."),
        "name": chip.get("name", str, default_name),
        "REGISTERS": tuple(_registers(chip, cell_bytes, last_address)),
        "POINTER_BYTES": pointer_bytes,
        "CELL_BYTES": cell_bytes,
        "BYTE_ORDER": chip.choice("byte_order", ("big", "little"), "big"),
        "AUTO_INCREMENT": chip.get("auto_increment", bool, True),
        "WRAP": chip.whole("wrap", 1, last_address + 1) if "wrap" in chip else None,
    }
    if not members["REGISTERS"]:
        raise chip.error("registers", "is missing. Add a table such as [registers.CONFIG]")
    return type("DescribedChip", (RegisterChip,), members)


def _address(chip: _Table, ten_bit: bool) -> int | None:
    if "address" not in chip:
        return None
    address = chip.whole("address", 0, 0x3FF)
    if address > 0x7F and not ten_bit:
        remedy = f"The 7-bit form is 0x{address >> 1:02X}" if address < 0x100 else "Set ten_bit"
        raise chip.error("address", f"has more than 7 bits. {remedy}")
    return address


def _registers(chip: _Table, cell_bytes: int, last_address: int) -> Iterator[Register]:
    owners: dict[int, str] = {}
    for name, table in chip.tables("registers", _REGISTER_KEYS + _MEANING_KEYS):
        address = table.whole("address", 0, last_address)
        width = table.whole("bytes", 1, 8, cell_bytes)
        for cell in range(address, address + math.ceil(width / cell_bytes)):
            if owners.setdefault(cell, name) != name:
                raise table.error("address", f"puts it on top of {owners[cell]}")
        fields = [_field(*each) for each in table.tables("fields", _FIELD_KEYS + _MEANING_KEYS)]
        if meaning := next((key for key in _MEANING_KEYS if key in table), None):
            if fields:
                raise table.error(meaning, "belongs to one of the fields. Move it there")
            fields = [Field(name, 8 * width - 1, 0, **_meaning(table))]
        reset = table.whole("reset", 0, (1 << 8 * width) - 1, 0)
        kind = Kind(table.choice("access", list(Kind), Kind.READ_WRITE.value))
        # What the bus cannot write, the chip usually changes: a reading or a status.
        volatile = table.get("volatile", bool, kind is Kind.READ_ONLY and "reset" not in table)
        about = table.get("about", str, "")
        try:
            yield Register(
                address, name, reset, fields, width=width, kind=kind, volatile=volatile, about=about
            )
        except ValueError as error:
            raise DeviceError(f"{table.place}fields.{error}") from None


def _field(name: str, table: _Table) -> Field:
    bits = re.fullmatch(r"\s*(\d{1,2})\s*(?:(?::|-|\.\.)\s*(\d{1,2})\s*)?", str(table.any("bits")))
    if not bits:
        raise table.error("bits", 'must be a bit number, or a range such as "7:4"')
    low, high = sorted((int(bits[1]), int(bits[2] or bits[1])))
    kind = Kind(table.choice("access", list(Kind), "")) if "access" in table else None
    volatile = table.get("volatile", bool, kind is Kind.READ_ONLY)
    return Field(name, high, low, kind=kind, volatile=volatile, **_meaning(table))


def _meaning(table: _Table) -> Mapping[str, Any]:
    values = table.any("values", [])
    try:
        pairs = enumerate(values) if isinstance(values, list) else values.items()
        names = {int(str(number), 0): str(name) for number, name in pairs}
    except (AttributeError, ValueError):
        raise table.error("values", 'must be like ["off", "on"] or { 0 = "off" }') from None
    return {
        "values": names,
        "unit": table.get("unit", str, ""),
        "scale": table.number("scale", 1),
        "offset": table.number("offset", 0),
        "signed": table.get("signed", bool, False),
        "bcd": table.get("bcd", bool, False),
    }
