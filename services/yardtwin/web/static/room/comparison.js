// Two forecasts side by side: as things are, and with a change.
import { element, table } from "./dom.js";
import { counted, minutes, moment, phrase, signed } from "./words.js";

const MOST_SHIPS = 6;

/** "worse" or "better" only beyond the noise of the paired runs, or without those beyond the present range. */
function verdict(present, changed, paired) {
  if (paired) return paired.within_noise ? "" : paired.mean_s > 0 ? "worse" : "better";
  return changed.mid_s > present.high_s ? "worse" : changed.mid_s < present.low_s ? "better" : "";
}

function row(name, present, changed, write, paired) {
  const cell = (range) =>
    range
      ? [
          write(range.mid_s),
          element("small", "", range.low_s === undefined ? "" : `${write(range.low_s)}–${write(range.high_s)}`),
        ]
      : "–";
  if (!present || !changed) return [name, cell(present), cell(changed), ""];
  const clear = verdict(present, changed, paired);
  const difference_s = paired?.mean_s ?? changed.mid_s - present.mid_s;
  return [
    name,
    cell(present),
    cell(changed),
    element(clear ? "b" : "span", clear || "state-quiet", Math.round(difference_s) ? signed(difference_s) : "none"),
  ];
}

/** The ships whose finish moves most. */
function shipRows(present, changed) {
  const after = new Map(changed.ships.map((ship) => [ship.id, ship.finish_s]));
  const dues_s = new Map(changed.ships.map((ship) => [ship.id, ship.due_s]));
  const name = (id) => [
    element("b", "", id),
    " finishes",
    element("small", "", typeof dues_s.get(id) === "number" ? `due ${moment(dues_s.get(id))}` : ""),
  ];
  const moved_s = ({ id, finish_s }) => Math.abs((after.get(id) ?? finish_s).mid_s - finish_s.mid_s);
  const shown = present.ships.toSorted((a, b) => moved_s(b) - moved_s(a)).slice(0, MOST_SHIPS);
  const paired = new Map(Object.entries(changed.ship_changes));
  return shown.map(({ id, finish_s }) => row(name(id), finish_s, after.get(id), moment, paired.get(id)));
}

export function comparison({ present, changed }, heading) {
  const both = (name, figure, write, paired, which = "prospect") =>
    row(name, present[which][figure], changed[which][figure], write, paired);
  const quay = ({ quay_wait_s }) => (quay_wait_s === undefined || quay_wait_s === null ? null : { mid_s: quay_wait_s });
  const rows = [
    ...shipRows(present, changed),
    both("Last job ends", "finish_s", moment, present.ships.length ? null : changed.cost_change),
    ...(present.with_twin ? [both("With the twin", "finish_s", moment, null, "with_twin")] : []),
    both("Turn time, min", "mean_turn_s", minutes, changed.turn_change),
    both("Waiting, min", "mean_wait_s", minutes),
    // With ships, the run that gives this may hold only the next jobs, and then not the same on both sides.
    ...(present.ships.length ? [] : [row("A quay crane waits, min", quay(present), quay(changed), minutes)]),
  ].filter(([, before, after]) => before !== "–" || after !== "–");
  const how = `From the terminal at ${moment(present.time_s, true)}, each run ${counted(present.draws, "time")} with the same random numbers.`;
  const isUnclear = rows.length && !rows.some((cells) => cells.at(-1).tagName === "B");
  return element(
    "div",
    "comparison",
    ...changed.lateness.map((line) => element("p", "risk", phrase(line))),
    isUnclear ? element("p", "", "No clear effect: every change lies within the noise.") : "",
    rows.length
      ? table(["Forecast", "Present", heading, "Change"], rows)
      : element("p", "", "There is no work to forecast."),
    element("p", "note", `${how} A change is coloured if it is more than noise.`),
  );
}
