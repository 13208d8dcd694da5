// Look-ups in rising arrays of times. They keep a frame's cost apart from the capture's size.

/** How many of `times` are at or before `time`. */
export function countThrough(times, time) {
  let low = 0;
  let high = times.length;
  while (low < high) {
    const middle = (low + high) >>> 1;
    if (times[middle] <= time) low = middle + 1;
    else high = middle;
  }
  return low;
}

/** The index of the time closest to `time`, or -1 if none is within `reach`. */
export function nearest(times, time, reach) {
  const after = countThrough(times, time);
  const toEarlier = time - (times[after - 1] ?? -Infinity);
  const toLater = (times[after] ?? Infinity) - time;
  if (!times.length || Math.min(toEarlier, toLater) > reach) return -1;
  return toEarlier <= toLater ? after - 1 : after;
}

/** The index of the span that holds `time` or comes within `reach` of it, or -1. */
export function spanAt({ starts, ends }, time, reach = 0) {
  const after = countThrough(starts, time);
  if (after && ends[after - 1] + reach >= time) return after - 1;
  return starts[after] - reach <= time ? after : -1;
}

/** A history's value at `time`. Its first value also holds before its first time. */
export function valueAt({ times, values }, time) {
  return values[Math.max(countThrough(times, time) - 1, 0)];
}

export function clamp(value, least, most) {
  return Math.max(least, Math.min(value, most));
}
