// What both layers of the map draw with.
const NAMES = [
  "paper",
  "card",
  "raised",
  "ink",
  "muted",
  "road",
  "internal",
  "external",
  "empty",
  "busy",
  "waiting",
  "full",
  "down",
  "on-waiting",
  "charging",
];
export const COLOURS = {};
export const readColours = () => NAMES.forEach((name) => (COLOURS[name] = yardtwin.colour(name)));
readColours();
const FAMILY = getComputedStyle(document.body).fontFamily;

export function setFont(context, size_px, weight = 400) {
  Object.assign(context, { font: `${weight} ${size_px}px ${FAMILY}`, textAlign: "center", textBaseline: "middle" });
}

export const shortened = (text) => (text.length > 18 ? `${text.slice(0, 17)}…` : text);

/** Text on a coloured plate, centred on a point. */
export function plate(context, text, x, y, colour, radius_px = 4) {
  setFont(context, 11, 700);
  const width = Math.max(15, context.measureText(text).width + 7);
  context.beginPath();
  context.roundRect(x - width / 2, y - 8, width, 15, radius_px);
  context.fillStyle = colour;
  context.fill();
  context.fillStyle = COLOURS[colour === COLOURS.waiting ? "on-waiting" : "paper"];
  context.fillText(text, x, y);
}

/** A flash of lightning, in a square that reaches from -1 to 1. */
export const BOLT = [
  [0.45, -1.1],
  [-0.75, 0.2],
  [-0.1, 0.2],
  [-0.45, 1.1],
  [0.75, -0.2],
  [0.1, -0.2],
];

/** Fills and outlines a polygon about a point. */
export function shape(context, corners, { x, y, radius, fill, edge, width = 1.5 }) {
  context.beginPath();
  for (const [dx, dy] of corners) context.lineTo(x + dx * radius, y + dy * radius);
  context.closePath();
  Object.assign(context, { fillStyle: fill, strokeStyle: edge, lineWidth: width, lineJoin: "round" });
  context.fill();
  context.stroke();
}

/** Strokes whatever `path` traces. */
export function stroke(context, { colour, width, dash = [], alpha = 1 }, path) {
  context.save();
  Object.assign(context, {
    strokeStyle: colour,
    lineWidth: width,
    globalAlpha: alpha,
    lineJoin: "bevel",
    lineCap: dash.length || width < 2 ? "butt" : "square",
  });
  context.setLineDash(dash);
  context.beginPath();
  path();
  context.stroke();
  context.restore();
}
