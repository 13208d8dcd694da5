import random

import pytest
from waves import draw, trace_of, wires

import busemu
from busemu import CsClockBus, I2CBus
from busemu.devices import LTC3209, NCP5008
from busemu.traces import TraceError

WRITE = "S 36W A A0 A 1F A P"


def mixed(names, *lanes, end=None):
    """Each lane is rows for some of the channels, in order."""
    ticks = sorted({row[0] for lane in lanes for row in lane})
    tables, levels, rows = [{r[0]: r[1:] for r in lane} for lane in lanes], [None] * len(lanes), []
    for tick in ticks:
        levels = [table.get(tick, level) for table, level in zip(tables, levels, strict=True)]
        rows.append((tick, *(level for some in levels for level in some)))
    return trace_of(rows, end, channels=names)


def swapped(rows):
    return [(tick, sda, scl) for tick, scl, sda in rows]


def square(half_period):
    return [(tick, tick // half_period % 2) for tick in range(0, 400_000, half_period)]


def uart():
    bits = random.Random(1)
    return [(tick, bits.getrandbits(1)) for tick in range(0, 400_000, 8680)]


def test_one_transaction_is_found_among_busy_channels():
    names = ["D0", "D1", "D2", "D3", "D4"]
    decoded = busemu.decode(mixed(names, square(5000), swapped(draw(WRITE)), uart(), square(700)))
    assert wires(decoded) == [WRITE]
    assert "SCL=D2, SDA=D1 (found from the traffic)" in str(decoded)


@pytest.mark.parametrize("names", [("PB1/SDA", "PB2/SCL"), ("top.i2c1_sda", "top.i2c1_scl")])
def test_names_choose_among_two_buses_and_the_other_is_mentioned(names):
    other = draw("S 50W A 01 A 02 A 03 A P " * 4, low=6100)
    decoded = busemu.decode(mixed(["A", "B", *names], other, swapped(draw(WRITE))))
    assert wires(decoded) == [WRITE]
    assert "--scl 'A' --sda 'B'" in "".join(decoded.notices)


def test_names_that_are_the_wrong_way_round_lose_to_the_traffic():
    decoded = busemu.decode(trace_of(swapped(draw(WRITE))))
    assert wires(decoded) == [WRITE]
    assert "that way round" in "".join(decoded.notices)


@pytest.mark.parametrize("options", [{"scl": "d1"}, {"sda": 0}, {"scl": "1", "sda": "Channel 0"}])
def test_channels_named_by_the_user(options):
    trace = trace_of(swapped(draw(WRITE)), channels=["D0", "D1"])
    assert wires(busemu.decode(trace, **options)) == [WRITE]


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({}, "no I²C traffic. Its channels are clk, tx"),
        ({"scl": "D9"}, "no channel 'D9'. It has clk, tx"),
        ({"scl": "tx", "sda": "tx"}, "cannot both be"),
        ({"pins": {"CAMHL": "tx"}}, "Name its chip with --device"),
    ],
)
def test_what_cannot_be_decoded_says_why(options, message):
    with pytest.raises(TraceError, match=message):
        busemu.decode(mixed(["clk", "tx"], square(5000), [(0, 1)]), **options)


def renamed(trace, names):
    trace.channels = names
    return trace


def test_a_side_pin_drives_the_model():
    bus = I2CBus(LTC3209())
    bus.play("S 1BW 00 F1 00 P\npin CAMHL 1")
    trace = renamed(bus.trace(), ("D0", "D1", "D2"))
    for pins, amperes in (({}, 0.3999 / 15), ({"CAMHL": "D2"}, 0.3999)):
        (chip,) = busemu.decode(trace, ["ltc3209-1"], pins=pins).devices
        assert chip.outputs["CAM"] == pytest.approx(amperes, rel=1e-3)


def test_cs_and_clock_are_found_by_their_traffic(tmp_path):
    bus = CsClockBus(NCP5008())
    bus.play("pulses 3\npulses 7")
    renamed(bus.trace(), ("D2", "D0", "D1")).save(tmp_path / "led.vcd", channels=["D0", "D1", "D2"])
    decoded = busemu.decode(tmp_path / "led.vcd", ["ncp5008"])
    assert wires(decoded) == ["pulses 3", "pulses 7"]
    assert "CS=D2, CLOCK=D0 (found from the traffic)" in str(decoded)


def test_a_channel_given_for_an_output_pin_is_not_ignored_silently():
    trace = mixed(["SCL", "SDA", "D2"], draw("S 48W A 00 A P"), square(50_000))
    notices = busemu.decode(trace, ["lm75"], pins={"OS": "D2"}).notices
    assert "OS is an output" in "".join(notices)


def test_polling_with_a_spare_clock_after_each_nack_is_found():
    wire = "S 50W N ~0 Sr 50W N ~0 Sr 50W N ~0 Sr 50W A 28 A 28 A P"
    decoded = busemu.decode(trace_of(swapped(draw(wire)), channels=["D0", "D1"]))
    assert wires(decoded) == [wire]
    assert {finding.severity for finding in decoded.findings} == {"note"}


def test_analog_channels_are_tried_when_the_logic_ones_hold_no_bus():
    trace = mixed(["D0", "D1", "A0", "A1"], square(5000), uart(), swapped(draw(WRITE)))
    trace.analog = frozenset({2, 3})
    assert wires(busemu.decode(trace)) == [WRITE]


def test_whole_bytes_with_random_acknowledges_are_some_other_bus():
    trace = trace_of(draw("S 15W A 22 A F9 N 9C A 59 N 0C N 3E A P"), channels=["D0", "D1"])
    with pytest.raises(TraceError, match="no I²C traffic"):
        busemu.decode(trace)


@pytest.mark.parametrize("wire", ["S 50R N FF A FF A FF N P", "S 36W A 10 N 01 A P"])
def test_a_driver_that_goes_on_after_a_nack_is_still_found(wire):
    assert wires(busemu.decode(trace_of(draw(wire), channels=["D0", "D1"]))) == [wire]


def test_a_transaction_that_outlasts_many_samples_is_found_by_its_beginning():
    wire = "S 50R A " + "55 A " * 900 + "55 N P"
    rows = draw(wire)
    trace = trace_of(rows, channels=["D0", "D1"], cuts=[row[0] for row in rows[::700]])
    assert wires(busemu.decode(trace)) == [wire]


@pytest.mark.parametrize("rounds", [1, 5])
def test_both_buses_on_channels_with_no_names(rounds):
    bus = I2CBus(LTC3209())
    CsClockBus(NCP5008(), board=bus.board)
    played = bus.play("S 1BW 10 F1 00 P\npulses 5\nS 1BW 20 P\npulses 3\n" * rounds)
    trace = renamed(bus.trace(), tuple(f"D{n}" for n in range(6)))
    assert wires(busemu.decode(trace, ["ltc3209-1", "ncp5008"])) == played.splitlines()
