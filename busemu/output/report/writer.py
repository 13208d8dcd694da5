"""Gathers a decoding's edges, records and checks, and writes the page once they are all there."""

import math
from typing import TextIO

from ...decoders import Finding
from ...decoders.checks.checking import Checking
from ...decoders.checks.codes import CAUSES
from ...decoders.checks.timing import Measurement
from ...decoders.decoding import Decoding
from ...decoders.records import Record
from ...devices.units import si
from ...traces import TraceError
from ...traces.text import printable
from ..verdicts import coverage_text, plural
from .chips import Histories
from .extent import Extent
from .packing import Json, Packer
from .page import page
from .symbols import Symbols
from .table import Table
from .waveform import Waveform


class ReportWriter:
    """Make it before iterating over `decoding`, whose settings must keep `history`.

    It shows the time from `start` to `stop`, in seconds. Raises `TraceError` if that holds
    nothing, or more than a page can.
    """

    def __init__(
        self, out: TextIO, decoding: Decoding, start: float = -math.inf, stop: float = math.inf
    ) -> None:
        self._out, self._decoding = out, decoding
        self._extent = Extent(decoding.trace, start, stop)
        self._waveform = Waveform(decoding, self._extent)
        self._symbols = Symbols(self._extent)
        self._table = Table(decoding, self._extent)
        self._checking: Checking | None = None
        self._findings_inside = self._findings_outside = 0

    def add(self, record: Record) -> None:
        if not self._extent.overlaps(record.start, record.end):
            self._findings_outside += len(record.findings)
            return
        self._findings_inside += len(record.findings)
        self._extent.check("findings", self._findings_inside, record.start)
        self._symbols.add(record)
        self._table.add(record)

    def add_checks(self, checking: Checking) -> None:
        """Add the timing table, and the findings that no record carries."""
        self._checking = checking

    def close(self) -> None:
        decoding, packer = self._decoding, Packer()
        name = decoding.trace.name
        self._table.finish()
        content = {
            "name": printable(name),
            "facts": printable(decoding.heading().removeprefix(f"{name}: ")),
            "timed": decoding.timed,
            "period": [float(part) for part in (decoding.trace.period or 1).as_integer_ratio()],
            **self._range(),
            "channels": self._waveform.pack(packer),
            **self._symbols.pack(packer),
            **self._table.pack(),
            "chips": Histories(decoding, self._extent, packer).pack(),
            "findings": self._findings(),
            "causes": CAUSES,
            "timing": _timing(self._checking) if self._checking else None,
            "notices": [printable(text) for text in self._notices()],
        }
        self._out.write(page(packer.text(content)))

    def _range(self) -> Json:
        decoding, extent = self._decoding, self._extent
        start, end = max(decoding.start, extent.start), min(decoding.end, extent.stop)
        if start > end:
            raise TraceError(
                f"{decoding.trace.name} has nothing in that range: it begins at "
                f"{decoding.start:g} and was read to {decoding.end:g}. Change --from or --to"
            )
        return {"start": start, "end": end}

    def _findings(self) -> list[Json]:
        findings = [
            _finding(finding) | {"row": row}
            for row, entry in enumerate(self._table.entries)
            for finding in entry.findings
        ]
        if checking := self._checking:
            measured = {each.finding(): each for each in checking.timing}
            for finding in checking.own_findings:
                if self._extent.overlaps(finding.time, finding.time):
                    interval = _interval(measured[finding]) if finding in measured else {}
                    findings.append(_finding(finding) | interval)
                else:
                    self._findings_outside += 1
        return sorted(findings, key=lambda finding: finding["time"])

    def _notices(self) -> list[str]:
        notices = [*self._decoding.notices(), *self._waveform.notices()]
        if math.isfinite(self._extent.start) or math.isfinite(self._extent.stop):
            outside = f", and leaves out {plural(self._findings_outside, 'finding')}"
            outside *= bool(self._findings_outside)
            notices.insert(0, f"the report shows only the range chosen by --from and --to{outside}")
        if checking := self._checking:
            notices += filter(None, (checking.why_no_timing(), coverage_text(checking)))
        return notices


def _finding(finding: Finding) -> Json:
    return {
        "time": finding.time,
        "severity": finding.severity.value,
        "code": finding.code,
        "message": finding.message,
        "count": finding.count,
    }


def _interval(measurement: Measurement) -> Json:
    """The two edges of the worst measurement."""
    length = 1 / measurement.worst if measurement.is_frequency else abs(measurement.worst)
    return {"time": measurement.time, "until": measurement.time + length}


def _timing(checking: Checking) -> Json | None:
    if not checking.timing:
        return None
    return {
        "accuracy": f"to within {si(checking.resolution, 's')}" if checking.resolution else "exact",
        "measurements": [
            {
                "parameter": each.parameter,
                "source": each.source,
                "limit": each.limit_text,
                "worst": each.show(each.worst),
                "typical": each.show(each.typical),
                "verdict": each.verdict.value,
                "remark": each.remark,
                **_interval(each),
            }
            for each in checking.timing
        ],
    }
