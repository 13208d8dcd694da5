import errno
import importlib
import sys
import threading
import time
from time import monotonic, sleep

import pytest

from busemu import Board, CsClockBus, I2CBus
from busemu.adapters import virtual_modules, virtual_time
from busemu.devices import LM3509, NCP5008


def test_sleeps_advance_the_bus_however_they_were_imported():
    bus = I2CBus()
    with virtual_time(bus):
        began, wall = monotonic(), time.time_ns()
        time.sleep(3600)
        sleep(60)
        time.sleep_ms(1000)
        assert (monotonic() - began, (time.time_ns() - wall) / 1e9) == pytest.approx((3661, 3661))
    assert bus.now == pytest.approx(3661)


@pytest.mark.parametrize("seconds", [1e-5, 1, 3600])
def test_a_polling_loop_ends_and_is_not_very_late(seconds):
    bus = I2CBus()
    with virtual_time(bus):
        end = time.perf_counter() + seconds
        while time.perf_counter() < end:
            pass
    assert seconds <= bus.now < 1.1 * seconds


def test_micropythons_ticks_wrap():
    with virtual_time(I2CBus()):
        time.sleep(1073)
        before = time.ticks_us()
        time.sleep_us(2_000_000)
        after = time.ticks_us()
        assert after < before
        assert time.ticks_diff(after, before) == 2_000_000


def test_other_threads_keep_the_real_clock_and_all_is_put_back():
    bus, real = I2CBus(), (time.sleep, sleep, monotonic)
    with pytest.raises(ZeroDivisionError), virtual_time(bus), virtual_time(I2CBus()):  # noqa: PT012
        thread = threading.Thread(target=lambda: time.sleep(0.001))
        thread.start()
        thread.join()
        raise ZeroDivisionError
    assert bus.now == 0
    assert (time.sleep, sleep, monotonic) == real
    assert not hasattr(time, "ticks_ms")


@pytest.fixture
def driver(tmp_path, monkeypatch):
    def load(source):
        (tmp_path / "a_driver.py").write_text(source)
        importlib.invalidate_caches()
        return importlib.import_module("a_driver")

    monkeypatch.syspath_prepend(tmp_path)
    yield load
    sys.modules.pop("a_driver", None)


READS_GP = "def gp():\n    with {}(1) as bus:\n        return bus.read_byte_data(0x36, 0x10)\n"


@pytest.mark.parametrize(
    "source",
    [
        "import smbus2\n" + READS_GP.format("smbus2.SMBus"),
        "from smbus2 import SMBus as Bus\n" + READS_GP.format("Bus"),
    ],
)
def test_a_driver_that_imported_smbus2_earlier(driver, source):
    real = pytest.importorskip("smbus2")
    module = driver(source)
    names = dict(vars(module))
    with virtual_modules(I2CBus(LM3509())):
        assert module.gp() == 0xC0
    assert vars(module) == names
    assert sys.modules["smbus2"] is real


def test_a_driver_that_imports_smbus_finds_each_new_bus(driver):
    with virtual_modules(I2CBus(LM3509())):
        module = driver("import smbus\n" + READS_GP.format("smbus.SMBus"))
        assert module.gp() == 0xC0
    for options, code in (({}, errno.ENXIO), ({"number": 2}, errno.ENOENT)):
        with virtual_modules(I2CBus(), **options), pytest.raises(OSError, match=f"Errno {code}]"):
            module.gp()
    with pytest.raises(RuntimeError, match="virtual_modules"):
        module.gp()


def test_a_whole_micropython_program(driver):
    board, backlight, led = Board(), LM3509(), NCP5008()
    bus, pulses = I2CBus(backlight, board=board), CsClockBus(led, board=board)
    pins = {0: bus.sda, 1: bus.scl, 4: pulses.cs, 5: pulses.clock}
    with virtual_modules(bus, pins), virtual_time(bus):
        driver(
            "from machine import I2C, Pin\nfrom micropython import const\nimport utime\n"
            "I2C(0, scl=Pin(1), sda=Pin(0)).writeto_mem(const(0x36), 0x10, b'\\1')\n"
            "clock, cs = Pin(5, Pin.OUT), Pin(4, Pin.OUT, value=0)\n"
            "clock.on(); utime.sleep_ms(5); utime.sleep(1); clock.off(); cs.on()\n"
        )
    assert (backlight.registers["GP"], led.registers["LEVEL"]) == (0xC1, 1)
    assert bus.now == pytest.approx(1.005, abs=1e-3)


def test_a_whole_circuitpython_program(driver):
    with virtual_modules(I2CBus(LM3509())):
        module = driver(
            "import board, busio\ni2c = busio.I2C(board.SCL, board.SDA)\n"
            "i2c.try_lock()\nfound = i2c.scan()\n"
        )
    assert module.found == [0x36]
