"""What is ambiguous in a CSV is named by its line, after the rows that come before it."""

import pytest
from capture_files import logic2_csv, scope_csv, sigrok_csv, table
from capture_signals import CHANGES, SAMPLES, changes, changes_in, refusal, until_error

from busemu.traces import load

LONG = SAMPLES * 120  # enough for pandas


@pytest.fixture(scope="module")
def long_lines():
    return logic2_csv(LONG).splitlines()


def replaced(lines, number, line):
    time = lines[number - 1].partition(",")[0]
    return "\n".join([*lines[: number - 1], line.format(t=time), *lines[number:]]) + "\n"


@pytest.mark.parametrize(
    ("line", "cause"),
    [
        ("{t},,1", "the cell for SCL is empty"),
        ("{t},1,", "the cell for SDA is empty"),
        (",1,1", "the time is empty"),
        ("{t},2,1", "SCL is '2', not 0 or 1"),
        ("{t},1,0.5", "SDA is '0.5', not 0 or 1"),
        ("{t},1,#REF!", "SDA is '#REF!'"),
        ("{t},NaN,1", "SCL is 'NaN'"),
        ("NaN,1,1", "'NaN' is not a time"),
        ("inf,1,1", "'inf' is not a time"),
        ("#N/A,1,1", "'#N/A' is not a time"),
        ("1e300,1,1", "impossibly large"),
        ("{t},1,1,1", "it has 4 cells"),
    ],
)
@pytest.mark.parametrize("number", [2, 20, 20_000])
def test_a_bad_cell(saved, long_lines, number, line, cause):
    path = saved(replaced(long_lines[: number + 200], number, line))
    rows = until_error(path, f"line {number}: .*{cause}")
    assert [word for _, word in rows] == [word for _, word in changes(LONG)[: number - 2]]


@pytest.mark.parametrize("number", [20, 20_000])
def test_time_runs_backwards(saved, long_lines, number):
    path = saved(replaced(long_lines, number, "0.000001,1,1"))
    assert len(until_error(path, f"line {number}: time runs backwards")) == number - 2


def test_a_spreadsheet_rounded_the_times_until_edges_collide(saved):
    path = saved(table("Time [s],SCL,SDA\n", "{t:.5f},{c},{d}"))
    assert "rounded by a spreadsheet" in refusal(path)


def test_samples_may_share_a_rounded_time_while_no_edges_do(saved):
    samples = [word for word in SAMPLES for _ in range(10)]
    path = saved(table("TIME,CH1,CH2\n", "{t:.5f},{u:.2f},{v:.2f}", samples, every_sample=True))
    assert changes_in(load(path), rate=100_000) == CHANGES


def test_a_bad_level_among_bare_levels(saved):
    lines = sigrok_csv(LONG).splitlines()
    path = saved(replaced(lines, 50_004, "1,2"))
    assert until_error(path, "line 50004: SDA is '2'") == changes(LONG[:49_999])


def test_a_bad_voltage(saved):
    path = saved(replaced(scope_csv().splitlines(), 503, "{t},high,3.3"))
    assert len(until_error(path, "line 503: 1 is 'high', not a voltage")) == len(
        changes(SAMPLES[:500])
    )


def test_an_incomplete_last_line_is_noted(saved):
    trace = load(saved(logic2_csv() + "0.1,0,\n"))
    assert changes_in(trace) == CHANGES
    assert trace.notices == [f"line {len(CHANGES) + 3}, at the end, is incomplete and was left out"]


def test_a_voltage_cut_before_its_exponent_is_no_edge(saved):
    path = saved(scope_csv([*SAMPLES, 1]) + "+1.0E+00,+3.3E+00,+9.000")
    assert changes_in(load(path)) == changes([*SAMPLES, 1])


@pytest.mark.parametrize("text", ["Time [s],SCL,SDA\n", "Dear diary,\nnothing, today\n", "\n\n"])
def test_text_with_no_samples_is_refused(saved, text):
    assert "found no rows of samples" in refusal(saved(text))


@pytest.mark.parametrize("cut", ["0,0,0.00", "0,0,7.2", "0,0,7.2e-0"])
def test_a_time_cut_short_in_the_last_column_is_no_edge(saved, cut):
    trace = load(saved(table("SCL,SDA,Time [s]\n", "{c},{d},{t:.9f}") + cut))
    assert changes_in(trace) == CHANGES
    assert "is incomplete" in trace.notices[0]


def test_times_with_units_are_named(saved):
    path = saved(table("Time,SCL,SDA\n", "{n} us,{c},{d}"))
    assert "Line 2 begins with '0 us'" in refusal(path)
