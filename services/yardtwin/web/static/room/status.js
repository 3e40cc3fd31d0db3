// What is always in view: the mode, the feed's age, what is failing, and the shift's figures.
import { byId, element, fill, table } from "./dom.js";
import { counted, minutes, moment, outageName, percent, sentence, signed, span } from "./words.js";

const FEED_LATE_S = 10;
const FEED_SILENT_S = 60;
const EFFECTS = {
  routing: "Routes come from a simple rule.",
  allocation: "Blocks come from a simple rule.",
  optimization: "The last plan stays in force.",
  simulation: "Forecasts and plans are not renewed.",
  broker: "No positions come in, and no instructions go out.",
  journal: "Nothing is acknowledged or sent.",
};

const NO_SERVICES = {
  charge: "Who is in charge of the trucks:",
  publishing: "Instructions are not getting through.",
  work_lists: "Work lists:",
  stalled: "No work is going out.",
  dispatch: "Dispatch keeps failing.",
  phases: "Part of the twin is failing.",
};

function lamp(id, className, text) {
  byId(id).className = className;
  fill(byId(id), text);
}

const alert = (className, title, text) => element("p", className, element("b", "", title), text);

export function showLost(since) {
  document.body.classList.add("lost");
  lamp("feed", "alarm", "No connection");
  for (const id of ["mode", "leader", "health", "plan"]) byId(id).className = "";
  fill(byId("health"), "Services unknown");
  const old = since ? `What you see is from ${span((Date.now() - since) / 1000)} ago. ` : "";
  fill(byId("alerts"), alert("alarm", "The twin does not answer.", `${old}The page keeps trying.`));
}

/** Only twins that share a PostgreSQL journal have a leader. */
function showLeader({ role, name, leader, fence }) {
  if (role !== "standby") return lamp("leader", "good", fence ? `Leader: ${name}` : "");
  lamp("mode", "shadow", `Standby: ${name}`);
  lamp("leader", leader ? "good" : "alarm", leader ? `Leader: ${leader}` : "No leader");
  return lamp("feed", "", "");
}

export function showStatus({ state: { status } }) {
  const { shadow, feed_age_s: age_s, feed_lag_s: lag_s, plan_number: plan } = status;
  const failing = Object.entries(status.degraded);
  const grave = (part) => ["broker", "journal", "publishing", "stalled", "dispatch"].includes(part);
  document.body.classList.remove("lost");
  fill(byId("clock"), moment(status.time_s, true));
  lamp("mode", shadow ? "shadow" : "live", shadow ? "Shadow: sends nothing" : "Live: dispatching");
  if (age_s === undefined) lamp("feed", "warning", "No feed yet");
  else if (age_s >= FEED_LATE_S) lamp("feed", age_s < FEED_SILENT_S ? "warning" : "alarm", `Feed ${span(age_s)} old`);
  else if (lag_s >= FEED_LATE_S) lamp("feed", "warning", `Feed ${span(lag_s)} behind`);
  else lamp("feed", "good", `Feed ${age_s.toFixed(1)} s old`);
  showLeader(status);
  document.body.classList.toggle("standby", status.role === "standby");
  const worst = failing.some(([part]) => grave(part)) ? "alarm" : "warning";
  lamp(
    "health",
    failing.length ? worst : "good",
    failing.length ? `Degraded: ${failing.map(([part]) => part).join(", ")}` : "Services well",
  );
  lamp("plan", status.searching_since_s === undefined ? "" : "good", plan ? `Plan ${plan}` : "No plan yet");
  byId("plan").title = status.searching_since_s === undefined ? "" : "A search is running";
  const alerts = failing.map(([part, cause]) =>
    alert(
      grave(part) ? "alarm" : "warning",
      NO_SERVICES[part] ?? `${sentence(part)} is failing. ${EFFECTS[part] ?? ""}`,
      sentence(cause),
    ),
  );
  if (status.role === "standby") {
    const leader = status.leader ? `To act, open the page of ${status.leader}.` : "No twin leads just now.";
    alerts.unshift(alert("warning", "This twin is the standby.", `It shows what the journal last said. ${leader}`));
  } else if (age_s >= FEED_SILENT_S)
    alerts.push(alert("alarm", "The feed is silent.", "The map shows where the trucks were last heard."));
  fill(byId("alerts"), ...alerts);
}

function tile(title, value, unit, note, className = "") {
  const figure = element("p", "value", value, element("small", "", unit && ` ${unit}`));
  return element("div", `tile ${className}`, element("h2", "", title), figure, element("p", "", note));
}

