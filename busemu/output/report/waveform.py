"""Keeps the edges of the channels that a report draws."""

from dataclasses import dataclass, field

import numpy as np

from ...decoders.decoding import Decoding
from ...decoders.i2c.framer import Framed
from ...traces.edges import NO_TICKS, Edges, Ticks
from ...traces.text import printable
from .extent import LIMITS, Extent
from .packing import Json, Packer

_MOST_BYSTANDERS = 6


@dataclass
class _Channel:
    name: str
    role: str  # such as SCL or CAMHL; empty for a bystander, which no bus or chip uses
    on_bus: bool
    level: int  # at the start of the range
    parts: list[Ticks] = field(default_factory=lambda: [NO_TICKS])
    filtered: list[Ticks] = field(default_factory=lambda: [NO_TICKS])  # as the decoder took it
    count: int = 0


class Waveform:
    def __init__(self, decoding: Decoding, extent: Extent) -> None:
        self._wiring, self._extent = decoding.wiring, extent
        self._channels: dict[int, _Channel] = {}  # by index in the trace
        self._left_out: list[str] = []
        self._framed_until = 0
        decoding.edge_observers.append(self._feed)
        decoding.i2c_observers.append(self._feed_filtered)

    def pack(self, packer: Packer) -> list[Json]:
        """The bus lines, and whatever else moves."""
        moving = [key for key, each in self._channels.items() if not each.role and each.count]
        for index in moving[_MOST_BYSTANDERS:]:
            self._leave_out(index)
        shown = (each for each in self._channels.values() if each.on_bus or each.count)
        return [self._packed(channel, packer) for channel in shown]

    def notices(self) -> list[str]:
        names = ", ".join(self._left_out)
        return [f"there is no room for these channels, which no bus uses: {names}"] * bool(names)

    def _packed(self, channel: _Channel, packer: Packer) -> Json:
        edges, spikes = np.concatenate(channel.parts), NO_TICKS
        if len(channel.filtered) > 1:
            judged = edges[: edges.searchsorted(self._framed_until)]
            kept = np.concatenate(channel.filtered)
            if len(kept) != len(judged):
                spikes = np.setdiff1d(judged, kept, assume_unique=True)
        return {
            "name": channel.name,
            "role": channel.role,
            "onBus": channel.on_bus,
            "level": channel.level,
            "edges": packer.times(edges),
            "spikes": packer.times(spikes),
        }

    def _begin(self, chunk: Edges) -> None:
        wiring = self._wiring
        roles = dict(zip(wiring.i2c or (), ("SCL", "SDA"), strict=False))
        roles |= zip(wiring.cs_clock or (), ("CS", "CLOCK"), strict=False)
        buses = set(roles)
        for pin in wiring.pins:
            roles.setdefault(pin.channel, pin.pin)
        for index in dict.fromkeys([*roles, *wiring.read]):
            name, level = wiring.trace.channels[index], chunk.level_before(wiring.bit(index))
            role = roles.get(index, "")
            self._channels[index] = _Channel(printable(name), role, index in buses, level)

    def _feed(self, chunk: Edges) -> None:
        if not self._channels:
            self._begin(chunk)
        flips = chunk.changes()
        for index, channel in self._channels.items():
            ticks = chunk.ticks[flips & np.uint64(1 << self._wiring.bit(index)) != 0]
            inside = self._extent.inside(ticks)
            channel.level ^= inside.start & 1
            if count := inside.stop - inside.start:
                channel.parts.append(ticks[inside])
                channel.count += count
        self._stay_in_limit(self._wiring.trace.seconds(chunk.start))

    def _stay_in_limit(self, time: float) -> None:
        """A free-running clock on a spare probe must not cost the report its bus."""
        channels = self._channels
        while (count := sum(each.count for each in channels.values())) > LIMITS["edges"]:
            bystanders = [key for key, each in channels.items() if not each.role and each.count]
            if not bystanders:
                break
            self._leave_out(max(bystanders, key=lambda index: channels[index].count))
        self._extent.check("edges", count, time)

    def _leave_out(self, index: int) -> None:
        self._left_out.append(self._channels.pop(index).name)

    def _feed_filtered(self, framed: Framed) -> None:
        lines = framed.lines
        self._framed_until = lines.until
        for index, line in zip(self._wiring.i2c or (), (lines.scl, lines.sda), strict=False):
            # A copy, because a slice would keep the edges outside the range alive.
            kept = line.toggles[self._extent.inside(line.toggles)].copy()
            self._channels[index].filtered.append(kept)
