"""Plays the lines of a script on a board."""

from collections.abc import Callable
from functools import partial

from ..devices.chip import DeviceError
from ..devices.units import US
from .board import Board
from .csclock import CsClockBus
from .errors import ExpectationError, ScriptError
from .i2c import I2CBus
from .port import Phase
from .script import Bits, Byte, Condition, Line, Pulses, Setting, Traffic, Wait

Step = Callable[[], str | None]  # returns what was on the wire
_SETTING_NS = 10 * US  # before and after, so that a capture would show pins in their order


class Player:
    def __init__(self, board: Board) -> None:
        self._board = board

    def prepare(self, line: Line) -> Step:
        """Check that the board has what the line needs. Raises `ScriptError`."""
        board, step = self._board, line.step
        if isinstance(step, Wait):
            return partial(board.wait, step.seconds)
        if isinstance(step, Setting):
            return partial(self._set, self._setters(step, line.place))
        if isinstance(step, Pulses):
            if not board.cs_clock:
                raise ScriptError(f"{line.place}pulses need a chip on CS/CLOCK, such as ncp5008")
            return partial(_send, board.cs_clock, step.count)
        if not board.i2c:
            raise ScriptError(f"{line.place}this board has no I²C bus")
        return partial(_play, board.i2c, step, line.place)

    def _setters(self, setting: Setting, place: str) -> list[Callable[[], None]]:
        from ..devices.catalog import inputs_of, setter

        owner, _, name = setting.name.lower().rpartition(".")
        setters, known = [], []
        for chip in self._board.chips:
            names = [pin.name for pin in chip.PINS if not pin.output]
            names = names if setting.is_pin else [each.name for each in inputs_of(chip)]
            known += names
            if owner in ("", chip.name.lower(), chip.label.lower()) and name in map(
                str.lower, names
            ):
                try:
                    setters.append(setter(chip, name, setting.value))
                except DeviceError as error:
                    raise ScriptError(f"{place}{error}") from None
        if not setters:
            what, choices = "pin" if setting.is_pin else "input", ", ".join(dict.fromkeys(known))
            remedy = f"They have {choices}" if known else "Add the chip that has it"
            raise ScriptError(f"{place}no chip here has the {what} {setting.name!r}. {remedy}")
        return setters

    def _set(self, setters: list[Callable[[], None]]) -> None:
        self._board.run(_SETTING_NS)
        for apply in setters:
            apply()
        self._board.run(_SETTING_NS)


def _send(bus: CsClockBus, count: int) -> str:
    bus.send(count)
    return f"pulses {count}"


def _play(bus: I2CBus, traffic: Traffic, place: str) -> str:
    port, controller = bus.port, bus.controller
    heard = port.heard = []
    controller.stubborn = True
    unmet: list[str] = []
    try:
        for item, following in zip(traffic.items, [*traffic.items[1:], None], strict=True):
            if item is Condition.START:
                controller.start()
            elif item is Condition.STOP:
                controller.stop()
            elif isinstance(item, Bits):
                controller.take_clock()
                for digit in item.digits:
                    controller.bit(int(digit), guarded=True)
            elif isinstance(item, Byte):
                controller.take_clock()
                unmet += filter(None, [_byte(bus, item, isinstance(following, Byte))])
    finally:
        port.heard, controller.stubborn = None, False
    if port.phase is not Phase.IDLE and port.bits:
        heard += port.unfinished_byte()
    wire = " ".join(heard)
    if unmet:
        more = f" (and {len(unmet) - 1} more)" * (len(unmet) > 1)
        error = ExpectationError(f"{place}{unmet[0]}{more}. The wire had: {wire}")
        error.wire = wire
        raise error
    return wire


def _byte(bus: I2CBus, byte: Byte, more_follow: bool) -> str | None:
    """Clock one byte, and say how the chip's side differed from the script."""
    if byte.read:
        value = bus.controller.receive(more_follow if byte.ack is None else byte.ack)
        return None if byte.value in (None, value) else f"expected {byte.token}, read {value:02X}"
    ack = bus.controller.send(byte.value or 0)
    if byte.ack in (None, ack):
        return None
    return f"expected {'N' if ack else 'A'} after {byte.token}, got {'A' if ack else 'N'}"
