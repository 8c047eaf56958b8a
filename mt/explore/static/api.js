// The server's routes. A failure is an Error whose message is fit to show.

async function ask(route, options) {
  const response = await fetch(route, options).catch(() => {
    throw new Error("the server does not answer; is deduce-mt serve still running?");
  });
  const body = await response.json().catch(() => null);
  if (response.ok && body) return body;
  throw new Error(body?.error ?? `the server answered ${response.status} ${response.statusText}`);
}

export const describeModel = () => ask("api/model");

export const translate = (sentence, k) =>
  ask("api/translate", {
    method: "POST",
    headers: { "Content-Type": "application/json" },
    body: JSON.stringify({ sentence, k }),
  });
