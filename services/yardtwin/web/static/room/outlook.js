// The charts of forecasts: how they have moved, and how they turned out.
import { byId, cover, element, fill, table } from "./dom.js";
import { minutes, moment, signed, span, time } from "./words.js";

const { axis, chart, colour, tip } = yardtwin;
const GRID = { left: 4, right: 14, top: 10, bottom: 2, outerBoundsMode: "same", outerBoundsContain: "all" };
const SMALL = { fontSize: 11 };
const LEARNED = {
  arc: "driving",
  yard_crane: "yard cranes",
  quay_crane: "quay cranes",
  gate_in: "gates in",
  gate_out: "gates out",
};

const line = (id, name, lineStyle = {}) => ({
  id,
  type: "line",
  symbol: "none",
  color: colour(name),
  lineStyle: { width: 2, ...lineStyle },
});

/** A median inside its range. The band is one shape, as stacked areas do not work on a time axis. */
function ranged(name, rows) {
  const outline = [...rows.map(([x, low]) => [x, low]), ...rows.map(([x, , , high]) => [x, high]).reverse()];
  const renderItem = ({ dataIndexInside }, api) =>
    dataIndexInside
      ? null
      : {
          type: "polygon",
          shape: { points: outline.map((point) => api.coord(point)) },
          style: { fill: colour(name), opacity: 0.2 },
        };
  return [
    { id: "range", type: "custom", silent: true, clip: true, renderItem, data: outline },
    {
      ...line("median", name),
      symbol: "circle",
      symbolSize: rows.length > 1 ? 0 : 6,
      data: rows.map(([x, , mid]) => [x, mid]),
    },
  ];
}

/** The mean turn time of the trucks that left between one forecast and the next. */
function actualTurns(history) {
  return history.slice(1).flatMap(({ time_s, so_far }, index) => {
    const before = history[index].so_far;
    const left = so_far.visits_done - before.visits_done;
    const total_s = so_far.visits_done * so_far.mean_turn_s - before.visits_done * before.mean_turn_s;
    return left > 0 ? [[time.value(time_s), total_s / left / 60]] : [];
  });
}

export class Outlook {
  #drawn = {};

  constructor(terminal) {
    this.terminal = terminal;
    this.restyle();
  }

  restyle() {
    this.#drawn = {};
    const overTime = (id, yAxis, figure, write) =>
      chart(byId(id), {
        grid: GRID,
        xAxis: time.axis({ splitNumber: 3, splitLine: { show: false } }),
        yAxis,
        tooltip: { trigger: "axis", formatter: ([{ axisValue }]) => this.#describe(axisValue, figure, write) },
      });
    this.finish = overTime("finish", time.axis({ splitNumber: 3 }), "finish_s", moment);
    const inMinutes = axis({ scale: true, splitNumber: 3, axisLabel: { formatter: "{value} min", ...SMALL } });
    this.turns = overTime("turns", inMinutes, "mean_turn_s", (time_s) => `${minutes(time_s)} min`);
    const named = (name, nameGap) =>
      axis({ name, nameGap, nameLocation: "middle", min: 0, splitNumber: 3, axisLabel: SMALL });
    this.accuracy = chart(byId("accuracy"), {
      grid: GRID,
      xAxis: named("Forecast, min ahead", 22),
      yAxis: named("Actual", 24),
      tooltip: {
        formatter: ({ data: { scored } }) =>
          tip(scored.id, [
            ["Forecast", moment(scored.forecast.mid_s, true)],
            ["Actual", moment(scored.actual_s, true)],
          ]),
      },
    });
  }

  update() {
    const { history, accuracy } = this.terminal.outlook;
    if (this.#isNew("history", history.at(-1))) this.#drawHistory(history);
    if (this.#isNew("accuracy", [accuracy.scores, accuracy.factors])) this.#drawAccuracy(accuracy);
  }

  #isNew(name, data) {
    const old = this.#drawn[name];
    return (this.#drawn[name] = JSON.stringify(data ?? null)) !== old;
  }

  #describe(value, figure, write) {
    const { history } = this.terminal.outlook;
    const { time_s, forecast } = history.findLast((entry) => time.value(entry.time_s) <= value + 1) ?? history[0];
    const range = forecast[figure];
    return tip(
      `Forecast at ${moment(time_s)}`,
      range ? [[write(range.mid_s), `${write(range.low_s)} to ${write(range.high_s)}`]] : [],
    );
  }

  #drawHistory(history) {
    const rowsOf = (figure, value) =>
      history.flatMap(({ time_s, forecast: { [figure]: range } }) =>
        range ? [[time.value(time_s), ...[range.low_s, range.mid_s, range.high_s].map(value)]] : [],
      );
    const [finishes, turns] = [rowsOf("finish_s", time.value), rowsOf("mean_turn_s", (time_s) => time_s / 60)];
    const actual = { id: "actual", type: "scatter", symbolSize: 4, color: colour("ink"), data: actualTurns(history) };
    cover(byId("finish"), finishes.length ? null : "No forecast of jobs yet");
    cover(byId("turns"), turns.length ? null : "No forecast of external trucks yet");
    if (!history.length) return;
    const [first_s, last_s] = [history[0].time_s, history.at(-1).time_s];
    const xAxis = { min: time.value(first_s), max: time.value(Math.max(last_s, first_s + 600)) };
    // A few minutes at least, or a forecast that stands still would look as if it leapt about.
    const yAxis = { min: ({ min }) => min - 90000, max: ({ max }) => max + 90000 };
    this.finish.setOption({ xAxis, yAxis, series: ranged("internal", finishes) });
    this.turns.setOption({ xAxis, series: [...ranged("external", turns), actual] });
  }

  #drawAccuracy({ recent, scores, factors }) {
    const points = recent.map((scored) => ({
      scored,
      value: [scored.forecast.mid_s, scored.actual_s].map((end_s) => (end_s - scored.made_s) / 60),
    }));
    const max = 5 * Math.ceil(Math.max(1, ...points.flatMap((point) => point.value)) / 5);
    const dots = (id, symbol, isJob) => ({
      id,
      symbol,
      type: "scatter",
      symbolSize: 5,
      color: colour(id),
      data: points.filter(({ scored }) => scored.is_job === isJob),
    });
    const exact = {
      ...line("exact", "muted", { width: 1, type: "dashed" }),
      silent: true,
      data: [
        [0, 0],
        [max, max],
      ],
    };
    cover(byId("accuracy"), points.length ? null : "Nothing forecast since the twin started has ended yet");
    this.accuracy.setOption({
      xAxis: { max },
      yAxis: { max },
      series: [exact, dots("internal", "rect", true), dots("external", "circle", false)],
    });
    const rows = scores
      .filter((score) => score.count)
      .map(({ horizon_s, count, absolute_error_s, error_s, within_range }) => [
        span(horizon_s),
        count,
        span(absolute_error_s / count),
        signed(error_s / count),
        `${Math.round((100 * within_range) / count)}%`,
      ]);
    const learned = Object.entries(factors).map(([kind, factor]) => `${LEARNED[kind] ?? kind} ×${factor.toFixed(2)}`);
    fill(
      byId("scores"),
      rows.length ? table(["Ahead", "Scored", "Error", "Late by", "In range"], rows) : "",
      element("p", "note", learned.length ? `Seen against the layout's times: ${learned.join(", ")}` : ""),
    );
  }
}
