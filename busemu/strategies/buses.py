"""Faults, legal timings, and fresh buses that have them."""

from collections.abc import Iterable, Mapping
from dataclasses import fields
from typing import Any

from hypothesis import strategies as st

from ..decoders.checks.timing import MODES
from ..devices.chip import Chip
from ..devices.units import SECOND
from ..emulator.board import SPIKE_NS
from ..emulator.timing import Timing
from ..faults import KINDS, Fault, I2CFault, PulseFault
from ..testing import new_bus

_GROUPS: Mapping[str, Iterable[str]] = {
    "i2c": [name for name, kind in KINDS.items() if issubclass(kind, I2CFault)],
    "cs-clock": [name for name, kind in KINDS.items() if issubclass(kind, PulseFault)],
    "reported": ("nack", "stretch", "timeout", "arbitration", "controller-reset"),
}
# How much traffic there will be is not known as a fault is drawn. So each first guesses a length,
# mostly a short one, and then falls anywhere within it.
_LENGTHS = (4, 4, 8, 8, 16, 32, 128, 512, 4096)
_DETAILS: Mapping[str, st.SearchStrategy[Any]] = {
    "bit": st.integers(0, 8),
    "line": st.sampled_from(["sda", "scl"]),
    "width": st.sampled_from([100e-9, 20e-9, 200e-9]),
}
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
    lengths = _LENGTHS if within is None else (within,)
    return st.lists(_fault(chosen, lengths), min_size=min_size, max_size=max_size)


@st.composite
def _fault(draw: st.DrawFn, kinds: list[type[Fault]], lengths: tuple[int, ...]) -> Fault:
    kind = draw(st.sampled_from(kinds))
    place, *details = fields(kind)
    values: dict[str, Any] = {}
    values[place.name] = draw(st.sampled_from(range(draw(st.sampled_from(lengths)))))
    for detail in details:
        if detail.name in _DETAILS:
            values[detail.name] = draw(_DETAILS[detail.name])
        elif isinstance(usual := detail.default, float):
            values[detail.name] = draw(
                st.sampled_from([round(usual * factor, 9) for factor in _DURATION_FACTORS])
            )
    return kind(**values)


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
