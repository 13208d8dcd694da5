"""Decides which channels of a capture are SCL, SDA and the chips' other pins."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from itertools import chain, product
from typing import TYPE_CHECKING, NamedTuple

from busemu.traces import Edges, Trace, TraceError
from busemu.traces.edges import MOST_CHANNELS

from . import csclock
from .i2c.finder import Finder, Pair, is_named

if TYPE_CHECKING:
    from busemu.devices.chip import Chip

_MOST_BUFFERED_ROWS = 1 << 21
_OTHER_NAMES = {"CS": ("NCS", "CS_N", "CSN", "/CS", "CS#"), "CLOCK": ("CLK",)}


class NoTrafficError(TraceError):
    """The capture can be read, and holds nothing to decode."""


class Binding(NamedTuple):
    chip: "Chip"
    pin: str
    channel: int


@dataclass
class Wiring:
    """What the channels are. Numbers are indices into the trace's channels."""

    trace: Trace
    i2c: Pair | None = None
    i2c_how: str = ""
    cs_clock: Pair | None = None
    cs_clock_how: str = ""
    pins: list[Binding] = field(default_factory=list)
    read: list[int] = field(default_factory=list)  # in the order of a level word's bits

    def bit(self, channel: int) -> int:
        return self.read.index(channel)

    def describe(self) -> list[str]:
        """A phrase for each bus, and one for the side pins."""
        names, phrases = self.trace.channels, []
        for bus, roles, pair, how in (
            ("CS/CLOCK", ("CS", "CLOCK"), self.cs_clock, self.cs_clock_how),
            ("I²C", ("SCL", "SDA"), self.i2c, self.i2c_how),
        ):
            if pair:
                wires = ", ".join(f"{r}={names[c]}" for r, c in zip(roles, pair, strict=True))
                phrases.append(f"{bus} on {wires}" + (f" ({how})" if how else ""))
        side = [pin for pin in self.pins if pin.channel not in (self.cs_clock or ())]
        if side and self.trace.source:
            pairs = dict.fromkeys((pin.pin, names[pin.channel]) for pin in side)
            wires = ", ".join(pin if pin == name else f"{pin}={name}" for pin, name in pairs)
            phrases.insert(0, f"Pins {wires}")
        return phrases


