"""A capture: its channels, its time base, and a way to stream its edges."""

import os
import re
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from fractions import Fraction
from typing import TYPE_CHECKING

from .edges import MOST_CHANNELS, Edges, Rows, to_edges
from .errors import TraceError
from .source import Source

if TYPE_CHECKING:
    from .readers.saleae_table import TableRow

_NUMBERED = re.compile(r"(?:d|dio|ch|channel)?[ _]?(\d{1,4})", re.IGNORECASE)


@dataclass(kw_only=True, repr=False)
class Trace:
    """Digital channels over time. Get one from `load`, or from an emulated bus.

    Time is counted in whole ticks of `period` seconds. A capture that states no sample rate
    has no period, and its ticks are sample numbers.
    """

    name: str
    format: str
    channels: tuple[str, ...]
    period: Fraction | None
    samplerate: Fraction | None = None  # as the file states it; a tick may be finer
    length: int | None = None  # in ticks, where the file states it ahead of the data

    read_rows: Callable[[Sequence[int]], Iterable[Rows]]
    read_table: Callable[[], Iterable["TableRow"]] | None = None  # bytes, and no waveform
    source: Source | None = None
    analog: frozenset[int] = frozenset()
    aliases: Mapping[int, Sequence[str]] = field(default_factory=dict)
    curves: Mapping[str, Sequence[tuple[int, float]]] = field(default_factory=dict)
    sampled: bool = True  # False where a simulation's ticks are the exact times
    notices: list[str] = field(default_factory=list)

    def __repr__(self) -> str:
        return f"<Trace {self.name}: {self.channel_list()}>"

    def chunks(self, channels: Sequence[int | str] | None = None) -> Iterator[Edges]:
        """Stream the edges of up to 64 channels, given by name or index; all by default."""
        if self.read_table:
            raise TraceError(
                f"{self.name} is a table of decoded bytes and holds no waveform. "
                "Export the raw data, or use the .sal file"
            )
        wanted = range(len(self.channels)) if channels is None else channels
        if len(wanted) > MOST_CHANNELS:
            raise TraceError(
                f"{self.name}: {len(wanted)} channels are too many at once. "
                f"Name up to {MOST_CHANNELS} with --channel"
            )
        indices = [self.index(name) if isinstance(name, str) else name for name in wanted]
        return to_edges(self.read_rows(indices))

    def seconds(self, ticks: int) -> float:
        """Ticks as seconds, or as the sample number if the capture has no time base."""
        period = self.period or 1
        return ticks * period.numerator / period.denominator

    def names(self, index: int) -> list[str]:
        return [self.channels[index], *self.aliases.get(index, ())]

    def index(self, name: str) -> int:
        """The channel that a user means by `name`. `D3`, `3` and `Channel 3` are alike."""
        everything = range(len(self.channels))
        folded, number = name.casefold(), _channel_number(name)
        tests: list[Callable[[str], bool]] = [
            lambda known: known == name,
            lambda known: known.casefold() == folded,
            lambda known: known.casefold().endswith("." + folded),
            lambda known: number is not None and _channel_number(known) == number,
        ]
        for test in tests:
            found = [index for index in everything if any(map(test, self.names(index)))]
            if len(found) == 1:
                return found[0]
            if found:
                choices = ", ".join(self.channels[index] for index in found[:8])
                raise TraceError(f"{self.name}: {name!r} could be {choices}. Give the full name")
        raise TraceError(f"{self.name} has no channel {name!r}. It has {self.channel_list()}")

    def channel_list(self, most: int = 24) -> str:
        listed = ", ".join(self.channels[:most]) or "no channels"
        more = len(self.channels) - most
        return f"{listed} and {more} more" if more > 0 else listed

    def save(
        self,
        path: str | os.PathLike[str],
        *,
        samplerate: float | None = None,
        channels: Sequence[int | str] | None = None,
    ) -> None:
        """Write a `.sr`, `.csv` or `.vcd` file, whole or not at all.

        With `samplerate` (Hz), edges move to the next sample, as an analyzer would see them.
        """
        from .writers import save

        save(self, path, samplerate, channels)


def _channel_number(name: str) -> int | None:
    match = _NUMBERED.fullmatch(name)
    return int(match[1]) if match else None
