// A derivation as the panels need it: linked nodes, with the chain of glue rules as one root.

import { visible } from "./text.js";

export const SIDES = ["source", "target"];
const HUES = 6;

/**
 * Return `nodes`, the root first and each before its children, and each side's `words`.
 * A node's `sides` list its blocks. A block is a list of symbols, and a symbol is a word
 * `{text, position, node}` or the block of a child, `{child, block}`.
 */
export function treeOf(sourceWords, { words: targetWords, derivation }) {
  const nodes = [];
  const words = { source: [], target: [] };
  const texts = { source: sourceWords, target: targetWords };
  const nodeAt = [];
  const parents = [];
  const isFolded = [];

  derivation.forEach((given, place) => {
    const parent = parents[place];
    isFolded[place] = given.glue && parent?.id === 0;
    nodeAt[place] = isFolded[place] ? parent : newNode(given, nodes.length, parent);
    if (!isFolded[place]) nodes.push(nodeAt[place]);
    for (const child of given.children) parents[child] = nodeAt[place];
  });

  function symbolsOf(place, side, block) {
    const given = derivation[place];
    let position = given[side][block][0];
    return given.sides[side][block].flatMap((symbol) => {
      if (typeof symbol === "string") {
        const word = { text: visible(texts[side][position]), position, node: nodeAt[place] };
        return (words[side][position++] = word);
      }
      const [child, itsBlock] = [given.children[symbol[0]], symbol[1]];
      position = derivation[child][side][itsBlock][1];
      if (isFolded[child]) return symbolsOf(child, side, itsBlock);
      return { child: nodeAt[child], block: itsBlock };
    });
  }

  derivation.forEach((given, place) => {
    if (isFolded[place]) return;
    for (const side of SIDES) {
      nodeAt[place].sides[side] = given[side].map((_, block) => symbolsOf(place, side, block));
    }
  });
  return { nodes, words };
}

function newNode({ glue, labels, source, target, links }, id, parent) {
  const hue = glue ? "hue-glue" : `hue-${(id - 1) % HUES}`;
  return { id, parent, hue, glue, labels, links, ranges: { source, target }, sides: {} };
}

/** Return the label and the subscript of a node, or of one of its blocks: 3, or 3a and 3b. */
export function nameOf(node, side, block) {
  const hasLetter = block !== undefined && node.ranges[side].length > 1;
  const letter = !hasLetter ? "" : block < 26 ? String.fromCharCode(97 + block) : `.${block + 1}`;
  return {
    label: node.glue ? "glue" : visible(node.labels[side]),
    index: node.id ? `${node.id}${letter}` : "",
  };
}

/** Return the attributes that give an element a node's colour, and light it with the node. */
export const ownedBy = (node, kind) => ({ class: `${kind} ${node.hue}`, "data-node": node.id });

export function isWithin(node, ancestor) {
  while (node && node !== ancestor) node = node.parent;
  return node === ancestor;
}
