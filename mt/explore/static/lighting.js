// Lights a node in every panel at once: the one pointed at, or else focused, or else clicked.

import { isWithin } from "./tree.js";

const STEPS = { ArrowRight: 1, ArrowDown: 1, ArrowLeft: -1, ArrowUp: -1 };

export class Lighting {
  #nodes = [];
  #pointed;
  #focused;
  #kept;

  constructor(panels) {
    this.panels = panels;
    const on = (type, act) =>
      panels.addEventListener(type, (event) => {
        act(this.#nodeOf(event.target), event);
        this.#paint();
      });
    on("pointerover", (node, { pointerType }) => pointerType === "touch" || (this.#pointed = node));
    on("pointerout", () => (this.#pointed = undefined));
    on("focusin", (node, { target }) => target.matches(":focus-visible") && (this.#focused = node));
    on("focusout", () => (this.#focused = undefined));
    on("click", (node, { target }) => target.closest("svg, #rules") && this.#keep(node));
    on("keydown", (node, event) => this.#press(node, event));
  }

  /** Follow the tree that the panels now show. A redrawn tree keeps its lit node. */
  follow({ nodes }) {
    if (nodes !== this.#nodes) this.#pointed = this.#focused = this.#kept = undefined;
    this.#nodes = nodes;
    this.#stops().forEach((stop, place) => stop.setAttribute("tabindex", place ? -1 : 0));
    this.#paint();
  }

  #nodeOf = (element) => this.#nodes[element.closest("[data-node]")?.dataset.node];
  #stops = () => [...this.panels.querySelectorAll(".node")];
  #keep = (node) => (this.#kept = node === this.#kept ? undefined : node);

  #press(node, event) {
    if (event.key === "Escape") this.#pointed = this.#focused = this.#kept = undefined;
    if (!node || event.altKey || event.ctrlKey || event.metaKey) return;
    if (event.key === "Enter" || event.key === " ") this.#keep(node);
    else if (event.key in STEPS) this.#step(event.target, STEPS[event.key]);
    else return;
    event.preventDefault();
  }

  #step(from, step) {
    const stops = this.#stops();
    const to = stops[stops.indexOf(from) + step] ?? from;
    from.setAttribute("tabindex", -1);
    to.setAttribute("tabindex", 0);
    to.focus();
    this.#pointed = undefined;
    this.#focused = this.#nodeOf(to);
  }

  #paint() {
    const current = this.#pointed ?? this.#focused ?? this.#kept;
    for (const element of this.panels.querySelectorAll("[data-node]")) {
      const node = this.#nodeOf(element);
      const isLit = Boolean(current) && isWithin(node, current);
      element.classList.toggle("current", node === current);
      element.classList.toggle("lit", isLit);
      element.classList.toggle("dimmed", Boolean(current) && !isLit);
    }
    for (const stop of this.#stops()) {
      stop.setAttribute("aria-pressed", this.#nodeOf(stop) === this.#kept);
    }
  }
}
