import subprocess
import sys

import pytest
from chip_bench import Bench

from busemu import I2CBus, devices
from busemu.devices import LM75, LM3509, DeviceError, I2CChip, Pin


class Blinker(I2CChip):
    """Each written byte lights it for that many milliseconds."""

    ADDRESSES = (0x21,)
    PINS = (Pin("BUSY", 1, "low while lit", output=True),)
    OUTPUTS = {"LED": "A"}

    def on_write(self, value):
        self.set_outputs({"LED": 0.02})
        self.drive("BUSY", 0)
        self.after(value * 1_000_000, self.go_dark)

    def go_dark(self):
        self.set_outputs({"LED": 0.0})
        self.drive("BUSY", None)


@pytest.mark.parametrize(("log", "name"), [("history", "LED"), ("pin_history", "BUSY")])
def test_a_timer_runs_at_its_own_time_however_late_someone_looks(log, name):
    bench = Bench(Blinker())
    bench.play("S 21W 05 P\nwait 3600s")
    _, (on, _), (off, _) = getattr(bench.chip, log)[name]
    assert off - on == pytest.approx(0.005)


def test_a_timer_replaces_the_earlier_one_for_its_action():
    bench = Bench(Blinker())
    bench.play("S 21W 01 09 P\nwait 8ms")
    assert bench.chip.outputs["LED"] == 0.02


def test_assigning_a_register_acts_like_the_chip_itself():
    chip = LM75()
    chip.registers["CONF"] = 0x04
    assert chip.pins["OS"] == 0


@pytest.mark.parametrize(
    ("view", "name", "value", "error", "complaint"),
    [
        ("pins", "RST", 0, KeyError, "It has RESET"),
        ("pins", "RESET", 2, DeviceError, "0 or 1"),
        ("registers", "GP", 256, DeviceError, "0 to 0xFF"),
        ("outputs", "MAIN", 0.02, TypeError, "only the chip sets it"),
    ],
)
def test_a_wrong_assignment_is_refused(view, name, value, error, complaint):
    with pytest.raises(error, match=complaint):
        getattr(LM3509(), view)[name] = value


@pytest.mark.parametrize("value", [float("nan"), "hot", None])
def test_an_input_keeps_its_value_when_given_no_number(value):
    chip = LM75()
    with pytest.raises(DeviceError, match="temperature must be a finite number"):
        chip.temperature = value
    assert chip.temperature == 25


def test_a_chip_lives_on_one_bus():
    bench = Bench(LM75())
    with pytest.raises(DeviceError, match="on another bus already"):
        I2CBus(bench.chip)


def test_every_public_name_exists_and_is_listed():
    assert [getattr(devices, name).__name__ for name in devices.__all__] == devices.__all__
    assert set(devices.__all__) <= set(dir(devices))


def test_importing_the_package_loads_no_model():
    code = "import sys, busemu.devices; print(*sys.modules)"
    modules = subprocess.check_output([sys.executable, "-c", code], text=True).split()
    assert not {"construct", "busemu.devices.catalog", "busemu.devices.leds"} & set(modules)