function finishTile({ state: { status, tally }, outlook: { forecast } }) {
  const finish = tally.jobs_left ? forecast?.prospect.finish_s : null;
  if (!tally.jobs_left && tally.jobs_done)
    return tile("Last job ended", moment(tally.last_job_end_s), "", "No job is left");
  if (!finish) return tile("Forecast finish", "–", "", tally.jobs_left ? "No forecast yet" : "No jobs");
  const withTwin = forecast.with_twin?.finish_s;
  const more = withTwin
    ? `Twin: ${signed(withTwin.mid_s - finish.mid_s)}`
    : `In ${span(Math.max(0, finish.mid_s - status.time_s))}`;
  const old = "simulation" in status.degraded;
  const note = old
    ? `Not renewed since ${moment(forecast.time_s)}`
    : `${moment(finish.low_s)} to ${moment(finish.high_s)}\n${more}`;
  return tile("Forecast finish", moment(finish.mid_s), "", note, old ? "warning" : "");
}

function trucksTile({ state: { trucks, tally } }) {
  const fleet = trucks.filter((truck) => truck.truck_class === "internal");
  const stale = trucks.filter((truck) => truck.stale).length;
  const counts = { stale, charging: fleet.filter((truck) => truck.charging).length, announced: tally.visits_expected };
  const others = Object.entries(counts).map(([word, count]) => count && `${count} ${word}`);
  const note = `${tally.visits_inside} external inside\n${others.filter(Boolean).join(", ")}`;
  return tile(
    "Trucks at work",
    fleet.filter((truck) => truck.job).length,
    `of ${fleet.length}`,
    note,
    stale ? "warning" : "",
  );
}

function disruptionsTile({ state: { outages, status }, breaks }) {
  const faults = outages.filter((outage) => !outage.planned);
  const until = (outage) => outageName(outage) + (outage.until_s ? ` until ${moment(outage.until_s)}` : "");
  const [present, next] = [outages.find((outage) => outage.planned), breaks.find((one) => one.start_s > status.time_s)];
  const pause = present ? `\nBreak to ${moment(present.until_s)}` : next ? `\nBreak at ${moment(next.start_s)}` : "";
  const note = faults.map(faults.length > 1 ? outageName : until).join(", ") || `None${pause}`;
  return tile("Disruptions", faults.length, "", note, faults.length ? "down" : "");
}

export function showFigures(terminal) {
  const { tally } = terminal.state;
  const turn = terminal.outlook.forecast?.prospect.mean_turn_s;
  const quay = terminal.quayCranes();
  const turnNotes = [
    tally.visits_done && `Waiting ${span(tally.mean_wait_s)}`,
    turn && `Forecast ${minutes(turn.mid_s)} min`,
  ];
  const unplanned = tally.jobs_unplanned ? `\n${tally.jobs_unplanned.toLocaleString("en")} not planned` : "";
  const held = tally.jobs_held ? `\n${tally.jobs_held.toLocaleString("en")} held` : "";
  fill(
    byId("tiles"),
    finishTile(terminal),
    tile(
      "Jobs left",
      tally.jobs_left.toLocaleString("en"),
      "",
      `${tally.jobs_done.toLocaleString("en")} done${held || unplanned}`,
    ),
    tile(
      "Mean turn time",
      tally.visits_done ? minutes(tally.mean_turn_s) : "–",
      tally.visits_done ? "min" : "",
      turnNotes.filter(Boolean).join("\n") || (tally.visits_inside ? "None has left yet" : "No external trucks"),
    ),
    // The journal does not say which cranes had work to do.
    tile(
      terminal.isPast ? "Cranes lifting" : "Cranes waiting",
      quay.filter((crane) => crane.state === (terminal.isPast ? "working" : "waiting")).length,
      `of ${quay.length}`,
      `${counted(tally.quay_moves, "move")} made`,
    ),
    trucksTile(terminal),
    disruptionsTile(terminal),
  );
}

export function showQuay(terminal) {
  const colours = {
    down: "state-down",
    waiting: "state-warning",
    idle: "state-quiet",
    break: "state-quiet",
    working: "",
  };
  const rows = terminal.quayCranes().map(({ id, state, queued, inbound, rate, idle, waited_s }) => [
    id,
    element("span", colours[state], sentence(state)),
    queued,
    inbound,
    rate?.toFixed(0) ?? "–",
    idle !== undefined ? percent(idle) : waited_s !== undefined ? span(waited_s) : "–",
  ]);
  const standing = terminal.outlook.ships?.length ? "Will be idle" : "Will wait";
  fill(byId("quay"), table(["Crane", "Now", "Queue", "Coming", "Moves/h", standing], rows));
}
