from hypothesis import given
from hypothesis import strategies as st
from lm3509 import Lm3509

from busemu import I2CBus, strategies
from busemu.adapters import SMBus
from busemu.devices import LM3509


@given(
    codes=st.lists(st.integers(1, 31), min_size=3, max_size=5),
    faults=strategies.faults(["nack", "brown-out"], within=40),
)
def test_the_backlight_is_on_after_every_call(codes, faults):
    chip = LM3509()
    bus = I2CBus(chip, faults=faults)
    driver = Lm3509(SMBus(bus), step_ms=13)
    for code in codes:
        driver.set_brightness(code)
        bus.wait(1)
        assert chip.registers["BMAIN"] & 0x1F == code
        assert chip.outputs["MAIN"] > 0
    driver.turn_off()
    bus.wait(1)
    assert chip.outputs["MAIN"] == 0
