// Talking to the twin. Each question is asked only once the last is answered, so a slow link just sees fewer frames.
const RETRY_MS = 1000;
const PATIENCE_MS = 5000;
let reloading;
const pause = (time_ms) => new Promise((resolve) => setTimeout(resolve, time_ms));

/** Once only, as each further call would begin the loading anew. */
export function reload() {
  reloading ??= new Promise(() => location.reload());
  return reloading;
}

async function answerOf(request) {
  const response = await request.catch(() => {
    throw new Error("the twin cannot be reached");
  });
  // The session has ended, and the same address now gives the login.
  if (response.status === 401) await reload();
  const body = await response.json().catch(() => null);
  if (!response.ok || !body) throw new Error(body?.error ?? `the server answered with status ${response.status}`);
  return body;
}

export const get = (name, patience_ms = PATIENCE_MS) =>
  answerOf(fetch(`api/${name}`, { signal: AbortSignal.timeout(patience_ms) }));

export const post = (name, body) =>
  answerOf(
    fetch(`api/${name}`, {
      method: "POST",
      headers: { "content-type": "application/json" },
      body: JSON.stringify(body),
    }),
  );

/** Saves what the twin answers under the name that it gives. */
export async function download(name) {
  const response = await fetch(`api/${name}`).catch(() => null);
  if (!response?.ok) await answerOf(response ? Promise.resolve(response) : Promise.reject());
  const [href, [, file]] = [
    URL.createObjectURL(await response.blob()),
    /"(.+)"/.exec(response.headers.get("content-disposition")),
  ];
  Object.assign(document.createElement("a"), { href, download: file }).click();
  setTimeout(() => URL.revokeObjectURL(href), 60000);
  return file;
}

/** Calls `step` for ever. A fault in drawing one answer must not stop the next. */
export async function repeat(every_ms, step) {
  for (;;) {
    const due = pause(document.hidden ? Math.max(every_ms, RETRY_MS) : every_ms);
    await step().catch(reportError);
    await due;
  }
}

/** The answer, or null after a pause. */
export const tryGet = (name, patience_ms) => get(name, patience_ms).catch(() => pause(RETRY_MS).then(() => null));
