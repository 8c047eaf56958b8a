// The list of translations. They are radio buttons, so arrow keys choose among them.

import { html } from "./dom.js";
import { counted, decimal, visible } from "./text.js";

/** Blocks that touch, as tree fragments often do, leave no gap. */
function gapsIn(ranges) {
  const sorted = ranges.toSorted((a, b) => a[0] - b[0] || a[1] - b[1]);
  return sorted.slice(1).filter(([start], place) => start > sorted[place][1]).length;
}

const gapsOf = ({ derivation }) =>
  derivation.reduce((sum, node) => sum + gapsIn(node.source) + gapsIn(node.target), 0);

/** Return the text, with a mark on each word that was copied for want of a translation. */
function marked({ translation, words, untranslated }) {
  const parts = [];
  let rest = visible(translation);
  for (const word of untranslated.map((place) => visible(words[place]))) {
    const escaped = word.replace(/[\\^$.*+?()[\]{}|/]/g, "\\$&");
    const edge = "[\\p{Lu}\\p{Ll}\\p{N}]";
    const found = new RegExp(`(?<!${edge})${escaped}(?!${edge})`, "iu").exec(rest);
    if (!found) continue;
    parts.push(rest.slice(0, found.index), html("mark", { title: "not translated" }, found[0]));
    rest = rest.slice(found.index + found[0].length);
  }
  return parts.length || rest ? [parts, rest] : "ε";
}

export function listTranslations(translations, choose) {
  return translations.map((translation, place) => {
    const button = html("input", { type: "radio", name: "translation" });
    button.checked = place === 0;
    button.addEventListener("change", () => choose(translation));
    const gaps = gapsOf(translation);
    return html(
      "label",
      {},
      button,
      html("span", { class: "rank" }, `${place + 1}`),
      html("span", { class: "text", dir: "auto" }, marked(translation)),
      translation.exact_match ? html("span", { class: "gaps" }, "stored") : [],
      gaps ? html("span", { class: "gaps" }, counted(gaps, "gap")) : [],
      html("span", { class: "score" }, decimal(translation.score)),
    );
  });
}
