"""sigrok and PulseView sessions (`.sr`), versions 1 and 2."""

import re
from collections.abc import Iterator, Sequence
from functools import partial

import numpy as np

from ..analog import Volts, analog_rows
from ..edges import Rows, Ticks, changed, gather, merge
from ..errors import CHANNELS
from ..rates import parse_rate
from ..trace import Trace
from .archive import Archive, numbered_settings


def read(archive: Archive, threshold: float | None) -> Trace:
    settings = archive.settings("metadata")
    base = settings.get("capturefile", "logic-1")
    logic_parts = [base] if base in archive else archive.numbered(f"{base}-", 1)
    probes = numbered_settings(settings, "probe") if logic_parts else {}
    analogs = numbered_settings(settings, "analog")
    CHANNELS.check(len(probes) + len(analogs), archive.name)
    analog_parts = {number: archive.numbered(f"analog-1-{number}-", 1) for number in analogs}
    analogs = {number: name for number, name in analogs.items() if analog_parts[number]}
    if not probes and not analogs:
        raise archive.damaged("the session holds no samples")

    unit_size = archive.whole_number(settings, "unitsize") if probes else 1
    CHANNELS.check(unit_size * 8, archive.name)
    # Probes past the unit size are listed by some drivers, but were not recorded.
    probes = {number: name for number, name in probes.items() if 0 < number <= unit_size * 8}
    numbers = [*probes, *analogs]

    def read_rows(channels: Sequence[int]) -> Iterator[Rows]:
        logic = {bit: numbers[c] - 1 for bit, c in enumerate(channels) if c < len(probes)}
        streams = [
            analog_rows(partial(_volts, archive, analog_parts[numbers[c]]), bit, threshold)
            for bit, c in enumerate(channels)
            if bit not in logic
        ]
        if logic:
            streams.append(gather(_logic_rows(archive, logic_parts, unit_size, logic)))
        return streams[0] if len(streams) == 1 else merge(streams)

    rate = parse_rate(settings.get("samplerate", ""))
    if probes:
        length = archive.size(logic_parts) // unit_size
    else:
        length = max((archive.size(parts) // 4 for parts in analog_parts.values()), default=0)
    return Trace(
        name=archive.name,
        format="sigrok session",
        channels=tuple(map(_unescaped, (*probes.values(), *analogs.values()))),
        period=1 / rate if rate else None,
        samplerate=rate,
        length=length,
        read_rows=read_rows,
        analog=frozenset(range(len(probes), len(numbers))),
    )


def _unescaped(name: str) -> str:
    """The metadata is a GLib key file, which writes a backslash twice and a leading space `\\s`."""
    return re.sub(r"\\([\\s])", lambda match: " " if match[1] == "s" else match[1], name)


def _logic_rows(
    archive: Archive, parts: list[str], unit_size: int, probe_of_bit: dict[int, int]
) -> Iterator[Rows]:
    tables = _level_tables(probe_of_bit)
    word_type = f"<u{unit_size}" if unit_size in (1, 2, 4, 8) else f"S{unit_size}"
    position = 0
    for block in archive.blocks(parts, unit_size):
        words = np.frombuffer(block, word_type)
        moved = _changed_samples(block, words)
        samples = words[moved].view(np.uint8).reshape(-1, unit_size)
        levels = np.zeros(len(moved), np.uint64)
        for column, table in tables.items():
            levels |= table[samples[:, column]]
        keep = changed(levels, None)
        yield Rows(moved[keep] + position, levels[keep], position + len(words))
        position += len(words)


def _changed_samples(block: bytes, words: np.ndarray) -> Ticks:
    """The first sample, and each that differs from the one before."""
    if block.startswith(memoryview(block)[words.itemsize :]):  # an idle bus, told at memory speed
        return np.zeros(1, np.int64)
    return np.flatnonzero(changed(words, None))


def _level_tables(probe_of_bit: dict[int, int]) -> dict[int, np.ndarray]:
    """For each byte of a sample that matters: its value's share of the level word."""
    values = np.arange(256, dtype=np.uint64)
    tables: dict[int, np.ndarray] = {}
    for bit, probe in probe_of_bit.items():
        share = (values >> np.uint64(probe % 8) & np.uint64(1)) << np.uint64(bit)
        tables[probe // 8] = tables.get(probe // 8, 0) | share
    return tables


def _volts(archive: Archive, parts: list[str]) -> Iterator[tuple[Ticks, Volts]]:
    position = 0
    for block in archive.blocks(parts, 4):
        volts = np.frombuffer(block, "<f4")
        yield np.arange(position, position + len(volts), dtype=np.int64), volts
        position += len(volts)
