// Where to draw each truck between two reports: it glides along the lanes to the last one, and never runs ahead of it.
import { along, part } from "./lines.js";
import { keyOf } from "./terminal.js";

const GLIDE_MS = [250, 2500];
const MOST_ARCS_SKIPPED = 4;

export class Motion {
  /** By id: {truck, point, heading, place}. `place` is its turn among the trucks that stand at a crane or are parked. */
  marks = new Map();
  #onward = new Map();
  #still = matchMedia("(prefers-reduced-motion: reduce)");

  constructor(terminal) {
    this.terminal = terminal;
    for (const node of terminal.nodes.keys()) this.#onward.set(node, []);
    for (const arc of terminal.arcs.values()) this.#onward.get(arc.from).push(arc);
  }

  /** With `jump`, no truck glides. */
  take(trucks, now_ms, jump = false) {
    this.step(now_ms);
    const marks = new Map();
    for (const truck of trucks) {
      const mark = (!jump && this.marks.get(truck.id)) || { heading: 0, moved_ms: now_ms };
      const old = mark.truck;
      if (!old || old.node !== truck.node || old.coming_from !== truck.coming_from || old.progress !== truck.progress) {
        this.#setOff(mark, truck, now_ms);
      }
      marks.set(truck.id, Object.assign(mark, { truck }));
    }
    this.marks = marks;
    this.#lineUp();
  }

  /** Whether any is still on its way. */
  step(now_ms) {
    let moving = false;
    for (const mark of this.marks.values()) {
      if (!mark.way) continue;
      const share = Math.min(1, Math.max(0, (now_ms - mark.moved_ms) / mark.glide_ms));
      const { point, heading, next } = along(mark.way, share);
      Object.assign(mark, { point, next, heading: heading ?? mark.heading });
      if (share < 1) moving = true;
      else mark.way = null;
    }
    return moving;
  }

  #lineOf({ coming_from, node }) {
    return this.terminal.arcs.get(keyOf(coming_from, node))?.line;
  }

  #setOff(mark, truck, now_ms) {
    const line = this.#lineOf(truck);
    const end = line ? along(line, truck.progress) : { point: this.terminal.nodes.get(truck.node).at };
    const way = mark.truck && !this.#still.matches && this.#wayOf(mark.truck, truck);
    // As long as the last report took to come, and a little more, so that the next one finds it still moving.
    const glide_ms = Math.min(GLIDE_MS[1], Math.max(GLIDE_MS[0], 1.15 * (now_ms - mark.moved_ms)));
    if (way) mark.way = [mark.point, ...(mark.way?.slice(mark.next) ?? []), ...way, end.point];
    else Object.assign(mark, { way: null, point: end.point, heading: end.heading ?? mark.heading });
    Object.assign(mark, { glide_ms, moved_ms: now_ms });
  }

  /** The points between two reports, or null if no short way joins them: then the truck jumps. */
  #wayOf(old, truck) {
    const [oldLine, line] = [this.#lineOf(old), this.#lineOf(truck)];
    if (line && line === oldLine)
      return truck.progress > old.progress ? part(line, old.progress, truck.progress) : null;
    const goal = line ? truck.coming_from : truck.node;
    let reached = new Map([[old.node, oldLine ? part(oldLine, old.progress, 1) : []]]);
    for (let arcs = 0; arcs < MOST_ARCS_SKIPPED && !reached.has(goal); arcs++) {
      reached = new Map(
        [...reached].flatMap(([node, way]) => this.#onward.get(node).map((arc) => [arc.to, [...way, ...arc.line]])),
      );
    }
    return reached.has(goal) ? [...reached.get(goal), ...(line ? part(line, 0, truck.progress) : [])] : null;
  }

  #lineUp() {
    const lines = new Map();
    const order = ["handling", "queued", "buffered", "parked"];
    for (const mark of this.marks.values()) {
      const { node, activity } = mark.truck;
      mark.place = null;
      if (!order.includes(activity) || this.#lineOf(mark.truck)) continue;
      if (!lines.has(node)) lines.set(node, []);
      lines.get(node).push(mark);
    }
    for (const line of lines.values()) {
      line.sort((a, b) => order.indexOf(a.truck.activity) - order.indexOf(b.truck.activity) || a.moved_ms - b.moved_ms);
      line.forEach((mark, place) => Object.assign(mark, { place, among: line.length }));
    }
  }
}
