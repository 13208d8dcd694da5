"""LM3509: a boost driver for two LED strings, whose currents ramp from code to code."""

from ..chip import Input, Pin, overheated, positive
from ..register_chip import RegisterChip
from ..registers import Field, Register
from ..units import MS, SECOND, US, current_change, milliamps, si

# fmt: off
PERCENT = (
    0, 0.125, 0.625, 1, 1.125, 1.313, 1.688, 2.063, 2.438, 2.813, 3.125, 3.75, 4.375, 5.25, 6.25,
    7.5, 8.75, 10, 12.5, 15, 16.875, 18.75, 22.5, 26.25, 31.25, 37.5, 43.75, 52.5, 61.25, 70, 87.5,
    100,
)
# fmt: on
_STEP_NS = (51 * US, 26 * MS, 13 * MS, 52 * MS)  # by bits 4:3, of which bit 3 weighs more
_BRIGHTNESS = [Field("CODE", 4, 0, values=[f"{percent:g} %" for percent in PERCENT])]

GP = Register(
    0x10,
    "GP",
    0xC0,
    [
        Field("ENM", 0),
        Field("ENS", 1),
        Field("UNI", 2),
        Field("RMP", 4, 3, values=[f"{si(step / SECOND, 's')}/step" for step in _STEP_NS]),
        Field("OLED", 5),
    ],
    fixed=0xC0,
)
BMAIN = Register(0xA0, "BMAIN", 0xE0, _BRIGHTNESS, fixed=0xE0)
BSUB = Register(0xB0, "BSUB", 0xE0, _BRIGHTNESS, fixed=0xE0)
GPIO = Register(
    0x80,
    "GPIO",
    0xF8,
    [
        Field("ENABLE", 0, values=["reset pin", "GPIO"]),
        Field("MODE", 1, values=["input", "output"]),
        Field("DATA", 2, volatile=True),
    ],
    fixed=0xF8,
)


class _Sink:
    """One current sink's walk along the brightness table."""

    def __init__(self, chip: "LM3509", name: str) -> None:
        self._chip, self.name = chip, name
        self.code = 0
        self.goal = 0  # what the registers ask for
        self._leg = 0  # where the running ramp ends; a new goal waits for that
        self._stepped_at = 0

    def aim(self, goal: int, enabled: bool) -> None:
        chip = self._chip
        self.goal = goal if enabled else 0
        if not enabled:
            self._leg = 0  # fading out does not wait
        if self.code == self._leg == self.goal:
            chip.cancel(self._step)  # what was waiting has been called off
        elif chip.is_pending(self._step):
            chip.after(max(0, self._stepped_at + chip.step_time - chip.now), self._step)
            chip.sync()
        else:
            self._step()

    def cut(self) -> None:
        self.code = self.goal = self._leg = 0
        self._chip.cancel(self._step)

    def time_to_goal(self) -> int:
        """Nanoseconds until the last step."""
        steps = abs(self._leg - self.code) + abs(self.goal - self._leg)
        since = self._chip.now - self._stepped_at
        return max(0, steps * self._chip.step_time - since) if steps else 0

    def _step(self) -> None:
        if self.code == self._leg:
            self._leg = self.goal
        if self.code != self._leg:
            self.code += 1 if self._leg > self.code else -1
            self._stepped_at = self._chip.now
            self._chip.show_currents()
            if self.code != self._leg or self.code != self.goal:
                self._chip.after(self._chip.step_time, self._step)


