"""The waveform and its controls, on a capture whose every edge is known."""

import pytest

US = 1e-6
WRITE = "1001000 0 0  00000001 0  10100101 0"  # S 48W A 01 A A5 A P: 285 µs
READ = "1001000 1 0  00111100 1"  # S 48R A 3C N P: 195 µs


@pytest.fixture(scope="module")
def two_transactions(make, capture):
    return make("decode", capture({1000: WRITE, 4000: READ}))


@pytest.fixture
def report(read, two_transactions):
    return read(two_transactions)


def test_it_opens_on_the_first_transaction_with_its_bytes_and_bits(report):
    start, end = report.view
    assert 950 * US < start < 1000 * US
    assert 1285 * US < end < 1335 * US
    assert report.lanes() == ["Accesses", "Bytes", "Bits", "SCL", "SDA"]
    assert report.labels("Accesses") == ["0x48 write 0x01 = 0xA5"]
    assert report.labels("Bytes") == [
        "address 0x48 write, ACK",
        "write 0x01, ACK",
        "write 0xA5, ACK",
    ]
    assert "".join(label[0].upper() for label in report.labels("Bits")) == (
        "1001000WA00000001A10100101A"
    )


def test_labels_shorten_as_the_view_widens(report):
    report.press("-", "-")
    assert report.labels("Bytes") == ["0x48 W", "0x01", "0xA5"]
    report.press("0")
    assert report.labels("Bytes") == ["48", "01", "A5", "48", "3C"]
    assert report.labels("Bits") == []


def test_the_trace_is_drawn_high_and_low_where_the_capture_is(report):
    def line_is_above_middle(time):
        x, y = report.point(time, "SDA")
        return report.page.eval_on_selector(
            "#waveform",
            """(canvas, [x, y]) => {
              const box = canvas.getBoundingClientRect();
              const data = pixelsOf(canvas, x - box.x, y - box.y - 20, 1, 40);
              const rows = [...Array(40).keys()];
              return rows.find((row) => data[4 * row + 3] === 255 && data[4 * row] < 100) < 20;
            }""",
            [x, y],
        )

    data_bits = [line_is_above_middle((1191 + 10 * bit) * US) for bit in range(8)]
    assert data_bits == [1, 0, 1, 0, 0, 1, 0, 1]


def test_the_wheel_zooms_about_the_pointer(report):
    x, y = report.point(1100 * US, "SCL")
    before = report.span
    report.page.mouse.move(x, y)
    report.page.mouse.wheel(0, -400)
    report.settle()
    assert report.span < before / 2
    assert report.point(1100 * US, "SCL")[0] == pytest.approx(x, abs=4)


def test_dragging_pans(report):
    start, end = report.view
    report.drag(report.point(1200 * US, "SDA"), report.point(1100 * US, "SDA"))
    assert report.view == pytest.approx((start + 100 * US, end + 100 * US), abs=US)


def test_keys_zoom_pan_and_step(report):
    span = report.span
    report.press("+")
    assert report.span == pytest.approx(span / 2)
    start, _ = report.view
    report.press("ArrowRight")
    assert report.view[0] > start
    report.press("0")
    assert report.view == pytest.approx((0, 5000 * US), abs=150 * US)
    report.press("n")
    assert report.selected_row()[:3] == ["0.004000", "0x48", "read"]
    assert report.labels("Bytes") == ["address 0x48 read, ACK", "read 0x3C, NACK"]


def test_the_overview_moves_the_view(report):
    strip = report.page.locator("#overview").bounding_box()
    report.page.mouse.click(strip["x"] + strip["width"] * 0.815, strip["y"] + 10)
    start, end = report.view
    assert start < 4100 * US < end


def test_cursors_snap_to_edges_and_measure(report):
    report.page.keyboard.down("Shift")
    report.drag(report.point(1010.8 * US, "SCL"), report.point(1029.3 * US, "SCL"))
    report.page.keyboard.up("Shift")
    assert report.text("#cursors") == "A 0.001010000 s B 0.001030000 s Δ 20 µs 1/Δ 50 kHz"
    report.drag(report.point(1030 * US, "SCL"), report.point(1050.5 * US, "SCL"))
    assert "Δ 40 µs" in report.text("#cursors")
    report.press("Escape")
    assert report.text("#cursors") == ""


def test_the_keyboard_alone_can_measure(report):
    report.press("a", ",", "b")  # from the STOP back to the last rise of SCL
    assert "Δ 5 µs" in report.text("#cursors")


def test_pointing_at_a_pulse_gives_its_width(report):
    report.page.mouse.move(*report.point(1012.5 * US, "SCL"))
    assert report.text("#tooltip") == "SCL high for 5 µs period 10 µs, 100 kHz"
    assert (report.lane_value("SCL"), report.lane_value("SDA")) == ("1", "1")


