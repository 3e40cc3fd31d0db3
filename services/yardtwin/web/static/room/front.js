// The latest search's plans, and the trade-off by which the twin chooses among them.
import { byId, cover, fill } from "./dom.js";
import { post } from "./link.js";
import { counted, minutes, moment, time } from "./words.js";

const { axis, chart, colour, tip } = yardtwin;

export class Front {
  /** The slider's value while it differs from the twin's, in hundredths. */
  #wish = null;
  #fault = "";
  #drawn = "";

  constructor(terminal) {
    this.terminal = terminal;
    this.restyle();
    this.chart.on("click", ({ data }) => this.#prefer(data.index));
    byId("weight").addEventListener("input", ({ target }) => this.#wishFor(target.valueAsNumber));
    byId("trade-off").addEventListener("submit", (event) => (event.preventDefault(), this.#apply()));
  }

  restyle() {
    this.#drawn = "";
    const named = { nameLocation: "middle", splitNumber: 4 };
    const padded = (least) => ({
      min: ({ min, max }) => min - least - (max - min) / 12,
      max: ({ min, max }) => max + least + (max - min) / 12,
    });
    const axisLabel = {
      showMinLabel: false,
      showMaxLabel: false,
      fontSize: 11,
      formatter: (value) => value.toFixed(0),
    };
    this.chart = chart(byId("front"), {
      grid: { left: 48, right: 16, top: 10, bottom: 40 },
      xAxis: time.axis({ ...named, ...padded(30000), name: "Finish", nameGap: 24, minInterval: 1000 }),
      yAxis: axis({
        ...named,
        ...padded(2),
        axisLabel,
        minInterval: 1,
        nameGap: 34,
        name: this.terminal.objective === "turn" ? "Mean turn time, s" : "Mean wait, s",
      }),
      tooltip: {
        formatter: ({ data: { point } }) =>
          tip("Click to prefer this plan", [
            ["Finish", moment(point.makespan_s, true)],
            ["Mean turn time", `${minutes(point.mean_turn_s)} min`],
            ["Mean wait", `${minutes(point.mean_wait_s)} min`],
          ]),
      },
    });
  }

  get #inForce() {
    return Math.round(100 * this.terminal.state.status.trade_off);
  }

  update() {
    if (!this.terminal.state) return;
    if (this.#wish === this.#inForce) [this.#wish, this.#fault] = [null, ""];
    const { front } = this.terminal.outlook;
    const weight = this.#wish ?? this.#inForce;
    const picked = front?.points[front.picks[weight]];
    const effect = picked
      ? ` prefers the ringed plan: finish ${moment(picked.makespan_s)}, turn time ${minutes(picked.mean_turn_s)} min.`
      : ".";
    const written = (value) => (value / 100).toFixed(2);
    const state =
      this.#wish === null
        ? `In force: ${written(weight)}`
        : `Not applied (${written(this.#inForce)} is in force): ${written(weight)}`;
    byId("weight").value = weight;
    byId("apply").disabled = this.#wish === null;
    fill(byId("weight-note"), this.#fault || state + (picked ? ", which" : "") + effect);
    cover(
      byId("front"),
      picked ? null : "No plans to choose from: the twin compares them only when little work is left",
    );
    fill(
      byId("front-note"),
      picked ? `${counted(front.points.length, "plan")}, searched at ${moment(front.time_s)}` : "",
    );
    const drawn = JSON.stringify([front?.points, picked]);
    if (picked && drawn !== this.#drawn) this.#draw(front.points, front.picks[weight]);
    this.#drawn = drawn;
  }

  #draw(points, picked) {
    const measure = this.terminal.objective === "turn" ? "mean_turn_s" : "mean_wait_s";
    const data = points.map((point, index) => ({
      point,
      index,
      value: [time.value(point.makespan_s), point[measure]],
    }));
    const ring = { color: "transparent", borderColor: colour("ink"), borderWidth: 2, opacity: 1 };
    this.chart.setOption({
      series: [
        {
          id: "plans",
          type: "line",
          step: "end",
          data,
          symbol: "circle",
          symbolSize: 10,
          showAllSymbol: true,
          color: colour("internal"),
          lineStyle: { width: 1.5, opacity: 0.4 },
        },
        { id: "picked", type: "scatter", silent: true, data: [data[picked]], symbolSize: 20, itemStyle: ring },
      ],
    });
  }

  /** A plan in a hollow of the front is best under no trade-off, and then its nearest neighbour is taken. */
  #prefer(index) {
    const { picks } = this.terminal.outlook.front;
    const nearest = picks.reduce((best, pick) => (Math.abs(pick - index) < Math.abs(best - index) ? pick : best));
    this.#wishFor(Math.round((picks.indexOf(nearest) + picks.lastIndexOf(nearest)) / 2));
  }

  #wishFor(weight) {
    [this.#wish, this.#fault] = [weight, ""];
    this.update();
  }

  async #apply() {
    this.#fault = await post("trade-off", { trade_off: this.#wish / 100 }).then(
      () => "",
      (error) => (error.isUncertain ? `No answer, as ${error.message}.` : `Not applied: ${error.message}.`),
    );
    this.update();
  }
}
