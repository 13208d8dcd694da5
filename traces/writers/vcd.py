"""Value Change Dumps, for GTKWave, PulseView and sigrok-cli."""

import heapq
import io
import re
from collections.abc import Iterator
from fractions import Fraction
from itertools import chain
from typing import IO, Any

import numpy as np
from vcd.writer import VCDWriter

from ..errors import TICKS
from ..text import printable
from .grid import Export, rate_text

_UNITS = ("s", "ms", "us", "ns", "ps")
_TIMESCALES = {
    Fraction(size, 1000**power): f"{size} {unit}"
    for power, unit in enumerate(_UNITS)
    for size in (100, 10, 1)
}


def write(export: Export, file: IO[bytes]) -> None:
    trace = export.trace
    rate = export.asked_rate or export.exact_rate
    stated = export.asked_rate or trace.samplerate or (rate if trace.sampled else None)
    # An exact trace keeps a fine timescale, since readers take that for its resolution.
    coarsest = 1 / rate if rate and stated else max(trace.period or 1, Fraction(1, 10**8))
    timescale = _timescale(1 / (rate or Fraction(1)), coarsest)
    step = 1 / ((rate or 1) * timescale)
    TICKS.check(int(export.samples(rate) * step), export.name)

    stream = io.TextIOWrapper(file, "utf-8", newline="\n")
    count = len(export.channels)
    comment = f"Acquisition with {count}/{count} channels at {rate_text(stated)}" if stated else ""
    if rate is None:
        comment = "No sample rate is known: each second stands for one sample"
    writer = VCDWriter(stream, _TIMESCALES[timescale], date="", comment=comment, version="busemu")
    chunks = export.on_grid(rate)
    first = next(chunks)
    wires = [
        writer.register_var("bus", name, "wire", 1, first.level_before(bit))
        for bit, name in enumerate(_identifiers(export.channels))
    ]
    reals = [writer.register_var("outputs", n, "real") for n in _identifiers(list(trace.curves))]
    end = 0

    def wire_changes() -> Iterator[tuple[int, Any, float]]:
        nonlocal end
        for chunk in chain([first], chunks):
            end = chunk.until
            columns = chunk.ticks.tolist(), chunk.levels.tolist(), chunk.changes().tolist()
            for sample, levels, flips in zip(*columns, strict=True):
                while flips:
                    bit = flips.bit_length() - 1
                    flips ^= 1 << bit
                    yield sample, wires[bit], levels >> bit & 1

    def real_changes(variable: Any, name: str) -> Iterator[tuple[int, Any, float]]:
        points = trace.curves[name]
        samples = export.to_samples(np.array([tick for tick, _ in points], np.int64), rate)
        return ((int(s), variable, value) for s, (_, value) in zip(samples, points, strict=True))

    def time_of(sample: int) -> int:
        return (2 * sample * step.numerator + step.denominator) // (2 * step.denominator)

    curves = map(real_changes, reals, trace.curves)
    for sample, variable, value in heapq.merge(wire_changes(), *curves, key=lambda c: c[0]):
        writer.change(variable, time_of(sample), value)
    writer.close(time_of(end))
    stream.detach()


def _timescale(sample_period: Fraction, coarsest: Fraction | int) -> Fraction:
    """The coarsest timescale that divides the sample period, else one a hundred times finer."""
    fitting = [scale for scale in _TIMESCALES if scale <= coarsest]
    exact = (scale for scale in fitting if sample_period % scale == 0)
    near = (scale for scale in fitting if scale * 100 <= sample_period)
    return next(chain(exact, near), min(_TIMESCALES))


def _identifiers(names: list[str]) -> list[str]:
    """Names without the spaces and `$` that would end a declaration, and each different."""
    unique: list[str] = []
    for name in names:
        name = re.sub(r"[\s$]", "_", printable(name)) or "_"
        while name in unique:
            name += "_"
        unique.append(name)
    return unique
