// A yard crane's screen: whom to serve next, and when to change blocks.
import { bayOf, joined, say } from "./words.js";

/** @import { Session } from "./session.js" */
/** @import { Button, Display, Memory, Scene, Step } from "./types.js" */

/** The lift that the operator has picked, since the truck under the crane may not be the one advised. */
let picked = "";
/** The advised move that the operator has put off. */
let putOff = "";

/**
 * @param {Session} session
 * @param {Memory} memory
 * @param {Display} display
 * @returns {Scene}
 */
export function craneScene(session, memory, display) {
  /**
   * @param {string} button
   * @param {string} word
   * @param {Button["style"]} [style]
   * @param {string} [lift]
   * @returns {Button}
   */
  const buttonFor = (button, word, style, lift) => {
    const label = say(word);
    return { label, style, act: () => session.press({ button, label, lift }) };
  };
  if (isStopped(memory, display)) {
    return { tone: "trouble", headline: say("crane_stop"), buttons: [buttonFor("working", "crane_working", "primary")] };
  }
  const steps = display.steps.filter(({ lift }) => !memory.presses.some((press) => press.lift === lift));
  const step = steps.find(({ lift }) => lift === picked) ?? steps[0];
  const stop = buttonFor("stopped", "crane_stop");
  const alert = display.held ? say("crane_held") : "";
  if (!step) return { tone: "quiet", alert, headline: say("nobody"), buttons: [stop] };

  /** @param {Step} other */
  const pick = (other) => () => {
    picked = other.lift ?? "";
    session.change({});
  };
  return {
    alert,
    lead: joined(say(step.has_arrived ? "serve_next" : "on_its_way"), say(liftOf(step))),
    headline: step.truck,
    detail: joined(bayOf(step), step.boxes > 1 && say("pair_of_boxes")),
    containers: step.containers,
    rows: steps
      .filter((other) => other !== step)
      .map((other) => ({
        label: joined(say(other.has_arrived ? "waiting" : "on_its_way"), bayOf(other)),
        value: other.truck,
        act: pick(other),
      })),
    buttons: [buttonFor("lifted", "lift_done", "primary", step.lift), stop],
  };
}

/**
 * @param {Session} session
 * @param {Memory} memory
 * @param {Display} display
 * @returns {Scene}
 */
export function machineScene(session, memory, display) {
  const pressed = memory.presses.findLast((press) => press.move);
  // The trucks in the new block are not known until the twin has heard of the arrival.
  if (pressed?.button === "arrived") return { tone: "quiet", headline: say("wait") };
  const move = pressed?.move ?? display.move;
  if (!move) putOff = "";
  if (!move || (!pressed && isStopped(memory, display))) return craneScene(session, memory, display);

  /** @type {(button: string, style: Button["style"]) => Button} */
  const buttonFor = (button, style) => {
    const label = say(button);
    return { label, style, act: () => session.press({ button, label, move }) };
  };
  /** @param {string} token */
  const setPutOff = (token) => () => {
    putOff = token;
    session.change({});
  };
  if (pressed || move.under_way) {
    return { lead: say("moving_to"), headline: move.target, buttons: [buttonFor("arrived", "primary")] };
  }
  if (putOff !== move.token) {
    const buttons = [buttonFor("left", "acknowledge"), { label: say("not_yet"), act: setPutOff(move.token) }];
    return { tone: "changed", alert: say("change_blocks"), lead: say("move_to"), headline: move.target, buttons };
  }
  const scene = craneScene(session, memory, display);
  return { ...scene, rows: [{ label: say("move_to"), value: move.target, act: setPutOff("") }, ...(scene.rows ?? [])] };
}

/**
 * @param {Memory} memory
 * @param {Display} display
 */
function isStopped({ presses }, { stopped }) {
  const said = presses.findLast(({ button }) => button === "stopped" || button === "working");
  return said ? said.button === "stopped" : stopped;
}

/** @param {Step} step */
const liftOf = (step) => (["pickup", "collect"].includes(step.stage) ? "lift_on" : "lift_off");
