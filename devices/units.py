"""Quantities as engineers write them: `24.3k`, `52ms`, `19.9 mA`."""

import math
import re

US, MS, SECOND = 10**3, 10**6, 10**9  # in nanoseconds, the unit of every clock here

_POWERS = {"p": -12, "n": -9, "u": -6, "µ": -6, "μ": -6, "m": -3, "": 0, "k": 3, "M": 6, "G": 9}
_PREFIXES = {-12: "p", -9: "n", -6: "µ", -3: "m", 0: "", 3: "k", 6: "M", 9: "G"}
_QUANTITY = re.compile(r"([+-]?(?:\d+\.?\d*|\.\d+)(?:[eE][+-]?\d{1,2})?)\s*(\S*)", re.ASCII)
_RESISTOR = re.compile(r"(\d+)([kKM])(\d+)", re.ASCII)  # 24k3, as on a schematic
_SPELLINGS = {"Ω": ("Ω", "ohms", "ohm", "r"), "°C": ("°c", "c")}
_NEVER_MEGA = ("s", "A", "V")  # so `52MS`, typed with caps lock on, is milliseconds


def parse_quantity(text: str, unit: str = "") -> float:
    """The value of `text` in `unit`, which may be left out. Raises `ValueError`."""
    match = _QUANTITY.fullmatch(_RESISTOR.sub(r"\1.\3\2", text.strip()))
    if match:
        prefix = match[2]
        for spelling in _SPELLINGS.get(unit, (unit,)):
            if spelling and prefix.lower().endswith(spelling.lower()):
                prefix = prefix[: -len(spelling)]
                break
        if unit == "Hz" and prefix in ("m", "g"):
            prefix = prefix.upper()
        elif prefix not in _POWERS or unit in _NEVER_MEGA:
            prefix = prefix.lower()
        if prefix in _POWERS:
            value = float(f"{float(match[1]) * 10.0 ** _POWERS[prefix]:.15g}")
            if math.isfinite(value):
                return value
    example = {"s": "52ms", "Hz": "400kHz", "Ω": "24.3k", "A": "10uA"}.get(unit, "3.6")
    raise ValueError(f"{text[:40]!r} is not a number such as {example}")


def si(value: float, unit: str, digits: int = 3) -> str:
    """`1.56 s`, `400 kHz`: rounded, with the prefix that leaves 1 to 999."""
    value = float(f"{value:.{digits}g}")
    power = math.floor(math.log10(abs(value)) / 3) * 3 if value else 0
    power = max(-12, min(power, 0 if unit == "s" else 9))
    return f"{value / 10.0**power:.{max(digits, 6)}g} {_PREFIXES[power]}{unit}"


def milliamps(amperes: float) -> str:
    """The number of mA to three figures, with its trailing zeros: `14.0`, `400`, `0`."""
    value = amperes * 1e3
    return f"{value:#.3g}".rstrip(".") if 0 < value < 999.5 else f"{value:.0f}"


def current_change(before: float, after: float) -> str:
    return f"{milliamps(before)} → {milliamps(after)} mA"
