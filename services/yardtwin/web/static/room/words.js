// How times, trucks and places are written.
const DAY_S = 86400;
const pad = (count) => String(count).padStart(2, "0");
let offset_s = null;
let now_s = 0;

const localOffset_s = (unix_s) => -60 * new Date(1000 * unix_s).getTimezoneOffset();
const withinDay = (time_s) => ((time_s % DAY_S) + DAY_S) % DAY_S;

/** The scenario's own clock, if it has a start. A browser in the same zone also knows when summer time begins. */
export function setClock({ time_s, origin_unix_s: origin_s }, start) {
  now_s = time_s;
  const sameZone = () => start.zoned && withinDay(Math.floor(origin_s) + localOffset_s(origin_s)) === start.day_s;
  const local = origin_s !== undefined && (!start || sameZone());
  offset_s = local ? withinDay(origin_s + localOffset_s(origin_s + time_s)) : (start?.day_s ?? null);
}

/** The time of day, or the time since the feed's start if it has no dates. It is cut short as a clock's is. */
export function moment(time_s, withSeconds = false) {
  const total_s = Math.floor(time_s + (offset_s ?? 0));
  const hours = Math.floor(total_s / 3600);
  const rest = `:${pad(Math.floor(total_s / 60) % 60)}${withSeconds ? `:${pad(total_s % 60)}` : ""}`;
  if (offset_s === null) return hours + rest;
  const days = Math.floor(total_s / DAY_S) - Math.floor((now_s + offset_s) / DAY_S);
  return pad(hours % 24) + rest + (time_s - now_s > DAY_S / 2 && days ? ` +${days} d` : "");
}

/** The second that `moment` writes so, or NaN. A time of day that is long past means tomorrow's. */
export function secondOf(text) {
  const [, hours, mins, days] = /^\s*(\d+)[:.]([0-5]\d)(?:\s*\+\s*(\d+)\s*d)?\s*$/.exec(text) ?? [];
  const written_s = 3600 * hours + 60 * mins + DAY_S * (days ?? 0);
  if (offset_s === null) return written_s;
  const time_s = hours < 24 ? now_s - withinDay(now_s + offset_s) + written_s : NaN;
  return time_s < now_s - DAY_S / 2 ? time_s + DAY_S : time_s;
}

/** The server's sentences come in parts, of which the numbers are times, as only the browser knows its clock. */
export const phrase = (parts) => parts.map((part) => (typeof part === "number" ? moment(part) : part)).join("");
export const percent = (share) => `${Math.round(100 * share)}%`;

/** As yardtwin.timeline, for the charts. */
export const time = {
  value: (time_s) => 1000 * (time_s + (offset_s ?? 0)),
  text: (time_s) => moment(time_s, true),
  axis(options) {
    const formatter = (value_ms) => moment(value_ms / 1000 - (offset_s ?? 0), value_ms % 60000 !== 0);
    return yardtwin.axis({ type: "time", minInterval: 60000, axisLabel: { formatter, fontSize: 11 }, ...options });
  },
};

export const minutes = (time_s) => (time_s / 60).toFixed(Math.abs(time_s) < 5997 ? 1 : 0);
export const span = (time_s) =>
  time_s < 90
    ? `${Math.round(time_s)} s`
    : time_s < 3600
      ? `${Math.round(time_s / 60)} min`
      : yardtwin.duration(time_s);
export const signed = (time_s) =>
  (time_s <= -0.5 ? "−" : "+") + (Math.abs(time_s) < 90 ? span(Math.abs(time_s)) : `${minutes(Math.abs(time_s))} min`);
export const counted = (count, noun) => `${count.toLocaleString("en")} ${noun}${count === 1 ? "" : "s"}`;
export const sentence = (text) => text.charAt(0).toUpperCase() + text.slice(1);
export const laneName = (ends) => ends.join(" → ");
export const NODE_KINDS = {
  road: "Junction",
  yard_crane: "Yard crane",
  quay_crane: "Quay crane",
  gate_in: "Gate in",
  gate_out: "Gate out",
  charger: "Charger",
};
export const outageName = ({ kind, subject }) =>
  `${laneName(subject)} ${{ lane_closed: "closed", crane_down: "down", truck_out: "out" }[kind]}`;

/** What a truck is doing, and the class that colours it. `out` is its outage, if it has one. */
export function doing({ activity, stage, stop, node, job, stale, no_work, charging, charger, idle_since_s }, out) {
  if (stale) return [`Stale, last at ${node}`, "state-warning"];
  if (charging) return [`Charging at ${node}`, ""];
  if (out && activity === "parked")
    return out.planned ? ["On a break", "state-quiet"] : ["Out of service", "state-down"];
  if (no_work && !job) return [`No work: ${no_work}`, "state-warning"];
  if (charger && !job) return [`${node === charger ? "Waits to" : "Goes to"} charge at ${charger}`, ""];
  if (idle_since_s !== undefined) return [`Idle ${activity === "driving" ? "near" : "at"} ${node}`, "state-quiet"];
  if (activity === "parked") return [`Parked at ${node}`, "state-quiet"];
  if (activity === "handling")
    return [`${stage === "gate_in" || stage === "gate_out" ? "At gate" : "Under crane"} ${node}`, ""];
  if (activity === "queued") return [`Queued at ${node}`, "state-warning"];
  if (activity === "buffered") return [`Waits its turn at ${node}`, ""];
  const errand = {
    pickup: "Empty to",
    dropoff: "Loaded to",
    deliver: "To deliver at",
    collect: "To collect at",
    gate_in: "Arriving at",
    gate_out: "Leaving by",
  }[stage];
  if (!errand && job) return [`On job ${job}`, ""];
  return [errand && stop ? `${errand} ${stop}` : stage === "gate_out" ? "Leaving" : `Near ${node}`, ""];
}
