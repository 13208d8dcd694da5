"""The chips by name, and `create`, which builds one from a `--device` text.

This is the one module of the package that reads files: descriptions, code and memory images.
"""

import difflib
import importlib
import inspect
import re
import runpy
import sys
import traceback
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from datetime import datetime
from functools import partial
from pathlib import Path
from typing import Any

from .chip import Chip, DeviceError, Input, require_chip
from .everyday.eeprom import EEPROM, PAGE_BYTES
from .everyday.lm75 import LM75
from .everyday.mcp23017 import MCP23017
from .everyday.rtc import DS1307, DS3231
from .everyday.ssd1306 import SSD1306
from .i2c_chip import I2CChip
from .leds.lm3509 import LM3509
from .leds.lm3549 import LM3549
from .leds.ltc3209 import LTC3209
from .leds.ncp5008 import NCP5008, NCP5009
from .units import parse_quantity

Factory = Callable[..., Chip]
ENTRY_POINTS = "busemu.devices"
BUILT_IN: dict[str, Factory] = {
    **{f"ltc3209-{variant}": partial(LTC3209, variant) for variant in (1, 2)},
    **{chip.name: chip for chip in (NCP5008, NCP5009, LM3509, LM3549)},
    **{f"24c{kilobits:02}": partial(EEPROM, kilobits) for kilobits in PAGE_BYTES},
    **{chip.name: chip for chip in (DS1307, DS3231, MCP23017, LM75, SSD1306)},
}

_LARGEST_FILE = 1 << 22
_NAME = r"[^=]*?(?:\.toml|\.py:\w+)|[^@,]+"  # a path may hold commas and at signs
_SPEC = re.compile(rf"({_NAME})\s*(?:@([^,]*))?((?:,.*)?)", re.IGNORECASE | re.DOTALL)
_TRUTH = dict.fromkeys(("1", "true", "yes", "on"), True)
_TRUTH |= dict.fromkeys(("0", "false", "no", "off"), False)


@dataclass
class Spec:
    """`NAME[@ADDRESS][,option=value...]`, taken apart."""

    name: str
    address: int | None
    options: dict[str, str]

    @classmethod
    def parse(cls, text: str) -> "Spec":
        match = _SPEC.fullmatch(text.strip())
        if not match:
            raise DeviceError(f"{text!r} names no chip. Write it like 24c02@0x51,page=16")
        options = {}
        for option in filter(None, map(str.strip, match[3].split(","))):
            key, equals, value = option.partition("=")
            if not equals:
                raise DeviceError(f"{text}: write the option {option!r} as name=value")
            key = key.strip().lower().replace("-", "_")
            if key in options:
                raise DeviceError(f"{text}: {key} is given twice. Keep one")
            options[key] = value.strip()
        address = None if match[2] is None else parse_address(match[2])
        return cls(match[1].strip(), address, options)

    @property
    def source(self) -> str | None:
        """The file that describes the chip, if the name gives one."""
        match = re.fullmatch(r"(.*\.toml)|(.*\.py):\w+", self.name, re.IGNORECASE | re.DOTALL)
        return match[1] or match[2] if match else None

    def build(self) -> Chip:
        factory = find(self.name)
        try:
            return self._build(factory)
        except DeviceError as error:
            message = str(error)
            named = message.lower().startswith(self.name.lower())
            raise DeviceError(message if named else f"{self.name}: {message}") from None

    def _build(self, factory: Factory) -> Chip:
        parameters = options_of(factory)
        chip = _construct(factory, self._arguments(factory))
        others = [*parameters, *["load"] * isinstance(chip, EEPROM)]
        for name, text in self.options.items():
            if name == "load" and isinstance(chip, EEPROM):
                if not text:
                    raise DeviceError("load needs a file name, as in load=contents.bin")
                chip.set_up(partial(EEPROM.load, image=_read(text)))
            elif name not in parameters:
                chip.set_up(partial(_set, name=name, text=text, also=others))
        return chip

    def _arguments(self, factory: Factory) -> dict[str, Any]:
        arguments = {}
        for name, parameter in options_of(factory).items():
            if name in self.options:
                kind = _type_of(parameter)
                arguments[name] = _value(name, self.options[name], kind, unit_of(name))
            elif parameter.default is parameter.empty:
                raise DeviceError(f"it needs the option {name}. Add ,{name}=VALUE")
        if self.address is not None:
            if not issubclass(_class_of(factory), I2CChip):
                raise DeviceError("it has no I²C address. Leave out the @")
            arguments["address"] = self.address
        return arguments


