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
  if (chip.screens?.times.length) lanes.push(screenLane(chip));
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
  const lane = { name, detail: chip.label, value };
  if (times.length === 1) {
    const text = `${reading(values[0], unit)} throughout`;
    const draw = (painter, top, height) =>
      painter.text(text, 8, top + height / 2, { colour: "muted" });
    return { ...lane, detail: "", height: 18, draw };
  }
  const peak = peakOf(output) || 1;
  return {
    ...lane,
    height: unit === "A" ? 46 : 34,
    edges: times.slice(1),
    draw(painter, top, height) {
      const floor = top + height - 5;
      const y = (level) => Math.round(floor - (level / peak) * (height - 11));
      painter.horizontal("border", 0, painter.width, floor);
      walkCurve(painter, output, report, (left, right, level, least, most) => {
        painter.fill("output-fill", left, y(level), right - left, floor - y(level));
        painter.fill("output", left, y(level) - 0.5, right - left + 1, 1.5);
        if (most > least) painter.fill("output", left, y(most), 1.5, y(least) - y(most) + 1);
        const [text, from] = [reading(level, unit), Math.max(left, 0)];
        const room = Math.min(right, painter.width) - from;
        if (room > 30 && room > painter.measure(text, "mono") + 12) {
          painter.text(text, from + 8, y(level) + (level > peak / 2 ? 10 : -8));
        }
      });
    },
    probe(time) {
      const after = Math.max(countThrough(times, time), 1);
      const since = after > 1 ? `since ${report.format.instant(times[after - 1])}` : "";
      return { title: `${chip.label} ${name}: ${value(time)}`, text: since };
    },
  };
}

/** A strip of film. Each picture is the screen as it is at that picture's left edge. */
function screenLane({ label, screens }) {
  const { times } = screens;
  return {
    name: "Screen",
    detail: label,
    height: 56,
    draw(painter, top, height) {
      const tall = height - 8;
      const pitch = (2 * tall + 6) * painter.pixel;
      // Slots are fixed in time, so that the pictures travel with a pan.
      for (let slot = Math.floor(painter.start / pitch); slot * pitch < painter.end; slot++) {
        const index = countThrough(times, slot * pitch) - 1;
        if (index < 0) continue;
        const picture = screenPicture(screens, index);
        const x = Math.round((slot * pitch - painter.start) / painter.pixel);
        const scaled = (picture.height * 2 * tall) / picture.width;
        painter.context.drawImage(picture, x, top + (height - scaled) / 2, 2 * tall, scaled);
      }
    },
  };
}
