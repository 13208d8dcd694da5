"""Reads scripts: lines of wire notation, and `wait`, `pin`, `set` and `pulses`."""

import re
from collections.abc import Iterator
from dataclasses import dataclass, field
from enum import Enum

from ..devices.units import parse_quantity
from .errors import ScriptError

_MOST_PULSES = 100_000
_LONGEST_WAIT = 10 * 365 * 86_400
_TOKENS = "S, Sr, P, an address like 36W, a byte like C3, ??, A, N, or loose bits like ~101"


class Condition(Enum):
    START = "S"
    STOP = "P"


@dataclass
class Byte:
    """Nine clocks. What is None, the script leaves open."""

    token: str
    value: int | None
    read: bool = False  # the chip sends it, so the value is the expectation, and not the ACK
    ack: bool | None = None


@dataclass
class Bits:
    digits: str


@dataclass
class Traffic:
    items: list[Condition | Byte | Bits] = field(default_factory=list)


@dataclass
class Wait:
    seconds: float


@dataclass
class Setting:
    """A pin's level, or one of a chip's inputs."""

    name: str
    value: str
    is_pin: bool


@dataclass
class Pulses:
    count: int


@dataclass
class Line:
    place: str
    step: Traffic | Wait | Setting | Pulses


def parse(text: str, name: str = "") -> Iterator[Line]:
    """Raises `ScriptError`."""
    lines = re.split(r"\r\n|\r|\n", text)
    for number, line in enumerate(lines, 1):
        place = ", ".join(filter(None, [name, f"line {number}" * bool(name or len(lines) > 1)]))
        place = f"{place}: " if place else ""
        # A spreadsheet saves a script with quotes around its lines and separators after them.
        words = re.split(r'[\s;"]+|,(?!\d\s*[a-zµ]*s\b)', line.partition("#")[0], flags=re.I)
        try:
            if words := list(filter(None, words)):
                yield Line(place, _step(words))
        except ValueError as error:
            raise ScriptError(f"{place}{error}") from None


def _step(words: list[str]) -> Traffic | Wait | Setting | Pulses:
    command, *rest = words
    match command.lower(), rest:
        case "wait", [_] | [_, _] if rest[-1].lower().endswith("s") or rest == ["0"]:
            seconds = parse_quantity("".join(rest).replace(",", "."), "s")
            if not 0 <= seconds <= _LONGEST_WAIT:
                raise ValueError("a wait must be from 0 to ten years")
            return Wait(seconds)
        case "pin", [pin, "0" | "1" as level]:
            return Setting(pin, level, is_pin=True)
        case "set", [name, *value] if len(value) <= 2:
            return Setting(name, "".join(value), is_pin=False)
        case "pulses", [count] if count.isascii() and count.isdigit() and len(count) < 7:
            if int(count) > _MOST_PULSES:
                raise ValueError(f"a frame has at most {_MOST_PULSES:,} pulses")
            return Pulses(int(count))
    usage = {"wait": "52ms", "pin": "CAMHL 1", "set": "supply 5", "pulses": "5"}
    if command.lower() in usage:
        raise ValueError(f"write it like: {command.lower()} {usage[command.lower()]}")
    return _traffic([word.upper() for word in words])


def _traffic(tokens: list[str]) -> Traffic:
    traffic = Traffic()
    items = traffic.items
    reading: bool | None = None  # unknown where a line takes up a bus that was left held
    unanswered: list[Byte] = []
    for token in tokens:
        after_start = items[-1:] == [Condition.START]
        if token in ("A", "N"):
            if not unanswered:
                raise ValueError(f"{token} must follow a byte or an address")
            unanswered.pop(0).ack = token == "A"
            continue
        if token in ("S", "SR", "P"):
            new: list[Condition | Byte | Bits] = [Condition(token[0])]
        elif re.fullmatch(r"~[01]+", token):
            new = [Bits(token[1:])]
        elif re.fullmatch(r"[0-9A-F]{2,3}[WR]", token):
            if not after_start:
                raise ValueError(f"the address {token} must follow S or Sr")
            new, reading = [*_address(token)], token.endswith("R")
        elif re.fullmatch(r"[0-9A-F]{2}|\?\?", token):
            if after_start:
                raise ValueError(f"S must be followed by an address such as 36W, not by {token}")
            if token == "??" and reading is False:
                raise ValueError("?? reads a byte, so it must follow an address that ends in R")
            reading = reading or token == "??"
            new = [Byte(token, None if token == "??" else int(token, 16), reading)]
        else:
            raise ValueError(f"{token[:20]!r} is not {_TOKENS}")
        items += new
        unanswered = [item for item in new if isinstance(item, Byte)]
    return traffic


def _address(token: str) -> list[Byte]:
    address, read = int(token[:-1], 16), token.endswith("R")
    if len(token) == 3:
        if address > 0x7F:
            seven = f"{address >> 1:02X}{token[-1]}"
            raise ValueError(f"{token} has eight bits. Write the 7-bit address, {seven}")
        return [Byte(token, address << 1 | read)]
    if address > 0x3FF:
        raise ValueError(f"{token} has more than ten bits")
    first = Byte(token, 0xF0 | address >> 7 & 6 | read)
    return [first] if read else [first, Byte(token, address & 0xFF)]
