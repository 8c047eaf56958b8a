// The drawing of a derivation: two trees that face each other across the links of their words.

import { svg } from "./dom.js";
import { SIZES, everyBox, layOut } from "./layout.js";
import { FAMILY } from "./text.js";
import { SIDES, nameOf, ownedBy } from "./tree.js";

const MARGIN = 6;
const LINKS = 26; // half of the space between the two sentences
const WORD = 28;
const BAR = 22;
const ROW = 36;
const BETWEEN_LINES = 44;
const LABELLED_GAP = 34;
const ZOOM = { least: 0.65, unbroken: 0.85, most: 1.35 };
const OUTWARD = { source: -1, target: 1 };

const middle = (box) => box.x + box.width / 2;

/** Return the drawing, scaled and broken into lines for a panel `room` pixels wide. */
export function drawFigure(tree, room) {
  const root = tree.nodes[0];
  const lines = layOut(root, room / ZOOM.unbroken - 2 * MARGIN);
  const isGlued = tree.nodes.filter((node) => node.parent === root).length > 1;
  let height = MARGIN - BETWEEN_LINES;
  const groups = lines.map((line) => {
    if (isGlued) for (const side of SIDES) addGlue(line[side], root, line.width);
    const [above, below] = SIDES.map((side) => barAt(topRow(line[side])) + BAR / 2);
    const y = height + BETWEEN_LINES + above;
    height = y + below;
    return svg("g", { transform: `translate(${MARGIN} ${y})` }, drawLine(line, tree));
  });
  height += MARGIN;
  const width = Math.max(...lines.map((line) => line.width)) + 2 * MARGIN;
  const zoom = Math.min(Math.max(room / width, ZOOM.least), lines.length > 1 ? 1 : ZOOM.most);
  const size = { width: Math.floor(zoom * width), height: Math.ceil(zoom * height) };
  const text = { "font-family": FAMILY, "font-size": SIZES.word, "text-anchor": "middle" };
  const name = { role: "group", "aria-label": "Synchronous derivation" };
  return svg("svg", { viewBox: `0 0 ${width} ${height}`, ...size, ...text, ...name }, groups);
}

const topRow = ({ rows }) => Math.max(...[...rows.values()].map(({ row }) => row));

/** Return how far the middle of a row's bars is from the middle of the line. */
const barAt = (row) => LINKS + WORD + row * ROW - BAR / 2;

function addGlue(half, root, width) {
  const blocks = [{ node: root, block: 0, x: 0, width, parts: half.boxes }];
  half.rows.set(root, { blocks, row: topRow(half) + 1 });
}

function drawLine(line, tree) {
  const words = SIDES.map((side) => everyBox(line[side].boxes).filter((box) => box.word));
  const [from, to] = words.map((boxes) => new Map(boxes.map((b) => [b.word.position, middle(b)])));
  const nodes = tree.nodes.filter((node) => line.source.rows.has(node));
  return [
    nodes.map((node) => node.links.map(([i, j]) => drawLink(node, from.get(i), to.get(j)))),
    SIDES.map((side, place) => words[place].map((box) => drawWord(box, side))),
    nodes.map((node) =>
      svg(
        "g",
        { ...ownedBy(node, "node"), role: "button", "aria-label": spoken(node, tree) },
        SIDES.map((side) => drawBlocks(node, side, line[side].rows)),
      ),
    ),
  ];
}

function drawLink(node, from, to) {
  const d = `M${from} ${-LINKS}C${from} -8 ${to} 8 ${to} ${LINKS}`;
  return svg("path", { ...ownedBy(node, "link"), d });
}

function drawWord({ word, x, width }, side) {
  const y = OUTWARD[side] * (LINKS + WORD / 2);
  return svg(
    "g",
    ownedBy(word.node, `word ${word.position === undefined ? "empty" : side}`),
    svg("rect", { x, y: y - WORD / 2 + 1, width, height: WORD - 2, rx: 5 }),
    svg("text", { x: x + width / 2, y: y + 6 }, word.text),
  );
}

function drawBlocks(node, side, rows) {
  const { blocks, row } = rows.get(node);
  const [sign, y] = [OUTWARD[side], OUTWARD[side] * barAt(row)];
  const stem = (part) => {
    const end = part.word ? LINKS + WORD : barAt(rows.get(part.node).row) + BAR / 2;
    return `M${middle(part)} ${y - (sign * BAR) / 2}V${sign * end}`;
  };
  return [
    svg("path", { class: "stem", d: blocks.flatMap((box) => box.parts.map(stem)).join("") }),
    blocks.slice(1).map((next, place) => drawGap(blocks[place], next, y, side)),
    blocks.map((box) => drawBar(box, y, side)),
  ];
}

function drawBar(box, y, side) {
  const { label, index } = nameOf(box.node, side, box.block);
  const bar = { x: box.x, y: y - BAR / 2, width: box.width, height: BAR, rx: 6 };
  return [
    svg("rect", { class: `block ${side}`, ...bar }),
    svg(
      "text",
      { x: middle(box), y: y + 4, "font-size": SIZES.label, "font-weight": 700 },
      label,
      svg("tspan", { dy: 3, "font-size": SIZES.index }, index),
    ),
  ];
}

function drawGap(before, after, y, side) {
  const [left, right] = [before.x + before.width, after.x];
  const dashes = svg("path", { class: `gap ${side}`, d: `M${left} ${y}H${right}` });
  if (right - left < LABELLED_GAP) return dashes;
  // Stems cross a gap at the middles of words, so its name keeps to the side.
  const place = { x: left + 3, y: side === "source" ? y - 6 : y + 12, "text-anchor": "start" };
  return [dashes, svg("text", { ...place, "font-size": SIZES.index }, "gap")];
}

/** Return what a screen reader says of a node. */
function spoken(node, { words }) {
  const sides = SIDES.map((side) => {
    const blocks = node.ranges[side].map((range) => words[side].slice(...range));
    const texts = blocks.map((block) => block.map((word) => word.text).join(" "));
    const { label, index } = nameOf(node, side);
    return `${label} ${index}: ${texts.join(", gap, ")}`;
  });
  return sides.join("; translated as ");
}
