"""`busemu devices`: what the models themselves declare."""

import inspect
from collections.abc import Iterator, Sequence

import click

from ..devices import catalog
from ..devices.chip import Chip
from ..devices.everyday.eeprom import EEPROM
from ..devices.i2c_chip import I2CChip
from ..devices.registers import Field, Kind, Register
from ..devices.units import si
from ..traces.text import printable

_LONGEST_LIST = 8  # of a field's named values


@click.command(short_help="List the chips, or show one's registers, pins and options.")
@click.argument("name", required=False)
def devices(name: str | None) -> None:
    """List the chips that --device knows, or describe the chip NAME.

    \b
    Examples:
      busemu devices
      busemu devices lm3509
      busemu devices ./mychip.toml
    """
    for line in _description(name) if name else _listing():
        click.echo(printable(line))


def _listing() -> Iterator[str]:
    chips = [catalog.create(name) for name in catalog.BUILT_IN]
    rows = [(chip.name, _place(chip), _summary(chip)) for chip in chips]
    rows += [(name, "", f"installed, from {where}") for name, where in catalog.installed().items()]
    yield from _aligned([("name", "address", "chip"), *rows], indent="")


def _description(name: str) -> Iterator[str]:
    spec = catalog.Spec.parse(name)
    chip = spec.build()
    yield f"{chip.name} ({_place(chip)}): {_summary(chip)}"
    registers = [row for register in chip.REGISTERS for row in _register_rows(register)]
    options = {
        option: (_default(getattr(chip, option, each.default), catalog.unit_of(option)), "")
        for option, each in catalog.options_of(catalog.find(spec.name)).items()
    }
    options |= {i.name: (_default(i.default, i.unit), i.about) for i in catalog.inputs_of(chip)}
    if isinstance(chip, EEPROM):
        options["load"] = "", "a file with its contents"
    if chip.image() is not None:
        options["save"] = "", "a file for what it holds at the end"
    sections: dict[tuple[str, ...], Sequence[Sequence[str]]] = {
        ("registers", "address", "reset", "bits", ""): registers,
        ("pins", "rests", ""): [(pin.name, str(pin.resting), pin.about) for pin in chip.PINS],
        ("outputs", "unit"): list(chip.OUTPUTS.items()),
        ("options", "default", ""): [(option, *rest) for option, rest in options.items()],
    }
    for heading, rows in sections.items():
        if rows:
            yield from ("", *_aligned([heading, *rows], indent="  "))


def _place(chip: Chip) -> str:
    if not isinstance(chip, I2CChip):
        return "CS/CLOCK"
    starts, size = sorted(chip.ADDRESSES or [chip.address]), len(chip.addresses)
    if len(starts) * size == starts[-1] + size - starts[0] > 1:
        return f"0x{starts[0]:02X}-0x{starts[-1] + size - 1:02X}"
    return ", ".join(f"0x{address:02X}" for address in starts)


def _summary(chip: Chip) -> str:
    if isinstance(chip, EEPROM):
        return f"Serial EEPROM of {chip.size:,} bytes, in pages of {chip.page}."
    return (inspect.getdoc(type(chip)) or "").partition("\n")[0]


def _default(value: object, unit: str) -> str:
    if isinstance(value, float):
        return f"{value:g} {unit}" if unit in ("°C", "") else si(value, unit, 4)
    return str(int(value)) if isinstance(value, int) else value if isinstance(value, str) else ""


def _register_rows(register: Register) -> Iterator[tuple[str, ...]]:
    kind = "" if register.kind is Kind.READ_WRITE else register.kind
    about = ", ".join(filter(None, [kind, register.about]))
    reset = f"0x{register.reset:0{2 * register.width}X}"
    yield register.name, f"0x{register.address:02X}", reset, "", about
    for field in sorted(register.fields, key=lambda field: -field.high):
        bits = f"{field.high}:{field.shift}" if field.size > 1 else str(field.high)
        yield f"  {field.name}", "", "", bits, _field_text(field)


def _field_text(field: Field) -> str:
    names = [f"{number}={name}" for number, name in field.names.items()]
    words = names if len(names) <= _LONGEST_LIST else [*names[:3], "...", names[-1]]
    if field.unit or field.scale != 1:
        offset = f" from {field.offset:g}" if field.offset else ""
        words.append(f"{field.scale:g} {field.unit} a step{offset}")
    flags = {"signed": field.signed, "BCD": field.bcd, "keep at 0": field.test_only}
    return ", ".join([*words, *filter(flags.get, flags), *filter(None, [field.kind])])


def _aligned(rows: Sequence[Sequence[str]], indent: str) -> Iterator[str]:
    """A heading, and rows indented under it."""
    rows = [rows[0], *((indent + row[0], *row[1:]) for row in rows[1:])]
    widths = [max(map(len, column)) for column in zip(*rows, strict=True)]
    for row in rows:
        yield "  ".join(map(str.ljust, row, widths)).rstrip()
