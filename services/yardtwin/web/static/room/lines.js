// Lines through points, each [x, y].
const apart = (a, b) => Math.hypot(b[0] - a[0], b[1] - a[1]);
const between = (a, b, share) => [a[0] + (b[0] - a[0]) * share, a[1] + (b[1] - a[1]) * share];
export const lengthOf = (line) => line.reduce((sum, point, index) => sum + (index && apart(line[index - 1], point)), 0);

/** The point that lies `share` along a line, the heading there, and the index of the next of its points. */
export function along(line, share) {
  let left = share * lengthOf(line);
  for (let next = 1; next < line.length; next++) {
    const [a, b] = [line[next - 1], line[next]];
    const length = apart(a, b);
    if (length && left <= length * (1 + 1e-9)) {
      return { point: between(a, b, left / length), heading: Math.atan2(b[1] - a[1], b[0] - a[0]), next };
    }
    left -= length;
  }
  return { point: line.at(-1), heading: null, next: line.length };
}

export function part(line, fromShare, toShare) {
  const [first, last] = [along(line, fromShare), along(line, toShare)];
  return [first.point, ...line.slice(first.next, last.next), last.point];
}

export function distanceTo(line, point) {
  return line.slice(1).reduce((least, b, index) => {
    const a = line[index];
    const share = ((point[0] - a[0]) * (b[0] - a[0]) + (point[1] - a[1]) * (b[1] - a[1])) / (apart(a, b) ** 2 || 1);
    return Math.min(least, apart(point, between(a, b, Math.min(1, Math.max(0, share)))));
  }, Infinity);
}

export function trace(context, view, line) {
  line.forEach(([x, y], index) => context[index ? "lineTo" : "moveTo"](view.x(x), view.y(y)));
}
