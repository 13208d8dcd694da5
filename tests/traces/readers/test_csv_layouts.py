"""One waveform in each vendor's CSV layout, and as people save those again."""

import gzip
import re

import pytest
from capture_files import SIGROK_COMMENTS, logic2_csv, scope_csv, sigrok_csv, table
from capture_signals import CHANGES, SAMPLES, WIRE, changes, changes_in, wire_of

from busemu.traces import load

SCL_SDA, CH1_CH2 = ("SCL", "SDA"), ("CH1", "CH2")
A_ROW_PER_CHANGE = {
    "Logic 2": ("Time [s],SCL,SDA\n", "{t:.9f},{c},{d}", SCL_SDA),
    "ISO 8601": ("Time [s],SCL,SDA\n", "2024-03-01T10:15:08.{ns:09}+01:00,{c},{d}", SCL_SDA),
    "Unix time": ("Time [s],SCL,SDA\n", "1709288108.{ns:09},{c},{d}", SCL_SDA),
    "Logic 1 and Kingst": ("Time[s], SCL, SDA\n", "{t:.15f}, {c}, {d}", SCL_SDA),
    "DSView": (
        "; Channels (2/16)\n; Sample rate: 1 MHz\nTime(s), 0, 1\n",
        "{t:g},{c},{d}",
        ("0", "1"),
    ),
    "sigrok dedup": (SIGROK_COMMENTS + "microseconds,logic,logic\n", "{next},{c},{d}", SCL_SDA),
    "sample numbers": ("#Sample rate: 1e6\nSample,SCL,SDA\n", "{n},{c},{d}", SCL_SDA),
    "time last": ("SCL,SDA,time_ms\n", "{c},{d},{ms:.3f}", SCL_SDA),
    "no headings": ("", "{t:.6f},{c},{d}", ("D0", "D1")),
    "levels as floats": ("t,SCL,SDA\n", "{t:.6f},{c},{d}.0", SCL_SDA),
}
A_ROW_PER_SAMPLE = {
    "sigrok": (SIGROK_COMMENTS + "logic,logic\n", "{c},{d}", SCL_SDA),
    "sigrok trigger": (SIGROK_COMMENTS + "logic,logic,Trigger\n", "{c},{d},0", SCL_SDA),
    "sigrok time": (SIGROK_COMMENTS + "Time,SCL,SDA\n", "{next},{c},{d}", SCL_SDA),
    "sigrok time resaved": (SIGROK_COMMENTS + "Time,SCL,SDA\n", "{next:.4E},{c},{d}", SCL_SDA),
    "sigrok time from 0": (SIGROK_COMMENTS + "Time,SCL,SDA\n", "{n},{c},{d}", SCL_SDA),
    "sigrok late rate": ("META samplerate: 1000000\nsamples,SCL,SDA\n", "0,{c},{d}", SCL_SDA),
    "sigrok analog": (
        SIGROK_COMMENTS + "SCL: 3.28 V DC\nSDA: -20.0 mV DC\n" * 1500 + "V DC,V DC\n",
        "{u:.2f},{v:.2f}",
        SCL_SDA,
    ),
    "Digilent": (
        "#Digilent WaveForms\n#Sample rate: 1e+06Hz\n\nTime (s)\tI2C\tDIO 0\tDIO 1\tNotes\n",
        "{t:g}\tX\t{c}\t{d}\t",
        ("DIO 0", "DIO 1"),
    ),
    "Rigol": (
        "X,CH1,CH2,Start,Increment,\nSequence,Volt,Volt,0.000000e+00,1.000000e-06\n",
        "{n},{u:.2e},{v:.2e},",
        CH1_CH2,
    ),
    "older Rigol": ("X,CH1,CH2,\nSecond,Volt,Volt,\n", "{t:.7e},{u:.5e},{v:.5e},", CH1_CH2),
    "Keysight": (
        "x-axis,1,2\nsecond,Volt,Volt\n" + "-1.0E-06,,\n" * 400,
        "{t:+.5E},{u:+.3E},{v:+.3E}",
        ("1", "2"),
    ),
    "Tektronix": (
        "Model,MSO3012\n\nSample Interval,1e-06,1e-06\n,,\nLabel,,\nTIME,CH1,CH2\n",
        "{t:.4e},{u:.3g},{v:.3g}",
        CH1_CH2,
    ),
    "Siglent": (
        "Record Length,Analog:800\nSource,CH1,CH2\nVertical Units,V,V\nSecond,Volt,Volt\n",
        "{t:.9f},{u:.2f},{v:.2f}",
        CH1_CH2,
    ),
    "PicoScope": (
        "Time,Channel A,Channel B\n(ms),(V),(mV)\n\n",
        "{ms:.8f},{u:.8f},{v:.3f}e3",
        ("Channel A", "Channel B"),
    ),
}


@pytest.mark.parametrize("vendor", A_ROW_PER_CHANGE | A_ROW_PER_SAMPLE)
@pytest.mark.parametrize("parser", ["by line", "pandas"])
def test_each_layout_gives_its_names_and_edges(saved, monkeypatch, vendor, parser):
    if parser == "pandas":
        monkeypatch.setattr("busemu.traces.readers.csv.parser._PANDAS_AFTER_BYTES", 0)
    header, row, names = (A_ROW_PER_CHANGE | A_ROW_PER_SAMPLE)[vendor]
    trace = load(saved(table(header, row, every_sample=vendor in A_ROW_PER_SAMPLE)))
    assert trace.channels == names
    assert changes_in(trace) == CHANGES


