// Puts the page together, and keeps asking the twin.
import { showDecisions } from "./decisions.js";
import { byId, fill, tabs } from "./dom.js";
import { Front } from "./front.js";
import { post, reload, repeat, tryGet } from "./link.js";
import { LiveMap } from "./livemap.js";
import { Outlook } from "./outlook.js";
import { Schedule } from "./schedule.js";
import { showFigures, showLost, showStatus } from "./status.js";
import { Terminal } from "./terminal.js";
import { Trucks } from "./trucks.js";
import { WhatIf } from "./whatif.js";
import { setClock } from "./words.js";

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

const terminal = new Terminal(await firstAnswer("terminal"));
let heard_ms = Date.now();

function take(state) {
  heard_ms = Date.now();
  terminal.take(state);
  setClock(state.status, terminal.start);
  showStatus(terminal);
  showFigures(terminal);
}

take(await firstAnswer("state"));
document.title = `${terminal.name || "Terminal"} · yardtwin`;
fill(byId("name"), terminal.name || "Terminal");
fill(byId("version"), terminal.version);
byId("logout").hidden = !terminal.has_login;
byId("quay-card").hidden = !terminal.quayCranes().length;
if (terminal.state.status.shadow) {
  // A shadow twin is there to be judged, so its record comes first.
  byId("outlook").prepend(byId("accuracy-card"));
  byId("aside").append(byId("turn-card"), byId("quay-card"));
}

export const map = new LiveMap(terminal, (thing) => {
  if (!byId("what-if-panel").hidden) return whatIf.toggle(thing);
  if (thing.truck) showTrucks();
  return trucks.choose(thing.truck?.id ?? null);
});
const [trucks, whatIf] = [new Trucks(terminal, map), new WhatIf(terminal, map)];
const [outlook, front, schedule] = [new Outlook(terminal), new Front(terminal), new Schedule(terminal)];
const showTrucks = () => document.querySelector("[data-panel=trucks]").click();

tabs("[data-panel]", ({ panel }) => {
  for (const each of document.querySelectorAll(".panel")) each.hidden = each.id !== `${panel}-panel`;
  trucks.list();
  whatIf.showOnMap();
  showDecisions(terminal);
});
byId("decision-kind").addEventListener("change", () => (byId("decisions").scrollTo(0, 0), showDecisions(terminal)));
byId("logout").addEventListener("click", () => post("logout", {}).then(reload));
document.addEventListener("keydown", (event) => {
  if (event.key === "Escape") trucks.choose(null);
  if (event.key !== "/" || event.target.matches("input, select")) return;
  event.preventDefault();
  showTrucks();
  byId("search").select();
});

repeat(250, async () => {
  const state = await tryGet("state");
  if (!state) return showLost(heard_ms);
  // The twin has been restarted with another layout, mode or version of this page.
  if (state.edition !== terminal.edition) return reload();
  take(state);
  return map.update();
});
repeat(1000, async () => {
  trucks.list();
  const answer = await tryGet("outlook");
  if (!answer) return;
  terminal.outlook = answer;
  outlook.update();
  front.update();
  showDecisions(terminal);
});
repeat(700, () => trucks.refresh());
repeat(3000, () => schedule.refresh());
