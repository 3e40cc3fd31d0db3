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
];
export const COLOURS = Object.fromEntries(NAMES.map((name) => [name, yardtwin.colour(name)]));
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
