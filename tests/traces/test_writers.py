import csv
import os
from fractions import Fraction

import numpy as np
import pytest
from capture_files import FRAME_TABLE, VCD_HEADER, bits, digital_bin, logic2_csv, sr_members, vcd
from capture_signals import CHANGES, RATE, SAMPLES, changes, changes_in, rows_of
from hypothesis import example, given, settings
from hypothesis import strategies as st
from outside import busemu

from busemu.traces import Trace, TraceError, load
from busemu.traces.atomic import refuse_overwrite, whole_file
from busemu.traces.edges import Rows

each_format = pytest.mark.parametrize("suffix", [".sr", ".csv", ".vcd"])
fewer_examples = settings(max_examples=settings.default.max_examples // 2)
RATES = [1000, 250_000, 10**6, 12 * 10**6, 16 * 10**6, 24 * 10**6, 1_234_567, 10**9, None]


def trace_of(samples, names, rate=RATE, cut=7):
    def read_rows(wanted):
        words = [sum((word >> c & 1) << bit for bit, c in enumerate(wanted)) for word in samples]
        for first in range(0, len(words), cut):
            levels = np.array(words[first : first + cut], np.uint64)
            yield Rows(first + np.arange(len(levels)), levels, first + len(levels))

    return Trace(
        name="made",
        format="test",
        channels=tuple(names),
        period=Fraction(1, rate) if rate else None,
        samplerate=Fraction(rate) if rate else None,
        read_rows=read_rows,
    )


@each_format
@fewer_examples
@given(data=st.data(), count=st.sampled_from([1, 2, 3, 9, 17, 64]), rate=st.sampled_from(RATES))
def test_edges_rate_and_length_come_back(tmp_path, suffix, data, count, rate):
    runs = st.lists(st.tuples(st.integers(0, 2**count - 1), st.integers(1, 9)), min_size=1)
    samples = [word for word, length in data.draw(runs) for _ in range(length)]
    names = tuple(f"P{n}" for n in range(count))
    trace_of(samples, names, rate, data.draw(st.integers(1, 20))).save(tmp_path / f"a{suffix}")
    back = load(tmp_path / f"a{suffix}")
    assert (back.channels, back.samplerate) == (names, rate)
    assert changes_in(back, rate=rate or 1) == changes(samples)
    end = list(back.chunks())[-1].until
    assert round(end * (back.period or 1) * (rate or 1)) == len(samples)


CONFUSING = ["0", "1", "5", "Time", "t", "s", "V", "logic", "Trigger", "#", "$end", "a,b", "", "X"]


@each_format
@fewer_examples
@given(names=st.lists(st.sampled_from(CONFUSING) | st.text(max_size=6), min_size=2, max_size=2))
@example(names=["0", "1"])
@example(names=["Time", "V"])
@example(names=["a (V)", "META x"])
def test_no_name_upsets_the_edges(tmp_path, suffix, names):
    trace_of(SAMPLES[:60], names).save(tmp_path / f"a{suffix}")
    assert changes_in(load(tmp_path / f"a{suffix}")) == changes(SAMPLES[:60])


@each_format
def test_usual_names_come_back(tmp_path, suffix):
    names = ("5", "CS#", "µC.SDA", "a\\b", "lm3509@0x36.RESET")
    trace_of([0, 31], names).save(tmp_path / f"a{suffix}")
    assert load(tmp_path / f"a{suffix}").channels == names


def test_names_stay_text_in_a_spreadsheet(tmp_path):
    path = tmp_path / "a.csv"
    trace_of([0, 1], ["=1+1", "+5V", "-x", "@A1", "a,=2", "b;=3", "\t=4", "\x1b[2J"]).save(path)
    for delimiter in ",;":
        rows = csv.reader(path.read_text().splitlines(), delimiter=delimiter)
        assert not [c for row in rows for c in row if c.strip().startswith(tuple("=+-@"))]
    assert "\x1b" not in path.read_text()


@each_format
def test_a_capture_that_states_no_rate_is_written_on_its_own_grid(saved, tmp_path, suffix):
    load(saved(logic2_csv())).save(tmp_path / f"a{suffix}")
    back = load(tmp_path / f"a{suffix}")
    assert (back.samplerate, changes_in(back)) == (RATE, CHANGES)


@each_format
def test_resampling_shows_what_a_slower_analyzer_would_see(saved, tmp_path, suffix):
    load(saved(sr_members())).save(tmp_path / f"a{suffix}", samplerate=RATE / 4)
    assert changes_in(load(tmp_path / f"a{suffix}"), rate=RATE // 4) == changes(SAMPLES[::4])


@each_format
def test_an_edge_at_the_very_end_is_kept(saved, tmp_path, suffix):
    load(saved(f"{VCD_HEADER}#0 1!\n#3 0!\n")).save(tmp_path / f"a{suffix}", channels=["SCL"])
    assert changes_in(load(tmp_path / f"a{suffix}")) == [(0, 1), (3, 0)]


def test_a_long_simulation_is_sampled_only_as_finely_as_its_pulses_need(saved, tmp_path):
    header = VCD_HEADER.replace("1 us", "1 ps")
    load(saved(f"{header}#0 1!\n#1 0!\n#1000000001 1!\n#9000000000\n")).save(tmp_path / "a.csv")
    back = load(tmp_path / "a.csv")
    assert back.samplerate == 4000  # four samples in the millisecond pulse
    assert [word & 1 for _, word in rows_of(back.chunks())] == [1, 0, 1]


@each_format
def test_a_damaged_input_leaves_the_old_output_alone(saved, tmp_path, suffix):
    old = saved("old", f"out{suffix}")
    with pytest.raises(TraceError, match="garbage"):
        load(saved(vcd() + "garbage\n")).save(old)
    assert old.read_text() == "old"
    assert len(list(tmp_path.iterdir())) == 2


def test_an_interrupted_write_leaves_nothing(tmp_path):
    def write():
        with whole_file(tmp_path / "out") as file:
            file.write(b"half")
            file.flush()
            assert not (tmp_path / "out").exists()
            raise KeyboardInterrupt

    with pytest.raises(KeyboardInterrupt):
        write()
    assert not list(tmp_path.iterdir())


@pytest.mark.skipif(os.name != "posix", reason="needs POSIX modes and links")
def test_a_replaced_file_keeps_its_mode_and_the_links_to_it(saved, tmp_path):
    old, link = saved("old", "old.vcd"), tmp_path / "link.vcd"
    old.chmod(0o600)
    link.symlink_to(old)
    load(saved(sr_members())).save(link)
    assert (link.is_symlink(), old.stat().st_mode & 0o777) == (True, 0o600)
    assert changes_in(load(old)) == CHANGES


def test_the_input_is_not_overwritten_under_any_name(saved, tmp_path):
    path = saved(vcd(), "in.vcd")
    (tmp_path / "link.sr").hardlink_to(path)
    for target in (path, tmp_path / ".." / tmp_path.name / "in.vcd", tmp_path / "link.sr"):
        with pytest.raises(TraceError, match="is the input"):
            load(path).save(target)
    with path.open() as redirected:
        assert "is the input" in busemu("convert", "-", path, stdin=redirected).stderr
    assert path.read_text() == vcd()


def test_each_file_of_a_binary_export_is_an_input(saved, tmp_path):
    first, second = (saved(digital_bin(bits(SAMPLES, n)), f"digital_{n}.bin") for n in (0, 1))
    for named in (first, tmp_path):
        with pytest.raises(TraceError, match="is the input"):
            refuse_overwrite(second, [named])
    refuse_overwrite(saved("old", "eeprom.bin"), [first, tmp_path])


@pytest.mark.parametrize(
    ("content", "name", "options", "message"),
    [
        (vcd(), "a.sal", {}, r"End its name in \.sr, \.csv or \.vcd"),
        (vcd(), "absent/a.sr", {}, "no such folder"),
        (vcd(), "a.sr", {"samplerate": -1}, "Give a rate"),
        (vcd(), "a.sr", {"channels": []}, "no channels"),
        (VCD_HEADER, "a.sr", {}, "holds no samples"),
        (FRAME_TABLE, "a.sr", {}, "holds no waveform"),
    ],
    ids=["suffix", "folder", "rate", "channels", "empty", "table"],
)
def test_what_cannot_be_written(saved, tmp_path, content, name, options, message):
    with pytest.raises(TraceError, match=message):
        load(saved(content)).save(tmp_path / name, **options)
