from hypothesis import given
from hypothesis import strategies as st
from ncp5008 import Ncp5008

import busemu
from busemu.adapters import virtual_time
from busemu.devices import NCP5008


@given(percent=st.integers(0, 100))
def test_the_led_is_at_least_as_bright_as_asked(percent):
    chip = NCP5008()
    bus = busemu.CsClockBus(chip)
    with virtual_time(bus):
        Ncp5008(bus.cs, bus.clock).set_percent(percent)
    bus.wait(1e-3)
    assert chip.outputs["PEAK"] >= 0.231 * percent / 100
    assert (chip.outputs["PEAK"] == 0) == (percent == 0)
    assert busemu.check(bus.trace(), [chip])
