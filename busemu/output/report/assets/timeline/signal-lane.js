// One digital line.

import { si } from "../format.js";
import { countThrough } from "../sorted.js";
import { walkTimes } from "./spans.js";

const BLUR = 3; // three edges within so many pixels are drawn as a band

export function signalLane({ name, detail, level, edges, spikes = [], onBus }, report) {
  const levelAfter = (count) => level ^ (count & 1);
  return {
    name,
    detail,
    height: onBus ? 34 : 26,
    edges,
    value: (time) => `${levelAfter(countThrough(edges, time))}`,
    draw(painter, top, height) {
      const inset = Math.round(height / 7);
      const [high, low] = [top + inset, top + height - inset - 1];
      const reach = BLUR * painter.pixel;
      const stop = countThrough(edges, painter.end + reach);
      let index = countThrough(edges, painter.start - reach);
      let x = painter.x(report.start);
      const hold = (until) => {
        const isHigh = levelAfter(index);
        if (isHigh) painter.fill("signal-fill", x, high, until - x, low - high);
        painter.horizontal("signal", x, until, isHigh ? high : low);
        x = until;
      };
      while (index < stop) {
        hold(painter.x(edges[index]));
        let last = index;
        if (edges[index + 2] - edges[index] < reach) {
          // Once in a band it takes a clear gap to leave it, or the band would flicker.
          while (last < stop && edges[last + 1] - edges[last] < reach) {
            last = Math.max(last + 1, countThrough(edges, edges[last] + reach) - 1);
          }
        }
        if (last === index) {
          painter.vertical("signal", x, high, low);
        } else {
          const right = painter.x(edges[last]);
          painter.fill(
            right - x > 1 ? "signal-busy" : "signal",
            x,
            high,
            right - x + 1,
            low - high,
          );
          for (const y of [high, low]) painter.horizontal("signal", x, right, y);
          x = right;
        }
        index = last + 1;
      }
      hold(painter.x(report.end));
      walkTimes(painter, spikes, 10, (_, at) => {
        painter.shape("pointer", "warning", at + 0.5, high - 3, 0.7);
      });
    },
    probe(time, pixel) {
      const after = countThrough(edges, time);
      const [start, end, next] = [edges[after - 1], edges[after], edges[after + 1]];
      if (!(end - start >= pixel)) return null; // too narrow to point at, or with no edge at one end
      const { format } = report;
      const title = `${name} ${levelAfter(after) ? "high" : "low"} for ${format.duration(end - start)}`;
      const rate = format.timed && next ? `, ${si(1 / (next - start), "Hz")}` : "";
      const text = next ? `period ${format.duration(next - start)}${rate}` : "";
      return { title, text, start, end };
    },
  };
}