class LM3509(RegisterChip):
    """Dual LED boost driver with 32 brightness steps and timed ramps."""

    name = "lm3509"
    ADDRESSES = (0x36,)
    REGISTERS = (GP, GPIO, BMAIN, BSUB)
    PINS = (Pin("RESET", 1, "RESET/GPIO: an active-low reset until GPIO bit 0 is set"),)
    OUTPUTS = {"MAIN": "A", "SUB": "A"}
    TIMING = {"fSCL": 400e3, "tSU;DAT": 100e-9, "tHD;STA": 100e-9, "tSU;STO": 100e-9}
    AUTO_INCREMENT = False

    temperature = Input(25.0, "°C", "of the die")
    main_open = Input(False, "", "the MAIN string is open")
    sub_open = Input(False, "", "the SUB string is open")

    def __init__(self, r_set: float = 12e3, address: int | None = None) -> None:
        super().__init__(address)
        self.r_set = positive("r_set", r_set)
        self.step_time = _STEP_NS[0]
        self._main, self._sub = _Sink(self, "MAIN"), _Sink(self, "SUB")
        self._amperes = [192 * 1.244 / r_set * percent / 100 for percent in PERCENT]
        self._hot = self._write_lost = False
        self._data_bytes = 0

    # The bus.

    def on_address(self, address: int, read: bool) -> None:
        super().on_address(address, read)
        self._data_bytes = 0

    def write_register(self, register: Register, value: int, mask: int) -> None:
        self._write_lost = self._in_reset  # judged first, since a write to GPIO can change it
        if not self._write_lost:
            super().write_register(register, value, mask)

    def on_register_write(self, register: Register, value: int) -> str | None:
        self._count_data_byte(register)
        if self._write_lost:
            self.report("held-in-reset", "RESET is low: the write is lost")
            return None
        ramps = self._update()
        plain = register.explain(value)[1].removeprefix("CODE=")
        if register in (BMAIN, BSUB) and not ramps:
            return f"{plain}: {milliamps(self._amperes[value & 0x1F])} mA{self._why_idle(register)}"
        return f"{plain}: {ramps}" if ramps else plain

    def read_register(self, register: Register) -> int:
        value = self.values[register.name]
        if register is GPIO and value & 0b11 == 0b01:
            return value & ~0b100 | self.levels["RESET"] << 2
        return value

    def on_register_read(self, register: Register, value: int) -> str | None:
        self._count_data_byte(register)
        return register.explain(value)[1].removeprefix("CODE=")

    def _count_data_byte(self, register: Register) -> None:
        self._data_bytes += 1
        if self._data_bytes == 2:
            message = f"no auto-increment is documented: this byte is taken as {register.name} too"
            self.report("auto-increment", message)

    def _why_idle(self, register: Register) -> str:
        control = GP.parse(self.values["GP"])
        if register is BMAIN:
            return "" if control["ENM"] else " once ENM is set"
        if control["OLED"] or control["UNI"]:
            return f", unused while {'OLED' if control['OLED'] else 'UNI'} is set"
        return "" if control["ENS"] else " once ENS is set"

    # The outputs.

    @property
    def _in_reset(self) -> bool:
        return not self.levels["RESET"] and not self.values["GPIO"] & 1

    def power_on(self) -> None:
        self.sync()
        self._main.cut()
        self._sub.cut()
        super().power_on()

    def on_pin(self, name: str, level: int) -> None:
        if self._in_reset:
            self.tell("pin", "RESET low: power-on values, outputs off")
        self.on_input()

    def on_input(self) -> None:
        self._hot = overheated(self._hot, self.temperature, trips=150, releases=140)
        self._update()
        self.show_currents()

    def _update(self) -> str:
        """Follow the registers, and say what ramps that starts."""
        self.drive("RESET", 0 if self.values["GPIO"] & 0b111 == 0b011 else None)
        if self._in_reset:
            for register in self.REGISTERS:
                self.store(register.name, register.reset)
            self._main.cut()
            self._sub.cut()
            self.show_currents()
        control = GP.parse(self.values["GP"])
        self.step_time = _STEP_NS[control["RMP"]]
        main = self.values["BMAIN"] & 0x1F, bool(control["ENM"])
        sub = main if control["UNI"] else (self.values["BSUB"] & 0x1F, bool(control["ENS"]))
        ramps = [
            self._aim(self._main, *main),
            self._disconnect(self._sub) if control["OLED"] else self._aim(self._sub, *sub),
        ]
        return ", ".join(filter(None, ramps))

    def _disconnect(self, sink: _Sink) -> str:
        """The pin becomes the converter's feedback input, so there is no fade."""
        before = self._amperes[sink.code]
        sink.cut()
        self.show_currents()
        return f"{sink.name} {current_change(before, 0)}" if before else ""

    def _aim(self, sink: _Sink, goal: int, enabled: bool) -> str:
        code, old_goal = sink.code, sink.goal
        sink.aim(goal, enabled)
        if sink.goal == old_goal:
            return ""
        self.show_currents()
        change = current_change(self._amperes[code], self._amperes[sink.goal])
        if time := sink.time_to_goal():
            return f"{sink.name} ramps {change} in {si(time / SECOND, 's')}"
        return f"{sink.name} {change}"

    def show_currents(self) -> None:
        main, sub, amperes = self._main, self._sub, self._amperes
        main_on, sub_on = not (self._hot or self.main_open), not (self._hot or self.sub_open)
        self.set_outputs(
            {"MAIN": amperes[main.code] * main_on, "SUB": amperes[sub.code] * sub_on},
            {"MAIN": amperes[main.goal] * main_on, "SUB": amperes[sub.goal] * sub_on},
        )
