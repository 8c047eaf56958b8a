// The rules of a derivation: a line for each side, with the names that the drawing uses.

import { html } from "./dom.js";
import { SIDES, nameOf, ownedBy } from "./tree.js";

const mark = (text) => html("span", { class: "mark" }, text);
const joined = (items, separator) => items.map((item, place) => [place ? separator() : [], item]);

function nonTerminal(node, side, block) {
  const { label, index } = nameOf(node, side, block);
  const breakable = joined(label.split(/(?<=\+)/), () => html("wbr"));
  return html("bdi", { class: `symbol hue-${node.hue}` }, breakable, html("sub", {}, index));
}

function rightSide(node, side) {
  const symbol = ({ child, block, text }) =>
    child ? nonTerminal(child, side, block) : html("bdi", {}, text);
  const blocks = node.sides[side].map((symbols) =>
    symbols.length ? joined(symbols.map(symbol), () => " ") : mark("ε"),
  );
  const gap = () => [" ", html("span", { class: "gaps" }, "gap"), " "];
  return html("span", { class: "side" }, node.continues ? mark("glue ") : [], joined(blocks, gap));
}

export const listRules = ({ nodes }) =>
  nodes.slice(1).map((node) =>
    html(
      "li",
      ownedBy(node, "rule"),
      SIDES.map((side) => [nonTerminal(node, side), mark("→"), rightSide(node, side)]),
    ),
  );
