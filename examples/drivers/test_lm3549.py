import pytest
from hypothesis import given
from hypothesis import strategies as st
from lm3549 import Lm3549

from busemu import I2CBus, strategies
from busemu.adapters import SMBus
from busemu.devices import LM3549


def flash(bus, chip, colour):
    """Switch a colour on for a millisecond, and return its current in mA."""
    chip.pins[f"{colour}_EN"] = 1
    bus.wait(1e-3)
    milliamps = chip.outputs[colour] * 1e3
    chip.pins[f"{colour}_EN"] = 0
    return milliamps


@given(currents=st.tuples(*[st.integers(100, 700)] * 3), faults=strategies.faults("reported"))
def test_each_colour_gets_its_current(currents, faults):
    chip = LM3549()
    bus = I2CBus(chip, faults=faults)
    Lm3549(SMBus(bus), recover=bus.clear).set_currents(*currents)
    assert [flash(bus, chip, colour) for colour in "RGB"] == pytest.approx(currents, abs=0.5)


@given(broken=st.sampled_from([None, "R", "G", "B"]))
def test_an_open_led_is_reported_once(broken):
    chip = LM3549()
    bus = I2CBus(chip)
    chip.open_led = broken or ""
    for colour in "RGB":
        flash(bus, chip, colour)
    driver = Lm3549(SMBus(bus))
    assert [driver.take_faults().open for _ in range(2)] == [broken, None]
