"""The body of a Value Change Dump, split into tokens and parsed in NumPy."""

import re
from collections.abc import Iterable, Iterator, Sequence

import numpy as np
from numpy.typing import NDArray

from ..edges import Rows, Ticks
from ..errors import HEADER_BYTES, TICKS, TraceError
from ..text import count_lines, pieces

_Bytes = NDArray[np.uint8]
_Indices = NDArray[np.intp]

_OTHER, _TIME, _LOW, _HIGH, _VECTOR, _KEYWORD = range(6)
_KINDS = np.full(256, _OTHER, np.uint8)
# Unknown and floating values read as high, which is what a pull-up makes of them.
for _kind, _characters in {
    _TIME: b"#",
    _LOW: b"0lL",
    _HIGH: b"1hHxXzZuUwW-",
    _VECTOR: b"bBrRsS",
    _KEYWORD: b"$",
}.items():
    _KINDS[list(_characters)] = _kind

_COMMENT = re.compile(rb"\$comment\s.*?(\s\$end|\Z)", re.DOTALL)
_PIECE_BYTES = 1 << 18  # the token arrays are twenty times the size of the text
_MOST_DIGITS = 19


class ChangeParser:
    """Gives the rows of the signals whose `identifiers` are listed, in that bit order."""

    def __init__(self, name: str, identifiers: Sequence[bytes], decimals: int) -> None:
        self._name, self._identifiers, self._decimals = name, identifiers, decimals
        self._line = 1
        self._time: int | None = None
        self._levels = [1] * len(identifiers)

    def rows(self, blocks: Iterable[bytes], skip: int) -> Iterator[Rows]:
        held = b""
        for block in (piece for each in blocks for piece in pieces(each, _PIECE_BYTES)):
            if skip:
                self._line += block.count(b"\n", 0, skip)
                block, skip = block[skip:], max(skip - len(block), 0)
            block, held = _without_comments(held + block)
            HEADER_BYTES.check(len(held), f"{self._name}, line {self._line}")
            rows, unread, error = self._parse(block)
            if rows:
                yield rows
            if error:
                raise error
            self._line += count_lines(block[:unread])
            held = block[unread:] + held

    def _parse(self, block: bytes) -> tuple[Rows | None, int, TraceError | None]:
        """The block's rows, where its unread rest begins, and what was wrong in it."""
        data = np.frombuffer(block + b" ", np.uint8)
        bounds = np.flatnonzero(np.diff(data > ord(" "), prepend=False))
        starts, ends = bounds[::2], bounds[1::2]
        kinds = _KINDS[data[starts]]
        is_name = _follows_vector(kinds)
        unread = len(block)
        if len(kinds) and kinds[-1] == _VECTOR and not is_name[-1]:
            unread = int(starts[-1])  # its identifier is on the next line

        is_time = (kinds == _TIME) & ~is_name
        stamps = np.flatnonzero(is_time)
        times, valid = _numbers(data, starts[stamps] + 1, ends[stamps], self._decimals)
        valid &= np.diff(times, prepend=self._time or 0) >= 0
        bad = np.flatnonzero((kinds == _OTHER) & ~is_name)[:1].tolist()
        if bad := bad + stamps[~valid][:1].tolist():
            token = min(bad)
            rows, _, _ = self._parse(block[: starts[token]])
            if ends[token] == len(block):  # the last line was cut short
                return rows, len(block), None
            return rows, 0, self._error(block, int(starts[token]), int(ends[token]))

        values = np.flatnonzero((kinds == _LOW) | (kinds == _HIGH) | is_name)
        named = is_name[values]  # `b1 !` sets a one-bit signal too
        first = np.where(named, starts[values], starts[values] + 1)
        value_at = np.where(named, ends[values - 1] - 1, starts[values])
        high = _KINDS[data[value_at]] != _LOW
        row_of = np.cumsum(is_time)[values]  # row 0 is the time at which the block begins
        levels = self._level_words(data, first, ends[values] - first, high, row_of, len(times) + 1)

        if self._time is None:  # values dumped before any time hold from time 0
            ticks = np.concatenate(([0], times))
            if not (len(row_of) and row_of[0] == 0):
                ticks, levels = ticks[1:], levels[1:]
        else:
            ticks = np.concatenate(([self._time], times))
        if not len(ticks):
            return None, unread, None
        self._time = int(ticks[-1])
        return Rows(ticks, levels, self._time), unread, None

    def _level_words(
        self,
        data: _Bytes,
        first: _Indices,
        sizes: _Indices,
        high: NDArray[np.bool_],
        row_of: _Indices,
        count: int,
    ) -> NDArray[np.uint64]:
        flips = np.zeros(count, np.uint64)
        initials = data[first]
        for bit, identifier in enumerate(self._identifiers):
            mine = np.flatnonzero((sizes == len(identifier)) & (initials == identifier[0]))
            for offset, character in enumerate(identifier[1:], 1):
                mine = mine[data[first[mine] + offset] == character]
            mask = np.uint64(1 << bit)
            if self._levels[bit]:
                flips[0] ^= mask
            moved = np.diff(high[mine], prepend=bool(self._levels[bit]))
            odd = np.bincount(row_of[mine[moved]], minlength=count) & 1
            flips ^= odd.astype(np.uint64) * mask
            if len(mine):
                self._levels[bit] = int(high[mine[-1]])
        return np.bitwise_xor.accumulate(flips)

    def _error(self, block: bytes, start: int, end: int) -> TraceError:
        token = block[start:end][:40].decode("ascii", "replace")
        line = self._line + block.count(b"\n", 0, start)
        if token.startswith("#") and _scaled(block[start + 1 : end], self._decimals) >= 0:
            is_fraction = "." in token and not self._decimals
            cause = f"{token} is a fraction" if is_fraction else f"time runs backwards at {token}"
        else:
            cause = f"{token!r} is neither a time nor a value"
        return TraceError(f"{self._name}, line {line}: {cause}. Export the VCD again")


