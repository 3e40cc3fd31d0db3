// Two forecasts side by side: as things are, and with a change.
import { element, table } from "./dom.js";
import { counted, minutes, moment, signed } from "./words.js";

const MOST_SHIPS = 6;

/** A difference is coloured only where one forecast lies outside the other's range. */
function row(name, present, changed, write) {
  const cell = (range) =>
    range
      ? [
          write(range.mid_s),
          element("small", "", range.low_s === undefined ? "" : `${write(range.low_s)}–${write(range.high_s)}`),
        ]
      : "–";
  if (!present || !changed) return [name, cell(present), cell(changed), ""];
  const className = changed.mid_s > present.high_s ? "worse" : changed.mid_s < present.low_s ? "better" : "state-quiet";
  const difference_s = changed.mid_s - present.mid_s;
  return [
    name,
    cell(present),
    cell(changed),
    element("b", className, Math.round(difference_s) ? signed(difference_s) : "none"),
  ];
}

/** The ships whose finish moves most. */
function shipRows(present, changed) {
  const after = new Map(changed.ships.map((ship) => [ship.id, ship.finish_s]));
  const moved_s = ({ id, finish_s }) => Math.abs((after.get(id) ?? finish_s).mid_s - finish_s.mid_s);
  const shown = present.ships.toSorted((a, b) => moved_s(b) - moved_s(a)).slice(0, MOST_SHIPS);
  return shown.map(({ id, finish_s }) => row(element("b", "", id), finish_s, after.get(id), moment));
}

export function comparison({ present, changed }, heading) {
  const both = (name, figure, write, which = "prospect") =>
    row(name, present[which][figure], changed[which][figure], write);
  const quay = ({ quay_wait_s }) => (quay_wait_s === undefined || quay_wait_s === null ? null : { mid_s: quay_wait_s });
  const rows = [
    ...shipRows(present, changed),
    both("Last job ends", "finish_s", moment),
    ...(present.with_twin ? [both("With the twin", "finish_s", moment, "with_twin")] : []),
    both("Turn time, min", "mean_turn_s", minutes),
    both("Waiting, min", "mean_wait_s", minutes),
    row("A quay crane waits, min", quay(present), quay(changed), minutes),
  ].filter(([, before, after]) => before !== "–" || after !== "–");
  const how = `From the terminal at ${moment(present.time_s, true)}, each run ${counted(present.draws, "time")} with the same luck.`;
  return element(
    "div",
    "comparison",
    rows.length
      ? table(["Forecast", "Present", heading, "Change"], rows)
      : element("p", "", "There is no work to forecast."),
    element("p", "note", `${how} A change is coloured if it leaves the present range.`),
  );
}
