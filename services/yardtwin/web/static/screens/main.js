// Starts the screen that this device is paired for, or the ticket that its link names.
import { craneScene, machineScene } from "./crane.js";
import { chime, keepAwake, keepFiles, Locator } from "./device.js";
import { draw, part, setText } from "./draw.js";
import { Session } from "./session.js";
import { write } from "./storage.js";
import { ticketScene } from "./ticket.js";
import { tractorScene } from "./tractor.js";
import { joined, loadWords, say } from "./words.js";

/** @import { Button, Memory, Scene } from "./types.js" */

const SCENES = { truck: tractorScene, crane: craneScene, machine: machineScene, ticket: ticketScene };
const link = new URLSearchParams(location.hash.slice(1));
const ticket = link.get("ticket");
const session = new Session(ticket ? "ticket" : "device", show);
const locator = new Locator(() => Boolean(session.memory?.shares_position));
let chimedFor = "";

/**
 * @param {Memory} memory
 * @returns {Scene}
 */
function sceneOf(memory) {
  const { answer, refusal } = memory;
  if (!answer) return { tone: "quiet", headline: say("connecting") };
  if (answer.mode !== "live") return { tone: "quiet", headline: say(answer.mode), note: say("usual_instructions") };
  const scene = SCENES[memory.kind](session, memory, answer.display);
  if (refusal) {
    const act = () => session.change({ refusal: undefined });
    return { ...scene, tone: "changed", alert: say(refusal), buttons: [{ label: say("acknowledge"), style: "acknowledge", act }] };
  }
  if (memory.view_only) return { ...scene, buttons: [] };
  const press = session.revocable;
  if (!press) return scene;
  /** @type {Button} */
  const takeBack = { label: say("take_back", { press: press.label }), style: "take-back", act: () => session.takeBack() };
  return { ...scene, buttons: [takeBack, ...(scene.buttons ?? [])] };
}

/** @param {Memory} memory */
function gapOf({ heard_ms, presses }) {
  if (heard_ms === undefined) return "";
  const age_s = Math.max(0, Math.round((Date.now() - heard_ms) / 1000));
  const age = age_s < 120 ? say("seconds", { count: age_s }) : say("minutes", { count: Math.floor(age_s / 60) });
  const waiting = presses.length && say("presses_waiting", { count: presses.length });
  return [say("no_link_since", { age }), waiting].filter(Boolean).join(" ");
}

/** @param {Memory | undefined} memory */
function showBar(memory) {
  const inTouch = Boolean(memory && session.isFresh);
  const state = inTouch ? "connected" : session.inTouch === undefined ? "connecting" : "no_link";
  document.body.classList.toggle("out-of-touch", !inTouch);
  const display = memory?.answer?.display;
  setText("subject", joined(memory?.subject ?? display?.steps[0]?.truck, display?.block));
  setText("link", memory && joined(say(state), memory.view_only && say("view_only")));
  setText("gap", memory && !inTouch ? gapOf(memory) : "");
  setText("theme", say(document.documentElement.dataset.theme === "dark" ? "day" : "night"));
  const mayShare = memory?.kind === "truck" && !memory.view_only && memory.layout?.has_geo && isSecureContext;
  setText("position", mayShare ? say(memory.shares_position ? "position_on" : "position_off") : "");
}

function show() {
  if (locator.denied) {
    locator.denied = false;
    return session.change({ shares_position: false, refusal: "position_denied" });
  }
  const { memory } = session;
  showBar(memory);
  part("pairing").hidden = Boolean(memory || ticket);
  part("screen").hidden = !part("pairing").hidden;
  /** @type {Scene} */
  const scene = memory ? sceneOf(memory) : { tone: "quiet", headline: ticket ? say("ticket_ended") : "" };
  draw(scene, memory?.layout);
  const news = scene.tone === "changed" ? joined(scene.alert, scene.headline) : "";
  if (news && news !== chimedFor) chime();
  chimedFor = news;
}

/** @param {string} code */
async function pair(code) {
  let fault = "pair_no_link";
  try {
    const request = { method: "POST", headers: { "content-type": "application/json" }, body: JSON.stringify({ code }) };
    const response = await fetch("api/pair", { ...request, signal: AbortSignal.timeout(10_000) });
    if (response.ok) session.begin(await response.json());
    fault = { 200: "", 403: "pair_wrong", 429: "pair_braked" }[response.status] ?? fault;
  } catch {
    // There is no link.
  }
  setText("pairing-fault", fault && say(fault));
}

async function run() {
  if (!session.memory) return;
  show();
  await session.run();
  setText("pairing-fault", say("pair_revoked"));
}

part("theme").addEventListener("click", () => {
  const { dataset } = document.documentElement;
  dataset.theme = dataset.theme === "dark" ? "light" : "dark";
  write("theme", dataset.theme);
  show();
});
part("position").addEventListener("click", () => session.change({ shares_position: !session.memory?.shares_position }));
part("pairing").addEventListener("submit", async (event) => {
  event.preventDefault();
  const field = /** @type {HTMLInputElement} */ (part("code"));
  const code = field.value;
  field.value = "";
  await pair(code);
  run();
});
addEventListener("hashchange", () => location.reload());

while (!(await loadWords())) await new Promise((resolve) => setTimeout(resolve, 2000));
session.fix = () => (session.memory?.shares_position ? locator.take() : undefined);
if (ticket && session.memory?.token !== ticket) session.begin({ token: ticket, kind: "ticket" });
if (link.has("code")) {
  history.replaceState(null, "", location.pathname);
  await pair(link.get("code") ?? "");
}
keepFiles();
keepAwake();
new ResizeObserver(() => requestAnimationFrame(show)).observe(part("beside"));
setInterval(show, 1000);
show();
run();
