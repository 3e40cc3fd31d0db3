// Puts the page together, and keeps asking the twin.
import { Actions, showChanges } from "./actions.js";
import { Attention } from "./attention.js";
import { showDecisions } from "./decisions.js";
import { byId, fill, tabs } from "./dom.js";
import { Front } from "./front.js";
import { post, reload, repeat, tryGet } from "./link.js";
import { LiveMap } from "./livemap.js";
import { Outlook } from "./outlook.js";
import { Replay } from "./replay.js";
import { Schedule } from "./schedule.js";
import { Ships } from "./ships.js";
import { showFigures, showLost, showStatus } from "./status.js";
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
// The map has its own, so that ships and alarms stay live while it shows the past.
const [terminal, mapped] = [new Terminal(layout), new Terminal(layout)];
let heard_ms = Date.now();

function take(state) {
  heard_ms = Date.now();
  terminal.take(state);
  setClock(state.status, terminal.start);
  showStatus(terminal);
}

function showMe({ name, role, can_sign_out }) {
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
  if (replay.past) return null;
  if (!byId("what-if-panel").hidden) return whatIf.toggle(thing);
  if (thing.truck) showPanel("trucks");
  else actions.composeFor(thing);
  return trucks.choose(thing.truck?.id ?? null);
});
const [trucks, whatIf] = [new Trucks(terminal, map, actions), new WhatIf(terminal, map, actions)];
const [outlook, front, schedule] = [new Outlook(terminal), new Front(terminal), new Schedule(terminal)];
const ships = new Ships(terminal, actions);
const attention = new Attention(terminal, actions, ({ truck, node }) => {
  replay.toLive();
  if (node) map.showNode(node);
  if (truck) (showPanel("trucks"), trucks.choose(truck));
});
const replay = new Replay(terminal, (jump) => {
  if (replay.past && !mapped.isPast) (trucks.choose(null), showPanel("decisions"));
  showMap(jump);
  showRecords();
});

function showMap(jump) {
  mapped.take(replay.past?.state ?? terminal.state);
  mapped.isPast = Boolean(replay.past);
  mapped.outlook = replay.past ? {} : terminal.outlook;
  map.update(jump);
}

function showRecords() {
  showDecisions((replay.past ?? terminal.outlook).decisions);
  showChanges((replay.past ?? terminal.outlook).changes);
}

async function refreshOutlook() {
  trucks.list();
  const answer = await tryGet("outlook");
  if (!answer) return;
  terminal.outlook = answer;
  showFigures(terminal);
  showYard(terminal);
  for (const part of [ships, attention, replay, outlook, front]) part.update();
  showRecords();
}

tabs("[data-panel]", ({ panel }) => {
  for (const each of document.querySelectorAll(".panel")) each.hidden = each.id !== `${panel}-panel`;
  trucks.list();
  whatIf.showOnMap();
  showRecords();
});
byId("decision-kind").addEventListener("change", () => (byId("decisions").scrollTo(0, 0), showRecords()));
byId("logout").addEventListener("click", () => post("logout", {}).then(reload));
for (const each of document.querySelectorAll("[data-close]"))
  each.addEventListener("click", () => each.closest("dialog").close());

const otherTheme = document.documentElement.dataset.theme === "dark" ? "light" : "dark";
fill(byId("theme"), otherTheme === "dark" ? "Dark" : "Light");
byId("theme").ariaLabel = `${byId("theme").textContent} theme`;
// The map and the charts read their colours once.
byId("theme").addEventListener("click", () => (localStorage.setItem("theme", otherTheme), reload()));

document.addEventListener("keydown", (event) => {
  if (document.querySelector("dialog[open]") || event.ctrlKey || event.metaKey || event.altKey) return;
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
