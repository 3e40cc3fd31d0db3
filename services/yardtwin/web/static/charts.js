// What every chart shares: colours from the style sheet, axes, tooltips and the wording of times. Needs ECharts.
// Ids are users' text, so they reach the page only as text nodes or on a canvas, never as markup.
globalThis.yardtwin = (() => {
  "use strict";
  const colour = (name) => getComputedStyle(document.documentElement).getPropertyValue(`--${name}`).trim();
  const pad = (count) => String(count).padStart(2, "0");
  const number = (value) => value.toLocaleString("en", { maximumFractionDigits: Math.abs(value) < 1000 ? 1 : 0 });

  function duration(time_s) {
    if (time_s < 59.95) return `${number(time_s)} s`;
    const minutes = Math.floor(Math.round(time_s) / 60);
    if (minutes < 60) return `${minutes} min ${pad(Math.round(time_s) % 60)} s`;
    return `${Math.floor(minutes / 60)} h ${pad(minutes % 60)} min`;
  }

  function element(tag, className, ...children) {
    const made = Object.assign(document.createElement(tag), { className });
    made.append(...children);
    return made;
  }

  /** A tooltip's content, from a title and [label, value] pairs. */
  function tip(title, rows = []) {
    const lines = rows.map(([label, value]) => element("div", "", element("span", "", label), element("span", "", value)));
    return element("div", "tip", element("b", "", title), ...lines);
  }

  function axis({ axisLabel, ...options } = {}) {
    return {
      type: "value",
      axisLine: { show: false },
      axisTick: { show: false },
      splitLine: { show: true, lineStyle: { color: colour("rule") } },
      nameTextStyle: { color: colour("muted") },
      axisLabel: { color: colour("muted"), hideOverlap: true, ...axisLabel },
      ...options,
    };
  }

  /** Seconds from the start, shown as clock times if second 0 is `clock_s` after midnight, or as elapsed time if null. */
  function timeline(clock_s) {
    const value = (time_s) => 1000 * (time_s + (clock_s ?? 0));
    function written(value_ms, withSeconds) {
      const total_s = Math.floor(value_ms / 1000);
      const hours = Math.floor(total_s / 3600);
      const rest = `:${pad(Math.floor(total_s / 60) % 60)}${withSeconds ? `:${pad(total_s % 60)}` : ""}`;
      if (clock_s === null) return hours + rest;
      return pad(hours % 24) + rest + (hours >= 24 ? ` +${Math.floor(hours / 24)} d` : "");
    }
    const formatter = (value_ms) => written(value_ms, clock_s === null || value_ms % 60000 !== 0);
    return {
      value,
      text: (time_s) => written(value(time_s), true),
      axis: (options) => axis({ type: "time", minInterval: 1000, axisLabel: { formatter }, ...options }),
    };
  }

  /** An ECharts instance that follows its element's size. `onResize` runs after it has. Call it again for new colours. */
  function chart(container, { tooltip, ...option }, onResize = () => {}) {
    const known = echarts.getInstanceByDom(container);
    const instance = known ?? echarts.init(container);
    instance.setOption({
      animation: false,
      useUTC: true,
      textStyle: { fontFamily: getComputedStyle(document.body).fontFamily },
      tooltip: { confine: true, backgroundColor: colour("card"), borderColor: colour("rule"), ...tooltip },
      ...option,
    });
    if (known) return instance;
    new ResizeObserver(() => {
      if (instance.getWidth() === container.clientWidth && instance.getHeight() === container.clientHeight) return;
      instance.resize();
      onResize();
    }).observe(container);
    // ECharts would take the wheel even where it does not zoom, and the page would stop scrolling.
    container.addEventListener("wheel", (event) => event.ctrlKey || event.stopPropagation(), { capture: true, passive: true });
    return instance;
  }

  return { axis, chart, colour, duration, element, number, timeline, tip };
})();
