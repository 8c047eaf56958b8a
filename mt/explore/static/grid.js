// The alignment grid: a row for each source word, and a column for each target word.

import { svg } from "./dom.js";
import { FAMILY, counted, widthOf } from "./text.js";
import { ownedBy } from "./tree.js";

const SLANT = 55; // of the columns' words, in degrees
const SPACE = 7;
const LEAST_ZOOM = 0.7;
const LONGEST = 24; // letters shown of a word

function shortened({ text }) {
  const letters = [...text];
  return letters.length > LONGEST ? `${letters.slice(0, LONGEST - 1).join("")}…` : text;
}

export function drawGrid({ nodes, words: { source, target } }) {
  const [cell, size] = Math.max(source.length, target.length) > 16 ? [17, 12] : [24, 13];
  const reach = (word) => widthOf(shortened(word), size, 700) + SPACE;
  const [sine, cosine] = [Math.sin, Math.cos].map((f) => f((SLANT * Math.PI) / 180));
  const left = Math.max(...source.map(reach)) + 2;
  const top = Math.max(0, ...target.map(reach)) * sine + size;
  const [across, down] = [target.length * cell, source.length * cell];
  const right = Math.max(across, ...target.map((word, j) => (j + 1) * cell + reach(word) * cosine));
  const [width, height] = [Math.ceil(left + right + 2), Math.ceil(top + down + 2)];

  const rectangle = ([i, endI], [j, endJ], inset) => ({
    x: j * cell + inset,
    y: i * cell + inset,
    width: Math.max(0, (endJ - j) * cell - 2 * inset),
    height: (endI - i) * cell - 2 * inset,
    rx: 3,
  });
  const areas = (node) =>
    node.ranges.source.map((rows) =>
      node.ranges.target.map((columns) =>
        svg("rect", { ...ownedBy(node, "area"), ...rectangle(rows, columns, 0) }),
      ),
    );
  const cells = (node) =>
    node.links.map(([i, j]) =>
      svg("rect", { ...ownedBy(node, "cell"), ...rectangle([i, i + 1], [j, j + 1], cell / 6) }),
    );
  const label = (word, place) =>
    svg("text", { ...ownedBy(word.node, "axis"), ...place }, shortened(word));
  const lines = [
    `M${across} 0V${down}H0`,
    ...source.map((_, i) => `M0 ${i * cell}H${across}`),
    ...target.map((_, j) => `M${j * cell} 0V${down}`),
  ];
  const name = `Alignment grid with ${counted(nodes.flatMap((node) => node.links).length, "link")}`;
  const frame = { width, height, viewBox: `0 0 ${width} ${height}` };

  const grid = svg(
    "svg",
    { ...frame, "font-family": FAMILY, "font-size": size, role: "img", "aria-label": name },
    svg(
      "g",
      { transform: `translate(${Math.round(left) + 0.5} ${Math.round(top) + 0.5})` },
      svg("path", { class: "lines", d: lines.join("") }),
      nodes.map(areas),
      nodes.map(cells),
      source.map((word, i) =>
        label(word, { x: -SPACE, y: (i + 0.5) * cell + size / 3, "text-anchor": "end" }),
      ),
      target.map((word, j) =>
        label(word, { transform: `translate(${(j + 0.6) * cell} ${-SPACE}) rotate(${-SLANT})` }),
      ),
    ),
  );
  grid.style.minWidth = `${LEAST_ZOOM * width}px`; // below that it scrolls, and stays legible
  return grid;
}
