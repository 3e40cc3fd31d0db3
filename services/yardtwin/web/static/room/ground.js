// The map's lower layer: lanes by congestion, closures, cranes, gates and chargers. It is drawn about once a second.
import { along, lengthOf, trace } from "./lines.js";
import { BOLT, COLOURS, plate, setFont, shape, shortened, stroke } from "./paint.js";
import { NEARLY_FULL, keyOf } from "./terminal.js";

const LEVELS = ["road", "busy", "waiting", "full"];
const SHAPES = {
  yard_crane: [
    [-1, -1],
    [1, -1],
    [1, 1],
    [-1, 1],
  ],
  quay_crane: [
    [0, -1.4],
    [1.35, 1],
    [-1.35, 1],
  ],
  gate_in: [
    [0, -1.35],
    [1.35, 0],
    [0, 1.35],
    [-1.35, 0],
  ],
  gate_out: [
    [0, -1.35],
    [1.35, 0],
    [0, 1.35],
    [-1.35, 0],
  ],
  charger: BOLT.map((corner) => corner.map((side) => 1.45 * side)),
};
const CLEAR_OF_RINGS_PX = 36;

/** `size` scales every mark. `tried` are the outages of the what-if being put together. `merged` leaves out detail. */
export function drawGround(context, view, terminal, { size, tried, merged }) {
  const arcs = terminal.map.arcs;
  LEVELS.forEach((level, index) => {
    const own = arcs.filter((arc) => terminal.congestion(arc) === index);
    stroke(context, { colour: COLOURS[level], width: size * (index ? 4 : 2) }, () =>
      own.forEach((arc) => trace(context, view, arc.line)),
    );
  });
  stroke(context, { colour: COLOURS.muted, width: 1.2, alpha: 0.55 }, () =>
    arcs.forEach((arc) => chevron(context, view, arc, size)),
  );
  for (const outage of tried) drawTried(context, view, terminal, outage, size);
  for (const { kind, subject } of terminal.state.outages) {
    if (kind === "lane_closed") drawClosed(context, view, terminal.arcs.get(keyOf(...subject)), size);
  }
  const labelled = [];
  for (const node of terminal.stops) {
    const [x, y] = view.at(node.at);
    if (view.holds(x, y, 60)) drawStop(context, terminal, node, { x, y, radius: 6.5 * size, labelled, merged });
  }
  if (!merged) drawMachines(context, view, terminal, size);
}

/** Yard cranes that change blocks: each by name under its block, or halfway along its move. An advised move is dotted. */
function drawMachines(context, view, terminal, size) {
  const at = (block) => view.at(terminal.nodes.get(block).at);
  const places = Map.groupBy(terminal.machines, ({ block, to }) => keyOf(block, to ?? block));
  for (const { block, to, advised } of terminal.machines.filter((machine) => machine.to ?? machine.advised)) {
    stroke(context, { colour: COLOURS.ink, width: 1.5, dash: to ? [8, 3] : [2, 4] }, () => {
      context.moveTo(...at(block));
      context.lineTo(...at(to ?? advised));
    });
  }
  for (const machines of places.values()) {
    const [[x, y], [toX, toY]] = [at(machines[0].block), at(machines[0].to ?? machines[0].block)];
    const names = shortened(machines.map(({ id }) => id).join(", "));
    plate(context, names, (x + toX) / 2, (y + toY) / 2 + (machines[0].to ? 0 : 22 + 10 * size), COLOURS.ink);
  }
}

function chevron(context, view, { line }, size) {
  if (lengthOf(line) * view.scale < 44) return;
  const { point, heading } = along(line, 0.5);
  const [x, y] = view.at(point);
  const wing = (turn) => [x - 4.5 * size * Math.cos(heading + turn), y + 4.5 * size * Math.sin(heading + turn)];
  context.moveTo(...wing(0.6));
  context.lineTo(x, y);
  context.lineTo(...wing(-0.6));
}

function drawClosed(context, view, { line }, size) {
  stroke(context, { colour: COLOURS.down, width: 5 * size }, () => trace(context, view, line));
  plate(context, "×", ...view.at(along(line, 0.5).point), COLOURS.down, 8);
}

function drawTried(context, view, terminal, { kind, subject }, size) {
  const style = { colour: COLOURS.down, dash: [5, 4] };
  if (kind === "lane_closed") {
    stroke(context, { ...style, width: 5 * size }, () =>
      trace(context, view, terminal.arcs.get(keyOf(...subject)).line),
    );
  } else if (kind === "crane_down") {
    stroke(context, { ...style, width: 2 }, () =>
      context.arc(...view.at(terminal.nodes.get(subject[0]).at), 15 * size, 0, 2 * Math.PI),
    );
  }
}

/** A gauge that fills from below. */
function drawStock(context, share, x, y, radius) {
  if (share === undefined) return;
  const height = 2 * radius * Math.min(1, share);
  context.fillStyle = COLOURS.road;
  context.fillRect(x, y - radius, 5, 2 * radius);
  context.fillStyle = COLOURS[share >= 1 ? "full" : share >= NEARLY_FULL ? "waiting" : "ink"];
  context.fillRect(x, y + radius - height, 5, height);
}

function drawStop(context, terminal, node, { x, y, radius, labelled, merged }) {
  const { handling, queued } = terminal.crane(node.id);
  const down = terminal.outage("crane_down", node.id);
  const colour = down ? COLOURS[down.planned ? "muted" : "down"] : handling ? COLOURS.ink : COLOURS.muted;
  const fill = node.kind === "charger" ? COLOURS.charging : down || handling ? colour : COLOURS.card;
  shape(context, SHAPES[node.kind], { x, y, radius, fill, edge: colour });
  if ("max_stock" in node && !merged) drawStock(context, terminal.block(node).share, x - radius - 8, y, radius);
  if (queued && !merged) plate(context, String(queued), x + radius * 1.35 + 11, y - 1, COLOURS.waiting);
  setFont(context, 11, 600);
  const clear_px = node.kind.startsWith("gate") ? CLEAR_OF_RINGS_PX / 2 : -CLEAR_OF_RINGS_PX;
  const [text, top] = [shortened(node.id), y + (merged && node.kind !== "yard_crane" ? clear_px : -radius * 1.4 - 9)];
  const half = context.measureText(text).width / 2 + 3;
  if (down) return plate(context, `${text} ${down.planned ? "break" : "down"}`, x, top - 1, colour);
  if (merged && node.kind === "yard_crane") return;
  if (labelled.some((other) => Math.abs(other.top - top) < 13 && Math.abs(other.x - x) < other.half + half)) return;
  labelled.push({ x, top, half });
  Object.assign(context, { strokeStyle: COLOURS.card, lineWidth: 3, lineJoin: "round", fillStyle: COLOURS.ink });
  context.strokeText(text, x, top);
  context.fillText(text, x, top);
}
