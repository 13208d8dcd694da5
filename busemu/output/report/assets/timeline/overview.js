// The whole capture in one strip: its traffic, currents and findings, and the part in view.

import { byId, oncePerFrame } from "../dom.js";
import { clamp, countThrough } from "../sorted.js";
import { peakOf, walkCurve } from "./chip-lanes.js";
import { drawFindingMarks } from "./meaning-lanes.js";
import { Painter } from "./painter.js";
import { followWheel } from "./pointer.js";

const INSET = 8; // pixels at each end, so that what happens first or last is not cut off
const NARROWEST_WINDOW = 7;

export class Overview {
  #report;
  #view;
  #painter;

  constructor({ report, view, theme }) {
    const strip = byId("overview");
    this.#report = report;
    this.#view = view;
    this.#painter = new Painter(strip.querySelector("canvas"), theme);
    byId("length").textContent = report.format.duration(report.end - report.start, 3);
    this.#draw();
    theme.changed.listen(() => this.#draw());
    new ResizeObserver(() => this.#draw()).observe(strip);
    view.changed.listen(oncePerFrame(() => this.#placeWindow()));
    this.#followPointer(strip);
  }

  #followPointer(strip) {
    const view = this.#view;
    const painter = this.#painter;
    const timeOf = (event) =>
      painter.start + (event.clientX - painter.canvas.getBoundingClientRect().left) * painter.pixel;
    let grip = 0; // from the pointer to the middle of the view
    strip.addEventListener("pointerdown", (event) => {
      const time = timeOf(event);
      const onWindow = event.target === byId("window");
      strip.setPointerCapture(event.pointerId);
      grip = onWindow ? view.middle - time : 0;
      view.centre(onWindow ? view.middle : this.#trafficNear(time));
    });
    strip.addEventListener("pointermove", (event) => {
      if (strip.hasPointerCapture(event.pointerId)) view.centre(timeOf(event) + grip);
    });
    const onWheel = (event) => followWheel(event, view, view.middle, view.span / painter.width);
    strip.addEventListener("wheel", onWheel, { passive: false });
  }

  /** A burst can be far narrower than a pixel, so a click beside one lands on it. */
  #trafficNear(time) {
    const { starts, ends } = this.#report.accesses;
    const reach = 4 * this.#painter.pixel;
    const after = countThrough(starts, time);
    if (ends[after - 1] >= time) return time;
    const middles = [after - 1, after].map((index) => (starts[index] + ends[index]) / 2);
    const near = middles.filter((middle) => Math.abs(middle - time) <= reach);
    return near.sort((one, other) => Math.abs(one - time) - Math.abs(other - time))[0] ?? time;
  }

  #draw() {
    const report = this.#report;
    const painter = this.#painter;
    const width = Math.max(painter.canvas.clientWidth - 2 * INSET, 1);
    const inset = ((report.end - report.start) * INSET) / width;
    painter.begin(report.start - inset, report.end + inset);
    this.#drawCurrents();
    this.#drawTraffic();
    drawFindingMarks(painter, report, 7, 0.8);
    this.#placeWindow();
  }

  #drawTraffic() {
    const painter = this.#painter;
    const { channels, bytes } = this.#report;
    const lines = channels.filter((channel) => channel.onBus).map((channel) => channel.edges);
    const series = lines.length ? lines : [bytes.starts];
    const through = (x) =>
      series.reduce(
        (sum, times) => sum + countThrough(times, painter.start + x * painter.pixel),
        0,
      );
    const counts = [];
    for (let x = 0; x < painter.width; x += 2) counts.push(through(x + 2) - through(x));
    const most = Math.max(...counts);
    counts.forEach((count, index) => {
      const height = count && Math.round(6 + (painter.height - 21) * Math.sqrt(count / most));
      painter.fill("signal-busy", 2 * index, painter.height - height, 2, height);
    });
  }

  #drawCurrents() {
    const painter = this.#painter;
    const outputs = this.#report.chips.flatMap((chip) => chip.outputs);
    const currents = outputs.filter(({ unit, times }) => unit === "A" && times.length > 1);
    const peak = Math.max(...currents.map(peakOf)) || 1;
    const y = (level) => Math.round(painter.height - 2 - (level / peak) * (painter.height - 7));
    for (const current of currents) {
      walkCurve(painter, current, this.#report, (left, right, level, least, most) => {
        painter.horizontal("output", left, right, y(level));
        painter.vertical("output", left, y(most), y(least));
      });
    }
  }

  #placeWindow() {
    const painter = this.#painter;
    const width = clamp(this.#view.span / painter.pixel, NARROWEST_WINDOW, painter.width);
    const left = clamp(painter.x(this.#view.middle) - width / 2, 0, painter.width - width);
    Object.assign(byId("window").style, { left: `${left}px`, width: `${width}px` });
  }
}
