"""Finds SCL and SDA among a capture's channels, by decoding a sample of each likely pair."""

import re
from collections.abc import Collection, Iterator, Sequence
from fractions import Fraction
from itertools import pairwise, product
from typing import NamedTuple

import numpy as np

from busemu.traces.edges import Edges

from ..records import Message, Transaction
from .framer import I2CDecoder
from .lines import Line, Lines

Pair = tuple[int, int]  # the bits of SCL and SDA in a level word

_SAMPLE_TOGGLES = 2048
_SLICE_ROWS = 4096
_SAMPLES = 16  # of one channel, before it is given up as something else
_ONE_BYTE = 18  # toggles of SCL
_STEADY = {0, 0x1FF}  # words that any slow line would give
_NAMES = {
    role: re.compile(rf"(?<![a-z])(i2c|iic|twi|smb)?{role}(k|t|in|out)?(?![a-z])", re.IGNORECASE)
    for role in ("scl", "sda")
}


def is_named(role: str, names: Sequence[str]) -> bool:
    """Whether a channel is called `scl` or `sda`, as in `PB2/SCL` or `top.i2c1_sda`."""
    return any(_NAMES[role].search(name.rpartition(".")[2]) for name in names)


class Evidence(NamedTuple):
    """Roughly, bytes that looked like I²C and messages that did not."""

    good: float = 0
    bad: float = 0

    @property
    def score(self) -> float:
        return self.good - self.bad

    @property
    def plausible(self) -> bool:
        return self.good >= max(self.bad, 1)

    @property
    def convincing(self) -> bool:
        return self.good >= max(4 * self.bad, 12)


def _revivals(message: Message) -> int:
    """ACKs straight after a NACK, as random bits have. A careless read of FF does not count."""
    pairs = pairwise(message.words)
    return sum(word & 1 and not later & 1 and later >> 1 != 0xFF for word, later in pairs)


def weigh(transactions: list[Transaction], stray_findings: int, pulses: int) -> Evidence:
    good, bad, framed = 0.0, float(stray_findings), 0
    for transaction in transactions:
        bad += sum(finding.code == "stray-clocks" for finding in transaction.findings)
        for message in transaction.messages:
            framed += 9 * len(message.words) + len(message.loose)
            ended = transaction.stopped or message is not transaction.messages[-1]
            size = 0 if _STEADY.issuperset(message.words) else min(len(message.words), 4)
            if _revivals(message) > (ended and not message.loose):
                bad += size
            elif size and ended and not message.is_cut_short:
                good += size
            elif size and not any(word & 1 for word in message.words[:-1]) and message.answered:
                good, bad = good + size / 2, bad + ended / 2
            else:
                bad += ended
    return Evidence(good * min(1, 4 * framed / max(pulses, 1)), bad)


class _Sample:
    """One channel's toggles since `start`."""

    def __init__(self, start: int, level: int, number: int = 1) -> None:
        self.start = self.until = start
        self.line, self.number = Line(level), number

    @property
    def full(self) -> bool:
        return len(self.line.toggles) >= _SAMPLE_TOGGLES

    def between(self, start: int, until: int) -> Line:
        return self.line.split(start)[1].split(until + 1)[0]


