"""A report's data as one compressed text. assets/unpack.js is the other half.

The content is a line of JSON, then the integer arrays that it refers to. Each integer is a
zigzag varint, and times are stored as differences, so an edge takes about one byte before
deflating.
"""

import base64
import json
from typing import Any

import numpy as np
from numpy.typing import NDArray
from zlib_ng import zlib_ng

Json = dict[str, Any]
_PIECE = 1 << 18  # integers at a time, to keep the temporary arrays small


class Packer:
    def __init__(self) -> None:
        self._parts: list[bytes] = []
        self._size = 0

    def integers(self, values: NDArray[np.int64]) -> Json:
        """Store an array, and return what stands for it in the JSON."""
        return self._store("integers", values)

    def times(self, ticks: NDArray[np.int64]) -> Json:
        """Likewise, for ticks that the page turns into seconds."""
        return self._store("times", np.diff(ticks, prepend=0))

    def text(self, content: Json) -> str:
        line = json.dumps(content, separators=(",", ":"), allow_nan=False).encode() + b"\n"
        return base64.b64encode(zlib_ng.compress(b"".join([line, *self._parts]))).decode()

    def _store(self, kind: str, values: NDArray[np.int64]) -> Json:
        reference = {"packed": kind, "offset": self._size, "count": len(values)}
        for first in range(0, len(values), _PIECE):
            self._parts.append(_varints(values[first : first + _PIECE]))
            self._size += len(self._parts[-1])
        return reference


def _varints(values: NDArray[np.int64]) -> bytes:
    """Seven bits a byte, the lowest first, with bit 7 set on all bytes but the last."""
    unsigned = (values << 1 ^ values >> 63).view(np.uint64)
    shifts = np.arange(0, max(int(unsigned.max()).bit_length(), 1), 7, dtype=np.uint64)
    rests = unsigned[:, None] >> shifts
    septets = rests.astype(np.uint8) & 0x7F
    septets[rests > 0x7F] |= 0x80
    needed = rests > 0
    needed[:, 0] = True
    return bytes(septets[needed].tobytes())
