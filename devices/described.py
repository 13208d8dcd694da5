"""A register chip described in TOML. docs/own-chip.md documents the format."""

import codecs
import difflib
import math
import re
import tomllib
import unicodedata
from collections.abc import Collection, Iterator, Mapping
from contextlib import suppress
from dataclasses import replace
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
_TYPE_NAMES = {str: "text in quotes", bool: "true or false", dict: "a table"}
_UNREADABLE = "\ufffd"
_NOT_UTF_8 = "has text in an unknown code page. Save the file as UTF-8"
# Alone among ASCII, these bytes are a no-break space, °, ± and µ in the Windows code pages.
_LONE_SIGN = re.compile(rb"(?<![\x80-\xff])[\xa0\xb0\xb1\xb5](?![\x80-\xff])")
_MARKDOWN_FENCE = re.compile(r"^```\w* *$", re.MULTILINE)
_CONTROL = re.compile(r"[\x00-\x1f\x7f-\x9f]")
_TEN_BIT_HEADERS = range(0x78, 0x7C)


def saved_text(raw: bytes) -> str:
    """A small text file, as whichever editor saved it. What cannot be told becomes U+FFFD."""
    if raw.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE)):
        text = raw.decode("utf-16", "replace")
    elif b"\0" in raw[:2]:
        text = raw.decode("utf-16-le" if raw[0] else "utf-16-be", "replace")
    else:
        raw = _LONE_SIGN.sub(lambda sign: sign[0].decode("latin-1").encode(), raw)
        text = raw.decode("utf-8-sig", "replace")
    text = re.sub(r"\r\n?", "\n", text).rstrip("\x1a").replace("\xa0", " ")
    return unicodedata.normalize("NFC", _MARKDOWN_FENCE.sub("", text))


def _integer(value: object) -> int | None:
    """A whole number, also in quotes, as it must be where it is a key."""
    if isinstance(value, str):
        with suppress(ValueError):
            return int(value, 10 if value.isdigit() else 0)
    return value if type(value) is int else None


class _Table:
    """A TOML table that knows its place, so that every complaint can name the key."""

    def __init__(self, place: str, content: object, keys: Collection[str]) -> None:
        self.place = place
        if not isinstance(content, dict):
            raise DeviceError(f"{place.rstrip('.')} must be a table")
        self._content: dict[str, Any] = {}
        for spelling, value in content.items():
            key = spelling.lower().replace("-", "_")
            if key in self._content:
                raise self.error(key, "is given twice, in two spellings")
            if key not in keys:
                raise self.error(key, f"is not a known key. {_remedy(key, keys)}")
            if key not in ("registers", "fields") and _UNREADABLE in str(value):
                raise self.error(key, _NOT_UTF_8)
            self._content[key] = value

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
        value = _integer(self.any(key, default))
        if value is None:
            raise self.error(key, "must be a whole number, such as 8 or 0x48")
        if not least <= value <= most:
            raise self.error(key, f"must be from {least} to {most if most < 10 else hex(most)}")
        return value

    def number(self, key: str, default: float) -> float:
        value = self.any(key, default)
        with suppress(ValueError, ArithmeticError):
            numerator, slash, denominator = str(value).partition("/")
            number = float(numerator) / float(denominator if slash else 1)
            if math.isfinite(number):
                return value if isinstance(value, int) else number
        raise self.error(key, 'must be a number, such as 0.5 or "1/16"')

    def choice(self, key: str, choices: Collection[str], default: str) -> str:
        value = re.sub(r"[ _]", "-", self.get(key, str, default).strip().lower())
        if value not in choices:
            raise self.error(key, f"must be one of {', '.join(choices)}")
        return value

    def tables(self, key: str, keys: Collection[str]) -> Iterator[tuple[str, "_Table"]]:
        for name, content in self.get(key, dict, {}).items():
            if _UNREADABLE in name:
                raise self.error(key, _NOT_UTF_8)
            if not name or _CONTROL.search(name) or name.startswith("_"):
                raise self.error(key, f"cannot hold the name {name!r}. Start it with a letter")
            if key == "fields" and not isinstance(content, dict):
                content = {"bits": content}
            yield name, _Table(f"{self.place}{key}.{name}.", content, keys)


def _remedy(key: str, keys: Collection[str]) -> str:
    if key in _CHIP_KEYS:  # TOML files a key under the table before it, wherever it was meant
        return "If it is the chip's, move it above the first [table]"
    close = difflib.get_close_matches(key, keys, 1)
    return f"Did you mean {close[0]}?" if close else f"Use {', '.join(keys)}"


