"""A known I²C waveform, and plain-Python views of a trace to compare with it."""

import pytest

import busemu
from busemu.traces import TraceError, load

RATE = 1_000_000
WIRE = ["S 36W A 10 A Sr 36R A C0 N P", "S 1BW A 80 A 00 A FF N P"]


def waveform(lines):
    """Samples of a 100 kHz bus at `RATE`, as UM10204 draws it. Bit 0 is SCL and bit 1 is SDA."""
    steps = [(1, 1, 5)]  # SCL, SDA, samples

    def clock(sda):
        steps.extend([(0, steps[-1][1], 2), (0, sda, 3), (1, sda, 5)])

    for token in " ".join(lines).split():
        if token in ("S", "Sr"):
            if token == "Sr":
                clock(1)
            steps.append((1, 0, 5))
        elif token == "P":
            clock(0)
            steps.append((1, 1, 10))
        elif token in ("A", "N"):
            clock(int(token == "N"))
        else:
            value = int(token[:2], 16)
            value = value << 1 | (token[2] == "R") if token[2:] else value
            for bit in f"{value:08b}":
                clock(int(bit))
    return [scl | sda << 1 for scl, sda, count in steps for _ in range(count)]


SAMPLES = waveform(WIRE)


def changes(samples):
    """(sample number, levels) of the first sample and of each change."""
    return [(n, word) for n, word in enumerate(samples) if n == 0 or word != samples[n - 1]]


CHANGES = changes(SAMPLES)


def rows_of(chunks):
    """(tick, levels) of the start and of each change."""
    for number, chunk in enumerate(chunks):
        if number == 0:
            yield chunk.start, chunk.before
        yield from zip(chunk.ticks.tolist(), chunk.levels.tolist(), strict=True)


def changes_in(trace, channels=None, rate=RATE):
    """A trace's changes as `changes` gives them, in samples at `rate`."""
    scale = trace.period * rate if trace.period else 1
    return [(round(tick * scale), word) for tick, word in rows_of(trace.chunks(channels))]


def wire_of(capture):
    return [transaction.wire for transaction in busemu.decode(capture)]


def until_error(path, message):
    """The changes that come before the `TraceError` that must follow, in ticks."""
    rows = []
    chunks = load(path).chunks()
    with pytest.raises(TraceError, match=message):
        rows.extend(rows_of(chunks))
    return rows


def refusal(path, **options):
    """The message with which a capture is refused, at its header or further on."""
    with pytest.raises(TraceError) as caught:
        read_all(load(path, **options))
    assert str(path) in str(caught.value)
    return str(caught.value)


def read_all(trace):
    return list(trace.read_table() if trace.read_table else trace.chunks())
