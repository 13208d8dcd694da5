"""Text as people save it: any common encoding and line ending, read as UTF-8 with LF."""

import codecs
from collections.abc import Iterable, Iterator
from itertools import chain

import numpy as np

from .errors import HEADER_BYTES, LINE_BYTES
from .source import Source

_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)


def wide_encoding(head: bytes) -> str | None:
    """UTF-16 or UTF-32, if a byte-order mark or the pattern of zero bytes says so."""
    for mark, encoding in _MARKS:
        if head.startswith(mark):
            return encoding
    zeros = [byte == 0 for byte in head[:4]]
    if zeros == [False, True, False, True]:
        return "utf-16-le"
    return "utf-16-be" if zeros == [True, False, True, False] else None


def decode(raw: bytes) -> str:
    """UTF-8, else Windows' Western code page. Only names and comments depend on the guess."""
    try:
        return raw.decode()
    except UnicodeDecodeError:
        return raw.decode("cp1252", "replace")


def line_blocks(source: Source, *, peek: bool = False) -> Iterator[bytes]:
    """Blocks of whole lines. Only the last can lack its final newline."""
    rest = b""
    number = 1
    for block in _unix_lines(_narrow(source.blocks(peek=peek))):
        cut = block.rfind(b"\n") + 1
        open_line = len(rest) + (block.find(b"\n") if cut else len(block))
        LINE_BYTES.check(open_line, f"{source.name}, line {number}")
        if cut:
            yield rest + block[:cut]
            number += count_lines(block)
            rest = block[cut:]
        else:
            rest += block
    if rest := rest.rstrip(b"\x1a\x00"):  # the end-of-file mark of DOS tools, or padding
        yield rest


def count_lines(block: bytes) -> int:
    """As `bytes.count`, which is several times slower."""
    return int(np.count_nonzero(np.frombuffer(block, np.uint8) == ord("\n")))


def pieces(block: bytes, size: int) -> Iterator[bytes]:
    """A block of whole lines as smaller ones, of about `size` bytes."""
    start = 0
    while start < len(block):
        stop = block.find(b"\n", start + size) + 1 or len(block)
        yield block[start:stop]
        start = stop


def lines(source: Source, *, peek: bool = False) -> Iterator[str]:
    size = 0
    for block in line_blocks(source, peek=peek):
        size += len(block)
        if peek:
            HEADER_BYTES.check(size, source.name)
        for piece in pieces(block, 1 << 16):
            yield from decode(piece).removesuffix("\n").split("\n")


def _narrow(blocks: Iterator[bytes]) -> Iterator[bytes]:
    head = b""
    while len(head) < 4 and (more := next(blocks, None)) is not None:
        head += more
    if encoding := wide_encoding(head):
        return map(str.encode, codecs.iterdecode(chain([head], blocks), encoding, "replace"))
    return chain([head.removeprefix(codecs.BOM_UTF8)], blocks)


def _unix_lines(blocks: Iterable[bytes]) -> Iterator[bytes]:
    after_cr = False
    for block in filter(None, blocks):
        if after_cr:
            block = block.removeprefix(b"\n")
        after_cr = block.endswith(b"\r")
        if b"\r" in block:
            block = block.replace(b"\r\n", b"\n").replace(b"\r", b"\n")
        yield block


def printable(words: str) -> str:
    """Users' text with its control characters spelled out, so that a terminal only shows it."""
    if words.isprintable():
        return words
    return "".join(each if each.isprintable() else ascii(each)[1:-1] for each in words)


def as_cell(words: str) -> str:
    """Users' text for a CSV cell, so that a spreadsheet takes it as text and not as a formula."""
    words = printable(words)
    return "'" + words if words.lstrip().startswith(("=", "+", "-", "@")) else words
