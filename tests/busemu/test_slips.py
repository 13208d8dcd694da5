"""The mistakes that people make in Python get a message with the remedy."""

import pytest
from waves import drawn

import busemu
from busemu import CsClockBus, I2CBus, strategies
from busemu.adapters import BusioI2C, MachineI2C, SMBus, virtual_modules, virtual_time
from busemu.devices import LM75, NCP5008, DeviceError
from busemu.faults import Nack
from busemu.testing import new_bus


@pytest.mark.parametrize(
    "takes_a_chip",
    [
        I2CBus,
        CsClockBus,
        new_bus,
        strategies.transactions,
        lambda chip: busemu.decode(drawn("S 48W A P"), [chip]),
    ],
)
def test_a_class_in_place_of_a_chip(takes_a_chip):
    with pytest.raises(DeviceError, match=r"Make a chip of it: LM75\(\)"):
        takes_a_chip(LM75)


@pytest.mark.parametrize(
    ("arguments", "remedy"),
    [
        (["lm75"], r"create\('lm75'\)"),
        ([[LM75()]], "an argument of its own"),
        ([LM75(), 400_000], "options by name"),
        ([NCP5008()], "CsClockBus"),
    ],
)
def test_what_an_i2c_bus_does_not_take(arguments, remedy):
    with pytest.raises(DeviceError, match=remedy):
        I2CBus(*arguments)


@pytest.mark.parametrize(
    ("faults", "remedy"), [(Nack(1), "a list"), ("nack@1", "a list"), (["nack@1"], "faults.parse")]
)
def test_faults_that_are_no_list_of_faults(faults, remedy):
    with pytest.raises(TypeError, match=remedy):
        I2CBus(faults=faults)


@pytest.mark.parametrize("adapter", [SMBus, BusioI2C, MachineI2C, virtual_time, virtual_modules])
def test_a_number_in_place_of_a_bus(adapter):
    with pytest.raises(TypeError, match="needs an emulated bus"), adapter(1):
        pass


@pytest.mark.parametrize(
    ("register", "value", "message"),
    [("TEMP", 1 << 16, "holds 0 to 0xFFFF"), ("TEMP", 1.5, "not 1.5"), ("TMP", 1, "It has TEMP")],
)
def test_a_model_stores_what_a_register_cannot_hold(register, value, message):
    with pytest.raises(DeviceError, match=message):
        LM75().store(register, value)


def test_micropythons_i2c_pins_need_no_wiring_unless_they_are_driven():
    with virtual_modules(I2CBus(LM75())):
        from machine import I2C, Pin

        assert I2C(0, scl=Pin(22), sda=Pin(21, Pin.IN)).scan() == [0x48]
        with pytest.raises(ValueError, match="no pin 4"):
            Pin(4, Pin.OUT)
