// The tabs, the search box, and the lists' link to the selection.

import { byId, element, withAttributes } from "../dom.js";
import { List } from "./list.js";
import { findingTable, timingTable, transactionTable } from "./tables.js";

export class Lists {
  #focus;
  #tabs = [];
  #open;
  #transactions;
  #findings;

  constructor(page) {
    const { report, focus } = page;
    this.#focus = focus;
    this.#transactions = this.#addList(transactionTable(page), () => focus.row);
    this.#findings = this.#addList(findingTable(page), () => focus.finding);
    if (report.timing) this.#addList(timingTable(page), () => focus.measurement);
    if (report.notices.length) {
      const notices = element("ul", "", ...report.notices.map((text) => element("li", "", text)));
      this.#addTab("Notices", report.notices.length, element("div", "list notices", notices));
    }
    this.#show(report.rows.length ? this.#transactions : this.#findings);
    focus.selected.listen(() => this.#follow());
    byId("search").addEventListener("input", () => this.#search());
    byId("search").addEventListener("keydown", (event) => {
      if (event.key === "Enter") this.#open.list.step(event.shiftKey ? -1 : 1);
      if (event.key === "ArrowDown") this.#open.list.element.focus();
    });
  }

  openFindings() {
    byId("search").value = "";
    this.#show(this.#findings);
  }

  /** Through the rows that the search leaves, from the selected row or moment. */
  stepRow(distance) {
    const { list } = this.#transactions;
    const earlier = this.#positionOfMoment();
    list.step(distance, distance > 0 ? earlier : earlier + 1);
  }

  #positionOfMoment() {
    return this.#transactions.list.items.findLastIndex((row) => row.start <= this.#focus.moment);
  }

  #addList(table, selected) {
    const list = new List(table);
    const tab = this.#addTab(table.name, table.items.length, list.element);
    return Object.assign(tab, { list, selected });
  }

  #addTab(name, count, panel) {
    const button = element(
      "button",
      "",
      name,
      element("span", "count", count.toLocaleString("en")),
    );
    const tab = { button: withAttributes(button, { role: "tab" }), panel, count };
    button.addEventListener("click", () => this.#show(tab));
    byId("tabs").append(button);
    byId("lists").append(panel);
    this.#tabs.push(tab);
    return tab;
  }

  #show(tab) {
    this.#open = tab;
    for (const each of this.#tabs) {
      each.button.setAttribute("aria-selected", each === tab);
      each.panel.hidden = each !== tab;
    }
    byId("search").hidden = !tab.list;
    this.#search();
  }

  #search() {
    const query = byId("search").value.trim().toLowerCase().replace(/\s+/g, " ");
    const { list, count } = this.#open;
    for (const tab of this.#tabs) tab.list?.filter(tab === this.#open ? query : "");
    const [found, all] = [list?.items.length ?? 0, count].map((n) => n.toLocaleString("en"));
    byId("matches").textContent = query && list ? `${found} of ${all}` : "";
  }

  #follow() {
    for (const { list, selected } of this.#tabs) list?.select(selected());
    const { list } = this.#transactions;
    if (!this.#focus.row) list.reveal(list.items[this.#positionOfMoment()]);
  }
}
