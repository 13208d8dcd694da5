import pytest
from chip_bench import Bench, codes, milliamps
from chip_rules_lm3549 import (
    BANK_SEL,
    CTRL,
    F_MASK,
    FADER,
    FAULT,
    REGISTERS,
    USR1,
    LM3549Rules,
    amperes,
)
from hypothesis import settings
from hypothesis import strategies as st
from hypothesis.stateful import RuleBasedStateMachine, invariant, rule

from busemu import I2CBus
from busemu.devices import LM3509, LM3549, DeviceError

IR0_LSB, EEPROM_CONTROL = 0x01, 0x40
DEFAULT_CODE = 0x181


@pytest.fixture
def chip():
    return LM3549()


@pytest.fixture
def bench(chip):
    return Bench(chip)


def lit(chip):
    return "".join(colour for colour, current in chip.outputs.items() if current)


def flash(chip, colour="R"):
    """Show a colour for an instant, and return its current."""
    chip.pins[f"{colour}_EN"] = 1
    current = chip.outputs[colour]
    chip.pins[f"{colour}_EN"] = 0
    return current


def restart(chip):
    chip.pins["EN"] = 0
    chip.pins["EN"] = 1


def test_it_cannot_share_a_bus_with_the_lm3509():
    with pytest.raises(DeviceError, match="lm3509 and lm3549 both sit at 0x36"):
        I2CBus(LM3509(), LM3549())


@pytest.mark.parametrize(("address", "facts"), REGISTERS.items())
def test_each_register_has_its_default_and_unused_bits_read_0(chip, bench, address, facts):
    default, used = facts
    assert bench.read(address) == default
    bench.write(address, 0xFF)
    assert bench.read(address) == used
    assert codes(chip) == []


def test_the_pointer_increments(chip, bench):
    bench.write(IR0_LSB, 0x76, 0x02, 0x11)
    assert bench.read(BANK_SEL, 5) == [0x00, 0x76, 0x02, 0x11, 0x01]
    assert (chip.registers["IR0_MSB"], chip.registers["IG0_LSB"]) == (0x02, 0x11)


@pytest.mark.parametrize(("address", "code"), [(0x18, "unknown-register"), (FAULT, "read-only")])
def test_a_write_that_goes_nowhere_is_a_finding(chip, bench, address, code):
    bench.write(address, 0x55)
    assert codes(chip) == [code]
    assert bench.read(address) == 0


class TestColours:
    def test_the_datasheets_sequence_of_enables(self, chip):
        steps = ["R1 R", "G1 R", "R0 G", "B1 G", "R1 G", "G0 R", "R0 B", "B0 "]
        for colour, level, _, *expected in steps:
            chip.pins[f"{colour}_EN"] = int(level)
            assert lit(chip) == "".join(expected)

    @pytest.mark.parametrize(
        ("code", "figure"), [(0, "100.0"), (0x276, "499.9"), (710, "550.0"), (0x3FF, "699.9")]
    )
    def test_current_by_code(self, chip, bench, code, figure):
        bench.write(IR0_LSB, code & 0xFF, code >> 8)
        assert flash(chip) == milliamps(figure)

    @pytest.mark.parametrize(
        ("bank", "figure"), [(0, "344.4"), (1, "246.6"), (2, "148.9"), (3, "148.9")]
    )
    def test_default_banks(self, chip, bench, bank, figure):
        bench.write(BANK_SEL, bank)
        assert [flash(chip, colour) for colour in "RGB"] == [milliamps(figure)] * 3

    @pytest.mark.parametrize("write", [(BANK_SEL, 1), (IR0_LSB, 0), (FADER, 0, 0x02)])
    def test_settings_are_taken_as_a_colour_starts(self, chip, bench, write):
        chip.pins["R_EN"] = 1
        bench.write(*write)
        assert chip.outputs["R"] == milliamps("344.4")
        chip.pins["R_EN"] = 0
        assert flash(chip) < 0.3


