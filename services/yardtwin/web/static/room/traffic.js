// The map's upper layer: the trucks, and the route of the chosen one. It is drawn for every frame while any moves.
import { drawClusters } from "./clusters.js";
import { part, trace } from "./lines.js";
import { BOLT, COLOURS, plate, shape, shortened, stroke } from "./paint.js";
import { keyOf } from "./terminal.js";

const ARROW = [
  [-6.5, -3.8],
  [2.8, -3.8],
  [7, 0],
  [2.8, 3.8],
  [-6.5, 3.8],
];
const LOOKS = [
  { fill: "empty", edge: "internal" },
  { fill: "internal", edge: "paper" },
  { fill: "external", edge: "paper", round: true },
];
const TURNS = 48;
const ROW = 6;
let sprites = {};

/**
 * Leaves each mark's place on the screen in its `x` and `y`. `chosen` is {id, route}, or null. With `clusters`, only
 * the chosen truck and those in trouble are drawn by themselves.
 */
export function drawTraffic(context, view, terminal, marks, { size, chosen, clusters }) {
  for (const mark of marks.values()) place(mark, view, size, !clusters);
  const own = marks.get(chosen?.id);
  if (own) drawRoute(context, view, terminal, own, chosen.route, size);
  const shown = [...marks.values()].filter((mark) => view.holds(mark.x, mark.y, 20));
  if (sprites.size !== size || sprites.ratio !== devicePixelRatio) {
    sprites = { size, ratio: devicePixelRatio, pictures: [] };
  }
  if (clusters) drawClusters(context, clusters);
  for (const mark of clusters ? shown.filter((mark) => mark === own) : shown) drawTruck(context, mark, size);
  context.globalAlpha = 1;
  for (const { truck, x, y } of shown) {
    const out = terminal.outages.size && terminal.outage("truck_out", truck.id);
    if (out && !out.planned) plate(context, "×", x, y, COLOURS.down, 8);
    else if (truck.stale) plate(context, "?", x, y, COLOURS.full, 8);
    else if (truck.no_work) plate(context, "!", x, y, COLOURS.waiting, 8);
    else if ((truck.charging || truck.charger) && !clusters)
      shape(context, BOLT, { x, y, radius: 6 * size, fill: COLOURS.charging, edge: COLOURS["on-waiting"], width: 0.8 });
  }
  if (!own) return;
  stroke(context, { colour: COLOURS.ink, width: 2 }, () => context.arc(own.x, own.y, 8 * size + 4, 0, 2 * Math.PI));
  plate(context, shortened(own.truck.id), own.x, own.y - 8 * size - 15, COLOURS.ink);
}

/** Trucks that stand at one node are set out in rows below it, the one being handled first. */
function place(mark, view, size, inRows) {
  mark.x = view.x(mark.point[0]);
  mark.y = view.y(mark.point[1]);
  mark.inLine = inRows && mark.place !== null && !mark.way;
  if (!mark.inLine) return;
  const columns = Math.min(mark.among, Math.max(ROW, Math.ceil(Math.sqrt(2 * mark.among))));
  mark.x += ((mark.place % columns) - (columns - 1) / 2) * 9.5 * size;
  mark.y += (17 + 14 * Math.floor(mark.place / columns)) * size;
}

/** Copying a small picture costs far less than filling and stroking a shape, most of all without a graphics card. */
function drawTruck(context, { truck, x, y, heading, inLine }, size) {
  const look = truck.truck_class === "external" ? 2 : truck.stage === "dropoff" ? 1 : 0;
  const turn =
    look === 2 ? 0 : (Math.round((TURNS * (inLine ? Math.PI / 2 : heading)) / (2 * Math.PI)) + TURNS) % TURNS;
  const sprite = (sprites.pictures[look * TURNS + turn] ??= spriteOf(LOOKS[look], (2 * Math.PI * turn) / TURNS, size));
  const side = sprite.width / sprites.ratio;
  context.globalAlpha = truck.activity === "parked" ? 0.55 : 1;
  context.drawImage(sprite, x - side / 2, y - side / 2, side, side);
}

function spriteOf({ fill, edge, round }, heading, size) {
  const side = Math.ceil((16 * size + 2) * sprites.ratio);
  const canvas = new OffscreenCanvas(side, side);
  const context = Object.assign(canvas.getContext("2d"), { fillStyle: COLOURS[fill], strokeStyle: COLOURS[edge] });
  context.setTransform(sprites.ratio, 0, 0, sprites.ratio, side / 2, side / 2);
  context.rotate(-heading);
  if (round) context.arc(0, 0, 4.8 * size, 0, 2 * Math.PI);
  else for (const [dx, dy] of ARROW) context.lineTo(dx * size, dy * size);
  context.closePath();
  context.fill();
  context.stroke();
  return canvas.transferToImageBitmap();
}

function drawRoute(context, view, terminal, mark, route, size) {
  const { node, coming_from, progress, stop } = mark.truck;
  const ahead = route.includes(node) ? route.slice(route.indexOf(node)) : [];
  const lineOf = (from, to) => terminal.arcs.get(keyOf(from, to))?.line;
  const present = lineOf(coming_from, node);
  const line = [
    mark.point,
    ...(mark.way?.slice(mark.next) ?? []),
    ...(present ? part(present, progress, 1) : []),
    ...ahead.slice(1).flatMap((to, index) => lineOf(ahead[index], to) ?? []),
  ];
  const style = { colour: COLOURS.ink, width: 2.5 * size };
  if (ahead.length) stroke(context, style, () => trace(context, view, line));
  if (stop)
    stroke(context, { ...style, width: 1.5 }, () =>
      context.arc(...view.at(terminal.nodes.get(stop).at), 12 * size, 0, 2 * Math.PI),
    );
}
