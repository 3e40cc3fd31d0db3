// Which part of the terminal the map shows: panning and zooming, by pointer, touch and keyboard.
const MARGIN_PX = 46;
const DRAG_PX = 4;
const KEY_STEPS = { ArrowLeft: [60, 0], ArrowRight: [-60, 0], ArrowUp: [0, 60], ArrowDown: [0, -60] };
const KEY_ZOOMS = { "+": 1.4, "=": 1.4, "-": 1 / 1.4 };

export class View {
  zoom = 1;
  #pointers = new Map();
  #moved_px = 0;

  /** `on` has `change()`, `click(x, y)` and `hover(x, y)`, in pixels. */
  constructor(container, points, on) {
    this.container = container;
    this.on = on;
    this.ranges = [0, 1].map((side) => {
      const low = points.reduce((least, point) => Math.min(least, point[side]), Infinity);
      const high = points.reduce((most, point) => Math.max(most, point[side]), -Infinity);
      return { middle: (low + high) / 2, span: high - low || 1e-3 };
    });
    this.centre = this.ranges.map((range) => range.middle);
    this.#measure();
    new ResizeObserver(() => this.#changed()).observe(container);
    this.#listen();
  }

  x = (x) => this.width / 2 + (x - this.centre[0]) * this.scale;
  y = (y) => this.height / 2 - (y - this.centre[1]) * this.scale;
  at = ([x, y]) => [this.x(x), this.y(y)];
  holds = (x, y, margin_px = 0) =>
    x > -margin_px && y > -margin_px && x < this.width + margin_px && y < this.height + margin_px;

  showAll() {
    this.zoom = 1;
    this.centre = this.ranges.map((range) => range.middle);
    this.#changed();
  }

  /** Brings a point into view, if it is not. */
  reveal(point) {
    if (this.holds(...this.at(point), -20)) return;
    this.centre = [...point];
    this.#changed();
  }

  /** Centres on a point, at no less than `scale` pixels to a unit of the layout. */
  closeIn(point, scale) {
    this.zoom = Math.min(200, this.zoom * Math.max(1, scale / this.scale));
    this.centre = [...point];
    this.#changed();
  }

  pan(dx, dy) {
    this.centre = [this.centre[0] - dx / this.scale, this.centre[1] + dy / this.scale];
    this.#changed();
  }

  zoomBy(factor, x = this.width / 2, y = this.height / 2) {
    const zoom = Math.min(200, Math.max(1, this.zoom * factor));
    const share = 1 - this.zoom / zoom;
    this.zoom = zoom;
    this.pan(share * (this.width / 2 - x), share * (this.height / 2 - y));
  }

  /** A canvas of the map's size, cleared, that is drawn on in CSS pixels. One with a `background` costs less to show. */
  contextOf(canvas, background) {
    const [width, height] = [this.width, this.height].map((side) => Math.round(side * devicePixelRatio));
    if (canvas.width !== width || canvas.height !== height) {
      Object.assign(canvas, { width, height });
      Object.assign(canvas.style, { width: `${this.width}px`, height: `${this.height}px` });
    }
    const context = canvas.getContext("2d", { alpha: !background });
    context.setTransform(devicePixelRatio, 0, 0, devicePixelRatio, 0, 0);
    if (background) context.fillStyle = background;
    context[background ? "fillRect" : "clearRect"](0, 0, this.width + 1, this.height + 1);
    return context;
  }

  #measure() {
    [this.width, this.height] = [this.container.clientWidth, this.container.clientHeight];
    const scales = [this.width, this.height].map(
      (side, index) => Math.max(1, side - 2 * MARGIN_PX) / this.ranges[index].span,
    );
    this.scale = this.zoom * Math.min(...scales);
    this.centre = this.ranges.map(({ middle, span }, side) =>
      Math.min(middle + span / 2, Math.max(middle - span / 2, this.centre[side])),
    );
  }

  #changed() {
    this.#measure();
    this.on.change();
  }

  #listen() {
    const { container } = this;
    const listen = (type, handle) => container.addEventListener(type, handle, { passive: false });
    listen("pointerdown", (event) => {
      if (event.button) return;
      container.setPointerCapture(event.pointerId);
      this.#pointers.set(event.pointerId, [event.offsetX, event.offsetY]);
      this.#moved_px = 0;
    });
    listen("pointermove", (event) => this.#move(event.pointerId, event.offsetX, event.offsetY));
    listen("pointerup", (event) => {
      if (this.#pointers.delete(event.pointerId) && this.#moved_px < DRAG_PX)
        this.on.click(event.offsetX, event.offsetY);
    });
    listen("pointercancel", (event) => this.#pointers.delete(event.pointerId));
    listen("pointerleave", () => this.on.hover(NaN, NaN));
    listen("wheel", (event) => {
      // With all in view there is nothing to zoom out to, and the page scrolls.
      if (this.zoom === 1 && event.deltaY > 0 && !event.ctrlKey) return;
      event.preventDefault();
      this.zoomBy(event.deltaY < 0 ? 1.2 : 1 / 1.2, event.offsetX, event.offsetY);
    });
    listen("keydown", (event) => {
      if (event.ctrlKey || event.metaKey || event.altKey) return;
      if (event.key in KEY_STEPS) this.pan(...KEY_STEPS[event.key]);
      else if (event.key in KEY_ZOOMS) this.zoomBy(KEY_ZOOMS[event.key]);
      else if (event.key === "0") this.showAll();
      else return;
      event.preventDefault();
    });
  }

  #move(id, x, y) {
    const last = this.#pointers.get(id);
    if (!last) return this.on.hover(x, y);
    const other = [...this.#pointers].find(([each]) => each !== id)?.[1];
    this.#pointers.set(id, [x, y]);
    this.#moved_px += Math.hypot(x - last[0], y - last[1]);
    if (!other) return this.pan(x - last[0], y - last[1]);
    const apart = (point) => Math.hypot(point[0] - other[0], point[1] - other[1]) || 1;
    return this.zoomBy(apart([x, y]) / apart(last), ...other);
  }
}
