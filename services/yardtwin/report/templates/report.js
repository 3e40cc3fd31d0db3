// Draws each chart of the report whose element the template has put on the page.
(() => {
  "use strict";
  const { axis, chart, colour, duration, gantt, number, terminalMap, timeline, tip } = yardtwin;
  const data = JSON.parse(document.getElementById("data").textContent);
  const time = timeline(data.clock_s);
  const RULES = {
    plain_dispatch: { name: "Plain dispatch", symbol: "diamond", symbolSize: 14, color: colour("waiting") },
    nearest_job: { name: "Nearest job", symbol: "triangle", symbolSize: 11, color: colour("muted") },
    regret: { name: "Regret rule", symbol: "rect", symbolSize: 9, color: colour("muted") },
    gangs: { name: "Gangs", symbol: "diamond", symbolSize: 12, color: colour("external") },
    nearest: { name: "Nearest", symbol: "triangle", symbolSize: 11, color: colour("external") },
    pooled: { name: "Pooled", symbol: "roundRect", symbolSize: 12, color: colour("external") },
  };
  const legend = () => ({ top: 0, right: 0, itemWidth: 12, itemHeight: 12, textStyle: { color: colour("muted") } });

  function front(element) {
    const { front: points, recommended, goal, objective } = data.front;
    const baselines = { ...data.front.baselines, ...data.front.rules };
    const [across, title] = goal === "ships" ? ["ship_cost_s", "Ship cost (s)"] : ["makespan_s", "Makespan (s)"];
    const measure = objective === "turn" ? "mean_turn_s" : "mean_wait_s";
    const item = (name, figures) => ({ name, figures, value: [figures[across], figures[measure]] });
    const plans = points.map((point, index) => item(`Plan ${index}`, point));
    const chosen = document.querySelector("#plans .chosen");
    chosen.closest(".scroll").scrollTop = chosen.offsetTop - 200;
    const rules = Object.keys(RULES).filter((rule) => rule in baselines);
    const padded = { scale: true, boundaryGap: ["8%", "12%"], nameLocation: "middle", minInterval: 1 };
    chart(element, {
      grid: { left: 56, right: 24, top: 36, bottom: 44 },
      legend: { ...legend(), type: "scroll" },
      xAxis: axis({ ...padded, name: title, nameGap: 28 }),
      yAxis: axis({ ...padded, name: objective === "turn" ? "Mean turn time (s)" : "Mean wait (s)", nameGap: 42 }),
      tooltip: {
        formatter: ({ data: { name, figures } }) =>
          tip(name, [
            ...(goal === "ships" ? [["Ship time", `${number(figures.ship_time_s)} s`]] : []),
            ["Makespan", `${number(figures.makespan_s)} s`],
            ["Mean wait", `${number(figures.mean_wait_s)} s`],
            ["Mean turn time", `${number(figures.mean_turn_s)} s`],
          ]),
      },
      series: [
        { type: "line", name: "Plans", step: "end", data: plans, symbol: "circle", symbolSize: 8, showAllSymbol: true,
          color: colour("internal"), lineStyle: { width: 1.5, opacity: 0.4 } },
        { type: "scatter", name: "Recommended", data: [plans[recommended]], symbolSize: 18, z: 5,
          itemStyle: { color: "transparent", borderColor: colour("ink"), borderWidth: 2, opacity: 1 } },
        ...rules.map((rule) => ({ type: "scatter", ...RULES[rule], data: [item(RULES[rule].name, baselines[rule])] })),
      ],
    });
  }

  function map(element) {
    const view = terminalMap(element, data.map);
    view.showClosed(data.closed);
    view.showWaiting(data.waiting);
  }

  function trucks(element) {
    const view = gantt(element, { time, ...data, legend: document.getElementById("truck-legend") });
    const buttons = [...document.querySelectorAll("[data-trucks]")];
    for (const button of buttons) {
      button.addEventListener("click", () => {
        for (const other of buttons) other.setAttribute("aria-pressed", other === button);
        view.show(data.trucks[button.dataset.trucks]);
      });
    }
    buttons[0]?.click();
  }

  function cranes(element) {
    gantt(element, { time, ...data, legend: document.getElementById("crane-legend") }).show(data.cranes);
  }

  function use(element) {
    const timed = data.cranes.filter((crane) => crane.timed);
    const percent = (share) => `${Math.round(100 * share)}%`;
    const bars = (name, truckClass) => ({
      type: "bar", name, stack: "busy", barMaxWidth: 28, color: colour(truckClass),
      data: timed.map((crane) => crane.busy[truckClass]),
    });
    const axisLabel = { rotate: timed.length > 10 ? 60 : 0, width: 70, overflow: "truncate", fontSize: 11 };
    chart(element, {
      grid: { left: 44, right: 8, top: 32, bottom: 44 },
      legend: legend(),
      xAxis: axis({ type: "category", data: timed.map((crane) => crane.id), splitLine: { show: false }, axisLabel }),
      yAxis: axis({ max: 1, axisLabel: { formatter: percent } }),
      tooltip: {
        trigger: "axis",
        axisPointer: { type: "shadow" },
        formatter: ([{ dataIndex }]) => {
          const { id, busy, lifts, mean_queue_s } = timed[dataIndex];
          const share = percent(busy.internal + busy.external);
          return tip(id, [["In use", share], ["Trucks handled", lifts], ["Mean time in the queue", duration(mean_queue_s)]]);
        },
      },
      series: [bars("Internal trucks", "internal"), bars("External trucks", "external")],
    });
  }

  function turns(element) {
    const levels = [["Mean", data.figures.mean_turn_s], ["95%", data.figures.p95_turn_s]];
    chart(element, {
      grid: { left: 56, right: 48, top: 32, bottom: 44 },
      xAxis: time.axis({ splitNumber: 4 }),
      yAxis: axis({ name: "Minutes", nameLocation: "middle", nameGap: 34 }),
      tooltip: {
        formatter: ({ dataIndex }) => {
          const [arrival_s, turn_s, id] = data.turns[dataIndex];
          return tip(id, [["Arrived", time.text(arrival_s)], ["Turn time", duration(turn_s)]]);
        },
      },
      series: {
        type: "scatter", symbolSize: data.turns.length > 300 ? 5 : 8, color: colour("external"),
        data: data.turns.map(([arrival_s, turn_s]) => [time.value(arrival_s), turn_s / 60]),
        markLine: {
          silent: true, symbol: "none", lineStyle: { color: colour("muted") },
          label: { formatter: "{b}", position: "end", color: colour("ink") },
          data: levels.filter(([, level_s]) => level_s).map(([name, level_s]) => ({ name, yAxis: level_s / 60 })),
        },
      },
    });
  }

  for (const draw of [front, map, trucks, cranes, use, turns]) {
    const element = document.getElementById(draw.name);
    if (element) draw(element);
  }
  document.body.dataset.ready = "true";
})();
