// The stretch of time that the timeline shows.

import { Signal } from "./dom.js";
import { clamp } from "./sorted.js";

const MARGIN = 0.02; // of the view, beyond each end of the capture
const FEWEST_TICKS = 8;

export class Viewport {
  changed = new Signal();
  #report;

  constructor(report) {
    this.#report = report;
    this.showAll();
  }

  get span() {
    return this.end - this.start;
  }

  get middle() {
    return (this.start + this.end) / 2;
  }

  contains(start, end = start) {
    return start >= this.start && end <= this.end;
  }

  /** Show from `start` to `end`, with `padding` times their distance on each side. */
  show(start, end, padding = 0) {
    const span = this.#allowed((end - start) * (1 + 2 * padding));
    this.#place((start + end - span) / 2, span);
  }

  showAll() {
    this.show(this.#report.start, this.#report.end, 1);
  }

  centre(time) {
    this.#place(time - this.span / 2, this.span);
  }

  pan(seconds) {
    this.#place(this.start + seconds, this.span);
  }

  /** A `factor` above 1 zooms in, and `anchor` stays where it is on the screen. */
  zoom(factor, anchor) {
    const span = this.#allowed(this.span / factor);
    this.#place(anchor - ((anchor - this.start) * span) / this.span, span);
  }

  #allowed(span) {
    const { start, end, tick } = this.#report;
    // Far from zero, a float cannot tell the finest ticks apart.
    const least = Math.max(FEWEST_TICKS * tick, Math.max(-start, end) * 1e-11);
    return clamp(span, least, (end - start) / (1 - 2 * MARGIN));
  }

  #place(start, span) {
    const margin = MARGIN * span;
    this.start = clamp(start, this.#report.start - margin, this.#report.end + margin - span);
    this.end = this.start + span;
    this.changed.send();
  }
}
