"""A byte as Saleae's tables spell it: in hexadecimal, decimal, binary or ASCII."""

import re

_ESCAPES = {r"\n": 10, r"\t": 9, r"\r": 13, r"\0": 0, "' '": 32, "COMMA": 44}
_RADIXES = [  # a byte may follow its character in brackets: `A (0x41)`
    (re.compile(r"(?:.{1,8}\()?[0\\]x([0-9a-f]{2,4})\)?", re.IGNORECASE), 16),
    (re.compile(r"0b ?([01][01 ]{0,19})", re.IGNORECASE), 2),
    (re.compile(r"(?:.{1,8}\(|')?([0-9]{1,3})[')]?"), 10),
]
_DIGITS = re.compile(r"([0-9]{1,3})(?:[.,]0+)?")  # pandas writes `54.0` in a column with gaps
_WHOLE = re.compile(r"[0\\]x[0-9a-f]{2}|[0-9]{3}|0b[01]{8}|'.+'|.+\(.+\)", re.IGNORECASE)


def bare_digits(cell: str) -> str:
    """The cell's digits if it holds only a whole number. One digit may be an ASCII character."""
    match = _DIGITS.fullmatch(cell)
    return match[1] if match else ""


def byte_value(cell: str, decimal_radix: bool) -> int:
    """The number that a cell stands for, or -1."""
    cell = bare_digits(cell) or cell
    if cell in _ESCAPES:
        return _ESCAPES[cell]
    if len(cell) == 1 and not decimal_radix:
        return ord(cell)
    for pattern, base in _RADIXES:
        if match := pattern.fullmatch(cell):
            return int(match[1].replace(" ", ""), base)
    return -1


def is_whole(cell: str) -> bool:
    """Whether a cell cannot be the beginning of a longer one, as `0` is of `0xC0`."""
    return _WHOLE.fullmatch(cell) is not None
