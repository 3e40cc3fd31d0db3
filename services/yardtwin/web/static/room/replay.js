// Looking back: the time slider, which shows the page as the journal has it, and the report's button.
import { byId, element, fill } from "./dom.js";
import { download, get, repeat } from "./link.js";
import { moment } from "./words.js";

const PLAY_SPEED = 30;
const FRAME_MS = 250;
const STEPS_S = { ArrowLeft: -10, ArrowDown: -10, ArrowRight: 10, ArrowUp: 10, PageDown: -300, PageUp: 300 };

export class Replay {
  /** The journal's answer for the time shown, or null while the map is live. */
  past = null;
  #wanted_s = null;
  #playing = false;

  /** `onFrame` is called when `past` has changed, with whether the new time does not follow on from the last. */
  constructor(terminal, onFrame) {
    Object.assign(this, { terminal, onFrame });
    const slider = byId("moment");
    slider.addEventListener("input", () => this.#goTo(slider.valueAsNumber));
    slider.addEventListener("keydown", (event) => {
      if (!(event.key in STEPS_S)) return;
      event.preventDefault();
      this.#goTo(slider.valueAsNumber + STEPS_S[event.key]);
    });
    byId("to-live").addEventListener("click", () => this.toLive());
    byId("play").addEventListener("click", () => this.#play(!this.#playing));
    byId("report").addEventListener("click", () => (fill(byId("report-state")), byId("report-dialog").showModal()));
    byId("report-form").addEventListener(
      "submit",
      (event) => (event.preventDefault(), saveReport(event.target.hours.value)),
    );
    for (const part of document.querySelectorAll(".card:not(#side, #map-card), .panel"))
      part.prepend(Object.assign(element("p", "when"), { hidden: true }));
    repeat(FRAME_MS, () => this.#step());
  }

  /** Keeps the slider's ends up to date. While one looks back, its right end holds still under the hand. */
  update() {
    const [slider, from_s] = [byId("moment"), this.terminal.outlook.replay_from_s];
    const now_s = Math.floor(this.terminal.state.status.time_s);
    slider.disabled = from_s === undefined;
    fill(
      byId("replay-from"),
      this.terminal.has_journal ? (slider.disabled ? "" : moment(from_s)) : "Looking back needs a --journal",
    );
    if (slider.matches(":active")) return;
    Object.assign(slider, { min: Math.ceil(from_s ?? 0), max: now_s, value: this.#wanted_s ?? now_s });
    slider.ariaValueText = this.#wanted_s === null ? "Live" : moment(this.#wanted_s, true);
  }

  toLive() {
    if (this.#wanted_s === null) return;
    [this.#wanted_s, this.past] = [null, null];
    this.#play(false);
    this.#show("");
    this.onFrame(true);
  }

  #goTo(time_s) {
    if (time_s >= Number(byId("moment").max)) return this.toLive();
    this.#wanted_s = Math.max(Number(byId("moment").min), time_s);
    return this.#show(`Looking back at ${moment(this.#wanted_s, true)}`);
  }

  #play(playing) {
    this.#playing = playing;
    fill(byId("play"), playing ? "Pause" : "Play");
  }

  #show(text) {
    byId("past").hidden = byId("play").disabled = !text;
    byId("map-card").classList.toggle("past", Boolean(text));
    byId("to-live").ariaPressed = String(!text);
    fill(byId("past"), text);
    document.body.classList.toggle("past", Boolean(this.past));
    for (const label of document.querySelectorAll(".when")) {
      const follows = label.closest("[data-rewinds]")?.dataset.rewinds;
      const isUnknown = follows === "state" && Boolean(this.past?.partial);
      const words = isUnknown ? "Not recorded for" : follows ? "As it was at" : "Live, not as at";
      label.classList.toggle("unknown", isUnknown);
      label.hidden = !this.past;
      label.classList.toggle("live", !follows);
      if (this.past) fill(label, `${words} ${moment(this.past.time_s, true)}`);
    }
    this.update();
  }

  async #step() {
    if (this.#playing && this.past?.time_s === this.#wanted_s)
      this.#goTo(this.#wanted_s + (PLAY_SPEED * FRAME_MS) / 1000);
    const time_s = this.#wanted_s;
    if (time_s === null || time_s === this.past?.time_s) return;
    const answer = await get(`past?time_s=${time_s}`, 60000).catch((error) => ({ error }));
    if (this.#wanted_s === null) return;
    if (answer.error) return this.#show(`The past cannot be shown: ${answer.error.message}.`);
    const ahead_s = time_s - this.past?.time_s;
    this.past = answer;
    this.#show(`Looking back at ${moment(this.#wanted_s, true)}${answer.partial ? ": positions and outages only" : ""}`);
    this.onFrame(!(ahead_s > 0 && ahead_s <= 15));
  }
}

async function saveReport(hours) {
  fill(byId("report-state"), "Reading the journal…");
  const said = await download(`report?hours=${hours}`).then(
    (file) => `Saved as ${file}.`,
    (error) => `No report: ${error.message}.`,
  );
  fill(byId("report-state"), said);
}
