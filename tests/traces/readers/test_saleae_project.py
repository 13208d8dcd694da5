from itertools import accumulate

import pytest
from capture_files import sal_block, sal_channel, sal_members, sal_run
from capture_signals import CHANGES, SAMPLES, changes, changes_in, refusal, until_error
from hypothesis import given
from hypothesis import strategies as st

from busemu.traces import load


def with_blocks(*blocks):
    """A project whose SCL has these version 2 blocks: begin, end, level and run bytes."""
    channel = sal_channel(2, [sal_block(2, *block) for block in blocks])
    return sal_members() | {"digital-0.bin": channel}


@pytest.mark.parametrize("version", [1, 2])
@pytest.mark.parametrize("key", ["deviceChannel", "index"])
def test_a_project_gives_its_names_rate_and_edges(saved, version, key):
    trace = load(saved(sal_members(version=version, key=key, block=37)))
    assert (trace.channels, trace.samplerate) == (("SCL", "SDA"), 1_000_000)
    assert changes_in(trace) == CHANGES


def test_unnamed_channels_go_by_number(saved):
    assert load(saved(sal_members(rowsSettings=[]))).channels == ("Channel 0", "Channel 1")


def test_a_run_of_three_bytes_from_a_real_file(saved):
    path = saved(with_blocks((0, 512_001, 1, bytes.fromhex("5F 9F 7F 00"))))
    assert changes_in(load(path), ["SCL"]) == [(0, 1), (512_000, 0)]


@given(st.lists(st.integers(1, 200) | st.integers(1, 2**48), min_size=1, max_size=20))
def test_runs_of_any_length(saved, runs):
    path = saved(with_blocks((0, sum(runs), 0, b"".join(map(sal_run, runs)))))
    starts = [0, *accumulate(runs[:-1])]
    assert changes_in(load(path), ["SCL"]) == [(at, n % 2) for n, at in enumerate(starts)]


def test_a_block_of_very_many_runs(saved):
    count = 30_001
    path = saved(with_blocks((0, count * 9000, 0, sal_run(9000) * count)))
    assert changes_in(load(path), ["SCL"]) == [(9000 * n, n % 2) for n in range(count)]


def test_the_trigger_is_time_zero_and_the_trimmed_range_is_all_there_is(saved):
    path = saved(sal_members(trim=(303, 600), digitalTriggerTime=0.0004))
    assert changes_in(load(path)) == [(n - 97, word) for n, word in changes(SAMPLES[303:600])]


@pytest.mark.parametrize(("processing", "end"), [(False, 600), (True, None)])
def test_it_ends_where_logic_2_ends_a_finished_capture(saved, processing, end):
    progress = {"processedInterval": {"begin": 0, "end": 0.0006}, "isProcessing": processing}
    path = saved(sal_members(captureProgress=progress))
    assert changes_in(load(path)) == changes(SAMPLES[:end])


@pytest.mark.parametrize("version", [0, 3, 4])
def test_other_versions_are_refused_with_advice(saved, version):
    message = refusal(saved(sal_members(version=version)))
    assert f"version {version}" in message
    assert "Export Raw Data" in message


@pytest.mark.parametrize(
    ("second", "message"),
    [
        ((10, 20, 0, sal_run(11)), "overrun block 1"),
        ((10, 20, 0, b""), "do not fill block 1"),
        ((10, 20, 0, b"\x40"), "overrun block 1"),
        ((10, 20, 0, b"\x7f" + b"\xff" * 20 + b"\0"), "overrun block 1"),
        ((11, 20, 0, sal_run(9)), "gap before block 1"),
    ],
)
def test_a_block_that_does_not_add_up_gives_what_is_before_it(saved, second, message):
    members = with_blocks((0, 10, 1, sal_run(4) + sal_run(6)), second)
    members["digital-1.bin"] = sal_channel(2, [sal_block(2, 0, 20, 0, sal_run(20))])
    assert until_error(saved(members), message) == [(0, 1), (4, 0)]


@pytest.mark.parametrize(
    "meta", ["", "[]", '{"data": {}}', '{"data": 1, "binData": []}', "[" * 9999]
)
def test_a_strange_meta_json_is_refused(saved, meta):
    assert "meta.json is not understood" in refusal(saved(sal_members() | {"meta.json": meta}))


def test_a_missing_channel_file_is_named(saved):
    members = sal_members()
    del members["digital-1.bin"]
    assert "digital-1.bin is missing" in refusal(saved(members))
