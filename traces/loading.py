"""Recognises a capture's format by its content and hands it to that format's reader."""

import math
import os
from fractions import Fraction
from itertools import islice

from . import text
from .errors import TraceError
from .source import Source
from .trace import Trace

_KNOWN = "busemu reads sigrok .sr, Saleae .sal and binary exports, DSView .dsl, VCD and CSV"
_ADVICE = {  # for files that people keep and busemu cannot read
    ".logicdata": "Open it in Saleae Logic 1, and export the data as CSV or VCD",
    ".kvdat": "Open it in Kingst VIS, and export the data as CSV",
    ".psdata": "Open it in PicoScope, and save it as CSV",
    ".fst": "Convert it with GTKWave's fst2vcd",
    ".ghw": "Run GHDL with --vcd",
    **dict.fromkeys((".wfm", ".isf"), "Save the waveform as CSV on the oscilloscope"),
    **dict.fromkeys((".xlsx", ".xls", ".ods"), "Use the CSV file that it was made from"),
}


def load(
    path: str | os.PathLike[str], *, samplerate: float | None = None, threshold: float | None = None
) -> Trace:
    """Open a capture; `-` is standard input. Only its header is read now.

    `samplerate` (Hz) supplies or corrects the file's own. `threshold` (volts) replaces the one
    that analog channels get from their own levels. Raises `TraceError`.
    """
    if samplerate is not None and not 1e-3 <= samplerate <= 1e15:
        raise TraceError(f"a sample rate of {samplerate} Hz is impossible. Give one such as 4MHz")
    if threshold is not None and not math.isfinite(threshold):
        raise TraceError(f"a threshold of {threshold} V is impossible. Give one such as 1.65")
    source = Source(path)
    trace = _read(source, threshold)
    trace.source = source
    if not trace.channels and not trace.read_table:
        raise TraceError(
            f"{source.name} holds no channel that can be read as a logic level. "
            "Export SCL and SDA as one-bit signals"
        )
    if samplerate is not None:
        rate = Fraction(samplerate).limit_denominator(1000)
        # Where ticks count samples the rate sets the time; elsewhere only the resolution.
        if trace.period is None or (trace.samplerate and trace.period * trace.samplerate == 1):
            trace.period = 1 / rate
        trace.samplerate, trace.sampled = rate, True
    return trace


def _read(source: Source, threshold: float | None) -> Trace:
    # Readers are imported on demand, since start-up is most of the time on a small file.
    head = b"" if source.is_folder else source.head(64)
    if source.is_folder or head.startswith(b"<SALEAE>"):
        from .readers import saleae_binary

        return saleae_binary.read(source, threshold)
    if not head:
        raise TraceError(f"{source.name} is empty. Save or export the capture again")
    if head.startswith(b"PK"):
        return _read_archive(source, threshold)
    if b"\0" in head and not text.wide_encoding(head):
        raise TraceError(f"{source.name} is not a capture in a known format. {_advice(source)}")
    if _is_vcd(source):
        from .readers import vcd

        return vcd.read(source)
    return _read_sheet(source, threshold)


def _is_vcd(source: Source) -> bool:
    """Whether a `$` command comes in the first lines, and before any comment of a CSV."""
    opening = islice(filter(None, map(str.strip, text.lines(source, peek=True))), 8)
    return next((line[0] for line in opening if line[0] in "$;"), "") == "$"


def _read_sheet(source: Source, threshold: float | None) -> Trace:
    from .readers import saleae_table
    from .readers.csv import capture
    from .readers.csv.layout import describe
    from .readers.csv.sheet import Sheet

    sheet = Sheet.sniff(source)
    if table := saleae_table.read(source, sheet):
        return table
    layout = describe(sheet)
    if layout is None:
        raise TraceError(
            f"{source.name}: found no rows of samples, which begin with a plain number or date. "
            + _advice(source, sheet.near_miss() or _KNOWN)
        )
    return capture.read(source, layout, threshold)


def _read_archive(source: Source, threshold: float | None) -> Trace:
    from .readers.archive import Archive

    archive = Archive(source)
    if "metadata" in archive:
        from .readers import sigrok

        return sigrok.read(archive, threshold)
    if "meta.json" in archive:
        from .readers import saleae_project

        return saleae_project.read(archive)
    if "header" in archive:
        from .readers import dsview

        return dsview.read(archive)
    if archive.is_cut:
        raise archive.damaged("it has no header")
    advice = _advice(source, f"Unpack it first. {_KNOWN}")
    raise TraceError(f"{source.name} is a ZIP file, but not a capture. {advice}")


def _advice(source: Source, otherwise: str = _KNOWN) -> str:
    return _ADVICE.get(source.path.suffix.lower() if source.path else "", otherwise)
