// The lanes that read the wire: bytes, bits and conditions, or frames and their pulses.

import { counted, hex } from "../format.js";
import { countThrough, spanAt } from "../sorted.js";
import { walkSpans, walkTimes } from "./spans.js";

const BITS_FROM = 45; // pixels that a byte needs for its bits to be drawn
const BYTE_TONES = { write: "write", read: "read", loose: "error" };
const CONDITIONS = ["S", "Sr", "P"];

function byteLabels(bytes, index) {
  const { kind, value, nack } = bytes.at(index);
  if (kind === "loose") {
    const bits = bytes.bitText(index);
    return [`${counted(bits.length, "loose bit")} ~${bits}`, `~${bits}`, "~"];
  }
  const digits = hex(kind === "address" ? value >> 1 : value);
  const [long, short] = nack ? ["NACK", " N"] : ["ACK", ""];
  if (kind === "address") {
    const [direction, letter] = value & 1 ? ["read", "R"] : ["write", "W"];
    const full = `address 0x${digits} ${direction}, ${long}`;
    return [full, `0x${digits} ${letter}${short}`, digits + letter + short, nack ? "N" : digits];
  }
  const what = kind === "ten-bit" ? "10-bit address" : kind;
  return [`${what} 0x${digits}, ${long}`, `0x${digits}${short}`, digits + short, digits];
}

function crowdIn(painter, top, height, colour = "signal-busy") {
  return (left, right) => painter.fill(colour, left, top + 2, right - left, height - 4);
}

export function byteLane({ bytes }) {
  return {
    name: "Bytes",
    height: 24,
    draw(painter, top, height) {
      const single = (index, left, right) => {
        const { kind, nack } = bytes.at(index);
        painter.box(BYTE_TONES[kind] ?? "address", left, right, top + 2, height - 4);
        // A heavy right edge still tells a NACK when the label no longer can.
        if (nack && kind !== "loose") painter.fill("text", right - 3, top + 3, 2, height - 6);
        painter.label(byteLabels(bytes, index), left, right, top + height / 2);
      };
      walkSpans(painter, bytes, single, crowdIn(painter, top, height));
    },
    probe(time, pixel) {
      const index = spanAt(bytes, time, pixel);
      if (index < 0) return null;
      const { kind, value } = bytes.at(index);
      const letter = value > 32 && value < 127 ? `, “${String.fromCharCode(value)}”` : "";
      const forms = `binary ${bytes.bitText(index).slice(0, 8)}, decimal ${value}${letter}`;
      const text = kind === "read" || kind === "write" ? forms : "";
      const [start, end] = [bytes.starts[index], bytes.ends[index]];
      return { title: byteLabels(bytes, index)[0], text, start, end };
    },
  };
}

function bitLabels(kind, position, bit) {
  if (position === 8) return bit === "1" ? ["NACK", "N"] : ["ACK", "A"];
  if (position === 7 && kind === "address") return bit === "1" ? ["read", "R"] : ["write", "W"];
  return [bit];
}

export function bitLane({ bytes }) {
  return {
    name: "Bits",
    height: 20,
    draw(painter, top, height) {
      const single = (index) => {
        const { kind } = bytes.at(index);
        const bits = bytes.bitText(index);
        const bounds = bytes.bitBounds(index).map((time) => painter.x(time));
        // All of a byte's bits or none: with some left out it would read as another number.
        const legible =
          bytes.ends[index] - bytes.starts[index] >= bits.length * 7.5 * painter.pixel;
        for (let position = 0; position < bounds.length - 1; position++) {
          const [left, right] = bounds.slice(position);
          const shade = position === 8 ? "acknowledge" : "bit";
          painter.fill(shade, left + 1, top + 2, Math.max(right - left - 1, 0), height - 4);
          const [from, to] = [Math.max(left, 0), Math.min(right, painter.width)];
          if (!legible || (to - from < 7 && to - from < right - left)) continue;
          const labels = bitLabels(kind, position, bits[position]);
          const text = painter.fitting(labels, to - from - 6, "mono") || labels.at(-1);
          painter.text(text, (from + to + 1) / 2, top + height / 2, { align: "center" });
        }
      };
      const crowd = crowdIn(painter, top, height, "bit");
      // Loose bits are a short byte, and must not vanish while the whole ones show theirs.
      const narrowest = bytes.typical >= BITS_FROM * painter.pixel ? 5 : BITS_FROM;
      walkSpans(painter, bytes, single, crowd, narrowest);
    },
  };
}

/** Its marks reach `depth` pixels below it, through SCL and SDA. */
export function conditionLane({ conditions, bytes }, depth) {
  const { starts, codes } = conditions;
  return {
    name: "",
    height: 16,
    draw(painter, top, height) {
      if (bytes.typical < 12 * painter.pixel) return;
      walkTimes(painter, starts, 0, (index, x) => {
        // Each letter stands on its transaction's side, so a STOP and the next START stay apart.
        const name = CONDITIONS[codes[index]];
        const [offset, align] = name === "P" ? [-2, "right"] : [3, "left"];
        painter.dashed("muted", x, top + 4, top + height + depth());
        painter.text(name, x + offset, top + height / 2 + 1, { colour: "muted", align });
      });
    },
  };
}

export function frameLane(report) {
  const { frames } = report;
  const labels = (index) => [counted(frames.codes[index], "pulse"), `${frames.codes[index]}`];
  return {
    name: "Frames",
    height: 24,
    draw(painter, top, height) {
      const single = (index, left, right) => {
        painter.box("write", left, right, top + 2, height - 4);
        painter.label(labels(index), left, right, top + height / 2);
      };
      walkSpans(painter, frames, single, crowdIn(painter, top, height));
    },
    probe(time, pixel) {
      const index = spanAt(frames, time, pixel);
      if (index < 0) return null;
      const [start, end] = [frames.starts[index], frames.ends[index]];
      const text = `CS low for ${report.format.duration(end - start)}`;
      return { title: labels(index)[0], text, start, end };
    },
  };
}

export function pulseLane({ frames }, { edges, level }) {
  return {
    name: "Pulses",
    height: 20,
    draw(painter, top, height) {
      const single = (index, left, right) => {
        const pulses = frames.codes[index];
        const pitch = (frames.ends[index] - frames.starts[index]) / pulses / painter.pixel;
        if (pitch < 5) return crowdIn(painter, top, height, "bit")(left, right);
        const passed = countThrough(edges, frames.starts[index]);
        const first = passed + ((passed + level) & 1);
        const skipped = Math.max(0, (countThrough(edges, painter.start) - first - 1) >> 1);
        for (let pulse = skipped; pulse < pulses; pulse++) {
          const [rise, fall] = [edges[first + 2 * pulse], edges[first + 2 * pulse + 1]];
          if (!(rise <= painter.end)) break;
          const [from, to] = [painter.x(rise), Math.min(painter.x(fall ?? Infinity), right)];
          painter.fill("bit", from, top + 2, Math.max(to - from, 1), height - 4);
          painter.label([`${pulse + 1}`], from, to, top + height / 2);
        }
      };
      walkSpans(painter, frames, single, crowdIn(painter, top, height, "bit"));
    },
  };
}
