// Where too many trucks are in view to tell apart, those near each other are drawn as one ring with their number.
import { COLOURS, setFont, stroke } from "./paint.js";

const MERGE_ABOVE = 200;
const PART_BELOW = 170;
const CELL_PX = 58;

/** The two limits differ, so that the map does not flicker between its two looks. */
export function isCrowded(marks, view, wasCrowded) {
  let count = 0;
  for (const { point } of marks.values()) count += view.holds(view.x(point[0]), view.y(point[1]));
  return count > (wasCrowded ? PART_BELOW : MERGE_ABOVE);
}

/** The cells are fixed to the ground, so panning does not regroup the trucks. */
export function clustersOf(marks, view) {
  const [cells, side] = [new Map(), CELL_PX / view.scale];
  for (const { point, truck } of marks.values()) {
    const [column, row] = point.map((value) => Math.floor(value / side));
    const key = `${column} ${row}`;
    if (!cells.has(key)) cells.set(key, { column, row, east: 0, north: 0, count: 0, internal: 0, queued: 0 });
    const cell = cells.get(key);
    cell.east += point[0];
    cell.north += point[1];
    cell.count += 1;
    cell.internal += truck.truck_class === "internal";
    cell.queued += truck.activity === "queued";
  }
  return [...cells.values()]
    .map((cell) => {
      const radius = cell.count === 1 ? 3.5 : Math.min(CELL_PX / 2 - 2, 4.5 + 2.6 * Math.sqrt(cell.count));
      // At its trucks' middle, but inside its own cell, so that no two rings overlap.
      const inside = (sum, index) =>
        Math.min(
          (index + 1) * side - radius / view.scale,
          Math.max(index * side + radius / view.scale, sum / cell.count),
        );
      return { ...cell, radius, x: view.x(inside(cell.east, cell.column)), y: view.y(inside(cell.north, cell.row)) };
    })
    .filter(({ x, y }) => view.holds(x, y, CELL_PX));
}

/** The ring is shared out between internal and external trucks. It is filled with orange where most are queued. */
export function drawClusters(context, clusters) {
  setFont(context, 11, 600);
  for (const { x, y, radius, count, internal, queued } of clusters) {
    const [top, jammed] = [-Math.PI / 2, queued >= 3 && queued >= count / 2];
    const split = top + (2 * Math.PI * internal) / count;
    context.fillStyle = COLOURS[count === 1 ? (internal ? "internal" : "external") : jammed ? "waiting" : "card"];
    context.beginPath();
    context.arc(x, y, radius, 0, 2 * Math.PI);
    context.fill();
    if (count === 1) continue;
    stroke(context, { colour: COLOURS.internal, width: 1.9 }, () => context.arc(x, y, radius, top, split));
    stroke(context, { colour: COLOURS.external, width: 1.9 }, () =>
      context.arc(x, y, radius, split, top + 2 * Math.PI),
    );
    context.fillStyle = COLOURS[jammed ? "on-waiting" : "ink"];
    context.fillText(count, x, y + 0.5);
  }
}
