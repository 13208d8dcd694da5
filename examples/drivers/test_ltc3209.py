from functools import partial

import pytest
from hypothesis import given
from hypothesis import strategies as st
from ltc3209 import Ltc3209
from retrying import clear_bus

from busemu import I2CBus, strategies
from busemu.adapters import SMBus, virtual_time
from busemu.devices import LTC3209
from busemu.testing import assert_no_findings


@given(level=st.integers(1, 255), faults=strategies.faults("reported"))
def test_main_is_set_whatever_the_bus_does(level, faults):
    chip = LTC3209()
    bus = I2CBus(chip, faults=faults)
    with virtual_time(bus):
        Ltc3209(SMBus(bus), recover=partial(clear_bus, bus.scl, bus.sda)).set_main(level)
    assert chip.outputs["MAIN1"] == pytest.approx(27.84e-3 * level / 255, rel=1e-3)


@given(main=st.integers(0, 255), camera=st.integers(0, 15), aux=st.integers(0, 3))
def test_each_setting_takes_effect_and_leaves_the_others(main, camera, aux):
    chip = LTC3209()
    driver = Ltc3209(SMBus(I2CBus(chip)))
    driver.set_aux(aux)
    driver.set_camera(camera, 0)
    driver.set_main(main)
    assert chip.registers == {"REGA": main, "REGB": camera, "REGC": aux}
    assert_no_findings(chip)
