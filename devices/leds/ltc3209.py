"""LTC3209-1 and -2: a write-only MAIN/CAM/AUX LED driver that latches at STOP."""

from collections.abc import Mapping
from itertools import groupby

from ..chip import DeviceError, Input, Pin, overheated, positive
from ..i2c_chip import FAST_MODE, I2CChip
from ..journal import Access, Severity
from ..registers import Field, Kind, Register
from ..units import MS, current_change, milliamps

REGA = Register(0, "REGA", 0, [Field("MAIN", 7, 0)], kind=Kind.WRITE_ONLY, about="first byte")
REGB = Register(
    1,
    "REGB",
    0,
    [Field("CAM_HIGH", 7, 4), Field("CAM_LOW", 3, 0)],
    kind=Kind.WRITE_ONLY,
    about="second byte",
)
REGC = Register(
    2,
    "REGC",
    0,
    [
        Field("Force2x", 7),
        Field("Force1p5", 6),
        Field("Dth2", 5, test_only=True),
        Field("Dth1", 4, test_only=True),
        Field("Scamhilo", 3),
        Field("Drop2ms", 2),
        Field("AUX", 1, 0),
    ],
    kind=Kind.WRITE_ONLY,
    about="third byte",
)

_REFERENCE_VOLTS = 1.23
_MAIN_GAIN, _CAM_GAIN, _AUX_GAIN = 550, 7900, 272  # the -2 splits CAM's over two pins
_MAIN_DROPOUT, _CAM_DROPOUT = 0.18, 0.4  # volts that a current source needs
_REGULATED = {1.5: 4.6, 2.0: 5.1}  # volts at CPO
_SHORTED_RREF = 10e3


def _strike_out(accesses: list[Access]) -> None:
    """Bytes that never latch have no meaning, which is known only after they were journaled."""
    for access in accesses:
        access.text = ""


