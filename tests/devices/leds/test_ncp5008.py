from itertools import pairwise

import pytest
from chip_bench import codes, milliamps
from chip_rules_ncp5008 import NCP5008Rules
from hypothesis import settings
from hypothesis import strategies as st
from hypothesis.stateful import RuleBasedStateMachine, initialize, invariant, rule

from busemu import CsClockBus
from busemu.devices import NCP5008, NCP5009, DeviceError, create


@pytest.fixture
def chip():
    return NCP5008()


@pytest.fixture
def bus(chip):
    return CsClockBus(chip)


def frame(bus, *gaps):
    """CS low, a rising CLOCK after each gap but the last, and CS high after that one."""
    bus.cs = 0
    for gap in gaps[:-1]:
        bus.wait(gap - 5e-9)
        bus.clock = 0
        bus.wait(5e-9)
        bus.clock = 1
    bus.wait(gaps[-1])
    bus.cs = 1


def test_a_new_chip_is_dark_with_cs_and_local_pulled_up(chip):
    assert (chip.pins["CS"], chip.pins["LOCAL"]) == (1, 1)
    assert dict(chip.outputs) == {"PEAK": 0}


@pytest.mark.parametrize(("pulses", "figure"), [(1, "46.25"), (7, "231.3")])
def test_worked_levels(chip, bus, pulses, figure):
    bus.send(pulses)
    assert chip.outputs["PEAK"] == milliamps(figure)
    assert codes(chip) == []


def test_each_frame_is_absolute(chip, bus):
    bus.send(3)
    bus.send(2)
    assert chip.registers["LEVEL"] == 2


@pytest.mark.parametrize("pulses", [0, 8, 9, 15, 16, 17])
def test_no_pulse_or_eight_and_more_is_shutdown(chip, bus, pulses):
    bus.send(7)
    bus.send(pulses)
    assert chip.outputs["PEAK"] == 0
    assert codes(chip) == ["too-many-pulses"] * (pulses > 0)


def test_the_old_level_holds_while_cs_is_low(chip, bus):
    bus.send(7)
    bus.cs = 0
    bus.clock = 1
    bus.wait(1)
    assert chip.outputs["PEAK"] == milliamps("231.3")


def test_the_output_takes_100_microseconds_to_settle(chip, bus):
    frame(bus, 1e-6, 1e-6)
    bus.wait(99e-6)
    assert chip.outputs["PEAK"] == 0
    bus.wait(1e-6)
    assert chip.outputs["PEAK"] == milliamps("46.25")


@pytest.mark.parametrize(("first", "level"), [(29e-9, 1), (30e-9, 2)])
def test_clock_is_ignored_during_the_clear(chip, bus, first, level):
    frame(bus, first, 1e-6, 1e-6)
    assert chip.registers["LEVEL"] == level


@pytest.mark.parametrize(("low", "expected"), [(249e-9, ["short-select"]), (250e-9, [])])
def test_cs_must_be_low_for_250_ns(chip, bus, low, expected):
    frame(bus, low)
    assert codes(chip) == expected


@pytest.mark.parametrize(("period", "expected"), [(199e-9, ["fast-clock"]), (200e-9, [])])
def test_clock_may_reach_5_mhz(chip, bus, period, expected):
    frame(bus, 1e-6, period, 1e-6)
    assert codes(chip) == expected


@pytest.mark.parametrize(("pause", "level"), [(90e-6, 0), (100e-6, 3)])
def test_power_on_reset_takes_100_microseconds(chip, bus, pause, level):
    bus.send(7)
    chip.supply = 0.0
    assert chip.outputs["PEAK"] == 0
    chip.supply = 3.6
    bus.wait(pause)
    bus.send(3)
    assert chip.registers["LEVEL"] == level
    assert codes(chip) == ["not-ready"] * (level == 0)


def test_in_local_mode_cs_switches_the_output_and_clock_is_ignored(chip, bus):
    chip.pins["LOCAL"] = 0
    bus.wait(1e-3)
    bus.send(9)
    assert [value for _, value in chip.history["PEAK"]] == [0, milliamps("30.83"), 0]
    assert codes(chip) == []


def test_pwm_on_cs_dims_in_local_mode(chip, bus):
    chip.pins["LOCAL"] = 0
    for _ in range(10):
        bus.wait(750e-6)
        bus.cs = 0
        bus.wait(250e-6)
        bus.cs = 1
    points = chip.history["PEAK"]
    charge = sum(a * (end - t) for (t, a), (end, _) in pairwise(points))
    assert charge / bus.now == pytest.approx(0.03083 / 4, rel=1e-3)


@pytest.mark.parametrize(("i_photo", "figure"), [(0, "231.3"), (20e-6, "119.4"), (50e-6, "0.000")])
def test_photo_current_is_subtracted_down_to_zero(i_photo, figure):
    chip = NCP5009(i_photo=i_photo)
    CsClockBus(chip).send(7)
    assert chip.outputs["PEAK"] == milliamps(figure)


def test_photo_has_no_effect_in_local_mode():
    chip = NCP5009(i_photo=20e-6)
    chip.pins["LOCAL"] = chip.pins["CS"] = 0
    assert chip.outputs["PEAK"] == milliamps("30.83")


def test_only_the_ncp5009_has_photo():
    with pytest.raises(DeviceError, match="no option 'i_photo'"):
        create("ncp5008,i_photo=10u")


def test_photo_current_cannot_be_negative():
    chip = NCP5009()
    with pytest.raises(DeviceError, match="i_photo"):
        chip.i_photo = -1e-6
    assert chip.i_photo == 0


def test_the_current_is_not_called_led_current(bus):
    bus.send(1)
    assert "peak inductor current 0 → 46.3 mA" in str(bus.decoded())


class Machine(RuleBasedStateMachine):
    @initialize(r_ref=st.sampled_from([20e3, 30e3, 100e3]), photo=st.booleans())
    def build(self, r_ref, photo):
        self.chip = NCP5009(r_ref) if photo else NCP5008(r_ref)
        self.rules, self.bus = NCP5008Rules(r_ref, 0), CsClockBus(self.chip)

    @rule(pin=st.sampled_from(["CS", "CS", "CS", "CLOCK", "LOCAL"]))
    def toggle(self, pin):
        level = 1 - self.rules.pins[pin]
        if pin == "LOCAL":
            self.chip.pins[pin] = level
        else:
            setattr(self.bus, pin.lower(), level)
        self.rules.drive(pin, level)

    @rule(count=st.integers(1, 9))
    def pulses(self, count):
        for _ in range(2 * count):
            self.toggle("CLOCK")

    @rule(i_photo=st.sampled_from([0.0, 10e-6, 65e-6]))
    def daylight(self, i_photo):
        if isinstance(self.chip, NCP5009):
            self.chip.i_photo = self.rules.i_photo = i_photo

    @invariant()
    def agrees_with_the_datasheet(self):
        self.bus.wait(100e-6)
        assert self.chip.outputs["PEAK"] == pytest.approx(self.rules.peak())


TestMachine = Machine.TestCase
TestMachine.settings = settings(stateful_step_count=25)
