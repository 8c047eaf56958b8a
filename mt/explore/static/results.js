// Fills the panels with an answer, and with whichever translation is chosen.

import { byId } from "./dom.js";
import { tabulateFeatures } from "./features.js";
import { drawFigure } from "./figure.js";
import { drawGrid } from "./grid.js";
import { Lighting } from "./lighting.js";
import { listOrigins } from "./origins.js";
import { listRules } from "./rules.js";
import { save } from "./save.js";
import { listTranslations } from "./translations.js";
import { SIDES, treeOf } from "./tree.js";

const figure = byId("figure");
const lighting = new Lighting(byId("results"));
let tree;
let room;

export function showResults({ words, weights, translations }) {
  function choose(translation) {
    tree = treeOf(words, translation);
    byId("features").replaceChildren(tabulateFeatures(translation, translations[0], weights));
    byId("rules").replaceChildren(...listRules(tree));
    byId("origins").replaceChildren(...listOrigins(tree));
    byId("origins").parentElement.hidden = !byId("origins").firstChild;
    byId("grid").replaceChildren(drawGrid(tree));
    redraw();
  }
  byId("results").hidden = false;
  byId("translations").replaceChildren(...listTranslations(translations, choose));
  choose(translations[0]);
}

function redraw() {
  room = figure.clientWidth;
  figure.replaceChildren(drawFigure(tree, room));
  lighting.follow(tree);
}

new ResizeObserver(() => {
  if (figure.clientWidth && figure.clientWidth !== room) requestAnimationFrame(redraw);
}).observe(figure);

byId("save").addEventListener("click", () => {
  const sentences = SIDES.map((side) => tree.words[side].map((word) => word.text).join(" "));
  save(figure.firstChild, sentences.join(" → "));
});
