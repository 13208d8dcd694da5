import random
import zipfile

import pytest
from capture_files import analog_sr_members, floats, sr_members, volts, zipped
from capture_signals import (
    CHANGES,
    SAMPLES,
    WIRE,
    changes,
    changes_in,
    refusal,
    until_error,
    wire_of,
)

from busemu.traces import load


@pytest.mark.parametrize("part", [None, 50], ids=["version 1", "version 2"])
def test_a_session_gives_its_names_rate_length_and_edges(saved, part):
    trace = load(saved(sr_members(part=part)))
    assert (trace.channels, trace.samplerate) == (("SCL", "SDA"), 1_000_000)
    assert trace.length == len(SAMPLES)
    assert changes_in(trace) == CHANGES


@pytest.mark.parametrize("unit", [1, 2, 3, 4, 5, 8, 16])
def test_any_unit_size_with_gaps_between_probes_and_noise_on_the_others(saved, unit):
    top, noise = 8 * unit - 1, random.Random(0)
    others = (1 << top) - 1 & ~2
    samples = [(w & 1) << top | w & 2 | noise.getrandbits(top) & others for w in SAMPLES]
    path = saved(sr_members(samples, probes={2: "SDA", top + 1: "SCL"}, unit=unit, part=101))
    assert changes_in(load(path), ["SCL", "SDA"]) == CHANGES


def test_parts_join_in_numeric_order_whatever_the_archive_lists(saved):
    members = dict(sorted(sr_members(part=20).items()))
    assert changes_in(load(saved(zipped(members, zipfile.ZIP_STORED)))) == CHANGES


def test_an_edge_between_long_idle_stretches_is_kept(saved):
    members = sr_members(part=None) | {"logic-1": b"\3" * 2**20 + b"\1" * 2**20}
    assert changes_in(load(saved(members))) == [(0, 3), (2**20, 1)]


@pytest.mark.parametrize("rate", [None, "0 Hz", "fast"])
def test_without_a_rate_it_decodes_in_sample_numbers(saved, rate):
    path = saved(sr_members(rate=rate))
    assert load(path).period is None
    assert wire_of(path) == WIRE


def test_a_given_rate_corrects_a_wrong_one(saved):
    assert changes_in(load(saved(sr_members(rate="1 Hz")), samplerate=1e6)) == CHANGES


def test_probes_past_the_unit_size_are_not_channels(saved):
    assert load(saved(sr_members(probes={1: "a", 8: "b", 9: "c"}))).channels == ("a", "b")


def test_names_lose_their_key_file_escapes(saved):
    path = saved(sr_members(probes={1: r"\sa\\b", 2: "x = µ"}))
    assert load(path).channels == (" a\\b", "x = µ")


def test_an_analog_session_is_thresholded(saved):
    trace = load(saved(analog_sr_members(volts(SAMPLES, 0), volts(SAMPLES, 1, high=1.2))))
    assert (trace.channels, trace.analog) == (("CH1", "CH2"), {0, 1})
    assert changes_in(trace) == CHANGES


def test_logic_and_analog_channels_read_together(saved):
    members = sr_members(probes={1: "SCL"}) | {"analog-1-9-1": floats(volts(SAMPLES, 1))}
    members["metadata"] += "analog9=SDA\n"
    assert changes_in(load(saved(members))) == CHANGES


def test_a_missing_part_gives_what_is_before_it(saved):
    members = sr_members(part=100)
    del members["logic-1-4"]
    assert until_error(saved(members), "logic-1-4 is missing") == changes(SAMPLES[:300])


def test_a_cut_session_gives_what_is_before_the_cut(saved):
    whole = zipped(sr_members(part=100), zipfile.ZIP_STORED)
    cut = whole[: whole.index(b"logic-1-4") + len("logic-1-4") + 30]
    assert until_error(saved(cut), "cut short") == changes(SAMPLES[:330])


def test_a_session_that_lacks_only_its_last_byte_is_still_reported(saved):
    assert until_error(saved(zipped(sr_members())[:-1]), "cut short") == CHANGES


def test_a_cut_analog_session_gives_what_is_before_the_cut(saved):
    whole = zipped(analog_sr_members(volts(SAMPLES, 0)), zipfile.ZIP_STORED)
    cut = whole[: whole.index(b"analog-1-1-1") + len("analog-1-1-1") + 4 * 300]
    assert until_error(saved(cut), "cut short") == changes([w & 1 for w in SAMPLES[:300]])


def test_a_flipped_bit_fails_the_checksum(saved):
    content = bytearray(zipped(sr_members(), zipfile.ZIP_STORED))
    content[content.index(b"logic-1-2") + 20] ^= 1
    assert "logic-1-2 fails its checksum" in refusal(saved(content))


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"metadata": "probe1=a\nunitsize=x"}, "'unitsize' as 'x'"),
        ({"metadata": "unitsize=1"}, "holds no samples"),
        ({"metadata": "probe1=a\nunitsize=0"}, "no channel"),
    ],
)
def test_bad_metadata_is_refused(saved, change, message):
    assert message in refusal(saved(sr_members() | change))


def test_another_packing_method_is_refused(saved):
    assert "other than Deflate" in refusal(saved(zipped(sr_members(), zipfile.ZIP_BZIP2)))
