// The toolbar and the keyboard.

import { byId, element } from "./dom.js";
import { si } from "./format.js";

const ZOOM_STEP = 2;
const PAN_STEP = 0.15; // of the view

export function connectControls({ report, view, focus }, timeline, lists) {
  const moment = () => (view.contains(focus.moment) ? focus.moment : view.middle);
  const zoomIn = () => view.zoom(ZOOM_STEP, moment());
  const zoomOut = () => view.zoom(1 / ZOOM_STEP, moment());
  const placed = () => focus.cursors.filter((time) => time !== null);
  const clearCursors = () => focus.measure(null, null);
  const showHelp = () => byId("help").showModal();

  const buttons = {
    "zoom-in": zoomIn,
    "zoom-out": zoomOut,
    "zoom-all": () => view.showAll(),
    previous: () => lists.stepRow(-1),
    next: () => lists.stepRow(1),
    "show-help": showHelp,
    measure: () => {
      if (placed().length) clearCursors();
      else focus.measure(...[1, 2].map((n) => timeline.snap(view.start + (view.span * n) / 3)));
    },
  };
  for (const [id, action] of Object.entries(buttons)) byId(id).addEventListener("click", action);

  const keys = {
    "+": zoomIn,
    "=": zoomIn,
    ArrowUp: zoomIn,
    "-": zoomOut,
    ArrowDown: zoomOut,
    ArrowLeft: () => view.pan(-PAN_STEP * view.span),
    ArrowRight: () => view.pan(PAN_STEP * view.span),
    0: () => view.showAll(),
    Home: () => lists.stepRow(-Infinity),
    End: () => lists.stepRow(Infinity),
    n: () => lists.stepRow(1),
    p: () => lists.stepRow(-1),
    f: (event) => focus.stepFinding(event.shiftKey ? -1 : 1),
    ".": () => focus.stepEdge(1),
    ",": () => focus.stepEdge(-1),
    a: () => focus.placeCursor(0, timeline.hover?.snapped ?? moment()),
    b: () => focus.placeCursor(1, timeline.hover?.snapped ?? moment()),
    z: () => placed().length === 2 && view.show(...placed().sort((a, b) => a - b), 0.1),
    Escape: clearCursors,
    "/": () => byId("search").select(),
    "?": showHelp,
  };
  document.addEventListener("keydown", (event) => {
    const action = keys[event.key.length === 1 ? event.key.toLowerCase() : event.key];
    const modified = event.ctrlKey || event.metaKey || event.altKey;
    const taken = event.defaultPrevented || event.target.closest("input, dialog[open]");
    if (!action || modified || taken) return;
    event.preventDefault();
    action(event);
  });

  view.changed.listen(() => showViewSpan(view, report.format));
  showViewSpan(view, report.format);
  focus.measured.listen(() => showCursors(focus.cursors, report.format));
}

function showViewSpan({ start, end, span }, format) {
  byId("view").textContent = `${format.duration(span, 3)} in view`;
  Object.assign(byId("view").dataset, { start, end });
}

function showCursors([a, b], format) {
  const readings = [];
  if (a !== null) readings.push(["A", format.instant(a)]);
  if (b !== null) readings.push(["B", format.instant(b)]);
  if (readings.length === 2) {
    const length = Math.abs(b - a);
    readings.push(["Δ", format.duration(length, 6)]);
    if (length && format.timed) readings.push(["1/Δ", si(1 / length, "Hz")]);
  }
  byId("cursors").replaceChildren(
    ...readings.map(([name, text]) => element("span", "", element("b", "", name), ` ${text} `)),
  );
  byId("measure").setAttribute("aria-pressed", readings.length > 0);
}
