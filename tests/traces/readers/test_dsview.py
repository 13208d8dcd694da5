import pytest
from capture_files import dsl_members
from capture_signals import CHANGES, SAMPLES, changes, changes_in, refusal, until_error

from busemu.traces import load


@pytest.mark.parametrize("first_probe", [0, 5])
def test_a_session_gives_its_names_rate_and_edges(saved, first_probe):
    trace = load(saved(dict(sorted(dsl_members(first_probe=first_probe).items()))))
    assert (trace.channels, trace.samplerate) == (("SCL", "SDA"), 1_000_000)
    assert changes_in(trace) == CHANGES


def test_the_padding_of_the_last_byte_is_not_an_edge(saved):
    assert changes_in(load(saved(dsl_members([3] * 9)))) == [(0, 3)]


def test_a_probe_that_was_switched_off_is_not_a_channel(saved):
    members = dsl_members()
    members["header"] += "probe2 = unused\n"
    assert load(saved(members)).channels == ("SCL", "SDA")


def test_an_oscilloscope_session_is_refused_with_advice(saved):
    assert "Export it as CSV" in refusal(saved(dsl_members(mode=1)))


def test_a_missing_block_gives_what_is_before_it(saved):
    members = dsl_members(part=8)
    del members["L-1/3"]
    assert until_error(saved(members), "L-1/3 is missing") == changes(SAMPLES[: 3 * 64])


def test_a_missing_first_block_does_not_shift_the_channel(saved):
    members = dsl_members()
    del members["L-1/0"]
    assert until_error(saved(members), "L-1/0 is missing") == []


def test_a_channel_that_ends_early_is_reported(saved):
    members = dsl_members(part=50)
    members["L-1/1"] = b""
    assert until_error(saved(members), "ends at sample 400") == changes(SAMPLES[:400])
