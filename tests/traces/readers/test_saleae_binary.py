import gzip
import struct

import pytest
from capture_files import analog_bin, bits, digital_bin, volts
from capture_signals import CHANGES, SAMPLES, changes, changes_in, refusal, until_error

from busemu.traces import load

SCL = bits(SAMPLES, 0)


@pytest.mark.parametrize("version", [0, 1])
def test_a_digital_export_in_numeric_order(saved, version):
    saved(digital_bin(bits(SAMPLES, 1), version), "export/digital_10.bin")
    trace = load(saved(digital_bin(SCL, version), "export/digital_2.bin").parent)
    assert trace.channels == ("Channel 2", "Channel 10")
    assert changes_in(trace) == CHANGES


@pytest.mark.parametrize("version", [0, 1])
def test_an_analog_export_is_downsampled_and_thresholded(saved, version):
    saved(analog_bin(volts(SAMPLES, 1), version), "analog_1.bin")
    trace = load(saved(analog_bin(volts(SAMPLES, 0), version), "analog_0.bin").parent)
    assert (trace.samplerate, trace.analog) == (1_000_000, {0, 1})
    assert changes_in(trace) == CHANGES


def test_one_file_stands_for_its_folder_and_files_name_channels(saved):
    saved(analog_bin(volts(SAMPLES, 1)), "analog_0.bin")
    trace = load(saved(digital_bin(SCL), "digital_0.bin"))
    assert trace.channels == ("Channel 0", "Analog 0")
    assert changes_in(trace, ["digital_0", "analog_0"]) == CHANGES


def test_gzipped_files_count_once(saved):
    saved(digital_bin(SCL), "digital_0.bin")
    saved(gzip.compress(digital_bin(SCL)), "digital_0.bin.gz")
    path = saved(gzip.compress(digital_bin(bits(SAMPLES, 1))), "digital_1.bin.gz")
    assert changes_in(load(path)) == CHANGES


def test_the_level_holds_through_a_gap_between_chunks(saved):
    path = saved(digital_bin([0, 1, 1, 0, 1, 0, 0, 1], 1, spans=[(0, 3), (5, 8)]))
    assert changes_in(load(path)) == [(0, 0), (1, 1), (5, 0), (7, 1)]


def test_more_toggles_than_one_chunk_holds(saved):
    levels = [0, 1] * 35_000
    assert changes_in(load(saved(digital_bin(levels)))) == list(enumerate(levels))


def test_a_cut_file_gives_what_is_before_the_cut(saved):
    rows = until_error(saved(digital_bin(SCL)[:-20]), "ends after")
    assert [level for _, level in rows] == [level for _, level in changes(SCL)[:-3]]


@pytest.mark.parametrize("time", [-1.0, float("nan"), float("inf"), 1e300])
def test_an_impossible_time_is_refused(saved, time):
    content = digital_bin(SCL)[:-8] + struct.pack("<d", time)
    assert "backwards or are impossible" in refusal(saved(content))


def test_an_unknown_version_is_refused_with_advice(saved):
    assert "Export it as CSV" in refusal(saved(digital_bin(SCL, version=2)))


def test_another_folder_is_refused(tmp_path):
    assert "folder with no digital_N.bin" in refusal(tmp_path)
