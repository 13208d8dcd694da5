// The time scale, and the marks that cross every lane: the selection and the cursors.

export const RULER_HEIGHT = 24;
export const FLAG_WIDTH = 17;

export function drawRuler(painter, { format, tick }, cursors) {
  const farthest = Math.max(-painter.start, painter.end);
  let step = 10 ** Math.floor(Math.log10(painter.pixel * 60));
  for (let turn = 0; ; turn++) {
    const room = painter.measure(format.mark(-farthest, step, farthest), "mono") + 40;
    if (step >= room * painter.pixel && (format.timed || step >= tick)) break;
    step *= turn % 3 === 1 ? 2.5 : 2;
  }
  const flags = cursors.filter((time) => time !== null).map((time) => painter.x(time));
  const [from, to] = [Math.min(...flags) - FLAG_WIDTH, Math.max(...flags) + FLAG_WIDTH];
  for (let count = Math.floor(painter.start / step); count * step < painter.end; count++) {
    const x = painter.x(count * step);
    const text = format.mark(count * step, step, farthest);
    painter.vertical("grid", x, RULER_HEIGHT, painter.height);
    const right = x + 7 + painter.measure(text, "mono");
    if (x < 0 || right > painter.width || (right > from && x < to)) continue;
    painter.vertical("border", x, 6, RULER_HEIGHT - 1);
    painter.text(text, x + 5, RULER_HEIGHT / 2, { colour: "muted" });
  }
}

/** Under the lanes. */
export function drawSelectedSpan(painter, { row }) {
  if (!row) return;
  const left = painter.x(row.start);
  painter.fill("wash", left, RULER_HEIGHT, painter.x(row.end) - left, painter.height);
}

export function drawMoment(painter, { moment, finding }) {
  const x = painter.x(moment);
  const colour = finding?.severity ?? "accent";
  painter.vertical(colour, x, RULER_HEIGHT, painter.height);
  painter.shape("pointer", colour, x + 0.5, RULER_HEIGHT - 2);
}

export function drawCursors(painter, cursors, format) {
  const y = RULER_HEIGHT / 2;
  const [a, b] = cursors.map((time) => (time === null ? null : painter.x(time)));
  const both = a !== null && b !== null;
  if (both) {
    const [left, right] = [Math.min(a, b), Math.max(a, b)];
    const [from, to] = [Math.max(left, 0), Math.min(right, painter.width)];
    const text = format.duration(Math.abs(cursors[1] - cursors[0]));
    painter.horizontal("cursor", left, right, y);
    if (to - from > painter.measure(text, "mono") + 20) {
      painter.tag(text, "cursor", (from + to) / 2, y);
    }
  }
  [a, b].forEach((x, which) => {
    if (x === null || x < 0 || x > painter.width) return;
    // The flags point away from each other, so that both show however close they are.
    const side = (which === 0) === (!both || cursors[0] <= cursors[1]) ? -1 : 1;
    painter.vertical("cursor", x, y - 6, painter.height);
    painter.tag("AB"[which], "cursor", x + 0.5 + 8 * side, y);
  });
}
