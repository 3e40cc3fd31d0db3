// The blocks, their cranes, the chargers and the planned breaks. A terminal sees the card of each only if it has any.
import { byId, element, fill, having, table } from "./dom.js";
import { NEARLY_FULL } from "./terminal.js";
import { counted, laneName, moment, sentence } from "./words.js";

const MOST_NAMED = 4;
const BREAKS_SHOWN = 12;

const few = (names) =>
  names.slice(0, MOST_NAMED).join(", ") + (names.length > MOST_NAMED ? ` and ${names.length - MOST_NAMED} more` : "");

function meter(share, className) {
  const bar = having(element("i", className), { style: { width: `${Math.min(100, 100 * share).toFixed(0)}%` } });
  return element("span", "meter", bar);
}

function showTable(name, columns, rows) {
  const shown = columns.filter(([, cellOf]) => rows.some((row) => cellOf(row) !== undefined));
  const cells = (row) => shown.map(([, cellOf]) => cellOf(row) ?? "–");
  const headings = shown.map(([heading]) => heading);
  byId(`${name}-card`).hidden = !rows.length;
  fill(byId(name), table(headings, rows.map(cells)));
}

function showBlocks(terminal) {
  const blocks = terminal.stops.filter((node) => node.kind === "yard_crane");
  const advises = Boolean(terminal.outlook.crane_orders);
  const stock = (node) => {
    const { share, stock: text } = terminal.block(node);
    return text && [text, meter(share, share >= 1 ? "full" : share >= NEARLY_FULL ? "waiting" : "")];
  };
  const columns = [
    ["Block", (node) => node.id],
    ["Stock", stock],
    ["Cranes at bay", (node) => terminal.block(node).bays],
    ["Queue", (node) => terminal.crane(node.id).queued],
    ["Advised order", (node) => (advises ? few(terminal.block(node).order) || "–" : undefined)],
  ];
  showTable("blocks", columns, advises || blocks.some((node) => node.bays || "max_stock" in node) ? blocks : []);
}

function showMachines(terminal) {
  const columns = [
    ["Crane", ({ id }) => id],
    ["Now", ({ block, to }) => (to ? `Moving, ${laneName([block, to])}` : `In ${block}`)],
    ["Advice", ({ advised, to }) => (advised && advised !== to ? `Go to ${advised}` : "–")],
    ["Why", ({ reason }) => sentence(reason) || "–"],
  ];
  showTable("machines", columns, terminal.machines);
}

function showChargers(terminal) {
  const named = (trucks) =>
    few(trucks.map(({ id, battery_percent: held }) => (held === undefined ? id : `${id}\u00a0${Math.round(held)}%`))) ||
    "–";
  const columns = [
    ["Charger", (node) => node.id],
    ["In use", ({ id, slots }) => terminal.charger(id).charging.length + (slots ? ` of ${slots}` : "")],
    ["Charging", (node) => named(terminal.charger(node.id).charging)],
    ["Waiting or coming", (node) => named(terminal.charger(node.id).coming)],
  ];
  const chargers = terminal.stops.filter((node) => node.kind === "charger");
  const electric = terminal.fleet.filter((truck) => truck.battery_percent !== undefined);
  electric.sort((a, b) => a.battery_percent - b.battery_percent);
  showTable("chargers", columns, chargers);
  fill(byId("chargers-note"), electric.length ? `Lowest: ${named(electric.slice(0, MOST_NAMED))}` : "");
}

function showBreaks(terminal) {
  const now_s = terminal.state.status.time_s;
  const who = ({ stops }) =>
    Object.entries({ crane_down: "crane", truck_out: "truck", lane_closed: "lane" })
      .map(([kind, noun]) => [noun, stops.filter((stop) => stop.kind === kind).map((stop) => laneName(stop.subject))])
      .filter(([, names]) => names.length)
      .map(([noun, names]) => (names.length > MOST_NAMED ? counted(names.length, noun) : names.join(", ")))
      .join(", ");
  const columns = [
    ["From", ({ start_s }) => (start_s <= now_s ? element("b", "", "Now") : moment(start_s))],
    ["To", ({ end_s }) => moment(end_s)],
    ["Who stops", who],
  ];
  showTable("breaks", columns, terminal.breaks.filter(({ end_s }) => end_s > now_s).slice(0, BREAKS_SHOWN));
}

export function showYard(terminal) {
  for (const show of [showBlocks, showMachines, showChargers, showBreaks]) show(terminal);
  byId("yard").hidden = !byId("yard").querySelector(".card:not([hidden])");
}
