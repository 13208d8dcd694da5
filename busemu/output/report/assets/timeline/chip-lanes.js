// What the chips do: an output's curve, and a display's pictures.

import { reading } from "../format.js";
import { ROUNDING } from "../report.js";
import { screenPicture } from "../screen.js";
import { countThrough, valueAt } from "../sorted.js";
import { signalLane } from "./signal-lane.js";

export function chipLanes(chip, report) {
  const lanes = chip.outputs.map((output) => outputLane(output, chip, report));
  for (const { name, probed, times, values } of chip.pins) {
    if (probed || times.length < 2) continue;
    const line = { name, detail: "by the model", level: values[0], edges: times.slice(1) };
    lanes.push(signalLane(line, report));
  }
  if (chip.screens?.times.length) lanes.push(screenLane(chip, report));
  return lanes;
}

export function peakOf({ values }) {
  return values.reduce((most, value) => Math.max(most, value), 0);
}

/**
 * Calls `step(left, right, value, least, most)` for each level in view. `least` and `most` span
 * the jump at `left`, and every change that shares its pixel.
 */
export function walkCurve(painter, { times, values }, report, step) {
  let index = Math.max(countThrough(times, painter.start) - 1, 0);
  let left = painter.x(report.start);
  let [least, most] = [values[index], values[index]];
  while (true) {
    const until = Math.min(times[index + 1] ?? Infinity, report.end);
    const right = painter.x(until);
    step(left, right, values[index], least, most);
    if (until >= Math.min(painter.end, report.end)) return;
    [left, least, most] = [right, values[index], values[index]];
    do {
      index++;
      least = Math.min(least, values[index]);
      most = Math.max(most, values[index]);
    } while (times[index + 1] < until + painter.pixel);
  }
}

function outputLane(output, chip, report) {
  const { name, unit, times, values } = output;
  const value = (time) => reading(valueAt(output, time + ROUNDING), unit);
  if (times.length === 1) {
    const text = `${reading(values[0], unit)} throughout`;
    const draw = (painter, top, height) =>
      painter.text(text, painter.width - 8, top + height / 2, { colour: "muted", align: "right" });
    return { name, detail: output === chip.outputs[0] ? chip.label : "", height: 18, draw };
  }
  const peak = peakOf(output) || 1;
  // Currents of a like size share a scale, so that red, green and blue can be compared.
  const peaks = chip.outputs.filter((each) => each.unit === unit).map(peakOf);
  const scale = Math.max(...peaks) <= 4 * peak ? Math.max(peak, ...peaks) : peak;
  return {
    name,
    detail: chip.label,
    value,
    valueDetail: `max ${reading(peak, unit).replace(" mA", "")}`,
    height: unit === "A" ? 46 : 42,
    edges: times.slice(1),
    draw(painter, top, height) {
      const floor = top + height - 5;
      const y = (level) => Math.round(floor - (level / scale) * (height - 10));
      const beside = (level) => y(level) + (level > scale / 2 ? 10 : -8);
      let taken = 0; // how far the labels reach
      painter.horizontal("border", 0, painter.width, floor);
      walkCurve(painter, output, report, (left, right, level, least, most) => {
        painter.fill("output-fill", left, y(level), right - left, floor - y(level));
        painter.fill("output", left, y(level) - 0.5, right - left + 1, 1.5);
        if (most > least) painter.fill("output", left, y(most), 1.5, y(least) - y(most) + 1);
        const [text, from] = [reading(level, unit), Math.max(left, 0) + 8];
        const room = Math.min(right, painter.width) - from - 4;
        const width = room > 14 ? painter.measure(text, "mono") : Infinity;
        taken = from + Math.min(width, room);
        if (width > room) return;
        painter.text(text, from, beside(level));
        // A step may be too small for the scale to show where it is.
        if (most > least)
          painter.vertical("output", left, ...[y(level), beside(level)].sort((a, b) => a - b));
      });
      // What a write does often comes after the view has ended.
      const next = Math.max(countThrough(times, painter.end), 1);
      if (next === times.length) return;
      const wait = report.format.duration(times[next] - painter.end, 2);
      const text = `${reading(values[next], unit)} in ${wait} →`;
      if (painter.width - taken > painter.measure(text, "mono") + 30) {
        painter.text(text, painter.width - 8, beside(values[next - 1]), {
          colour: "muted",
          align: "right",
        });
      }
    },
    probe(time) {
      const after = Math.max(countThrough(times, time), 1);
      const since = after > 1 ? `since ${report.format.instant(times[after - 1])}` : "";
      return { title: `${chip.label} ${name}: ${value(time)}`, text: since };
    },
  };
}

/** A strip of film. Each picture is the screen at that picture's left edge, if it has changed. */
function screenLane({ label, screens }, report) {
  const { times } = screens;
  return {
    name: "Screen",
    detail: label,
    height: 56,
    draw(painter, top, height) {
      const tall = height - 8;
      const pitch = (2 * tall + 6) * painter.pixel;
      let shown = -1;
      const show = (time) => {
        const index = countThrough(times, time) - 1;
        if (index === shown) return;
        const picture = screenPicture(screens, index);
        const scaled = (picture.height * 2 * tall) / picture.width;
        const y = top + (height - scaled) / 2;
        painter.context.drawImage(picture, painter.x(time), y, 2 * tall, scaled);
        shown = index;
      };
      show(painter.start + 4 * painter.pixel);
      // The other places are fixed in time, so that their pictures travel with a pan.
      const first = Math.ceil(painter.start / pitch + (shown < 0 ? 0 : 1.04));
      const end = Math.min(painter.end, report.end);
      for (let slot = first; slot * pitch < end; slot++) show(slot * pitch);
    },
  };
}
