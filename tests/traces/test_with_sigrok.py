"""sigrok-cli reads what busemu writes, and busemu reads what sigrok-cli writes."""

import subprocess
from dataclasses import replace
from itertools import product

import pytest
from capture_files import analog_sr_members, sr_members, vcd, volts
from capture_signals import CHANGES, SAMPLES, WIRE, changes, changes_in, wire_of
from outside import tool

from busemu.traces import load


def sigrok(*arguments):
    command = [tool("sigrok-cli"), *map(str, arguments)]
    return subprocess.run(command, capture_output=True, check=True, timeout=60).stdout


def samples_by_sigrok(path, input_format):
    """Through sigrok's `bits` output, which prints `NAME:0101...` for each channel."""
    text = sigrok(*(["-I", input_format] if input_format else []), "-i", path, "-O", "bits:width=0")
    found = {}
    for line in text.decode().splitlines():
        name, colon, levels = line.rpartition(":")
        if colon and not levels.strip("01 ") and not line.startswith("META"):
            found[name] = found.get(name, "") + levels.replace(" ", "")
    columns = zip(*found.values(), strict=True)
    return list(found), [int("".join(column)[::-1], 2) for column in columns]


@pytest.mark.parametrize(
    ("suffix", "input_format"), [(".sr", ""), (".csv", "csv"), (".vcd", "vcd")]
)
@pytest.mark.parametrize("count", [2, 8, 20])
def test_sigrok_reads_each_sample_back(saved, tmp_path, suffix, input_format, count):
    samples = [word | n * 2_654_435_761 % (1 << count) & ~3 for n, word in enumerate(SAMPLES)]
    probes = {n + 1: f"P{n}" for n in range(count)}
    load(saved(sr_members(samples, probes=probes, unit=3))).save(tmp_path / f"a{suffix}")
    assert samples_by_sigrok(tmp_path / f"a{suffix}", input_format) == ([*probes.values()], samples)


@pytest.mark.parametrize(("rate", "hertz"), [("24 MHz", 24 * 10**6), ("1234567 Hz", 1_234_567)])
def test_sigrok_reads_the_rate_and_odd_names_of_a_session(saved, tmp_path, rate, hertz):
    load(saved(sr_members(rate=rate, probes={1: r"a\\q", 2: "x; y=#"}))).save(tmp_path / "a.sr")
    shown = sigrok("-i", tmp_path / "a.sr", "--show").decode().splitlines()
    assert {f"Samplerate: {hertz}", r"- a\q: logic", "- x; y=#: logic"} <= set(shown)


def test_sigrok_reads_a_vcd_that_also_has_real_variables(saved, tmp_path):
    curves = {"MAIN": [(0, 0.0), (7, 0.0199), (300, 1e-9)], "SUB": [(7, -1.5)]}
    replace(load(saved(sr_members())), curves=curves).save(tmp_path / "a.vcd")
    assert "r0.0199 " in (tmp_path / "a.vcd").read_text()
    assert samples_by_sigrok(tmp_path / "a.vcd", "vcd") == (["SCL", "SDA"], SAMPLES)
    assert changes_in(load(tmp_path / "a.vcd")) == CHANGES


@pytest.mark.parametrize(("rate", "hertz"), [("1 MHz", 10**6), ("12 MHz", 12 * 10**6)])
@pytest.mark.parametrize("label", ["units", "channel", "off"])
@pytest.mark.parametrize("time", ["time=false", "time=true", "time=true:dedup=true"])
def test_sigroks_csv_in_each_form(saved, rate, hertz, label, time):
    session = saved(sr_members(rate=rate), "a.sr")
    for trigger, header in product(["true", "false"], repeat=2):
        options = f"csv:label={label}:{time}:trigger={trigger}:header={header}"
        trace = load(saved(sigrok("-i", session, "-O", options)))
        assert changes_in(trace, [0, 1], hertz) == CHANGES, options
        if header == "true":
            assert (trace.channels, trace.samplerate) == (("SCL", "SDA"), hertz), options


@pytest.mark.parametrize(
    "option",
    [
        "value=;",
        "value=\t",
        "value= ",
        "value=|",
        "comment=#",
        "comment=//",
        "comment=%",
        "record=\r\n",
    ],
)
def test_sigroks_csv_with_other_separators(saved, option):
    trace = load(saved(sigrok("-i", saved(sr_members(), "a.sr"), "-O", f"csv:{option}:time=true")))
    assert (trace.channels, changes_in(trace)) == (("SCL", "SDA"), CHANGES)


@pytest.mark.parametrize("label", ["units", "channel", "off"])
def test_sigroks_csv_with_numbers_for_names(saved, label):
    samples = [3, 2, 2, 0, *SAMPLES]
    session = saved(sr_members(samples, probes={1: "0", 2: "1"}), "a.sr")
    trace = load(saved(sigrok("-i", session, "-O", f"csv:label={label}")))
    assert (trace.channels, changes_in(trace)) == (("0", "1"), changes(samples))


@pytest.mark.parametrize("label", ["units", "channel", "off"])
@pytest.mark.parametrize("time", ["time=false", "time=true", "time=true:dedup=true"])
def test_sigroks_csv_when_the_rate_reaches_it_late(saved, label, time):
    path = saved(
        sigrok("-I", "vcd", "-i", saved(vcd(), "a.vcd"), "-O", f"csv:label={label}:{time}")
    )
    trace = load(path)
    assert (trace.channels, wire_of(path)) == (("SCL", "SDA"), WIRE)
    assert trace.samplerate == (None if "dedup" in time else 10**6)


def test_sigroks_csv_of_an_analog_session(saved):
    session = saved(analog_sr_members(volts(SAMPLES, 0), volts(SAMPLES, 1)), "a.sr")
    trace = load(saved(sigrok("-i", session, "-O", "csv:time=true")))
    assert (trace.channels, changes_in(trace)) == (("CH1", "CH2"), CHANGES)


@pytest.mark.parametrize("output", ["vcd", "srzip"])
def test_sigroks_own_vcd_and_session(saved, tmp_path, output):
    sigrok("-i", saved(sr_members(part=None), "a.sr"), "-O", output, "-o", tmp_path / "out")
    assert changes_in(load(tmp_path / "out")) == CHANGES
