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
      html("span", { class: "text", dir: "auto" }, visible(translation.translation) || "ε"),
      gaps ? html("span", { class: "gaps" }, counted(gaps, "gap")) : [],
      html("span", { class: "score" }, decimal(translation.score)),
    );
  });
}
