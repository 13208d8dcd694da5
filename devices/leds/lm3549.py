"""LM3549: a sequential RGB driver for projectors, with three current banks and an EEPROM."""

from enum import StrEnum

from ..chip import Input, Pin, overheated
from ..i2c_chip import FAST_MODE
from ..journal import Severity
from ..register_chip import RegisterChip
from ..registers import Field, Kind, Register
from ..units import MS, SECOND, US, milliamps, si
from .duty import DutyMeter

COLOURS = ("R", "G", "B")  # in their order of priority
_FAULTY = ("none", "red", "green", "blue")


def _bank(number: int, code: int) -> list[Register]:
    registers = []
    for index, colour in enumerate(COLOURS):
        address, name = 1 + 6 * number + 2 * index, f"I{colour}{number}"
        registers.append(Register(address, f"{name}_LSB", code & 0xFF))
        registers.append(Register(address + 1, f"{name}_MSB", code >> 8, fixed=0xFC))
    return registers


BANK_SEL = Register(0x00, "BANK_SEL", 0, [Field("BANK", 1, 0, values="0122")], fixed=0xFC)
CURRENTS = (*_bank(0, 0x181), *_bank(1, 0x0E7), *_bank(2, 0x04D))
FADER = Register(0x13, "FADER", 0xFF)
CTRL = Register(
    0x14,
    "CTRL",
    0,
    [
        Field("SOFT_START", 5, 4, values=["off", "0.5 s", "1 s", "2 s"]),
        Field("TIME_OUT", 3, 2, values=["125 ms", "250 ms", "500 ms", "1 s"]),
        Field("MFE", 1),
        Field("PWM", 0),
    ],
    fixed=0xC0,
)
ILIMIT = Register(
    0x15,
    "ILIMIT",
    0x11,
    [
        Field("POS_LIMIT", 5, 4, unit="mA", scale=500, offset=500),
        Field("NEG_LIMIT", 1, 0, unit="mA", scale=550, offset=550),
    ],
    fixed=0xCC,
)
F_MASK = Register(
    0x16,
    "F_MASK",
    0,
    [Field("SHORT", 4), Field("OPEN", 3), Field("UVLO", 2), Field("TSD", 1), Field("OCP", 0)],
    fixed=0xE0,
)
FAULT = Register(
    0x17,
    "FAULT",
    0,
    [
        Field("SHORT", 6, 5, values=_FAULTY),
        Field("OPEN", 4, 3, values=_FAULTY),
        Field("UVLO", 2),
        Field("TSD", 1),
        Field("OCP", 0),
    ],
    kind=Kind.CLEAR_ON_READ,
    fixed=0x80,
)
USER = (Register(0x19, "USR1"), Register(0x1A, "USR2"))
EEPROM_CONTROL = Register(
    0x40,
    "EEPROM_CONTROL",
    0,
    [
        Field("READY", 7, kind=Kind.READ_ONLY, volatile=True),
        Field("INIT", 2),
        Field("PROG", 1),
        Field("READ", 0),
    ],
    fixed=0x78,
)
_STORED = (BANK_SEL, *CURRENTS, FADER, CTRL, ILIMIT, F_MASK, *USER)

_SOFT_START_NS = (0, 500 * MS, SECOND, 2 * SECOND)
_TIME_OUT_NS = (125 * MS, 250 * MS, 500 * MS, SECOND)
_SOFT_START_STEP_NS = 5 * MS  # the linear rise is modelled in steps of this length
_PWM_TIME_OUT_NS = 300 * US
_PROGRAMMING_NS = 200 * MS
_RESET_VOLTS, _UVLO_VOLTS, _PROGRAMMING_VOLTS = 1.5, 2.5, 4.75
_INIT, _PROGRAM, _READ, _READY = 0x04, 0x02, 0x01, 0x80


class Mode(StrEnum):
    SHUTDOWN = "shutdown"
    STANDBY = "standby"
    SOFT_START = "soft start"
    NORMAL = "normal"


def amperes(code: float) -> float:
    """The current for a ten-bit setting. The slope flattens above 550 mA."""
    return min(100 + code * 650 / 1024, 550 + 0.479 * (code - 710)) / 1000


def _are_colours(letters: str) -> bool:
    return set(letters.upper()) <= set(COLOURS)


