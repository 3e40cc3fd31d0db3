// The form of each action: its fields, and the action that they make.
import { element, having } from "./dom.js";
import { tryGet } from "./link.js";
import { NODE_KINDS, laneName, moment, outageName, secondOf } from "./words.js";

const inOrder = new Intl.Collator("en", { numeric: true }).compare;

/** Each field is {label, input, read, names}. `read` gives its part of the action, and `names` are the twin's for it. */
function choice(label, options, chosen) {
  const input = having(element("select", "", ...options.map(([text]) => new Option(text))), { required: true });
  input.selectedIndex = options.findIndex(([, part]) =>
    Object.entries(part).every(([key, value]) => chosen[key] === value),
  );
  if (options.length === 1) input.selectedIndex = 0;
  return {
    label: options.length ? label : `${label}: there is none`,
    input,
    read: () => options[input.selectedIndex]?.[1],
    names: options.flatMap(([, part]) => Object.keys(part)),
  };
}

function typed(label, { names, ...properties }, read) {
  const input = having(element("input", ""), { autocomplete: "off", ...properties });
  return { label, input, read: () => read(input), names };
}

const named = (key, ids) => ids.toSorted(inOrder).map((id) => [id, { [key]: id }]);
const duration = (label = "Expected minutes, if known. It lasts until somebody ends it.") =>
  typed(label, { type: "number", min: 1, max: 1440, value: 30, names: ["for_s"] }, (input) =>
    input.value ? { for_s: 60 * input.valueAsNumber } : {},
  );
export const truckName = (label, value = "") =>
  typed(label, { required: true, maxLength: 200, value, names: ["truck"] }, (input) => ({
    truck: input.value.trim(),
  }));

function lane(terminal, given, closed) {
  const arcs = terminal.map.arcs.filter((arc) => Boolean(terminal.outage("lane_closed", arc.from, arc.to)) === closed);
  const options = arcs.map(({ from, to }) => [laneName([from, to]), { from, to }]);
  return choice(
    "Lane",
    options.sort(([a], [b]) => inOrder(a, b)),
    given,
  );
}

function crane(terminal, given, down) {
  const ids = cranes(terminal).map(({ id }) => id);
  const fitting = ids.filter((id) => Boolean(terminal.outage("crane_down", id)) === down);
  return choice("Crane", named("crane", fitting), given);
}

/** Planned breaks keep to their timetable. */
function outage(terminal, given) {
  const actionOf = ({ kind, subject: [first, second] }) =>
    ({
      lane_closed: { kind: "close_lane", from: first, to: second },
      crane_down: { kind: "stop_crane", crane: first },
      truck_out: { kind: "withdraw_truck", truck: first },
    })[kind];
  const name = (one) => outageName(one) + (one.until_s ? ` until ${moment(one.until_s)}` : "");
  const options = terminal.state.outages.filter((one) => !one.planned).map((one) => [name(one), actionOf(one)]);
  const field = choice("Outage", options, given);
  return { ...field, read: () => ({ ...field.read(), moves_end: true }) };
}

const fleet = (terminal, out) =>
  named(
    "truck",
    terminal.fleet
      .map(({ id }) => id)
      .filter((id) => out === undefined || Boolean(terminal.outage("truck_out", id)) === out),
  );
const cranes = (terminal) => terminal.stops.filter(({ kind }) => kind.endsWith("crane"));
const homes = (terminal) => cranes(terminal).map(({ id, kind }) => [`${NODE_KINDS[kind]} ${id}`, { home: id }]);
const dropoffs = (terminal) =>
  cranes(terminal).map((node) => {
    const { stock } = terminal.block(node);
    return [`${NODE_KINDS[node.kind]} ${node.id}${stock ? `, holding ${stock}` : ""}`, { dropoff: node.id }];
  });

/** Only where the scenario's trucks have kinds or batteries. The commonest comes first. */
function make({ makes }) {
  const name = ({ truck_kind, battery_kwh }) =>
    [truck_kind, battery_kwh && `${battery_kwh} kWh battery`].filter(Boolean).join(", ");
  const options = makes.map((one) => [name(one) || "Plain", one]);
  return makes.some(name) ? [choice("Kind", options, makes[0])] : [];
}

