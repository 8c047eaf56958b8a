// Each feature's share of a score: its value times its weight.

import { html } from "./dom.js";
import { decimal } from "./text.js";

const signed = (number) => (decimal(number) === "0.00" ? "" : (number > 0 ? "+" : "") + decimal(number));

/** Return the table, largest share first. For any but the best, it adds the change from the best. */
export function tabulateFeatures(translation, best, weights) {
  const [values, ofBest, weightOf] = [translation.features, best.features, weights].map(
    (record) => new Map(Object.entries(record)),
  );
  const rows = [...weightOf]
    .map(([name, weight]) => {
      const [value, rival] = [values.get(name) ?? 0, ofBest.get(name) ?? 0];
      return { name, value, weight, share: value * weight, change: (value - rival) * weight };
    })
    .filter(({ share, change }) => share || change)
    .sort((a, b) => Math.abs(b.share) - Math.abs(a.share));

  const isBest = translation === best;
  const titles = ["feature", "value", "weight", "share", "", ...(isBest ? [] : ["vs. 1st"])];
  const shares = rows.map(({ share }) => share);
  const range = [Math.min(0, ...shares), Math.max(0, ...shares)];
  const change = (number) => (isBest ? [] : html("td", {}, signed(number)));
  const body = rows.map((row) =>
    html(
      "tr",
      {},
      html("th", { scope: "row" }, breakable(row.name)),
      html("td", { class: "factor" }, decimal(row.value)),
      html("td", { class: "factor" }, decimal(row.weight)),
      html("td", { class: "share" }, decimal(row.share)),
      bar(row.share, range),
      change(row.change),
    ),
  );
  const total = [
    html("th", { scope: "row", colspan: 3 }, "total"),
    html("td", {}, decimal(translation.score)),
    html("td"),
    change(translation.score - best.score),
  ];
  return html(
    "table",
    {},
    html("thead", {}, html("tr", {}, titles.map((title) => html("th", { scope: "col" }, title)))),
    html("tbody", {}, body),
    html("tfoot", {}, html("tr", {}, total)),
  );
}

const breakable = (name) => name.split(/(?<=[a-z_])(?=[A-Z])/).map((part) => [part, html("wbr")]);

function bar(share, [least, most]) {
  const percent = (number) => `${(100 * number) / (most - least)}%`;
  const element = html("div", { class: share < 0 ? "loss" : "gain" });
  element.style.marginLeft = percent(Math.min(share, 0) - least);
  element.style.width = percent(Math.abs(share));
  return html("td", { class: "bar" }, element);
}
