// Numbers as engineers write them.

import { clamp } from "./sorted.js";

const PREFIXES = { "-12": "p", "-9": "n", "-6": "µ", "-3": "m", 0: "", 3: "k", 6: "M", 9: "G" };

function powerOf(value, most) {
  return value ? clamp(Math.floor(Math.log10(Math.abs(value)) / 3 + 1e-9) * 3, -12, most) : 0;
}

export function si(value, unit, digits = 4) {
  const rounded = Number(value.toPrecision(digits));
  const power = powerOf(rounded, unit === "s" ? 0 : 9);
  return `${Number((rounded / 10 ** power).toPrecision(digits))} ${PREFIXES[power]}${unit}`;
}

export function hex(byte) {
  return byte.toString(16).toUpperCase().padStart(2, "0");
}

export function counted(count, noun) {
  return `${count.toLocaleString("en")} ${noun}${count === 1 ? "" : "s"}`;
}

export function shortened(text, most) {
  return text.length > most ? `${text.slice(0, most)}…` : text;
}

/** An output's value: currents in mA to three figures, as the text format has them. */
export function reading(value, unit) {
  if (unit === "x") return `${value}×`;
  if (unit !== "A") return si(value, unit, 3);
  const milliamps = value * 1e3;
  return `${milliamps > 0 && milliamps < 999.5 ? milliamps.toPrecision(3) : milliamps.toFixed(0)} mA`;
}

/** Times in seconds, or in sample numbers for a capture that states no sample rate. */
export class TimeFormat {
  constructor(timed, tick) {
    this.timed = timed;
    this.decimals = clamp(Math.ceil(-Math.log10(tick) - 1e-9), 6, 9);
    // A tick of 250 ns needs one place more than its size suggests.
    const scaled = tick * 10 ** this.decimals;
    if (this.decimals < 9 && Math.abs(scaled - Math.round(scaled)) > 1e-6) this.decimals += 1;
  }

  /** For a column, in which the unit is the heading's. */
  cell(time) {
    return time.toFixed(this.timed ? 6 : 0);
  }

  instant(time) {
    return this.timed ? `${time.toFixed(this.decimals)} s` : `sample ${time.toFixed(0)}`;
  }

  duration(length, digits = 4) {
    return this.timed ? si(length, "s", digits) : counted(Math.round(length), "sample");
  }

  /** For a ruler that reaches out to `farthest`, with marks `step` apart. */
  mark(time, step, farthest) {
    if (!this.timed) return Math.round(time).toLocaleString("en");
    const power = powerOf(farthest, 0);
    const decimals = Math.max(0, Math.ceil(power - Math.log10(step) - 1e-9));
    return `${(time / 10 ** power).toFixed(decimals)} ${PREFIXES[power]}s`;
  }
}
