// Lays the lanes out under the ruler, names them in the gutter, and draws them.

import { byId, element, oncePerFrame } from "../dom.js";
import { clamp, nearest } from "../sorted.js";
import { laneGroups } from "./lanes.js";
import { Painter } from "./painter.js";
import { drawCursors, drawMoment, drawRuler, drawSelectedSpan, RULER_HEIGHT } from "./ruler.js";

const SNAP_PIXELS = 7;
const GROUP_GAP = 3;
const SHARE_OF_WINDOW = 0.48; // that the lanes aim for, so that the table has room too
const REST_OF_PAGE = 390; // pixels that the bars and the lists need
const TWO_LINES = 32; // the height at which a lane's detail goes under its name

export class Timeline {
  /** Where the pointer is, or null: `{ time, snapped, lane, found }`. */
  hover = null;
  redraw = oncePerFrame(() => this.draw());
  #page;
  #groups;
  #lanes;
  #painter;

  constructor(page) {
    const { report, view, focus, theme } = page;
    this.#page = page;
    this.#groups = laneGroups(report, focus);
    this.#lanes = this.#groups.flat();
    this.canvas = byId("waveform");
    this.#painter = new Painter(this.canvas, theme);
    this.#layOut();
    for (const signal of [view.changed, focus.selected, focus.measured, theme.changed]) {
      signal.listen(this.redraw);
    }
    addEventListener("resize", () => this.#layOut());
    new ResizeObserver(() => this.draw()).observe(this.canvas);
  }

  /** Seconds to the pixel. */
  get pixel() {
    return this.#page.view.span / this.canvas.getBoundingClientRect().width;
  }

  laneAt(y) {
    return this.#lanes.find((lane) => y >= lane.top && y < lane.top + lane.shownHeight);
  }

  /** The edge near `time`, by preference on `lane`; or else the nearest sample. */
  snap(time, lane) {
    const { tick, start, end } = this.#page.report;
    const reach = SNAP_PIXELS * this.pixel;
    const edgeOf = (each) => each?.edges?.[nearest(each.edges, time, reach)];
    const others = this.#lanes.map(edgeOf).filter((edge) => edge !== undefined);
    others.sort((one, other) => Math.abs(one - time) - Math.abs(other - time));
    return edgeOf(lane) ?? others[0] ?? clamp(Math.round(time / tick) * tick, start, end);
  }

  draw() {
    const { report, view, focus } = this.#page;
    const painter = this.#painter;
    painter.begin(view.start, view.end);
    drawRuler(painter, report, focus.cursors);
    drawSelectedSpan(painter, focus);
    for (const [first] of this.#groups) {
      painter.horizontal("border", 0, painter.width, first.top - GROUP_GAP);
    }
    this.#drawHover();
    drawMoment(painter, focus); // under the lanes, or it would hide the edge that it points at
    for (const lane of this.#lanes) {
      lane.draw(painter, lane.top, lane.shownHeight);
      if (lane.value) lane.readout.textContent = lane.value(this.hover?.time ?? focus.moment);
    }
    drawCursors(painter, focus.cursors, report.format);
    this.clock.textContent = report.format.instant(this.hover?.snapped ?? focus.moment);
  }

  #drawHover() {
    if (!this.hover) return;
    const painter = this.#painter;
    const { snapped, lane, found } = this.hover;
    painter.vertical("plain", painter.x(snapped), RULER_HEIGHT, painter.height);
    if (lane?.edges && found?.end) {
      const left = painter.x(found.start);
      painter.fill("wash", left, lane.top, painter.x(found.end) - left, lane.shownHeight);
    }
  }

  /** Lanes of text keep their height. Curves and lines give way on a small screen, or grow. */
  #layOut() {
    const total = (lanes) => lanes.reduce((sum, lane) => sum + lane.height, 0);
    const elastic = total(this.#lanes.filter((lane) => lane.edges));
    const room = Math.min(innerHeight * SHARE_OF_WINDOW, innerHeight - REST_OF_PAGE);
    const spare = room - RULER_HEIGHT - total(this.#lanes);
    const scale = clamp(1 + spare / Math.max(elastic, 1), 0.75, 1.4);
    this.clock = element("span", "lane-value");
    const names = [sized(element("div", "lane-name", "Time", this.clock), RULER_HEIGHT)];
    let top = RULER_HEIGHT;
    for (const lanes of this.#groups) {
      names.push(sized(element("div", "lane-name first"), GROUP_GAP));
      top += GROUP_GAP;
      for (const lane of lanes) {
        lane.top = top;
        lane.shownHeight = Math.round(lane.height * (lane.edges ? scale : 1));
        top += lane.shownHeight;
        names.push(laneName(lane));
      }
    }
    byId("gutter").replaceChildren(...names, sized(element("div"), GROUP_GAP));
    this.redraw();
  }
}

function sized(box, height) {
  box.style.height = `${height}px`;
  return box;
}

function laneName(lane) {
  const { name, detail, shownHeight } = lane;
  const title = element("span", "lane-title", name, detail && element("small", "", detail));
  title.title = [name, detail].filter(Boolean).join(": ");
  lane.readout = element("span");
  const below = lane.valueDetail && element("small", "", lane.valueDetail);
  const value = element("span", "lane-value", lane.readout, below);
  const classes = shownHeight >= TWO_LINES ? "lane-name tall" : "lane-name";
  return sized(element("div", classes, title, value), shownHeight);
}
