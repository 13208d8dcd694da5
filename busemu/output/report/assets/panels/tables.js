// What each list holds: its columns, its cells, and what a search finds in it.

import { element } from "../dom.js";
import { shortened } from "../format.js";

const LONGEST_CELL = 300;
const REST = "minmax(0, 1fr)";
const ACKNOWLEDGES = / [an](?= |$)/g;
export const VERDICT_MARKS = { pass: "pass", fail: "error", undecidable: "note", ignored: "note" };

export function findingMark({ severity, message }) {
  return element("span", `mark ${severity}`, message);
}

/** A dump of bytes is monospaced, so that it lines up from row to row. */
export function meaningClass({ meaning }) {
  return /^(?:[0-9A-F]{2} )+[0-9A-F]{0,2}$/.test(meaning.slice(0, 60)) ? "mono" : "";
}

/** A scan or a poll stands for many transactions, and its meaning sums their notes up. */
export function notableFindings({ op, findings }) {
  const isFolded = op === "scan" || op === "poll";
  return findings.filter(({ severity }) => !isFolded || severity !== "note").slice(0, 8);
}

/** Wide enough for the longest text of a monospaced column, within reason. */
function widthOf(heading, items, text) {
  const longest = items.reduce((most, item) => Math.max(most, text(item).length), heading.length);
  return `${Math.min(longest, 24) * 7.3 + 2}px`;
}

function monoColumn(heading, items, text, classes = "mono") {
  return [heading, widthOf(heading, items, text), classes];
}

function timeColumn({ format, start, end }) {
  const heading = format.timed ? "Time, s" : "Sample";
  return monoColumn(heading, [start, end], (time) => format.cell(time), "mono right muted");
}

function hasEveryWord(texts, query) {
  const text = texts.join(" ").toLowerCase();
  return query.split(" ").every((word) => text.includes(word));
}

/** Whether the wire has these whole tokens in a row, with or without its acknowledges. */
function wireHas(record, query) {
  if (record.query !== query) {
    const wire = `${record.wire.toLowerCase()} `;
    const tokens = ` ${query.replaceAll("0x", "")} `;
    record.query = query;
    record.found = [wire, wire.replace(ACKNOWLEDGES, "")].some((text) =>
      ` ${text}`.includes(tokens),
    );
  }
  return record.found;
}

export function transactionTable({ report, focus }) {
  const { rows, format } = report;
  const continues = (row, above) => row.record === above?.record;
  return {
    name: "Transactions",
    items: rows,
    empty: "There is no traffic here.",
    columns: [
      timeColumn(report),
      monoColumn("Device", rows, (row) => row.device),
      monoColumn("Access", rows, (row) => row.op),
      monoColumn("Register", rows, (row) => row.register),
      monoColumn("Value", rows, (row) => row.value),
      ["Meaning", REST],
    ],
    continues,
    cells(row, above) {
      const sameDevice = continues(row, above) && row.device === above.device;
      return [
        format.cell(row.start),
        sameDevice ? "" : row.device,
        sameDevice && row.op === above.op ? "" : row.op,
        row.register,
        row.value,
        [
          ...notableFindings(row).map(findingMark),
          element("span", meaningClass(row), shortened(row.meaning, LONGEST_CELL)),
        ],
      ];
    },
    matches(row, query) {
      const told = row.findings.flatMap(({ severity, code, message }) => [severity, code, message]);
      const texts = [row.device, row.op, row.register, row.value, row.meaning, ...told];
      const isTime = query.includes(".") && format.cell(row.start).startsWith(query);
      return isTime || hasEveryWord(texts, query) || wireHas(row.record, query);
    },
    choose: (row) => focus.goToRow(row),
  };
}

export function findingTable({ report, focus }) {
  return {
    name: "Findings",
    items: report.marks.flatMap((mark) => mark.findings),
    empty: "Nothing wrong or odd was found.",
    columns: [
      timeColumn(report),
      ["Severity", "70px"],
      monoColumn("Code", report.findings, (finding) => finding.code),
      ["Message", REST],
    ],
    cells: ({ time, severity, code, message }) => [
      report.format.cell(time),
      findingMark({ severity, message: severity }),
      code,
      message,
    ],
    matches: ({ severity, code, message }, query) => hasEveryWord([severity, code, message], query),
    choose: (finding) => focus.goToFinding(finding),
  };
}

export function timingTable({ report, focus }) {
  const { measurements, accuracy } = report.timing;
  const column = (heading, key, classes) =>
    monoColumn(heading, measurements, (each) => each[key], classes);
  return {
    name: "Timing",
    items: measurements,
    columns: [
      column("Parameter", "parameter"),
      column("For", "source"),
      column("Limit", "limit", "mono right"),
      column("Worst", "worst", "mono right"),
      column("Typical", "typical", "mono right"),
      [`Verdict (${accuracy})`, REST],
    ],
    cells: ({ parameter, source, limit, worst, typical, verdict, remark }) => [
      ...[parameter, source, limit, worst, typical],
      [
        element("span", `mark ${VERDICT_MARKS[verdict]}`, verdict),
        element("span", "muted", remark),
      ],
    ],
    matches: (each, query) => hasEveryWord([each.parameter, each.source, each.verdict], query),
    choose: (measurement) => focus.goToMeasurement(measurement),
  };
}
