// The form: asks the server, reports trouble, and keeps the query in the page's address.

import { describeModel, translate } from "./api.js";
import { byId } from "./dom.js";
import { explainFeatures } from "./features.js";
import { showResults } from "./results.js";
import { counted } from "./text.js";
import { offerThemes } from "./theme.js";

const PROMPT = "Type a sentence in the model’s source language, and press Enter.";
const [sentence, k, results] = ["sentence", "k", "results"].map(byId);
let latest = 0;

function report(status, error = "") {
  byId("status").textContent = status;
  byId("error").textContent = error && `Error: ${error}`;
}

async function run() {
  const turn = ++latest;
  results.ariaBusy = true;
  byId("example").hidden ||= Boolean(sentence.value);
  report("Translating…");
  const answer = await translate(sentence.value, Number(k.value)).catch((error) => ({ error }));
  if (turn !== latest) return; // a slow answer must not replace a later one
  results.ariaBusy = false;
  results.hidden = !answer.translations?.length;
  if (answer.error) report("", answer.error.message);
  else if (results.hidden) report(answer.words.length ? "There is no translation." : PROMPT);
  else {
    showResults(answer);
    report(counted(answer.translations.length, "translation"));
  }
}

function restore() {
  const query = new URLSearchParams(location.hash.slice(1));
  sentence.value = query.get("sentence") ?? "";
  k.value = query.get("k") ?? k.defaultValue;
  run();
}

function introduce({ name, kind, rules, pairs, fanout, languages, example, features, limits }) {
  const direction = languages.map((language) => language?.name ?? "?").join(" → ");
  const facts = [name, `${kind} (${fanout})`, pairs ? counted(pairs, "pair") : counted(rules, "rule")];
  byId("model").textContent = [...(languages.some(Boolean) ? [direction] : []), ...facts].join(" · ");
  if (languages[0]) sentence.lang = languages[0].code;
  explainFeatures(features);
  if (example) {
    byId("example").hidden = false;
    byId("example").lastElementChild.textContent = example;
  }
  k.max = limits.k;
  k.defaultValue = Math.min(k.defaultValue, limits.k);
}

byId("query").addEventListener("submit", (event) => {
  event.preventDefault();
  const hash = `#${new URLSearchParams({ sentence: sentence.value, k: k.value })}`;
  if (hash !== location.hash) history.pushState(null, "", hash);
  run();
});
byId("example").lastElementChild.addEventListener("click", ({ target }) => {
  sentence.value = target.textContent;
  byId("query").requestSubmit();
});
addEventListener("popstate", restore);
offerThemes(byId("theme"));

try {
  introduce(await describeModel());
  if (location.hash) restore();
  else if (!latest) report(PROMPT);
} catch (error) {
  report("", error.message);
}
