"""The error that every reader and writer raises, and the sizes past which they refuse."""

from typing import NamedTuple


class TraceError(ValueError):
    """A capture cannot be read or written. The message names the file, place and remedy."""


class Limit(NamedTuple):
    """A size well above real use, checked before anything of that size is allocated."""

    what: str
    most: int
    remedy: str = "The file is probably damaged: export it again"

    def check(self, count: int, place: str) -> None:
        if not 0 <= count <= self.most:
            raise TraceError(
                f"{place}: {count:,} {self.what}, and the limit is {self.most:,}. {self.remedy}"
            )


LINE_BYTES = Limit("bytes in one line", 1 << 20)
HEADER_BYTES = Limit("bytes of header", 1 << 24)
CHANNELS = Limit("channels", 1024, "Export only the channels of the bus")
VCD_SIGNALS = Limit("signals", 100_000, "Dump only the scope that holds the bus")
VCD_NAME_BYTES = Limit("bytes of signal names", 1 << 25, VCD_SIGNALS.remedy)
BLOCK_BYTES = Limit("bytes in one block", 1 << 26)
TICKS = Limit("time steps", 1 << 62)

_COARSER = "Choose a lower --samplerate, or write VCD, which stores only the edges"
SR_SAMPLES = Limit("samples to write", 1 << 34, _COARSER)
CSV_ROWS = Limit("rows to write", 1 << 28, _COARSER)
