from datetime import datetime, timedelta

import pytest
from chip_bench import Bench, codes
from hypothesis import given, settings
from hypothesis import strategies as st

from busemu.devices import DS1307, DS3231, DeviceError

ALARM_1, ALARM_2, CONTROL, STATUS, TEMP = 0x07, 0x0B, 0x0E, 0x0F, 0x11
MONDAY_NOON = datetime(2024, 1, 1, 12)
HOUR, DAY = 3600, 86_400

both = pytest.mark.parametrize("model", [DS1307, DS3231])


def after_a_second(model, registers):
    bench = Bench(model())
    bench.write(0, *bytes.fromhex(registers))
    bench.wait(1)
    return bytes(bench.read(0, 7)).hex(" ")


@both
@pytest.mark.parametrize(
    ("before", "after"),
    [
        ("09 00 00 01 01 01 00", "10 00 00 01 01 01 00"),
        ("59 59 23 07 28 02 23", "00 00 00 01 01 03 23"),
        ("59 59 23 03 28 02 24", "00 00 00 04 29 02 24"),
        ("59 59 23 04 29 02 24", "00 00 00 05 01 03 24"),
        ("59 59 23 01 28 02 00", "00 00 00 02 29 02 00"),
        ("59 59 23 01 30 09 25", "00 00 00 02 01 10 25"),
        ("59 59 23 01 31 12 19", "00 00 00 02 01 01 20"),
        ("59 59 51 01 01 01 25", "00 00 72 01 01 01 25"),  # 11 AM to 12 PM
        ("59 59 72 01 01 01 25", "00 00 61 01 01 01 25"),  # 12 PM to 1 PM
        ("59 59 71 01 01 01 25", "00 00 52 02 02 01 25"),  # 11 PM to 12 AM
        ("59 59 52 01 01 01 25", "00 00 41 01 01 01 25"),  # 12 AM to 1 AM
    ],
)
def test_carries(model, before, after):
    assert after_a_second(model, before) == after


@pytest.mark.parametrize(("model", "month"), [(DS1307, "01"), (DS3231, "81")])
def test_only_the_ds3231_has_a_century_bit(model, month):
    assert after_a_second(model, "59 59 23 01 31 12 99") == f"00 00 00 02 01 {month} 00"


@both
@settings(max_examples=25)
@given(
    start=st.datetimes(datetime(2000, 1, 1), datetime(2090, 1, 1)),
    waits=st.lists(st.integers(0, 400 * DAY), max_size=3),
)
def test_it_keeps_the_calendar(model, start, waits):
    bench = Bench(model(time=start))
    for seconds in waits:
        bench.wait(seconds)
    expected = start.replace(microsecond=0) + timedelta(seconds=sum(waits))
    assert (bench.chip.time, bench.read(3)) == (expected, expected.isoweekday())


@both
def test_writing_the_seconds_restarts_the_divider(model):
    bench = Bench(model(time=MONDAY_NOON))
    bench.play("wait 700ms\nS 68W 00 30 P\nwait 999ms")
    assert bench.read(0) == 0x30
    bench.wait(0.001)
    assert bench.read(0) == 0x31


@both
def test_a_read_gives_one_moment_though_midnight_falls_inside_it(model):
    bench = Bench(model(time=datetime(2024, 12, 31, 23, 59, 59)))
    bench.wait(1 - 110e-6)
    assert bytes(bench.read(0, 7)).hex(" ") == "59 59 23 02 31 12 24"
    assert bench.chip.time == datetime(2025, 1, 1)


@both
def test_a_whole_time_is_shown_as_a_date(model):
    bench = Bench(model(time=MONDAY_NOON))
    bench.read(0, 7)
    assert bench.meanings()[-1] == "2024-01-01 12:00:00"


def test_a_year_outside_the_century_is_refused():
    with pytest.raises(DeviceError, match="2000 to 2099"):
        DS1307(time=datetime(1999, 1, 1))


