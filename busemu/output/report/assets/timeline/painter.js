// A canvas whose x axis is time, and the shapes that the lanes are made of.

import { clamp } from "../sorted.js";

const OFFSCREEN = 20; // far coordinates are drawn wrongly, so they stop this many pixels out
const CROSS = [-3, -5, 0, -2, 3, -5, 5, -3, 2, 0, 5, 3, 3, 5, 0, 2, -3, 5, -5, 3, -2, 0, -5, -3];
const SHAPES = {
  error: CROSS,
  warning: [0, -5, 5.5, 5, -5.5, 5],
  event: [0, -5, 5, 0, 0, 5, -5, 0],
  pointer: [-5, -3, 5, -3, 0, 3],
};

export class Painter {
  #theme;
  #font = "";

  constructor(canvas, theme) {
    this.canvas = canvas;
    this.context = canvas.getContext("2d");
    this.#theme = theme;
  }

  /** Clear the canvas, and lay the time from `start` to `end` across it. */
  begin(start, end) {
    const { canvas, context } = this;
    const { width, height } = canvas.getBoundingClientRect();
    const ratio = devicePixelRatio;
    const size = { width: Math.round(width * ratio), height: Math.round(height * ratio) };
    if (canvas.width !== size.width || canvas.height !== size.height) Object.assign(canvas, size);
    Object.assign(this, { start, end, width, height, ratio });
    /** Seconds to the pixel. */
    this.pixel = (end - start) / Math.max(width, 1);
    /** About one pixel, and a whole number of the screen's. */
    this.hairline = Math.max(Math.floor(ratio), 1) / ratio;
    this.#font = "";
    context.setTransform(ratio, 0, 0, ratio, 0, 0);
    context.clearRect(0, 0, width + 1, height + 1);
    context.textBaseline = "middle";
    context.textRendering = "optimizeSpeed"; // no ligatures, as in page.css
  }

  x(time) {
    return this.#onScreenPixel(
      clamp((time - this.start) / this.pixel, -OFFSCREEN, this.width + OFFSCREEN),
    );
  }

  #onScreenPixel(position) {
    return Math.round(position * this.ratio) / this.ratio;
  }

  #use(colour) {
    this.context.fillStyle = this.#theme.colour(colour);
  }

  fill(colour, left, top, width, height) {
    this.#use(colour);
    this.context.fillRect(left, this.#onScreenPixel(top), width, this.#onScreenPixel(height));
  }

  horizontal(colour, left, right, y) {
    this.fill(colour, left, y, right - left + this.hairline, this.hairline);
  }

  vertical(colour, x, top, bottom) {
    this.fill(colour, x, top, this.hairline, bottom - top + this.hairline);
  }

  dashed(colour, x, top, bottom) {
    for (let y = top; y < bottom; y += 6) this.vertical(colour, x, y, Math.min(y + 2, bottom));
  }

  /** A rounded box. `tone` names a colour that has a `-fill` beside it. */
  box(tone, left, right, top, height, selected = false) {
    const { context, hairline } = this;
    const y = this.#onScreenPixel(top) + hairline / 2;
    context.beginPath();
    context.roundRect(left + hairline * 1.5, y, right - left - 2 * hairline, height - hairline, 3);
    this.#use(`${tone}-fill`);
    context.fill();
    context.strokeStyle = this.#theme.colour(selected ? "accent" : tone);
    context.lineWidth = selected ? 2 : hairline;
    context.stroke();
  }

  /** A severity's shape, or another of `SHAPES`. A note is a dot. */
  shape(name, colour, x, y, scale = 1) {
    const { context } = this;
    const points = SHAPES[name];
    context.beginPath();
    if (!points) context.arc(x, y, 3.5 * scale, 0, 2 * Math.PI);
    for (let at = 0; at < points?.length; at += 2) {
      context.lineTo(x + points[at] * scale, y + points[at + 1] * scale);
    }
    this.#use(colour);
    context.fill();
  }

  #useFont(font) {
    if (font !== this.#font) this.context.font = this.#theme[font];
    this.#font = font;
  }

  measure(text, font) {
    this.#useFont(font);
    return this.context.measureText(text).width;
  }

  text(text, x, y, { colour = "text", font = "mono", align = "left" } = {}) {
    this.#useFont(font);
    this.#use(colour);
    this.context.textAlign = align;
    this.context.fillText(text, x, y + 0.5);
  }

  /** Text on a solid tag that stays on the canvas, centred on `x`. */
  tag(text, colour, x, y) {
    const width = this.measure(text, "mono") + 10;
    const left = clamp(x - width / 2, 0, this.width - width);
    this.#use(colour);
    this.context.beginPath();
    this.context.roundRect(left, y - 8, width, 16, 3);
    this.context.fill();
    this.text(text, left + 5, y, { colour: "card" });
  }

  /**
   * The first of `labels` that fits in `room` pixels, or "". A label that is a pair may have its
   * second part cut short.
   */
  fitting(labels, room, font) {
    for (const label of labels) {
      const [head, tail] = Array.isArray(label) ? label : [label, ""];
      const whole = head + tail.slice(0, room / 3);
      const width = this.measure(whole, font);
      if (width <= room) return whole;
      // Only between words, since part of a number would read as another.
      let length = whole.lastIndexOf(" ", (whole.length * room) / width);
      for (; length >= head.length + 6; length = whole.lastIndexOf(" ", length - 1)) {
        const cut = `${whole.slice(0, length)} …`;
        if (this.measure(cut, font) <= room) return cut;
      }
    }
    return "";
  }

  /** The first of `labels` that fits, centred in what can be seen from `left` to `right`. */
  label(labels, left, right, y, font = "mono") {
    const [from, to] = [Math.max(left, 0), Math.min(right, this.width)];
    const room = to - from - (font === "mono" ? Math.min((to - from) / 7, 12) : 8);
    const text = room > 5 && this.fitting(labels, room, font);
    if (text) this.text(text, (from + to + this.hairline) / 2, y, { font, align: "center" });
  }
}
