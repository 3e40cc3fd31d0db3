// A tractor's screen: where to go now.
import { bayOf, joined, say, stopScene } from "./words.js";

/** @import { Session } from "./session.js" */
/** @import { Button, Display, Memory, Row, Scene, Step } from "./types.js" */

const PROBLEMS = ["cannot_container", "cannot_way", "cannot_truck"];
let askingWhy = false;

/**
 * What a driver must hear of if it changes. A new route to the same place is not among it.
 * @param {Step} [step]
 */
const gist = (step) => step && JSON.stringify([step.lift, step.place, step.bay, step.containers, step.boxes]);

/**
 * @param {Session} session
 * @param {Memory} memory
 * @param {Display} display
 * @returns {Scene}
 */
export function tractorScene(session, memory, display) {
  const lifted = memory.presses.filter((press) => press.button === "lifted").map((press) => press.lift);
  const [step, next] = /** @type {(Step | undefined)[]} */ (display.steps.filter(({ lift }) => !lifted.includes(lift)));
  const said = memory.presses.findLast((press) => press.button !== "lifted")?.button ?? display.pause;
  if (said && said !== "ready") return pauseScene(session, said, step);

  /** @param {string} button */
  const pause = (button) => () => {
    askingWhy = false;
    // The twin takes back a job whose container is not on the truck yet, which is then no surprise.
    const accepted = step?.stage === "dropoff" ? memory.accepted : undefined;
    session.press({ button, label: say(button), lift: button === "break" ? undefined : step?.lift }, { accepted });
  };
  /** @param {boolean} asking */
  const askWhy = (asking) => () => {
    askingWhy = asking;
    session.change({});
  };
  const scene = step ? stepScene(step, memory, display) : idleScene(display);
  scene.rows = rowsOf(next, memory, display);
  if (memory.view_only) return scene;

  const others = [
    { label: say("break"), act: pause("break") },
    { label: say("cannot"), act: askWhy(true) },
  ];
  if (askingWhy) {
    /** @type {Button[]} */
    const choices = PROBLEMS.map((problem) => ({ label: say(problem), act: pause(problem), style: "choice" }));
    return { headline: say("cannot_why"), buttons: [...choices, { label: say("go_back"), act: askWhy(false) }] };
  }
  if (gist(step) !== gist(memory.accepted)) {
    const alert = memory.accepted ? say("changed", { place: placeOf(memory.accepted) }) : say("new_job");
    /** @type {Button} */
    const accept = { label: say("acknowledge"), style: "acknowledge", act: () => session.change({ accepted: step }) };
    return { ...scene, tone: "changed", alert, buttons: [accept, ...others] };
  }
  if (!step?.lift) return { ...scene, buttons: others };
  const label = say(step.stage === "pickup" ? "loaded" : "unloaded");
  // The driver has had the next step in view, so it needs no acknowledging unless it changes.
  const changes = { accepted: next, last: step.stage === "dropoff" ? step : undefined };
  const act = () => session.press({ button: "lifted", label, lift: step.lift }, changes);
  return { ...scene, buttons: [{ label, style: "primary", act }, ...others] };
}

/**
 * @param {Step} step
 * @param {Memory} memory
 * @param {Display} display
 * @returns {Scene}
 */
function stepScene(step, memory, display) {
  const scene = stopScene(step, memory.layout);
  const unnumbered = step.job && !step.containers.length && say("job", { job: step.job });
  const note = joined(step.cancelled && say("cancelled"), scene.note, unnumbered);
  return { ...scene, note, map: { route: step.route, target: step.place, at: display.at } };
}

/**
 * @param {Display} display
 * @returns {Scene}
 */
function idleScene(display) {
  if (display.out_of_service) return { tone: "trouble", headline: say("out_of_service"), note: say("call_control_room") };
  return { tone: "quiet", headline: say("wait"), note: say("wait_note") };
}

/**
 * @param {Session} session
 * @param {string} pause
 * @param {Step} [step]
 * @returns {Scene}
 */
function pauseScene(session, pause, step) {
  const label = say("ready");
  /** @type {Button[]} */
  const buttons = [{ label, style: "primary", act: () => session.press({ button: "ready", label }) }];
  const rows = step?.stage === "dropoff" ? [{ label: say("still_loaded"), value: placeOf(step) }] : [];
  if (pause === "break") return { tone: "quiet", headline: say("on_a_break"), rows, buttons };
  return { tone: "trouble", headline: say(pause), note: say("call_control_room"), rows, buttons };
}

/**
 * @param {Step | undefined} next
 * @param {Memory} memory
 * @param {Display} display
 * @returns {Row[]}
 */
function rowsOf(next, { last }, { likely }) {
  const rows = [];
  if (next) rows.push({ label: say("then"), value: placeOf(next) });
  else if (likely) rows.push({ label: say("likely_next"), value: likely });
  // A driver who pressed too soon, and noticed too late, still needs to know where the container goes.
  if (last) rows.push({ label: say("last"), value: joined(placeOf(last), ...last.containers) });
  return rows;
}

/** @param {Step} step */
const placeOf = (step) => joined(step.place, bayOf(step));
