// What is selected and measured, and how the view travels to it.

import { Signal } from "./dom.js";
import { ROUNDING } from "./report.js";
import { clamp, countThrough } from "./sorted.js";

const READABLE_BYTES = 14; // so many fit across a laptop's screen with their bits
const HELD_LINES = ["long-stretch", "stuck-line"];

export class Focus {
  selected = new Signal();
  measured = new Signal();
  row = null;
  finding = null;
  measurement = null;
  /** The times of cursors A and B, each null while it is not placed. */
  cursors = [null, null];
  #report;
  #view;

  constructor(report, view) {
    this.#report = report;
    this.#view = view;
    this.moment = report.start;
  }

  /** The chips' state is shown as of `now`, and compared with that at `before`. */
  get now() {
    return this.moment + ROUNDING;
  }

  get before() {
    return Math.min(this.row?.start ?? this.moment, this.moment) - ROUNDING;
  }

  select({ row = null, finding = null, measurement = null, moment = row.settled }) {
    Object.assign(this, { row, finding, measurement });
    this.moment = clamp(moment, this.#report.start, this.#report.end);
    this.selected.send();
  }

  measure(a, b) {
    this.cursors = [a, b];
    this.measured.send();
  }

  placeCursor(which, time) {
    this.measure(...this.cursors.with(which, time));
  }

  /** Open on the first burst of traffic, as much of it as stays readable. */
  goToFirstActivity() {
    const { accesses, bytes, findings, start: earliest } = this.#report;
    const [first] = accesses.rows;
    if (!first) {
      if (findings.length) this.goToFinding(findings[0]);
      else this.select({ moment: earliest });
      return;
    }
    const start = Math.max(first.start, earliest);
    const isFrame = first.record.wire.startsWith("pulses");
    const reach = isFrame ? 8 * (first.end - first.start) : READABLE_BYTES * bytes.typical;
    const whole = accesses.rows.findLast((row) => row.record.end <= start + reach);
    const end = whole ? Math.max(whole.record.end, start) : Math.min(first.end, start + reach);
    this.#view.show(start, end > start ? end : first.end, isFrame ? 0.25 : 0.04);
    this.select({ row: first });
  }

  /** Select a row, and bring it into view unless it is there to be read already. */
  goToRow(row) {
    const view = this.#view;
    const { record } = row;
    const fits = record.end - record.start <= 2 * READABLE_BYTES * this.#report.bytes.typical;
    const whole = record.wire && (fits || row.end === row.start);
    const start = whole ? Math.min(record.start, row.start) : row.start;
    const end = whole ? Math.max(record.end, row.end) : row.end;
    if (end === start) {
      if (!view.contains(start)) view.centre(start);
    } else if (!view.contains(start, end) || end - start < view.span / 8) {
      view.show(start, end, 0.15);
    }
    this.select({ row });
  }

  goToFinding(finding) {
    const report = this.#report;
    const { time, row, code } = finding;
    let { until } = finding;
    if (HELD_LINES.includes(code)) {
      const lines = report.channels.filter((channel) => channel.onBus);
      const toTheEnd = finding.message.includes("to the end");
      until = (toTheEnd ? undefined : report.edgeFrom(time, 1, lines)) ?? report.end;
    }
    if (until !== undefined) {
      this.#goToInterval(time, until);
    } else {
      const isFrame = row?.record.wire.startsWith("pulses");
      const byte = (isFrame ? row.end - row.start : report.bytes.typical) || this.#view.span / 5;
      const reach = byte * (code === "spike" ? 0.25 : 2.5);
      this.#view.show(time - reach, time + reach);
    }
    // What happens between transactions is listed with the next, but is no part of it.
    this.select({ row: row?.start <= time + ROUNDING ? row : null, finding, moment: time });
  }

  goToMeasurement(measurement) {
    if (this.#report.holds(measurement.time)) {
      this.#goToInterval(measurement.time, measurement.until);
    }
    this.select({ measurement, moment: measurement.time });
  }

  stepFinding(direction) {
    const findings = this.#report.findings;
    const later = countThrough(
      findings.map((finding) => finding.time),
      direction > 0 ? this.before : this.now, // those of the selected row come first
    );
    const index = this.finding
      ? findings.indexOf(this.finding) + direction
      : later - (direction < 0 ? 1 : 0);
    if (findings.length) this.goToFinding(findings.at(index % findings.length));
  }

  stepEdge(direction) {
    const moment = this.#report.edgeFrom(this.moment, direction);
    if (moment === undefined) return;
    if (!this.#view.contains(moment)) this.#view.centre(moment);
    const inRow = this.row && moment >= this.row.start && moment <= this.row.end;
    this.select({ row: inRow ? this.row : null, moment });
  }

  #goToInterval(start, end) {
    const padding = Math.max((end - start) / 2, this.#report.bytes.typical / 5);
    this.#view.show(start - padding, end + padding);
    this.measure(start, end);
  }
}
