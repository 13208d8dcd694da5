"""DSView sessions (`.dsl`): each channel is a stream of bits, the lowest of a byte first."""

from collections.abc import Iterator, Sequence

import numpy as np

from ..edges import Rows, changed, merge
from ..errors import CHANNELS, TraceError
from ..rates import parse_rate
from ..trace import Trace
from .archive import Archive, numbered_settings

_SLICE_BYTES = 1 << 16  # a busy slice gives eight edges a byte


def read(archive: Archive) -> Trace:
    settings = archive.settings("header")
    if settings.get("device mode", "0") != "0":
        raise TraceError(
            f"{archive.name} is an oscilloscope session, not a logic capture. Export it as CSV"
        )
    total = archive.whole_number(settings, "total samples")
    probes = numbered_settings(settings, "probe")
    CHANNELS.check(len(probes), archive.name)
    parts = {number: archive.numbered(f"L-{number}/", 0) for number in probes}
    numbers = [number for number in probes if parts[number]]

    def read_rows(channels: Sequence[int]) -> Iterator[Rows]:
        return merge([_rows(archive, parts[numbers[c]], total, b) for b, c in enumerate(channels)])

    rate = parse_rate(settings.get("samplerate", ""))
    return Trace(
        name=archive.name,
        format="DSView session",
        channels=tuple(probes[number] for number in numbers),
        period=1 / rate if rate else None,
        samplerate=rate,
        length=total,
        read_rows=read_rows,
    )


def _rows(archive: Archive, parts: list[str], total: int, bit: int) -> Iterator[Rows]:
    position = 0
    for block in archive.blocks(parts):
        for offset in range(0, len(block), _SLICE_BYTES):
            packed = np.frombuffer(block[offset : offset + _SLICE_BYTES], np.uint8)
            samples = np.unpackbits(packed, bitorder="little")[: total - position]
            moved = np.flatnonzero(changed(samples, None))
            levels = samples[moved].astype(np.uint64) << np.uint64(bit)
            yield Rows(moved + position, levels, position + len(samples))
            position += len(samples)
    if total - position >= 64:  # DSView stores whole 64-sample words only
        raise archive.damaged(f"a channel ends at sample {position:,} of {total:,}")