class Finder:
    """Collects evidence for pairs of `clocks` and `datas`, which are bits of a level word."""

    def __init__(
        self,
        period: Fraction | None,
        glitch: float | None,
        clocks: Collection[int],
        datas: Collection[int],
        favourites: Collection[Pair] = (),
    ) -> None:
        self._period, self._glitch = period, glitch
        self._pairs = [pair for pair in product(clocks, datas) if pair[0] != pair[1]]
        self._favourites = favourites
        self._samples: dict[int, _Sample] = {}
        self._watched = {*clocks, *datas}
        self._weighed: dict[Pair, tuple[int, int]] = {}  # the start and size of its last sample
        self._evidence: dict[Pair, Evidence] = {}  # from its best sample
        self._settled: dict[Pair, Evidence] = {}  # likewise, less the one that may still grow
        self._renew = True

    def feed(self, chunk: Edges) -> None:
        if not self._samples:
            self._samples = {b: _Sample(chunk.start, chunk.level_before(b)) for b in self._watched}
        if all(self._samples[bit].full for bit in self._watched):
            return
        flips = chunk.changes()
        first = 0
        while True:
            hungry = sum(1 << bit for bit in self._watched if not self._samples[bit].full)
            moving = int(np.bitwise_or.reduce(flips[first:])) & hungry
            stop = first + _SLICE_ROWS if moving else len(flips)
            for bit, sample in self._samples.items():
                if moving >> bit & 1:
                    toggled = flips[first:stop] & np.uint64(1 << bit) != 0
                    sample.line = sample.line.then(chunk.ticks[first:stop][toggled])
                if hungry >> bit & 1:
                    sample.until = int(chunk.ticks[stop]) - 1 if stop < len(flips) else chunk.until
            if self._renew and any(s.full and s.number < _SAMPLES for s in self._samples.values()):
                self._next_samples()
            if stop >= len(flips):
                return
            first = stop

    def best(self) -> tuple[Pair, Evidence] | None:
        """A favourite pair if one is plausible, else the most plausible of all."""
        for pairs in (self._favourites, self._pairs):
            self._weigh(pairs)
            plausible = [pair for pair in pairs if self._evidence.get(pair, Evidence()).plausible]
            if plausible:
                pair = max(plausible, key=lambda pair: self._evidence[pair].score)
                return pair, self._evidence[pair]
        return None

    def watch_others(self, chosen: Pair) -> None:
        """From now on, look only for a second bus."""
        self._pairs = [pair for pair in self._pairs if not {*pair} & {*chosen}]
        self._watched = {bit for pair in self._pairs for bit in pair}
        self._favourites, self._renew = (), False

    def move_together(self, one: int, other: int) -> bool:
        ones, others = (self._samples[bit].line.toggles[:_ONE_BYTE] for bit in (one, other))
        return len({*ones.tolist()} & {*others.tolist()}) > _ONE_BYTE // 2

    def _next_samples(self) -> None:
        found = self.best()
        if found and (found[1].convincing or found[0] in self._favourites):
            self._renew = False
            return
        for bit, sample in self._samples.items():
            if sample.full and sample.number < _SAMPLES:
                self._samples[bit] = _Sample(
                    sample.until + 1, sample.line.last_level, sample.number + 1
                )

    def _weigh(self, pairs: Collection[Pair]) -> None:
        for pair, start, lines in self._fresh_samples(pairs):
            decoder = I2CDecoder(self._period, start, self._glitch)
            transactions = decoder.feed(lines)
            stray = sum(finding.code == "stray-clocks" for finding in decoder.leftovers)
            evidence = weigh(transactions, stray, len(lines.scl.toggles) // 2)
            if pair in self._weighed and self._weighed[pair][0] != start:
                self._settled[pair] = self._evidence[pair]
            earlier = self._settled.get(pair, evidence)
            self._evidence[pair] = max(evidence, earlier, key=lambda each: each.score)
            self._weighed[pair] = start, len(lines)

    def _fresh_samples(self, pairs: Collection[Pair]) -> Iterator[tuple[Pair, int, Lines]]:
        for pair in pairs if self._samples else ():
            clock, data = (self._samples[bit] for bit in pair)
            if len(clock.line.toggles) < _ONE_BYTE or not len(data.line.toggles):
                continue
            start, until = max(clock.start, data.start), min(clock.until, data.until)
            scl, sda = clock.between(start, until), data.between(start, until)
            lines = Lines(scl, sda, until, final=True)
            unchanged = self._weighed.get(pair) == (start, len(lines))
            if not unchanged and _ONE_BYTE <= len(scl.toggles) >= len(sda.toggles) / 2 > 0:
                yield pair, start, lines
