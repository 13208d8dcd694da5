"""Other people's drivers, unmodified."""

import time
from datetime import datetime

import pytest

import busemu
from busemu import I2CBus
from busemu.adapters import BusioI2C, SMBus, virtual_modules, virtual_time
from busemu.devices import LM3509, LTC3209, create
from busemu.faults import Nack, Stretch
from busemu.testing import assert_no_findings


@pytest.fixture
def attach(request):
    """A chip, on a bus that the test's sleeps follow, and the module of its driver."""

    def build(device, module):
        chip = create(device)
        bus = I2CBus(chip, frequency=400e3)
        for context in (virtual_modules(bus), virtual_time(bus)):
            context.__enter__()
            request.addfinalizer(lambda context=context: context.__exit__(None, None, None))
        return chip, bus, pytest.importorskip(module)

    return build


def test_adafruit_24lc32(attach):
    chip, bus, module = attach("24c32", "adafruit_24lc32")
    eeprom = module.EEPROM_I2C(BusioI2C(bus))
    eeprom[30:35] = b"hello"
    assert chip.memory[29:36] == b"\xffhello\xff"
    assert eeprom[30:35] == b"hello"
    assert_no_findings(chip)


@pytest.mark.parametrize("name", ["ds1307", "ds3231"])
def test_adafruit_clocks(attach, name):
    chip, bus, module = attach(name, f"adafruit_{name}")
    clock = getattr(module, name.upper())(BusioI2C(bus))
    clock.datetime = datetime(2024, 2, 28, 23, 59, 30).timetuple()
    time.sleep(60.5)
    assert clock.datetime[:6] == (2024, 2, 29, 0, 0, 30)
    assert chip.time == datetime(2024, 2, 29, 0, 0, 30)


def test_adafruit_mcp23017(attach):
    chip, bus, module = attach("mcp23017", "adafruit_mcp230xx.mcp23017")
    expander = module.MCP23017(BusioI2C(bus))
    expander.get_pin(3).switch_to_output(value=True)
    button = expander.get_pin(9)
    button.switch_to_input()
    chip.pins["GPB1"] = 1
    assert (chip.pins["GPA3"], chip.pins["GPA2"], button.value) == (1, 0, True)
    chip.pins["GPB1"] = 0
    assert not button.value


def test_adafruit_pct2075_on_an_lm75(attach):
    chip, bus, module = attach("lm75", "adafruit_pct2075")
    sensor = module.PCT2075(BusioI2C(bus), address=0x48)
    chip.temperature = -10.5
    assert (sensor.temperature, sensor.high_temperature_threshold) == (-10.5, 80)
    sensor.high_temperature_threshold = 90
    chip.temperature = 85
    assert chip.pins["OS"] == 1
    chip.temperature = 95
    assert chip.pins["OS"] == 0


def lit(chip):
    rows = chip.screen.pixels()
    return {(x, y) for y, row in enumerate(rows) for x, pixel in enumerate(row) if pixel}


def test_adafruit_ssd1306(attach):
    chip, bus, module = attach("ssd1306", "adafruit_ssd1306")
    display = module.SSD1306_I2C(128, 64, BusioI2C(bus))
    display.line(3, 10, 23, 30, 1)
    display.show()
    assert lit(chip) == {(3 + step, 10 + step) for step in range(21)}
    assert_no_findings(chip)


def test_luma_oled(attach):
    chip, bus, devices = attach("ssd1306", "luma.oled.device")
    from luma.core.interface.serial import i2c
    from PIL import Image, ImageDraw

    picture = Image.new("1", (128, 64))
    ImageDraw.Draw(picture).ellipse((5, 3, 60, 50), outline=1)
    ImageDraw.Draw(picture).text((70, 20), "busemu", fill=1)
    drawn = {(x, y) for x in range(128) for y in range(64) if picture.getpixel((x, y))}
    for serial in (i2c(SMBus(bus)), i2c(port=1)):  # given a bus, and opening its own
        device = devices.ssd1306(serial)
        device.cleanup = lambda: None  # which it would call as Python exits
        assert lit(chip) == set()
        device.display(picture)
        assert lit(chip) == drawn


def bit_banger(bus):
    i2c = pytest.importorskip("adafruit_bitbangio").I2C(bus.scl, bus.sda, frequency=90_000)
    assert i2c.try_lock()
    return i2c


def test_adafruit_bitbangio():
    leds, backlight, into = LTC3209(), LM3509(), bytearray(1)
    bus = I2CBus(leds, backlight, faults=[Stretch(2, 8, 1e-3)])
    with virtual_modules(bus), virtual_time(bus):
        i2c = bit_banger(bus)
        i2c.writeto(0x1B, b"\xff\x00\x00")
        i2c.writeto(0x36, b"\x10\x01")
        i2c.writeto_then_readfrom(0x36, b"\x10", into)
        assert i2c.scan() == [0x1B, 0x36]
    assert leds.outputs["MAIN1"] == pytest.approx(27.84e-3, rel=1e-3)
    assert (backlight.registers["GP"], into) == (0xC1, b"\xc1")
    assert bus.fired == [Stretch(2, 8, 1e-3)]
    assert busemu.check(bus.trace(), [leds, backlight], mode="standard")


def test_a_fault_reaches_a_bit_banging_driver():
    bus = I2CBus(LTC3209(), faults=[Nack(2)])
    with virtual_modules(bus), virtual_time(bus), pytest.raises(RuntimeError, match="responding"):
        bit_banger(bus).writeto(0x1B, b"\xff\x00\x00")
    assert bus.decoded()[0].wire == "S 1BW A FF A 00 N"
