"""`busemu check` and `busemu diff`."""

import json
import math
from collections.abc import Iterable
from dataclasses import dataclass
from typing import Any, TextIO

import click

from ..decoders.checks.checking import Checking
from ..decoders.checks.codes import CAUSES
from ..decoders.checks.difference import differences
from ..decoders.checks.timing import MODES, PARAMETERS
from ..decoders.decoding import Settings
from ..output import verdicts
from ..output.machine import finding_object
from ..output.text import Painter, Table
from ..traces import TraceError
from ..traces.text import printable
from . import console, options, printing

_FORMATS = ("text", "json", "junit", "html")


def _codes(ctx: click.Context, param: click.Parameter, texts: Iterable[str]) -> list[str]:
    return [code.strip() for text in texts for code in text.split(",")]


@dataclass
class _Job:
    """The checking of several captures into one output."""

    format: str
    out: TextIO
    flags: dict[str, Any]

    def check(self, capture: str, built: options.Devices) -> verdicts.Tally:
        flags = self.flags
        settings = Settings(history=self.format == "html")
        decoding = options.open_capture(capture, built.chips, flags, settings)
        page = None
        if self.format == "html":
            from ..output.report import ReportWriter

            start = -math.inf if flags["start"] is None else flags["start"]
            stop = math.inf if flags["stop"] is None else flags["stop"]
            page = ReportWriter(self.out, decoding, start, stop)
        checking = Checking(decoding, flags["mode"], flags["ignore"], page.add if page else None)
        tally = verdicts.Tally(checking)
        try:
            with console.progress(decoding, self.format == "json" and self.out.isatty()):
                for finding in checking:
                    tally.add(finding)
                    if self.format == "json":
                        line = {"type": "finding", "file": capture, **finding_object(finding)}
                        self.out.write(json.dumps(line) + "\n")
        except TraceError:
            if self.format == "text" and tally.groups:
                self._print(tally)
            raise
        if page:
            page.add_checks(checking)
            page.close()
        notices = [*decoding.notices(), *built.save_images()]
        if self.format == "text":
            self._print(tally)
        else:
            notices += filter(None, [checking.why_no_timing(), verdicts.coverage_text(checking)])
        for text in notices:
            console.notice(text)
        return tally

    def _print(self, tally: verdicts.Tally) -> None:
        lines = tally.lines(Painter(console.wants_colour(self.out)))
        self.out.writelines(f"{line}\n" for line in lines)


@click.command(short_help="Say what is wrong with captures, for a person or for CI.")
@click.argument("captures", metavar="CAPTURE...", nargs=-1, required=True)
@options.capture
@click.option(
    "--mode",
    type=click.Choice(list(MODES), case_sensitive=False),
    help="By default, the one that the clock implies.",
)
@click.option("--strict", is_flag=True, help="Fail on a warning too.")
@click.option(
    "--ignore",
    multiple=True,
    metavar="CODE",
    callback=_codes,
    help="A finding code or a timing parameter, such as spike or tLOW; repeatable.",
)
@click.option(
    "-f",
    "--format",
    "format_name",
    type=click.Choice(_FORMATS),
    help="text by default, or what an output's name of .json, .xml or .html implies.",
)
@options.output
@printing.time_range
@click.pass_context
def check(
    ctx: click.Context, /, captures: tuple[str, ...], devices: tuple[str, ...], **flags: Any
) -> None:
    """Judge the protocol, timing and chips' answers in each CAPTURE.

    Exits with 1 if there is an error among the findings, and 2 if a capture cannot be read.
    --from and --to choose what an html report shows.

    \b
    Examples:
      busemu check capture.sr --device 24c02,page=16
      busemu check *.sal --strict --ignore spike -o results.xml
    """
    console.outlast_reader()
    output, strict = flags["output"], flags["strict"]
    name = options.chosen_format(flags["format_name"], output, _FORMATS)
    if name == "html" and len(captures) > 1:
        raise click.UsageError("an html report shows one capture. Check them one at a time")
    if name != "html" and (flags["start"], flags["stop"]) != (None, None):
        raise click.UsageError("--from and --to choose what an html report shows. Add -o FILE.html")
    known = {each.casefold() for each in (*CAUSES, *PARAMETERS)}
    for code in flags["ignore"]:
        if code.casefold() not in known:
            console.notice(f"--ignore {code} is none of busemu's own codes or timing parameters")
    results: list[tuple[str, verdicts.Tally | str]] = []
    built = options.Devices.build(devices, captures, [output])
    with console.results(output, captures) as out:
        job = _Job(name, out, flags)
        for capture in captures:
            if results:
                out.write("\n" * (name == "text"))
                built = options.Devices.build(devices)  # each capture starts from power-on
            try:
                results.append((capture, job.check(capture, built)))
            except TraceError as error:
                if len(captures) == 1 and name != "junit":
                    raise
                console.error(str(error))
                results.append((capture, str(error)))
        if name == "junit":
            out.write(verdicts.junit(results, strict))
    ctx.exit(
        max(2 if isinstance(result, str) else int(result.fails(strict)) for _, result in results)
    )


@click.command(short_help="Show where a broken board's capture parts from a working one's.")
@click.argument("good")
@click.argument("bad")
@options.capture
@options.output
@click.option(
    "--most", default=10, show_default=True, type=click.IntRange(1), help="Differences to show."
)
@click.pass_context
def diff(
    ctx: click.Context, /, good: str, bad: str, devices: tuple[str, ...], **flags: Any
) -> None:
    """Align GOOD and BAD by transaction, timing and polling aside, and show where they part.

    Exits with 1 if they differ.

    \b
    Example:
      busemu diff working.sr broken.sr --device lm3509
    """
    console.outlast_reader()
    sides = []
    for path in (good, bad):
        chips = options.Devices.build(devices, outputs=[flags["output"]]).chips
        sides.append(options.open_capture(path, chips, flags, Settings()))
    found, alike = differences(*sides)
    with console.results(flags["output"], [good, bad]) as out:
        paint = Painter(console.wants_colour(out))
        table = Table(sides[0].chips, sides[0].timed, max(side.end for side in sides), paint)
        lines = [
            f"{sign} {printable(side.heading())}" for sign, side in zip("-+", sides, strict=True)
        ]
        lines += ["", *verdicts.difference_lines(found, alike, table, paint, flags["most"])]
        out.writelines(f"{line}\n" for line in lines)
    ctx.exit(int(bool(found)))
