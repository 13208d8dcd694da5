"""Plays a capture's traffic and side pins into chip models, and compares their answers."""

from collections import deque
from collections.abc import Iterable, Sequence
from dataclasses import dataclass

from busemu.devices.chip import Chip, Clock
from busemu.devices.i2c_chip import I2CChip, address_text, by_address
from busemu.devices.journal import Severity
from busemu.devices.units import SECOND

from ..records import EIGHTH_FALL, FIRST_RISE, Message, Transaction

Stimulus = tuple[float, Chip, str, int]  # at this time, this chip's pin takes this level
_MOST_WAITING = 200_000
_INSTANT = 0.5 / SECOND


@dataclass
class Coverage:
    """How much of the chips' side the models could predict, which is what a pass rests on."""

    acknowledges: int = 0
    read_bytes: int = 0
    predicted_bytes: int = 0


class Replay:
    def __init__(self, chips: Sequence[Chip], start: float, timed: bool, history: bool) -> None:
        self.coverage = Coverage()
        self._chips = chips
        self._i2c_chips = [chip for chip in chips if isinstance(chip, I2CChip)]
        self._at = {place: there[0] for place, there in by_address(chips).items()}
        self._timed = timed
        self._clock = Clock()
        self._clock.now = round(start * SECOND)
        self._stimuli: deque[Stimulus] = deque()
        self._unshown: dict[tuple[Chip, str], int] = {}
        self._disagreeing: set[I2CChip] = set()  # reported once, until it agrees again
        self._called: set[I2CChip] = set()
        self._heard: set[I2CChip] = set()
        self._strangers: set[int] = set()  # addresses that answer, and have no model
        self._selected: list[I2CChip] = []
        for chip in chips:
            chip.attach(self._clock, history=history, journal=True, findings=history)
            chip.forget()

    def expect(self, stimuli: Iterable[Stimulus]) -> None:
        """Queue side-pin changes, in order of time."""
        self._stimuli.extend(stimuli)
        if len(self._stimuli) > _MOST_WAITING:  # behind a transaction that never ends
            self.advance(self._stimuli[-_MOST_WAITING // 2][0])

    def advance(self, time: float, pins_lag: float = 0) -> None:
        stimuli, clock = self._stimuli, self._clock
        while stimuli and stimuli[0][0] <= time - pins_lag:
            when, chip, pin, level = stimuli.popleft()
            clock.now = max(clock.now, round(when * SECOND))
            chip.sync()
            self._show(chip, pin, level)
        now = round(time * SECOND)
        if now > clock.now:
            clock.now = now
        for chip in self._chips:
            if chip.due <= now:
                chip.sync()

    def _show(self, chip: Chip, pin: str, level: int) -> None:
        if chip.is_driving(pin):  # the capture shows the chip's own doing, until it lets go
            self._unshown[chip, pin] = level
        else:
            self._unshown.pop((chip, pin), None)
            chip.apply(pin, level)

    def play(self, transaction: Transaction) -> None:
        if self._unshown:
            self.advance(transaction.start)
            for (chip, pin), level in list(self._unshown.items()):
                self._show(chip, pin, level)
        for message in transaction.messages:
            if not message.resumed:
                self.advance(message.start)
                for chip in self._i2c_chips:
                    chip.on_start()
                self._selected = self._address(message) if message.header else []
            for chip in self._selected:
                (self._read if message.read else self._write)(chip, message)
        self.advance(transaction.end)
        if not transaction.continues:
            for chip in self._i2c_chips:
                chip.on_stop() if transaction.stopped else chip.on_start()

    def finish(self, end: float) -> None:
        """A pass would mean nothing for a chip that was never spoken to, so say which."""
        self.advance(end)
        for chip in self._i2c_chips:
            if chip not in self._called:
                places = sorted(a for a in self._strangers if a in (chip.ADDRESSES or [a]))
                hint = f". Is it {chip.name}@{address_text(places[0])}?" if places else ""
                chip.report("never-addressed", f"nothing addresses {chip.label}{hint}")

    def _address(self, message: Message) -> list[I2CChip]:
        address = message.address or 0
        if address == 0 and not (message.read or message.ten_bit):
            chips = [chip for chip in self._i2c_chips if chip.general_call]
        elif chip_there := self._at.get((address, message.ten_bit)):
            chips = [chip_there]
        else:
            if message.answered:
                self._strangers.add(address)
            return []
        self._called.update(chips)
        self.advance(float(message.times[message.header - 1, EIGHTH_FALL]))
        for chip in chips:
            self._compare_answer(chip, message)
            if message.answered:
                self._heard.add(chip)
                chip.on_address(address, message.read)
        return chips if message.answered else []

    def _compare_answer(self, chip: I2CChip, message: Message) -> None:
        refusal = chip.refusal(message.read)
        sure = self._timed and chip.sure_of_answer()
        if not message.answered and (refusal or not sure):
            chip.tell_refusal(refusal or ("busy" if chip in self._heard else "busy, or absent"))
        if not sure:
            return
        self.coverage.acknowledges += 1
        if message.answered == (refusal is None):
            self._disagreeing.discard(chip)
        elif chip not in self._disagreeing:
            self._disagreeing.add(chip)
            if refusal:
                _mismatch(chip, f"acknowledged its address, though by the model {refusal}")
            else:
                _mismatch(chip, "did not acknowledge its address, where the model does")

    def _write(self, chip: I2CChip, message: Message) -> None:
        words = message.words[message.header :]
        self.coverage.acknowledges += len(words)
        disagreed = False
        for word, time in zip(
            words, message.times[message.header :, EIGHTH_FALL].tolist(), strict=True
        ):
            self.advance(time, _INSTANT)  # a pin that moves with the byte is moved by it
            value, refused = word >> 1, word & 1
            if chip.accepts(value) == refused and not disagreed:
                disagreed = True
                verb = "did not acknowledge" if refused else "acknowledged"
                _mismatch(chip, f"{verb} the byte {value:02X}, unlike the model")
            chip.on_refused(value) if refused else chip.on_write(value)
        if message.loose:
            chip.on_broken_byte()

    def _read(self, chip: I2CChip, message: Message) -> None:
        wrong: list[tuple[int, int, int]] = []
        times = message.times[message.header :, [FIRST_RISE, EIGHTH_FALL]].tolist()
        for index, (word, (begin, end)) in enumerate(
            zip(message.words[message.header :], times, strict=True)
        ):
            self.advance(begin)
            value, sure = word >> 1, chip.sure_bits()
            self.coverage.read_bytes += 1
            if sure:
                self.coverage.predicted_bytes += 1
                expected = chip.to_send() & sure | value & ~sure
                if expected != value:
                    wrong.append((index, value, expected))
            self.advance(end)
            chip.on_sent(value)
            if word & 1:  # after a NACK the chip has let go
                self._selected = []
                break
        if wrong:
            index, value, expected = wrong[0]
            which = f" as byte {index + 1} of the read" if len(times) > 1 else ""
            more = f", and {len(wrong) - 1} more bytes differ" if len(wrong) > 1 else ""
            _mismatch(chip, f"sent {value:02X}{which} where the model has {expected:02X}{more}")


def _mismatch(chip: I2CChip, what: str) -> None:
    chip.report("mismatch", f"{chip.label} {what}", Severity.ERROR)