class TestBrightness:
    def pwm(self, bench, duty, cycles=10, period=100e-6):
        for _ in range(cycles):
            bench.chip.pins["PWM"] = 1
            bench.wait(period * duty)
            bench.chip.pins["PWM"] = 0
            bench.wait(period * (1 - duty))

    def at(self, share):
        return pytest.approx(amperes(DEFAULT_CODE * share))

    @pytest.mark.parametrize(("ctrl", "share"), [(0, 1), (1, 0.8), (2, 0.2), (3, 0.8)])
    def test_ctrl_chooses_the_source_and_pwm_wins(self, chip, bench, ctrl, share):
        bench.write(FADER, 51, ctrl)
        self.pwm(bench, 0.8)
        assert flash(chip) == self.at(share)

    def test_zero_is_still_100_ma(self, chip, bench):
        bench.write(FADER, 0, 0x02)
        assert flash(chip) == milliamps("100.0")

    def test_the_datasheets_pwm_timing_example(self, chip, bench):
        bench.write(CTRL, 0x01)
        self.pwm(bench, 0.8)
        assert flash(chip, "B") == self.at(0.8)
        chip.pins["PWM"] = 1
        bench.wait(2e-3)
        assert flash(chip, "R") == self.at(1)
        chip.pins["PWM"] = 0
        bench.wait(299e-6)
        assert flash(chip, "B") == self.at(1)
        bench.wait(2e-6)
        assert flash(chip, "R") == self.at(0)

    @pytest.mark.parametrize("period", [50e-6, 240e-6])
    @pytest.mark.parametrize("before", [0, 0.5, 1])
    def test_a_new_duty_counts_after_300_microseconds(self, chip, bench, before, period):
        bench.write(CTRL, 0x01)
        self.pwm(bench, before, 20, period)
        for cycle in range(1, 10):
            self.pwm(bench, 0.25, 1, period)
            if cycle * period < 240.1e-6:
                assert flash(chip) == self.at(before)
            elif cycle * period > 300.1e-6:
                assert flash(chip) == self.at(0.25)


class TestModes:
    def test_with_en_low_it_is_dark_and_does_not_acknowledge(self, chip, bench):
        assert chip.mode == "standby"
        chip.pins["R_EN"] = 1
        chip.pins["EN"] = 0
        assert (chip.mode, lit(chip), bench.bus.scan()) == ("shutdown", "", [])

    def test_en_rising_loads_the_eeprom(self, chip, bench):
        bench.write(IR0_LSB, 0x12)
        restart(chip)
        assert bench.read(IR0_LSB) == 0x81

    @pytest.mark.parametrize(("ctrl", "seconds"), [(0x10, 0.5), (0x20, 1), (0x30, 2)])
    def test_soft_start_is_linear(self, chip, bench, ctrl, seconds):
        bench.write(CTRL, ctrl)
        chip.pins["G_EN"] = 1
        for quarter in (1, 2, 3, 4):
            assert chip.mode == "soft start"
            bench.wait(seconds / 4)
            assert chip.outputs["G"] == pytest.approx(0.3444 * quarter / 4, rel=1e-3)
        assert chip.mode == "normal"

    def test_soft_start_is_not_repeated_before_the_time_out(self, chip, bench):
        bench.play("S 36W 14 10 P\npin R_EN 1\nwait 1s\npin R_EN 0\nwait 100ms")
        assert flash(chip, "G") == milliamps("344.4")

    @pytest.mark.parametrize(("ctrl", "seconds"), [(0, 0.125), (4, 0.25), (8, 0.5), (12, 1)])
    def test_it_returns_to_standby_after_the_time_out(self, chip, bench, ctrl, seconds):
        bench.write(CTRL, ctrl)
        for _ in range(2):
            flash(chip)
            bench.wait(seconds - 1e-6)
            assert chip.mode == "normal"
        bench.wait(1e-6)
        assert chip.mode == "standby"