def _construct(factory: Factory, arguments: dict[str, Any]) -> Chip:
    try:
        chip = factory(**arguments)
    except DeviceError:
        raise
    except Exception as error:  # in a user's class
        raise DeviceError(f"cannot build it: {_summary(error)}") from error
    if not hasattr(chip, "clock"):
        raise DeviceError("its __init__ must call super().__init__(address)")
    return chip


def _set(chip: Chip, name: str, text: str, also: list[str]) -> None:
    setter(chip, name, text, also)()


def create(text: str | Path) -> Chip:
    """Build a chip from a text such as `24c02@0x51,page=16`. Raises `DeviceError`."""
    return Spec.parse(str(text)).build()


def as_chip(device: str | Path | Chip) -> Chip:
    return create(device) if isinstance(device, str | Path) else require_chip(device)


def parse_address(text: str) -> int:
    """An address is hexadecimal, with or without its 0x, as on the wire."""
    if not re.fullmatch(r"(0x)?[0-9a-f]{1,3}", text.strip(), re.IGNORECASE):
        raise DeviceError(f"{text!r} is not an address. Write it in hex, like 0x48")
    return int(text, 16)


def setter(chip: Chip, name: str, text: str, also: list[str] | None = None) -> Callable[[], None]:
    """Check a value for one of the chip's inputs or pins, and return what sets it."""
    inputs = {each.name: each for each in inputs_of(chip)}
    pins = {pin.name.lower(): pin.name for pin in chip.PINS if not pin.output}
    if name in inputs:
        value = _value(name, text, type(inputs[name].default), inputs[name].unit)
        return partial(setattr, chip, name, value)
    if name in pins:
        return partial(chip.apply, pins[name], _value(name, text, bool, ""))
    known = ", ".join([*(also or ()), *inputs, *pins]) or "none"
    raise DeviceError(f"{chip.name} has no option {name!r}. It has {known}")


def options_of(factory: Factory) -> dict[str, inspect.Parameter]:
    # A `partial` has fixed its first arguments.
    unfixed = partial(_class_of(factory).__init__, None, *getattr(factory, "args", ()))
    return {
        name: each
        for name, each in inspect.signature(unfixed).parameters.items()
        if name != "address" and each.kind not in (each.VAR_POSITIONAL, each.VAR_KEYWORD)
    }


def _class_of(factory: Factory) -> Any:
    return getattr(factory, "func", factory)


def inputs_of(chip: Chip) -> Iterator[Input[Any]]:
    for owner in reversed(type(chip).__mro__):
        yield from (each for each in vars(owner).values() if isinstance(each, Input))


def candidates(address: int) -> list[str]:
    """The built-in chips that can sit at an address."""
    names = []
    for name, factory in BUILT_IN.items():
        if isinstance(factory, type) and issubclass(factory, I2CChip):
            names += [name] * (address in factory.ADDRESSES)
    names += ["ltc3209-1", "ltc3209-2"] * (address in LTC3209.ADDRESSES)
    return names + ["24c01 to 24c512"] * (0x50 <= address <= 0x57)


