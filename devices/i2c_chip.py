"""A chip on I²C, as bytes and conditions. The bits are the port's or the decoder's business.

The questions (`answers`, `accepts`, `to_send`) change nothing, and the `on_` hooks then say what
happened on the wire. An emulated bus makes the two agree. A replayed capture compares them, and
tells the model what the real chip did.
"""

from collections.abc import Iterable, Mapping, Sequence

from .chip import Chip, DeviceError
from .journal import Access, Refusal
from .units import SECOND

FAST_MODE: Mapping[str, float] = {
    "fSCL": 400e3,
    "tLOW": 1300e-9,
    "tHIGH": 600e-9,
    "tHD;STA": 600e-9,
    "tSU;STA": 600e-9,
    "tSU;DAT": 100e-9,
    "tSU;STO": 600e-9,
    "tBUF": 1300e-9,
}


def address_text(address: int, ten_bit: bool = False) -> str:
    return f"0x{address:03X}" if ten_bit else f"0x{address:02X}"


class I2CChip(Chip):
    """Subclass this for a chip with its own protocol, and `RegisterChip` for the usual one."""

    ADDRESSES: Sequence[int] = ()  # those it can be strapped to, the default first; () for any
    POINTER_BYTES = 0  # how many of a write's first bytes say where the rest go
    general_call = False  # whether it also answers writes to address 0

    def __init__(self, address: int | None = None, *, ten_bit: bool = False) -> None:
        super().__init__()
        self.ten_bit = ten_bit
        self.address = self._checked(address)

    @property
    def addresses(self) -> Sequence[int]:
        """Every address that it occupies."""
        return (self.address,)

    @property
    def label(self) -> str:
        return f"{self.name}@{address_text(self.address, self.ten_bit)}"

    # Questions.

    def refusal(self, read: bool) -> str | None:
        """Why the chip would not acknowledge its address now, or None if it would."""
        return None

    def accepts(self, value: int) -> bool:
        """Whether it would acknowledge this written byte."""
        return True

    def to_send(self) -> int:
        """The byte that a read would get now."""
        return 0xFF

    def stretch(self) -> float:
        """For how many seconds it holds SCL low after the acknowledge just given."""
        return 0.0

    def sure_of_answer(self) -> bool:
        """False while a real chip might acknowledge its address or not, as when it may be busy."""
        return True

    def sure_bits(self) -> int:
        """The bits of `to_send` that a real chip would have to agree with."""
        return 0

    # What happened.

    def on_start(self) -> None:
        """Any START or repeated START on the bus, whoever is addressed next."""

    def on_address(self, address: int, read: bool) -> None:
        """It acknowledged one of its addresses."""

    def on_write(self, value: int) -> None:
        """It acknowledged a written byte."""

    def on_refused(self, value: int) -> None:
        """It did not acknowledge a written byte."""

    def on_sent(self, value: int) -> None:
        """It sent a byte."""

    def on_broken_byte(self) -> None:
        """A START or STOP is about to cut a byte for this chip short."""

    def on_stop(self) -> None:
        """Any STOP on the bus."""

    # For models.

    def tell_access(
        self,
        op: str,
        register: str | None = None,
        value: int | None = None,
        text: str = "",
        fields: Mapping[str, int] | None = None,
        data: bytes = b"",
        since: int | None = None,
    ) -> Access:
        """Journal a read or write. `since` is when a run of bytes began, in nanoseconds."""
        time = (self.now if since is None else since) / SECOND
        access = Access(
            time, self.name, self.address, op, register, value, text, fields or {}, data
        )
        self._write_down(access)
        return access

    def tell_refusal(self, reason: str) -> None:
        self._write_down(Refusal(self.now / SECOND, reason))

    def _checked(self, address: int | None) -> int:
        if address is None:
            if not self.ADDRESSES:
                raise DeviceError(f"{self.name} needs an address, as in {self.name}@0x48")
            return self.ADDRESSES[0]
        allowed = self.ADDRESSES or range(0x400 if self.ten_bit else 0x80)
        if address in allowed:
            return address
        if address >> 1 in allowed and not self.ten_bit:
            raise DeviceError(
                f"0x{address:02X} is the 8-bit form of {self.name}'s address. "
                f"Give the 7-bit one, 0x{address >> 1:02X}"
            )
        choices = " to ".join(f"0x{end:02X}" for end in sorted({min(allowed), max(allowed)}))
        if len(allowed) != max(allowed) - min(allowed) + 1:
            choices = ", ".join(f"0x{each:02X}" for each in sorted(allowed))
        raise DeviceError(f"{self.name} cannot sit at {address:#04x}. Use {choices}")


def by_address(chips: Iterable[Chip]) -> dict[tuple[int, bool], list[I2CChip]]:
    """The I²C chips at each address, which is keyed with whether it has ten bits."""
    table: dict[tuple[int, bool], list[I2CChip]] = {}
    for chip in chips:
        if isinstance(chip, I2CChip):
            for address in chip.addresses:
                table.setdefault((address, chip.ten_bit), []).append(chip)
    return table


def refuse_shared_addresses(chips: Iterable[Chip]) -> None:
    for place, (first, *others) in by_address(chips).items():
        if others:
            names = f"{first.name} and {others[0].name}"
            fixed = all(len(chip.ADDRESSES) == 1 for chip in (first, others[0]))
            advice = "Their address is fixed, so they cannot share a bus"
            advice = advice if fixed else "Give one of them another address"
            raise DeviceError(f"{names} both sit at {address_text(*place)}. {advice}")
