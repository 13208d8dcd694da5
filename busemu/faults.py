"""Bus faults, each a small value that fires once.

On I²C, `byte` counts the whole bytes on the wire since the bus was made, from 0 and with the
address bytes. `bit` is 0 to 7 from the most significant, or 8 for the acknowledge. On CS/CLOCK,
`pulse` counts rising edges of CLOCK in the same way. A fault that cannot happen at its place
waits for the first place after it at which it can. Times are in seconds.
"""

import math
import re
from collections.abc import Iterable
from dataclasses import MISSING, dataclass, fields
from typing import Any, ClassVar, Literal

from .devices.units import parse_quantity

__all__ = [
    "KINDS",
    "ArbitrationLoss",
    "BrownOut",
    "ControllerReset",
    "CsGlitch",
    "ExtraPulse",
    "Fault",
    "Flip",
    "LostPulse",
    "Nack",
    "Spike",
    "StrayStart",
    "StrayStop",
    "Stretch",
    "StuckScl",
    "StuckSda",
    "Timeout",
    "parse",
]

KINDS: dict[str, type["Fault"]] = {}  # by name, the simplest first


@dataclass(frozen=True, repr=False)
class Fault:
    kind: ClassVar[str]

    def __init_subclass__(cls, kind: str = "") -> None:
        if kind:
            cls.kind, KINDS[kind] = kind, cls

    def __post_init__(self) -> None:
        for name, value in vars(self).items():
            if name == "line":
                legal, rule = value in ("scl", "sda"), "scl or sda"
            elif name in ("duration", "width"):
                legal, rule = 0 < value < math.inf, "above zero"
            elif name == "bit":
                legal, rule = value in range(9), "from 0 to 8"
            else:
                legal = value is None or (isinstance(value, int) and value >= 0)
                rule = "a whole number, from 0"
            if not legal:
                raise ValueError(f"{name} must be {rule}, not {value!r}")

    def __repr__(self) -> str:
        given = (f.name for f in fields(self) if getattr(self, f.name) != f.default)
        return f"{type(self).__name__}({', '.join(f'{n}={getattr(self, n)!r}' for n in given)})"

    def _repr_pretty_(self, printer: Any, cycle: bool) -> None:
        # Hypothesis would print every dataclass field, `kind` too, which cannot be pasted.
        printer.text(repr(self))


@dataclass(frozen=True, repr=False)
class I2CFault(Fault):
    byte: int


@dataclass(frozen=True, repr=False)
class BitFault(I2CFault):
    bit: int = 0


@dataclass(frozen=True, repr=False)
class PulseFault(Fault):
    pulse: int


class Nack(I2CFault, kind="nack"):
    """An address or a written byte is not acknowledged, and the chip does not take it."""


@dataclass(frozen=True, repr=False)
class Stretch(BitFault, kind="stretch"):
    """SCL is held low before the bit."""

    duration: float = 100e-6


class Timeout(BitFault, kind="timeout"):
    """SCL is held low for half as long again as the bus's time-out."""


class ArbitrationLoss(BitFault, kind="arbitration"):
    """Another controller sends 0 where ours sends 1, ends the byte with zeros, and stops."""


class ControllerReset(BitFault, kind="controller-reset"):
    """The controller lets go while a chip is pulling SDA, which it does until it is clocked."""


@dataclass(frozen=True, repr=False)
class BrownOut(I2CFault, kind="brown-out"):
    """The chip at `address`, or every chip, returns to its power-on state before the byte.

    Before an address byte, nothing on the bus shows it.
    """

    address: int | None = None


@dataclass(frozen=True, repr=False)
class StuckSda(BitFault, kind="sda-stuck"):
    """SDA is held low from the start of the bit."""

    duration: float = 1e-3


@dataclass(frozen=True, repr=False)
class StuckScl(BitFault, kind="scl-stuck"):
    """SCL is pulled low in the middle of the bit's pulse, and held."""

    duration: float = 1e-3


class StrayStop(BitFault, kind="stray-stop"):
    """SDA rises in the middle of the bit's pulse."""


class StrayStart(BitFault, kind="stray-start"):
    """SDA falls in the middle of the bit's pulse."""


class Flip(BitFault, kind="flip"):
    """The bit arrives inverted, and its sender does not notice."""


@dataclass(frozen=True, repr=False)
class Spike(BitFault, kind="spike"):
    """SDA is inverted for a moment during the bit's pulse, or SCL before it.

    Chips ignore a spike under 50 ns. A longer one is a START and a STOP, or one more clock.
    """

    line: Literal["scl", "sda"] = "sda"
    width: float = 100e-9


class LostPulse(PulseFault, kind="lost-pulse"):
    """A CLOCK pulse never reaches the chip."""


class ExtraPulse(PulseFault, kind="extra-pulse"):
    """CLOCK rings, so that the chip counts the pulse twice."""


class CsGlitch(PulseFault, kind="cs-glitch"):
    """CS goes high for a moment before the pulse, which latches and clears the shift register."""


def listed(faults: Iterable[Fault]) -> list[Fault]:
    """A bus's `faults` argument, with the remedy for the usual slips."""
    if isinstance(faults, str | Fault):
        raise TypeError(f"faults must be a list, such as [Nack(2)], not {faults!r}")
    given = list(faults)
    for fault in given:
        if not isinstance(fault, Fault):
            raise TypeError(f"{fault!r} is no fault. Write Nack(2), or faults.parse('nack@2')")
    return given


def parse(text: str) -> Fault:
    """A fault from `stretch@3.8,duration=2ms` or from its repr. Raises `ValueError`."""
    match = re.fullmatch(r"([\w-]+)(?:@(\d+)(?:\.(\d))?)?[,(]?(.*?)\)?", text.strip())
    by_name = {name.lower(): kind for kind in KINDS.values() for name in (kind.kind, kind.__name__)}
    kind = by_name.get(match[1].lower()) if match else None
    if not match or not kind:
        raise ValueError(f"{text!r} is no fault. Write one like nack@2, of {', '.join(KINDS)}")
    names = [field.name for field in fields(kind)]
    texts = {name: part for name, part in ((names[0], match[2]), ("bit", match[3])) if part}
    for option in filter(str.strip, match[4].split(",")):
        name, _, value = option.partition("=")
        texts[name.strip()] = value.strip(" '\"")
    required = {field.name for field in fields(kind) if field.default is MISSING}
    if not required <= texts.keys() <= set(names):
        raise ValueError(f"{kind.kind} takes {', '.join(names)}. Write it like {kind.kind}@2")
    return kind(**{name: _value(name, value) for name, value in texts.items()})


def _value(name: str, text: str) -> Any:
    if name in ("duration", "width"):
        return parse_quantity(text, "s")
    if name == "line":
        return text.lower()
    if not re.fullmatch(r"[1-9]\d*|0|0x[0-9a-f]+", text, re.IGNORECASE):
        raise ValueError(f"{name} must be a whole number, not {text!r}")
    return int(text, 0)
