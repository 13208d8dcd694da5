"""Waveforms drawn edge by edge, with no help from the emulator."""

from fractions import Fraction

import numpy as np

from busemu.traces import Trace
from busemu.traces.edges import Rows

STANDARD = {"low": 5200, "high": 5000, "start_hold": 5000, "start_setup": 5000}
STANDARD |= {"stop_setup": 5000, "free": 5000, "hold": 1000}


def trace_of(rows, end=None, channels=("SCL", "SDA"), rate=10**9, cuts=(), sampled=True):
    """`rows` are `(tick, level, level, ...)`. The reader hands them over in pieces at `cuts`."""
    end = rows[-1][0] + 10 if end is None else end
    ticks = np.array([row[0] for row in rows], np.int64)

    def read_rows(wanted):
        levels = [
            sum(row[1 + channel] << bit for bit, channel in enumerate(wanted)) for row in rows
        ]
        levels, first = np.array(levels, np.uint64), 0
        for cut in sorted({cut for cut in cuts if ticks[0] < cut < end}):
            stop = int(ticks.searchsorted(cut))
            yield Rows(ticks[first:stop], levels[first:stop], cut)
            first = stop
        yield Rows(ticks[first:], levels[first:], end)

    return Trace(
        name="drawn",
        format="drawn",
        channels=tuple(channels),
        period=Fraction(1, rate) if rate else None,
        samplerate=Fraction(rate) if rate and sampled else None,
        length=end,
        read_rows=read_rows,
        sampled=sampled,
    )


def draw(wire, **nanoseconds):
    """Rows for wire notation with every acknowledge stated. `+500` waits so many nanoseconds."""
    t = STANDARD | nanoseconds
    rows, now, idle = [(0, 1, 1)], 10_000, True

    def put(delay, scl=None, sda=None):
        nonlocal now
        now += delay
        rows.append((now, rows[-1][1] if scl is None else scl, rows[-1][2] if sda is None else sda))

    def rise(level):
        put(t["hold"], sda=level)
        put(t["low"] - t["hold"], scl=1)

    for token in wire.split():
        if token.startswith("+"):
            now += int(token)
        elif token in ("S", "Sr"):
            if not idle:
                rise(1)
            put(t["free" if idle else "start_setup"], sda=0)
            put(t["start_hold"], scl=0)
            idle = False
        elif token == "P":
            rise(0)
            put(t["stop_setup"], sda=1)
            idle = True
        else:
            for digit in _bits(token):
                rise(int(digit))
                put(t["high"], scl=0)
    return rows


def _bits(token):
    if token in ("A", "N"):
        return "01"[token == "N"]
    if token.startswith("~"):
        return token[1:]
    if token[-1] in "WR":
        return f"{int(token[:-1], 16):07b}{int(token[-1] == 'R')}"
    return f"{int(token, 16):08b}"


def drawn(wire, rate=10**9, **nanoseconds):
    rows = draw(wire, **nanoseconds)
    return trace_of([(-(-t * rate // 10**9), *levels) for t, *levels in rows], rate=rate)


def wires(decoded):
    return [record.wire for record in decoded]


def codes(result):
    return [finding.code for finding in result.findings]