class TestEeprom:
    PROGRAM = "S 36W 40 04 P\nS 36W 40 02 P"

    def test_programming_stores_every_register_and_takes_200_ms(self, chip, bench):
        chip.supply = 5.0
        for address in REGISTERS:
            bench.write(address, 0x02)
        bench.play(f"{self.PROGRAM}\nwait 199ms")
        assert not bench.read(EEPROM_CONTROL) & 0x80
        bench.wait(1e-3)
        assert bench.read(EEPROM_CONTROL) & 0x80
        restart(chip)
        assert {bench.read(address) for address in REGISTERS} == {0x02}
        assert bench.read(EEPROM_CONTROL) == 0
        assert codes(chip) == []

    @pytest.mark.parametrize("phase", range(0, 100, 10))
    def test_polling_sees_ready_though_it_is_set_in_mid_byte(self, chip, bench, phase):
        chip.supply = 5.0
        bench.play(f"{self.PROGRAM}\nwait {199_500 + phase}us")
        assert any(bench.read(EEPROM_CONTROL) & 0x80 for _ in range(20))

    @pytest.mark.parametrize(
        ("script", "why"),
        [
            (PROGRAM, "3.6 V"),
            (f"set supply 5\npin R_EN 1\n{PROGRAM}", "standby"),
            (f"set supply 5\n{PROGRAM}\nwait 100ms\nset supply 3.6", "abandoned"),
            ("set supply 5\nS 36W 40 02 P", "04"),
            ("set supply 5\nS 36W 40 06 P", "04"),
        ],
    )
    def test_misuse_leaves_it_unchanged(self, chip, bench, script, why):
        bench.write(USR1, 0x55)
        bench.play(f"{script}\nwait 1s")
        assert not bench.read(EEPROM_CONTROL) & 0x80
        restart(chip)
        assert bench.read(USR1) == 0
        assert codes(chip) == ["eeprom"]
        assert why in chip.findings[0].message

    def test_init_then_read_reloads(self, chip, bench):
        bench.play("S 36W 01 12 P\nS 36W 40 04 P\nS 36W 40 01 P")
        assert bench.read(IR0_LSB) == 0x81
        assert codes(chip) == []

    def test_a_brown_out_keeps_what_was_programmed(self, chip, bench):
        bench.play(f"set supply 5\nS 36W 19 55 P\n{self.PROGRAM}\nwait 1s\nS 36W 19 00 P")
        chip.power_on()
        assert bench.read(USR1) == 0x55


FAULTS = [
    ("shorted_led", "R", "R", 0x20, 0x10),
    ("shorted_led", "G", "G", 0x40, 0x10),
    ("shorted_led", "B", "B", 0x60, 0x10),
    ("open_led", "R", "R", 0x08, 0x08),
    ("open_led", "G", "G", 0x10, 0x08),
    ("open_led", "b", "B", 0x18, 0x08),
    ("supply", 2.4, "R", 0x04, 0x04),
    ("temperature", 150, "R", 0x02, 0x02),
    ("over_current", True, "R", 0x01, 0x01),
]


