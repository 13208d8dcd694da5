"""Makes reports with the command line, and reads them in a browser as a person would."""

import pytest
from outside import REPOSITORY, busemu, tool

# A canvas keeps no text, so the tests note what is written on it between two clears. Pixels
# are read from a copy, since Chromium warns of repeated reads from the canvas itself.
_WATCH_CANVASES = """
const { fillText, clearRect } = CanvasRenderingContext2D.prototype;
CanvasRenderingContext2D.prototype.clearRect = function (...where) {
  this.canvas.written = [];
  clearRect.apply(this, where);
};
CanvasRenderingContext2D.prototype.fillText = function (text, x, y) {
  this.canvas.written.push({ text, x, y });
  fillText.call(this, text, x, y);
};
window.pixelsOf = (canvas, ...area) => {
  const copy = new OffscreenCanvas(canvas.width, canvas.height).getContext("2d");
  copy.drawImage(canvas, 0, 0);
  return copy.getImageData(...area).data;
};
"""
_NEXT_FRAME = "new Promise((done) => requestAnimationFrame(() => requestAnimationFrame(done)))"


class Reader:
    """A browser tab. The tests of a module share one, because a new one is slow to start."""

    def __init__(self, browser):
        self.page = page = browser.new_page(viewport={"width": 1366, "height": 768})
        self.complaints, self.requests = [], []
        page.set_default_timeout(15_000)
        page.on("console", lambda message: self.complaints.append(message.text))
        page.on("pageerror", lambda error: self.complaints.append(error.stack))
        page.on("dialog", lambda dialog: self.complaints.append(dialog.message))
        page.on("request", lambda request: self.requests.append(request.url))
        page.add_init_script(_WATCH_CANVASES)

    def open(self, path, color_scheme="light"):
        self.complaints, self.requests = [], []
        self.url = path.as_uri()
        self.page.mouse.move(0, 0)
        self.page.emulate_media(color_scheme=color_scheme)
        self.page.goto(self.url)
        self.page.locator("body:not([aria-busy]), #status:has-text('damaged')").wait_for()
        return self

    def settle(self):
        self.page.evaluate(_NEXT_FRAME)

    def text(self, selector):
        self.settle()
        return " ".join(self.page.locator(selector).inner_text().split())

    def press(self, *keys):
        for key in keys:
            self.page.keyboard.press(key)

    @property
    def view(self):
        self.settle()
        return tuple(self.page.eval_on_selector("#view", "e => [+e.dataset.start, +e.dataset.end]"))

    @property
    def span(self):
        start, end = self.view
        return end - start

    def _lane(self, name):
        return self.page.locator("#gutter .lane-name").filter(
            has=self.page.locator(f".lane-title[title='{name}']")
        )

    def lanes(self):
        titles = self.page.eval_on_selector_all(".lane-title", "all => all.map((e) => e.title)")
        return [title for title in titles if title]

    def lane_value(self, name):
        self.settle()
        return self._lane(name).locator(".lane-value > span").inner_text()

    def labels(self, lane):
        """What is written in a lane, from left to right."""
        self.settle()
        box, canvas = self._lane(lane).bounding_box(), self.page.locator("#waveform")
        top = box["y"] - canvas.bounding_box()["y"]
        written = sorted(canvas.evaluate("e => e.written"), key=lambda each: each["x"])
        return [each["text"] for each in written if top <= each["y"] < top + box["height"]]

    def point(self, time, lane):
        """Where on the screen a time is, in a lane."""
        (start, end), canvas = self.view, self.page.locator("#waveform").bounding_box()
        box = self._lane(lane).bounding_box()
        x = canvas["x"] + (time - start) / (end - start) * canvas["width"]
        return x, box["y"] + box["height"] / 2

    def drag(self, start, end):
        mouse = self.page.mouse
        mouse.move(*start)
        mouse.down()
        mouse.move(*end, steps=3)
        mouse.up()

    def rows(self, which=""):
        """The cells of the open list's rows."""
        self.settle()
        return self.page.eval_on_selector_all(
            f".list:not([hidden]) .list-body .row{which}",
            "rows => rows.map((row) => [...row.children].map((cell) => cell.textContent))",
        )

    def selected_row(self):
        (row,) = self.rows("[aria-selected=true]")
        return row

    def click_row(self, text):
        self.page.locator(".list:not([hidden]) .list-body .row", has_text=text).first.click()

    def open_tab(self, name):
        self.page.get_by_role("tab", name=name).click()

    def search(self, text):
        self.page.fill("#search", text)
        return self.rows()

    def register(self, name):
        return self.text(f"#chips details[aria-label='{name}']")


@pytest.fixture(scope="module")  # for any longer, its event loop would meet other folders' tests
def tab():
    api = pytest.importorskip("playwright.sync_api", reason="playwright is not installed")
    chromium = tool("chromium")
    with api.sync_playwright() as playwright:
        browser = playwright.chromium.launch(executable_path=chromium)
        yield Reader(browser)
        browser.close()


@pytest.fixture
def read(tab):
    """Open a report. Its test fails on any console message, and on any request but for itself."""
    yield tab.open
    tab.settle()
    assert tab.complaints == []
    assert tab.requests == [tab.url]


@pytest.fixture(scope="session")
def make(tmp_path_factory):
    """Run a command with `-o report.html`, and return that file."""

    def make_report(*arguments, status=0, script=None):
        path = tmp_path_factory.mktemp("report") / "report.html"
        done = busemu(*arguments, "-o", path, input=script)
        assert done.returncode == status, done.stderr
        return path

    return make_report


@pytest.fixture(scope="session")
def backlight(make):
    capture = REPOSITORY / "examples/captures/backlight.sr"
    return make("decode", capture, "--device", "lm3509", "--device", "ltc3209-1")


@pytest.fixture(scope="session")
def capture(tmp_path_factory):
    """Write a CSV capture whose times are easy to work out.

    `traffic` maps a time in µs to a transaction's bits. SDA falls at that time and SCL 5 µs later.
    Each bit then takes 10 µs: SDA moves after 2, SCL rises after 5 and falls after 10. SDA rises
    for the STOP 10 µs after the last bit. `changes` adds or overrules `(µs, channel, level)`.
    """

    def write(traffic, changes=(), names=("SCL", "SDA"), name="capture.csv", end=5000):
        levels = {0: dict.fromkeys(range(len(names)), 1), end: {}}
        events = []
        for start, bits in traffic.items():
            events += [(start, 1, 0), (start + 5, 0, 0)]
            for index, bit in enumerate(bits.replace(" ", "") + "0"):
                fall = start + 5 + 10 * index
                events += [(fall + 2, 1, int(bit)), (fall + 5, 0, 1), (fall + 10, 0, 0)]
            events[-1] = (fall + 10, 1, 1)
        for time, channel, level in [*events, *changes]:
            levels.setdefault(time, {})[channel] = level
        lines, now = [",".join(["Time [s]", *names])], {}
        for time in sorted(levels):
            now |= levels[time]
            lines.append(",".join([f"{time / 1e6:.9f}", *map(str, now.values())]))
        path = tmp_path_factory.mktemp("capture") / name
        path.write_text("\n".join(lines) + "\n", "utf-8")
        return path

    return write