class ChannelChooser:
    """Chooses as it reads, so that a file is read once and a pipe works too."""

    def __init__(
        self,
        trace: Trace,
        chips: Sequence["Chip"],
        scl: str | int | None,
        sda: str | int | None,
        pins: Mapping[str, str],
        glitch: float | None,
    ) -> None:
        self.wiring = Wiring(trace)
        self.glitch = glitch
        self.notices: list[str] = []
        self._trace, self._chips = trace, chips
        self._given = [None if name is None else trace.index(str(name)) for name in (scl, sda)]
        if self._given[0] is not None and self._given[0] == self._given[1]:
            raise TraceError(f"{trace.name}: SCL and SDA cannot both be {scl}. Name two channels")
        self._finder: Finder | None = None
        self._bind_pins(pins)

    def chunks(self) -> Iterator[Edges]:
        """Settle `wiring`, and return the capture's edges from its start."""
        trace, wiring = self._trace, self.wiring
        if self._chips:
            self._find_cs_clock()
        clocks, datas = self._choose_candidates(any_analog=False)
        scl, sda = self._given
        if wiring.cs_clock and len({*clocks, *datas}) < 2 and not trace.analog:
            return trace.chunks(wiring.read)  # no channels are left over for I²C
        if scl is not None and sda is not None:
            wiring.i2c = scl, sda
            return trace.chunks(wiring.read)
        chunks = self._search(clocks, datas)
        if wiring.i2c is None and trace.analog.difference(wiring.read):
            clocks, datas = self._choose_candidates(any_analog=True)
            chunks = self._search(clocks, datas)
        if wiring.i2c is None and self.glitch is None and self._may_be_fast_simulation():
            self.glitch = 0
            chunks = self._search(clocks, datas)
            if wiring.i2c:
                self.notices.append("the clock is faster than any real I²C: spike filter off")
        if wiring.i2c is None and (named := self._named_pairs(clocks, datas)):
            wiring.i2c = named[0]
        if wiring.i2c is None and wiring.cs_clock is None:
            raise self.no_traffic()
        return chunks

    def no_traffic(self) -> TraceError:
        trace, wiring = self._trace, self.wiring
        remedy = "Name the bus with --scl and --sda, or capture at a higher sample rate"
        if all(_called(trace, (pin, *others)) is not None for pin, others in _OTHER_NAMES.items()):
            remedy = "For its CS/CLOCK frames, add --device ncp5008"
        where = ""
        if wiring.i2c:
            where = " on SCL={}, SDA={}".format(*(trace.channels[each] for each in wiring.i2c))
        return NoTrafficError(
            f"{trace.name}: found no I²C traffic{where}. "
            f"Its channels are {trace.channel_list()}. {remedy}"
        )

    def second_bus(self) -> str | None:
        found = self._finder.best() if self._finder else None
        if not found or found[1].good < max(2, 4 * found[1].bad):
            return None
        if self._are_copies(found[0]):
            return None
        scl, sda = (self._trace.channels[self.wiring.read[bit]] for bit in found[0])
        return f"there is a second I²C bus. Decode it with --scl '{scl}' --sda '{sda}'"

    def _are_copies(self, pair: Pair) -> bool:
        """A simulation dumps one bus many times, from inside each module that it reaches."""
        chosen = self.wiring.bit(self.wiring.i2c[0]) if self.wiring.i2c else pair[0]
        return self._finder is not None and self._finder.move_together(chosen, pair[0])

    def _may_be_fast_simulation(self) -> bool:
        source = self._trace.source
        return not self._trace.sampled and source is not None and not source.is_pipe

    def _choose_candidates(self, any_analog: bool) -> tuple[list[int], list[int]]:
        """Analog channels are slow to read, so at first only their name makes them candidates."""
        side = list(dict.fromkeys(pin.channel for pin in self.wiring.pins))
        clocks = self._candidates("scl", 0, side, any_analog)
        datas = self._candidates("sda", 1, side, any_analog)
        self.wiring.read = list(dict.fromkeys(chain(side, clocks, datas)))
        return clocks, datas

    def _candidates(self, role: str, which: int, taken: list[int], any_analog: bool) -> list[int]:
        trace, given = self._trace, self._given[which]
        if given is not None:
            return [given]
        free = [c for c in range(len(trace.channels)) if c not in taken + self._given]
        logic = [channel for channel in free if channel not in trace.analog]
        if not any_analog and len(logic) + len(self._given) - self._given.count(None) >= 2:
            has_name = any(is_named(role, trace.names(channel)) for channel in logic)
            free = [
                channel
                for channel in free
                if channel in logic or (not has_name and is_named(role, trace.names(channel)))
            ]
        room = MOST_CHANNELS - len(taken) - 1
        if len(free) > room:
            free.sort(key=lambda channel: not is_named(role, trace.names(channel)))
            free = free[: room // 2]
        return free

    def _named_pairs(self, clocks: list[int], datas: list[int]) -> list[Pair]:
        scls, sdas = self._named("scl", 0, clocks), self._named("sda", 1, datas)
        return [(scl, sda) for scl, sda in product(scls, sdas) if scl != sda]

    def _named(self, role: str, which: int, channels: list[int]) -> list[int]:
        """Those that have the role's name, before those that only have it inside some module."""
        trace = self._trace
        named = [c for c in channels if c == self._given[which] or is_named(role, trace.names(c))]
        return sorted(named, key=lambda channel: not is_named(role, [trace.channels[channel]]))

    def _search(self, clocks: list[int], datas: list[int]) -> Iterator[Edges]:
        trace, wiring = self._trace, self.wiring
        bit = wiring.bit
        named = [(bit(scl), bit(sda)) for scl, sda in self._named_pairs(clocks, datas)]
        finder = Finder(trace.period, self.glitch, [*map(bit, clocks)], [*map(bit, datas)], named)
        is_pipe = trace.source is not None and trace.source.is_pipe
        stream = trace.chunks(wiring.read)
        buffered: list[Edges] | None = []
        rows, found = 0, None
        try:
            for chunk in stream:
                finder.feed(chunk)
                rows += len(chunk.ticks) + 64
                if buffered is not None:
                    buffered.append(chunk)
                found = finder.best()
                if found and (found[0] in named or (found[1].convincing and not named)):
                    break
                if found and is_pipe and not named and found[1].score >= 2:
                    break
                if rows > _MOST_BUFFERED_ROWS:
                    if found or named:
                        break
                    buffered = None
        except TraceError as damage:
            if not (found or named) or not buffered:
                raise
            stream = _raising(damage)
        if found:
            wiring.i2c = wiring.read[found[0][0]], wiring.read[found[0][1]]
            wiring.i2c_how = "" if found[0] in named else "found from the traffic"
            if named and found[0] not in named:
                self.notices.append("the channels named SCL and SDA carry no I²C that way round")
            finder.watch_others(found[0])
            self._finder = finder
        if buffered is None:
            return trace.chunks(wiring.read)
        return chain(_draining(buffered), self._watching(stream))

    def _watching(self, stream: Iterator[Edges]) -> Iterator[Edges]:
        for chunk in stream:
            if self._finder:
                self._finder.feed(chunk)
            yield chunk

    def _bind_pins(self, given: Mapping[str, str]) -> None:
        trace = self._trace
        unused = {key.casefold(): key for key in given}
        for chip in self._chips:
            for pin in chip.PINS:
                names = [f"{chip.label}.{pin.name}", f"{chip.name}.{pin.name}", pin.name]
                keys = [key for name in names for key in given if key.casefold() == name.casefold()]
                if keys and pin.output:
                    self.notices.append(f"{pin.name} is an output, which no model reads: ignored")
                if keys:
                    unused.pop(keys[0].casefold(), None)
                    channel: int | None = trace.index(given[keys[0]])
                else:
                    channel = _called(trace, (*names, *_OTHER_NAMES.get(pin.name, ())))
                if channel is not None and channel not in self._given and not pin.output:
                    self.wiring.pins.append(Binding(chip, pin.name, channel))
        for key in unused.values():
            known = ", ".join(dict.fromkeys(pin.name for c in self._chips for pin in c.PINS))
            remedy = f"They have {known}" if known else "Name its chip with --device"
            raise TraceError(f"none of the devices has a pin {key!r}. {remedy}")

    def _i2c_among(self, channels: list[int]) -> list[int]:
        bits = range(len(channels))
        finder, found = Finder(self._trace.period, self.glitch, bits, bits), None
        for chunk in self._trace.chunks(channels):
            finder.feed(chunk)
            if (found := finder.best()) and found[1].convincing:
                break
        return [channels[bit] for bit in found[0]] if found else []

    def _find_cs_clock(self) -> None:
        from busemu.devices.i2c_chip import I2CChip

        trace, wiring = self._trace, self.wiring
        chips = [chip for chip in self._chips if not isinstance(chip, I2CChip)]
        if not chips:
            return
        bound = {pin.pin: pin.channel for pin in wiring.pins if pin.chip is chips[0]}
        unbound = {"CS", "CLOCK"} - bound.keys()
        if not unbound:
            wiring.cs_clock = bound["CS"], bound["CLOCK"]
            return
        taken = [pin.channel for pin in wiring.pins] + self._given
        free = [
            channel
            for channel in range(len(trace.channels))
            if channel not in taken
            and not any(is_named(role, trace.names(channel)) for role in ("scl", "sda"))
        ][: MOST_CHANNELS - 1]
        if trace.source:
            trace.source.make_rereadable()
        if None in self._given and len(free) > len(unbound):
            # I²C is the surer to recognise, and any two busy lines look somewhat like frames.
            i2c = self._i2c_among([*free, *(each for each in self._given if each is not None)])
            free = [channel for channel in free if channel not in i2c]
        cs, clock = (free if pin in unbound else [bound[pin]] for pin in ("CS", "CLOCK"))
        wiring.cs_clock = csclock.find_pins(trace, sorted({*cs, *clock}), cs, clock)
        if wiring.cs_clock is None:
            raise TraceError(
                f"{trace.name}: found no CS/CLOCK frames for {chips[0].name}. Its channels are "
                f"{trace.channel_list()}. Name them like --pin CS=D2 --pin CLOCK=D3"
            )
        wiring.cs_clock_how = "found from the traffic"
        for chip, (pin, channel) in product(
            chips, zip(("CS", "CLOCK"), wiring.cs_clock, strict=True)
        ):
            if pin in unbound:
                wiring.pins.append(Binding(chip, pin, channel))


def _called(trace: Trace, names: Sequence[str]) -> int | None:
    """The channel with the first of these names that any has, inside a VCD scope or not."""
    for name in map(str.casefold, names):
        for channel in range(len(trace.channels)):
            for known in map(str.casefold, trace.names(channel)):
                scope, _, leaf = known.rpartition(".")
                if name == known or (name == leaf and "@" not in scope):
                    return channel
    return None


def _draining(chunks: list[Edges]) -> Iterator[Edges]:
    chunks.reverse()
    while chunks:
        yield chunks.pop()


def _raising(error: TraceError) -> Iterator[Edges]:
    yield from ()
    raise error
