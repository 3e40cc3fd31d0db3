// Each ship: its forecast against its due time, its cranes, and what holds it back.
import { button, byId, element, fill, having, onPress } from "./dom.js";
import { moment, percent, span } from "./words.js";

const CAUSES = {
  lifting: "Lifting",
  trucks: "No truck",
  block: "Block",
  lane: "Lane",
  crane: "Down",
  release: "No work",
  break: "Break",
  ship: "Other ship",
};
const LEAST_SHARE = 0.005;
const NOW = {
  down: ["down", "state-down"],
  waiting: ["waiting", "state-warning"],
  working: ["lifting", ""],
  break: ["break", "state-quiet"],
  idle: ["idle", "state-quiet"],
};

export class Ships {
  constructor(terminal, actions) {
    this.terminal = terminal;
    onPress(byId("ships"), ({ ship }) => actions.compose("change_ship", { ship }));
  }

  update() {
    const { ships = [] } = this.terminal.outlook;
    const cranes = new Map(this.terminal.quayCranes().map((crane) => [crane.id, crane.state]));
    const now_s = this.terminal.state.status.time_s;
    const none = element("li", "empty-note", "No ship has work left. Jobs that name a ship appear here.");
    fill(byId("ships"), ...(ships.length ? ships.map((ship) => card(ship, now_s, cranes)) : [none]));
    const shares = ships.flatMap((ship) => ship.cranes.map((crane) => crane.shares ?? {}));
    const causes = Object.entries(CAUSES).filter(([cause]) => shares.some((own) => own[cause] >= LEAST_SHARE));
    fill(
      byId("ships-legend"),
      ...causes.map(([cause, name]) => element("li", "", element("i", `cause-${cause}`), name)),
    );
    byId("ships-legend").hidden = !causes.length;
    fill(byId("ships-note"), byId("ships-legend").hidden ? "" : "bars: each crane's time to its finish");
  }
}

function verdict({ finish_s: finish, due_s, late_chance, standing }) {
  if (standing === "late")
    return element("span", "chip alarm", finish?.mid_s > due_s ? `${span(finish.mid_s - due_s)} late` : "Overdue");
  if (standing === "at_risk") return element("span", "chip warning", `${percent(late_chance)} risk`);
  return standing === "on_time" ? element("span", "chip good", "On time") : "";
}

/** From now to a little past whichever is last: the forecast's range, its median, and the due time. */
function timeline({ finish_s: finish, due_s, berth_s, standing }, now_s) {
  const whole_s = 1.06 * Math.max(60, finish.high_s - now_s, (due_s ?? 0) - now_s);
  const at = (time_s) => (100 * Math.max(0, time_s - now_s)) / whole_s;
  const mark = (className, from_s, to_s = from_s) =>
    having(element("i", className), {
      style: { left: `${at(from_s).toFixed(1)}%`, width: `${(at(to_s) - at(from_s)).toFixed(1)}%` },
    });
  const marks = [
    mark("stay", berth_s ?? now_s, finish.mid_s),
    mark("range", finish.low_s, finish.high_s),
    mark("median", finish.mid_s),
  ];
  return having(element("div", `timeline ${standing ?? ""}`, ...marks, due_s === undefined ? "" : mark("due", due_s)), {
    ariaHidden: "true",
  });
}

function craneRow({ id, moves_per_hour, shares = {} }, state) {
  const parts = Object.keys(CAUSES).filter((cause) => shares[cause] >= LEAST_SHARE);
  const text = parts.map((cause) => `${CAUSES[cause]} ${percent(shares[cause])}`).join(", ") || "No forecast";
  const bar = parts.map((cause) =>
    having(element("i", `cause-${cause}`), { style: { flexGrow: shares[cause].toFixed(3) } }),
  );
  const [now, className] = NOW[state] ?? ["", ""];
  return element(
    "li",
    "",
    having(element("b", "", id), { title: id }),
    having(element("span", "rate", moves_per_hour ? `${moves_per_hour.toFixed(0)}/h` : "–"), {
      title: "Forecast moves an hour, until its last lift on this ship",
    }),
    having(element("span", "shares", ...bar), { role: "img", ariaLabel: text, title: text }),
    element("span", className || "state-quiet", now),
  );
}

function card(ship, now_s, craneStates) {
  const { id, finish_s: finish, due_s, berth_s, weight, moves_left, held_by } = ship;
  const expected = berth_s > now_s;
  const figure = (label, value, note = "") =>
    element("p", "", element("span", "note", label), element("b", "", value), element("span", "note", note));
  const change = having(button("Change…", { ship: id }, "for-actors"), { ariaLabel: `Change ${id}` });
  const item = element(
    "li",
    "ship",
    element("div", "title", element("h3", "", id), verdict(ship), change),
    element(
      "div",
      "figures",
      figure(
        "Finish",
        finish ? moment(finish.mid_s) : "–",
        finish ? `${moment(finish.low_s)}–${moment(finish.high_s)}` : "no forecast yet",
      ),
      figure("Due", due_s === undefined ? "–" : moment(due_s), weight === 1 ? "" : `weight ${weight}`),
      figure(
        "Moves left",
        moves_left.toLocaleString("en"),
        expected ? `berths ${moment(berth_s)}` : `${ship.moves_done.toLocaleString("en")} made`,
      ),
    ),
    finish ? timeline(ship, now_s) : "",
    held_by ? element("p", "held", element("i", `cause-${held_by.cause}`), held_by.text) : "",
    expected ? "" : element("ul", "cranes", ...ship.cranes.map((crane) => craneRow(crane, craneStates.get(crane.id)))),
  );
  return having(item, { data: { key: id } });
}