class TestDS1307:
    def test_it_powers_up_halted(self):
        bench = Bench(DS1307())
        bench.wait(10)
        assert bytes(bench.read(0, 8)).hex(" ") == "80 00 00 01 01 01 00 03"

    def test_ch_halts_it(self):
        bench = Bench(DS1307())
        bench.play("S 68W 00 00 P\nwait 2.5s")
        bench.write(0, bench.read(0) | 0x80)
        bench.wait(10)
        assert bench.read(0) == 0x82

    def test_unused_bits_read_0(self):
        bench = Bench(DS1307())
        bench.write(0, *[0xFF] * 8)
        assert bytes(bench.read(0, 8)).hex(" ") == "ff 7f 7f 07 3f 1f ff 93"

    def test_ram_ends_at_3f_where_the_pointer_wraps(self):
        bench = Bench(DS1307())
        bench.write(8, *range(56))
        assert bench.read(8, 57) == [*range(56), 0x80]
        assert codes(bench.chip) == []


class TestDS3231:
    @pytest.fixture
    def bench(self):
        return Bench(DS3231(time=MONDAY_NOON))

    def test_it_powers_up_running_with_osf_set(self):
        bench = Bench(DS3231())
        bench.wait(2)
        assert (bench.read(0), bench.read(CONTROL, 2)) == (2, [0x1C, 0x88])

    def test_given_a_time_it_has_not_lost_power(self, bench):
        assert bench.read(STATUS) == 0x08

    def test_flags_can_only_be_cleared(self):
        bench = Bench(DS3231())
        bench.write(STATUS, 0xFF)
        assert bench.read(STATUS) == 0x88
        bench.write(STATUS, 0x00)
        assert bench.read(STATUS) == 0x00

    @pytest.mark.parametrize(
        ("celsius", "expected"), [(25.25, [0x19, 0x40]), (-0.25, [0xFF, 0xC0]), (-40, [0xD8, 0])]
    )
    def test_temperature_and_the_wrap_after_it(self, bench, celsius, expected):
        bench.chip.temperature = celsius
        assert bench.read(TEMP, 4) == [*expected, 0x00, 0x00]
        assert bench.read(TEMP + 1) == expected[1]

    def test_conv_clears_itself(self, bench):
        bench.play("S 68W 0E 3C P\nwait 200ms")
        assert bench.read(CONTROL) == 0x1C

    @pytest.mark.parametrize(
        ("alarm", "registers", "seconds"),
        [
            (ALARM_1, "80 80 80 80", 1),
            (ALARM_1, "30 80 80 80", 30),
            (ALARM_1, "30 15 80 80", 15 * 60 + 30),
            (ALARM_1, "30 15 07 80", 19 * HOUR + 15 * 60 + 30),
            (ALARM_1, "00 00 12 20", 19 * DAY),
            (ALARM_1, "00 00 00 43", DAY + 12 * HOUR),
            (ALARM_2, "80 80 80", 60),
            (ALARM_2, "15 80 80", 15 * 60),
            (ALARM_2, "00 12 80", DAY),
            (ALARM_2, "00 12 31", 30 * DAY),
            (ALARM_2, "00 12 47", 6 * DAY),
        ],
    )
    def test_each_alarm_rate(self, bench, alarm, registers, seconds):
        flag = 1 if alarm == ALARM_1 else 2
        bench.write(alarm, *bytes.fromhex(registers))
        bench.write(CONTROL, 0x04 | flag)
        bench.wait(seconds + 100)
        assert bench.read(STATUS) & 3 == flag
        assert bench.chip.pin_history["INT"] == [(0, 1), (seconds, 0)]
        bench.write(STATUS, 0)
        assert bench.chip.pins["INT"] == 1

    def test_an_alarm_in_12_hour_mode(self, bench):
        bench.play("S 68W 02 72 P\nS 68W 0B 00 61 80 06 P\nwait 86400s")
        assert bench.chip.pin_history["INT"] == [(0, 1), (HOUR, 0)]
        assert "IGNORE=0 HOURS=01 PM" in bench.meanings()

    @pytest.mark.parametrize("control", [0x04, 0x01, 0x06])
    def test_int_needs_intcn_and_the_alarms_own_enable(self, bench, control):
        bench.write(CONTROL, control)
        bench.play("S 68W 07 80 80 80 80 P\nwait 2s")
        assert (bench.read(STATUS) & 3, bench.chip.pins["INT"]) == (1, 1)

    @pytest.mark.parametrize("phase", range(0, 100, 10))
    def test_polling_sees_an_alarm_that_comes_in_mid_byte(self, bench, phase):
        bench.play(f"S 68W 07 01 80 80 80 P\nwait {999_500 + phase}us")
        assert any(bench.read(STATUS) & 1 for _ in range(10))