def find(name: str) -> Factory:
    if name.lower() in BUILT_IN:
        return BUILT_IN[name.lower()]
    if name.lower().endswith(".toml"):
        from .described import describe

        return describe(_read(name), name, Path(name).stem)
    if re.fullmatch(r"[\w-]+[: ](0x)?\d[0-9a-f]*", name, re.IGNORECASE):
        raise DeviceError(f"write an address after @, as in {re.sub('[: ]', '@', name)}")
    if ":" in name:
        return _user_class(name)
    if name.endswith(".py"):
        raise DeviceError(f"name the class in {name} too, as in {name}:Class")
    plugins = installed()
    if name.lower() in plugins:
        return _user_class(plugins[name.lower()])
    close = difflib.get_close_matches(name.lower(), [*BUILT_IN, *plugins], 2)
    hint = f"Did you mean {' or '.join(close)}? " if close else ""
    raise DeviceError(f"no chip is called {name!r}. {hint}`busemu devices` lists them")


def installed() -> dict[str, str]:
    """The `module:Class` of each chip that another package offers."""
    from importlib.metadata import entry_points

    return {entry.name.lower(): entry.value for entry in entry_points(group=ENTRY_POINTS)}


def _user_class(reference: str) -> Factory:
    module, _, attribute = reference.rpartition(":")
    is_file = module.endswith(".py")
    # A console script, unlike `python`, looks neither here nor beside the file by itself.
    folder = str((Path(module).parent if is_file else Path()).absolute())
    sys.path.append(folder)
    try:
        members = runpy.run_path(module) if is_file else vars(importlib.import_module(module))
    except Exception as error:
        raise DeviceError(f"cannot load {module}: {_summary(error)}") from error
    finally:
        del sys.path[-1 - sys.path[::-1].index(folder)]  # the code may have added to it
    found = members.get(attribute)
    if not (isinstance(found, type) and issubclass(found, Chip)):
        raise DeviceError(f"{module} has no class {attribute} derived from RegisterChip or I2CChip")
    return found


def _summary(error: Exception) -> str:
    """An error in a user's code, on one line, with the place in that code."""
    ours = str(Path(__file__).parent), "<", str(Path(importlib.__file__).parent)
    frames = traceback.extract_tb(error.__traceback__)
    theirs = [frame for frame in frames if not frame.filename.startswith(ours)]
    place = f" ({Path(theirs[-1].filename).name}, line {theirs[-1].lineno})" if theirs else ""
    return f"{type(error).__name__}: {error}{place}"


def _read(path: str) -> bytes:
    try:
        with Path(path).open("rb") as file:
            content = file.read(_LARGEST_FILE + 1)
    except OSError as error:
        raise DeviceError(f"cannot read {path}: {(error.strerror or '').lower()}") from None
    if len(content) > _LARGEST_FILE:
        raise DeviceError(f"{path} is larger than {_LARGEST_FILE >> 20} MB. Is it the right file?")
    return content


def unit_of(option: str) -> str:
    prefixes = {"r_": "Ω", "i_": "A"}
    return "s" if option.endswith("_time") else prefixes.get(option[:2], "")


def _type_of(parameter: inspect.Parameter) -> type:
    for kind in (datetime, bool, float, int):
        if kind.__name__ in str(parameter.annotation) or type(parameter.default) is kind:
            return kind
    return str


def _value(name: str, text: str, kind: type, unit: str) -> Any:
    try:
        if kind is float:
            return parse_quantity(text, unit)
        if kind is int:
            return int(text, 0)
        if kind is datetime:
            return datetime.fromisoformat(text)
        return _TRUTH[text.lower()] if kind is bool else text
    except (ValueError, KeyError):
        examples = {bool: "0 or 1", int: "a whole number", datetime: "like 2025-01-31T12:00:00"}
        wanted = examples.get(kind, f"a number{f' of {unit}' if unit else ''}, like 4.7 or 12k")
        raise DeviceError(f"{name} must be {wanted}, not {text[:40]!r}") from None
