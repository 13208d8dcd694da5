"""The I²C controller: conditions and bytes, made by moving SCL and SDA in virtual time.

Between calls inside a transaction, SCL is low and fell 50 ns ago.
"""

from functools import cache
from itertools import accumulate

from ..devices.units import SECOND, si
from .board import SPIKE_NS, Board, nanoseconds
from .errors import (
    AddressNackError,
    ArbitrationLostError,
    BusError,
    BusStuckError,
    DataNackError,
    StretchTimeoutError,
)
from .injector import Injector
from .port import Port
from .timing import Timing
from .wires import CONTROLLER, FAULT, TARGET

_CLEAR_CLOCKS = 9


@cache
def _changes(levels: int) -> tuple[int, ...]:
    """Of eleven levels in a row, highest bit first, the steps from 0 to 9 that change the level."""
    return tuple(step for step in range(10) if (levels ^ levels >> 1) >> 9 - step & 1)


class Controller:
    def __init__(self, board: Board, port: Port, injector: Injector, timing: Timing) -> None:
        self._board, self._port, self._injector = board, port, injector
        self._scl, self._sda = port.scl, port.sda
        self.timeout = SECOND
        self.stubborn = False  # goes on whatever the chips do to SDA, as a script does
        self._abandoned = False  # a transfer was left unfinished, so the next clears the bus first
        self._low, self._high = nanoseconds(timing.low), nanoseconds(timing.high)
        self._hold, self._free = nanoseconds(timing.data_hold), nanoseconds(timing.bus_free)
        self._start_hold = nanoseconds(timing.start_hold)
        self._start_setup = nanoseconds(timing.start_setup)
        self._stop_setup = nanoseconds(timing.stop_setup)
        self._clock_edges = [*accumulate([self._low, self._high] * 9, initial=-SPIKE_NS)][1:]

    @property
    def holds_bus(self) -> bool:
        return bool(self._scl.pulls & CONTROLLER)

    # Messages.

    def address(
        self, address: int, read: bool, ten_bit: bool, again: bool = False, heed_nack: bool = True
    ) -> None:
        """START and the address, or STOP and raise. `again`: a 10-bit write header came before."""
        header = 0xF0 | address >> 7 & 6
        if not ten_bit:
            parts = [[address << 1 | read]]
        elif read and again:
            parts = [[header | 1]]
        else:
            parts = [[header, address & 0xFF], *[[header | 1]] * read]
        for part in parts:
            self.start()
            for value in part:
                if not self.send(value) and heed_nack:
                    self.stop()
                    raise AddressNackError(f"no chip acknowledged 0x{address:02X}")

    def write(self, data: bytes, heed_nack: bool = True) -> None:
        for index, value in enumerate(data):
            if not self.send(value) and heed_nack:
                self.stop()
                error = DataNackError(f"byte {index + 1} ({value:02X}) was not acknowledged")
                error.acknowledged = index
                raise error

    def read(self, count: int) -> bytes:
        if not count and self._sda.pulls & TARGET:  # it has begun a byte, and would block a STOP
            self.receive(ack=False)
        return bytes([self.receive(ack=left > 1) for left in range(count, 0, -1)])

    # Conditions.

    def start(self) -> None:
        """A START, or a repeated START if the bus is held."""
        self._injector.paced = True
        if self.holds_bus:
            self._raise_clock(1)
            self._board.run(self._start_setup)
            if not self._sda.level and not self.stubborn:
                self._give_up(BusStuckError("SDA is held low, so no repeated START can be made"))
        else:
            self._await_free_bus()
        self._sda.drive(CONTROLLER, 0)
        self._board.run(self._start_hold)
        self._lower_clock()

    def stop(self) -> None:
        if not self.holds_bus:
            return
        self._raise_clock(0)
        self._board.run(self._stop_setup)
        self._sda.drive(CONTROLLER, 1)
        self._board.run(self._free)
        if not self._sda.level and not self.stubborn:
            raise BusStuckError("SDA is held low, so no STOP could be made")

    def clear(self) -> None:
        """Clock until the chip lets go of SDA, then STOP."""
        self._injector.paced, self._abandoned = True, False
        self._sda.drive(CONTROLLER, 1)
        for _ in range(_CLEAR_CLOCKS + 1):
            self.take_clock()
            self._board.run(self._low)
            if self._sda.level:
                self.stop()
                return
            self._raise_clock(1)
        raise BusStuckError("SDA is still held low after nine clocks")

    def take_clock(self) -> None:
        """Pull SCL low, if it is not already, with no START."""
        if not self.holds_bus:
            self._board.run(self._high)
            self._lower_clock()

    def _await_free_bus(self) -> None:
        board, scl, sda = self._board, self._scl, self._sda

        def free() -> bool:
            return bool(scl.level and sda.level) and not self._injector.rival

        sda.drive(CONTROLLER, 1)
        if self._abandoned:
            self.clear()
        if not free():
            board.run(self.timeout, free)
            if not free():
                line = "SDA" if scl.level else "SCL"
                raise BusStuckError(f"{line} is held low: the bus needs clearing")
        board.run(max(0, max(scl.since, sda.since) + self._free - board.now))

    # Bytes and bits.

    def send(self, value: int) -> bool:
        """Whether the byte was acknowledged."""
        return not self._byte(value << 1 | 1, 0x1FE) & 1

    def receive(self, ack: bool) -> int:
        return self._byte(0x1FE | (not ack), 0) >> 1

    def receive_bits(self) -> int:
        """A byte with no ninth clock, for a caller that must see it before it answers."""
        return sum(self.bit(1, guarded=False) << shift for shift in range(7, -1, -1))

    def _byte(self, word: int, guarded: int) -> int:
        """Clock nine bits out and in. Arbitration can be lost on the `guarded` ones."""
        port = self._port
        undisturbed = not self._board.events and self._injector.is_quiet(port.bytes)
        # A chip that is out of step could pull SDA at any bit, and only the slow way notices.
        if undisturbed and self._hold == SPIKE_NS and port.in_step(bool(guarded)):
            return self._quick_byte(word)
        seen = 0
        for shift in range(8, -1, -1):
            seen = seen << 1 | self.bit(word >> shift & 1, bool(guarded >> shift & 1))
        return seen

    def bit(self, level: int, guarded: bool) -> int:
        """One clock pulse. Returns SDA as SCL rose."""
        self._injector.begin_bit(level if guarded else None)
        if self._injector.take_reset():
            self._board.run(self._low)
            self._give_up(BusError("the controller was reset in mid-transfer"))
        self._raise_clock(level)
        seen = self._sda.level
        if guarded and level and self._sda.pulls & (FAULT if self.stubborn else FAULT | TARGET):
            self._board.run(self._high)
            if self._injector.rival:
                self._board.run(self.timeout, lambda: not self._injector.rival)
            self._abandoned = not self._sda.level
            raise ArbitrationLostError("arbitration lost: SDA was low while a 1 was sent")
        self._board.run(self._high)
        self._lower_clock()
        return seen

    def _quick_byte(self, word: int) -> int:
        """Nine times `bit`, for when nothing else is due: the same edges, with no event queue."""
        board, port, scl, sda = self._board, self._port, self._scl, self._sda
        began, period = board.now, self._low + self._high
        board.now += 8 * period - SPIKE_NS
        value = port.eight_clocks(word >> 1)
        answer = word & port.out & 1
        port.rise(answer)
        scl.since = board.now = board.now + period
        port.fall()
        board.now += SPIKE_NS
        seen, left = value << 1 | answer, word & port.out & 1
        if board.records:
            levels = sda.level << 10 | seen << 1 | left
            if sda.toggles and sda.toggles[-1] == began:  # the chip has just moved it
                sda.toggles.pop()
                levels ^= 1 << 10
            scl.toggles.extend([began + delay for delay in self._clock_edges])
            sda.toggles.extend([began + period * place for place in _changes(levels)])
        sda.level = port.seen_sda = left
        sda.pulls = (0 if word & 1 else CONTROLLER) | (0 if port.out else TARGET)
        if port.stretch:
            port.drive()
        return seen

    def _raise_clock(self, level: int) -> None:
        """Set SDA, wait out the low time, let go of SCL, and wait for it to rise."""
        board, scl = self._board, self._scl
        if self._hold > SPIKE_NS:
            board.run(self._hold - SPIKE_NS)
        self._sda.drive(CONTROLLER, level)
        board.run(self._low - self._hold)
        scl.drive(CONTROLLER, 1)
        if scl.pulls:
            board.run(self.timeout, lambda: not scl.pulls)
            if scl.pulls:
                self._abandoned = True
                limit = si(self.timeout / SECOND, "s")
                self._give_up(StretchTimeoutError(f"SCL was held low for more than {limit}"))

    def _lower_clock(self) -> None:
        self._scl.drive(CONTROLLER, 0)
        self._board.run(SPIKE_NS)

    def _give_up(self, error: BusError) -> None:
        self.let_go()
        raise error

    def let_go(self) -> None:
        self._sda.drive(CONTROLLER, 1)
        self._board.run(self._hold)
        self._scl.drive(CONTROLLER, 1)
        self._board.run(self._high)
