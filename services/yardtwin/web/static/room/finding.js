// What the search finds beyond the trucks on the map: booked visits, jobs, and what has ended.
import { button, byId, element, fill } from "./dom.js";
import { tryGet } from "./link.js";
import { phrase, sentence } from "./words.js";

/**
 * @typedef {object} Found
 * @property {"visit" | "job"} kind
 * @property {string} id
 * @property {(string | number)[]} about
 * @property {boolean} exact Whether the whole text is its id or its container.
 * @property {boolean} [open] A job that has yet to be done.
 * @property {string} [truck] The truck that has the job.
 */

// Each question makes the twin look through all its jobs, so it waits for a pause in the typing.
const TYPING_MS = 200;

export class Finding {
  #text = "";
  /** @type {Promise<Found[]>} */
  #answer = Promise.resolve([]);

  /**
   * Shows what the twin finds for the text, unless another text is asked for first.
   * @param {string} text
   * @returns {Promise<Found[]>}
   */
  ask(text) {
    if (text !== this.#text) {
      this.#text = text;
      show([]);
      this.#answer = this.#fetch(text);
    }
    return this.#answer;
  }

  /** Makes the next `ask` go to the twin again. */
  forget() {
    this.#text = "";
  }

  /** @param {string} text */
  async #fetch(text) {
    await new Promise((resolve) => setTimeout(resolve, TYPING_MS));
    if (!text || text !== this.#text) return [];
    const answer = await tryGet(`find?text=${encodeURIComponent(text)}`, 20000);
    if (text !== this.#text) return [];
    show(answer?.found ?? []);
    return answer?.found ?? [];
  }
}

/** @param {Found[]} found */
function show(found) {
  const list = /** @type {HTMLElement} */ (byId("found"));
  list.hidden = !found.length;
  fill(list, ...found.map(itemOf));
}

/** @param {Found} found */
function itemOf({ kind, id, about, exact, open, truck }) {
  const buttons = [
    truck && button(`Show ${truck}`, { show: truck }),
    open && button("Redirect…", { kind: "redirect_job", job: id }, "for-actors"),
    open && !truck && button("Pin…", { kind: "pin_job", job: id }, "for-actors"),
  ].filter(Boolean);
  return element(
    "li",
    exact ? "exact" : "",
    element("b", "", `${sentence(kind)} ${id}`),
    element("p", "note", phrase(about)),
    buttons.length ? element("p", "buttons", ...buttons) : "",
  );
}
