// The live map: when its two layers are drawn, and what lies under the pointer.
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

export class LiveMap {
  #chosen = null;
  #tried = [];
  #groundIsOld = true;
  #groundDue_ms = 0;
  #due = false;
  #pointer = [NaN, NaN];

  /** `onClick` is given what was clicked: {truck}, {node}, {arc} or {}. */
  constructor(terminal, onClick) {
    const { nodes, arcs, schematic } = terminal.map;
    const lengths = arcs.map((arc) => lengthOf(arc.line)).sort((a, b) => a - b);
    this.terminal = terminal;
    this.usualArc = lengths[lengths.length >> 1] ?? Infinity;
    this.motion = new Motion(terminal);
    this.view = new View(byId("map"), [...nodes.map((node) => node.at), ...arcs.flatMap((arc) => arc.line)], {
      change: () => this.#redraw(true),
      click: (x, y) => onClick(this.#under(x, y)),
      hover: (x, y) => this.#describe((this.#pointer = [x, y])),
    });
    byId("schematic").hidden = !schematic;
    byId("zoom-in").addEventListener("click", () => this.view.zoomBy(1.5));
    byId("zoom-out").addEventListener("click", () => this.view.zoomBy(1 / 1.5));
    byId("zoom-all").addEventListener("click", () => this.view.showAll());
  }

  update() {
    const now_ms = performance.now();
    const ground = now_ms >= this.#groundDue_ms;
    if (ground) this.#groundDue_ms = now_ms + GROUND_EVERY_MS;
    this.motion.take(this.terminal.state.trucks, now_ms);
    this.#redraw(ground);
    this.#describe(this.#pointer);
  }

  showRoute(id, route = []) {
    const mark = this.motion.marks.get(id);
    if (mark && id !== this.#chosen?.id) this.view.reveal(mark.point);
    this.#chosen = id === null ? null : { id, route };
    this.#redraw(false);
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
    const { view, terminal, motion } = this;
    const size = Math.min(1.6, Math.max(0.55, Math.sqrt((this.usualArc * view.scale) / 44)));
    this.#due = false;
    if (this.#groundIsOld) drawGround(view.contextOf(byId("ground"), COLOURS.card), view, terminal, size, this.#tried);
    this.#groundIsOld = false;
    const moving = motion.step(performance.now());
    drawTraffic(view.contextOf(byId("traffic")), view, terminal, motion.marks, size, this.#chosen);
    if (moving) this.#redraw(false);
  }

  #under(x, y) {
    const { view, terminal } = this;
    if (!terminal.state || Number.isNaN(x)) return {};
    let [found, least_px] = [null, REACH_PX];
    const consider = (thing, distance_px) => distance_px < least_px && ([found, least_px] = [thing, distance_px]);
    for (const mark of this.motion.marks.values()) consider({ truck: mark.truck }, Math.hypot(mark.x - x, mark.y - y));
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

  #tipOf({ truck, node, arc }) {
    const { terminal } = this;
    const since = (label, outage) => (outage ? [[label, moment(outage.since_s)]] : []);
    if (truck)
      return yardtwin.tip(truck.id, [[doing(truck, terminal.outage("truck_out", truck.id))[0], truck.job ?? ""]]);
    if (node) {
      const { handling, queued, inbound } = terminal.crane(node.id);
      const rows = [
        ["Handling", handling],
        ["Queued", queued],
        ["On the way", inbound],
      ];
      return yardtwin.tip(`${NODE_KINDS[node.kind]} ${node.id}`, [
        ...rows,
        ...since("Down since", terminal.outage("crane_down", node.id)),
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
