import errno
from array import array

import pytest
from waves import wires

from busemu import CsClockBus, I2CBus
from busemu.adapters import BusioI2C, DigitalInOut, MachineI2C, MachinePin, chip_pin
from busemu.devices import LM3509, LM3549, LTC3209, NCP5008, DeviceError, create
from busemu.faults import Nack, Timeout


def locked(bus):
    i2c = BusioI2C(bus)
    assert i2c.try_lock()
    return i2c


def test_busio_slices_its_buffers():
    bus = I2CBus(create("24c02,write_time=0"))
    i2c, into = locked(bus), bytearray(4)
    i2c.writeto(0x50, b"x\x00abcx", start=1, end=-1)
    i2c.writeto_then_readfrom(0x50, b"x\x00", into, out_start=1, in_start=1, in_end=3)
    i2c.readfrom_into(0x50, into, end=1)
    assert into == b"cab\0"
    assert i2c.scan() == [0x50]
    i2c.writeto_then_readfrom(0x50, b"\x00", words := array("H", [0]))
    assert words.tobytes() == b"ab"


def test_busio_needs_its_lock():
    i2c = locked(I2CBus(LM3509()))
    assert not i2c.try_lock()
    i2c.unlock()
    with pytest.raises(RuntimeError, match="lock"):
        i2c.writeto(0x36, b"")
    i2c.deinit()
    with pytest.raises(ValueError, match="deinitialized"):
        i2c.try_lock()


@pytest.mark.parametrize(
    ("fault", "code"),
    [(Nack(0), errno.ENODEV), (Nack(1), errno.EIO), (Timeout(1), errno.ETIMEDOUT)],
)
def test_busio_errors(fault, code):
    with pytest.raises(OSError, match=rf"\[Errno {code}\]"):
        locked(I2CBus(LM3509(), faults=[fault])).writeto(0x36, b"\x10\x01")


def test_micropython_counts_acknowledges_and_raises_only_for_the_address():
    i2c = MachineI2C(I2CBus(LTC3209()))
    assert i2c.writeto(0x1B, b"\1\2\3\4\5") == 3
    assert i2c.writevto(0x1B, [b"\1", bytearray(2)]) == 3
    assert i2c.scan() == [0x1B]
    with pytest.raises(OSError, match=rf"\[Errno {errno.ENODEV}\]"):
        i2c.readfrom(0x1B, 1)


def test_micropython_memory_calls():
    bus = I2CBus(create("24c32,write_time=0"))
    i2c = MachineI2C(bus)
    i2c.writeto_mem(0x50, 0x123, "hi", addrsize=16)
    assert i2c.readfrom_mem(0x50, 0x123, 2, addrsize=16) == b"hi"
    assert wires(bus.decoded())[1] == "S 50W A 01 A 23 A Sr 50R A 68 A 69 N P"


def test_micropython_primitives():
    i2c, into = MachineI2C(bus := I2CBus(LM3509())), bytearray(1)
    i2c.start()
    assert i2c.write(b"\x6c\x10") == 2
    i2c.start()
    i2c.write(b"\x6d")
    i2c.readinto(into)
    i2c.stop()
    assert into == b"\xc0"
    assert wires(bus.decoded()) == ["S 36W A 10 A Sr 36R A C0 N P"]


def test_either_kind_of_pin_drives_an_ncp5008():
    chip = NCP5008()
    bus = CsClockBus(chip)
    cs, clock = DigitalInOut(bus.cs), MachinePin(bus.clock, MachinePin.OUT)
    cs.switch_to_output(True)
    cs.value = False
    for _ in range(6):
        clock.toggle()
    cs.value = True
    assert chip.registers["LEVEL"] == 3


def test_an_open_drain_pin_reads_the_wire_and_an_input_cannot_be_set():
    bus = I2CBus(LM3509())
    bus.play("S ~01101100")  # the chip is about to acknowledge
    assert MachinePin(bus.sda, MachinePin.OPEN_DRAIN, value=1)() == 0
    with pytest.raises(AttributeError, match="input"):
        DigitalInOut(bus.sda).value = True


def test_a_chips_own_pins():
    chip = LM3549()
    with pytest.raises(DeviceError, match="on a bus"):
        chip_pin(chip, "EN")
    bus = I2CBus(chip)
    enable = DigitalInOut(chip_pin(chip, "EN"))
    enable.switch_to_output(False)
    assert bus.scan() == []
    enable.switch_to_input()
    assert bus.scan() == [0x36]
    chip.temperature = 160
    assert MachinePin(chip_pin(chip, "FAULT"), MachinePin.IN).value() == 0
