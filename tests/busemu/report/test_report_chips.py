"""The chips' outputs, registers and screens. The currents are from the datasheets' formulas."""

import pytest
from outside import reference


def test_an_lm3509_ramp_lies_under_the_write_that_began_it(read, backlight):
    report = read(backlight)
    report.click_row("BMAIN")
    assert report.register("BMAIN").startswith("BMAIN at 0xA0 0xE0 → 0xFF")
    assert report.register("BMAIN").endswith("4:0 CODE 0 % → 100 %")
    assert "→" not in report.register("GP")
    assert "0xE0?" in report.register("BSUB")  # the capture never touches it
    report.press("0")
    # 192 × 1.244 V / 12 kΩ is 19.9 mA. After 15 steps of 52 ms it is at code 16, 8.75 %.
    for time, current in ((0.81, "1.74 mA"), (1.59, "19.9 mA")):
        report.page.mouse.click(*report.point(time, "MAIN: lm3509@0x36"))
        assert report.lane_value("MAIN: lm3509@0x36") == current
        assert f"MAIN {current}" in report.text("[aria-label='lm3509@0x36']")


def test_an_ltc3209_jumps_at_stop_and_ignores_a_short_write(read, backlight):
    report = read(backlight)
    main = "MAIN1-6: ltc3209-1@0x1B"
    # 550 × 1.23 V / 24.3 kΩ × 128 / 255 is 14.0 mA.
    report.click_row("REGA")
    assert "MAIN1-6 0 mA → 14.0 mA" in report.text("[aria-label='ltc3209-1@0x1B']")
    assert report.register("REGA").endswith("7:0 MAIN 0 → 128")
    assert report.lane_value(main) == "14.0 mA"
    report.press(",")  # the edge before the STOP
    assert report.lane_value(main) == "0 mA"

    report.open_tab("Findings")
    report.click_row("short-write")
    start, end = report.view
    assert 0.8 < start < end < 0.801
    assert report.labels("Findings") == ["STOP after 1 of 3 bytes: ignored"]
    assert report.lane_value(main) == "14.0 mA"
    report.open_tab("Transactions")
    assert report.selected_row()[3:5] == ["REGA", "0xFF"]
    assert [row[4] for row in report.search("rega")] == ["0x80", "0xFF"]


def test_each_register_of_a_block_write_lies_over_its_own_byte(read, backlight):
    report = read(backlight)
    # The transaction starts at 245 µs, and a byte takes 22.5 µs.
    for byte, register in enumerate(["REGA", "REGA", "REGB", "REGC"]):
        report.page.mouse.click(*report.point((257 + 22.5 * byte) * 1e-6, "Bytes"))
        assert report.selected_row()[3] == register


def test_an_lm3549_shows_a_curve_for_each_colour(read, make):
    script = """
        wait 1ms
        S 36W 01 00 00 P
        pin R_EN 1
        wait 2ms
        pin R_EN 0
        pin G_EN 1
        wait 2ms
        S 37W P
    """
    report = read(make("emulate", "-", "--device", "lm3549", script=script))
    assert {"R_EN", "G_EN", "R: lm3549@0x36", "G: lm3549@0x36", "B"} <= {*report.lanes()}
    assert report.register("IR0_LSB").startswith("IR0_LSB at 0x01 0x81 → 0x00")
    report.press("0")
    assert report.labels("R: lm3549@0x36") == ["0 mA", "100 mA", "0 mA"]  # code 0 is 100 mA
    assert report.labels("B") == ["0 mA throughout"]
    report.click_row("R_EN high")
    assert "R 0 mA → 100 mA" in report.text("#chips")
    report.press("f")
    assert report.selected_row()[1] == "0x37"
    assert report.labels("Bytes") == ["address 0x37 write, NACK"]
    assert [row[3] for row in report.search("ir0")] == ["IR0_LSB", "IR0_MSB"]


def test_an_ncp5008_shows_its_frames_and_counts_their_pulses(read, make):
    script = "wait 1ms\npulses 3\nwait 1ms\npulses 9\nwait 1ms"
    report = read(make("emulate", "-", "--device", "ncp5008", script=script))
    assert report.labels("Frames") == ["3 pulses"]
    assert report.labels("Pulses") == ["1", "2", "3"]
    assert report.register("LEVEL").endswith("0 → 3")
    report.press("0")
    # 746 × 1.24 V / 30 kΩ × 3.5 is 108 mA.
    assert report.labels("PEAK: ncp5008") == ["0 mA", "108 mA", "0 mA"]
    report.click_row("shutdown")
    assert report.register("LEVEL").endswith("3 → 0")
    report.press("0")
    report.open_tab("Findings")
    report.click_row("too-many-pulses")
    assert report.labels("Frames") == ["9 pulses"]
    report.open_tab("Transactions")
    assert [row[4] for row in report.search("pulses 3")] == ["0x03"]


def _lit_pixels(report):
    report.settle()
    return report.page.locator("canvas.screen").evaluate(
        """(canvas) => {
          const data = pixelsOf(canvas, 0, 0, 128, canvas.height);
          const lit = [];
          for (let at = 0; at < data.length / 4; at++) {
            if (data[4 * at] > 128) lit.push([at % 128, at >> 7]);
          }
          return lit;
        }"""
    )


def test_an_ssd1306_shows_its_screen_as_of_the_selected_row(read, make):
    script = """
        S 3CW 00 AF A1 C8 P
        S 3CW 00 B1 05 10 P
        S 3CW 40 01 80 P
        S 3CW 00 A0 C0 P
    """
    report = read(make("emulate", "-", "--device", "ssd1306", script=script))
    report.click_row("COLUMN_HIGH")
    assert _lit_pixels(report) == []
    report.click_row("GDDRAM")
    assert _lit_pixels(report) == [[5, 8], [6, 15]]
    report.press("End")  # the rows turn over at once; the columns only for later writes
    assert _lit_pixels(report) == [[6, 48], [5, 55]]


def test_a_real_capture_of_two_million_edges(read, make):
    capture = reference("captures/**/ssd1306-i2c.sr")
    path = make("decode", capture, "--device", "ssd1306")
    assert path.stat().st_size < 10_000_000
    report = read(path)
    assert report.labels("Bytes") == ["address 0x00 write, NACK"]
    assert report.rows()[0][2] == "scan"
    assert len(report.rows()) < 40  # of thousands

    report.press("0")
    assert report.span == pytest.approx(2.97, rel=0.05)
    report.page.mouse.click(*report.point(2, "SCL"))
    assert float(report.selected_row()[0]) == pytest.approx(2, abs=0.01)
    assert 0 < len(_lit_pixels(report)) < 128 * 64

    report.open_tab("Findings")
    report.click_row("stray-clocks")
    assert report.span < 1e-3
    report.open_tab("Transactions")
    assert [row[3] for row in report.search("contrast")] == ["CONTRAST"]
    report.click_row("CONTRAST")
    assert "write 0xFF, ACK" in report.labels("Bytes")

    report.search("")
    report.page.locator(".list:not([hidden])").press("End")
    last = capture.with_suffix(".wire").read_text().splitlines()[-1]
    assert last in report.text("#selection")
