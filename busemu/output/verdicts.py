"""What `check` and `diff` print: findings by kind, the timing table, JUnit XML and differences."""

from collections import Counter
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, field
from itertools import islice
from xml.etree import ElementTree

from ..decoders import Finding, Severity
from ..decoders.checks.checking import Checking
from ..decoders.checks.codes import CAUSES
from ..decoders.checks.difference import Difference
from ..decoders.checks.timing import Verdict
from ..devices.units import si
from ..traces.text import printable
from .rows import rows_of
from .text import COLOURS, Painter, Table, time_text

_EXAMPLES = 3
_VERDICT_COLOURS = {Verdict.PASS: "green", Verdict.FAIL: "red", Verdict.UNDECIDABLE: "yellow"}
_SHOWN_RECORDS = 6  # of each side of a difference


@dataclass
class Group:
    """The findings of one code and severity."""

    code: str
    severity: Severity
    count: int = 0
    examples: list[Finding] = field(default_factory=list)

    def lines(self, timed: bool) -> Iterator[str]:
        for finding in self.examples:
            yield f"{time_text(finding.time, timed):>10}  {printable(finding.message)}"
        if more := self.count - sum(finding.count for finding in self.examples):
            yield f"{'':10}  ... and {more} more"
        if self.code in CAUSES:
            yield f"{'':10}  usual cause: {CAUSES[self.code]}"


class Tally:
    """One capture's findings, in bounded memory."""

    def __init__(self, checking: Checking) -> None:
        self.checking = checking
        self._groups: dict[tuple[str, Severity], Group] = {}

    def add(self, finding: Finding) -> None:
        key = finding.code, finding.severity
        group = self._groups.get(key) or self._groups.setdefault(key, Group(*key))
        group.count += finding.count
        if len(group.examples) < _EXAMPLES or finding.parameter:
            group.examples.append(finding)

    @property
    def groups(self) -> list[Group]:
        return sorted(self._groups.values(), key=lambda g: list(Severity).index(g.severity))

    def fails(self, strict: bool) -> bool:
        return any(fails(group.severity, strict) for group in self._groups.values())

    def lines(self, paint: Painter) -> Iterator[str]:
        decoding = self.checking.decoding
        yield from (printable(decoding.heading()), "")
        for group in self.groups:
            if group.code != "timing-undecidable":  # the table says it better
                severity = paint(group.severity, COLOURS[group.severity], bold=True)
                yield from (
                    f"{severity} {group.code} ({group.count})",
                    *group.lines(decoding.timed),
                    "",
                )
        yield from timing_lines(self.checking, paint)
        if coverage := coverage_text(self.checking):
            yield coverage
        counts: Counter[Severity] = Counter()
        for group in self.groups:
            counts[group.severity] += group.count
        records = [plural(decoding.transactions, "transaction")] * bool(decoding.transactions)
        records += [plural(decoding.frames, "frame")] * bool(decoding.frames)
        totals = ", ".join(plural(counts[severity], severity) for severity in Severity)
        yield paint(f"{' and '.join(records) or 'no traffic'}: {totals}", bold=True)


def fails(severity: Severity, strict: bool) -> bool:
    return severity is Severity.ERROR or (strict and severity is Severity.WARNING)


def plural(count: int, noun: str) -> str:
    return f"{count} {noun}{'s' * (count != 1)}"


def coverage_text(checking: Checking) -> str | None:
    if not checking.decoding.replay:
        return None
    coverage = checking.decoding.replay.coverage
    return (
        f"Compared with the models: {plural(coverage.acknowledges, 'acknowledge')}, "
        f"and {coverage.predicted_bytes} of {plural(coverage.read_bytes, 'byte')} read."
    )


def timing_lines(checking: Checking, paint: Painter) -> Iterator[str]:
    if reason := checking.why_no_timing():
        yield from (reason, "")
    if not checking.timing:
        return
    to_within = f"to within {si(checking.resolution, 's')}" if checking.resolution else "exact"
    width = max(len(each.source) for each in checking.timing)
    headings = f"{'for':<{width}}  {'limit':>11}  {'worst':>10}  {'typical':>10}"
    yield paint(f"timing    {headings}  ({to_within})", bold=True)
    for each in checking.timing:
        numbers = (
            f"{each.limit_text:>11}  {each.show(each.worst):>10}  {each.show(each.typical):>10}"
        )
        verdict = paint(each.verdict, _VERDICT_COLOURS.get(each.verdict))
        remark = f": {each.remark}" if each.remark else ""
        source = printable(each.source)
        yield f"{each.parameter:<8}  {source:<{width}}  {numbers}  {verdict}{remark}"
    yield ""


def junit(results: Iterable[tuple[str, Tally | str]], strict: bool) -> str:
    """A suite for each capture, given its tally or why it could not be read."""
    root = ElementTree.Element("testsuites", name="busemu check")
    for name, result in results:
        name = printable(name)
        suite = ElementTree.SubElement(root, "testsuite", name=name)
        case = ElementTree.SubElement(suite, "testcase", classname=name, name="readable")
        if isinstance(result, str):
            ElementTree.SubElement(case, "error", message=printable(result))
        for group in () if isinstance(result, str) else result.groups:
            title = f"{group.code} ({group.severity})"
            case = ElementTree.SubElement(suite, "testcase", classname=name, name=title)
            detail = ElementTree.SubElement(case, "system-out")
            if fails(group.severity, strict):
                detail.tag = "failure"
                detail.set("message", printable(group.examples[0].message))
            detail.text = "\n".join(group.lines(timed=True))
        for key, tag in (("tests", "testcase"), ("failures", "*/failure"), ("errors", "*/error")):
            suite.set(key, str(len(suite.findall(tag))))
    ElementTree.indent(root)
    body = ElementTree.tostring(root, "us-ascii").decode()
    return f'<?xml version="1.0" encoding="UTF-8"?>\n{body}\n'


def difference_lines(
    found: Sequence[Difference], alike: int, table: Table, paint: Painter, most: int
) -> Iterator[str]:
    for difference in found[:most]:
        yield paint(f"after {difference.alike_before} alike:", bold=True)
        for sign, colour, records in (
            ("-", "green", difference.good),
            ("+", "red", difference.bad),
        ):
            for record in records[:_SHOWN_RECORDS]:
                yield from (
                    f"{paint(sign, colour)} {line}" for line in table.lines(rows_of(record))
                )
            if more := len(records[_SHOWN_RECORDS:]):
                yield f"{paint(sign, colour)} {table.note(f'... and {more} more')}"
        for explanation in islice(difference.explanations(), _SHOWN_RECORDS):
            yield f"  {printable(explanation)}"
        yield ""
    shown = f", of which the first {most} are shown" if len(found) > most else ""
    yield paint(f"{alike} alike, {plural(len(found), 'difference')}{shown}", bold=True)
