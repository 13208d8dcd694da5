// Bytes and their bits on the time axis, from the codes of symbols.py.

import { countThrough, nearest } from "./sorted.js";

const BYTE_KINDS = ["write", "read", "address", "ten-bit", "loose"];

/** A line's edges as the decoder took them, without the spikes that it dropped. */
function withoutSpikes({ edges, spikes }) {
  if (!spikes.length) return edges;
  let next = 0;
  return edges.filter((time) => {
    if (time !== spikes[next]) return true;
    next++;
    return false;
  });
}

export class Bytes {
  #codes;
  #firstRises;
  #clock;

  /** `scl` is undefined for a decoded table, which has no waveform. */
  constructor({ starts, ends, codes }, scl, tick) {
    this.#codes = codes;
    this.#firstRises = starts;
    this.#clock = scl ? withoutSpikes(scl) : [];
    this.tick = tick;
    this.ends = ends;
    // A bit's box opens as SCL falls, like the bit on SDA, but does not cover a clock stretch.
    this.starts = starts.map((rise, index) => {
      const fall = this.#clock[countThrough(this.#clock, rise - tick / 2) - 1] ?? rise;
      if (this.at(index).kind === "loose") return rise;
      return Math.max(fall, rise - (ends[index] - rise) / 8);
    });
    const stride = Math.ceil(starts.length / 101);
    const lengths = [];
    for (let i = 0; i < starts.length; i += stride) lengths.push(ends[i] - this.starts[i]);
    /** The usual length of a byte, or 0 if there is none. */
    this.typical = lengths.sort((a, b) => a - b)[lengths.length >> 1] ?? 0;
  }

  at(index) {
    const code = this.#codes[index];
    const word = code & 0x1ff;
    return { kind: BYTE_KINDS[code >> 9], word, value: word >> 1, nack: (word & 1) === 1 };
  }

  /** The byte's bits as text, the acknowledge last. */
  bitText(index) {
    const { kind, word } = this.at(index);
    return kind === "loose" ? word.toString(2).slice(1) : word.toString(2).padStart(9, "0");
  }

  /** The times between the byte's bits and at both ends. Empty if its clock is not in range. */
  bitBounds(index) {
    const clock = this.#clock;
    let rise = nearest(clock, this.#firstRises[index], this.tick / 2);
    if (this.at(index).kind === "loose") {
      // They are dated by the fall that ends the byte before, or else by the START.
      rise = rise < 0 ? countThrough(clock, this.#firstRises[index]) + 1 : rise + 1;
    }
    if (rise < 0 || rise >= clock.length) return [];
    const bounds = [Math.max(this.starts[index], clock[rise - 1] ?? -Infinity)];
    for (let bit = 0; bit < this.bitText(index).length; bit++) {
      bounds.push(Math.min(clock[rise + 2 * bit + 1] ?? Infinity, this.ends[index]));
    }
    return bounds;
  }
}
