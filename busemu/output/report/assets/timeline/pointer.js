// The mouse on the waveform: zoom, pan, select, measure, and the tooltip.

import { byId, element } from "../dom.js";
import { shortened } from "../format.js";
import { spanAt } from "../sorted.js";
import { FLAG_WIDTH, RULER_HEIGHT } from "./ruler.js";

const DRAG_PIXELS = 4; // less movement than this is a click
const GRIP_PIXELS = 5;
const LINE_PIXELS = 30; // for a wheel that counts in lines

/** Scrolling zooms about `anchor`, and scrolling sideways or with Shift pans. */
export function followWheel(event, view, anchor, pixel) {
  event.preventDefault();
  const unit = event.deltaMode ? LINE_PIXELS : 1;
  const [across, down] = [event.deltaX * unit, event.deltaY * unit];
  if (event.shiftKey || Math.abs(across) > Math.abs(down)) view.pan((across || down) * pixel);
  // A pinch arrives as a wheel with Ctrl, in much smaller steps.
  else view.zoom(2 ** (-down / (event.ctrlKey ? 70 : 200)), anchor);
}

export function connectPointer({ report, view, focus }, timeline) {
  const { canvas } = timeline;
  let press = null;

  function locate(event) {
    const { left, top } = canvas.getBoundingClientRect();
    const { pixel } = timeline;
    const time = view.start + (event.clientX - left) * pixel;
    const lane = timeline.laneAt(event.clientY - top);
    const onRuler = event.clientY - top < RULER_HEIGHT;
    const reach = (onRuler ? FLAG_WIDTH : GRIP_PIXELS) * pixel;
    const [a, b] = focus.cursors.map((at) => (at === null ? Infinity : Math.abs(at - time)));
    const cursor = Math.min(a, b) > reach ? null : Number(b < a);
    const found = lane?.probe?.(time, pixel);
    return { time, lane, onRuler, cursor, found, snapped: timeline.snap(time, lane) };
  }

  function hover(event) {
    const place = locate(event);
    timeline.hover = place;
    timeline.redraw();
    showTooltip(press?.moved ? null : place.found, event);
    let shape = place.found?.row || place.found?.finding ? "pointer" : "default";
    if (press?.moved) shape = "grabbing";
    if (place.onRuler || place.cursor !== null) shape = "col-resize";
    canvas.style.cursor = shape;
  }

  function drag(event) {
    const { time, snapped } = locate(event);
    if (press.cursor !== null) focus.placeCursor(press.cursor, snapped);
    else if (press.measures) focus.measure(press.snapped, snapped);
    else view.pan(press.time - time);
  }

  function click({ time, snapped, lane, found }) {
    if (found?.finding) return focus.goToFinding(found.finding);
    const { accesses } = report;
    const row = found?.row ?? accesses.rows[spanAt(accesses, time, timeline.pixel)];
    // A label stands for its whole access, and a point on a line or a curve for itself.
    focus.select(row && lane && !lane.edges ? { row } : { row, moment: snapped });
  }

  canvas.addEventListener("pointerdown", (event) => {
    if (event.button) return;
    const place = locate(event);
    press = { ...place, x: event.clientX, measures: event.shiftKey || place.onRuler };
    canvas.setPointerCapture(event.pointerId);
  });
  canvas.addEventListener("pointermove", (event) => {
    if (press) press.moved ||= Math.abs(event.clientX - press.x) >= DRAG_PIXELS;
    if (press?.moved) drag(event);
    hover(event);
  });
  canvas.addEventListener("pointerup", (event) => {
    if (press && !press.moved) click(press);
    press = null;
    hover(event);
  });
  for (const type of ["pointerleave", "pointercancel"]) {
    canvas.addEventListener(type, () => {
      press = null;
      timeline.hover = null;
      timeline.redraw();
      showTooltip(null);
    });
  }
  canvas.addEventListener("dblclick", (event) => {
    const { time, found } = locate(event);
    const { start, end } = found?.row ?? found ?? {};
    if (end > start) view.show(start, end, 0.15);
    else view.zoom(4, time);
  });
  const onWheel = (event) => {
    followWheel(event, view, locate(event).time, timeline.pixel);
    hover(event);
  };
  canvas.addEventListener("wheel", onWheel, { passive: false });
  // When the keyboard moves the view, what was under the pointer no longer is.
  view.changed.listen(() => {
    timeline.hover = null;
    showTooltip(null);
  });
}

function showTooltip(found, event) {
  const tooltip = byId("tooltip");
  tooltip.hidden = !found;
  if (!found) return;
  tooltip.replaceChildren(
    element("div", "", found.title),
    element("div", "muted", shortened(found.text, 300)),
  );
  tooltip.style.left = "0";
  const most = document.documentElement.clientWidth - tooltip.offsetWidth - 8;
  tooltip.style.left = `${Math.min(event.clientX + 12, most)}px`;
  tooltip.style.top = `${event.clientY + 18}px`;
}
