"""Value Change Dumps, from analyzers and simulators: the header, which names the signals."""

import re
from collections import Counter
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, field
from fractions import Fraction

from .. import text
from ..edges import Rows
from ..errors import HEADER_BYTES, VCD_NAME_BYTES, VCD_SIGNALS, TraceError
from ..rates import parse_rate
from ..source import Source
from ..trace import Trace
from .vcd_changes import ChangeParser

_END_OF_HEADER = re.compile(rb"\$enddefinitions\s+\$end", re.IGNORECASE)
_TIMESCALE = re.compile(r"([0-9]{1,12}(?:\.[0-9]{1,12})?)\s*([munpfµ]?)s(?:ec)?", re.IGNORECASE)
_POWERS = {"": 0, "m": 3, "u": 6, "µ": 6, "n": 9, "p": 12, "f": 15}
_STATED_RATE = re.compile(r"channels at (\S+ ?\w?Hz)")
_NOT_LOGIC = {"real", "realtime", "parameter", "event", "string"}
_LATER_TIME = re.compile(rb"#0*[.1-9]")
_OPENING_BYTES = 1 << 20


@dataclass
class _Header:
    timescale: Fraction | None = None
    samplerate: Fraction | None = None
    paths: dict[str, list[tuple[str, ...]]] = field(default_factory=dict)  # by identifier


def read(source: Source) -> Trace:
    declarations, first_changes = _opening(source)
    header = _parse_header(text.decode(declarations), source.name)
    decimals = 0
    if re.search(rb"(?<!\S)#[0-9]+\.[0-9]", first_changes):
        decimals = _decimals(header.timescale)
    identifiers = list(header.paths)

    def read_rows(channels: Sequence[int]) -> Iterator[Rows]:
        wanted = [identifiers[index].encode() for index in channels]
        parser = ChangeParser(source.name, wanted, decimals)
        blocks = _without_cut_change(text.line_blocks(source), identifiers)
        return parser.rows(blocks, skip=len(declarations))

    # A signal goes by its bare name, unless another signal has that name too.
    users = Counter(name for paths in header.paths.values() for name in {p[-1] for p in paths})
    firsts = [min(paths, key=len) for paths in header.paths.values()]
    return Trace(
        name=source.name,
        format="VCD",
        channels=tuple(path[-1] if users[path[-1]] == 1 else ".".join(path) for path in firsts),
        period=header.timescale / 10**decimals if header.timescale else None,
        samplerate=header.samplerate,
        read_rows=read_rows,
        aliases={i: [".".join(p) for p in paths] for i, paths in enumerate(header.paths.values())},
        sampled=header.samplerate is not None,
    )


def _opening(source: Source) -> tuple[bytes, bytes]:
    """The header, and enough of what follows it to show how times are written."""
    opening, end = bytearray(), None
    for block in text.line_blocks(source, peek=True):
        opening += block
        if not end and (found := _END_OF_HEADER.search(opening, len(opening) - len(block) - 64)):
            end = found.end()
        HEADER_BYTES.check(end or len(opening), source.name)
        if end and (_LATER_TIME.search(opening, end) or len(opening) > end + _OPENING_BYTES):
            break
    if not end:
        raise TraceError(f"{source.name}: the VCD header has no $enddefinitions. Export it again")
    return bytes(opening[:end]), bytes(opening[end:])


def _without_cut_change(blocks: Iterable[bytes], identifiers: list[str]) -> Iterator[bytes]:
    """Drops a last `0!` that may be the beginning of `0!a`, a change of another signal."""
    for block in blocks:
        if block[-1:].strip():  # only the last block can end within a token
            *before, token = block.rsplit(None, 2)
            is_vector = bool(before) and before[-1][:1] in b"bB"
            begun = text.decode(token if is_vector else token[1:])
            is_change = is_vector or not token.startswith(b"#")
            if is_change and any(each != begun and each.startswith(begun) for each in identifiers):
                block = block.removesuffix(token)
        yield block


def _decimals(timescale: Fraction | None) -> int:
    """How many decimals of a fractional time to keep: three, or as many as reach a picosecond."""
    return next((n for n in range(3, 12) if (timescale or 0) * 10**12 <= 10**n), 12)


def _parse_header(header_text: str, name: str) -> _Header:
    header = _Header()
    scopes: list[str] = []
    name_bytes = 0
    # Cutting at each $end first keeps the search linear on a header full of stray `$`.
    for piece in re.split(r"(?<!\S)\$end(?!\S)", header_text, flags=re.IGNORECASE):
        command, *words = piece[max(piece.find("$"), 0) :].split() or [""]
        match command.lower():
            case "$timescale":
                header.timescale = _timescale(" ".join(words), name)
            case "$scope":
                scopes.append(words[-1] if words else "")
            case "$upscope":
                del scopes[-1:]
            case "$var":
                if variable := _one_bit_variable(words):
                    path = (*scopes, variable[1])
                    name_bytes += sum(map(len, path)) + len(path)
                    VCD_NAME_BYTES.check(name_bytes, name)
                    header.paths.setdefault(variable[0], []).append(path)
                    VCD_SIGNALS.check(len(header.paths), name)
            case "$comment":
                if stated := _STATED_RATE.search(" ".join(words[:32])):
                    header.samplerate = parse_rate(stated[1])
    return header


def _timescale(words: str, name: str) -> Fraction:
    match = _TIMESCALE.fullmatch(words)
    if not match or not Fraction(match[1]) or match[2].lower() not in _POWERS:
        raise TraceError(
            f"{name}: the timescale {words[:40]!r} is not understood. Write one such as '10 ns'"
        )
    return Fraction(match[1]) / Fraction(10) ** _POWERS[match[2].lower()]


def _one_bit_variable(words: list[str]) -> tuple[str, str] | None:
    """The identifier and name in `wire 1 ! SCL`, or in one analyzer's `wire 1! SCL`."""
    if len(words) == 3 and words[1].startswith("1") and not words[1].isdecimal():
        words = [words[0], "1", words[1][1:], words[2]]
    if len(words) < 4 or words[0].lower() in _NOT_LOGIC or words[1] != "1":
        return None
    return words[2], " ".join(words[3:]).replace(" [", "[")