def _without_comments(block: bytes) -> tuple[bytes, bytes]:
    """The block with its comments blanked, and a comment that it leaves open."""
    if b"$comment" not in block:
        return block, b""
    last = [*_COMMENT.finditer(block)][-1:]
    cut = last[0].start() if last and not last[0][1] else len(block)
    return _COMMENT.sub(lambda m: b" " + b"\n" * m[0].count(b"\n"), block[:cut]), block[cut:]


def _follows_vector(kinds: _Bytes) -> NDArray[np.bool_]:
    """Which tokens are a vector's identifier. Those may begin with anything, even `b`."""
    looks_like_value = kinds == _VECTOR
    follows = np.zeros(len(kinds), bool)
    if looks_like_value.any():
        places = np.arange(len(kinds))
        run = places - np.maximum.accumulate(np.where(looks_like_value, -1, places))
        follows[1:] = run[:-1] & 1
    return follows


def _numbers(
    data: _Bytes, starts: _Indices, ends: _Indices, decimals: int
) -> tuple[Ticks, NDArray[np.bool_]]:
    """Decimal numbers times 10**decimals, and which of them are well formed."""
    if decimals:
        texts = (data[start:end].tobytes() for start, end in zip(starts, ends, strict=True))
        scaled = np.array([_scaled(each, decimals) for each in texts], np.int64)
        return scaled, scaled >= 0
    sizes = ends - starts
    valid = (sizes > 0) & (sizes <= _MOST_DIGITS)
    numbers = np.zeros(len(starts), np.uint64)
    for size in np.flatnonzero(np.bincount(sizes[valid])):
        group = np.flatnonzero(sizes == size)
        places, total = starts[group], np.zeros(len(group), np.uint64)
        largest = np.zeros(len(group), np.uint8)
        for offset in range(size):
            digits = data[offset:][places] - np.uint8(ord("0"))
            np.maximum(largest, digits, out=largest)
            total *= np.uint64(10)
            total += digits
        numbers[group] = total
        valid[group] = (largest < 10) & (total < TICKS.most)
    return numbers.astype(np.int64), valid


def _scaled(time: bytes, decimals: int) -> int:
    """A time such as `12.5`, times 10**decimals; -1 if it is malformed."""
    match = re.fullmatch(rb"([0-9]{1,18})(?:\.([0-9]*))?", time)
    scaled = int(match[1] + (match[2] or b"").ljust(decimals, b"0")[:decimals]) if match else -1
    return scaled if scaled < TICKS.most else -1
