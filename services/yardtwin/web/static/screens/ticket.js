// A haulier's ticket: the block, the way and the expected wait.
import { bayOf, joined, say, stopScene } from "./words.js";

/** @import { Session } from "./session.js" */
/** @import { Display, Memory, Scene, Step } from "./types.js" */

/** The twin may only guess how far a truck has got, so the driver can pick a stop, and that pick holds. */
let picked = "";

/**
 * @param {Session} session
 * @param {Memory} memory
 * @param {Display} display
 * @returns {Scene}
 */
export function ticketScene(session, memory, { steps, current = 0, wait_min }) {
  const step = steps.find(({ stage }) => stage === picked) ?? steps[current];
  if (!step) return { tone: "quiet", headline: say("ticket_no_advice") };
  const scene = stopScene(step, memory.layout);
  const isCurrent = step === steps[current];
  const wait = isCurrent && wait_min !== undefined && say(wait_min ? "expected_wait" : "no_wait", { count: wait_min });
  /** @param {Step} other */
  const pick = (other) => () => {
    picked = other === steps[current] ? "" : other.stage;
    session.change({});
  };
  const rows = steps.map((other) => ({
    label: say(`go_${other.stage}`),
    value: joined(other.place, bayOf(other)),
    act: pick(other),
    current: other === step,
  }));
  const first = memory.accepted;
  const now = steps.find(({ stage }) => stage === first?.stage);
  if (first && now && now.place !== first.place) {
    const accept = () => session.change({ accepted: now });
    return {
      ...stopScene(now, memory.layout),
      tone: "changed",
      alert: say("changed", { place: first.place }),
      buttons: [{ label: say("acknowledge"), style: "acknowledge", act: accept }],
    };
  }
  if (first?.stage !== steps[current].stage) queueMicrotask(() => session.change({ accepted: steps[current] }));
  return { ...scene, note: joined(scene.note, wait), rows };
}
