// The panel beside the lists: what is selected, and the chips at that moment.

import { byId, element } from "../dom.js";
import { shortened } from "../format.js";
import { rowTitle } from "../report.js";
import { chipPanel } from "./chip.js";
import { findingMark, meaningClass, notableFindings, VERDICT_MARKS } from "./tables.js";

const LONGEST_TEXT = 20000;
const CHIP_HEADING_HEIGHT = 26; // it stays on top as the registers scroll

export class Inspector {
  #report;
  #focus;
  #opened = new Set();

  constructor({ report, focus }) {
    this.#report = report;
    this.#focus = focus;
    byId("inspector").classList.toggle("no-chips", !report.chips.length);
    focus.selected.listen(() => {
      this.#showSelection();
      this.#showChips();
    });
  }

  #showSelection() {
    const { row, finding, measurement, moment } = this.#focus;
    const time = element("span", "mono muted", this.#report.format.instant(moment));
    // A chip's own panel names it just below.
    const access = row && rowTitle(row.chip ? { ...row, device: "" } : row);
    const title = measurement?.parameter ?? finding?.code ?? access;
    const findings = finding ? [finding] : row ? notableFindings(row) : [];
    const wire = row?.record.wire && row.record.end >= row.end ? row.record.wire : "";
    const parts = [
      element("h2", "", title || "Selected moment", time),
      ...(measurement ? this.#measurement(measurement) : []),
      !finding &&
        row?.meaning &&
        element("p", `brief ${meaningClass(row)}`, shortened(row.meaning, LONGEST_TEXT)),
      ...findings.map((each) => this.#finding(each)),
      wire && element("p", "brief mono muted", shortened(wire, LONGEST_TEXT)),
    ];
    byId("selection").replaceChildren(...parts.filter(Boolean));
  }

  #finding(finding) {
    const cause = this.#report.causes[finding.code];
    const usually = cause && element("div", "muted", `Usual cause: ${cause}`);
    return element("div", "", element("p", "", findingMark(finding)), usually);
  }

  #measurement({ worst, source, limit, verdict, time }) {
    const text = `${verdict}: ${worst} at worst, and ${source} needs ${limit.replaceAll(" ", "\u00a0")}`;
    const where = this.#report.holds(time)
      ? "The cursors are on its two edges."
      : `That is at ${this.#report.format.instant(time)}, outside this report's range.`;
    return [element("p", `mark ${VERDICT_MARKS[verdict]}`, text), element("p", "muted", where)];
  }

  #showChips() {
    const { chips } = this.#report;
    const holder = byId("chips");
    if (!chips.length) {
      const advice = "Name a chip with --device to see its registers and outputs here.";
      holder.replaceChildren(element("p", "empty", advice));
      return;
    }
    const addressed = this.#focus.row?.chip;
    const ordered = addressed ? [addressed, ...chips.filter((chip) => chip !== addressed)] : chips;
    holder.replaceChildren(...ordered.map((chip) => chipPanel(chip, this.#focus, this.#opened)));
    if (!addressed) return;
    const target = holder.querySelector(".accessed") ?? holder.querySelector(".changed");
    const { offsetTop = 0, offsetHeight = 0 } = target ?? {};
    holder.scrollTop = Math.min(
      offsetTop - CHIP_HEADING_HEIGHT,
      offsetTop + offsetHeight + 4 - holder.clientHeight,
    );
  }
}
