// The training sentences that each rule of a derivation came from.

import { html } from "./dom.js";
import { visible } from "./text.js";
import { nameOf, ownedBy } from "./tree.js";

const pair = ({ line, source, target }) =>
  html(
    "p",
    {},
    html("span", { class: "rank" }, `pair ${line.toLocaleString("en")}`),
    [source, target].map((text) => html("span", { dir: "auto" }, visible(text))),
  );

function entry(node) {
  const { label, index } = nameOf(node, "source");
  const name = html("bdi", { class: "symbol" }, label, html("sub", {}, index));
  return html("li", ownedBy(node, "origin"), name, html("div", {}, node.origins.map(pair)));
}

export const listOrigins = ({ nodes }) => nodes.filter((node) => node.origins.length).map(entry);
