"""Aligns two captures by what was said on the bus, whenever and however often it was polled."""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from difflib import SequenceMatcher

from busemu.devices.journal import Access

from ..records import Frame, Record, Role, Transaction

_WINDOW = 300  # records aligned at a time, which keeps the work linear


@dataclass(frozen=True)
class Difference:
    """Where two captures part: what only the good one has there, and what only the bad one has."""

    good: list[Record]
    bad: list[Record]
    alike_before: int

    def explanations(self) -> Iterator[str]:
        """The registers that both touch here, with different values."""
        goods, bads = ([a for r in side for a in r.accesses] for side in (self.good, self.bad))
        for good, bad in zip(goods, bads, strict=False):
            if _target(good) != _target(bad):
                return
            if good.register and (good.value, good.data) != (bad.value, bad.data):
                yield _explain(good, bad)


def _target(access: Access) -> tuple[object, ...]:
    return access.address, access.op, access.register


def _explain(good: Access, bad: Access) -> str:
    values = (
        f"0x{a.value:02X}" if a.value is not None else a.data.hex(" ").upper() for a in (good, bad)
    )
    fields = ", ".join(
        f"{name} {value} → {bad.fields[name]}"
        for name, value in good.fields.items()
        if bad.fields[name] != value
    )
    return f"{good.op} {good.register}: {' → '.join(values)}" + (f" ({fields})" if fields else "")


def _essence(records: Iterable[Record]) -> tuple[list[str], list[Record]]:
    """The records to compare, and a key for each that leaves polling out."""
    keys: list[str] = []
    kept: list[Record] = []
    for record in records:
        if isinstance(record, Transaction):
            messages = [message for message in record.messages if message.role is not Role.POLL]
            key = " Sr ".join(" ".join(message.tokens()) for message in messages)
            is_poll = any(message.read or not message.data for message in messages)
            if not messages or (is_poll and keys[-1:] == [key]):
                continue
        elif isinstance(record, Frame):
            key = record.wire
        else:
            continue
        keys.append(key)
        kept.append(record)
    return keys, kept


def differences(good: Iterable[Record], bad: Iterable[Record]) -> tuple[list[Difference], int]:
    """Where they part, and how many records they have in common."""
    (good_keys, goods), (bad_keys, bads) = _essence(good), _essence(bad)
    found, alike = [], 0
    at_good = at_bad = 0
    while at_good < len(goods) or at_bad < len(bads):
        if good_keys[at_good : at_good + 1] == bad_keys[at_bad : at_bad + 1]:
            at_good, at_bad, alike = at_good + 1, at_bad + 1, alike + 1
            continue
        only_good, only_bad = _until_alike(
            good_keys[at_good : at_good + _WINDOW], bad_keys[at_bad : at_bad + _WINDOW]
        )
        parted = goods[at_good : at_good + only_good], bads[at_bad : at_bad + only_bad]
        found.append(Difference(*parted, alike))
        at_good, at_bad = at_good + only_good, at_bad + only_bad
    return found, alike


def _until_alike(good: list[str], bad: list[str]) -> tuple[int, int]:
    """How many of each come before the two agree again. They differ in their first."""
    if good[1:4] == bad[1:4] and good and bad:
        return 1, 1
    blocks = SequenceMatcher(None, good, bad, autojunk=False).get_matching_blocks()
    return blocks[0].a, blocks[0].b
