// The lanes that say what the traffic means: findings, accesses and the chips' own events.

import { rowTitle } from "../report.js";
import { nearest, spanAt } from "../sorted.js";
import { walkSpans, walkTimes } from "./spans.js";

const OP_LETTERS = { write: "W", read: "R" };

/** Draws the findings' shapes, the gravest where they crowd. Returns them from left to right. */
export function drawFindingMarks(painter, report, y, scale = 1) {
  const gap = 11 * scale;
  const drawn = [];
  for (const { severity, findings, times } of report.marks) {
    const graver = [...drawn];
    walkTimes(painter, times, gap, (index, x) => {
      if (graver.some((mark) => Math.abs(mark.x - x) < gap)) return;
      painter.shape(severity, severity, x + 0.5, y, scale);
      drawn.push({ finding: findings[index], x });
    });
  }
  return drawn.sort((one, other) => one.x - other.x);
}

export function findingLane(report, focus) {
  return {
    name: "Findings",
    height: 22,
    draw(painter, top, height) {
      const y = top + height / 2 + 1;
      const marks = drawFindingMarks(painter, report, y);
      marks.forEach(({ finding, x }, index) => {
        const { severity, code, message } = finding;
        if (severity === "note" && finding !== focus.finding) return;
        const room = (marks[index + 1]?.x ?? painter.width) - x - 22;
        const labels = [[message.slice(0, 24), message.slice(24)], code];
        const text = room > 30 && painter.fitting(labels, room, "sans");
        if (text) painter.text(text, x + 10, y, { colour: severity, font: "sans" });
      });
    },
    probe(time, pixel) {
      for (const { findings, times: marks } of report.marks) {
        const finding = findings[nearest(marks, time, 8 * pixel)];
        if (finding) {
          return { finding, title: `${finding.severity}: ${finding.code}`, text: finding.message };
        }
      }
      return null;
    },
  };
}

function accessLabels(row) {
  const { device, op, register, value, meaning } = row;
  const letter = OP_LETTERS[op] ?? op;
  const target = [register, value].filter(Boolean).join(" = ");
  const brief = [letter, target].filter(Boolean).join(" ");
  const tail = meaning && brief ? ` · ${meaning}` : meaning;
  return [
    rowTitle(row) + tail.slice(0, 400),
    [brief, tail],
    target ? brief : `${op} ${device}`,
    register && value && `${letter} ${register} ${value}`,
    register ? `${letter} ${register}` : brief,
    register,
    letter,
  ].filter(Boolean);
}

function probedRow(row) {
  return row ? { row, title: rowTitle(row), text: row.meaning } : null;
}

export function accessLane({ accesses }, focus) {
  return {
    name: "Accesses",
    height: 28,
    draw(painter, top, height) {
      walkSpans(
        painter,
        accesses,
        (index, left, right) => {
          const row = accesses.rows[index];
          const tone = row.op in OP_LETTERS ? row.op : "plain";
          painter.box(tone, left, right, top + 4, height - 6, row === focus.row);
          painter.label(accessLabels(row), left, right, top + height / 2 + 1, "sans");
        },
        (left, right) => painter.fill("signal-busy", left, top + 4, right - left, height - 6),
      );
    },
    probe: (time, pixel) => probedRow(accesses.rows[spanAt(accesses, time, 3 * pixel)]),
  };
}

export function eventLane({ events }, focus) {
  return {
    name: "Chip events",
    height: 20,
    draw(painter, top, height) {
      const y = top + height / 2;
      let taken = 0; // how far the labels so far reach
      walkTimes(painter, events.starts, 8, (index, x) => {
        const row = events.rows[index];
        const labels = [`${row.op} ${row.meaning}`, [`${row.op} `, row.meaning], row.op];
        const next = Math.min(painter.x(events.starts[index + 1] ?? Infinity), painter.width);
        const [before, after] = [x - taken - 18, next - x - 18];
        const leftwards = before > after && painter.measure(labels[0], "sans") > after;
        const room = leftwards ? before : after;
        const text = room > 20 ? painter.fitting(labels, room, "sans") : "";
        painter.shape("event", row === focus.row ? "accent" : "output", x + 0.5, y);
        const align = leftwards ? "right" : "left";
        painter.text(text, x + (leftwards ? -9 : 10), y, { font: "sans", align });
        taken = leftwards ? x : x + 10 + painter.measure(text, "sans");
      });
    },
    probe: (time, pixel) => probedRow(events.rows[nearest(events.starts, time, 8 * pixel)]),
  };
}
