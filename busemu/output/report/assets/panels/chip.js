// One chip at the selected moment: outputs, pins, screen, registers and their bit fields.

import { element, withAttributes } from "../dom.js";
import { hex, reading } from "../format.js";
import { screenPicture } from "../screen.js";
import { countThrough, valueAt } from "../sorted.js";

/** `now`, or `before → now` if they differ. */
function change(before, now) {
  if (before === now) return element("span", "mono", now);
  return element("span", "mono", element("del", "", `${before} → `), element("ins", "", now));
}

/** A capture shows only the registers that are accessed. The rest are the model's guess. */
function isAssumed({ knownFrom }, focus) {
  return (knownFrom ?? Infinity) > focus.now;
}

/** `opened` holds the registers that the reader has unfolded. */
export function chipPanel(chip, focus, opened) {
  const readingOf = (history, show) => {
    const [before, now] = [focus.before, focus.now].map((time) => show(valueAt(history, time)));
    return element("span", "", element("span", "muted", `${history.name} `), change(before, now));
  };
  const readings = [
    ...chip.outputs.map((output) => readingOf(output, (value) => reading(value, output.unit))),
    ...chip.pins.map((pin) => readingOf(pin, String)),
  ];
  const [state, picture] = chip.screens ? screenAt(chip.screens, focus.now) : [];
  const legend =
    chip.registers.some((each) => isAssumed(each, focus)) && "? marks an assumed value";
  const accessed = focus.row?.chip === chip ? focus.row.register : null;
  const panel = element(
    "section",
    "chip",
    element("h3", "", chip.label, element("span", "muted", state ?? legend)),
    picture,
    readings.length && element("div", "readings", ...readings),
    ...chip.registers.map((each) => registerPanel(each, focus, each.name === accessed, opened)),
  );
  return withAttributes(panel, { "aria-label": chip.label });
}

function screenAt(screens, time) {
  const index = countThrough(screens.times, time) - 1;
  if (index < 0) return ["nothing drawn yet"];
  const picture = screenPicture(screens, index);
  const { width, height } = picture;
  const canvas = withAttributes(element("canvas", "screen"), { width, height, role: "img" });
  canvas.setAttribute("aria-label", "The display at this moment");
  canvas.getContext("2d").drawImage(picture, 0, 0);
  return [screens.values[index].on ? "display on" : "display off: its memory is shown", canvas];
}

function registerPanel(register, focus, accessed, opened) {
  const { name, address, about, fields, states } = register;
  const [before, now] = [focus.before, focus.now].map((time) => states[valueAt(register, time)]);
  const assumed = isAssumed(register, focus) && before === now;
  const bits = [...now.bits].map((bit, at) =>
    bit === before.bits[at] ? bit : element("ins", "", bit),
  );
  const summary = element(
    "summary",
    "",
    element(
      "span",
      "name mono",
      name,
      address !== null && element("span", "muted", ` at 0x${hex(address)}`),
    ),
    assumed ? element("span", "mono", `${now.hex}?`) : change(before.hex, now.hex),
    element("span", "bits mono", ...bits),
  );
  summary.title = about;
  const rows = fields.map((field, index) => {
    const position = field.high === field.low ? `${field.high}` : `${field.high}:${field.low}`;
    return element(
      "div",
      "field",
      element("span", "position mono muted", position),
      element("span", "name mono", field.name),
      change(before.meanings[index], now.meanings[index]),
    );
  });
  const panel = element("details", "register", summary, ...rows);
  panel.classList.toggle("accessed", accessed);
  panel.classList.toggle("changed", before !== now);
  panel.classList.toggle("assumed", assumed);
  panel.classList.toggle("bare", !fields.length);
  panel.open = accessed || before !== now || opened.has(register);
  summary.addEventListener("click", () => {
    if (panel.open) opened.delete(register);
    else opened.add(register);
  });
  return withAttributes(panel, { "aria-label": name });
}
