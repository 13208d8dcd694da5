import pytest
from waves import codes, drawn

import busemu


def text(wire, *devices):
    return str(busemu.decode(drawn(wire), devices)).splitlines()[3:]


@pytest.mark.parametrize(
    ("wire", "inferred"),
    [
        ("S 22W A 10 A C3 A P", "write 0x10 = C3"),
        ("S 22W A 00 A Sr 22R A 01 A 02 A 03 N P", "read 0x00..0x02 = 01 02 03"),
        ("S 22W A 07 A P S 22R A 01 N P", "read 0x07 = 01"),
        ("S 22W A 01 A 20 A Sr 22R A 55 N P", "read 0x0120 = 55"),
        ("S 22R A 55 N P", "read = 55"),
    ],
)
def test_what_an_engineer_would_infer(wire, inferred):
    assert text(wire)[-1].endswith(inferred)


def test_a_scan_takes_one_line_and_is_no_fault():
    wire = " ".join(f"S {a:02X}W {'A' if a == 0x1B else 'N'} P" for a in range(0x18, 0x20))
    assert [line.split(maxsplit=1)[1] for line in text(wire)] == ["scan 0x18..0x1F: 0x1B answers"]
    assert {each.severity for each in busemu.check(drawn(wire)).findings} == {"note"}


def test_repeats_are_folded():
    lines = text("S 22W A 10 A C3 A P " * 9)
    assert (len(lines), "8 more times" in lines[1]) == (2, True)


@pytest.mark.parametrize(
    ("wire", "devices", "message"),
    [
        ("S 36W A 10 A P S 6CW N P", [], "0x6C is the 8-bit form of 0x36, which answers here"),
        ("S 36W N P", ["ltc3209-1"], "0x36 is the 8-bit form of 0x1B"),
        ("S 20W N P", ["24c02"], "0xA0 cut to 7 bits"),
        ("S 1BW N P", ["lm3509"], "halving"),
    ],
)
def test_address_mix_ups(wire, devices, message):
    (error,) = busemu.check(drawn(wire), devices).errors
    assert message in error.message


def test_known_chips_are_only_a_hint():
    decoded = busemu.decode(drawn("S 36W A 10 A 01 A P"))
    assert decoded.notices == ["0x36 could be lm3509 or lm3549: try --device"]
    assert decoded[0].accesses[0].device is None


@pytest.mark.parametrize(
    ("wire", "code"),
    [
        ("S 22W A 10 A ~101 P", "loose-bits"),
        ("S 22W A 10 A P S P", "empty"),
        ("S 22R A 10 A P", "last-read-acked"),
        ("S 22W A 10 N P", "no-ack"),
        ("S 22R A 10 N FF N P", "data-after-nack"),
        ("S 02W A 10 A P", "reserved-address"),
        ("S 22W A +30000000 10 A P", "long-stretch"),
    ],
)
def test_protocol_findings(wire, code):
    assert codes(busemu.check(drawn(wire))) == [code]


@pytest.mark.parametrize("wire", ["S 22W A +20000000 10 A P", "S 04W N Sr 22W A 10 A P"])
def test_ordinary_things_are_no_findings(wire):
    assert codes(busemu.check(drawn(wire))) == []


@pytest.mark.parametrize(("last", "found"), [("30", []), ("31", ["pec"])])
def test_pec_by_the_example_in_the_mlx90614_datasheet(last, found):
    trace = drawn(f"S 5AW A 07 A Sr 5AR A D2 A 3A A {last} N P")
    assert (codes(busemu.check(trace, pec=True)), codes(busemu.check(trace))) == (found, [])


def test_the_ltc3209_shows_its_latch_and_its_discard():
    decoded = busemu.decode(drawn("S 1BW A 80 A 00 A 00 A P S 1BW A FF A P"), ["ltc3209-1"])
    whole, short = decoded
    assert (whole.accesses[-1].op, whole.accesses[-1].time) == ("latch", pytest.approx(whole.end))
    assert whole.outputs["ltc3209-1"]["MAIN1"] == pytest.approx(27.84e-3 * 128 / 255, rel=1e-3)
    assert (short.outputs, codes(short)) == ({}, ["short-write"])
    assert sum("power-on" in notice for notice in decoded.notices) == 1


def test_to_pandas():
    frame = busemu.decode(drawn("S 36W A A0 A 1F A P S 36W A 10 A 01 A P"), "lm3509").to_pandas()
    assert frame[["address", "register", "value"]].to_numpy().tolist() == [
        [0x36, "BMAIN", 0x1F],
        [0x36, "GP", 0x01],
    ]


@pytest.mark.parametrize(
    ("wire", "devices", "shown"),
    [
        ("S 49W N 5A N P", [], "write = 5A"),
        ("S 48W N 5A N P", ["lm75"], "5A"),
        ("S 22W A 27 N 3A N P", [], "write = 27 3A"),
        ("S 48W A 01 A P", ["lm75"], "sets the pointer to 0x01"),
        ("S 50W N P", ["24c02"], "no ACK: busy, or absent"),
        ("S 50W A 00 A 11 A P +6000000 S 50W N P", ["24c02"], "no ACK: busy"),
    ],
)
def test_traffic_that_reaches_no_register(wire, devices, shown):
    assert any(line.endswith(shown) for line in text(wire, *devices))
