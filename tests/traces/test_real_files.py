"""Files that the vendors' own programs saved."""

import csv

import pytest
from capture_signals import changes_in, wire_of
from click.testing import CliRunner
from outside import reference, references

from busemu.cli import cli
from busemu.traces import load


def complete(lines):
    """Power-up noise and a last line that is cut off are not compared."""
    return [line for line in lines if line.endswith(" P") and line.split()[1][-1] in "WR"]


@pytest.mark.parametrize("wire", references("files/[!r]*/*.wire"))
def test_a_capture_gives_its_transactions(wire):
    (capture,) = set(wire.parent.glob(f"{wire.stem}*")) - {wire}
    expected = wire.read_text().splitlines()
    if capture.name == "amaranth_i2c.vcd":  # its 19th clock pulse is a bit that sigrok drops
        expected = [line.replace(" P", " ~0 P") for line in expected]
    assert complete(wire_of(capture)) == complete(expected) != []


@pytest.mark.parametrize("capture", references("files/re-encoded/[!a]*"))
def test_one_capture_in_each_vendors_layout(capture):
    assert wire_of(capture) == capture.with_name("all.wire").read_text().splitlines()


@pytest.mark.parametrize("folder", references("files/[!r]*/"))
def test_every_file_opens_in_info(folder):
    captures = [path for path in folder.iterdir() if path.suffix != ".wire"]
    runs = {path.name: CliRunner().invoke(cli, ["info", str(path)]) for path in captures}
    assert {name: run.exit_code for name, run in runs.items()} == dict.fromkeys(runs, 0) != {}


def exported_changes(name):
    """Logic 2's own CSV export in nanoseconds, without the last row, which marks the end."""
    _, *rows, _ = csv.reader(reference(f"files/saleae-logic2-csv/{name}").read_text().splitlines())
    return [(int(time.replace(".", "")), int("".join(rest)[::-1], 2)) for time, *rest in rows]


@pytest.mark.parametrize(
    "name",
    [
        "saleae-sal/pair_cap1.sal",
        "saleae-bin/pair_cap1",
        "saleae-logic2-csv/pair_cap1.csv",
        "saleae-logic2-csv/pair_cap1_iso8601.csv",
    ],
)
def test_a_project_and_its_exports_have_the_same_edges(name):
    found = changes_in(load(reference(f"files/{name}")), rate=10**9)
    assert found == exported_changes("pair_cap1.csv")


@pytest.mark.parametrize("name", ["saleae-sal/pair_lcd.sal", "saleae-logic2-csv/pair_lcd.csv"])
def test_so_do_a_triggered_project_and_its_export(name):
    found = changes_in(load(reference(f"files/{name}")), range(5), rate=10**9)
    assert found == exported_changes("pair_lcd.csv")


@pytest.mark.parametrize(
    ("name", "channels", "start"),
    [
        ("keysight.csv", ("1", "2"), -1e-6),
        ("rigol_ds1054z.csv", ("CH1", "CH2", "CH3", "CH4"), -3e-7),
        ("rigol_ds1102e.csv", ("CH1",), -6e-6),
        ("tektronix_mso3012.csv", ("CH1", "CH2"), -2e-4),
    ],
)
def test_an_oscilloscopes_channels_and_time_base(name, channels, start):
    trace = load(reference(f"files/scope-csv/{name}"))
    assert (trace.channels, len(trace.analog)) == (channels, len(channels))
    assert trace.seconds(next(trace.chunks()).start) == pytest.approx(start)


def table(name):
    path = reference(f"files/saleae-i2c-table/{name}")
    return path, list(csv.DictReader(path.read_text().splitlines()))


def test_the_rangefinder_table_is_362_writes_to_0x3f():
    path, rows = table("logic2_rangefinder_0.826m.csv")
    data = iter(row["data"][2:] for row in rows if row["type"] == "data")
    assert wire_of(path) == [f"S 3FW A {next(data)} A {next(data)} A P" for _ in range(362)]


def test_the_pmbus_table_has_repeated_starts():
    path, rows = table("logic2_pmbus.csv")
    wire = wire_of(path)
    assert wire[0].startswith("S 61W A 88 A Sr 61R A 82 A D9 ")
    tokens, types = " ".join(wire).split(), [row["type"] for row in rows]
    assert tokens.count("S") + tokens.count("Sr") == types.count("start")
    assert tokens.count("A") + tokens.count("N") == types.count("address") + types.count("data")
    assert tokens.count("P") == types.count("stop")


def test_the_logic_1_table_has_eight_bit_addresses_in_ascii():
    wire = wire_of(reference("files/saleae-i2c-table/logic1_m92t55_ascii.txt"))
    assert wire[:3] == ["S 1AW A 02 A P", "S 1AR A 0C A 50 N P", "S 1AW A 08 A P"]
    assert len(wire) == 183  # its packets are numbered 0 to 182
    assert {line[2:4] for line in wire} == {"18", "1A"}