def _parse(raw: bytes, file_name: str) -> _Table:
    text = saved_text(raw)
    try:
        content = tomllib.loads(text)
    except (ValueError, RecursionError) as error:
        also = f". It also {_NOT_UTF_8}" * (_UNREADABLE in text)
        raise DeviceError(f"{file_name} is not valid TOML: {error}{also}") from None
    begin = f"Begin the file with: format = {FORMAT}"
    if not content:
        raise DeviceError(f"{file_name} is empty. {begin}")
    version = _integer(next((content[key] for key in content if key.lower() == "format"), None))
    if version != FORMAT:
        remedy = "Upgrade busemu" if version and version > FORMAT else begin
        raise DeviceError(f"{file_name}: format must be {FORMAT}. {remedy}")
    return _Table(f"{file_name}: ", content, _CHIP_KEYS)


def describe(raw: bytes, file_name: str, default_name: str) -> type[RegisterChip]:
    """The chip class that a TOML file describes. Raises `DeviceError`, naming the key."""
    chip = _parse(raw, file_name)
    name = chip.get("name", str, default_name).strip()
    if not name or _CONTROL.search(name):
        raise chip.error("name", 'must be printable text, such as "tmp102"')
    pointer_bytes = chip.whole("pointer_bytes", 0, 4, 1)
    last_address = (1 << 8 * max(pointer_bytes, 1)) - 1
    cell_bytes = chip.whole("register_bytes", 1, 8, 1)
    ten_bit = chip.get("ten_bit", bool, False)
    default_address = _address(chip, ten_bit)

    def __init__(self: RegisterChip, address: int | None = None) -> None:
        address = default_address if address is None else address
        if address is None:
            raise chip.error("address", f"is missing. Add it, or give it as in {file_name}@0x48")
        RegisterChip.__init__(self, address, ten_bit=ten_bit)

    members = {
        "__init__": __init__,
        "__doc__": chip.get("about", str, f"Described in {file_name}."),
        "name": name,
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
    if address in _TEN_BIT_HEADERS and not ten_bit:
        raise chip.error("address", f"is reserved. Is it the 8-bit form of 0x{address >> 1:02X}?")
    return address


def _registers(chip: _Table, cell_bytes: int, last_address: int) -> Iterator[Register]:
    owners: dict[int, str] = {}
    for name, table in chip.tables("registers", _REGISTER_KEYS + _MEANING_KEYS):
        address = table.whole("address", 0, last_address)
        width = table.whole("bytes", 1, 8, cell_bytes)
        for cell in range(address, address + math.ceil(width / cell_bytes)):
            if cell > last_address:
                raise table.error("bytes", f"takes it past the last address, {last_address:#x}")
            if owners.setdefault(cell, name) != name:
                raise table.error("address", f"puts it on top of {owners[cell]}")
        fields = [_field(*each) for each in table.tables("fields", _FIELD_KEYS + _MEANING_KEYS)]
        if meaning := next((key for key in _MEANING_KEYS if key in table), None):
            if fields:
                raise table.error(meaning, "belongs to one of the fields. Move it there")
            fields = [_with_meaning(Field(name, 8 * width - 1, 0), table)]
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
    given = table.any("bits")
    text = given.strip(" []") if isinstance(given, str) else str(given)
    bits = re.fullmatch(r"(\d{1,2})(?:\s*(?::|-|\.\.)\s*(\d{1,2}))?", text)
    if not bits:
        raise table.error("bits", 'must be a bit number, or a range such as "7:4"')
    low, high = sorted((int(bits[1]), int(bits[2] or bits[1])))
    kind = Kind(table.choice("access", list(Kind), "")) if "access" in table else None
    volatile = table.get("volatile", bool, kind is Kind.READ_ONLY)
    return _with_meaning(Field(name, high, low, kind=kind, volatile=volatile), table)


def _with_meaning(field: Field, table: _Table) -> Field:
    field = replace(
        field,
        values=_value_names(table),
        unit=table.get("unit", str, ""),
        scale=table.number("scale", 1),
        offset=table.number("offset", 0),
        signed=table.get("signed", bool, False),
        bcd=table.get("bcd", bool, False),
    )
    if field.bcd and field.signed:
        raise table.error("bcd", "cannot go with signed")
    for number in field.names:
        if number not in field.numbers:
            bits = f"{field.size} {'signed ' * field.signed}bit{'s' * (field.size > 1)}"
            raise table.error("values", f"has {number}, which {bits} cannot hold")
    return field


def _value_names(table: _Table) -> Mapping[int, str]:
    values = table.any("values", [])
    malformed = table.error("values", 'must be like ["off", "on"] or { 0 = "off" }')
    if not isinstance(values, list | dict):
        raise malformed
    names: dict[int, str] = {}
    for key, name in enumerate(values) if isinstance(values, list) else values.items():
        if re.fullmatch(r"0[01]+", str(key)):  # its 10 would be taken for ten
            raise table.error("values", f"has {key}. Write binary as 0b10, and decimal as 2")
        number = _integer(key)
        if number is None or isinstance(name, list | dict):
            raise malformed
        if number in names:
            raise table.error("values", f"names a number twice: {number}")
        names[number] = str(name)
    return names
