// A table of any length, of which only the rows in sight exist as elements.

import { element, withAttributes } from "../dom.js";
import { clamp } from "../sorted.js";

const ROW_HEIGHT = 24; // as in panels.css
const SPARE_ROWS = 4;

export class List {
  #table;
  #body = withAttributes(element("div", "list-body"), { role: "rowgroup" });
  #empty = element("p", "empty");
  #shown = new Map(); // elements by position
  #selected = null;

  /**
   * `table` has `name`, `items`, `columns` of `[heading, width, class]`, `cells(item, above)`,
   * `matches(item, query)`, `choose(item)` and `empty`, and may have `continues(item, above)`.
   */
  constructor(table) {
    this.#table = table;
    this.items = table.items;
    const headings = table.columns.map(([heading, , classes = ""]) =>
      withAttributes(element("span", classes.includes("right") ? "right" : "", heading), {
        role: "columnheader",
      }),
    );
    const head = withAttributes(element("div", "row headings", ...headings), { role: "row" });
    this.element = element("div", "list", head, this.#body, this.#empty);
    withAttributes(this.element, { role: "grid", tabindex: 0, "aria-label": table.name });
    this.element.style.setProperty("--columns", table.columns.map(([, width]) => width).join(" "));
    this.element.addEventListener("scroll", () => this.#fill());
    this.element.addEventListener("keydown", (event) => this.#onKey(event));
    new ResizeObserver(() => this.#fill()).observe(this.element);
    this.#reset();
  }

  filter(query) {
    const { items, matches } = this.#table;
    this.items = query ? items.filter((item) => matches(item, query)) : items;
    this.#reset();
    this.element.scrollTop = 0;
    this.select(this.#selected);
  }

  /** Mark an item, or none, and scroll to it. */
  select(item) {
    this.#selected = item;
    this.reveal(item);
  }

  reveal(item) {
    const position = this.items.indexOf(item);
    if (position >= 0) {
      const { scrollTop, clientHeight } = this.element;
      const top = position * ROW_HEIGHT;
      const nearest = clamp(scrollTop, top + 2 * ROW_HEIGHT - clientHeight, top);
      const isFar = Math.abs(nearest - scrollTop) > 2 * ROW_HEIGHT;
      const middle = Math.round((top - clientHeight / 3) / ROW_HEIGHT) * ROW_HEIGHT;
      this.element.scrollTop = isFar ? middle : nearest;
    }
    this.#fill();
  }

  /** Choose the item `distance` rows from the selected one, or else from position `from`. */
  step(distance, from = distance > 0 ? -1 : 0) {
    const position = this.items.indexOf(this.#selected);
    const target = clamp((position < 0 ? from : position) + distance, 0, this.items.length - 1);
    if (this.items.length) this.#table.choose(this.items[target]);
  }

  #onKey(event) {
    const page = Math.floor(this.element.clientHeight / ROW_HEIGHT) - 2;
    const distances = { ArrowDown: 1, ArrowUp: -1, PageDown: page, PageUp: -page };
    const distance = { ...distances, End: Infinity, Home: -Infinity }[event.key];
    if (!distance) return;
    event.preventDefault();
    this.step(distance);
  }

  #reset() {
    this.#shown.clear();
    this.#body.replaceChildren();
    this.#body.style.height = `${this.items.length * ROW_HEIGHT}px`;
    this.element.setAttribute("aria-rowcount", this.items.length + 1);
    this.#empty.hidden = this.items.length > 0;
    this.#empty.textContent = this.#table.items.length ? "Nothing matches." : this.#table.empty;
  }

  #fill() {
    const { scrollTop, clientHeight } = this.element;
    const first = Math.max(Math.floor(scrollTop / ROW_HEIGHT) - SPARE_ROWS, 0);
    const inSight = Math.ceil(clientHeight / ROW_HEIGHT) + 2 * SPARE_ROWS;
    const stop = Math.min(first + inSight, this.items.length);
    for (const [position, row] of this.#shown) {
      if (position >= first && position < stop) continue;
      row.remove();
      this.#shown.delete(position);
    }
    this.element.removeAttribute("aria-activedescendant");
    for (let position = stop - 1; position >= first; position--) {
      if (!this.#shown.has(position)) {
        this.#shown.set(position, this.#row(position));
        this.#body.insertBefore(this.#shown.get(position), this.#shown.get(position + 1) ?? null);
      }
      const row = this.#shown.get(position);
      const selected = this.items[position] === this.#selected;
      row.setAttribute("aria-selected", selected);
      if (selected) this.element.setAttribute("aria-activedescendant", row.id);
    }
  }

  #row(position) {
    const { name, columns, cells, continues, choose } = this.#table;
    const [item, above] = [this.items[position], this.items[position - 1]];
    const contents = cells(item, above).map((content, column) =>
      withAttributes(element("span", columns[column][2], ...[content].flat()), {
        role: "gridcell",
      }),
    );
    const row = element("div", continues?.(item, above) ? "row continued" : "row", ...contents);
    row.style.top = `${position * ROW_HEIGHT}px`;
    row.addEventListener("click", () => choose(item));
    return withAttributes(row, {
      id: `${name}-${position}`,
      role: "row",
      "aria-rowindex": position + 2,
    });
  }
}
