"""What a decoder yields, and its wire notation."""

from dataclasses import dataclass, field
from enum import Enum, auto
from functools import cache

import numpy as np
from numpy.typing import NDArray

from busemu.devices.journal import Access, Finding

Times = NDArray[np.float64]
FIRST_RISE, EIGHTH_RISE, EIGHTH_FALL, LAST_FALL = range(4)  # the columns of a message's times
NO_TIMES: Times = np.empty((0, 4))
TEN_BIT_HEADERS = range(0x78, 0x7C)
HIGH_SPEED_CODES = range(0x04, 0x08)

# A word is the nine bits of a byte on the wire: the byte, then 1 for a NACK.
_ANSWER_TOKENS = "AN" * 256
_DATA_TOKENS = [f"{word >> 1:02X} {answer}" for word, answer in enumerate(_ANSWER_TOKENS)]


@cache
def _address_token(address: int, ten_bit: bool, read: bool) -> str:
    return f"{address:0{2 + ten_bit}X}{'WR'[read]}"


class Role(Enum):
    """What a message is part of, as far as its neighbours tell."""

    PLAIN = auto()
    SCAN = auto()
    POLL = auto()


@dataclass(slots=True, eq=False)
class Message:
    """From a START or repeated START to the next condition."""

    start: float
    end: float = 0.0
    words: list[int] = field(default_factory=list)
    times: Times = field(default_factory=lambda: NO_TIMES, repr=False)  # a row for each word
    loose: str = ""  # the bits after the last whole byte
    address: int | None = None  # None if no whole address byte came
    read: bool = False
    ten_bit: bool = False
    header: int = 0  # how many of the words are address
    answered: bool = False  # its whole address was acknowledged
    resumed: bool = False  # it goes on from the previous part of a very long transaction
    refusal: str = ""  # why the chip did not answer, if its model knows
    role: Role = Role.PLAIN

    @property
    def data(self) -> bytes:
        return bytes([word >> 1 for word in self.words[self.header :]])

    @property
    def is_cut_short(self) -> bool:
        """Some controllers give one more clock after a NACK as they turn round. That is no cut."""
        return len(self.loose) > bool(self.words and self.words[-1] & 1)

    def tokens(self) -> list[str]:
        words, header, tokens = self.words, self.header, []
        if header:
            tokens.append(_address_token(self.address or 0, self.ten_bit, self.read))
            tokens += map(_ANSWER_TOKENS.__getitem__, words[:header])
        tokens += map(_DATA_TOKENS.__getitem__, words[header:])
        return [*tokens, f"~{self.loose}"] if self.loose else tokens


@dataclass(slots=True, eq=False, kw_only=True)
class Record:
    """Something that happened from `start` to `end`, in seconds, and what it meant."""

    start: float
    end: float = 0.0
    accesses: list[Access] = field(default_factory=list)
    outputs: dict[str, dict[str, float]] = field(default_factory=dict)  # by device, then name
    findings: list[Finding] = field(default_factory=list)

    @property
    def type(self) -> str:
        return self.__class__.__name__.lower()

    @property
    def wire(self) -> str:
        raise NotImplementedError

    def __repr__(self) -> str:
        return f"<{self.type} at {self.start:.6f}: {self.wire[:200]}>"


@dataclass(slots=True, eq=False, kw_only=True, repr=False)
class Transaction(Record):
    """I²C traffic from START to STOP. One of more than 100,000 bytes comes in parts."""

    messages: list[Message] = field(default_factory=list)
    stopped: bool = False
    follows: bool = False  # an earlier part
    continues: bool = False  # in a later part

    @property
    def wire(self) -> str:
        tokens, start = [], "Sr" if self.follows else "S"
        for message in self.messages:
            tokens += message.tokens() if message.resumed else [start, *message.tokens()]
            start = "Sr"
        return " ".join([*tokens, "P"] if self.stopped else tokens)


@dataclass(slots=True, eq=False, kw_only=True, repr=False)
class Frame(Record):
    """CS/CLOCK traffic from CS falling to CS rising."""

    pulses: int

    @property
    def wire(self) -> str:
        return f"pulses {self.pulses}"


@dataclass(slots=True, eq=False, kw_only=True, repr=False)
class Event(Record):
    """Something between transactions: a side pin moves, or a chip acts by itself."""

    pin: tuple[str, int] | None = None

    @property
    def wire(self) -> str:
        return f"pin {self.pin[0]} {self.pin[1]}" if self.pin else ""