class LM3549(RegisterChip):
    """Sequential RGB LED driver with current banks, a fader, fault flags and an EEPROM."""

    name = "lm3549"
    ADDRESSES = (0x36,)
    REGISTERS = (BANK_SEL, *CURRENTS, FADER, CTRL, ILIMIT, F_MASK, FAULT, *USER, EEPROM_CONTROL)
    PINS = (
        Pin("EN", 1, "low shuts the chip down; rising loads the EEPROM"),
        *(Pin(f"{colour}_EN", 0, f"asks for the {colour} output") for colour in COLOURS),
        Pin("PWM", 0, "its duty cycle dims, if CTRL says so"),
        Pin("FAULT", 1, "open drain: low after a fault that F_MASK lets through", output=True),
    )
    OUTPUTS = dict.fromkeys(COLOURS, "A")
    TIMING = FAST_MODE

    supply = Input(3.6, "V", "VIN; programming the EEPROM needs 5 V")
    temperature = Input(25.0, "°C", "of the die")
    open_led = Input("", "", "the colours whose LED is open, such as RB", _are_colours)
    shorted_led = Input("", "", "the colours whose LED is shorted, such as G", _are_colours)
    over_current = Input(False, "", "the converter is at its current limit")

    def __init__(self, address: int | None = None) -> None:
        super().__init__(address)
        self.eeprom = {register.name: register.reset for register in _STORED}
        self._sure_of_eeprom = dict.fromkeys(self.eeprom, 0xFF)
        self._burning: dict[str, tuple[int, int]] = {}  # value and sure bits, while programming
        self._mode = Mode.STANDBY
        self._active: str | None = None
        self._current = 0.0  # taken as the active colour started
        self._soft_start = 0, 0  # its beginning and length
        self._pwm = DutyMeter(_PWM_TIME_OUT_NS)
        self._hot = self._undervolted = self._armed = False

    @property
    def mode(self) -> Mode:
        self.sync()
        return self._mode

    # The bus.

    def refusal(self, read: bool) -> str | None:
        return "the chip is shut down (EN or VIN is low)" if self._mode is Mode.SHUTDOWN else None

    def accepts(self, value: int) -> bool:
        return self._mode is not Mode.SHUTDOWN

    def forget(self) -> None:
        super().forget()
        self._sure_of_eeprom = {register.name: register.fixed for register in _STORED}

    def on_register_write(self, register: Register, value: int) -> str | None:
        if register is EEPROM_CONTROL:
            return self._command_eeprom(value)
        return self._describe(register, value)

    def on_register_read(self, register: Register, value: int) -> str | None:
        if register is FAULT:
            self._clear_faults()
        return self._describe(register, value)

    def _describe(self, register: Register, value: int) -> str | None:
        if register is FADER:
            return f"{value / 255:.1%}".replace("%", " %")
        if register not in CURRENTS:
            return None
        colour, bank = register.name[1], int(register.name[2])
        code = self._code(colour, bank)
        return f"{colour} bank {bank} is 0x{code:03X}: {milliamps(amperes(code))} mA"

    def _code(self, colour: str, bank: int) -> int:
        return self.values[f"I{colour}{bank}_MSB"] << 8 | self.values[f"I{colour}{bank}_LSB"]

    # The EEPROM.

    def _command_eeprom(self, value: int) -> str | None:
        armed, self._armed = self._armed, value & 7 == _INIT
        if self._armed:
            self.store(EEPROM_CONTROL.name, _INIT)
            return "init"
        if not value & (_PROGRAM | _READ):
            return None
        if not armed or value & 7 not in (_PROGRAM, _READ):
            self.report("eeprom", "write 04 to EEPROM_CONTROL first, then 02 or 01 alone")
        elif value & _READ:
            self._load_eeprom()
            return "registers reloaded from the EEPROM"
        elif reason := self._cannot_program():
            self.report("eeprom", f"{reason}: the EEPROM is unchanged", Severity.ERROR)
        else:
            self._burning = {name: (self.values[name], self._sure[name]) for name in self.eeprom}
            self.after(_PROGRAMMING_NS, self._finish_programming)
            return "programming the EEPROM, for 200 ms"
        return None

    def _cannot_program(self) -> str | None:
        if self.supply < _PROGRAMMING_VOLTS:
            return f"programming needs 5 V, and the supply is {self.supply:g} V"
        if self._mode is not Mode.STANDBY:
            return f"programming needs standby, and the mode is {self._mode}"
        return None

    def _finish_programming(self) -> None:
        for name, (value, sure) in self._burning.items():
            self.eeprom[name], self._sure_of_eeprom[name] = value, sure
        self.store(EEPROM_CONTROL.name, self.values[EEPROM_CONTROL.name] | _READY)
        self.tell("eeprom", "programmed: READY is set")

    def _load_eeprom(self) -> None:
        for name, value in self.eeprom.items():
            self.store(name, value)
            self.set_sure(name, self._sure_of_eeprom[name])

    # Modes and colours.

    def power_on(self) -> None:
        self.sync()
        self._shut_down()
        super().power_on()

    def on_pin(self, name: str, level: int) -> None:
        if name == "PWM":
            self._pwm.edge(self.now)
            return
        before = self._mode, self._active
        self.on_input()
        if (self._mode, self._active) != before:
            state = f"{self._active} {milliamps(self._current)} mA" if self._active else "dark"
            mode = f", {self._mode}" if self._mode is not before[0] else ""
            self.tell("pin", f"{name} {'high' if level else 'low'}: {state}{mode}")

    def on_input(self) -> None:
        if not self.levels["EN"] or self.supply < _RESET_VOLTS:
            self._shut_down()
        else:
            if self._mode is Mode.SHUTDOWN:
                self._mode = Mode.STANDBY
                self._load_eeprom()
            self._protect()
            self._sequence()
        if self.is_pending(self._finish_programming) and (reason := self._cannot_program()):
            self.cancel(self._finish_programming)
            self.report("eeprom", f"{reason}: programming is abandoned", Severity.ERROR)
        self._show()

    def _shut_down(self) -> None:
        self._stand_by()
        self._mode = Mode.SHUTDOWN
        self._hot = self._undervolted = self._armed = False
        self.store(EEPROM_CONTROL.name, 0)
        self._clear_faults()

    def _stand_by(self) -> None:
        self._mode, self._active = Mode.STANDBY, None
        self.cancel(self._time_out)
        self.cancel(self._climb)

    def _protect(self) -> None:
        hot = overheated(self._hot, self.temperature, trips=150, releases=140)
        undervolted = self.supply < _UVLO_VOLTS
        if hot and not self._hot:
            self._flag("TSD", 1)
        if undervolted and not self._undervolted:
            self._flag("UVLO", 1)
        if self._undervolted and not undervolted:
            self._load_eeprom()
        self._hot, self._undervolted = hot, undervolted

    def _sequence(self) -> None:
        if self._hot or self._undervolted:
            self._stand_by()
            return
        if self._active and not self.levels[f"{self._active}_EN"]:
            self._judge(self._active)
            self._active = None
            self.after(_TIME_OUT_NS[CTRL.parse(self.values["CTRL"])["TIME_OUT"]], self._time_out)
        waiting = [colour for colour in COLOURS if self.levels[f"{colour}_EN"]]
        if waiting and not self._active:
            self._start(waiting[0])

    def _start(self, colour: str) -> None:
        control = CTRL.parse(self.values["CTRL"])
        brightness = self.values["FADER"] / 255 if control["MFE"] else 1.0
        if control["PWM"]:
            brightness = self._pwm.duty(self.now, self.levels["PWM"])
        code = self._code(colour, min(self.values["BANK_SEL"], 2))
        self._active, self._current = colour, amperes(code * brightness)
        self.cancel(self._time_out)
        if self._mode is Mode.STANDBY:
            self._mode = Mode.SOFT_START
            self._soft_start = self.now, _SOFT_START_NS[control["SOFT_START"]]
            self._climb()

    def _climb(self) -> None:
        began, length = self._soft_start
        if self.now < began + length:
            self.after(_SOFT_START_STEP_NS, self._climb)
        else:
            self._mode = Mode.NORMAL
        self._show()

    def _time_out(self) -> None:
        self._stand_by()
        idle = _TIME_OUT_NS[CTRL.parse(self.values["CTRL"])["TIME_OUT"]]
        self.tell("mode", f"standby after {si(idle / SECOND, 's')} with no colour")

    def _show(self) -> None:
        heading = dict.fromkeys(COLOURS, 0.0)
        if self._active and self._active not in self.open_led.upper():
            heading[self._active] = self._current
        began, length = self._soft_start
        share = (self.now - began) / length if self._mode is Mode.SOFT_START else 1.0
        self.set_outputs({colour: goal * share for colour, goal in heading.items()}, heading)

    # Faults.

    def _judge(self, colour: str) -> None:
        number = COLOURS.index(colour) + 1
        if self.over_current:
            self._flag("OCP", 1)
        elif colour in self.open_led.upper():
            self._flag("OPEN", number)
        if colour in self.shorted_led.upper():
            self._flag("SHORT", number)

    def _clear_faults(self) -> None:
        self.store(FAULT.name, 0)
        self.drive("FAULT", None)

    def _flag(self, field: str, value: int) -> None:
        flags = {**FAULT.parse(self.values["FAULT"]), field: value}
        self.store("FAULT", FAULT.build(**flags))
        if not F_MASK.parse(self.values["F_MASK"])[field]:
            self.drive("FAULT", 0)
