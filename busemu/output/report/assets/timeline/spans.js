// Walks the spans in view, in a time that depends on the canvas's width and not on their number.

import { countThrough } from "../sorted.js";

const NARROWEST = 5; // pixels that a span needs for a box of its own

/**
 * Calls `single(index, left, right)` for each span that is wide enough, and `crowd(left, right)`
 * for each run of those that are not.
 */
export function walkSpans(painter, { starts, ends }, single, crowd, narrowest = NARROWEST) {
  const { pixel } = painter;
  const isWide = (index) => ends[index] - starts[index] >= narrowest * pixel;
  const stop = countThrough(starts, painter.end);
  let index = countThrough(ends, painter.start);
  while (index < stop) {
    const left = painter.x(starts[index]);
    if (isWide(index)) {
      single(index, left, painter.x(ends[index]));
      index++;
      continue;
    }
    let end = ends[index++];
    while (index < stop && !isWide(index) && starts[index] - end < 1.5 * pixel) {
      index = Math.max(index + 1, countThrough(ends, end + pixel));
      end = ends[index - 1];
    }
    crowd(left, Math.max(painter.x(end), left + 2));
  }
}

/** Calls `visit(index, x)` for the times in view, skipping any within `gap` pixels of the last. */
export function walkTimes(painter, times, gap, visit) {
  const reach = gap * painter.pixel;
  let index = countThrough(times, painter.start - reach);
  while (times[index] <= painter.end + reach) {
    visit(index, painter.x(times[index]));
    index = Math.max(index + 1, countThrough(times, times[index] + reach));
  }
}
