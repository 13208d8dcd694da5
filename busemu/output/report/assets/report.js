// The unpacked data, in the shapes that the page asks for.

import { TimeFormat } from "./format.js";
import { countThrough } from "./sorted.js";
import { Bytes } from "./symbols.js";

export const SEVERITIES = ["error", "warning", "note"];

/** Chips count whole nanoseconds, so what they do at an edge may be dated this far from it. */
export const ROUNDING = 1e-9;

export class Report {
  constructor(content) {
    Object.assign(this, content);
    this.tick = content.period[0] / content.period[1];
    this.end = Math.max(this.end, this.start + this.tick);
    this.format = new TimeFormat(content.timed, this.tick);
    this.bytes = new Bytes(content.bytes, this.line("SCL"), this.tick);
    this.records = fromColumns(content.records);
    this.rows = fromColumns(content.rows);
    for (const row of this.rows) {
      row.record = this.records[row.record];
      row.chip = this.chips[row.chip];
      row.findings = [];
      const register = row.chip?.registers.find(({ name }) => name === row.register);
      if (register) register.knownFrom ??= row.start;
    }
    for (const finding of this.findings) {
      finding.row = this.rows[finding.row];
      finding.row?.findings.push(finding);
    }
    this.accesses = asSpans(this.rows.filter((row) => row.end > row.start));
    this.events = asSpans(this.rows.filter((row) => row.end === row.start && row.op));
    /** For each severity, its findings and their times. */
    this.marks = SEVERITIES.map((severity) => {
      const findings = this.findings.filter((finding) => finding.severity === severity);
      return { severity, findings, times: findings.map((finding) => finding.time) };
    });
  }

  line(role) {
    return this.channels.find((channel) => channel.onBus && channel.role === role);
  }

  holds(time) {
    return time >= this.start - ROUNDING && time <= this.end + ROUNDING;
  }

  /** The first edge after `time`, or with a `direction` of -1 the last before it. */
  edgeFrom(time, direction, channels = this.channels) {
    const past = time + (direction * this.tick) / 2;
    const found = channels
      .map(({ edges }) => edges[countThrough(edges, past) - (direction < 0 ? 1 : 0)])
      .filter((edge) => edge !== undefined);
    if (!found.length) return undefined;
    return direction < 0 ? Math.max(...found) : Math.min(...found);
  }
}

function fromColumns(columns) {
  const names = Object.keys(columns);
  return columns.start.map((_, index) => {
    const made = { index };
    for (const name of names) made[name] = columns[name][index];
    return made;
  });
}

// Two buses can be busy at once, and the look-ups need spans that do not overlap.
function asSpans(rows) {
  const starts = rows.map((row) => row.start);
  const ends = rows.map((row, index) => Math.min(row.end, starts[index + 1] ?? Infinity));
  return { rows, starts, ends };
}

export function rowTitle({ device, op, register, value }) {
  return [device, op, [register, value].filter(Boolean).join(" = ")].filter(Boolean).join(" ");
}
