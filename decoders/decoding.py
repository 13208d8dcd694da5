"""One pass over a capture, from its edges to a stream of annotated records."""

from __future__ import annotations

from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from typing import TYPE_CHECKING

import numpy as np

from busemu.devices.units import si
from busemu.traces import Edges, Trace, TraceError

from .annotation import protocol
from .channels import ChannelChooser
from .csclock import FrameDecoder
from .i2c.framer import Framed, I2CDecoder
from .i2c.lines import Lines
from .records import EIGHTH_RISE, FIRST_RISE, Event, Frame, Record, Transaction

if TYPE_CHECKING:  # a bare format with no chips needs none of these, and start-up time counts
    from busemu.devices.chip import Chip

    from .annotation.annotator import Annotator
    from .annotation.replay import Replay, Stimulus


@dataclass(frozen=True)
class Settings:
    scl: str | int | None = None
    sda: str | int | None = None
    pins: Mapping[str, str] = field(default_factory=dict)  # pin name: channel
    glitch: float | None = None  # seconds; None adapts to the clock
    pec: bool = False
    annotate: bool = True  # False gives bare transactions, sooner
    pin_events: bool = False  # a record for each change of a side pin
    history: bool = False  # the chips keep theirs, which takes memory
    live: bool = False  # the chips made this trace, and their journals are its annotation


class Decoding:
    """Iterate over it once for the records. Raises `TraceError`, after what came before it."""

    def __init__(self, trace: Trace, chips: Sequence[Chip], settings: Settings) -> None:
        if chips and not settings.live:
            from busemu.devices.i2c_chip import refuse_shared_addresses

            refuse_shared_addresses(chips)
        if settings.glitch and trace.period is None:
            raise TraceError(f"{trace.name} states no sample rate. --glitch needs --samplerate")
        self.trace, self.chips, self.settings = trace, chips, settings
        self.timed = trace.period is not None
        self.edge_observers: list[Callable[[Edges], None]] = []
        self.i2c_observers: list[Callable[[Framed], None]] = []
        self.replay: Replay | None = None
        self.start = self.end = 0.0  # of what has been read
        self.transactions = self.frames = 0
        self._clock_rate: float | None = None
        self._surplus_of_sda = 0
        self._annotator: Annotator | None = None
        self._chooser = ChannelChooser(
            trace, chips, settings.scl, settings.sda, settings.pins, settings.glitch
        )
        self.wiring = self._chooser.wiring
        if None not in (settings.scl, settings.sda) and not settings.live:
            self.i2c_observers.append(self._count_edges)

    def __iter__(self) -> Iterator[Record]:
        yield from self._from_table() if self.trace.read_table else self._from_edges()
        if not (self.transactions or self.frames or self.settings.live):
            raise self.no_traffic()

    def no_traffic(self) -> TraceError:
        if self.trace.read_table:
            return TraceError(f"{self.trace.name}: the table has no I²C rows. Export it again")
        return self._chooser.no_traffic()

    def heading(self) -> str:
        """What the capture is, and where its buses are. Ask after the first record."""
        trace = self.trace
        facts = [si(float(trace.samplerate), "Hz", 6)] if trace.samplerate else []
        if not self.timed:
            facts.append("no sample rate, so times are sample numbers")
        elif trace.length:
            facts.append(si(trace.seconds(trace.length), "s"))
        phrases = [", ".join(facts) or trace.format, *self.wiring.describe()]
        rate = f", {si(self._clock_rate, 'Hz')}" if self._clock_rate and self.timed else ""
        return f"{trace.name}: {'. '.join(phrases)}{rate}"

    def notices(self) -> list[str]:
        """What the user should know besides the records. Ask after the last."""
        notices = [*self.trace.notices, *self._chooser.notices]
        if self.replay:
            notices.append("the chips are assumed to start in their power-on state")
        if second := self._chooser.second_bus():
            notices.append(second)
        if self._surplus_of_sda > 0:
            notices.append("SDA has more edges than SCL. Are --scl and --sda the wrong way round?")
        return [*notices, *(self._annotator.judge.hints() if self._annotator else ())]

    def _count_edges(self, framed: Framed) -> None:
        self._surplus_of_sda += len(framed.lines.sda.toggles) - len(framed.lines.scl.toggles)

    def _begin(self, start: float) -> Annotator | None:
        self.start = self.end = start
        settings = self.settings
        if settings.annotate:
            from .annotation.annotator import Annotator
            from .annotation.replay import Replay

            if self.chips and not settings.live:
                self.replay = Replay(self.chips, start, self.timed, settings.history)
            self._annotator = Annotator(
                self.chips,
                self.replay,
                timed=self.timed,
                pec=settings.pec,
                growing=self.trace.length is None,
            )
        return self._annotator

    def _from_table(self) -> Iterator[Record]:
        from .i2c import table

        annotator = None
        try:
            for transaction in table.transactions(
                self.trace.read_table() if self.trace.read_table else ()
            ):
                if not self.transactions:
                    annotator = self._begin(transaction.start)
                self.transactions += 1
                self.end = max(self.end, transaction.end)
                yield from annotator.feed([transaction]) if annotator else [transaction]
        except TraceError:
            yield from annotator.finish(self.end) if annotator else ()
            raise
        yield from annotator.finish(self.end) if annotator else ()

    def _from_edges(self) -> Iterator[Record]:
        chunks = self._chooser.chunks()
        chunk = next(chunks, None)
        if chunk is None:
            raise TraceError(f"{self.trace.name} holds no samples. Capture it again")
        buses = _Buses(self, chunk, self._chooser.glitch)
        annotator = self._begin(self.trace.seconds(chunk.start))
        damage = None
        while chunk is not None:
            for observer in self.edge_observers:
                observer(chunk)
            self.end = self.trace.seconds(chunk.until)
            aside = buses.frames(chunk)
            self.frames += len(aside)
            stimuli = buses.stimuli(chunk) if annotator or self.settings.pin_events else []
            events = buses.pin_events(stimuli) if self.settings.pin_events else []
            yield from self._pass_on(buses.transactions(chunk), stimuli, [*aside, *events])
            yield from annotator.idle(buses.idle_until) if annotator else ()
            try:
                chunk = next(chunks, None)
            except TraceError as error:
                chunk, damage = None, error
        yield from self._pass_on(buses.finish(), [], [])
        yield from annotator.finish(self.end) if annotator else ()
        if buses.leftovers and (self.transactions or self.frames):
            yield Event(start=buses.leftovers[0].time, end=self.end, findings=buses.leftovers)
        if damage:
            raise damage

    def _pass_on(
        self, transactions: list[Transaction], stimuli: list[Stimulus], aside: list[Frame | Event]
    ) -> Iterator[Record]:
        self.transactions += len(transactions)
        if self._clock_rate is None:
            self._clock_rate = _clock_rate(transactions)
        if self._annotator:
            self._annotator.expect(stimuli, aside)
            return self._annotator.feed(transactions)
        for transaction in transactions:  # a bare format may have no place for the bits themselves
            if any(message.loose for message in transaction.messages):
                transaction.findings += protocol.violations(transaction, pec=False)
        return iter(
            sorted([*transactions, *aside], key=lambda r: r.start) if aside else transactions
        )


