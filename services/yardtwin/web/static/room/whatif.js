// A change tried in simulation, and its forecast beside the present one.
import { comparison } from "./comparison.js";
import { byId, element, fill } from "./dom.js";
import { post, refusal } from "./link.js";
import { keyOf } from "./terminal.js";
import { NODE_KINDS, counted, laneName, outageName, sentence } from "./words.js";

const MOST_SUGGESTED = 50;
const LABELS = new Map([
  ["for_s", "For, minutes"],
  ["extra_trucks", "Internal trucks"],
  ["arrivals_factor", "Arrivals"],
  ["extra_per_hour", "Extra arrivals"],
]);

export class WhatIf {
  #tried = new Map();
  #answered = null;
  /** Rises whenever the question on the screen changes, after which an answer on its way no longer counts. */
  #edition = 0;
  /** The twin works out one what-if at a time, so the next waits for this. */
  #underWay = Promise.resolve();

  constructor(terminal, map, actions) {
    Object.assign(this, { terminal, map });
    const [form, subject] = [byId("what-if"), byId("subject")];
    form.addEventListener("submit", (event) => (event.preventDefault(), this.#ask(form.elements)));
    form.addEventListener("reset", () => (this.#tried.clear(), this.#showTried()));
    form.addEventListener("input", ({ target }) => target === subject || this.#withdraw());
    byId("apply-what-if").addEventListener("click", () => {
      const { arrivals_factor, extra_per_hour } = this.#answered;
      const note = arrivals_factor !== 1 || extra_per_hour ? "Arrivals cannot be ordered, so they are left out." : "";
      actions.review({ actions: actionsOf(this.#answered, terminal) }, "Apply the what-if", note);
    });
    subject.addEventListener("focus", () => this.#suggest());
    subject.addEventListener(
      "input",
      (event) => (
        ["insertText", "deleteContentBackward"].includes(event.inputType) || this.#takeTyped(),
        this.#suggest()
      ),
    );
    subject.addEventListener(
      "keydown",
      (event) => event.key === "Enter" && subject.value && (event.preventDefault(), this.#takeTyped(true)),
    );
  }

  /** Takes what was clicked on the map into the question, or out again. */
  toggle(thing) {
    const outage = outageOf(thing);
    if (!outage) return;
    const key = keyOf(outage.kind, ...outage.subject);
    if (!this.#tried.delete(key)) this.#tried.set(key, { ...outage, thing });
    this.#showTried();
  }

  /** The question's marks belong on the map only while it is in view. */
  showOnMap() {
    this.map.showTried(byId("what-if-panel").hidden ? [] : [...this.#tried.values()]);
  }

  #matches() {
    const { stops, map, state } = this.terminal;
    const typed = byId("subject").value.trim().toLowerCase();
    const all = [
      ...stops.map((node) => ({ node, id: node.id, name: `${NODE_KINDS[node.kind]} ${node.id}` })),
      ...map.arcs.map((arc) => ({ arc, id: `${arc.from} ${arc.to}`, name: `Lane ${laneName([arc.from, arc.to])}` })),
      ...(state?.trucks ?? []).map((truck) => ({ truck, id: truck.id, name: `Truck ${truck.id}` })),
    ].filter(outageOf);
    const some = all.filter(({ name }) => typed.split(/\s+/).every((word) => name.toLowerCase().includes(word)));
    return { some, exact: some.filter(({ id, name }) => [id.toLowerCase(), name.toLowerCase()].includes(typed)) };
  }

  #suggest() {
    byId("subject").setCustomValidity("");
    fill(
      byId("subjects"),
      ...this.#matches()
        .some.slice(0, MOST_SUGGESTED)
        .map(({ name }) => new Option(name)),
    );
  }

  /** Whether what was typed names one thing. With `insist`, the operator is told if it does not. */
  #takeTyped(insist = false) {
    const [input, { some, exact }] = [byId("subject"), this.#matches()];
    const found = exact.length || !insist ? exact : some;
    if (found.length === 1) {
      const { kind, subject } = outageOf(found[0]);
      if (!this.#tried.has(keyOf(kind, ...subject))) this.toggle(found[0]);
      input.value = "";
    } else if (insist) {
      input.setCustomValidity(
        found.length
          ? "Several have this in their name: choose one."
          : "No lane, crane or internal truck has this name.",
      );
      input.reportValidity();
    }
    return found.length === 1;
  }

  #showTried() {
    byId("chosen").replaceChildren(
      ...[...this.#tried.values()].map((outage) => {
        const button = Object.assign(element("button", "", `${outageName(outage)} ×`), {
          type: "button",
          title: "Remove",
        });
        button.addEventListener("click", () => (this.toggle(outage.thing), byId("ask").focus()));
        return element("li", "", button);
      }),
    );
    this.showOnMap();
    this.#withdraw();
  }

  #withdraw() {
    this.#edition++;
    byId("ask").ariaDisabled = "false";
    this.#show(null);
  }

  #show(question, ...content) {
    this.#answered = question;
    byId("apply-what-if").hidden = !question || !actionsOf(question, this.terminal).length;
    fill(byId("answer"), ...content);
  }

  async #ask(fields) {
    const button = byId("ask");
    if (button.ariaDisabled === "true" || (byId("subject").value.trim() && !this.#takeTyped(true))) return;
    const tried = [...this.#tried.values()];
    const subjects = (kind) => tried.filter((outage) => outage.kind === kind).map((outage) => outage.subject);
    const question = {
      closed_lanes: subjects("lane_closed").map(([from, to]) => ({ from, to })),
      cranes_down: subjects("crane_down").flat(),
      trucks_out: subjects("truck_out").flat(),
      for_s: 60 * fields.minutes.valueAsNumber,
      extra_trucks: fields.trucks.valueAsNumber,
      arrivals_factor: fields.percent.valueAsNumber / 100,
      extra_per_hour: fields.extra.valueAsNumber,
    };
    button.ariaDisabled = "true";
    this.#show(null, element("p", "note", "Planning and simulating both…"));
    const edition = this.#edition;
    const asking = this.#underWay.then(() => edition === this.#edition && post("what-if", question));
    const answer = await (this.#underWay = asking.catch((error) => ({ error })));
    if (edition !== this.#edition) return;
    button.ariaDisabled = "false";
    if (answer.error)
      this.#show(null, element("p", "fault", `No answer. ${sentence(refusal(answer.error, LABELS))}.`));
    else this.#show(question, element("h2", "", titleOf(question, tried)), comparison(answer, "What if"));
    // The answer's own top comes first. If all of it fits, this brings the rest into view as well.
    const panel = byId("what-if-panel");
    panel.scrollTop += byId("answer").getBoundingClientRect().top - panel.getBoundingClientRect().top;
    byId("side").scrollIntoView({ block: "nearest" });
  }
}

function outageOf({ arc, node, truck }) {
  if (arc) return { kind: "lane_closed", subject: [arc.from, arc.to] };
  if (node?.kind.endsWith("crane")) return { kind: "crane_down", subject: [node.id] };
  return truck?.truck_class === "internal" ? { kind: "truck_out", subject: [truck.id] } : null;
}

/** Trucks without work are withdrawn first. Added ones have yet to be named. */
function actionsOf({ closed_lanes, cranes_down, trucks_out, for_s, extra_trucks }, terminal) {
  const going = terminal.fleet
    .filter(({ id }) => !trucks_out.includes(id) && !terminal.outage("truck_out", id))
    .sort((a, b) => Boolean(a.job) - Boolean(b.job))
    .slice(0, Math.max(0, -extra_trucks));
  return [
    ...closed_lanes.map((lane) => ({ kind: "close_lane", ...lane, for_s })),
    ...cranes_down.map((crane) => ({ kind: "stop_crane", crane, for_s })),
    ...trucks_out.map((truck) => ({ kind: "withdraw_truck", truck, for_s })),
    ...going.map(({ id }) => ({ kind: "withdraw_truck", truck: id })),
    ...Array.from({ length: Math.max(0, extra_trucks) }, () => ({ kind: "add_truck" })),
  ];
}

function titleOf({ for_s, extra_trucks, arrivals_factor, extra_per_hour }, tried) {
  const lasting = [...tried.map(outageName), ...(extra_per_hour ? [`${extra_per_hour} extra arrivals an hour`] : [])];
  const parts = [
    lasting.length && `${lasting.join(", ")} for ${for_s / 60} min`,
    extra_trucks && `${counted(Math.abs(extra_trucks), "truck")} ${extra_trucks > 0 ? "more" : "fewer"}`,
    arrivals_factor !== 1 && `${Math.round(100 * arrivals_factor)}% of arrivals`,
  ];
  return parts.filter(Boolean).join("; ") || "No change";
}
