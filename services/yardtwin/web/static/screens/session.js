// A screen's link to the twin, and its presses on their way there.
import { read, write } from "./storage.js";

/** @import { Answer, Memory, Press } from "./types.js" */

/** A press waits this long on the device, so that it can be taken back. The twin is told when it was made. */
const TAKE_BACK_MS = 10_000;
const WAIT_S = 8;
const WAIT_WITH_POSITION_S = 3;
const PATIENCE_S = 4;
const RETRY_MS = 2000;
const MOST_PRESSES_AT_ONCE = 50;

export class Session {
  /** Whether the last call was answered. It is undefined before the first. @type {boolean | undefined} */
  inTouch;
  /** Gives the device's position, if it is shared. @type {() => object | undefined} */
  fix = () => undefined;
  #key;
  #onChange;
  #interruption = new AbortController();
  #text = "";
  /** @type {Memory | undefined} */
  #memory;

  /**
   * @param {string} key Where in the browser's storage its memory is.
   * @param {() => void} onChange
   */
  constructor(key, onChange) {
    this.#key = key;
    this.#onChange = onChange;
  }

  /** Storage is read each time, so that two tabs of one device never give two presses the same number. */
  get memory() {
    const text = read(this.#key) ?? "";
    if (text !== this.#text) {
      this.#text = text;
      this.#memory = text ? JSON.parse(text) : undefined;
    }
    return this.#memory;
  }

  /** A device that has slept has had no failed call, and still holds old news. */
  get isFresh() {
    return Boolean(this.inTouch) && Date.now() - (this.memory?.heard_ms ?? 0) < 1000 * (WAIT_S + PATIENCE_S);
  }

  /** @param {Pick<Memory, "token" | "kind" | "subject" | "view_only">} identity */
  begin(identity) {
    write(this.#key, JSON.stringify({ ...identity, presses: [], last_press: 0 }));
    this.inTouch = undefined;
    this.#interruption.abort();
  }

  /** @param {Partial<Memory>} changes */
  change(changes) {
    this.#save(changes);
    this.#interruption.abort();
    this.#onChange();
  }

  /**
   * @param {Pick<Press, "button" | "label" | "lift" | "move">} press
   * @param {Partial<Memory>} [changes] What goes with it, and is taken back with it.
   */
  press(press, changes = {}) {
    if (!this.memory) return;
    const { presses, last_press, accepted, last } = this.memory;
    const made = { ...press, number: last_press + 1, pressed_ms: Date.now(), before: { accepted, last } };
    this.change({ ...changes, presses: [...presses, made], last_press: made.number });
  }

  /** The last press, for as long as the twin cannot have heard of it. */
  get revocable() {
    const press = this.memory?.presses.at(-1);
    return press?.may_have_arrived ? undefined : press;
  }

  takeBack() {
    const press = this.revocable;
    if (!press) return;
    const { accepted, last } = press.before;
    // Without its tag the display is asked for afresh, in case a newer one was held back for this press.
    const answer = this.memory?.answer && { ...this.memory.answer, tag: "" };
    this.change({ accepted, last, answer, presses: this.memory?.presses.slice(0, -1) });
  }

  /** Calls the twin until it no longer knows the device or the ticket. */
  async run() {
    for (let memory; (memory = this.memory); this.#onChange()) {
      const interruption = (this.#interruption = new AbortController());
      try {
        await this.#exchange(memory, interruption);
      } catch {
        if (interruption.signal.aborted && interruption.signal.reason !== "silence") continue;
        this.inTouch = false;
        this.#onChange();
        // Spread out, so that a whole fleet does not come back at one instant.
        await new Promise((resolve) => setTimeout(resolve, RETRY_MS * (0.5 + Math.random())));
      }
    }
  }

  /** @param {Partial<Memory>} changes */
  #save(changes) {
    if (this.memory) write(this.#key, JSON.stringify({ ...this.memory, ...changes }));
  }

  /**
   * @param {Memory} memory
   * @param {AbortController} interruption
   */
  async #exchange(memory, interruption) {
    const { presses, wait_s } = this.#due(memory);
    const report = {
      subject: memory.subject,
      presses: presses.map(({ number, button, lift, move, pressed_ms }) => {
        return { number, button, lift, move: move?.token, age_s: Math.max(0, Date.now() - pressed_ms) / 1000 };
      }),
      accepted: memory.kind === "truck" ? memory.accepted?.lift : undefined,
      fix: this.fix(),
      showing: memory.answer?.tag,
      wait_s,
    };
    const timer = setTimeout(() => interruption.abort("silence"), 1000 * (wait_s + PATIENCE_S));
    try {
      const headers = { authorization: `Bearer ${memory.token}`, "content-type": "application/json" };
      const request = { headers, signal: interruption.signal };
      const response = await fetch("api/report", { ...request, method: "POST", body: JSON.stringify(report) });
      // A proxy's or a hotspot's own page is not JSON, and must not be taken for the twin's refusal.
      const body = await response.json();
      if (this.memory?.token !== memory.token) return;
      if (!response.ok) return this.#refused(response.status, presses);
      this.#take(body);
      this.inTouch = true;
      if (body.edition !== memory.layout?.edition) {
        const layout = await fetch("api/layout", request);
        if (layout.ok) this.#save({ layout: await layout.json() });
      }
    } finally {
      clearTimeout(timer);
    }
  }

  /**
   * The presses to send now, and how long the twin may wait with its answer. None is sent into a radio gap, where it
   * could no longer be taken back.
   * @param {Memory} memory
   */
  #due(memory) {
    if (!this.isFresh) return { presses: [], wait_s: 0 };
    const latest = this.revocable;
    const age_ms = latest ? Date.now() - latest.pressed_ms : Infinity;
    const held_ms = age_ms < 0 ? 0 : Math.max(0, TAKE_BACK_MS - age_ms);
    const presses = (held_ms ? memory.presses.slice(0, -1) : memory.presses).slice(0, MOST_PRESSES_AT_ONCE);
    const marked = memory.presses.map((press) => (presses.includes(press) ? { ...press, may_have_arrived: true } : press));
    if (presses.length) {
      this.#save({ presses: marked });
      this.#onChange();
    }
    // A press cuts a call short. If the next began its wait anew, a sound link would pass for a gap.
    const unheard_s = Math.max(0, Date.now() - (memory.heard_ms ?? 0)) / 1000;
    const longest_s = Math.max(0, (memory.shares_position ? WAIT_WITH_POSITION_S : WAIT_S) - unheard_s);
    return { presses, wait_s: presses.length ? 0 : Math.min(longest_s, held_ms / 1000 || Infinity) };
  }

  /** @param {Answer} answer */
  #take(answer) {
    const memory = /** @type {Memory} */ (this.memory);
    const presses = memory.presses.filter((press) => press.number > (answer.last_press ?? 0));
    // An instruction made in ignorance of a lift that has happened is about to be overtaken, so it is not shown.
    const isBlind = presses.some(
      ({ button, lift }) => button === "lifted" && !answer.display.steps.some((step) => step.lift === lift),
    );
    const display = isBlind && answer.mode === "live" && memory.answer ? memory.answer.display : answer.display;
    this.#save({
      answer: { ...answer, display },
      heard_ms: Date.now(),
      presses,
      last_press: Math.max(memory.last_press, answer.last_press ?? 0),
      refusal: answer.refusals.length ? `refused_${answer.refusals[0]}` : memory.refusal,
    });
  }

  /**
   * @param {number} status
   * @param {Press[]} sent
   */
  #refused(status, sent) {
    if (status === 401) return write(this.#key, null);
    if ((status === 400 || status === 403) && sent.length) {
      // Sending them again would only hold up every later press.
      const presses = this.memory?.presses.filter(({ number }) => !sent.some((press) => press.number === number));
      return this.#save({ presses, accepted: undefined, refusal: "refused" });
    }
    throw new Error(`status ${status}`);
  }
}
