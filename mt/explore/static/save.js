// Saves a drawing as it looks, in a file that needs no style sheet.

import { html, svg } from "./dom.js";

const PAINT = "fill fill-opacity stroke stroke-opacity stroke-width stroke-dasharray".split(" ");
const FOR_THE_PAGE = ["data-node", "tabindex", "role", "aria-pressed"];

export function save(drawing, title) {
  const copy = drawing.cloneNode(true);
  const copies = copy.querySelectorAll("*");
  drawing.querySelectorAll("*").forEach((shown, place) => freeze(shown, copies[place]));
  const fill = getComputedStyle(drawing.closest("section")).backgroundColor;
  copy.prepend(svg("title", {}, title), svg("rect", { width: "100%", height: "100%", fill }));

  const text = new XMLSerializer().serializeToString(copy);
  const url = URL.createObjectURL(new Blob([text], { type: "image/svg+xml" }));
  html("a", { href: url, download: "derivation.svg" }).click();
  setTimeout(() => URL.revokeObjectURL(url), 60_000);
}

/** Write an element's looks as plain attributes, which every editor and converter reads. */
function freeze(shown, copy) {
  const style = getComputedStyle(shown);
  for (const name of shown.matches("g") ? ["opacity"] : ["opacity", ...PAINT]) {
    copy.setAttribute(name, style.getPropertyValue(name).replaceAll("px", ""));
  }
  for (const name of FOR_THE_PAGE) copy.removeAttribute(name);
}
