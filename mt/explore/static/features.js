// Each feature's share of a score: its value times its weight.

import { html } from "./dom.js";
import { decimal } from "./text.js";

const factor = (x) => decimal(x, x && Math.abs(x) < 0.01 ? 4 : 2); // tuned weights may be tiny
const signed = (x) => (decimal(x) === "0.00" ? "" : `${x > 0 ? "+" : ""}${decimal(x)}`);

const breakable = (name) => name.split(/(?<=[a-z_])(?=[A-Z])/).map((part) => [part, html("wbr")]);

let explanations = {};

/** Take the sentence that each feature shows when it is pointed at. */
export const explainFeatures = (given) => (explanations = given);

/** Return the table, largest share first. Any but the best is compared with the best. */
export function tabulateFeatures(translation, best, weights) {
  const rows = sharesOf(translation, best, weights);
  const largest = Math.abs(rows[0]?.share) || 1;
  const isBest = translation === best;
  const titles = ["feature", "value", "weight", "share", ...(isBest ? [] : ["vs. 1st"])];
  const sums = (share, change) => [
    html("td", { class: "share" }, decimal(share)),
    isBest ? [] : html("td", { class: "change" }, signed(change)),
  ];
  const line = ({ name, value, weight, share, change }) => {
    const bar = html("th", { scope: "row", class: share < 0 ? "loss" : "gain" }, breakable(name));
    if (Object.hasOwn(explanations, name)) bar.title = explanations[name];
    bar.style.backgroundSize = `${(100 * Math.abs(share)) / largest}% 1.1rem`;
    const factors = [value, weight].map((x) => html("td", { class: "factor" }, factor(x)));
    return html("tr", {}, bar, factors, sums(share, change));
  };
  const { score } = translation;
  const total = html("th", { scope: "row", colspan: 3 }, "total");
  return html(
    "table",
    {},
    html("thead", {}, html("tr", {}, titles.map((title) => html("th", { scope: "col" }, title)))),
    html("tbody", {}, rows.map(line)),
    html("tfoot", {}, html("tr", {}, total, sums(score, score - best.score))),
  );
}

function sharesOf(translation, best, weights) {
  const [values, ofBest] = [translation, best].map((t) => new Map(Object.entries(t.features)));
  return Object.entries(weights)
    .map(([name, weight]) => {
      const [value, rival] = [values.get(name) ?? 0, ofBest.get(name) ?? 0];
      return { name, value, weight, share: value * weight, change: (value - rival) * weight };
    })
    .filter(({ share, change }) => share || change)
    .sort((a, b) => Math.abs(b.share) - Math.abs(a.share));
}
