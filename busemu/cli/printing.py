"""Prints a decoding in the chosen format, for `decode`, `emulate` and `run` alike."""

import math
from collections import Counter
from collections.abc import Iterable
from typing import Any, NamedTuple, Protocol, TextIO

import click

from ..decoders import Event, Finding, Transaction
from ..decoders.decoding import Decoding, Settings
from ..decoders.records import Record
from ..traces import TraceError
from . import console, options

FORMATS = ("text", "wire", "json", "csv", "sigrok", "html")
_BARE = ("wire", "sigrok")  # these show no annotation


class Writer(Protocol):
    def add(self, record: Record) -> None: ...
    def close(self) -> None: ...


def _addresses(ctx: click.Context, param: click.Parameter, texts: Iterable[str]) -> frozenset[int]:
    try:
        return frozenset(int(each, 16) for text in texts for each in text.split(","))
    except ValueError:
        raise click.BadParameter("write addresses in hex, like 0x36") from None


time_range = options.together(
    click.option("--from", "start", type=options.Quantity("s", "TIME"), help="Such as 1.5s."),
    click.option("--to", "stop", type=options.Quantity("s", "TIME"), help="Such as 1600ms."),
)
flags = options.together(
    click.option(
        "-f",
        "--format",
        "format_name",
        type=click.Choice(FORMATS),
        help="text by default, or what an output's name of .json, .csv or .html implies.",
    ),
    options.output,
    click.option(
        "-a",
        "--address",
        "addresses",
        multiple=True,
        metavar="ADDRESS",
        callback=_addresses,
        help="Only transactions with this address, in hex; repeatable.",
    ),
    time_range,
    click.option("--events", is_flag=True, help="Add waits and pin changes to wire and json."),
    click.option("--no-fold", is_flag=True, help="Print every repeat, scan and poll in text."),
)


class Printer(NamedTuple):
    format: str
    output: str | None = None
    addresses: frozenset[int] = frozenset()
    start: float = -math.inf
    stop: float = math.inf
    events: bool = False
    fold: bool = True

    @classmethod
    def take(cls, given: dict[str, Any]) -> "Printer":
        """From the values of the `flags` decorator."""
        start = -math.inf if given["start"] is None else given["start"]
        stop = math.inf if given["stop"] is None else given["stop"]
        if start > stop:
            raise click.BadParameter("it comes before --from", param_hint="--to")
        output = given["output"]
        name = options.chosen_format(given["format_name"], output, FORMATS)
        return cls(
            name, output, given["addresses"], start, stop, given["events"], not given["no_fold"]
        )

    def settings(self, judged: bool) -> Settings:
        """What the decoder has to work out for this format. `judged`: chips or PEC, in any."""
        return Settings(
            annotate=judged or self.format not in _BARE,
            pin_events=self.events and self.format in ("wire", "json"),
            history=self.format == "html",
        )

    def print(self, decoding: Decoding, out: TextIO, notices: bool = True) -> None:
        """Write each record as it comes, then the notices. What precedes damage is printed."""
        writer = self._writer(decoding, out)
        source = decoding.trace.source
        prompt = source.is_pipe if source else decoding.settings.live
        unshown, selected = _Unshown(), False
        try:
            with console.progress(decoding, out.isatty()):
                for record in decoding:
                    if record.start > self.stop and not decoding.chips:
                        break
                    if not self._selects(record):
                        continue
                    selected |= not isinstance(record, Event)
                    hidden = isinstance(record, Event) and self.format == "json" and not self.events
                    if record.findings and (hidden or self.format in _BARE):
                        unshown.add(record.findings)
                    if not hidden:
                        writer.add(record)
                    if prompt:
                        out.flush()
        except TraceError:
            if (decoding.transactions or decoding.frames) and self.format != "html":
                writer.close()
            raise
        writer.close()
        if not notices:
            return
        if self.format != "text":
            console.notice(decoding.heading(), label="")
        for text in [*decoding.notices(), *unshown.notices()]:
            console.notice(text)
        if not selected and (decoding.transactions or decoding.frames):
            console.notice(
                "no traffic passes the filters. An --address is 7 bits in hex, and a time with "
                "no unit is in seconds"
            )

    def _selects(self, record: Record) -> bool:
        if record.end < self.start or record.start > self.stop:
            return False
        if not self.addresses:
            return True
        messages = record.messages if isinstance(record, Transaction) else ()
        return any(message.address in self.addresses for message in messages)

    def _writer(self, decoding: Decoding, out: TextIO) -> Writer:
        if self.format == "text":
            from ..output.text import TextWriter

            return TextWriter(out, decoding, console.wants_colour(out), self.fold)
        if self.format == "html":
            from ..output.report import ReportWriter

            return ReportWriter(out, decoding, self.start, self.stop)
        from ..output import machine

        if self.format == "wire":
            return machine.WireWriter(out, self.events)
        if self.format == "json":
            return machine.JsonWriter(out)
        return machine.CsvWriter(out) if self.format == "csv" else machine.SigrokWriter(out)


class _Unshown:
    """The findings that the format has no place for, so that none is dropped silently."""

    def __init__(self) -> None:
        self._counts: Counter[str] = Counter()
        self._firsts: dict[str, Finding] = {}

    def add(self, findings: Iterable[Finding]) -> None:
        for finding in findings:
            self._counts[finding.code] += 1
            self._firsts.setdefault(finding.code, finding)

    def notices(self) -> Iterable[str]:
        for code, first in self._firsts.items():
            more = f" (and {self._counts[code] - 1} more)" * (self._counts[code] > 1)
            yield f"{code} at {first.time:.6f}: {first.message}{more}"
