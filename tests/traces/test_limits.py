"""The limits that docs/formats.md states, and counts that a file only declares."""

import gzip
import json
import struct
import tracemalloc

import pytest
from capture_files import (
    FRAME_TABLE,
    VCD_HEADER,
    digital_bin,
    dsl_members,
    logic2_csv,
    sal_channel,
    sal_members,
    sr_members,
    vcd,
)
from capture_signals import read_all, refusal

from busemu.traces import TraceError, load

MIB = 1 << 20


@pytest.mark.parametrize("text", [logic2_csv(), vcd()], ids=["csv", "vcd"])
def test_a_line_may_have_one_mebibyte(saved, text):
    assert read_all(load(saved(text + " " * MIB + "\n")))
    message = refusal(saved(text + " " * (MIB + 1) + "\n"))
    assert f"line {len(text.splitlines()) + 1}: " in message
    assert "bytes in one line, and the limit is 1,048,576" in message


@pytest.mark.parametrize("filler", ["9", " ", "(", '"', "$", "9,"])
def test_the_longest_line_of_one_character_is_no_trouble(saved, filler):
    line = filler * (MIB // 2 - 40)
    assert refusal(saved(f"; Channels (2/2): {line}\n{line}x,{line}y\n0,0\n0,{line}x\n0,0\n"))


@pytest.mark.parametrize("opening", ["$comment\n", "Title\n"])
def test_a_text_header_may_have_sixteen_mebibytes(saved, opening):
    bomb = gzip.compress((opening + ("x" * 65_535 + "\n") * 300).encode(), 1)
    assert "bytes of header, and the limit is 16,777,216" in refusal(saved(bomb))


def test_so_may_an_archives_header(saved):
    members = sr_members() | {"metadata": "\n" * (16 * MIB + 1)}
    assert "bytes of header, and the limit is 16,777,216" in refusal(saved(members))


def wide_csv(count):
    return "Time [s]" + ",c" * count + "\n0" + ",0" * count + "\n1" + ",1" * count + "\n"


def test_a_capture_may_have_1024_channels_and_64_are_read_at_once(saved):
    trace = load(saved(wide_csv(1024)))
    assert [chunk.levels.tolist() for chunk in trace.chunks(range(960, 1024))][-1] == [2**64 - 1]
    with pytest.raises(TraceError, match="65 channels are too many at once"):
        trace.chunks(range(65))


def test_more_channels_are_refused(saved):
    files = [{"type": "Digital", "index": n, "file": "digital-0.bin"} for n in range(1025)]
    probes = "".join(f"probe{n}=a\n" for n in range(1, 1026))
    for content in (
        wide_csv(1025),
        sr_members() | {"metadata": probes},
        sr_members() | {"metadata": "probe1=a\nunitsize=129"},
        dsl_members() | {"header": "total samples=1\n" + probes},
        sal_members() | {"meta.json": json.dumps({"data": {}, "binData": files})},
    ):
        assert "channels, and the limit is 1,024" in refusal(saved(content))


def test_a_table_may_have_1024_analyzers(saved):
    rows = "".join(f"bus {n},start,1,0,,,,\n" for n in range(1024))
    assert "line 1032: it names one analyzer more" in refusal(saved(FRAME_TABLE + rows))


def test_a_vcd_may_have_100_000_signals(saved):
    signals = "".join(f"$var wire 1 i{n} s $end\n" for n in range(100_001))
    assert "signals, and the limit is 100,000" in refusal(saved(signals + VCD_HEADER))


def test_deep_scopes_cannot_multiply_a_vcd_header(saved):
    header = f"$scope module {'m' * 10_000} $end\n" * 100 + "$var wire 1 ! s $end\n" * 40
    assert "signal names, and the limit is 33,554,432" in refusal(saved(header + VCD_HEADER))


def sal_with(block):
    return sal_members() | {"digital-0.bin": sal_channel(2, [struct.pack("<QQBBQ", *block)])}


@pytest.mark.parametrize(
    ("content", "message"),
    [
        (sal_with((0, 9, 0, 0, 64 * MIB + 1)), "in one block, and the limit is 67,108,864"),
        (sal_with((0, 9, 0, 0, 64 * MIB)), "is cut short"),
        (sal_with((0, 2**62 + 1, 0, 0, 0)), "time steps, and the limit is"),
        (digital_bin([0])[:-8] + struct.pack("<Q", 2**60), "ends after 0 of"),
        (dsl_members() | {"header": f"total samples={10**17}\nprobe0=a"}, "ends at sample"),
    ],
    ids=["sal block", "sal block that is not there", "sal end", "toggles", "dsl samples"],
)
def test_a_declared_size_allocates_nothing(saved, content, message):
    path = saved(content)
    refusal(path)  # so that imports do not count
    tracemalloc.start()
    try:
        assert message in refusal(path)
        assert tracemalloc.get_traced_memory()[1] < 8 * MIB
    finally:
        tracemalloc.stop()


@pytest.mark.parametrize(
    ("name", "seconds", "message"),
    [
        ("out.csv", 300, "rows to write, and the limit is 268,435,456"),
        ("out.sr", 18_000, "samples to write, and the limit is 17,179,869,184"),
    ],
)
def test_an_export_that_would_be_huge_is_refused(saved, tmp_path, name, seconds, message):
    trace = load(saved(f"{VCD_HEADER}#0 1!\n#1 0!\n#{seconds * 10**6}\n"))
    with pytest.raises(TraceError, match=message):
        trace.save(tmp_path / name, samplerate=1e6)
    assert [path.name for path in tmp_path.iterdir()] == ["capture"]


def test_a_csv_may_have_under_2000_lines_above_its_rows(saved):
    assert load(saved("# remark\n" * 1990 + logic2_csv())).channels == ("SCL", "SDA")
    assert "found no rows of samples" in refusal(saved("# remark\n" * 2000 + logic2_csv()))