class TestFaults:
    @pytest.mark.parametrize("masked", [False, True])
    @pytest.mark.parametrize(("name", "value", "colour", "flag", "mask"), FAULTS)
    def test_flag_pin_and_mask(self, chip, bench, name, value, colour, flag, mask, masked):
        bench.write(F_MASK, mask if masked else ~mask & 0x1F)
        setattr(chip, name, value)
        flash(chip, colour)
        assert chip.pins["FAULT"] == masked
        assert bench.read(FAULT) == flag
        assert chip.pins["FAULT"] == 1
        assert bench.read(FAULT) == 0

    @pytest.mark.parametrize(("name", "value"), [FAULTS[n][:2] for n in (0, 3, 8)])
    def test_open_short_and_ocp_are_judged_as_a_colour_ends(self, chip, name, value):
        setattr(chip, name, value)
        chip.pins["R_EN"] = 1
        assert chip.registers["FAULT"] == 0
        chip.pins["R_EN"] = 0
        assert chip.registers["FAULT"] != 0

    def test_ocp_hides_an_open_led(self, chip, bench):
        chip.open_led, chip.over_current = "R", True
        assert flash(chip) == 0
        assert bench.read(FAULT) == 0x01

    def test_a_colour_is_a_letter_and_not_a_word(self, chip):
        with pytest.raises(DeviceError, match="open_led"):
            chip.open_led = "green"

    def test_thermal_shutdown_forces_standby(self, chip):
        chip.pins["R_EN"] = 1
        for chip.temperature, colour in (149, "R"), (150, ""), (141, ""), (140, "R"):
            assert (lit(chip), chip.mode) == (colour, "normal" if colour else "standby")

    def test_uvlo_forces_standby_and_leaving_it_reloads_the_eeprom(self, chip, bench):
        bench.play("S 36W 00 02 P\npin R_EN 1\nset supply 2.4")
        assert (lit(chip), chip.mode, bench.read(BANK_SEL)) == ("", "standby", 2)
        chip.supply = 2.6
        assert chip.outputs["R"] == milliamps("344.4")


class Machine(RuleBasedStateMachine):
    def __init__(self):
        super().__init__()
        self.bench, self.rules = Bench(LM3549()), LM3549Rules()
        self.chip = self.bench.chip

    @rule(
        address=st.integers(0, 0x1B) | st.sampled_from([BANK_SEL, FADER, CTRL, F_MASK]),
        data=st.binary(min_size=1, max_size=3),
    )
    def write(self, address, data):
        pairs = [(a, v & 0xCE if a == CTRL else v) for a, v in enumerate(data, address)]
        wire = self.bench.play(f"S 36W {address:02X} {bytes(v for _, v in pairs).hex(' ')} P")
        assert (" N " in wire) != self.rules.en
        for pair in pairs if self.rules.en else ():
            self.rules.write(*pair)

    @rule(address=st.integers(0, 0x1B) | st.just(FAULT), count=st.integers(1, 3))
    def read(self, address, count):
        if self.rules.en:
            expected = [self.rules.read(address + n) for n in range(count)]
            assert self.bench.read(address, count) == expected

    @rule(colours=st.text("RGB", min_size=1, max_size=3))
    def toggle(self, colours):
        for colour in colours:
            self.chip.pins[f"{colour}_EN"] = level = 1 - self.rules.enables[colour]
            self.rules.drive_colour(colour, level)

    @rule(level=st.sampled_from([0, 1, 1, 1]))
    def en(self, level):
        self.chip.pins["EN"] = level
        self.rules.drive_en(level)

    @rule(colour=st.sampled_from("RGB"), state=st.sampled_from(["ok", "open", "short"]))
    def break_led(self, colour, state):
        leds = self.rules.leds
        leds[colour] = state
        self.chip.open_led = "".join(each for each in leds if leds[each] == "open")
        self.chip.shorted_led = "".join(each for each in leds if leds[each] == "short")

    @rule(celsius=st.sampled_from([25, 25, 145, 150]), volts=st.sampled_from([3.6, 3.6, 2.0]))
    def surroundings(self, celsius, volts):
        self.chip.temperature = celsius
        self.rules.surround(celsius, self.rules.volts)
        self.chip.supply = volts
        self.rules.surround(celsius, volts)

    @rule(seconds=st.sampled_from([0.001, 2]))
    def wait(self, seconds):
        self.bench.wait(seconds)

    @invariant()
    def agrees_with_the_datasheet(self):
        assert dict(self.chip.outputs) == pytest.approx(self.rules.currents())
        assert self.chip.registers["FAULT"] == self.rules.fault
        assert self.chip.pins["FAULT"] == self.rules.fault_pin


TestMachine = Machine.TestCase
TestMachine.settings = settings(stateful_step_count=30)
