"""Makes I²C faults happen on the wires.

A fault starts as its bit begins, with SCL low. Its course is a generator that yields what it
waits for: some nanoseconds, or the next edge of SCL as the port sees it.
"""

from collections.abc import Iterable, Iterator
from enum import Enum
from functools import partial

from .. import faults
from ..faults import Fault, I2CFault
from .board import SPIKE_NS, Board, nanoseconds
from .port import Phase, Port
from .timing import Timing
from .wires import FAULT, FORCED, INVERTED, OPEN_DRAIN, Wire


class Edge(Enum):
    FALL = 0
    RISE = 1


_Course = Iterator[int | Edge]


class Injector:
    def __init__(self, board: Board, port: Port, timing: Timing) -> None:
        self._board, self._port, self._scl, self._sda = board, port, port.scl, port.sda
        self._low, self._high = nanoseconds(timing.low), nanoseconds(timing.high)
        self.timeout = 0
        self.fired: list[Fault] = []
        self.paced = False  # the controller announces each bit; a bit-banging program cannot
        self.rival = False  # another controller has the bus
        self._reset = False
        self._pending: list[I2CFault] = []
        self._waiting: list[tuple[Edge, _Course]] = []
        self._holders = {self._scl: 0, self._sda: 0}

    def add(self, more: Iterable[I2CFault]) -> None:
        self._pending = sorted([*self._pending, *more], key=_place)
        self._port.on_clock = self._on_clock if self._pending else self._port.on_clock

    def is_quiet(self, byte: int) -> bool:
        """Whether no fault can touch this byte."""
        return not self._waiting and not (self._pending and self._pending[0].byte <= byte)

    def take_reset(self) -> bool:
        reset, self._reset = self._reset, False
        return reset

    def begin_bit(self, sent: int | None) -> None:
        """Start the faults that are due. `sent` is the bit, if it is the controller's to send."""
        port = self._port
        here = port.bytes, port.bits
        for fault in [each for each in self._pending if _place(each) <= here]:
            if port.phase is not Phase.IDLE and self._is_possible(fault, sent):
                self._pending.remove(fault)
                self.fired.append(fault)
                self._advance(self._course(fault))

    def _on_clock(self, level: int) -> None:
        waiting, self._waiting = self._waiting, []
        for edge, course in waiting:
            if edge.value == level:
                self._advance(course)
            else:
                self._waiting.append((edge, course))
        if not level and not self.paced:
            port = self._port
            self.begin_bit(1 if port.phase is not Phase.READ and port.bits < 8 else None)

    def _advance(self, course: _Course) -> None:
        wait = next(course, None)
        if isinstance(wait, Edge):
            self._waiting.append((wait, course))
        elif wait is not None:
            self._board.after(wait, partial(self._advance, course))

    def _is_possible(self, fault: I2CFault, sent: int | None) -> bool:
        port = self._port
        if isinstance(fault, faults.Nack):  # at the last bit, since the byte is then sure to come
            return port.bits == 7 and port.phase is not Phase.READ and not port.refusing
        if isinstance(fault, faults.ArbitrationLoss):
            return sent == 1 and not self.rival
        return not port.out if isinstance(fault, faults.ControllerReset) else True

    def _course(self, fault: I2CFault) -> _Course:
        scl, sda = self._scl, self._sda
        to_mid_pulse = max(self._high // 2 - SPIKE_NS, 1)
        match fault:
            case faults.Nack():
                self._port.refusing = True
            case faults.Stretch(duration=duration):
                yield from self._hold(scl, nanoseconds(duration))
            case faults.Timeout():
                yield from self._hold(scl, self._low + self.timeout * 3 // 2)
            case faults.StuckSda(duration=duration):
                yield from self._hold(sda, nanoseconds(duration))
            case faults.StuckScl(duration=duration):
                yield from (Edge.RISE, to_mid_pulse)
                yield from self._hold(scl, nanoseconds(duration))
            case faults.StrayStop() | faults.StrayStart():
                first = int(isinstance(fault, faults.StrayStart))
                sda.bend(FORCED[first])
                yield from (Edge.RISE, to_mid_pulse)
                sda.bend(FORCED[1 - first])
                yield from self._until_pulse_ends(sda)
            case faults.Flip():
                sda.bend(INVERTED)
                yield Edge.RISE
                yield from self._until_pulse_ends(sda)
            case faults.Spike(line=line, width=width):
                wire = scl if line == "scl" else sda
                yield from (self._low // 4,) if wire is scl else (Edge.RISE, to_mid_pulse // 2)
                wire.bend(INVERTED)
                yield nanoseconds(width)
                wire.bend(OPEN_DRAIN)
            case faults.ArbitrationLoss():
                yield from self._win_arbitration()
            case faults.ControllerReset():
                self._reset = True
            case faults.BrownOut(address=address):
                self._brown_out(address)

    def _until_pulse_ends(self, wire: Wire) -> _Course:
        """Straighten the wire as SCL falls, or soon anyway if the controller has given up."""
        response = wire.response

        def straighten() -> None:
            if wire.response is response and (not self._scl.level or self._scl.since == pulse):
                wire.bend(OPEN_DRAIN)

        pulse = self._scl.since
        self._board.after(4 * self._high if self.paced else self.timeout, straighten)
        yield Edge.FALL
        if wire.response is response:
            wire.bend(OPEN_DRAIN)

    def _pull(self, wire: Wire, pulls: bool) -> None:
        self._holders[wire] += 1 if pulls else -1
        wire.drive(FAULT, not self._holders[wire])

    def _hold(self, wire: Wire, duration: int) -> _Course:
        self._pull(wire, True)
        yield duration
        self._pull(wire, False)

    def _win_arbitration(self) -> _Course:
        self.rival = True
        clocks = 9 - self._port.bits  # the rest of the byte, the acknowledge, and that of STOP
        self._pull(self._sda, True)
        yield Edge.RISE
        for left in range(clocks, 0, -1):
            yield self._high
            self._pull(self._scl, True)
            yield SPIKE_NS
            if left <= 2:
                self._pull(self._sda, left == 1)
            yield self._low - SPIKE_NS
            self._pull(self._scl, False)
        yield self._high
        self._pull(self._sda, False)
        yield self._low
        self.rival = False

    def _brown_out(self, address: int | None) -> None:
        for chip in self._port.chips:
            if address is None or address in chip.addresses:
                chip.power_on()
                chip.tell("fault", "brown-out: back to the power-on state")
                self._port.drop(chip)
        self._port.drive()


def _place(fault: I2CFault) -> tuple[int, int]:
    return fault.byte, getattr(fault, "bit", 0)
