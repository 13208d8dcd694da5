"""`busemu convert` and `busemu info`."""

from collections.abc import Iterator

import click
import numpy as np

from ..decoders.decoding import Decoding, Settings
from ..devices.units import si
from ..traces import Trace, TraceError, load
from ..traces.edges import MOST_CHANNELS
from ..traces.text import printable
from . import console, options


@click.command(short_help="Write a capture in another format.")
@click.argument("source", metavar="IN")
@click.argument("target", metavar="OUT")
@click.option("-c", "--channel", "channels", multiple=True, help="Keep only this one; repeatable.")
@click.option(
    "--samplerate",
    type=options.Quantity("Hz", "RATE", 1e-3),
    help="Resample at this rate; for a capture that states none, supply it.",
)
@options.threshold
def convert(
    source: str,
    target: str,
    channels: tuple[str, ...],
    samplerate: float | None,
    threshold: float | None,
) -> None:
    """Write the capture IN as OUT, whose name ends in .sr, .csv or .vcd.

    \b
    Examples:
      busemu convert capture.sal capture.sr
      busemu convert scope.csv bus.vcd --channel CH1 --channel CH2
    """
    trace = load(source, threshold=threshold)
    trace.save(target, samplerate=samplerate, channels=channels or None)
    for text in trace.notices:
        console.notice(text)


@click.command(short_help="Show what a capture holds.")
@click.argument("capture")
@options.samplerate
@options.threshold
def info(capture: str, samplerate: float | None, threshold: float | None) -> None:
    """Show the format, time base, channels and buses of CAPTURE.

    \b
    Example:
      busemu info capture.sal
    """
    trace = load(capture, samplerate=samplerate, threshold=threshold)
    if trace.source:
        trace.source.make_rereadable()
    facts = [("file", trace.name), ("format", trace.format)]
    table: list[str] = []
    if not trace.read_table:
        span, table = _survey(trace)
        rate = "not stated" if trace.period else "not stated: give --samplerate"
        facts.append(
            ("sample rate", si(float(trace.samplerate), "Hz", 6) if trace.samplerate else rate)
        )
        facts.append(
            ("length", si(trace.seconds(span), "s", 4) if trace.period else f"{span:,} samples")
        )
    facts += _traffic(trace)
    for line in (*(f"{name:<12} {value}" for name, value in facts), *table):
        click.echo(printable(line))
    for text in dict.fromkeys(trace.notices):
        console.notice(text)


def _survey(trace: Trace) -> tuple[int, list[str]]:
    """The capture's length in ticks, and a line for each channel."""
    width = min(max(7, *map(len, trace.channels)), 60)
    lines, span = ["", f"{'channel':<{width}}  {'edges':>11}  starts"], 0
    for first in range(0, len(trace.channels), MOST_CHANNELS):
        group = range(first, min(first + MOST_CHANNELS, len(trace.channels)))
        counts, opening = [0] * len(group), None
        for chunk in trace.chunks(group):
            opening = opening or chunk
            span, flips = chunk.until - opening.start, chunk.changes()
            for bit in range(len(group)):
                counts[bit] += int(np.count_nonzero(flips & np.uint64(1 << bit)))
        if opening is None:
            raise TraceError(f"{trace.name} holds no samples. Capture it again")
        for bit, channel in enumerate(group):
            level = "high" if opening.level_before(bit) else "low"
            analog = "  (analog)" * (channel in trace.analog)
            lines.append(f"{trace.channels[channel]:<{width}}  {counts[bit]:>11,}  {level}{analog}")
    return span, lines


def _traffic(trace: Trace) -> Iterator[tuple[str, str]]:
    from ..decoders import Transaction
    from ..decoders.channels import NoTrafficError

    decoding = Decoding(trace, [], Settings(annotate=False))
    try:
        answering = {
            message.address or 0
            for record in decoding
            if isinstance(record, Transaction)
            for message in record.messages
            if message.answered
        }
    except NoTrafficError:
        yield "traffic", "no I²C found"
        return
    yield (
        "traffic",
        ", ".join([*decoding.wiring.describe(), f"{decoding.transactions:,} transactions"]),
    )
    yield "answering", " ".join(f"0x{address:02X}" for address in sorted(answering)) or "nothing"
