// The time scale, and the marks that cross every lane: the selection and the cursors.

export const RULER_HEIGHT = 24;

export function drawRuler(painter, { format, tick }) {
  const farthest = Math.max(-painter.start, painter.end);
  let step = 10 ** Math.floor(Math.log10(painter.pixel * 60));
  for (let turn = 0; ; turn++) {
    const room = painter.measure(format.mark(-farthest, step, farthest), "mono") + 40;
    if (step >= room * painter.pixel && (format.timed || step >= tick)) break;
    step *= turn % 3 === 1 ? 2.5 : 2;
  }
  for (let count = Math.floor(painter.start / step); count * step < painter.end; count++) {
    const x = painter.x(count * step);
    const text = format.mark(count * step + 0, step, farthest);
    painter.vertical("grid", x, RULER_HEIGHT, painter.height);
    painter.vertical("border", x, 6, RULER_HEIGHT - 1);
    if (x >= 0 && x + 5 + painter.measure(text, "mono") < painter.width) {
      painter.text(text, x + 5, RULER_HEIGHT / 2, { colour: "muted" });
    }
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
    painter.fill("card", left - 18, 0, right - left + 36, RULER_HEIGHT - 1);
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
