// The list of trucks, and the chosen one's job, route and reasons.
import { decisionItem } from "./decisions.js";
import { button, byId, element, fill, onPress } from "./dom.js";
import { Finding } from "./finding.js";
import { tryGet } from "./link.js";
import { doing, laneName, moment, phrase, sentence, span } from "./words.js";

const MOST_LISTED = 150;
const inOrder = new Intl.Collator("en", { numeric: true }).compare;
const icon = (truck) => element("i", truck.truck_class === "internal" ? "truck" : "round");
const charge = ({ battery_percent: held }) => (held === undefined ? "" : `${Math.round(held)}%`);

const whyIdle = ({ no_work, idle_reason, idle_since_s: since_s }) =>
  [(no_work ?? idle_reason)?.replace(/\.?$/, "."), since_s !== undefined && `Idle since ${moment(since_s)}.`]
    .filter(Boolean)
    .map(sentence)
    .join(" ");
const keepInView = () => byId("side").scrollIntoView({ block: "nearest" });

export class Trucks {
  #chosen = null;
  #rows = new Map();
  #listed = [];
  #made = 0;
  #finding = new Finding();

  constructor(terminal, map, actions) {
    Object.assign(this, { terminal, map });
    onPress(byId("truck-facts"), ({ kind, ...given }) => actions.compose(kind, given));
    byId("truck-list").addEventListener("keydown", (event) => this.#onKey(event));
    onPress(byId("found"), ({ show, kind, ...given }) => (show ? this.choose(show) : actions.compose(kind, given)));
    byId("search").addEventListener("input", () => (this.#find(), this.list(), keepInView()));
    byId("search").addEventListener("focus", () => this.#finding.forget());
    byId("search").addEventListener("keydown", (event) => this.#onKey(event));
    byId("truck-close").addEventListener("click", () => (this.choose(null), byId("search").focus()));
    byId("truck-list").addEventListener(
      "click",
      ({ target }) => target.closest("li") && this.choose(target.closest("li").dataset.truck),
    );
  }

  choose(id) {
    this.#chosen = id;
    this.map.showRoute(id);
    byId("truck").hidden = id === null;
    fill(byId("truck-facts"), element("h2", "", id ?? ""));
    this.list();
    this.refresh();
  }

  /** Trucks in trouble first. Rows are kept and only their text is changed, which is cheap also for a thousand. */
  list() {
    if (byId("trucks-panel").hidden || !this.terminal.state) return;
    const words = byId("search").value.toLowerCase().split(/\s+/);
    const rank = (truck) => (truck.stale || truck.no_work ? 0 : truck.truck_class === "internal" ? 1 : 2);
    const trucks = this.terminal.state.trucks.toSorted((a, b) => rank(a) - rank(b) || inOrder(a.id, b.id));
    this.#rows = new Map(trucks.map((truck) => [truck.id, this.#rowOf(truck)]));
    const found = [...this.#rows.values()].filter((row) => words.every((word) => row.text.includes(word)));
    const typed = byId("search").value.trim().toLowerCase();
    found.sort((a, b) => b.names.includes(typed) - a.names.includes(typed));
    this.#listed = found.slice(0, MOST_LISTED).map((row) => row.item);
    const more = found.length - this.#listed.length;
    fill(
      byId("truck-count"),
      more ? `${more} more: type to narrow the list.` : found.length ? "" : "No truck on the map is found.",
    );
    const [list, kept] = [byId("truck-list"), new Set(this.#listed)];
    for (const item of [...list.children]) if (!kept.has(item)) item.remove();
    let next = list.firstChild;
    for (const item of this.#listed) {
      if (item === next) next = next.nextSibling;
      else list.insertBefore(item, next);
    }
    const chosen = this.#rows.get(this.#chosen)?.item;
    for (const each of [byId("search"), list])
      each.setAttribute("aria-activedescendant", kept.has(chosen) ? chosen.id : "");
  }

  async refresh() {
    const id = this.#chosen;
    if (this.terminal.isPast) return void (id !== null && fill(byId("truck-facts"), ...this.#pastFacts(id)));
    const answer = id !== null && (await tryGet(`truck?id=${encodeURIComponent(id)}`));
    if (!answer || id !== this.#chosen || this.terminal.isPast) return;
    this.map.showRoute(id, answer.truck?.route);
    const left = [element("h2", "", id), element("p", "note", "It has left the terminal.")];
    fill(byId("truck-facts"), ...(answer.truck ? this.#facts(answer) : left));
  }

  #rowOf(truck) {
    const row = this.#rows.get(truck.id) ?? {
      item: element("li", "", icon(truck), element("b", "", truck.id), element("small", ""), element("span", "")),
    };
    const [state, className] = doing(truck, this.terminal.outage("truck_out", truck.id));
    const names = [truck.id, truck.job, truck.container].filter(Boolean).map((name) => name.toLowerCase());
    const isIdle = truck.truck_class === "internal" && !truck.job;
    const text = [...names, truck.truck_class, state, isIdle ? "idle" : "", charge(truck)].join(" ").toLowerCase();
    const chosen = String(truck.id === this.#chosen);
    if (!row.text) Object.assign(row.item, { id: `truck-${this.#made++}`, role: "option" }).dataset.truck = truck.id;
    if (row.text !== text) {
      row.item.children[2].textContent = charge(truck);
      Object.assign(row.item.lastChild, { textContent: state, className: className || "state-quiet" });
    }
    if (row.item.ariaSelected !== chosen) row.item.ariaSelected = chosen;
    return Object.assign(row, { text, names });
  }

  /** Nothing is looked for beyond the map while it shows the past. */
  #find() {
    return this.#finding.ask(this.terminal.isPast ? "" : byId("search").value.trim());
  }

  /** What has exactly the name that was typed comes before a truck whose name only begins so. */
  async #openTyped() {
    const typed = byId("search").value.trim().toLowerCase();
    const named = [...this.#rows].find(([, row]) => row.names.includes(typed));
    const exact = named ? { truck: named[0] } : (await this.#find()).find((found) => found.exact);
    if (typed !== byId("search").value.trim().toLowerCase()) return;
    const listed = this.#listed.map((item) => item.dataset.truck);
    this.choose(exact ? (exact.truck ?? null) : listed.includes(this.#chosen) ? this.#chosen : (listed[0] ?? null));
    keepInView();
  }

  #onKey(event) {
    if (event.key === "Enter" && event.target === byId("search")) return void this.#openTyped();
    const at = this.#listed.findIndex((item) => item.dataset.truck === this.#chosen);
    const item = this.#listed[{ ArrowDown: at + 1, ArrowUp: at - 1, Enter: Math.max(0, at) }[event.key]];
    if (!item) return;
    event.preventDefault();
    this.choose(item.dataset.truck);
    item.scrollIntoView({ block: "nearest" });
  }

  #buttons({ id: truck, job }) {
    const out = this.terminal.outage("truck_out", truck);
    return element(
      "p",
      "buttons for-actors",
      button(out ? "Return to work…" : "Withdraw…", { kind: out ? "return_truck" : "withdraw_truck", truck }),
      button("Pin a job…", { kind: "pin_job", truck }),
      job ? button("Redirect…", { kind: "redirect_job", job }) : "",
    );
  }

  #pastFacts(id) {
    const truck = this.terminal.state.trucks.find((each) => each.id === id);
    if (!truck) return [element("h2", "", id), element("p", "note", "It was not in the terminal.")];
    const [state, className] = doing(truck, this.terminal.outage("truck_out", id));
    const lines = [truck.job && `Job ${truck.job}`, whyIdle(truck)].filter(Boolean);
    return [
      element("h2", "", icon(truck), id),
      element("p", className, state),
      ...lines.map((line) => element("p", "", line)),
    ];
  }

  #facts({ truck, jobs, leaves, held_by, block_chosen_s, decisions }) {
    const { time_s, shadow } = this.terminal.state.status;
    const [state, className] = doing(truck, this.terminal.outage("truck_out", truck.id));
    const heard =
      truck.heard_s === undefined ? "not heard yet" : `heard ${span(Math.max(0, time_s - truck.heard_s))} ago`;
    const about = [
      `${sentence(truck.truck_class)} truck`,
      truck.kind,
      charge(truck) && `battery ${charge(truck)}`,
      heard,
    ];
    const section = (title, content) => (content ? [element("h3", "", title), content] : []);
    const line = (text) => text && element("p", "", text);
    const jobItem = ({ id, job, end }) => {
      const marks = [
        job?.container,
        job?.second_container,
        job?.bay && `bay ${job.bay}`,
        job?.dropoff_choices && !job.dropoff_chosen && "its block is yet to be chosen",
        job?.pinned && "pinned",
        job?.cancelled && "cancelled",
        job?.held && `held: ${job.held}`,
      ];
      const ends = job
        ? ` ${laneName([job.pickup, job.dropoff ?? "home"])}${marks
            .filter(Boolean)
            .map((mark) => `, ${mark}`)
            .join("")}`
        : "";
      return element(
        "li",
        "",
        element("span", "", element("b", "", id), ends),
        element("span", "", end ? `ends ${moment(end.mid_s)}` : ""),
      );
    };
    const listOf = (own) => own.length && element("ul", "pairs", ...own.map(jobItem));
    const reroute = decisions.findLast(
      (decision) => decision.kind === "route" && truck.route.length && decision.reason.includes(truck.route.join(" ")),
    );
    const whyRoute = reroute
      ? `Changed at ${moment(reroute.time_s)}: ${reroute.reason.split(": ").at(-1)}`
      : "The best way in the traffic when it was given.";
    const chosen = typeof block_chosen_s === "number" ? `at ${moment(block_chosen_s)}` : "at the gate";
    const whyTitle = truck.truck_class === "internal" ? "Why" : `Why it was so advised, ${chosen}`;
    const others = decisions.filter(
      (decision) => decision !== reroute && !(truck.reason && decision.reason.endsWith(truck.reason)),
    );
    return [
      element("h2", "", icon(truck), truck.id),
      element("p", "note", about.filter(Boolean).join(", ")),
      element("p", className, state),
      ...(truck.degraded
        ? [element("p", "state-warning", "Degraded: a simple rule decided, as a service was failing.")]
        : []),
      ...(truck.truck_class === "internal" ? [this.#buttons(truck)] : []),
      ...section("What holds it", line(held_by && phrase(held_by))),
      ...section(truck.job ? "Why it gets no more work" : "Why it has no work", line(whyIdle(truck))),
      ...section("Job", listOf(jobs.filter((job) => job.id === truck.job))),
      ...section(
        "Leaves",
        line(leaves && `${moment(leaves.mid_s)}, between ${moment(leaves.low_s)} and ${moment(leaves.high_s)}`),
      ),
      ...section(whyTitle, line(sentence(truck.reason))),
      ...section(
        shadow ? "Route it would be given" : "Route",
        truck.route.length > 1 &&
          element("div", "", line(truck.route.join(" › ")), element("p", "note", truck.degraded ? "" : whyRoute)),
      ),
      ...section(shadow ? "It would do next" : "Next", listOf(jobs.filter((job) => job.id !== truck.job))),
      ...section("Other decisions", others.length && element("ul", "log", ...others.toReversed().map(decisionItem))),
    ];
  }
}
