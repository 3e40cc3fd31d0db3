// Puts the page together, and keeps asking the twin.
import { Actions, showChanges } from "./actions.js";
import { Attention } from "./attention.js";
import { showDecisions } from "./decisions.js";
import { byId, element, fill, tabs } from "./dom.js";
import { Front } from "./front.js";
import { post, reload, repeat, stopRepeating, tryGet } from "./link.js";
import { LiveMap } from "./livemap.js";
import { Outlook } from "./outlook.js";
import { readColours } from "./paint.js";
import { Replay } from "./replay.js";
import { Schedule } from "./schedule.js";
import { Ships } from "./ships.js";
import { showFigures, showLost, showQuay, showStatus } from "./status.js";
import { Terminal } from "./terminal.js";
import { Trucks } from "./trucks.js";
import { WhatIf } from "./whatif.js";
import { setClock } from "./words.js";
import { showYard } from "./yard.js";

const header = document.querySelector("header");
new ResizeObserver(() => document.body.style.setProperty("--header-height", `${header.offsetHeight}px`)).observe(
  header,
);

async function firstAnswer(name) {
  for (;;) {
    const answer = await tryGet(name, 60000);
    if (answer) return answer;
    showLost(null);
  }
}

const layout = await firstAnswer("terminal");
// What can be rewound has its own, so that alarms and forms stay live while it shows the past.
const [terminal, mapped] = [new Terminal(layout), new Terminal(layout)];
let heard_ms = Date.now();
let signOutCookie = "";

function take(state) {
  heard_ms = Date.now();
  terminal.take(state);
  setClock(state.status, terminal.start);
  showStatus(terminal);
}

function showMe({ name, role, can_sign_out, sign_out_cookie, has_screens }) {
  byId("screens").hidden = !has_screens;
  signOutCookie = sign_out_cookie;
  document.body.classList.toggle("may-act", role === "act");
  byId("logout").hidden = !can_sign_out;
  fill(byId("me"), terminal.has_login ? `${name}${role === "act" ? "" : ", view only"}` : "");
}

showMe(await firstAnswer("me"));
take(await firstAnswer("state"));
mapped.take(terminal.state);
showFigures(terminal);
document.title = `${terminal.name || "Terminal"} · yardtwin`;
fill(byId("name"), terminal.name || "Terminal");
fill(byId("version"), terminal.version);
byId("quay-card").hidden = !terminal.quayCranes().length;
if (terminal.state.status.shadow) {
  // A shadow twin is there to be judged, so its record comes first among the charts.
  byId("outlook").prepend(byId("accuracy-card"));
  byId("aside").append(byId("turn-card"));
}

const showPanel = (name) => document.querySelector(`[data-panel=${name}]`).click();
const actions = new Actions(terminal, () => refreshOutlook());
export const map = new LiveMap(mapped, (thing) => {
  if (replay.past) return (thing.truck && showPanel("trucks"), trucks.choose(thing.truck?.id ?? null));
  if (!byId("what-if-panel").hidden) return whatIf.toggle(thing);
  if (thing.truck) showPanel("trucks");
  else actions.composeFor(thing);
  return trucks.choose(thing.truck?.id ?? null);
});
const [trucks, whatIf] = [new Trucks(mapped, map, actions), new WhatIf(terminal, map, actions)];
const [outlook, front, schedule] = [new Outlook(terminal), new Front(terminal), new Schedule(terminal)];
const ships = new Ships(mapped, actions);
const attention = new Attention(terminal, actions, ({ truck, node }) => {
  replay.toLive();
  if (node) map.showNode(node);
  if (truck) (showPanel("trucks"), trucks.choose(truck));
});
const replay = new Replay(terminal, (jump) => {
  showMap(jump);
  showRewinding();
  trucks.refresh();
});

function showMap(jump) {
  mapped.take(replay.past?.state ?? terminal.state);
  mapped.isPast = Boolean(replay.past);
  mapped.outlook = replay.past ?? terminal.outlook;
  map.update(jump);
}

function showRecords() {
  showDecisions((replay.past ?? terminal.outlook).decisions);
  showChanges((replay.past ?? terminal.outlook).changes);
}

/** The parts that show the slider's time. */
function showRewinding() {
  mapped.outlook = replay.past ?? terminal.outlook;
  showFigures(mapped);
  showYard(mapped);
  ships.update();
  trucks.list();
  showRecords();
}

async function refreshOutlook() {
  const answer = await tryGet("outlook");
  if (!answer) return;
  terminal.outlook = answer;
  showQuay(terminal);
  for (const part of [attention, replay, outlook, front]) part.update();
  showRewinding();
}

tabs("[data-panel]", ({ panel }) => {
  for (const each of document.querySelectorAll(".panel")) each.hidden = each.id !== `${panel}-panel`;
  trucks.list();
  whatIf.showOnMap();
  showRecords();
});
byId("decision-kind").addEventListener("change", () => (byId("decisions").scrollTo(0, 0), showRecords()));
byId("logout").addEventListener("click", signOut);
for (const each of document.querySelectorAll("[data-close]"))
  each.addEventListener("click", () => each.closest("dialog").close());

/** The cookie ends the session at the browser's next request, also if the twin is down now. */
async function signOut() {
  document.cookie = `${signOutCookie}=1; path=/; max-age=43200; samesite=strict`;
  stopRepeating();
  const said = element("p", "", "You are signed out. You can sign in again as soon as the twin answers.");
  document.body.className = "login";
  document.body.replaceChildren(element("main", "card", element("h1", "", "yardtwin"), said));
  await post("logout", {}, 5000).catch(() => null);
  // It is now refused, which loads the sign-in.
  while (!(await tryGet("me")));
  reload();
}

const otherTheme = () => (document.documentElement.dataset.theme === "dark" ? "light" : "dark");
function showTheme() {
  fill(byId("theme"), otherTheme() === "dark" ? "Dark" : "Light");
  byId("theme").ariaLabel = `${byId("theme").textContent} theme`;
}
showTheme();
byId("theme").addEventListener("click", () => {
  document.documentElement.dataset.theme = otherTheme();
  showTheme();
  readColours();
  for (const part of [map, outlook, front, schedule]) part.restyle();
  if (terminal.outlook.history) for (const part of [outlook, front]) part.update();
  try {
    localStorage.setItem("theme", document.documentElement.dataset.theme);
  } catch {
    // Storage is switched off, so the choice lasts until the page is loaded again.
  }
});

document.addEventListener("keydown", (event) => {
  if (document.querySelector("dialog[open], body.login") || event.ctrlKey || event.metaKey || event.altKey) return;
  if (event.key === "Escape") (trucks.choose(null), replay.toLive());
  if (event.target.matches("input:not([type=range]), select")) return;
  if (event.key === "/") (showPanel("trucks"), byId("search").select());
  else if (event.key === "a") byId("act").click();
  else return;
  event.preventDefault();
});

repeat(250, async () => {
  const state = await tryGet("state");
  if (!state) return showLost(heard_ms);
  // The twin has been restarted with another layout, mode or version of this page.
  if (state.edition !== terminal.edition) return reload();
  take(state);
  return replay.past || showMap();
});
repeat(1000, refreshOutlook);
repeat(700, () => trucks.refresh());
repeat(3000, () => schedule.refresh());
repeat(10000, () => tryGet("me").then((me) => me && showMe(me)));
