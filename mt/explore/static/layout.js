// Where things go in the drawing of a derivation: across by the width of words, outward in rows.

import { widthOf } from "./text.js";
import { SIDES, nameOf } from "./tree.js";

export const SIZES = { word: 17, label: 13, index: 10 };
const PADDING = 6;
const SPACE = 6; // between symbols
const GAP_SPACE = 20; // between blocks of one node that touch, so that their dashes show
const PHRASE_SPACE = 16;

/**
 * Return lines no wider than `room`, unless one phrase is. A line has its `width`, and for each
 * side the `boxes` of its outermost blocks and the `rows` of its nodes, from 1 beside the words.
 * A box has `x` and `width`, and either a `word` or a `node`, its `block` and `parts`.
 */
export function layOut(root, room) {
  const lines = [];
  for (const phrase of phrasesOf(root)) {
    const runs = SIDES.map((side) => measureRun(phrase[side], side));
    const width = Math.max(...runs.map((run) => run.width));
    if (!lines.length || lines.at(-1).width + PHRASE_SPACE + width > room) {
      lines.push({ width: -PHRASE_SPACE, source: { boxes: [] }, target: { boxes: [] } });
    }
    const line = lines.at(-1);
    SIDES.forEach((side, place) => {
      position(runs[place], line.width + PHRASE_SPACE, width);
      line[side].boxes.push(...runs[place].parts);
    });
    line.width += PHRASE_SPACE + width;
  }
  for (const line of lines) for (const side of SIDES) line[side].rows = rowsOf(line[side].boxes);
  return lines;
}

/** Return the root's symbols, cut wherever both sides have completed the same children. */
function phrasesOf(root) {
  const [source, target] = SIDES.map((side) => root.sides[side][0]);
  const phrases = [];
  let [i, j] = [0, 0];
  while (i < source.length) {
    const [from, to] = [i, j];
    const children = new Set([source[i].child]);
    const endOf = (symbols) => symbols.findLastIndex(({ child }) => children.has(child)) + 1;
    while (i < endOf(source) || j < endOf(target)) {
      children.add(i < endOf(source) ? source[i++].child : target[j++].child);
    }
    phrases.push({ source: source.slice(from, i), target: target.slice(to, j) });
  }
  return phrases;
}

function measureRun(symbols, side) {
  const parts = symbols.map((symbol) => measure(symbol, side));
  let width = 0;
  parts.forEach((part, place) => {
    if (place) width += part.node && part.node === parts[place - 1].node ? GAP_SPACE : SPACE;
    part.offset = width;
    width += part.width;
  });
  return { parts, width, inner: width };
}

function measure(symbol, side) {
  const { child: node, block } = symbol;
  if (!node) return { word: symbol, width: widthOf(symbol.text, SIZES.word) + 2 * PADDING };
  const symbols = node.sides[side][block];
  const run = measureRun(symbols.length ? symbols : [{ text: "ε", node }], side);
  const { label, index } = nameOf(node, side, block);
  const name = widthOf(label, SIZES.label, 700) + widthOf(index, SIZES.index, 700);
  return { ...run, node, block, width: Math.max(run.width, name + 2 * PADDING) };
}

/** Centre a box's parts in the given stretch, and theirs in them. */
function position(box, x, width) {
  for (const part of box.parts ?? []) {
    part.x = x + (width - box.inner) / 2 + part.offset;
    position(part, part.x, part.width);
  }
}

/** Return each node's blocks and row: beyond its children, and clear of others, gaps included. */
function rowsOf(boxes) {
  const blocksOf = Map.groupBy(everyBox(boxes).filter((box) => box.node), (box) => box.node);
  const rows = new Map();
  for (const node of [...blocksOf.keys()].sort((a, b) => b.id - a.id)) {
    const blocks = blocksOf.get(node);
    const [left, right] = [blocks[0].x, blocks.at(-1).x + blocks.at(-1).width];
    const parts = blocks.flatMap((block) => block.parts);
    let row = 1 + Math.max(...parts.map((part) => rows.get(part.node)?.row ?? 0));
    const clashes = (other) => other.row === row && other.left < right && left < other.right;
    while ([...rows.values()].some(clashes)) row++;
    rows.set(node, { blocks, row, left, right });
  }
  return rows;
}

/** Return the boxes and all within them, left to right. */
export const everyBox = (boxes) => boxes.flatMap((box) => [box, ...everyBox(box.parts ?? [])]);
