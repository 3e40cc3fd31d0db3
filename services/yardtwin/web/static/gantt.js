// A Gantt chart. Needs charts.js. All those on a page zoom together in time.
// A row is {id, bars, tracks?}; a bar is [kind, start_s, end_s, note, track?]. Later bars are drawn over earlier ones.
yardtwin.gantt = (() => {
  "use strict";
  const { axis, chart, colour, duration, element, tip } = yardtwin;
  const KINDS = {
    empty: { label: "Driving empty", height: 0.62 },
    loaded: { label: "Driving loaded", height: 0.62 },
    driving: { label: "Driving", height: 0.62 },
    handling: { label: "Handling", height: 0.62 },
    waiting: { label: "Waiting", height: 0.62 },
    parked: { label: "Parked", height: 0.14 },
    charging: { label: "Charging", height: 0.62 },
    internal: { label: "Internal truck", height: 0.78, apart: true },
    external: { label: "External truck", height: 0.78, apart: true },
    down: { label: "Crane down", height: 1, opacity: 0.35 },
    out: { label: "Out of service", height: 1, opacity: 0.35 },
  };
  const MOST_ROWS = 48;
  const FRAME = { left: 84, right: 36, top: 24, bottom: 34, outerBoundsMode: "none" };
  const charts = [];

  function zoomTogether(instance) {
    charts.push(instance);
    instance.on("datazoom", (event) => {
      const { dataZoomId, start, end } = event.batch?.[0] ?? event;
      if (dataZoomId === "rows") return;
      for (const other of charts.filter((each) => each !== instance)) {
        other.dispatchAction({ type: "dataZoom", dataZoomId: "time", start, end }, { silent: true });
      }
    });
  }

  function fillLegend(legend, bars, rows) {
    const more = rows > MOST_ROWS ? `${MOST_ROWS} of ${rows} rows: drag the bar on the right for more. ` : "";
    const present = new Set(bars.map(({ bar }) => bar[0]));
    const entries = Object.entries(KINDS).filter(([kind]) => present.has(kind));
    legend.replaceChildren(
      ...entries.map(([kind, { label }]) => element("li", "", element("i", kind), label)),
      element("li", "hint", `${more}Ctrl + scroll zooms, as does the bar below`),
    );
  }

  /** `time` is a yardtwin.timeline, and `legend` an optional list to fill. Call `show(rows)` on what is returned. */
  return (container, { time, start_s, end_s, legend }) => {
    const fills = Object.fromEntries(Object.keys(KINDS).map((kind) => [kind, colour(kind)]));
    let bars = [];

    function drawBar({ dataIndex, coordSys }, api) {
      const { bar: [kind, , , , track], row } = bars[dataIndex];
      const [x, middle] = api.coord([api.value(1), api.value(0)]);
      const whole = api.size([0, 1])[1] * KINDS[kind].height;
      const height = track === undefined ? whole : whole / row.tracks;
      const gap = KINDS[kind].apart ? 1 : 0;
      const width = Math.max(kind === "waiting" ? 0.3 : 1.5, api.coord([api.value(2), 0])[0] - x - gap);
      const box = { x, y: middle - whole / 2 + (track ?? 0) * height, width, height: Math.max(1, height - gap) };
      const shape = echarts.graphic.clipRectByRect(box, coordSys);
      return shape && { type: "rect", shape, style: { fill: fills[kind], opacity: KINDS[kind].opacity ?? 1 } };
    }

    function describe({ dataIndex }) {
      const { bar: [kind, from_s, to_s, note], row } = bars[dataIndex];
      const when = [`${time.text(from_s)} to ${time.text(to_s)}`, duration(to_s - from_s)];
      return tip(row.id, [[KINDS[kind].label, note], when]);
    }

    const slider = { type: "slider", showDetail: false, showDataShadow: false, brushSelect: false, borderColor: colour("rule") };
    const instance = chart(container, {
      grid: FRAME,
      xAxis: time.axis({ position: "top", min: time.value(start_s), max: time.value(end_s), splitNumber: 8 }),
      yAxis: axis({
        type: "category", inverse: true, splitLine: { show: false },
        axisLabel: { interval: 0, fontSize: 11, width: FRAME.left - 10, overflow: "truncate", hideOverlap: false },
      }),
      dataZoom: [
        { ...slider, id: "time", xAxisIndex: 0, filterMode: "none", height: 14, bottom: 10 },
        { type: "inside", xAxisIndex: 0, filterMode: "none" },
        { ...slider, id: "rows", yAxisIndex: 0, width: 14, right: 8, zoomLock: true, handleSize: 0 },
      ],
      tooltip: { formatter: describe },
      series: { type: "custom", renderItem: drawBar, encode: { y: 0, x: [1, 2] }, progressive: 0 },
    });
    zoomTogether(instance);

    function show(rows) {
      const shown = Math.min(rows.length, MOST_ROWS);
      container.style.height = `${FRAME.top + FRAME.bottom + shown * (shown > 24 ? 15 : 22)}px`;
      // This draws the old rows once more, so their bars are replaced only after it.
      instance.resize();
      bars = rows.flatMap((row, index) => row.bars.map((bar) => ({ bar, row, index })));
      instance.setOption({
        yAxis: { data: rows.map((row) => row.id) },
        dataZoom: [{ id: "rows", show: rows.length > shown, startValue: 0, endValue: shown - 1 }],
        series: { data: bars.map(({ bar, index }) => [index, time.value(bar[1]), time.value(bar[2])]) },
      });
      if (legend) fillLegend(legend, bars, rows.length);
    }

    return { chart: instance, show };
  };
})();
