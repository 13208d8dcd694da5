import pytest
from hypothesis import given
from hypothesis import strategies as st
from waves import codes, draw, drawn, trace_of

import busemu
from busemu import CsClockBus, I2CBus
from busemu.devices import NCP5008, create

TRAFFIC = "S 36W A 55 A Sr 36R A AA N P S 36W A 55 A P"
# The specification's minimum times in nanoseconds, and the drawing parameter for each.
LIMITS = {
    "tLOW": ("low", 4700, 1300, 500),
    "tHIGH": ("high", 4000, 600, 260),
    "tHD;STA": ("start_hold", 4000, 600, 260),
    "tSU;STA": ("start_setup", 4700, 600, 260),
    "tSU;STO": ("stop_setup", 4000, 600, 260),
    "tBUF": ("free", 4700, 1300, 500),
    "tSU;DAT": ("setup", 250, 100, 50),
    "fSCL": ("period", 10_000, 2500, 1000),
}
MODES = ("standard", "fast", "fast-plus")


def failed(checked):
    return [finding.parameter for finding in checked.findings if finding.code == "timing"]


@pytest.mark.parametrize("mode", range(3), ids=MODES)
@pytest.mark.parametrize("parameter", LIMITS)
@pytest.mark.parametrize(("margin", "fails"), [(2, False), (-2, True)])
def test_just_inside_passes_and_just_outside_fails(mode, parameter, margin, fails):
    name, *limits = LIMITS[parameter]
    period = LIMITS["fSCL"][1 + mode]
    times = {"low": period * 9 // 10, "high": period * 7 // 10, "hold": 100}
    value = limits[mode] + margin
    if name == "setup":
        times["hold"] = times["low"] - value
    elif name == "period":
        times |= {"low": value - period * 45 // 100, "high": period * 45 // 100}
    else:
        times[name] = value
    checked = busemu.check(drawn(TRAFFIC, **times), mode=MODES[mode])
    assert (failed(checked), checked.ok) == ([parameter] * fails, not fails)


@pytest.mark.parametrize(("hold", "fails"), [(2, []), (-2, ["tHD;DAT"])])
def test_data_hold(hold, fails):
    rows = draw(TRAFFIC, hold=0)
    clock = [(tick, scl) for tick, scl, _ in rows]
    data = [(t + hold * (not scl), sda) for (t, scl, sda) in rows]
    rows = [
        (tick, *([level for t, level in line if t <= tick][-1] for line in (clock, data)))
        for tick in sorted({t for t, _ in clock + data})
    ]
    assert failed(busemu.check(trace_of(rows))) == fails


def test_400_khz_with_a_short_low_time():
    checked = busemu.check(drawn(TRAFFIC, rate=125_000_000, low=1008, high=1496, hold=200))
    verdicts = {each.parameter: each.verdict for each in checked.timing}
    assert (checked.mode, verdicts["tLOW"], verdicts["tHIGH"]) == ("fast", "fail", "pass")
    assert not busemu.check(drawn(TRAFFIC, low=1008, high=1496, hold=200), ignore="tLOW").errors


def test_within_one_sample_is_undecidable_and_a_rate_is_named():
    checked = busemu.check(drawn(TRAFFIC, rate=4_000_000, low=1250, high=1750, hold=500))
    (low,) = [each for each in checked.timing if each.parameter == "tLOW"]
    assert (low.verdict, checked.ok) == ("undecidable", True)
    assert 1 / low.deciding_rate < 1300e-9 - 1250e-9


def test_a_chips_own_limits():
    bus = I2CBus(create("lm3509"), frequency=1e6)
    bus.write(0x36, b"\x10\x01")
    assert failed(busemu.check(bus.trace())) == []
    assert "fSCL" in failed(busemu.check(bus.trace(), ["lm3509"]))


@pytest.mark.parametrize(
    ("frequency", "pulses", "fails"), [(4.9e6, 3, []), (5.1e6, 3, ["fCLOCK"]), (7e6, 0, ["tCS"])]
)
def test_the_ncp5008s_limits(frequency, pulses, fails):
    bus = CsClockBus(NCP5008(), frequency=frequency)
    bus.send(pulses)
    assert failed(busemu.check(bus.trace(), ["ncp5008"])) == fails


def test_a_line_that_stays_low():
    rows = draw("S 36W A 55 A P S 36R A ~0")
    (error,) = busemu.check(trace_of([*rows, (rows[-1][0] + 5000, 1, 0)], end=10**9)).errors
    assert (error.code, error.message[:13]) == ("stuck-line", "SDA stays low")
    assert codes(busemu.check(trace_of([(0, 0, 1)], end=10**6))) == ["stuck-line"]


@st.composite
def sessions(draw):
    """Traffic in which the LM3549's every answer follows from what was written first."""
    values = draw(
        st.dictionaries(st.sampled_from([1, 3, 5, 0x13, 0x19]), st.integers(0, 255), min_size=1)
    )
    bus = I2CBus(create("lm3549"))
    for register, value in values.items():
        bus.write(0x36, [register, value])
    for register in draw(st.lists(st.sampled_from(list(values)), min_size=1, unique=True)):
        bus.write_read(0x36, [register], 1)
    return " ".join(record.wire for record in bus.decoded()).split()


@given(sessions(), st.data())
def test_any_corrupted_answer_is_caught(tokens, data):
    sound = busemu.check(drawn(" ".join(tokens)), ["lm3549"])
    assert (sound.findings, sound.coverage.predicted_bytes) == ([], tokens.count("36R"))
    places = [n for n, token in enumerate(tokens[:-1]) if token == "A" or tokens[n + 1] == "N"]
    place = data.draw(st.sampled_from(places))
    flip = data.draw(st.integers(1, 255))
    tokens[place] = "N" if tokens[place] == "A" else f"{int(tokens[place], 16) ^ flip:02X}"
    assert "mismatch" in codes(busemu.check(drawn(" ".join(tokens)), ["lm3549"]))


READ_GP = "S 36W A 10 A Sr 36R A {} N P "


@pytest.mark.parametrize(
    ("wire", "mismatches", "predicted"),
    [
        (READ_GP.format("D9") * 2, 0, 2),  # unknown until it is read; its fixed bits aside
        (READ_GP.format("D9") + READ_GP.format("C0"), 1, 2),
        ("S 36W A 10 A 01 A P " + READ_GP.format("C0") * 3, 1, 3),  # one fault, one finding
    ],
)
def test_a_capture_starts_mid_life_and_the_real_chip_is_followed(wire, mismatches, predicted):
    checked = busemu.check(drawn(wire), ["lm3509"])
    assert (codes(checked), checked.coverage.predicted_bytes) == (
        ["mismatch"] * mismatches,
        predicted,
    )


@pytest.mark.parametrize(
    ("pause", "answer", "found"), [(1, "A", 0), (1, "N", 0), (20, "A", 0), (20, "N", 1)]
)
def test_a_busy_time_is_a_range(pause, answer, found):
    trace = drawn(f"S 50W A 00 A 11 A P +{pause}000000 S 50W {answer} P")
    assert codes(busemu.check(trace, ["24c02"])).count("mismatch") == found


def test_diff_ignores_timing_and_polling_and_speaks_in_registers():
    def capture(polls, gp, **times):
        polling = "S 50W N P " * polls + "S 50W A 00 A Sr 50R A 11 N P"
        return drawn(f"S 50W A 00 A 11 A P {polling} S 36W A 10 A {gp} A P", **times)

    assert busemu.diff(capture(2, "01"), capture(7, "01", high=9000)) == []
    (difference,) = busemu.diff(capture(2, "01"), capture(7, "02"), ["lm3509"])
    assert difference.alike_before == 2
    assert list(difference.explanations()) == ["write GP: 0x01 → 0x02 (ENM 1 → 0, ENS 0 → 1)"]


def test_a_named_chip_that_nothing_addresses_is_a_warning():
    trace = drawn("S 51W A 00 A P S 22W A P")
    (finding,) = busemu.check(trace, ["24c02"]).findings
    assert (finding.code, finding.severity) == ("never-addressed", "warning")
    assert finding.message.endswith("Is it 24c02@0x51?")
    assert codes(busemu.check(trace, ["24c02@0x51"])) == []


def test_an_ignored_parameter_does_not_show_as_failed():
    checked = busemu.check(drawn(TRAFFIC, low=1008, high=1496, hold=200), ignore=["tLOW"])
    assert [each.verdict for each in checked.timing if each.parameter == "tLOW"] == ["ignored"]
    assert "fail" not in str(checked)
