import pytest
from chip_bench import Bench, codes

from busemu.devices import LM75, DeviceError

TEMP, CONF, THYST, TOS = range(4)
SHUTDOWN, INTERRUPT, ACTIVE_HIGH = 1, 2, 4


@pytest.fixture
def chip():
    return LM75()


@pytest.fixture
def bench(chip):
    return Bench(chip)


def os_at(chip, *temperatures):
    levels = []
    for chip.temperature in temperatures:
        levels.append(chip.pins["OS"])
    return levels


def test_power_on_values(bench):
    assert bench.bus.read(0x48, 2) == b"\x19\x00"
    assert (bench.read(CONF), bench.read(THYST, 2), bench.read(TOS, 2)) == (0, [75, 0], [80, 0])


@pytest.mark.parametrize(
    ("celsius", "code"),
    [(125, 0x0FA), (25, 0x032), (0.5, 0x001), (0, 0), (-0.5, 0x1FF), (-25, 0x1CE), (-55, 0x192)],
)
def test_the_datasheets_temperature_table(chip, bench, celsius, code):
    chip.temperature = celsius
    assert bytes(bench.read(TEMP, 2)) == (code << 7).to_bytes(2)


@pytest.mark.parametrize(("resolution", "low"), [(9, 0x80), (10, 0xC0), (11, 0xE0), (12, 0xF0)])
def test_resolution(resolution, low):
    bench = Bench(LM75(resolution=resolution))
    bench.chip.temperature = 25.9375
    assert bench.read(TEMP, 2) == [25, low]


def test_an_impossible_resolution_is_refused():
    with pytest.raises(DeviceError, match="9 to 12"):
        LM75(resolution=8)


def test_the_pointer_stays_and_a_read_may_stop_after_one_byte(chip, bench):
    assert bench.read(TOS) == 80
    assert bench.bus.read(0x48, 4) == bytes([80, 0, 80, 0])
    assert codes(chip) == []


@pytest.mark.parametrize("limit", [THYST, TOS])
def test_a_limit_has_nine_bits(bench, limit):
    bench.write(limit, 0x20, 0xFF)
    assert bench.read(limit, 2) == [0x20, 0x80]


@pytest.mark.parametrize(
    ("data", "code"),
    [((TEMP, 1, 0), "read-only"), ((TOS, 1), "short-write"), ((5, 0, 0), "unknown-register")],
)
def test_misuse_changes_nothing(chip, bench, data, code):
    bench.write(*data)
    assert list(chip.registers.values()) == [25 << 8, 0, 75 << 8, 80 << 8]
    assert codes(chip) == [code]


def test_comparator_mode_has_hysteresis(chip):
    assert os_at(chip, 80, 80.5, 75, 74.5, 80) == [1, 0, 0, 1, 1]


def test_reading_does_not_reset_the_comparator(chip, bench):
    chip.temperature = 90
    bench.read(TEMP, 2)
    assert chip.pins["OS"] == 0


def test_polarity(chip, bench):
    bench.write(CONF, ACTIVE_HIGH)
    assert os_at(chip, 25, 90) == [0, 1]


def test_limits_are_signed(chip, bench):
    bench.play("S 48W 02 F6 00 P\nS 48W 03 FB 00 P")  # -10 and -5
    assert os_at(chip, -10, -10.5, -5, -4.5) == [0, 1, 1, 0]


def test_an_interrupt_lasts_until_any_read_and_alternates_between_the_limits(chip, bench):
    bench.write(CONF, INTERRUPT)
    assert os_at(chip, 90, 78) == [0, 0]
    bench.read(CONF)
    assert os_at(chip, 78, 90, 70) == [1, 1, 0]
    bench.read(TEMP, 2)
    assert os_at(chip, 60, 90) == [1, 0]


def test_crossings_in_comparator_mode_leave_no_interrupt_behind(chip, bench):
    assert os_at(chip, 90, 25) == [0, 1]
    bench.write(CONF, INTERRUPT)
    assert chip.pins["OS"] == 1


def test_shutdown_resets_an_interrupt_and_freezes_the_reading(chip, bench):
    bench.write(CONF, INTERRUPT)
    chip.temperature = 90
    bench.write(CONF, INTERRUPT | SHUTDOWN)
    assert os_at(chip, 30) == [1]
    assert bench.read(TEMP) == 90
    bench.write(CONF, 0)
    assert bench.read(TEMP) == 30
