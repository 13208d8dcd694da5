"""NCP5008 and NCP5009: a boost LED driver set by counting CLOCK pulses while CS is low."""

from ..chip import Chip, Input, Pin, positive
from ..journal import Access
from ..registers import Field, Kind, Register
from ..units import SECOND, US, current_change, si

LEVEL = Register(
    0, "LEVEL", 0, [Field("LEVEL", 2, 0)], kind=Kind.WRITE_ONLY, about="latched; 0 is shutdown"
)

_REFERENCE_VOLTS = 1.24
_GAIN = 746
_STARTUP_VOLTS = 2.3
_CLEAR_NS, _SHORTEST_CS_NS, _SHORTEST_PERIOD_NS = 30, 250, 200
_RESET_NS = _SETTLING_NS = 100 * US
_LAST_STAGE = 7


class NCP5008(Chip):
    """LED boost driver on CS/CLOCK: 1 to 7 pulses set the peak inductor current."""

    name = "ncp5008"
    REGISTERS = (LEVEL,)
    PINS = (
        Pin("CS", 1, "falling clears the shift register, rising latches it"),
        Pin("CLOCK", 0, "each rising edge shifts"),
        Pin("LOCAL", 1, "low: CS alone switches the output, and CLOCK is ignored"),
    )
    OUTPUTS = {"PEAK": "A"}  # the inductor's peak, not the LED current
    TIMING = {"fCLOCK": SECOND / _SHORTEST_PERIOD_NS, "tCS": _SHORTEST_CS_NS / SECOND}

    supply = Input(3.6, "V", "VBAT; under 2.3 V the chip is held in reset")

    def __init__(self, r_ref: float = 30e3) -> None:
        super().__init__()
        self.r_ref = positive("r_ref", r_ref)
        self._powered = True
        self._selected_at: int | None = None  # while a frame is open
        self._pulses = 0
        self._last_pulse: int | None = None
        self._shortest_period = _SHORTEST_PERIOD_NS
        self._goal = 0.0

    def photo_current(self) -> float:
        return 0.0

    def power_on(self) -> None:
        self._selected_at, self._powered = None, False
        super().power_on()

    def on_input(self) -> None:
        powered = self.supply >= _STARTUP_VOLTS
        if powered != self._powered:
            self._powered, self._selected_at = powered, None
            self.store("LEVEL", 0)
            self.after(_RESET_NS, self._leave_reset)
        self._update()

    def _leave_reset(self) -> None:
        self._update()

    @property
    def _awake(self) -> bool:
        return self._powered and not self.is_pending(self._leave_reset)

    def on_pin(self, name: str, level: int) -> None:
        if name == "LOCAL" or not self.levels["LOCAL"]:
            self._selected_at = None
            if name != "CLOCK":
                self._switch_locally(name, level)
        elif name == "CS" and not level:
            self._open_frame()
        elif self._selected_at is None:
            return
        elif name == "CS":
            self._latch(self.now - self._selected_at)
        elif level and self.now - self._selected_at >= _CLEAR_NS:
            self._shift()

    def _open_frame(self) -> None:
        if not self._awake:
            self.report("not-ready", "CS fell during the power-on reset: the frame is lost")
            return
        self._selected_at, self._pulses, self._last_pulse = self.now, 0, None
        self._shortest_period = _SHORTEST_PERIOD_NS

    def _shift(self) -> None:
        self._pulses += 1
        if self._last_pulse is not None:
            self._shortest_period = min(self._shortest_period, self.now - self._last_pulse)
        self._last_pulse = self.now

    def _latch(self, selected_for: int) -> None:
        self._selected_at = None
        level = self._pulses if self._pulses <= _LAST_STAGE else 0  # the bit falls off the end
        before = self._goal
        self.store("LEVEL", level)
        self._update()
        name = f"level {level}" if level else "shutdown"
        text = f"{name}: peak inductor current {current_change(before, self._goal)}"
        self._write_down(
            Access(
                self.now / SECOND, self.name, None, "latch", "LEVEL", level, text, {"LEVEL": level}
            )
        )
        if self._pulses > _LAST_STAGE:
            message = f"{self._pulses} pulses shut the chip down: full brightness is 7"
            self.report("too-many-pulses", message)
        if selected_for < _SHORTEST_CS_NS:
            low = si(selected_for / SECOND, "s")
            self.report("short-select", f"CS was low for {low}, and needs 250 ns")
        if self._shortest_period < _SHORTEST_PERIOD_NS:
            rate = si(SECOND / max(self._shortest_period, 1), "Hz")
            self.report("fast-clock", f"CLOCK ran at {rate}, and may reach 5 MHz")

    def _switch_locally(self, pin: str, level: int) -> None:
        before = self._goal
        self._update()
        if self._goal != before:
            change = current_change(before, self._goal)
            self.tell("pin", f"{pin} {'high' if level else 'low'}: peak inductor current {change}")

    def _update(self) -> None:
        reference = _REFERENCE_VOLTS / self.r_ref
        level, local = self.values["LEVEL"], not self.levels["LOCAL"]
        if not self._awake:
            goal = 0.0
        elif local:
            goal = 0.0 if self.levels["CS"] else reference * _GAIN
        else:
            goal = max(reference - self.photo_current(), 0) * _GAIN * (level + 0.5) if level else 0
        if local or not self._awake:
            self._goal = goal
            self._settle_output()
        elif goal != self._goal:
            self._goal = float(goal)
            self.set_outputs({}, heading={"PEAK": self._goal})
            self.after(_SETTLING_NS, self._settle_output)

    def _settle_output(self) -> None:
        self.set_outputs({"PEAK": self._goal})


class NCP5009(NCP5008):
    """The NCP5008 with a PHOTO input, whose current dims the output."""

    name = "ncp5009"

    i_photo = Input(0.0, "A", "the current drawn from PHOTO, zero or more", lambda i: i >= 0)

    def __init__(self, r_ref: float = 30e3, i_photo: float = 0.0) -> None:
        super().__init__(r_ref)
        self.i_photo = i_photo

    def photo_current(self) -> float:
        return self.i_photo
