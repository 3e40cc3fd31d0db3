// The map's lower layer: lanes by congestion, closures, cranes and gates. It is drawn about once a second.
import { along, lengthOf, trace } from "./lines.js";
import { COLOURS, plate, setFont, shortened, stroke } from "./paint.js";
import { keyOf } from "./terminal.js";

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
};
const LONG_QUEUE = 4;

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

function drawStop(context, terminal, node, { x, y, radius, labelled, merged }) {
  const { handling, queued } = terminal.crane(node.id);
  const down = terminal.outage("crane_down", node.id);
  const colour = down ? COLOURS.down : handling ? COLOURS.ink : COLOURS.muted;
  context.beginPath();
  for (const [dx, dy] of SHAPES[node.kind]) context.lineTo(x + dx * radius, y + dy * radius);
  context.closePath();
  Object.assign(context, { fillStyle: down || handling ? colour : COLOURS.card, strokeStyle: colour, lineWidth: 1.5 });
  context.fill();
  context.stroke();
  if (queued >= (merged ? LONG_QUEUE : 1))
    plate(context, String(queued), x + radius * 1.35 + 11, y - 1, COLOURS.waiting);
  setFont(context, 11, 600);
  const [text, top] = [shortened(node.id), y - radius * 1.4 - 9];
  const half = context.measureText(text).width / 2 + 3;
  if (down) return plate(context, `${text} down`, x, top - 1, COLOURS.down);
  if (merged && node.kind === "yard_crane") return;
  if (labelled.some((other) => Math.abs(other.top - top) < 13 && Math.abs(other.x - x) < other.half + half)) return;
  labelled.push({ x, top, half });
  Object.assign(context, { strokeStyle: COLOURS.card, lineWidth: 3, lineJoin: "round", fillStyle: COLOURS.ink });
  context.strokeText(text, x, top);
  context.fillText(text, x, top);
}
