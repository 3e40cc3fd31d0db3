// Talking to the twin. Each question is asked only once the last is answered, so a slow link just sees fewer frames.
const RETRY_MS = 1000;
const PATIENCE_MS = 5000;
let reloading;
let stopped = false;
const pause = (time_ms) => new Promise((resolve) => setTimeout(resolve, time_ms));

/** Once only, as each further call would begin the loading anew. */
export function reload() {
  reloading ??= new Promise(() => location.reload());
  return reloading;
}

/** An error has the fields of the server's answer. It `isUncertain` if the request may have been carried out. */
async function answerOf(request) {
  const response = await request.catch(() => {
    throw Object.assign(new Error("the twin cannot be reached"), { isUncertain: true });
  });
  // The session has ended, and the same address now gives the login.
  if (response.status === 401) await reload();
  const body = await response.json().catch(() => null);
  if (response.ok && body) return body;
  const error = new Error(body?.error ?? `the server answered with status ${response.status}`);
  throw Object.assign(error, body, { isUncertain: !body || response.status >= 500 });
}

export const get = (name, patience_ms = PATIENCE_MS) =>
  answerOf(fetch(`api/${name}`, { signal: AbortSignal.timeout(patience_ms) }));

export const post = (name, body, patience_ms) =>
  answerOf(
    fetch(`api/${name}`, {
      method: "POST",
      headers: { "content-type": "application/json" },
      body: JSON.stringify(body),
      signal: patience_ms && AbortSignal.timeout(patience_ms),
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
  while (!stopped) {
    const due = pause(document.hidden ? Math.max(every_ms, RETRY_MS) : every_ms);
    await step().catch((error) => stopped || reportError(error));
    await due;
  }
}

export const stopRepeating = () => (stopped = true);

/** Why a request was refused, with each field called as `labels` has it by its name. */
export function refusal({ message, faults }, labels) {
  const told = ({ fields, cause }) => {
    const label = fields.map((name) => labels.get(name)).findLast(Boolean);
    return label ? `${label}: ${cause}` : cause;
  };
  return faults ? [...new Set(faults.map(told))].join(".\n") : message;
}

/** The answer, or null after a pause. */
export const tryGet = (name, patience_ms) => get(name, patience_ms).catch(() => pause(RETRY_MS).then(() => null));
