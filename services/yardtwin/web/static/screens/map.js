// The small map: the way to the next stop among the terminal's roads.

/** @import { Layout, Point, Scene } from "./types.js" */

/**
 * @param {string} tag
 * @param {Record<string, string | number>} attributes
 * @param {string} [text]
 */
function shape(tag, attributes, text = "") {
  const element = document.createElementNS("http://www.w3.org/2000/svg", tag);
  for (const [name, value] of Object.entries(attributes)) element.setAttribute(name, String(value));
  element.textContent = text;
  return element;
}

/** @param {Point[]} line */
const pathOf = (line) => `M${line.map(([x, y]) => `${x.toFixed(1)} ${y.toFixed(1)}`).join("L")}`;

/** @param {Point[]} points */
function boundsOf(points) {
  const [xs, ys] = [0, 1].map((axis) => points.map((point) => point[axis]).sort((a, b) => a - b));
  const width = xs[xs.length - 1] - xs[0];
  const height = ys[ys.length - 1] - ys[0];
  return { x: xs[0] + width / 2, y: ys[0] + height / 2, width, height };
}

/**
 * Chevrons along a line, which show its direction.
 * @param {Point[]} line
 * @param {number} rem
 */
function arrowsAlong(line, rem) {
  const size = 0.15 * rem;
  let path = "";
  let ahead = 1.5 * rem;
  for (const [index, [x, y]] of line.slice(0, -1).entries()) {
    const length = Math.hypot(line[index + 1][0] - x, line[index + 1][1] - y);
    for (; ahead < length; ahead += 2 * rem) {
      const dx = (line[index + 1][0] - x) / length;
      const dy = (line[index + 1][1] - y) / length;
      /** @type {(back: number, aside: number) => Point} */
      const point = (back, aside) => [x + dx * (ahead - back) - dy * aside, y + dy * (ahead - back) + dx * aside];
      path += pathOf([point(size, size), point(0, 0), point(size, -size)]);
    }
    ahead -= length;
  }
  return path;
}

/**
 * @param {HTMLElement} frame
 * @param {Layout} layout
 * @param {NonNullable<Scene["map"]>} way
 * @param {string} label
 */
export function drawMap(frame, layout, { route, target, at }, label) {
  const svg = shape("svg", { role: "img", "aria-label": label });
  frame.replaceChildren(svg);
  const places = new Map(layout.nodes.map((node) => [node.id, node.at]));
  const goal = places.get(target);
  if (!goal) return frame.replaceChildren();
  const lanes = new Map(layout.arcs.map((arc) => [JSON.stringify([arc.from, arc.to]), arc.line]));
  const line = route.slice(1).flatMap((node, index) => lanes.get(JSON.stringify([route[index], node])) ?? []);
  const ends = (at ?? []).flatMap((node) => (places.has(node) ? [/** @type {Point} */ (places.get(node))] : []));

  const { clientWidth: width, clientHeight: height } = frame;
  const rem = parseFloat(getComputedStyle(document.documentElement).fontSize);
  if (height < 3 * rem) return;
  const view = boundsOf([goal, ...line, ...ends]);
  const whole = boundsOf([...places.values()]);
  // A short way is still shown with some of the terminal around it.
  const scale = Math.min(
    (width - 3.5 * rem) / (Math.max(view.width, whole.width / 3) || 1),
    Math.max(height - 3.4 * rem, height / 2) / (Math.max(view.height, whole.height / 3) || 1),
  );
  /** @type {(point: Point) => Point} */
  const onScreen = ([x, y]) => [width / 2 + (x - view.x) * scale, height / 2 - (y - view.y) * scale];
  /** @type {(point: Point, name: string, radius: number) => SVGElement} */
  const dot = (point, name, radius) => {
    const [cx, cy] = onScreen(point);
    return shape("circle", { class: name, cx, cy, r: radius * rem });
  };

  svg.append(shape("path", { class: "roads", d: layout.arcs.map((arc) => pathOf(arc.line.map(onScreen))).join("") }));
  if (line.length) {
    svg.append(shape("path", { class: "route", d: pathOf(line.map(onScreen)) }));
    svg.append(shape("path", { class: "arrows", d: arrowsAlong(line.map(onScreen), rem) }));
    svg.append(dot(line[0], "start", 0.35));
  }
  svg.append(dot(goal, "target", 0.55));
  if (ends.length) svg.append(dot([boundsOf(ends).x, boundsOf(ends).y], "truck", 0.45));

  if (height < 5 * rem) return;
  // The goal's name goes on the side from which the route does not come.
  const comesFromAbove = line.length > 1 && line[line.length - 2][1] > line[line.length - 1][1];
  /** @type {Point[]} */
  const labelled = [];
  const named = layout.nodes.filter((node) => node.kind !== "road" || node.id === target);
  for (const node of named.sort((a, b) => Number(b.id === target) - Number(a.id === target))) {
    const [x, y] = onScreen(node.at);
    const isGoal = node.id === target;
    const isCrowded = labelled.some((other) => Math.abs(other[0] - x) < 3 * rem && Math.abs(other[1] - y) < 1.6 * rem);
    if (!isGoal && (isCrowded || x < rem || x > width - rem || y < 1.2 * rem || y > height)) continue;
    labelled.push([x, y]);
    if (!isGoal) svg.append(dot(node.at, "place", 0.13));
    const offset = !isGoal ? -0.5 : comesFromAbove ? 1.45 : -0.75;
    svg.append(shape("text", { x, y: y + offset * rem, class: isGoal ? "goal" : "" }, node.id));
  }
}