class _Buses:
    """The edge decoders that the wiring calls for."""

    def __init__(self, decoding: Decoding, first: Edges, glitch: float | None) -> None:
        self._trace, self._wiring = trace, wiring = decoding.trace, decoding.wiring
        self._i2c = I2CDecoder(trace.period, first.start, glitch, decoding.i2c_observers)
        self._frames = None
        if wiring.cs_clock:
            self._frames = FrameDecoder(trace, *map(wiring.bit, wiring.cs_clock))
        self._lines: Lines | None = None
        self._first, self._until = first, first.start
        self.leftovers = self._i2c.leftovers

    @property
    def idle_until(self) -> float:
        return self._i2c.idle_until if self._wiring.i2c else self._trace.seconds(self._until)

    def transactions(self, chunk: Edges) -> list[Transaction]:
        self._until = chunk.until
        if not self._wiring.i2c:
            return []
        self._lines = Lines.of(chunk, *map(self._wiring.bit, self._wiring.i2c))
        return self._i2c.feed(self._lines)

    def frames(self, chunk: Edges) -> list[Frame]:
        return self._frames.feed(chunk) if self._frames else []

    def finish(self) -> list[Transaction]:
        last = [] if self._lines is None else self._i2c.feed(self._lines.nothing_more())
        self.leftovers = self._i2c.leftovers
        if self._frames:
            self._frames.finish(self._until)
            self.leftovers += self._frames.findings
        return last

    def stimuli(self, chunk: Edges) -> list[Stimulus]:
        """The side pins' changes in order; within a sample, CLOCK comes before CS."""
        stimuli: list[Stimulus] = []
        for pin in sorted(self._wiring.pins, key=lambda pin: pin.pin == "CS"):
            bit = self._wiring.bit(pin.channel)
            level, ticks = chunk.level_before(bit), chunk.toggles(bit).tolist()
            if chunk is self._first and pin.pin != "CS":  # whose low level is no frame's start
                level, ticks = 1 - level, [chunk.start, *ticks]
            stimuli += [
                (self._trace.seconds(tick), pin.chip, pin.pin, level ^ ~index & 1)
                for index, tick in enumerate(ticks)
            ]
        return sorted(stimuli, key=lambda stimulus: stimulus[0])

    def pin_events(self, stimuli: list[Stimulus]) -> list[Event]:
        start = self._trace.seconds(self._first.start)
        changes = dict.fromkeys(
            (time, pin, level)
            for time, chip, pin, level in stimuli
            if time > start or level != chip.pin_history[pin][0][1]
        )
        return [
            Event(start=time, end=time, pin=(pin, level))
            for time, pin, level in changes
            if pin not in ("CS", "CLOCK")
        ]


def _clock_rate(transactions: list[Transaction]) -> float | None:
    times = [message.times[:64] for each in transactions[:16] for message in each.messages[:16]]
    if not times or not len(rows := np.concatenate(times)):
        return None
    spans = np.sort(rows[:, EIGHTH_RISE] - rows[:, FIRST_RISE])
    return 7 / float(spans[len(spans) // 2])
