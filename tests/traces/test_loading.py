import gzip
import os
import zipfile
from pathlib import Path

import pytest
from capture_files import logic2_csv, sigrok_csv, sr_members, vcd, zipped
from capture_signals import CHANGES, SAMPLES, changes, changes_in, refusal, until_error
from click.testing import CliRunner

from busemu.cli import cli
from busemu.traces import TraceError, load


@pytest.mark.parametrize(
    ("content", "name", "format"),
    [
        (sr_members(), "a.csv", "sigrok session"),
        (vcd(), "a.sr", "VCD"),
        (logic2_csv(), "a.vcd", "CSV"),
    ],
    ids=["sr", "vcd", "csv"],
)
def test_content_tells_the_format_and_the_name_does_not(saved, content, name, format):
    assert load(saved(content, name)).format == format


@pytest.mark.parametrize(
    ("content", "name", "message"),
    [
        (b"", "a.sr", "is empty"),
        (gzip.compress(b""), "a.csv.gz", "is empty"),
        (b"\x89PNG\r\n\x1a\n\0\0\0\rIHDR", "a.png", "busemu reads sigrok .sr"),
        (b"\x7f\x01\x0aData save2\0", "a.logicdata", "Open it in Saleae Logic 1"),
        ({"a.txt": "hello"}, "a.zip", "Unpack it first"),
        ({"xl/workbook.xml": ""}, "a.XLSX", "the CSV file that it was made from"),
        (zipped(sr_members(), zipfile.ZIP_STORED)[:60], "a.sr", "cut short"),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_a_file_that_is_no_capture_gets_its_cause(saved, content, name, message):
    assert message in refusal(saved(content, name))


@pytest.mark.parametrize("name", ["absent.sr", "x" * 5000], ids=["absent", "too long"])
def test_a_path_that_cannot_be_read(tmp_path, name):
    assert "cannot read" in refusal(tmp_path / name)


@pytest.mark.parametrize(
    "option", [{"samplerate": 0}, {"samplerate": float("nan")}, {"threshold": float("inf")}]
)
def test_impossible_options(saved, option):
    with pytest.raises(TraceError, match="impossible"):
        load(saved(vcd()), **option)


def test_a_given_rate_does_not_stretch_times_that_the_file_states(saved):
    trace = load(saved(logic2_csv()), samplerate=4e6)
    assert trace.samplerate == 4e6
    assert changes_in(trace) == CHANGES


@pytest.mark.parametrize(
    "content",
    [vcd().encode(), vcd().encode("utf-16"), zipped(sr_members())],
    ids=["vcd", "wide", "sr"],
)
def test_gzip_in_several_members_and_padded(saved, content):
    packed = gzip.compress(content[:101]) + gzip.compress(content[101:]) + bytes(512)
    assert changes_in(load(saved(packed))) == CHANGES


def test_cut_gzip_gives_what_is_before_the_cut(saved):
    stored = gzip.compress(sigrok_csv().encode(), compresslevel=0)
    cut = stored[: stored.index(b"logic\n") + len("logic\n") + 4 * 100 + 1]
    assert until_error(saved(cut), "gzip data is cut short") == changes(SAMPLES[:100])


def test_damaged_gzip(saved):
    assert "damaged gzip" in refusal(saved(gzip.compress(vcd().encode())[:-8] + bytes(8)))


@pytest.mark.skipif(not Path("/dev/fd").is_dir(), reason="needs /dev/fd")
def test_a_pipe_is_read_once():
    reading, writing = os.pipe()
    with os.fdopen(writing, "w") as pipe:
        pipe.write(vcd())
        pipe.flush()
        trace = load(f"/dev/fd/{reading}")
    os.close(reading)
    assert changes_in(trace) == CHANGES
    with pytest.raises(TraceError, match="cannot be read twice"):
        changes_in(trace)


@pytest.mark.parametrize("name", ["Channel 3", "channel 3", "D3", "3", "DIO3", "ch3"])
def test_a_numbered_channel_answers_to_each_vendors_spelling(saved, name):
    assert load(saved("Time [s],Channel 1,Channel 3\n0,0,0\n")).index(name) == 1


def test_an_unknown_channel_is_answered_with_the_known_ones(saved):
    with pytest.raises(TraceError, match=r"no channel 'CLK'\. It has SCL, SDA"):
        load(saved(vcd())).chunks(["CLK"])


def test_channels_take_their_bits_in_the_order_asked(saved):
    swapped = [(n, word >> 1 | (word & 1) << 1) for n, word in CHANGES]
    assert changes_in(load(saved(sr_members())), ["SDA", 0]) == swapped


@pytest.mark.parametrize("arguments", [["info"], ["decode"], ["decode", "--scl", "none"]])
def test_a_channels_name_cannot_steer_the_terminal(saved, arguments):
    path = saved(sr_members(probes={1: "\x1b[2Jone", 2: "two"}))
    output = CliRunner().invoke(cli, [*arguments, str(path)], color=True).output
    assert r"\x1b[2Jone" in output
    assert "\x1b[2J" not in output
