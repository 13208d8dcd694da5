"""Every check on one capture, in one pass."""

from collections.abc import Callable, Collection, Iterator
from dataclasses import replace

from busemu.devices.journal import Finding

from ..channels import NoTrafficError
from ..decoding import Decoding
from ..records import Record
from .stuck import StuckCheck
from .timing import Measurement, TimingCheck, Verdict


class Checking:
    """Iterate over it once for the findings; `timing` is filled by the end.

    `ignore` holds finding codes and timing parameters. `on_record` sees each record first.
    """

    def __init__(
        self,
        decoding: Decoding,
        mode: str | None = None,
        ignore: Collection[str] = (),
        on_record: Callable[[Record], None] | None = None,
    ) -> None:
        self.decoding = decoding
        self.timing: list[Measurement] = []
        self.own_findings: list[Finding] = []  # those that no record carries
        self._ignore, self._on_record = {each.casefold() for each in ignore}, on_record
        self._timing = self._stuck = None
        if decoding.trace.period and not decoding.trace.read_table:
            self._timing = TimingCheck(decoding, decoding.trace.period, mode)
            self._stuck = StuckCheck(decoding.trace.period)
            decoding.i2c_observers.append(self._stuck.feed)

    def __iter__(self) -> Iterator[Finding]:
        try:
            for record in self.decoding:
                record.findings = list(filter(self._counts, record.findings))
                if self._on_record:
                    self._on_record(record)
                yield from record.findings
        except NoTrafficError:
            if not (self._stuck and self._stuck.findings):
                raise
        found = list(self._stuck.findings) if self._stuck else []
        self.timing = [*map(self._heeded, self._timing.measurements())] if self._timing else []
        found += filter(None, (measurement.finding() for measurement in self.timing))
        self.own_findings = list(filter(self._counts, found))
        yield from self.own_findings

    @property
    def mode(self) -> str | None:
        return self._timing.mode if self._timing else None

    @property
    def resolution(self) -> float:
        return float(self._timing.resolution) if self._timing else 0.0

    def why_no_timing(self) -> str | None:
        if self.decoding.trace.read_table:
            return "timing does not apply: a decoded table has no waveform"
        if not self.decoding.timed:
            return "timing does not apply: the capture has no sample rate. Give --samplerate"
        return None

    def _heeded(self, measurement: Measurement) -> Measurement:
        finding = measurement.finding()
        ignored = finding and not self._counts(finding)
        return replace(measurement, verdict=Verdict.IGNORED) if ignored else measurement

    def _counts(self, finding: Finding) -> bool:
        return self._ignore.isdisjoint((finding.code, (finding.parameter or "").casefold()))
