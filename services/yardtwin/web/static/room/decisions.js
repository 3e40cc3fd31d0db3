// What the twin decided, and why.
import { byId, element, fill } from "./dom.js";
import { moment, sentence } from "./words.js";

const TITLES = {
  job: (truck) => `Job for ${truck}`,
  block: (truck) => `Block for ${truck}`,
  route: (truck) => `New route for ${truck}`,
  charge: (truck) => `Charge for ${truck}`,
  machine: (crane) => `Move for ${crane}`,
  order: (truck) => `Order for ${truck}`,
  plan: (number) => `Plan ${number} adopted`,
  plan_kept: (number) => `Plan ${number} kept`,
  withdrawal: (job) => `${job} withdrawn`,
  inference: (subject) => `Inferred of ${subject}`,
  work_list: (file) => `Work list ${file}`,
  notice: (subject) => `Notice${subject && ` about ${subject}`}`,
  degraded: (service) => `${sentence(service)} service`,
};

export function decisionItem({ time_s, kind, subject, reason, degraded, shadow }) {
  const unsent = shadow && ["job", "block", "route"].includes(kind);
  return element(
    "li",
    "",
    element("time", "", moment(time_s, true)),
    element("b", degraded ? "state-warning" : "", TITLES[kind]?.(subject) ?? subject),
    element("span", "note", unsent ? " not sent" : degraded && kind !== "degraded" ? " by a simple rule" : ""),
    element("p", "note", sentence(reason)),
  );
}

export function showDecisions(decisions = []) {
  const [list, kinds] = [byId("decisions"), byId("decision-kind").value];
  // Somebody who has scrolled down is reading, and new lines would push the text away.
  if (byId("decisions-panel").hidden || list.scrollTop > 0) return;
  const items = decisions
    .filter(({ kind }) => !kinds || kinds.split(" ").includes(kind))
    .toReversed()
    .map(decisionItem);
  fill(list, ...(items.length ? items : [element("li", "note", "None lately.")]));
}
