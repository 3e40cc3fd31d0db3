// The terminal from above, to scale on both axes. Needs charts.js; `layout` is yardtwin.report.positions.map_data.
yardtwin.terminalMap = (container, layout) => {
  "use strict";
  const { chart, colour, duration, tip } = yardtwin;
  const MARGIN_PX = 36;
  const KINDS = {
    road: { label: "Junction", symbol: "circle", size: 4, colour: "road" },
    yard_crane: { label: "Yard crane", symbol: "rect", size: 9, colour: "ink" },
    quay_crane: { label: "Quay crane", symbol: "triangle", size: 13, colour: "internal" },
    charger: { label: "Charger", symbol: "roundRect", size: 9, colour: "internal" },
    gate_in: { label: "Gate in", symbol: "diamond", size: 13, colour: "external", labelAt: "bottom" },
    gate_out: { label: "Gate out", symbol: "diamond", size: 13, colour: "external", labelAt: "bottom" },
  };
  const keyOf = (place) => JSON.stringify(place);
  const nodes = new Map(layout.nodes.map((node) => [node.id, node]));
  const arcs = new Map(layout.arcs.map((arc) => [keyOf([arc.from, arc.to]), arc]));
  const laneColours = { internal: colour("internal"), external: colour("external"), undefined: colour("road") };
  const dense = layout.arcs.length > 500;
  const points = [...layout.nodes.map((node) => node.at), ...layout.arcs.flatMap((arc) => arc.line)];
  const [xs, ys] = [0, 1].map((side) => {
    const low = points.reduce((least, point) => Math.min(least, point[side]), Infinity);
    const high = points.reduce((most, point) => Math.max(most, point[side]), -Infinity);
    return { middle: (low + high) / 2, span: high - low || 1e-3 };
  });
  let waits = new Map();

  function axes() {
    const sizes_px = [container.clientWidth, container.clientHeight];
    const scale = Math.max(...[xs, ys].map((range, side) => range.span / Math.max(1, sizes_px[side] - 2 * MARGIN_PX)));
    const [xAxis, yAxis] = [xs, ys].map(({ middle }, side) => {
      const half = (scale * sizes_px[side]) / 2;
      return { type: "value", show: false, min: middle - half, max: middle + half };
    });
    return { xAxis, yAxis };
  }

  function describe({ data: { place } }) {
    const wait = waits.get(keyOf(place));
    const lost = wait ? [["Internal trucks waited", wait.internal_s], ["External trucks waited", wait.external_s]] : [];
    const title = Array.isArray(place) ? place.join(" → ") : `${KINDS[nodes.get(place).kind].label} ${place}`;
    return tip(title, lost.map(([label, time_s]) => [label, duration(time_s)]));
  }

  const lines = (id, z, lineStyle, data = []) => ({
    id, z, lineStyle, data, type: "lines", coordinateSystem: "cartesian2d", polyline: true, progressive: 0,
  });
  const dots = (id, z, options) => ({ id, z, type: "scatter", progressive: 0, itemStyle: { opacity: 1 }, ...options });
  const along = (place, lineStyle) => ({ place, lineStyle, coords: arcs.get(keyOf(place)).line });

  function arrow({ line, only }) {
    const [[x0, y0], [x1, y1]] = line.slice((line.length >> 1) - 1);
    if (Math.hypot(x1 - x0, y1 - y0) < Math.max(xs.span, ys.span) / 35) return [];
    const symbolRotate = (Math.atan2(y1 - y0, x1 - x0) * 180) / Math.PI - 90;
    return [{ value: [(x0 + x1) / 2, (y0 + y1) / 2], symbolRotate, itemStyle: { color: laneColours[only] } }];
  }

  function ofKind([kind, style]) {
    const own = layout.nodes.filter((node) => node.kind === kind);
    const junction = kind === "road";
    const outline = kind === "gate_out" ? { color: colour("card"), borderColor: colour(style.colour), borderWidth: 2 } : {};
    return dots(kind, junction ? 3 : 6, {
      data: own.map((node) => ({ place: node.id, value: node.at })),
      symbol: style.symbol,
      symbolSize: style.size * (dense ? 0.6 : 1),
      itemStyle: { color: colour(style.colour), opacity: 1, ...outline },
      labelLayout: { hideOverlap: true },
      label: {
        show: !junction, position: style.labelAt ?? "top", fontSize: dense ? 9 : 11, width: 110, overflow: "truncate",
        color: colour("ink"), textBorderColor: colour("card"), textBorderWidth: 2, formatter: ({ data }) => data.place,
      },
    });
  }

  const height_px = ((container.clientWidth - 2 * MARGIN_PX) * ys.span) / xs.span + 2 * MARGIN_PX;
  container.style.setProperty("--fitted-height", `${Math.round(Math.min(dense ? 760 : 500, Math.max(340, height_px)))}px`);
  const lanes = layout.arcs.map((arc) => along([arc.from, arc.to], { color: laneColours[arc.only] }));
  const instance = chart(
    container,
    {
      ...axes(),
      grid: { left: 0, right: 0, top: 0, bottom: 0, outerBoundsMode: "none" },
      dataZoom: [{ xAxisIndex: 0 }, { yAxisIndex: 0 }].map((on) => ({ type: "inside", filterMode: "none", ...on })),
      tooltip: { formatter: describe },
      series: [
        lines("arcs", 2, { width: dense ? 0.8 : 1.5, opacity: 0.7 }, lanes),
        dots("arrows", 2, { data: layout.arcs.flatMap(arrow), symbol: "triangle", symbolSize: dense ? 4 : 6, silent: true }),
        lines("arc-waits", 4, { color: colour("waiting"), opacity: 0.8 }),
        dots("node-waits", 4, { itemStyle: { color: colour("waiting"), opacity: 0.55, borderColor: colour("waiting") } }),
        lines("closed", 5, { color: colour("down"), width: 4, opacity: 1, type: [6, 4] }),
        ...Object.entries(KINDS).map(ofKind),
      ],
    },
    () => instance.setOption(axes()),
  );

  return {
    /** The ECharts instance. Series that are added to it take the layout's coordinates. */
    chart: instance,

    /** `lanes` are [from, to] pairs. */
    showClosed(closed) {
      instance.setOption({ series: [{ id: "closed", data: closed.map((place) => along(place)) }] });
    },

    /** `rows` are {place, internal_s, external_s}, where a place is a node's id or [from, to]. */
    showWaiting(rows) {
      waits = new Map(rows.map((row) => [keyOf(row.place), row]));
      const total_s = (row) => row.internal_s + row.external_s;
      const [first_s = 0, , third_s = 0] = rows.map(total_s).sort((a, b) => b - a);
      // One very bad place, often the gate, must not shrink all the others to nothing.
      const full_s = Math.max(60, Math.min(first_s, 4 * third_s || first_s));
      const scale = Math.min(dense ? 0.7 : 1, container.clientWidth / 700);
      const size = (row) => scale * Math.min(1.3, Math.sqrt(total_s(row) / full_s));
      const onArcs = rows.filter((row) => arcs.has(keyOf(row.place)) && size(row) > 0.05);
      const atNodes = rows.filter((row) => nodes.has(row.place));
      const circle = (row) => ({ place: row.place, value: nodes.get(row.place).at, symbolSize: 54 * size(row) });
      instance.setOption({
        series: [
          { id: "arc-waits", data: onArcs.map((row) => along(row.place, { width: 16 * size(row) })) },
          { id: "node-waits", data: atNodes.map(circle) },
        ],
      });
    },
  };
};
