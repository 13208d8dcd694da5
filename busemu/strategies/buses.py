"""Faults, legal timings, and fresh buses that have them."""

from bisect import bisect_right
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import fields
from itertools import product
from statistics import fmean
from typing import Any, TypeVar

from hypothesis import strategies as st

from ..decoders.checks.timing import MODES
from ..devices.chip import Chip
from ..devices.units import SECOND
from ..emulator.board import SPIKE_NS
from ..emulator.timing import Timing
from ..faults import KINDS, Fault, I2CFault, PulseFault
from ..testing import new_bus

_T = TypeVar("_T")
_GROUPS: Mapping[str, Iterable[str]] = {
    "i2c": [name for name, kind in KINDS.items() if issubclass(kind, I2CFault)],
    "cs-clock": [name for name, kind in KINDS.items() if issubclass(kind, PulseFault)],
    "reported": ("nack", "stretch", "timeout", "arbitration", "controller-reset"),
}
# How much traffic there will be is not known as a fault is drawn. So places are spread as if it
# were any of these lengths, each as likely.
_LENGTHS = (4, 4, 4, 8, 16, 16, 32, 64, 256, 4096)
_STEPS = 256
_SHARES = st.integers(0, _STEPS - 1).map(lambda step: step / _STEPS)
_ABSENT = 0.15
_SPIKES = list(product((100e-9, 20e-9, 200e-9), ("sda", "scl")))
_DURATION_FACTORS = (1, 0.01, 0.1, 10, 100)


def faults(
    kinds: Iterable[str] | str = "i2c",
    *,
    min_size: int = 0,
    max_size: int = 3,
    within: int | None = None,
) -> st.SearchStrategy[list[Fault]]:
    """Lists of faults for a bus's `faults=`. They shrink to the fewest, earliest and simplest.

    `kinds` are names in `busemu.faults.KINDS`, or groups: `i2c`, `cs-clock`, and `reported` for
    those that raise an error whenever they do harm. `within` is the length of the traffic in
    bytes or pulses, if you know it: faults then fall evenly over it.
    """
    asked = [kinds] if isinstance(kinds, str) else list(kinds)
    names = {name for each in asked for name in _GROUPS.get(each, [each])}
    if not names or not names <= KINDS.keys():
        unknown = ", ".join(sorted(map(repr, names - KINDS.keys()))) or "nothing"
        raise ValueError(f"{unknown} is no kind of fault. Use {', '.join([*KINDS, *_GROUPS])}")
    if within is not None and within < 1:
        raise ValueError(f"within must be 1 or more, not {within}")
    chosen = [kind for name, kind in KINDS.items() if name in names]
    if not 0 <= min_size <= max_size:
        raise ValueError(f"min_size must be from 0 to max_size, {max_size}, not {min_size}")
    return _faults(chosen, _LENGTHS if within is None else (within,), min_size, max_size)


@st.composite
def _faults(
    draw: st.DrawFn, kinds: list[type[Fault]], lengths: Sequence[int], least: int, most: int
) -> list[Fault]:
    # Hypothesis spends most examples on copying one draw over another. In a list of faults that
    # only repeats one. Among four like draws for each, it makes a new one.
    found = []
    for slot in range(most):
        which, where, bit, variant = (draw(_SHARES) for _ in range(4))
        absent = _ABSENT if slot < most - least else 0
        if which >= absent:
            place = _place(where + variant / _STEPS, lengths)
            kind = _at(kinds, (which - absent) / (1 - absent))
            found.append((place, _fault(kind, place, _at(range(9), bit), variant)))
    return [fault for _, fault in sorted(found, key=lambda each: each[0])]


def _at(choices: Sequence[_T], share: float) -> _T:
    return choices[int(share * len(choices))]


def _place(share: float, lengths: Sequence[int]) -> int:
    """The place that has this share of all faults before it."""

    def share_through(place: int) -> float:
        return fmean([min((place + 1) / length, 1) for length in lengths])

    return bisect_right(range(max(lengths)), share, key=share_through)


def _fault(kind: type[Fault], place: int, bit: int, variant: float) -> Fault:
    width, line = _at(_SPIKES, variant)
    duration = round(getattr(kind, "duration", 0) * _at(_DURATION_FACTORS, variant), 9)
    values = {"byte": place, "pulse": place, "bit": bit}
    details: dict[str, Any] = {**values, "width": width, "line": line, "duration": duration}
    return kind(**{each.name: details[each.name] for each in fields(kind) if each.name in details})


@st.composite
def _timing(draw: st.DrawFn, limits: Mapping[str, float]) -> Timing:
    least = {name: round(seconds * SECOND) for name, seconds in limits.items()}

    def at_least(nanoseconds: int) -> int:
        return draw(st.integers(nanoseconds, 3 * nanoseconds))

    high = at_least(least["tHIGH"])
    low = at_least(max(least["tLOW"], round(SECOND / limits["fSCL"]) - high))
    conditions = [at_least(least[name]) for name in ("tHD;STA", "tSU;STA", "tSU;STO", "tBUF")]
    data_hold = draw(st.integers(SPIKE_NS, least["tLOW"] // 2))
    return Timing(*(each / SECOND for each in (low, high, *conditions, data_hold)))


def timings(mode: str | None = None) -> st.SearchStrategy[Timing]:
    """Timings for `I2CBus(timing=...)` that are legal in standard, fast or fast-plus mode."""
    if mode is not None and mode not in MODES:
        raise ValueError(f"mode must be one of {', '.join(MODES)}, not {mode!r}")
    return st.one_of([_timing(limits) for name, limits in MODES.items() if mode in (None, name)])


def buses(*devices: str | Chip, **options: Any) -> st.SearchStrategy[Any]:
    """A fresh bus for each example, as from `testing.new_bus`. An option may be a strategy."""
    drawn = {
        name: value if isinstance(value, st.SearchStrategy) else st.just(value)
        for name, value in options.items()
    }
    return st.builds(new_bus, *map(st.just, devices), **drawn)
