from eeprom import Eeprom
from hypothesis import given
from hypothesis import strategies as st

from busemu import I2CBus, strategies
from busemu.adapters import SMBus, virtual_time
from busemu.devices import create


@given(
    offset=st.integers(0, 200),
    data=st.binary(min_size=1, max_size=40),
    faults=strategies.faults(["nack", "stretch", "timeout", "controller-reset"]),
)
def test_what_is_written_reads_back(offset, data, faults):
    chip = create("24c02")
    bus = I2CBus(chip, faults=faults)
    driver = Eeprom(SMBus(bus), recover=bus.clear)
    with virtual_time(bus):
        driver.write(offset, data)
        assert driver.read(offset, len(data)) == data
    assert chip.memory == b"\xff" * offset + data + b"\xff" * (256 - offset - len(data))
