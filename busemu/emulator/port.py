"""The target port: one state machine that turns SCL and SDA into events for every chip.

It samples as SCL rises, and decides what to drive as SCL falls. An edge counts once the line has
kept its level for 50 ns; chips are told the edge's own time, and the port's answer reaches the
wire 50 ns after it.
"""

from collections.abc import Callable, Sequence
from enum import Enum, auto

from ..devices.i2c_chip import I2CChip, by_address
from .board import SPIKE_NS, Board, nanoseconds
from .wires import TARGET, Wire

_TEN_BIT_HEADER = 0x78 >> 2


class Phase(Enum):
    IDLE = auto()
    ADDRESS = auto()
    LOW_ADDRESS = auto()  # the second byte of a 10-bit address
    WRITE = auto()
    READ = auto()


class Port:
    def __init__(self, board: Board, chips: Sequence[I2CChip]) -> None:
        self._board, self.chips = board, chips
        self._at = by_address(chips)
        self._at.setdefault((0, False), [chip for chip in chips if chip.general_call])
        self.scl, self.sda = Wire(board, "SCL", self._notice), Wire(board, "SDA", self._notice)
        self.seen_scl = self.seen_sda = 1
        self.phase = Phase.IDLE
        self.bits = 0  # of the present byte, counted as SCL rises
        self.bytes = 0  # whole ones so far, of any transaction
        self.out = 1  # what the chips put on SDA
        self.stretch = 0  # nanoseconds for which they now want to hold SCL
        self.refusing = False  # a fault: this byte does not reach the chip
        self.heard: list[str] | None = None  # wire notation, while someone is listening
        self.on_clock: Callable[[int], None] | None = None
        self._shift = 0
        self._sending = 0xFF
        self._selected: Sequence[I2CChip] = ()
        self._sent: list[int] = []
        self._kind = Phase.IDLE  # of the byte that is being acknowledged
        self._high_address = 0
        self._ten_bit_address: int | None = None

    # From the wires.

    def _notice(self) -> None:
        board = self._board
        board.settled_at = board.now + SPIKE_NS
        board.after(SPIKE_NS, self._confirm)

    def _confirm(self) -> None:
        board, scl, sda = self._board, self.scl, self.sda
        now = board.now
        clocked = scl.level != self.seen_scl and scl.since + SPIKE_NS == now
        board.now = now - SPIKE_NS
        try:
            if sda.level != self.seen_sda and sda.since + SPIKE_NS == now:
                self.seen_sda = sda.level
                # With SCL falling by now, SDA has only left its bit a little early.
                if self.seen_scl and not clocked and (scl.level or self.phase is Phase.IDLE):
                    self.stop() if sda.level else self.start()
            if clocked:
                self.seen_scl = scl.level
                self.rise(self.seen_sda) if scl.level else self.fall()
        finally:
            board.now = now
        self.drive()
        if clocked and self.on_clock:
            self.on_clock(scl.level)

    def drive(self) -> None:
        """Put what the chips have decided on the wires."""
        self.sda.drive(TARGET, self.out)
        if self.stretch:
            self.scl.drive(TARGET, 0)
            self._board.after(self.stretch, lambda: self.scl.drive(TARGET, 1))
            self.stretch = 0

    # The protocol.

    def start(self) -> None:
        self._end_message("S" if self.phase is Phase.IDLE else "Sr")
        self.phase = Phase.ADDRESS
        for chip in self.chips:
            chip.on_start()

    def stop(self) -> None:
        self._end_message(None if self.phase is Phase.IDLE else "P")
        self.phase, self._ten_bit_address = Phase.IDLE, None
        for chip in self.chips:
            chip.on_stop()

    def rise(self, level: int) -> None:
        self._shift = self._shift << 1 | level
        self.bits += 1

    def fall(self) -> None:
        bits = self.bits
        if bits < 8:
            self.out = self._sending >> 7 - bits & 1
        elif bits == 8:
            self._acknowledge()
        else:
            self._next_byte()

    def eight_clocks(self, value: int) -> int:
        """Eight times `rise` and `fall`, ending now. Returns the byte as the chips left it."""
        self._shift, self.bits = value & self._sending, 8
        self._acknowledge()
        return self._shift

    def drop(self, chip: I2CChip) -> None:
        """The chip has lost track of the message, as in a brown-out."""
        if chip in self._selected:
            self._selected, self._sent, self._sending, self.out = (), [], 0xFF, 1

    def in_step(self, controller_sends: bool) -> bool:
        """Whether a byte begins here, and the chips agree about who sends it."""
        settled = not (self.bits or self.seen_scl) and self.seen_sda == self.sda.level
        return settled and (self._sending == 0xFF or not controller_sends)

    def unfinished_byte(self) -> list[str]:
        """The tokens of a byte that nothing has ended yet."""
        if self.bits < 9:
            return [self._loose_bits(self.bits)]
        return [f"{self._shift >> 1:02X}", "AN"[self._shift & 1]]

    def _loose_bits(self, count: int) -> str:
        return f"~{self._shift >> self.bits - count:0{count}b}"

    def _end_message(self, token: str | None) -> None:
        self._sync(self.chips)
        if self.phase is not Phase.IDLE:
            if self.bits == 9:  # the condition falls in the acknowledge, which was read first
                self._count_byte()
            elif self.bits > 1:  # the pulse that holds the condition is no bit
                if self.heard is not None:
                    self.heard.append(self._loose_bits(self.bits - 1))
                for chip in self._selected if self.phase is Phase.WRITE else ():
                    chip.on_broken_byte()
        if token and self.heard is not None:
            self.heard.append(token)
        self.bits = self._shift = 0
        self._selected, self._sent, self._sending, self.out = (), [], 0xFF, 1

    def _acknowledge(self) -> None:
        phase = self._kind = self.phase
        value, self.out = self._shift, 1
        self._sync(self._selected)
        if phase is Phase.READ:
            for chip, sent in zip(self._selected, self._sent, strict=False):
                chip.on_sent(sent)
        elif phase is Phase.WRITE:
            for chip in () if self.refusing else self._selected:
                if chip.accepts(value):
                    self.out = 0
                    chip.on_write(value)
                else:
                    chip.on_refused(value)
        elif phase is Phase.ADDRESS:
            self._first_address_byte(value >> 1, bool(value & 1))
        elif phase is Phase.LOW_ADDRESS:
            self._ten_bit_address = self._high_address | value
            self._select(self._ten_bit_address, True, read=False)
        self.refusing = False

    def _first_address_byte(self, address: int, read: bool) -> None:
        earlier, self._ten_bit_address = self._ten_bit_address, None
        high = (address & 3) << 8
        if address >> 2 != _TEN_BIT_HEADER:
            self._select(address, False, read)
        elif not read:
            self.phase, self._high_address = Phase.LOW_ADDRESS, high
            waiting = any(ten_bit and at & 0x300 == high for at, ten_bit in self._at)
            self.out = int(self.refusing or not waiting)
        elif earlier is not None and earlier & 0x300 == high:
            self._ten_bit_address = earlier
            self._select(earlier, True, read)
        else:
            self.phase = Phase.READ

    def _select(self, address: int, ten_bit: bool, read: bool) -> None:
        self.phase = Phase.READ if read else Phase.WRITE
        there = self._at.get((address, ten_bit), ())
        if self.refusing or (read and not address and not ten_bit):
            there = ()
        self._sync(there)
        selected = []
        for chip in there:
            if reason := chip.refusal(read):
                chip.tell_refusal(reason)
            else:
                selected.append(chip)
                chip.on_address(address, read)
        self._selected, self.out = selected, int(not selected)

    def _next_byte(self) -> None:
        refused = self._shift & 1
        if self.phase is not Phase.IDLE:
            self._count_byte()
        self.bits = self._shift = 0
        self._sending = 0xFF
        if refused and self._kind is Phase.READ:
            self._selected = ()
        for chip in self._selected:
            if seconds := chip.stretch():
                self.stretch = max(self.stretch, nanoseconds(seconds))
        if self.phase is Phase.READ:
            self._sync(self._selected)
            self._sent = [chip.to_send() for chip in self._selected]
            for value in self._sent:
                self._sending &= value
        self.out = self._sending >> 7

    def _count_byte(self) -> None:
        self.bytes += 1
        heard = self.heard
        if heard is None:
            return
        value, answer, wide = self._shift >> 1, "AN"[self._shift & 1], self._ten_bit_address
        if self._kind is Phase.ADDRESS:
            address = f"{value >> 1:02X}" if wide is None else f"{wide:03X}"
            heard.append(address + "WR"[value & 1])
        elif self._kind is Phase.LOW_ADDRESS and len(heard) > 1:
            heard[-2] = f"{wide:03X}W"
        else:
            heard.append(f"{value:02X}")
        heard.append(answer)

    def _sync(self, chips: Sequence[I2CChip]) -> None:
        now = self._board.now
        for chip in chips:
            if chip.due <= now:
                chip.sync()