/** There may be thousands, so the twin is asked for those that match what has been typed. */
function job(given) {
  const field = typed(
    "Job",
    { required: true, value: given.job ?? "", placeholder: "Its id, container, crane or ship", names: ["job"] },
    (input) => ({ job: input.value }),
  );
  const list = having(element("datalist", ""), { id: "jobs-found" });
  const suggest = async () => {
    const asked = field.input.value;
    const answer = await tryGet(`jobs?find=${encodeURIComponent(asked)}`);
    if (answer && asked === field.input.value)
      list.replaceChildren(...answer.jobs.map(({ id, about }) => new Option(about, id)));
  };
  field.input.setAttribute("list", list.id);
  for (const type of ["focus", "input"]) field.input.addEventListener(type, suggest);
  return { ...field, list };
}

/** Only what has been changed is sent, as the due time is shown without its seconds. */
function ship(terminal, given) {
  const ships = terminal.outlook.ships ?? [];
  const which = choice(
    "Ship",
    named(
      "ship",
      ships.map(({ id }) => id),
    ),
    given,
  );
  const weight = typed(
    "Weight: how much its time counts, against 1 for an ordinary ship",
    { type: "number", min: 0.01, max: 1000, step: "any", required: true, names: ["weight"] },
    (input) => (input.value === input.defaultValue ? {} : { weight: input.valueAsNumber }),
  );
  const due = typed("Due at, such as 14:30 or 06:00 +1 d (empty for no due time)", { names: ["due_s"] }, (input) =>
    input.value === input.defaultValue ? {} : input.value.trim() ? { due_s: secondOf(input.value) } : { no_due: true },
  );
  const check = () =>
    due.input.setCustomValidity(due.read().due_s >= 0 || !("due_s" in due.read()) ? "" : "Write a time such as 14:30.");
  const show = () => {
    const own = ships.find(({ id }) => id === which.read()?.ship);
    weight.input.value = weight.input.defaultValue = own?.weight ?? 1;
    due.input.value = due.input.defaultValue = own?.due_s === undefined ? "" : moment(own.due_s);
    check();
  };
  due.input.addEventListener("input", check);
  which.input.addEventListener("input", show);
  show();
  return [which, weight, due];
}

/** By the kind of action: its name, and its fields for a terminal and what is already given. */
export const FORMS = {
  close_lane: ["Close a lane", (terminal, given) => [lane(terminal, given, false), duration()]],
  open_lane: ["Open a lane", (terminal, given) => [lane(terminal, given, true)]],
  stop_crane: ["Stop a crane", (terminal, given) => [crane(terminal, given, false), duration()]],
  start_crane: ["Restart a crane", (terminal, given) => [crane(terminal, given, true)]],
  withdraw_truck: [
    "Withdraw a truck",
    (terminal, given) => [choice("Truck", fleet(terminal, false), given), duration()],
  ],
  return_truck: ["Return a truck to work", (terminal, given) => [choice("Truck", fleet(terminal, true), given)]],
  move_end: [
    "Change an outage's expected end",
    (terminal, given) => [outage(terminal, given), duration("Minutes from now, or empty if nobody knows")],
  ],
  add_truck: [
    "Add a truck",
    (terminal, given) => [
      truckName("Its id in the feed", given.truck),
      choice("Home", [["Where there are fewest trucks", {}], ...homes(terminal)], given),
      ...make(terminal),
    ],
  ],
  retire_truck: ["Retire a truck for good", (terminal, given) => [choice("Truck", fleet(terminal), given)]],
  pin_job: [
    "Pin a job to a truck",
    (terminal, given) => [job(given), choice("Truck", [...fleet(terminal), ["None: take the pin off", {}]], given)],
  ],
  redirect_job: [
    "Redirect a job",
    (terminal, given) => [
      job(given),
      choice("New drop-off, in place of any choice of blocks", dropoffs(terminal), given),
    ],
  ],
  change_ship: ["Change a ship's weight or due time", ship],
};
