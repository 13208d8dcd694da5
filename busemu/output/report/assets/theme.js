// Light or dark: the system's choice until the button is pressed.

import { byId, element, Signal } from "./dom.js";

export class Theme {
  changed = new Signal();
  #colours = new Map();
  #probe = element("span");

  constructor() {
    const root = document.documentElement;
    const system = matchMedia("(prefers-color-scheme: dark)");
    const isDark = () => (root.dataset.theme ? root.dataset.theme === "dark" : system.matches);
    const update = () => {
      byId("theme").textContent = isDark() ? "Light" : "Dark";
      this.#colours.clear();
      this.changed.send();
    };
    byId("theme").addEventListener("click", () => {
      root.dataset.theme = isDark() ? "light" : "dark";
      update();
    });
    system.addEventListener("change", update);
    this.#probe.hidden = true;
    document.body.append(this.#probe);
    const style = getComputedStyle(root);
    this.sans = `12px ${style.getPropertyValue("--sans")}`;
    this.mono = `11px ${style.getPropertyValue("--mono")}`;
    update();
  }

  /** A colour of theme.css. Only an element can resolve `light-dark()`. */
  colour(name) {
    if (!this.#colours.has(name)) {
      this.#probe.style.color = `var(--${name})`;
      this.#colours.set(name, getComputedStyle(this.#probe).color);
    }
    return this.#colours.get(name);
  }
}
