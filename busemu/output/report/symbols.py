"""What was on the wire, for the rows above the waveform: bytes, conditions and frames."""

from array import array
from enum import IntEnum

import numpy as np

from ...decoders.records import FIRST_RISE, LAST_FALL, Frame, Message, Record, Transaction
from .extent import Extent
from .packing import Json, Packer


class _Byte(IntEnum):
    """The kind of a byte, stored above the nine bits of its word. See assets/symbols.js."""

    WRITTEN = 0
    READ = 1
    ADDRESS = 2
    TEN_BIT_ADDRESS = 3
    LOOSE = 4  # its word is a 1, then the bits


class _Condition(IntEnum):
    START = 0
    REPEATED_START = 1
    STOP = 2


class _Spans:
    """Codes, each with a start and an end in seconds."""

    def __init__(self) -> None:
        self.starts, self.ends, self.codes = array("d"), array("d"), array("q")

    def add(self, start: float, end: float, code: int) -> None:
        self.starts.append(start)
        self.ends.append(end)
        self.codes.append(code)

    def pack(self, packer: Packer, extent: Extent) -> Json:
        order = np.argsort(self.starts, kind="stable")  # a table may interleave several buses
        return {
            "starts": packer.times(extent.ticks(self.starts)[order]),
            "ends": packer.times(extent.ticks(self.ends)[order]),
            "codes": packer.integers(np.array(self.codes, np.int64)[order]),
        }


class Symbols:
    def __init__(self, extent: Extent) -> None:
        self._extent = extent
        self._bytes, self._conditions, self._frames = _Spans(), _Spans(), _Spans()

    def add(self, record: Record) -> None:
        if isinstance(record, Frame):
            self._frames.add(record.start, record.end, record.pulses)
        if not isinstance(record, Transaction):
            return
        for index, message in enumerate(record.messages):
            if not message.resumed:
                kind = _Condition.REPEATED_START if index or record.follows else _Condition.START
                self._conditions.add(message.start, message.start, kind)
            self._add_bytes(message)
        if record.stopped:
            self._conditions.add(record.end, record.end, _Condition.STOP)
        self._extent.check("bytes", len(self._bytes.codes), record.start)

    def pack(self, packer: Packer) -> Json:
        kinds = {"bytes": self._bytes, "conditions": self._conditions, "frames": self._frames}
        return {name: spans.pack(packer, self._extent) for name, spans in kinds.items()}

    def _add_bytes(self, message: Message) -> None:
        starts, ends = (message.times[:, column].tolist() for column in (FIRST_RISE, LAST_FALL))
        if starts and self._extent.trace.read_table:  # it states only when each byte begins
            ends = [*starts[1:], max(message.end, starts[-1])]
        header = _Byte.TEN_BIT_ADDRESS if message.ten_bit else _Byte.ADDRESS
        data = _Byte.READ if message.read else _Byte.WRITTEN
        self._bytes.starts.extend(starts)
        self._bytes.ends.extend(ends)
        self._bytes.codes.extend(
            (header if index < message.header else data) << 9 | word
            for index, word in enumerate(message.words)
        )
        if message.loose:
            code = _Byte.LOOSE << 9 | int(f"1{message.loose}", 2)
            self._bytes.add(ends[-1] if ends else message.start, message.end, code)
