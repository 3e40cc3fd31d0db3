// The live map: when its two layers are drawn, and what lies under the pointer.
import { clustersOf, isCrowded } from "./clusters.js";
import { byId, fill } from "./dom.js";
import { drawGround } from "./ground.js";
import { distanceTo, lengthOf } from "./lines.js";
import { Motion } from "./motion.js";
import { COLOURS } from "./paint.js";
import { keyOf } from "./terminal.js";
import { drawTraffic } from "./traffic.js";
import { View } from "./view.js";
import { NODE_KINDS, doing, laneName, moment } from "./words.js";

const REACH_PX = 11;
const GROUND_EVERY_MS = 700;

function factsOf(terminal, node) {
  if (node.kind === "charger") {
    const { charging, coming } = terminal.charger(node.id);
    return [
      ["Charging", charging.length],
      ["Waiting or coming", coming.length],
      ["Slots", node.slots],
      ["Power", `${node.power_kw} kW`],
    ];
  }
  const [{ handling, queued, inbound }, { stock, bays, order }] = [terminal.crane(node.id), terminal.block(node)];
  return [
    ["Handling", handling],
    ["Queued", queued],
    ["On the way", inbound],
    ["Stock", stock],
    ["Cranes at bay", bays],
    ["Advised next", order[0]],
  ];
}

export class LiveMap {
  #chosen = null;
  #tried = [];
  #groundIsOld = true;
  #groundDue_ms = 0;
  #due = false;
  #pointer = [NaN, NaN];
  /** While so many trucks are in view that they are merged. */
  clusters = null;

  /** `onClick` is given what was clicked: {truck}, {node}, {arc} or {}. */
  constructor(terminal, onClick) {
    const { nodes, arcs, schematic } = terminal.map;
    const lengths = arcs.map((arc) => lengthOf(arc.line)).sort((a, b) => a - b);
    this.terminal = terminal;
    this.usualArc = lengths[lengths.length >> 1] ?? Infinity;
    this.motion = new Motion(terminal);
    this.view = new View(byId("map"), [...nodes.map((node) => node.at), ...arcs.flatMap((arc) => arc.line)], {
      change: () => this.#redraw(true),
      click: (x, y) => {
        const thing = this.#under(x, y);
        return thing.cluster ? this.view.zoomBy(3, x, y) : onClick(thing);
      },
      hover: (x, y) => this.#describe((this.#pointer = [x, y])),
    });
    byId("schematic").hidden = !schematic;
    byId("bolt").hidden = !nodes.some((node) => node.kind === "charger");
    byId("gauge").hidden = !nodes.some((node) => "max_stock" in node);
    byId("zoom-in").addEventListener("click", () => this.view.zoomBy(1.5));
    byId("zoom-out").addEventListener("click", () => this.view.zoomBy(1 / 1.5));
    byId("zoom-all").addEventListener("click", () => this.view.showAll());
  }

  /** `jump` is for a state that does not follow on from the last. */
  update(jump = false) {
    const now_ms = performance.now();
    const ground = jump || now_ms >= this.#groundDue_ms;
    if (ground) this.#groundDue_ms = now_ms + GROUND_EVERY_MS;
    this.motion.take(this.terminal.state.trucks, now_ms, jump || this.clusters !== null);
    this.#redraw(ground);
    this.#describe(this.#pointer);
  }

