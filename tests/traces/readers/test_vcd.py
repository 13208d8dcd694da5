from fractions import Fraction

import pytest
from capture_files import VCD_HEADER, table, vcd
from capture_signals import CHANGES, SAMPLES, changes, changes_in, refusal, rows_of, until_error

from busemu.traces import TraceError, load

SIMULATION = """$date today $end
$timescale
    1ps
$end
$scope module bench $end
$var wire 1 # scl $end
$var wire 1 $ sda $end
$var reg 8 b data [7:0] $end
$var real 64 1! volts $end
$var parameter 1 p FAST $end
$var string 1 0 state $end
$scope module divider $end
$var wire 1 #0 scl $end
$var wire 1 $ pad $end
$var wire 1 bb lane [3] $end
$upscope $end
$upscope $end
$enddefinitions $end
$dumpvars x# z$ bxxxxxxxx b r0 1! 0#0 sIDLE 0 b0 bb $end
#10
0$ b101 b r3.3e-1 1!
$comment 0# #5 is not
a change $end
#20 0# 1#0
b1
bb
#30 $dumpoff x# x$ $end
"""


def rows(path, channels=None):
    return list(rows_of(load(path).chunks(channels)))


@pytest.mark.parametrize("row", ['#{n} {c}! {d}"', '#{n}\n{c}!\n{d}"', '\t#{n}  b{c} ! B{d}\n"'])
def test_tokens_are_split_on_any_whitespace(saved, row):
    trace = load(saved(table(VCD_HEADER, row)))
    assert trace.channels == ("SCL", "SDA")
    assert changes_in(trace) == CHANGES


def test_a_simulation_with_vectors_reals_comments_and_odd_identifiers(saved):
    path = saved(SIMULATION)
    assert load(path).channels == ("bench.scl", "sda", "bench.divider.scl", "lane[3]")
    assert rows(path) == [(0, 0b0011), (10, 0b0001), (20, 0b1100), (30, 0b1111)]


def test_channels_answer_to_any_unambiguous_end_of_their_path(saved):
    trace = load(saved(SIMULATION))
    assert [trace.index(name) for name in ("bench.scl", "divider.scl", "pad", "SDA")] == [
        0,
        2,
        1,
        1,
    ]
    with pytest.raises(TraceError, match=r"could be bench\.scl, bench\.divider\.scl"):
        trace.index("scl")


@pytest.mark.parametrize(("values", "level"), [("0lL", 0), ("1hHxXzZUW-", 1)])
def test_what_is_not_driven_low_is_high(saved, values, level):
    for value in values:
        path = saved(f"{VCD_HEADER}#0 {1 - level}!\n#1 {value}!\n#2\n")
        assert rows(path, ["SCL"]) == [(0, 1 - level), (1, level)]


def test_the_last_value_at_a_time_wins(saved):
    path = saved(f"{VCD_HEADER}#0 1!\n#5 0! 1!\n#7 0!\n#7 1! 0!\n")
    assert rows(path, ["SCL"]) == [(0, 1), (7, 0)]


def test_a_dump_starts_at_its_first_time(saved):
    assert rows(saved(f'{VCD_HEADER}#500\n0! 1"\n#600 1!\n')) == [(500, 2), (600, 3)]


@pytest.mark.parametrize(
    ("timescale", "seconds"), [("1s", "1"), ("100 ms", "0.1"), ("10us", "1e-5"), ("1 fs", "1e-15")]
)
def test_timescales(saved, timescale, seconds):
    assert load(saved(vcd().replace("1 us", timescale))).period == Fraction(seconds)


@pytest.mark.parametrize(("timescale", "time"), [("1 ms", "{ms:.3f}"), ("1 s", "{t:.6f}")])
def test_fractional_times_and_a_size_joined_to_its_identifier(saved, timescale, time):
    header = VCD_HEADER.replace("1 us", timescale).replace("1 !", "1!")
    assert changes_in(load(saved(table(header, f'#{time} {{c}}! {{d}}"')))) == CHANGES


def test_sigrok_states_the_rate_in_a_comment(saved):
    comment = "$comment\n  Acquisition with 2/8 channels at 1 MHz\n$end\n"
    assert load(saved("META samplerate: 1000000\n" + comment + vcd())).samplerate == 1_000_000


def test_vectors_and_comments_may_span_the_blocks_of_a_large_file(saved):
    samples = SAMPLES * 30
    row = "#{n} b{c}\n! $comment " + "#0 0!\n" * 40 + '$end b{d}\n"'
    assert changes_in(load(saved(table(VCD_HEADER, row, samples)))) == changes(samples)


@pytest.mark.parametrize("tail", ["#1", "#", "0", "b1", "$comm", "$comment cut"])
def test_a_last_line_cut_short_is_harmless(saved, tail):
    assert changes_in(load(saved(vcd() + tail))) == CHANGES


@pytest.mark.parametrize(
    ("tail", "last"), [("0!", []), ("b0 !", []), ("0!a", [(9, 1)]), ("0!\n", [(9, 2)])]
)
def test_an_identifier_cut_short_is_not_taken_for_another(saved, tail, last):
    header = VCD_HEADER.replace('" SDA', "!a SDA")
    assert changes_in(load(saved(f"{header}#0 1! 1!a\n#9 {tail}"))) == [(0, 3), *last]


@pytest.mark.parametrize(
    ("line", "message"),
    [
        ("#3 1!", "line 9: time runs backwards at #3"),
        ("?!", r"line 9: '\?!' is neither a time nor a value"),
        ("#9x", "line 9: '#9x' is neither"),
        ("#" + "9" * 19, "line 9: '#9+' is neither"),
    ],
)
def test_damage_gives_what_is_before_it(saved, line, message):
    path = saved(f"{VCD_HEADER}#0 1!\n#5 0!\n{line}\n#20 1!\n")
    assert until_error(path, message) == [(0, 3), (5, 2)]


@pytest.mark.parametrize(
    ("content", "message"),
    [
        (VCD_HEADER[:60], "no $enddefinitions"),
        (vcd().replace("1 us", "1 fortnight"), "timescale '1 fortnight'"),
        (vcd().replace("wire 1", "wire 8"), "one-bit signals"),
        (vcd().replace("1 ! ", "1 ").replace('1 " ', "1 "), "one-bit signals"),
    ],
    ids=["cut", "timescale", "only vectors", "no identifiers"],
)
def test_a_bad_header_is_refused(saved, content, message):
    assert message in refusal(saved(content))
