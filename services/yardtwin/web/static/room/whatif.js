// A change tried in simulation, and its forecast beside the present one.
import { byId, element, fill, table } from "./dom.js";
import { post } from "./link.js";
import { keyOf } from "./terminal.js";
import { NODE_KINDS, counted, laneName, minutes, moment, outageName, signed } from "./words.js";

const MOST_SUGGESTED = 50;

export class WhatIf {
  #tried = new Map();

  constructor(terminal, map) {
    Object.assign(this, { terminal, map });
    const [form, subject] = [byId("what-if"), byId("subject")];
    form.addEventListener("submit", (event) => (event.preventDefault(), this.#ask(form.elements)));
    form.addEventListener("reset", () => (this.#tried.clear(), this.#showTried(), fill(byId("answer"))));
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
  }

  async #ask(fields) {
    const [button, answer] = [byId("ask"), byId("answer")];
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
    fill(answer, element("p", "note", "Planning and simulating both…"));
    try {
      fill(answer, ...comparison(titleOf(question, tried), await post("what-if", question)));
    } catch (error) {
      fill(answer, element("p", "fault", `No answer: ${error.message}.`));
    }
    button.ariaDisabled = "false";
  }
}

function outageOf({ arc, node, truck }) {
  if (arc) return { kind: "lane_closed", subject: [arc.from, arc.to] };
  if (node?.kind.endsWith("crane")) return { kind: "crane_down", subject: [node.id] };
  return truck?.truck_class === "internal" ? { kind: "truck_out", subject: [truck.id] } : null;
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
  return [name, cell(present), cell(changed), element("b", className, signed(changed.mid_s - present.mid_s))];
}

function comparison(title, { present, changed }) {
  const both = (name, figure, write, which = "prospect") =>
    row(name, present[which][figure], changed[which][figure], write);
  const quay = ({ quay_wait_s }) => (quay_wait_s === null ? null : { mid_s: quay_wait_s });
  const rows = [
    both("Finish", "finish_s", moment),
    ...(present.with_twin ? [both("With the twin", "finish_s", moment, "with_twin")] : []),
    both("Turn time, min", "mean_turn_s", minutes),
    both("Waiting, min", "mean_wait_s", minutes),
    row("A quay crane waits, min", quay(present), quay(changed), minutes),
  ];
  const how = `From the terminal at ${moment(present.time_s, true)}, each planned afresh and run ${counted(present.draws, "time")} with the same luck.`;
  return [
    element("h2", "", title),
    table(["", "Present", "What if", "Change"], rows),
    element("p", "note", `${how} A change is coloured if it leaves the present range.`),
  ];
}
