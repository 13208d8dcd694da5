"""Users' text, and captures that lack a waveform, a sample rate or any traffic."""

import os
import sys

import pytest
from outside import busemu

ATTACK = "</script><img src=x onerror=alert(1)>"
WRITE = "1001000 0 0  00000001 0  10100101 0"  # S 48W A 01 A A5 A P


def test_channel_names_stay_text(read, make, capture):
    other = "<!--<script> ${data} $script &amp; ü"
    source = capture({1000: WRITE}, [(1100, 2, 0)], (ATTACK, "SDA", other))
    report = read(make("decode", source))
    assert report.lanes()[-3:] == [f"SCL: {ATTACK}", "SDA", other]
    assert f"SCL={ATTACK}" in report.text("#facts")
    assert report.page.locator("img").count() == 0


@pytest.mark.skipif(sys.platform == "win32", reason="Windows allows no < in a file name")
def test_file_names_and_chip_descriptions_stay_text(read, make, capture, tmp_path):
    name = "<img src=x onerror=alert(1)>.csv"
    chip = tmp_path / "chip.toml"
    chip.write_text(
        f"""
        format = 1
        name = "sensor"
        [registers.CONFIG]
        address = 1
        about = "{ATTACK}"
        fields.MODE = {{ bits = 0, values = ["off", "{ATTACK}"] }}
        """
    )
    report = read(make("decode", capture({1000: WRITE}, name=name), "--device", f"{chip}@0x48"))
    assert report.text("#name") == name
    assert report.page.title().startswith(name)
    assert report.selected_row()[-1] == f"MODE={ATTACK}"
    assert report.register("CONFIG").endswith(f"off → {ATTACK}")
    report.page.mouse.move(*report.point(1100e-6, "Accesses"))
    assert report.text("#tooltip").endswith(ATTACK)
    assert report.page.locator("img").count() == 0


def test_a_page_piped_through_an_ascii_terminal_is_whole(read, capture, tmp_path):
    environment = os.environ | {"PYTHONIOENCODING": "ascii"}
    done = busemu("decode", capture({1000: WRITE}), "--format", "html", env=environment)
    path = tmp_path / "piped.html"
    path.write_text(done.stdout, newline="\r\n")
    assert read(path).text("#view").endswith("µs in view")


def test_a_decoded_table_has_bytes_and_no_waveform(read, make, tmp_path):
    table = tmp_path / "table.csv"
    table.write_text(
        "name,type,start_time,duration,ack,address,read,data\n"
        "I2C,start,-0.0010,0.000001,,,,\n"
        "I2C,address,-0.0009,0.00009,true,0x48,false,\n"
        "I2C,data,-0.0008,0.00009,true,,,0x5A\n"
        "I2C,stop,-0.0007,0.000001,,,,\n"
    )
    report = read(make("decode", table))
    assert report.lanes() == ["Accesses", "Bytes"]
    assert report.labels("Bytes") == ["address 0x48 write, ACK", "write 0x5A, ACK"]
    assert report.selected_row()[0] == "-0.001000"


def test_a_capture_with_no_sample_rate_is_counted_in_samples(read, make, tmp_path):
    bits = WRITE.replace(" ", "") + "0"
    samples = ["1,1"] * 100 + ["1,0"] * 4
    samples += [f"{clock},{bit}" for bit in bits for clock in "00001111"] + ["1,1"] * 100
    source = tmp_path / "bare.csv"
    source.write_text("\n".join(["SCL,SDA", *samples]))
    report = read(make("decode", source))
    assert report.selected_row()[0] == "100"
    report.press("a", ",", "b")
    assert report.text("#cursors") == "A sample 328 B sample 324 Δ 4 samples"


def test_a_stuck_bus_opens_on_its_finding(read, make, capture):
    source = capture({}, [(1000, 0, 0)], end=100_000)
    report = read(make("check", source, status=1))
    assert report.selected_row()[1:3] == ["error", "stuck-line"]
    assert "Δ 99 ms" in report.text("#cursors")


def test_a_page_that_was_cut_about_says_so(tab, backlight, tmp_path):
    html = backlight.read_text()
    start = html.index('octet-stream">') + 100
    path = tmp_path / "damaged.html"
    path.write_text(html[:start] + html[start + 40 :])
    assert tab.open(path).text("#status").startswith("This report is damaged")
