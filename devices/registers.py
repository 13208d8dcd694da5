"""Register maps: registers, their bit fields, enumerations and units."""

from collections.abc import Mapping, Sequence
from dataclasses import KW_ONLY, dataclass, field
from enum import StrEnum
from functools import cached_property
from types import MappingProxyType
from typing import Any


class Kind(StrEnum):
    """What reads and writes do to some bits."""

    READ_WRITE = "read-write"
    READ_ONLY = "read-only"
    WRITE_ONLY = "write-only"
    CLEAR_ON_READ = "clear-on-read"
    WRITE_1_TO_CLEAR = "write-1-to-clear"
    WRITE_0_TO_CLEAR = "write-0-to-clear"


_FLAG_KINDS = (Kind.CLEAR_ON_READ, Kind.WRITE_1_TO_CLEAR, Kind.WRITE_0_TO_CLEAR)


@dataclass(frozen=True)
class Field:
    """Bits `high` down to `low`. Its meaning is from `values`, or is raw × scale + offset."""

    name: str
    high: int
    low: int | None = None  # left out for a single bit
    _: KW_ONLY
    values: Mapping[int, str] | Sequence[str] = ()
    unit: str = ""
    scale: float = 1
    offset: float = 0
    signed: bool = False
    bcd: bool = False
    kind: Kind | None = None  # left out, that of its register
    volatile: bool = False  # the chip changes it unasked, so a capture cannot predict it
    test_only: bool = False  # must be written as 0

    @property
    def shift(self) -> int:
        return self.high if self.low is None else self.low

    @property
    def size(self) -> int:
        return self.high - self.shift + 1

    @property
    def mask(self) -> int:
        return (1 << self.size) - 1 << self.shift

    @property
    def numbers(self) -> range:
        """What the field can hold."""
        least = -(1 << self.size - 1) if self.signed else 0
        return range(least, least + (1 << self.size))

    @property
    def names(self) -> Mapping[int, str]:
        return self.values if isinstance(self.values, Mapping) else dict(enumerate(self.values))

    def meaning(self, raw: int) -> str:
        if raw in self.names:
            return self.names[raw]
        if self.bcd:
            digits = f"{raw:02X}"
            if not digits.isdigit() or (self.scale, self.offset, self.unit) == (1, 0, ""):
                return digits
            raw = int(digits)
        number = raw * self.scale + self.offset
        return f"{number if isinstance(number, int) else f'{number:.10g}'} {self.unit}".rstrip()


@dataclass(frozen=True, eq=False)
class Register:
    """`width` bytes at `address`. Bits in `fixed` do not exist and read as in `reset`."""

    address: int
    name: str
    reset: int = 0
    fields: Sequence[Field] = ()
    _: KW_ONLY
    width: int = 1
    kind: Kind = Kind.READ_WRITE
    fixed: int = 0
    volatile: bool = False
    about: str = ""
    _explained: dict[int, tuple[Mapping[str, int], str]] = field(
        default_factory=dict, init=False, repr=False
    )

    def __post_init__(self) -> None:
        if not 0 <= self.reset <= self.all_bits:
            raise ValueError(f"{self.name}'s reset value does not fit in {8 * self.width} bits")
        taken = 0
        for each in self.fields:
            if each.shift > each.high:
                raise ValueError(f"{each.name} must give its high bit first")
            if not 0 <= each.shift <= each.high < 8 * self.width:
                raise ValueError(f"{each.name} must lie within bits {8 * self.width - 1}:0")
            if taken & each.mask:
                raise ValueError(f"{each.name} overlaps another field")
            taken |= each.mask

    @cached_property
    def all_bits(self) -> int:
        return (1 << 8 * self.width) - 1

    @cached_property
    def bits(self) -> Mapping[Kind, int]:
        """For each kind, the mask of the bits that are of it."""
        masks = dict.fromkeys(Kind, 0)
        masks[self.kind] = self.all_bits & ~self.fixed
        for each in self.fields:
            masks[self.kind] &= ~each.mask
            masks[each.kind or self.kind] |= each.mask & ~self.fixed
        return masks

    @cached_property
    def stored_bits(self) -> int:
        return self.bits[Kind.READ_WRITE] | self.bits[Kind.WRITE_ONLY]

    @cached_property
    def writable_bits(self) -> int:
        clearable = self.bits[Kind.WRITE_1_TO_CLEAR] | self.bits[Kind.WRITE_0_TO_CLEAR]
        return self.stored_bits | clearable

    @cached_property
    def steady_bits(self) -> int:
        """The bits that read back as they were last written or read."""
        if self.volatile:
            return self.fixed
        unsteady = sum(each.mask for each in self.fields if each.volatile)
        unsteady |= sum(self.bits[kind] for kind in (*_FLAG_KINDS, Kind.WRITE_ONLY))
        return self.all_bits & ~unsteady

    def after_write(self, old: int, written: int) -> int:
        new = old & ~self.stored_bits | written & self.stored_bits
        if self.writable_bits == self.stored_bits:
            return new
        cleared = written & self.bits[Kind.WRITE_1_TO_CLEAR]
        return new & ~(cleared | ~written & self.bits[Kind.WRITE_0_TO_CLEAR])

    def parse(self, value: int) -> Mapping[str, int]:
        """Each field's number."""
        return self.explain(value)[0]

    def build(self, **fields: int) -> int:
        """The reset value with some fields replaced."""
        numbers = {each.name: each.numbers for each in self.fields}
        for name, number in fields.items():
            if name not in numbers or int(number) not in numbers[name]:
                raise ValueError(f"{self.name} has no field {name} that can hold {number}")
        raw = self._layout.build({**self.parse(self.reset), **fields})
        described = sum(each.mask for each in self.fields)
        return int.from_bytes(raw) | self.reset & ~described

    def explain(self, value: int) -> tuple[Mapping[str, int], str]:
        """Each field's number, and their meanings as text."""
        if known := self._explained.get(value):
            return known
        parsed = self._layout.parse(value.to_bytes(self.width)) if self.fields else {}
        numbers = {each.name: int(parsed[each.name]) for each in self.fields}
        words = [f"{each.name}={each.meaning(numbers[each.name])}" for each in self.fields]
        if len(self.fields) == 1 and self.fields[0].name == self.name:
            words = [self.fields[0].meaning(numbers[self.name])]
        explained = MappingProxyType(numbers), " ".join(words)
        if len(self._explained) < 4096:
            self._explained[value] = explained
        return explained

    @cached_property
    def _layout(self) -> Any:
        import construct  # only now: listing chips or decoding to `wire` should not pay for it

        parts, position = [], 8 * self.width
        for each in sorted(self.fields, key=lambda each: -each.high):
            parts.append(construct.Padding(position - each.high - 1))
            parts.append(each.name / construct.BitsInteger(each.size, signed=each.signed))
            position = each.shift
        return construct.BitStruct(*parts, construct.Padding(position))
