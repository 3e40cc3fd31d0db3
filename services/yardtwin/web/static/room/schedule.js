// The Gantt chart of the hour ahead. It is the costliest to draw, so it is asked for only while it is in view.
import { byId, cover, fill, tabs } from "./dom.js";
import { tryGet } from "./link.js";
import { moment, time } from "./words.js";

export class Schedule {
  #inView = false;
  #class = "internal";
  #data = null;
  #gantt = null;

  constructor(terminal) {
    this.terminal = terminal;
    cover(byId("gantt"), "Loading…");
    tabs("[data-class]", (data) => ((this.#class = data.class), this.#draw(false)));
    new IntersectionObserver((entries) => ((this.#inView = entries.at(-1).isIntersecting), this.refresh())).observe(
      byId("gantt"),
    );
  }

  async refresh() {
    // Nor under the pointer, where a new forecast would take away the bar that is being read.
    const data = this.#inView && !byId("gantt").matches(":hover:not([data-empty])") && (await tryGet("gantt"));
    if (!data || (this.#data && data.origin_s === this.#data.origin_s && data.start_s === this.#data.start_s)) return;
    this.#data = data;
    this.#draw(true);
  }

  restyle() {
    this.#gantt = null;
    if (this.#data) this.#draw(false);
  }

  #draw(keepRows) {
    const { origin_s, start_s, end_s, rows: { [this.#class]: own = [] } = {} } = this.#data ?? {};
    const rows = own.map(({ id, bars }) => ({
      id,
      bars: bars.map(([kind, from_s, to_s, note]) => [kind, origin_s + from_s, origin_s + to_s, note]),
    }));
    const hasBars = rows.some((row) => row.bars.length);
    const whose = this.terminal.state?.status.shadow
      ? "The terminal's own dispatch, as the twin assumes it"
      : "The plan in force";
    cover(byId("gantt"), hasBars ? null : "No work is forecast");
    fill(byId("gantt-note"), hasBars ? `${whose}, run without chance from ${moment(origin_s + start_s, true)}.` : "");
    if (!hasBars) return;
    this.#gantt ??= yardtwin.gantt(byId("gantt"), { time, start_s, end_s, legend: byId("gantt-legend") });
    const { chart, show } = this.#gantt;
    const { startValue, endValue, show: scrolls } = chart.getOption().dataZoom.find((zoom) => zoom.id === "rows");
    show(rows);
    chart.setOption({
      xAxis: { min: time.value(origin_s + start_s), max: time.value(origin_s + end_s) },
      dataZoom:
        keepRows && scrolls && startValue && endValue < rows.length ? [{ id: "rows", startValue, endValue }] : [],
    });
  }
}
