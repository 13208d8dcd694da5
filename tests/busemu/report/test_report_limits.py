"""What the report refuses, and what it then advises."""

import io

import pytest
from outside import busemu

from busemu.decoders.decoding import Decoding, Settings
from busemu.devices import create
from busemu.output.report import ReportWriter, extent
from busemu.traces import TraceError, load

# Three bytes, a loose bit and one register change each, in about 70 edges.
TRAFFIC = {1000 * n: f"0110110 0 0  10100000 0  0000{n:04b} 0  1" for n in range(1, 5)}


def write(path, *span):
    out, decoding = io.StringIO(), Decoding(load(path), [create("lm3509")], Settings(history=True))
    writer = ReportWriter(out, decoding, *span)
    for record in decoding:
        writer.add(record)
    writer.close()
    return out.getvalue()


@pytest.mark.parametrize(
    ("what", "most"),
    [("edges", 100), ("bytes", 6), ("table rows", 2), ("findings", 2), ("changes in the chips", 9)],
)
def test_past_a_limit_it_asks_for_a_range_and_a_range_helps(monkeypatch, capture, what, most):
    monkeypatch.setitem(extent.LIMITS, what, most)
    source = capture(TRAFFIC)
    with pytest.raises(TraceError, match=f"the limit is {most} {what}.*--from and --to"):
        write(source)
    assert write(source, 1.9e-3, 2.5e-3).startswith("<!doctype html>")


def test_a_busy_spare_channel_gives_way_to_the_bus(monkeypatch, capture, read, tmp_path):
    monkeypatch.setitem(extent.LIMITS, "edges", 1000)
    clock = [(time, 2, time // 2 % 2) for time in range(2, 4000, 2)]
    path = tmp_path / "report.html"
    path.write_text(write(capture(TRAFFIC, clock, ("SCL", "SDA", "MCLK"))))
    report = read(path)
    assert "SCL" in report.lanes()
    assert "MCLK" not in report.lanes()
    report.open_tab("Notices")
    assert "which no bus uses: MCLK" in report.text(".notices")


def test_a_range_past_the_end_is_refused_and_leaves_no_file(capture, tmp_path):
    done = busemu("decode", capture(TRAFFIC), "--from", "1s", "-o", tmp_path / "report.html")
    assert done.returncode == 2
    assert "has nothing in that range" in done.stderr
    assert list(tmp_path.iterdir()) == []
