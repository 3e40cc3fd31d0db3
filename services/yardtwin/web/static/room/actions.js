// Acting on the twin: a change is put together, its effect is forecast, and only then can it be confirmed.
import { comparison } from "./comparison.js";
import { button, byId, element, fill, having, onPress } from "./dom.js";
import { FORMS, truckName } from "./forms.js";
import { post, refusal, tryGet } from "./link.js";
import { moment, phrase, sentence } from "./words.js";

const TOAST_MS = 12000;
const CONFIRM_MS = 15000;
const newId = () => [...crypto.getRandomValues(new Uint32Array(4))].map((part) => part.toString(16)).join("-");

export class Actions {
  /** Makes the request from the fields as they stand. */
  #read = null;
  /** The request whose effect is on the screen. Its id makes a second press, or a retry, harmless. */
  #shown = null;
  #asked = 0;
  #note = "";
  /** The form's words for the names that the twin gives to fields. */
  #labels = new Map();
  #toast = 0;

  constructor(terminal, onChange) {
    Object.assign(this, { terminal, onChange });
    byId("action-kind").append(...Object.entries(FORMS).map(([kind, [name]]) => new Option(name, kind)));
    byId("action-kind").addEventListener("change", ({ target }) => this.compose(target.value));
    byId("action-form").addEventListener("submit", (event) => (event.preventDefault(), this.#preview()));
    byId("action-fields").addEventListener("input", () => this.#say());
    byId("action").addEventListener("close", () => byId("action").open || this.#say());
    byId("confirm").addEventListener("click", () => this.#confirm());
    byId("act").addEventListener("click", () => this.compose(byId("action-kind").value));
    for (const id of ["changes", "toast"]) onPress(byId(id), ({ undo }) => this.review({ undo }, "Undo"));
  }

  /** Opens the form of one action, with what is `given` filled in. */
  compose(kind, given = {}) {
    const fields = FORMS[kind][1](this.terminal, given);
    byId("action-kind").value = kind;
    this.#read = () => ({ actions: [Object.assign({ kind }, ...fields.map((field) => field.read()))] });
    this.#open("Act", "", fields, true);
  }

  /** Goes straight to the effect of {actions} or {undo}, unless there are new trucks to be named. */
  review(request, title, note = "") {
    const unnamed = request.actions?.filter((action) => action.kind === "add_truck" && !action.truck) ?? [];
    const fields = unnamed.map((_, index) => truckName(`Id of new truck ${index + 1} in the feed`));
    const filled = (action) => ({ ...action, ...fields[unnamed.indexOf(action)]?.read() });
    this.#read = () => (request.actions ? { actions: request.actions.map(filled) } : request);
    this.#open(title, note, fields, false);
    if (!fields.length) this.#preview();
  }

  /** The form that suits what was clicked on the map. */
  composeFor({ arc, node }) {
    const { terminal } = this;
    if (arc) this.compose(terminal.outage("lane_closed", arc.from, arc.to) ? "open_lane" : "close_lane", arc);
    else if (node?.kind.endsWith("crane"))
      this.compose(terminal.outage("crane_down", node.id) ? "start_crane" : "stop_crane", { crane: node.id });
  }

  #open(title, note, fields, withChoice) {
    if (!document.body.matches(".may-act:not(.standby)")) return;
    this.#note = note;
    this.#labels = new Map(fields.flatMap(({ label, names }) => names.map((name) => [name, label.split(/[,:.]/)[0]])));
    fill(byId("action-title"), title);
    byId("action-choice").hidden = !withChoice;
    byId("action-fields").replaceChildren(
      ...fields.flatMap(({ label, input, list }) => [element("label", "", label, input), list ?? ""]),
    );
    this.#say();
    if (!byId("action").open) byId("action").showModal();
  }

  /** Whatever effect was shown, or is on its way, no longer counts. */
  #say(...content) {
    this.#shown = null;
    byId("confirm").disabled = true;
    fill(byId("effect"), ...content);
    return ++this.#asked;
  }

  /** `news` is what has changed since an earlier preview of the same request. */
  async #preview(news = []) {
    const request = this.#read();
    const asked = this.#say(element("p", "note", "Forecasting with and without it…"));
    const answer = await post("preview", request).catch((error) => ({ error }));
    if (asked !== this.#asked) return;
    const told = news.map((line) => element("p", "risk", `Not made, as this has changed meanwhile: ${phrase(line)}.`));
    if (answer.error)
      return void this.#say(...told, element("p", "fault", `This cannot be done. ${this.#refusal(answer.error)}.`));
    const notes = [
      this.#note,
      this.terminal.state.status.shadow && "This twin is a shadow: its picture changes, and nothing reaches a truck.",
    ];
    this.#say(
      ...told,
      element("ul", "steps", ...answer.steps.map((step) => element("li", "", phrase(step)))),
      ...answer.risks.map((risk) => element("p", "risk", phrase(risk))),
      answer.effect
        ? comparison(answer.effect, "With it")
        : element("p", "state-warning", `Its effect cannot be forecast: ${answer.no_effect}.`),
      ...notes.filter(Boolean).map((note) => element("p", "", note)),
    );
    this.#shown = { ...request, request_id: newId(), seen: answer.standing };
    byId("confirm").disabled = false;
  }

  #refusal(error) {
    return sentence(refusal(error, this.#labels));
  }

  async #confirm() {
    const [request, asked] = [this.#shown, this.#asked];
    // The dialog may be closed, or hold another action, by the time that the outcome is known.
    const tell = (text) => {
      if (asked !== this.#asked) return this.#announce(element("span", "", text));
      byId("effect").querySelector(".fault")?.remove();
      byId("effect").append(element("p", "fault", text));
      return byId("effect").lastChild.scrollIntoView({ block: "nearest" });
    };
    byId("confirm").disabled = true;
    let change = await post("act", request, CONFIRM_MS).catch((error) => ({ error }));
    const { error } = change;
    if (error?.isUncertain) {
      tell(`It is not known whether the change was made, as ${error.message}. Finding out…`);
      change = await outcomeOf(request.request_id);
    }
    if (change?.id) {
      if (asked === this.#asked) byId("action").close();
      return this.#announceDone(change);
    }
    if (asked === this.#asked && error.news) return this.#preview(error.news);
    if (asked === this.#asked) byId("confirm").disabled = false;
    return tell(error.isUncertain ? "The change was not made." : `Not confirmed: ${refusal(error, this.#labels)}.`);
  }

  #announceDone({ id, steps, can_undo }) {
    const more = steps.length > 1 ? `, and ${steps.length - 1} more` : "";
    this.#announce(
      element("span", "", `Done: ${phrase(steps[0])}${more}`),
      can_undo ? button("Undo…", { undo: id }) : "",
    );
    this.onChange();
  }

  #announce(...content) {
    fill(byId("toast"), ...content);
    clearTimeout(this.#toast);
    this.#toast = setTimeout(() => fill(byId("toast")), TOAST_MS);
  }
}

/** The change of this id, or nothing if it was not made. It asks until the twin answers. */
async function outcomeOf(id) {
  for (;;) {
    const answer = await tryGet(`change?id=${encodeURIComponent(id)}`);
    if (answer) return answer.change;
  }
}

export function showChanges(changes = []) {
  if (byId("changes-panel").hidden) return;
  const items = changes.toReversed().map(({ id, time_s, user, steps, can_undo, undone }) => {
    const undo =
      can_undo && having(button("Undo…", { undo: id }, "for-actors"), { ariaLabel: `Undo: ${phrase(steps[0])}` });
    const item = element(
      "li",
      "",
      element("time", "", moment(time_s, true)),
      ...steps.map((step) => element("p", "", element("b", "", phrase(step)))),
      element("p", "by note", element("span", "", `By ${user}${undone ? ", undone since" : ""}`), undo || ""),
    );
    return having(item, { data: { key: id } });
  });
  const none = element("li", "empty-note", "Nobody has changed anything on this page.");
  fill(byId("changes"), ...(items.length ? items : [none]));
}
