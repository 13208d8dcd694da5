from collections import Counter

import pytest
from hypothesis import find, given
from hypothesis import strategies as st
from waves import wires

import busemu
from busemu import I2CBus, strategies
from busemu.devices import LM3509, Field, Register
from busemu.devices.catalog import BUILT_IN
from busemu.faults import KINDS, Nack, Stretch
from busemu.testing import assert_finding, assert_no_findings, new_bus


def drawn(strategy):
    examples = []
    given(strategy)(lambda example: examples.append(example))()
    return examples


def test_faults_shrink_to_the_fewest_earliest_and_simplest():
    assert find(strategies.faults(), bool) == [Nack(0)]
    assert find(strategies.faults(), lambda found: any(f.byte > 20 for f in found)) == [Nack(21)]
    assert find(strategies.faults(["flip", "stretch"]), bool) == [Stretch(0)]


def test_faults_land_on_short_traffic_and_on_long():
    places = [fault.byte for found in drawn(strategies.faults(min_size=1)) for fault in found]
    assert sum(place < 4 for place in places) > len(places) / 4
    assert all(any(low <= place < 8 * low for place in places) for low in (4, 32, 256))


def test_within_bounds_the_places_and_every_kind_comes():
    found = [
        f
        for some in drawn(strategies.faults(list(KINDS), min_size=20, max_size=20, within=5))
        for f in some
    ]
    assert {fault.kind for fault in found} == set(KINDS)
    assert {getattr(fault, "byte", 0) for fault in found} == set(range(5))


def test_an_unknown_kind_is_refused_at_once():
    with pytest.raises(ValueError, match=r"'nak' is no kind of fault. Use nack, "):
        strategies.faults(["nak"])


def test_register_values_keep_to_the_map():
    fields = [
        Field("MODE", 15, 14, values={1: "on", 3: "auto"}),
        Field("TEST", 13, test_only=True),
        Field("MINUTES", 6, 0, bcd=True),
    ]
    values = drawn(strategies.register_values(Register(0, "R", 0x2180, fields, width=2)))
    assert {value >> 7 for value in values} == {0b010000011, 0b110000011}
    assert all(f"{value & 0x7F:x}".isdigit() for value in values)
    assert len(set(values)) > 50


@pytest.mark.parametrize("name", BUILT_IN)
def test_legal_transactions_are_answered_and_misuse_nothing(name):
    for line in drawn(strategies.transactions(name)):
        bus = new_bus(name)
        heard = bus.play(line)
        assert heard.count(" N") == heard.count("R A")  # only the controller's, to end a read
        assert_no_findings(bus, ignore="eeprom")  # which takes a sequence, not a value


def test_hostile_transactions_find_every_misuse_of_an_ltc3209():
    found = Counter()
    for line in drawn(strategies.transactions("ltc3209-1", hostile=True)):
        bus = new_bus("ltc3209-1")
        bus.play(line)
        found.update(finding.code for finding in bus.decoded().findings)
    assert found.keys() >= {"short-write", "extra-byte", "loose-bits", "no-ack", "unfinished"}


def test_transactions_for_a_described_chip(tmp_path):
    (path := tmp_path / "dac.toml").write_text(
        'format = 1\nname = "dac"\naddress = 0x60\nregister_bytes = 2\n'
        '[registers.ID]\naddress = 0\naccess = "read-only"\n[registers.OUT]\naddress = 1\n'
    )
    lines = drawn(strategies.transactions(str(path)))
    assert {line[:8] + " " + str(len(line.split())) for line in lines} == {
        *("S 60W 00 8", "S 60W 01 8", "S 60W 01 6")
    }


@given(st.sampled_from(["standard", "fast", "fast-plus"]), st.data())
def test_drawn_timings_are_legal(mode, data):
    bus = I2CBus(LM3509(), timing=data.draw(strategies.timings(mode)))
    bus.play("S 36W 10 Sr 36R ?? P\nS 36W 10 55 P")
    verdicts = [each.verdict for each in busemu.check(bus.trace(), mode=mode).timing]
    assert verdicts == ["pass"] * 9


@given(strategies.waveforms())
def test_waveforms_decode_to_their_answers(waveform):
    decoded = busemu.decode(waveform.trace())
    assert (tuple(wires(decoded)), len(waveform.scl)) == (waveform.wire, len(waveform.sda))
    assert "spike" not in {finding.code for finding in decoded.findings}


@given(strategies.buses("lm3509", "lm75", faults=strategies.faults(), frequency=400e3))
def test_each_example_gets_a_fresh_bus(bus):
    assert (bus.now, bus.chips[0].registers["GP"]) == (0, 0xC0)
    bus.chips[0].registers["GP"] = 0xC1


def test_assertions_on_findings():
    bus = new_bus("ltc3209-1")
    with pytest.raises(AssertionError, match="There were: none"):
        assert_finding(bus, "short-write")
    bus.write(0x1B, b"\xff")
    assert assert_finding(bus.chips[0], "short-write").device == "ltc3209-1"
    assert_no_findings(bus, ignore=["short-write"])
    with pytest.raises(AssertionError, match="1 of 3 bytes"):
        assert_no_findings(bus)
