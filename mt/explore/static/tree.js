// A derivation as the panels need it: linked nodes, with the chain of glue rules as one root.

import { visible } from "./text.js";

export const SIDES = ["source", "target"];
const HUES = 6;

const bySide = (make) => ({ source: make("source"), target: make("target") });
const isWord = (symbol) => typeof symbol === "string";

/**
 * Return `nodes`, the root first and each before its children, and each side's `words`.
 * A node's `sides` list its blocks. A block is a list of symbols, and a symbol is a word
 * `{text, position, node}` or the block of a child, `{child, block}`.
 */
export function treeOf(sourceWords, { words: targetWords, derivation }) {
  const texts = { source: sourceWords, target: targetWords };
  const words = bySide(() => []);
  const nodes = [];

  function addNode(given, parent) {
    const [id, { glue, labels, links, origins }] = [nodes.length, given];
    const next = id > 1 ? nodes[id - 1].hue + 1 : 0;
    const hue = parent ? (next % HUES === parent.hue ? next + 1 : next) % HUES : "glue";
    const ranges = bySide((side) => given[side]);
    nodes.push({ id, parent, hue, glue, labels, links, origins, ranges });
    return nodes[id];
  }

  /** Return a rule's sides, with its words and with what stands for each child's blocks. */
  const filled = (given, node, children) =>
    bySide((side) =>
      given.sides[side].map((symbols, block) => {
        let [position] = given[side][block];
        return symbols.flatMap((symbol) => {
          if (isWord(symbol)) {
            const word = { text: visible(texts[side][position]), position, node };
            return (words[side][position++] = word);
          }
          const [child, itsBlock] = symbol;
          position = derivation[given.children[child]][side][itsBlock][1];
          return children[child]?.[side][itsBlock] ?? [];
        });
      }),
    );

  /** Add a subtree. Return the symbols that stand for each of its blocks in the parent. */
  function grow(given, parent) {
    const children = given.children.map((place) => derivation[place]);
    if (given.glue && !SIDES.some((side) => given.sides[side].flat().some(isWord))) {
      return filled(given, parent, children.map((child) => grow(child, parent)));
    }
    // Glue with words of its own is a node, which stands beside the prefix that it continues.
    const prefix = given.glue && children[0]?.glue ? grow(children[0], parent) : undefined;
    const node = addNode(given, parent);
    if (prefix) node.ranges = bySide((side) => [[children[0][side][0][1], given[side][0][1]]]);
    node.continues = Boolean(prefix);
    node.sides = filled(given, node, children.map((c, n) => (prefix && !n ? null : grow(c, node))));
    return bySide((side) =>
      given[side].map((_, block) => [...(prefix?.[side][0] ?? []), { child: node, block }]),
    );
  }

  const root = addNode(derivation[0]);
  root.sides = grow(derivation[0], root);
  return { nodes, words };
}

/** Return the label and the subscript of a node, or of one of its blocks: 3, or 3a and 3b. */
export function nameOf(node, side, block) {
  const hasLetter = block !== undefined && node.ranges[side].length > 1;
  const letter = !hasLetter ? "" : block < 26 ? String.fromCharCode(97 + block) : `.${block + 1}`;
  const ofBlocks = node.labels[side].split("+"); // tree fragments side by side, as in NP+VP
  const isSplit = hasLetter && ofBlocks.length === node.ranges[side].length;
  const label = (isSplit ? ofBlocks[block] : node.labels[side]).replaceAll("#PLUS#", "+");
  return {
    label: node.glue ? "glue" : visible(label),
    index: node.id ? `${node.id}${letter}` : "",
  };
}

/** Return the attributes that give an element a node's colour, and light it with the node. */
export const ownedBy = (node, kind) => ({ class: `${kind} hue-${node.hue}`, "data-node": node.id });

export function isWithin(node, ancestor) {
  while (node && node !== ancestor) node = node.parent;
  return node === ancestor;
}
