// The control room's page for pairing and revoking devices.

/**
 * @typedef {object} Device
 * @property {string} id
 * @property {string} kind
 * @property {string} subject
 * @property {boolean} view_only
 * @property {string} paired_by
 * @property {number} paired_unix_s
 * @property {number | null} silent_s
 */

const IN_TOUCH_S = 15;
const GROUPS = { truck: "Trucks", machine: "Yard cranes that change blocks", crane: "Blocks" };
/** @param {string} id */
const part = (id) => /** @type {HTMLElement} */ (document.getElementById(id));
const subject = /** @type {HTMLSelectElement} */ (part("subject"));
const viewOnly = /** @type {HTMLInputElement} */ (part("view-only"));
const drawn = { choices: "", devices: "" };
let mayAct = false;
let lostTouch = false;
/** @type {Device[]} */
let devices = [];
/** The code on show: it goes when a further device has been paired, or when it runs out. */
let offer = { known: new Set(), subject: "", until_ms: Infinity };

/**
 * @param {string} tag
 * @param {(Node | string)[]} children
 */
function element(tag, ...children) {
  const made = document.createElement(tag);
  made.append(...children);
  return made;
}

/**
 * @param {string} name
 * @param {object} [body]
 */
async function ask(name, body) {
  const post = body && { method: "POST", headers: { "content-type": "application/json" }, body: JSON.stringify(body) };
  const response = await fetch(`api/${name}`, { ...post, signal: AbortSignal.timeout(10_000) }).catch(() => null);
  if (response?.status === 401) location.replace("./");
  const answer = await response?.json().catch(() => null);
  if (!response?.ok || !answer) throw new Error(answer?.error ?? "the twin cannot be reached");
  return answer;
}

/** @param {() => Promise<void>} action */
async function attempt(action) {
  part("fault").textContent = "";
  await action().catch((error) => (part("fault").textContent = `That may not have been done: ${error.message}.`));
  await refresh();
}

/** @param {Device} device */
function heardOf({ silent_s }) {
  if (silent_s === null) return "Not since the twin started";
  return silent_s < IN_TOUCH_S ? "In touch" : `${Math.ceil(silent_s / 60)} min ago`;
}

/** @param {Device} device */
function rowOf(device) {
  const name = `${device.subject}${device.view_only ? " (view only)" : ""}`;
  const when = new Date(1000 * device.paired_unix_s).toLocaleString([], { dateStyle: "medium", timeStyle: "short" });
  const heard = element("td", heardOf(device));
  heard.classList.toggle("silent", (device.silent_s ?? Infinity) >= IN_TOUCH_S);
  const revoke = element("button", "Revoke");
  revoke.setAttribute("aria-label", `Revoke ${name}`);
  revoke.addEventListener("click", () => {
    // A revoked device loses the presses that it has not sent, so it takes a second click.
    if (revoke.textContent === "Revoke") revoke.textContent = "Really revoke";
    else attempt(() => ask("devices/revoke", { device: device.id }));
  });
  const paired = element("td", `${when}, by ${device.paired_by}`);
  return element("tr", element("td", name), heard, paired, element("td", mayAct ? revoke : ""));
}

/** @param {Record<string, string[]>} choices */
function showChoices(choices) {
  const groups = Object.entries(GROUPS).map(([kind, label]) => {
    const group = element("optgroup", ...choices[kind].map((id) => new Option(id, JSON.stringify([kind, id]))));
    group.setAttribute("label", label);
    return group;
  });
  subject.replaceChildren(...groups.filter((group) => group.children.length));
}

async function refresh() {
  let answer;
  try {
    mayAct = (await ask("me")).role === "act";
    answer = await ask("devices");
  } catch (error) {
    lostTouch = true;
    part("fault").textContent = `The list is not up to date: ${/** @type {Error} */ (error).message}.`;
    return;
  }
  if (lostTouch) part("fault").textContent = "";
  lostTouch = false;
  devices = answer.devices;
  devices.sort((a, b) => a.subject.localeCompare(b.subject, undefined, { numeric: true }));
  part("pair").hidden = !mayAct;
  part("none").hidden = devices.length > 0;
  part("table").hidden = !devices.length;
  const now = {
    choices: JSON.stringify(answer.choices),
    devices: JSON.stringify([mayAct, devices.map((device) => [device.id, heardOf(device)])]),
  };
  if (now.choices !== drawn.choices) showChoices(answer.choices);
  if (now.devices !== drawn.devices) part("devices").replaceChildren(...devices.map(rowOf));
  Object.assign(drawn, now);

  const isUsed = devices.some((device) => device.subject === offer.subject && !offer.known.has(device.id));
  if (isUsed || Date.now() > offer.until_ms) {
    part("offer").replaceChildren(element("p", isUsed ? `${offer.subject} is paired.` : "The code has run out."));
    offer = { known: new Set(), subject: "", until_ms: Infinity };
  }
}

async function makeOffer() {
  const [kind, id] = JSON.parse(subject.value);
  const { code, link, lasts_s } = await ask("devices/offer", { kind, subject: id, view_only: viewOnly.checked });
  offer = { known: new Set(devices.map((device) => device.id)), subject: id, until_ms: Date.now() + 1000 * lasts_s };
  const digits = element("p", `${code.slice(0, 4)} ${code.slice(4)}`);
  digits.className = "code";
  const replaces = kind === "truck" && !viewOnly.checked && devices.some((d) => d.subject === id && !d.view_only);
  part("offer").replaceChildren(
    element("p", `On the device for ${id}, open ${link.split("#")[0]} and type:`),
    digits,
    element("p", `It works once, within ${lasts_s / 60} minutes.${replaces ? ` It replaces ${id}'s present device.` : ""}`),
  );
}

part("form").addEventListener("submit", (event) => {
  event.preventDefault();
  attempt(makeOffer);
});
for (;;) {
  await refresh();
  await new Promise((resolve) => setTimeout(resolve, 2000));
}