  showRoute(id, route = []) {
    const mark = this.motion.marks.get(id);
    if (mark && id !== this.#chosen?.id) this.view.reveal(mark.point);
    this.#chosen = id === null ? null : { id, route };
    this.#redraw(false);
  }

  /** Zooms in on a node. */
  showNode(id) {
    this.view.closeIn(this.terminal.nodes.get(id).at, 150 / this.usualArc);
    byId("map").scrollIntoView({ block: "nearest" });
  }

  restyle() {
    this.#redraw(true);
  }

  showTried(outages) {
    this.#tried = outages;
    this.#redraw(true);
  }

  #redraw(ground) {
    this.#groundIsOld ||= ground;
    if (this.#due || !this.terminal.state) return;
    this.#due = true;
    requestAnimationFrame(() => this.#draw());
  }

  #draw() {
    // Signing out takes the map off the page.
    if (!byId("map")) return;
    const { view, terminal, motion } = this;
    const size = Math.min(1.6, Math.max(0.55, Math.sqrt((this.usualArc * view.scale) / 44)));
    this.#due = false;
    const moving = motion.step(performance.now());
    const [wasMerged, marks] = [this.clusters !== null, motion.marks];
    const merged = isCrowded(marks, view, wasMerged);
    this.clusters = merged ? clustersOf(marks, view) : null;
    if (merged !== wasMerged) byId("merged").hidden = !merged;
    if (this.#groundIsOld || merged !== wasMerged) {
      drawGround(view.contextOf(byId("ground"), COLOURS.card), view, terminal, { size, merged, tried: this.#tried });
    }
    this.#groundIsOld = false;
    const look = { size, chosen: this.#chosen, clusters: this.clusters };
    drawTraffic(view.contextOf(byId("traffic")), view, terminal, marks, look);
    if (moving) this.#redraw(false);
  }

  #under(x, y) {
    const { view, terminal } = this;
    if (!terminal.state || Number.isNaN(x)) return {};
    let [found, least_px] = [null, REACH_PX];
    const consider = (thing, distance_px) => distance_px < least_px && ([found, least_px] = [thing, distance_px]);
    const cluster = this.clusters?.find((each) => Math.hypot(each.x - x, each.y - y) <= each.radius);
    if (cluster) return { cluster };
    for (const mark of this.clusters ? [] : this.motion.marks.values()) {
      consider({ truck: mark.truck }, Math.hypot(mark.x - x, mark.y - y));
    }
    for (const node of terminal.stops) consider({ node }, Math.hypot(view.x(node.at[0]) - x, view.y(node.at[1]) - y));
    if (found) return found;
    for (const arc of terminal.map.arcs) consider({ arc }, distanceTo(arc.line.map(view.at), [x, y]));
    return found ?? {};
  }

  #describe([x, y]) {
    const [box, content] = [byId("map-tip"), this.#tipOf(this.#under(x, y))];
    box.hidden = !content;
    byId("map").style.cursor = content ? "pointer" : "";
    if (!content) return;
    fill(box, ...content.childNodes);
    box.style.left = `${Math.max(0, x + 14 + box.offsetWidth < this.view.width ? x + 14 : x - 14 - box.offsetWidth)}px`;
    box.style.top = `${Math.min(y + 14, this.view.height - box.offsetHeight)}px`;
  }

  #tipOf({ truck, node, arc, cluster }) {
    const { terminal } = this;
    if (cluster) {
      return yardtwin.tip("Click to zoom in", [
        ["Internal trucks", cluster.internal],
        ["External trucks", cluster.count - cluster.internal],
        ["Queued", cluster.queued],
      ]);
    }
    const since = (label, outage) => (outage ? [[label, moment(outage.since_s)]] : []);
    if (truck) {
      return yardtwin.tip(truck.id, [
        [doing(truck, terminal.outage("truck_out", truck.id))[0], truck.job ?? ""],
        ...(truck.battery_percent === undefined ? [] : [["Battery", `${Math.round(truck.battery_percent)}%`]]),
      ]);
    }
    if (node) {
      const outage = terminal.outage("crane_down", node.id);
      return yardtwin.tip(`${NODE_KINDS[node.kind]} ${node.id}`, [
        ...factsOf(terminal, node).filter(([, value]) => value !== undefined),
        ...since(outage?.planned ? "On a break since" : "Down since", outage),
      ]);
    }
    if (!arc) return null;
    const { trucks = 0, queued = 0 } = terminal.lanes.get(keyOf(arc.from, arc.to)) ?? {};
    const rows = [
      ["Trucks", `${trucks} of ${arc.capacity}`],
      ["Held up", queued],
      ...(arc.only ? [["Only for", `${arc.only} trucks`]] : []),
    ];
    return yardtwin.tip(`Lane ${laneName([arc.from, arc.to])}`, [
      ...rows,
      ...since("Closed since", terminal.outage("lane_closed", arc.from, arc.to)),
    ]);
  }
}