def test_a_click_on_the_waveform_selects_its_row(report):
    report.press("0")
    report.page.mouse.click(*report.point(4150 * US, "Bytes"))
    assert report.selected_row()[:3] == ["0.004000", "0x48", "read"]
    assert "S 48R A 3C N P" in report.text("#selection")


def test_search_finds_words_bytes_and_times(report):
    for query, times in {
        "READ 0x48": ["0.004000"],
        "48w 01 a5": ["0.001000"],
        "3C N P": ["0.004000"],
        "0.004": ["0.004000"],
        "0x49": [],
        "": ["0.001000", "0.004000"],
    }.items():
        assert [row[0] for row in report.search(query)] == times, query


def test_keys_typed_into_the_search_do_not_steer(report):
    view = report.view
    report.press("/", "0", "x", "3", "c")
    assert report.view == view
    assert report.text("#matches") == "1 of 2"
    report.press("Enter")
    assert report.selected_row()[0] == "0.004000"


def test_the_theme_follows_the_system_until_it_is_chosen(read, two_transactions):
    report = read(two_transactions, color_scheme="dark")

    def brightness():
        report.settle()
        return report.page.evaluate(
            """() => {
              const canvas = document.getElementById("waveform");
              const ink = pixelsOf(canvas, 0, 0, canvas.width, 20);
              const paper = getComputedStyle(document.body).backgroundColor.match(/\\d+/)[0];
              const strongest = ink.findIndex((v, at) => at % 4 === 3 && v === 255);
              return [+paper, ink[strongest - 3]];
            }"""
        )

    dark_paper, dark_ink = brightness()
    report.page.get_by_role("button", name="Light").click()
    light_paper, light_ink = brightness()
    assert dark_paper < 50 < 200 < light_paper
    assert light_ink != dark_ink


def test_a_spike_on_scl_is_a_finding_and_shifts_no_bit(read, make, capture):
    spike = [(1106.5, 0, 1), (1106.52, 0, 0)]
    report = read(make("decode", capture({1000: WRITE}, spike)))
    report.page.mouse.dblclick(*report.point(1150 * US, "Bytes"))
    canvas = report.page.locator("#waveform")
    report.settle()
    written = canvas.evaluate("e => e.written")
    acknowledge = max(each["x"] for each in written if each["text"] == "ACK")
    assert acknowledge + canvas.bounding_box()["x"] == pytest.approx(
        report.point(1180 * US, "Bits")[0], abs=2
    )
    report.open_tab("Findings")
    report.click_row("spike")
    start, end = report.view
    assert start < 1106.5 * US < end < start + 90 * US


def test_a_timing_finding_puts_the_cursors_on_its_edges(read, make, capture):
    late_rise = [(1050, 0, 0), (1053, 0, 1)]  # SCL is high from 1053 to 1055
    source = capture({1000: WRITE}, late_rise)
    report = read(make("check", source, "--mode", "standard", status=1))
    report.open_tab("Findings")
    report.click_row("tHIGH")
    assert report.text("#cursors").startswith("A 0.001053000 s B 0.001055000 s Δ 2 µs")
    assert report.span < 90 * US
    report.open_tab("Timing")
    report.click_row("tHD;STA")
    assert report.selected_row()[:4] == ["tHD;STA", "standard mode", "≥ 4 µs", "5 µs"]
    assert report.text("#cursors").startswith("A 0.001000000 s B 0.001005000 s")
    (high,) = [row for row in report.rows() if row[0] == "tHIGH"]
    assert high[-1].startswith("fail")


def test_loose_bits_are_shown_as_they_are(read, make, capture):
    report = read(make("decode", capture({1000: "1001000 0 0  101"})))
    assert report.labels("Bytes")[-1] == "3 loose bits ~101"
    assert report.labels("Bits")[-4:] == ["ACK", "1", "0", "1"]
    report.page.mouse.click(*report.point(1135 * US, "Findings"))
    assert report.text("#selection").startswith("loose-bits 0.001135000 s STOP after 3 bits")


def test_a_range_keeps_its_own_rows_and_levels(read, make, capture):
    source = capture({1000: WRITE, 4000: READ}, [(2000, 2, 0), (4500, 2, 1)], ("SCL", "SDA", "IRQ"))
    report = read(make("check", source, "--from", "3ms", "--to", "4.8ms"))
    assert [row[0] for row in report.rows()] == ["0.004000"]
    assert report.lane_value("IRQ") == "0"
    report.press("0")
    assert report.view == pytest.approx((3000 * US, 4800 * US), abs=50 * US)
