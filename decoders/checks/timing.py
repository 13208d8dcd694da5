"""Holds measured timing against the limits of the bus and of its chips.

A sampled interval is right only to within one sample, so a measurement that close to its limit
decides nothing.
"""

from collections import defaultdict
from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from enum import StrEnum
from fractions import Fraction

from busemu.devices.i2c_chip import FAST_MODE
from busemu.devices.journal import Finding, Severity
from busemu.devices.units import si
from busemu.traces import Edges
from busemu.traces.rates import USUAL_RATES, RateEstimator

from ..decoding import Decoding
from ..i2c.framer import ticks_under
from .meters import CsClockMeter, I2CMeter, Measure


def _mode(*, clock: float, low: int, high: int, start_setup: int, setup: int) -> dict[str, float]:
    nanoseconds = {"tLOW": low, "tHIGH": high, "tHD;STA": high, "tSU;STA": start_setup}
    nanoseconds |= {"tSU;DAT": setup, "tHD;DAT": 0, "tSU;STO": high, "tBUF": low}
    return {"fSCL": clock} | {name: value / 1e9 for name, value in nanoseconds.items()}


MODES: Mapping[str, Mapping[str, float]] = {
    "standard": _mode(clock=100e3, low=4700, high=4000, start_setup=4700, setup=250),
    "fast": {**FAST_MODE, "tHD;DAT": 0},
    "fast-plus": _mode(clock=1e6, low=500, high=260, start_setup=260, setup=50),
}
PARAMETERS = (*MODES["standard"], "fCLOCK", "tCS")
_OVERSPEED = 1.1  # a clock this little too fast for a mode still means that mode


class Verdict(StrEnum):
    PASS = "pass"
    FAIL = "fail"
    UNDECIDABLE = "undecidable"
    IGNORED = "ignored"  # one of the last two, which the user chose not to count


@dataclass(frozen=True)
class Measurement:
    """One parameter against one limit. Values are in seconds, or hertz for a frequency."""

    parameter: str
    source: str  # the mode or the chip that sets the limit
    limit: float
    worst: float
    typical: float
    verdict: Verdict
    time: float  # of the worst
    beyond: int  # how many measurements were past the limit
    count: int
    deciding_rate: float | None  # the sample rate that would settle an undecidable one

    @property
    def is_frequency(self) -> bool:
        return self.parameter.startswith("f")

    def show(self, value: float) -> str:
        return si(value, "Hz" if self.is_frequency else "s", 4)

    @property
    def limit_text(self) -> str:
        return f"{'≤' if self.is_frequency else '≥'} {self.show(self.limit)}"

    @property
    def remark(self) -> str:
        if self.verdict is Verdict.FAIL:
            return f"{self.beyond} of {self.count} measurements"
        if self.deciding_rate and self.verdict is Verdict.UNDECIDABLE:
            return f"sample at {si(self.deciding_rate, 'Hz')} or more to decide"
        return ""

    def finding(self) -> Finding | None:
        if self.verdict in (Verdict.PASS, Verdict.IGNORED):
            return None
        worst = self.show(self.worst)
        facts = f"{self.parameter} is {worst}, and {self.source} needs {self.limit_text}"
        if self.verdict is Verdict.FAIL:
            code, severity, text = "timing", Severity.ERROR, f"{facts} ({self.remark})"
        else:
            code, severity = "timing-undecidable", Severity.NOTE
            text = f"{facts}: within one sample, so {self.remark}"
        return Finding(code, severity, self.time, text, parameter=self.parameter)


class TimingCheck:
    """Watches a decoding's edges. `mode` is a key of `MODES`, or None to go by the clock."""

    def __init__(self, decoding: Decoding, period: Fraction, mode: str | None) -> None:
        self._decoding, self._period, self._mode = decoding, period, mode
        self._chips = {chip.name: chip.TIMING for chip in decoding.chips}
        limits: dict[str, dict[int, int]] = defaultdict(dict)
        for table in (*MODES.values(), *self._chips.values()):
            for name, limit in table.items():
                limits[name][ticks_under(_shortest(name, limit), period)] = 0
        self._measures = {name: Measure(limits[name]) for name in PARAMETERS}
        self._i2c = I2CMeter(self._measures)
        self._cs_clock: CsClockMeter | None = None
        self._grid = RateEstimator(period)
        decoding.i2c_observers.append(self._i2c.feed)
        decoding.edge_observers.append(self._feed)

    def _feed(self, chunk: Edges) -> None:
        trace, wiring = self._decoding.trace, self._decoding.wiring
        if trace.sampled and not trace.samplerate:
            self._grid.feed(chunk.ticks)
        if wiring.cs_clock:
            if self._cs_clock is None:
                self._cs_clock = CsClockMeter(self._measures, *map(wiring.bit, wiring.cs_clock))
            self._cs_clock.feed(chunk)

    @property
    def resolution(self) -> Fraction:
        """The sample period in seconds; 0 for an emulated trace, whose times are exact."""
        trace = self._decoding.trace
        if trace.samplerate or trace.sampled:
            return 1 / (trace.samplerate or self._grid.rate)
        return self._period if trace.source else Fraction(0)

    @property
    def mode(self) -> str | None:
        period = self._i2c.byte_period or self._measures["fSCL"].least
        if self._mode or not period:
            return self._mode
        rate = 1 / (period * float(self._period))
        fitting = (name for name, table in MODES.items() if rate <= table["fSCL"] * _OVERSPEED)
        return next(fitting, "fast-plus")

    def measurements(self) -> Iterator[Measurement]:
        """Each parameter against its mode, and against each chip that is stricter."""
        mode = self.mode
        general = MODES[mode] if mode else {}
        for name, measure in self._measures.items():
            if measure.least is None:
                continue
            if name in general:
                yield self._judge(name, measure, measure.least, f"{mode} mode", general[name])
            for chip, limits in self._chips.items():
                laxest = _shortest(name, general[name]) if name in general else -1
                if name in limits and _shortest(name, limits[name]) > laxest:
                    yield self._judge(name, measure, measure.least, chip, limits[name])

    def _judge(
        self, name: str, measure: Measure, least: int, source: str, limit: float
    ) -> Measurement:
        shortest, resolution = _shortest(name, limit), self.resolution
        margin = least * self._period - Fraction(f"{shortest:.12g}")
        verdict, deciding_rate = Verdict.UNDECIDABLE, None
        if margin >= resolution:
            verdict = Verdict.PASS
        elif margin < -resolution:
            verdict = Verdict.FAIL
        else:
            needed = 2 / max(abs(margin), resolution / 4)
            deciding_rate = float(next((rate for rate in USUAL_RATES if rate >= needed), needed))
        worst, typical = (
            _shortest(name, float(ticks * self._period)) for ticks in (least, measure.typical)
        )
        time = self._decoding.trace.seconds(measure.least_at)
        beyond = measure.under[ticks_under(shortest, self._period)]
        return Measurement(
            name, source, limit, worst, typical, verdict, time, beyond, measure.count, deciding_rate
        )


def _shortest(parameter: str, value: float) -> float:
    """A frequency as its period, or back; any other parameter as it is."""
    return 1 / value if parameter.startswith("f") else value
