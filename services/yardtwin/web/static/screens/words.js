// Every word on a screen comes from words.json, which a terminal may translate.
import { read, write } from "./storage.js";

/** @type {Record<string, string>} */
let words = JSON.parse(read("words") ?? "{}");

/** Whether there are words, from the twin or else from the last time. */
export async function loadWords() {
  try {
    const response = await fetch("words.json", { signal: AbortSignal.timeout(4000) });
    words = (await response.json()).words ?? words;
    write("words", JSON.stringify(words));
  } catch {
    // There is no link.
  }
  if (!words.language) return false;
  document.documentElement.lang = words.language;
  document.documentElement.dir = words.direction;
  document.title = words.title;
  for (const element of document.querySelectorAll("[data-word]")) {
    element.textContent = say(element.getAttribute("data-word") ?? "");
  }
  return true;
}

/**
 * @param {string} name
 * @param {Record<string, string | number>} [values]
 */
export function say(name, values = {}) {
  return (words[name] ?? name).replace(/\{(\w+)\}/g, (_, field) => String(values[field]));
}

/** @param {(string | number | false | undefined)[]} parts */
export const joined = (...parts) => parts.filter(Boolean).join(" · ");

/** @param {import("./types.js").Step} step */
export const bayOf = (step) => (step.bay ? say("bay", { bay: step.bay }) : "");

/**
 * The stop in large type, as a tractor and a haulier see it.
 * @param {import("./types.js").Step} step
 * @param {import("./types.js").Layout} [layout]
 * @returns {import("./types.js").Scene}
 */
export function stopScene(step, layout) {
  const kind = layout?.nodes.find((node) => node.id === step.place)?.kind;
  return {
    lead: say("where", { action: say(`go_${step.stage}`), kind: kind ? say(kind) : "" }),
    headline: step.place,
    detail: joined(bayOf(step), step.boxes > 1 && say("pair_of_boxes")),
    containers: step.containers,
    note: step.crane_stopped ? say("crane_is_stopped") : "",
    map: { route: step.route, target: step.place },
  };
}