class LTC3209(I2CChip):
    """Write-only LED driver: three bytes, all latched at the next STOP on the bus."""

    ADDRESSES = (0x1B,)
    REGISTERS = (REGA, REGB, REGC)
    PINS = (Pin("CAMHL", 0, "high selects the high camera current, unless Scamhilo is set"),)
    TIMING = FAST_MODE

    supply = Input(3.6, "V", "VBAT")
    dvcc = Input(3.0, "V", "the logic supply; under 1 V clears everything")
    temperature = Input(25.0, "°C", "of the die")
    main_forward_voltage = Input(3.2, "V", "of the MAIN LEDs")
    cam_forward_voltage = Input(3.1, "V", "of the camera LED")

    def __init__(self, variant: int = 1, r_ref: float = 24.3e3, address: int | None = None) -> None:
        if variant not in (1, 2):
            raise DeviceError(f"the LTC3209's variant is 1 or 2, not {variant!r}")
        self.name = f"ltc3209-{variant}"
        self.variant, self.r_ref = variant, positive("r_ref", r_ref)
        self._mains = [f"MAIN{n}" for n in range(1, 7 if variant == 1 else 6)]
        self._cams = ["CAM"] if variant == 1 else ["CAM1", "CAM2"]
        self.OUTPUTS = dict.fromkeys([*self._mains, *self._cams, "AUX"], "A") | {"PUMP": "x"}
        super().__init__(address)
        self._held: list[int] | None = None  # the bytes of the latest write, until STOP
        self._told: list[Access] = []  # those bytes in the journal
        self._displaced: list[Access] = []  # the whole set whose place that write took
        self._broken = False
        self._automatic_pump = 1.0
        self._dropout_since: int | None = None
        self._hot = False
        self._update()

    # The bus.

    def refusal(self, read: bool) -> str | None:
        if self.dvcc < 1:
            return "DVCC is under 1 V"
        return "the LTC3209 is write-only" if read else None

    def on_address(self, address: int, read: bool) -> None:
        if read:
            return
        if len(self._held or ()) == 3:
            self._displaced = self._told
        elif self._held:
            _strike_out(self._told)
            self.report(
                "short-write", f"addressed anew after {len(self._held)} of 3 bytes: ignored"
            )
        self._held, self._told, self._broken = [], [], False

    def accepts(self, value: int) -> bool:
        return self._held is not None and len(self._held) < 3

    def on_write(self, value: int) -> None:
        if self._held is None or len(self._held) == 3:
            self.on_refused(value)
            return
        register = self.REGISTERS[len(self._held)]
        self._held.append(value)
        fields = register.parse(value)
        text = self._describe(register, fields)
        access = self.tell_access("write", register.name, value, text, fields, bytes([value]))
        self._told.append(access)

    def on_refused(self, value: int) -> None:
        if len(self._held or ()) == 3:
            self.tell_access("write", value=value, data=bytes([value]))
            self.report("extra-byte", "a fourth byte: the LTC3209 takes three")

    def on_broken_byte(self) -> None:
        self._broken = True

    def on_stop(self) -> None:
        held, displaced = self._held, self._displaced
        self._held, self._displaced = None, []
        if held is None:
            return
        if len(held) == 3:
            self._latch(held)
        elif held or displaced or self._broken:  # a bare address is only a probe
            _strike_out(displaced + self._told)
            lost = ", and so is the whole set before it" if displaced else ""
            message = f"STOP after {len(held)} of 3 bytes: ignored{lost}"
            self.report("short-write", message, Severity.ERROR)

    def _latch(self, held: list[int]) -> None:
        before = dict(self._outputs)
        for register, value in zip(self.REGISTERS, held, strict=True):
            self.store(register.name, value)
        self._restart_pump()
        changes = self._changes(before) or self._why_off() or "no output changes"
        self.tell("latch", f"at STOP: {changes}")
        if self._control("Dth1") or self._control("Dth2"):
            self.report("test-mode", "Dth1 and Dth2 are test bits: write them as 0", Severity.ERROR)

    # The outputs.

    def power_on(self) -> None:
        self._held, self._displaced = None, []
        self._automatic_pump, self._dropout_since = 1.0, None
        super().power_on()

    def on_pin(self, name: str, level: int) -> None:
        if self._control("Scamhilo"):
            return
        before = dict(self._outputs)
        if level:
            self._update()
        else:
            self._restart_pump()
        if changes := self._changes(before):
            self.tell("pin", f"CAMHL {'high' if level else 'low'}: {changes}")

    def on_input(self) -> None:
        self._hot = overheated(self._hot, self.temperature, trips=150, releases=135)
        if self.dvcc < 1:
            self._held, self._displaced, self._automatic_pump = None, [], 1.0
            for register in self.REGISTERS:
                self.store(register.name, 0)
        self._update()

    def _control(self, field: str) -> int:
        return REGC.parse(self.values["REGC"])[field]

    def _current(self, gain: float, code: int, steps: int) -> float:
        return _REFERENCE_VOLTS / self.r_ref * gain * code / steps

    def _cam_current(self, code: int) -> float:
        return self._current(_CAM_GAIN / len(self._cams), code, 15)

    def _restart_pump(self) -> None:
        self._automatic_pump, self._dropout_since = 1.0, None
        self._update()

    def _why_off(self) -> str | None:
        if self.r_ref < _SHORTED_RREF:
            return "the outputs stay off, as RREF is under 10 kΩ"
        return "the outputs stay off, in thermal shutdown" if self._hot else None

    def _update(self) -> None:
        running = not self._why_off()
        high = self._control("Scamhilo") or self.levels["CAMHL"]
        cam_code = REGB.parse(self.values["REGB"])["CAM_HIGH" if high else "CAM_LOW"]
        main = running * self._current(_MAIN_GAIN, self.values["REGA"], 255)
        cam = running * self._cam_current(cam_code)
        aux = running * self._current(_AUX_GAIN, self._control("AUX"), 3)
        forced = 2.0 if self._control("Force2x") else 1.5 if self._control("Force1p5") else None
        pump = (forced or self._automatic_pump) if running else 1.0
        currents = dict.fromkeys(self._mains, main) | dict.fromkeys(self._cams, cam)
        self.set_outputs(currents | {"AUX": aux, "PUMP": pump})
        self._watch_dropout(not forced and pump < 2 and self._in_dropout(pump, main, cam))

    def _in_dropout(self, pump: float, main: float, cam: float) -> bool:
        volts = min(self.supply * pump, _REGULATED.get(pump, self.supply))
        main_starved = main > 0 and volts < self.main_forward_voltage + _MAIN_DROPOUT
        return main_starved or (cam > 0 and volts < self.cam_forward_voltage + _CAM_DROPOUT)

    def _watch_dropout(self, in_dropout: bool) -> None:
        if not in_dropout:
            self._dropout_since = None
            self.cancel(self._step_up)
            return
        if self._dropout_since is None:
            self._dropout_since = self.now
        flash = self.levels["CAMHL"] and not self._control("Scamhilo")
        delay = 2 * MS if flash or self._control("Drop2ms") else 150 * MS
        self.after(max(0, self._dropout_since + delay - self.now), self._step_up)

    def _step_up(self) -> None:
        self._automatic_pump += 0.5
        self._dropout_since = None
        self._update()
        self.tell("pump", f"dropout: the pump steps up to {self._automatic_pump:g}x")

    # Words.

    def _describe(self, register: Register, fields: Mapping[str, int]) -> str:
        def level(amperes: float) -> str:
            return f"{milliamps(amperes)} mA" if amperes else "off"

        if register is REGA:
            return f"MAIN {level(self._current(_MAIN_GAIN, fields['MAIN'], 255))}"
        if register is REGB:
            high, low = (level(self._cam_current(code)) for code in fields.values())
            return f"CAM high {high}, low {low}"
        pump = "2x" if fields["Force2x"] else "1.5x" if fields["Force1p5"] else "automatic"
        words = [f"AUX {level(self._current(_AUX_GAIN, fields['AUX'], 3))}", f"pump {pump}"]
        words += ["CAM high selected"] * fields["Scamhilo"] + ["2 ms dropout"] * fields["Drop2ms"]
        return ", ".join(words)

    def _changes(self, before: Mapping[str, float]) -> str:
        words = []
        for _, group in groupby(self._outputs, key=lambda name: name.rstrip("123456")):
            first, *others = group
            old, new = before[first], self._outputs[first]
            if old != new and first == "PUMP":
                words.append(f"pump {old:g}x → {new:g}x")
            elif old != new:
                span = f"-{others[-1][-1]}" if others else ""
                words.append(f"{first}{span} {current_change(old, new)}")
        return ", ".join(words)