def cells(change):
    """Changes the cells of each line that is not a comment."""
    return lambda text: re.sub(r"(?m)^[^;\n].*", lambda m: change(m[0].split(",")), text)


RESAVED = {
    "byte-order mark": lambda text: text.encode("utf-8-sig"),
    "UTF-16": lambda text: text.encode("utf-16"),
    "UTF-16 unmarked": lambda text: text.encode("utf-16-be"),
    "UTF-32": lambda text: text.encode("utf-32"),
    "code page": lambda text: ("Meßwerte\n" + text).encode("cp1252"),
    "gzip": lambda text: gzip.compress(text.encode()),
    "CRLF": lambda text: text.replace("\n", "\r\n"),
    "CR": lambda text: text.replace("\n", "\r"),
    "CR CR LF": lambda text: text.replace("\n", "\r\r\n"),
    "decimal commas": cells(lambda row: ";".join(row).replace(".", ",")),
    "quoted decimal commas": cells(lambda r: ",".join(f'"{c.replace(".", ",")}"' for c in r)),
    "tabs": cells("\t".join),
    "spaces": cells(" , ".join),
    "trailing separator": cells(lambda row: ",".join(row) + ",,"),
    "an empty first column": cells(lambda row: "," + ",".join(row)),
    "a column of notes": cells(lambda row: ",".join(row) + ",ok"),
    "title rows": lambda text: "sep=,\nBench capture,rev 2\n2024\n\n" + text,
    "empty rows": lambda text: text.replace("1\n", "1\n,,\n \n"),
    "upper case": str.upper,
    "no last newline": str.rstrip,
    "last line cut short": lambda text: text + text.splitlines()[-1][:2],
    "closing mark": lambda text: text + "FRAME-END\n",
    "DOS end of file": lambda text: text + "\x1a",
    "code fence": lambda text: f"```csv\n{text}```\n",
}


@pytest.mark.parametrize("way", RESAVED)
@pytest.mark.parametrize("original", [logic2_csv, sigrok_csv, scope_csv])
def test_a_resaved_file_gives_the_same_edges(saved, original, way):
    assert changes_in(load(saved(RESAVED[way](original())))) == CHANGES


@pytest.mark.parametrize("vendor", ["DSView", "Rigol", "Keysight", "Tektronix"])
def test_columns_in_reverse_order(saved, vendor):
    header, row, names = (A_ROW_PER_CHANGE | A_ROW_PER_SAMPLE)[vendor]
    text = table(header.replace("-1.0E-06,,\n", ""), row, every_sample=vendor in A_ROW_PER_SAMPLE)
    reverse = cells(lambda row: ",".join(([*row, "", ""][:5])[::-1]))
    assert changes_in(load(saved(reverse(text))), names) == CHANGES


def test_a_deleted_column_does_not_turn_time_into_a_channel(saved):
    text = table(SIGROK_COMMENTS + "microseconds,logic\n", "{next},{c}", every_sample=True)
    assert load(saved(text)).channels == ("SCL",)


def test_a_spreadsheet_may_put_cells_after_the_sample_rate(saved):
    assert load(saved(sigrok_csv().replace("1 MHz", "1 MHz,,checked"))).samplerate == 1_000_000


def test_times_may_be_negative_with_either_minus_sign(saved):
    rows = [f"{(n - 100) / 1e6:.6f},{word & 1},{word >> 1}\n" for n, word in CHANGES]
    for minus in "-\N{MINUS SIGN}":
        path = saved("Time [s],a,b\n" + "".join(rows).replace("-", minus))
        assert changes_in(load(path)) == [(n - 100, word) for n, word in CHANGES]


def test_dates_keep_their_nanoseconds_across_midnight(saved):
    path = saved("Time [s],a\n2024-02-29T23:59:59.999999999Z,0\n2024-03-01T00:00:00.000000001Z,1\n")
    assert changes_in(load(path), rate=10**9) == [(0, 0), (2, 1)]


@pytest.mark.parametrize(("period", "rate"), [(62, 16e6), (83, 12e6), (41, 24e6), (2, 500e6)])
def test_the_rate_is_recovered_from_the_period_that_sigrok_rounds(saved, period, rate):
    rows = "".join(f"{period * n},1,1\n" for n in range(1, 9))
    assert load(saved("nanoseconds,logic,logic\n" + rows)).samplerate == rate


def test_bare_levels_decode_in_sample_numbers(saved):
    path = saved(table("", "{c},{d}", every_sample=True))
    assert load(path).period is None
    assert wire_of(path) == WIRE


def test_a_voltage_that_begins_at_exactly_zero_is_still_a_voltage(saved):
    samples = [0] * 300 + SAMPLES
    text = table("TIME,CH1,CH2\n", "{t:.6f},{c}.00,{d}.00", samples, every_sample=True)
    assert changes_in(load(saved(text.replace(",1.00", ",3.30")))) == changes(samples)


def test_voltages_beyond_the_screen_are_high_or_low(saved):
    text = table("Time,A,B\n(s),(V),(V)\n", "{t:.6f},{c},{v:.2f}", every_sample=True)
    path = saved(text.replace(",1,", ",∞,").replace(",0,", ",-Infinity,"))
    assert changes_in(load(path)) == CHANGES


def test_times_past_the_end_of_a_record_are_no_samples(saved):
    assert changes_in(load(saved(scope_csv() + "1,,\n2,,\n3,,\n"))) == CHANGES
