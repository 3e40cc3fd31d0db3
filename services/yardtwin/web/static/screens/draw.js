// Puts a scene on the screen. A part is rebuilt only when it changes, so that a press in progress is never lost.
import { drawMap } from "./map.js";
import { say } from "./words.js";

/** @import { Button, Layout, Row, Scene } from "./types.js" */

/** When an instruction changes, its button is dead for this long, so that a double tap never presses two. */
const DEAD_MS = 1000;
const CONTAINER_NUMBER = /^([A-Z]{4})(\d{6})(\d)$/;
/** @type {Map<string, string>} */
const drawn = new Map();
/** @type {Scene} */
let shown = { headline: "" };

/** @param {string} id */
export const part = (id) => /** @type {HTMLElement} */ (document.getElementById(id));

/**
 * @param {string} id
 * @param {string} [text]
 */
export function setText(id, text = "") {
  if (part(id).textContent !== text) part(id).textContent = text;
  part(id).hidden = !text;
}

/**
 * @template {keyof HTMLElementTagNameMap} Tag
 * @param {Tag} tag
 * @param {(Node | string)[]} children
 */
function element(tag, ...children) {
  const made = document.createElement(tag);
  made.append(...children);
  return made;
}

/**
 * @param {string} name
 * @param {unknown} content
 */
function hasChanged(name, content) {
  const text = JSON.stringify(content ?? null);
  return drawn.get(name) !== text && Boolean(drawn.set(name, text));
}

/** @param {string} number In the groups in which it is painted on the box. */
function containerItem(number) {
  const groups = CONTAINER_NUMBER.exec(number)?.slice(1) ?? [number];
  return element("li", ...groups.map((group) => element("span", group)));
}

/** @type {(row: Row, index: number) => HTMLElement} */
function rowItem({ label, value, act, current }, index) {
  const row = element(act ? "button" : "p", element("span", label), element("b", value));
  if (act) row.addEventListener("click", () => shown.rows?.[index].act?.());
  if (current) row.setAttribute("aria-current", "true");
  return element("li", row);
}

/** @type {(button: Button, index: number) => HTMLElement} */
function buttonOf({ label, style }, index) {
  const button = element("button", label);
  button.className = style ?? "";
  button.addEventListener("click", () => shown.buttons?.[index].act());
  return button;
}

/**
 * @param {Scene} scene
 * @param {Layout} [layout]
 */
export function draw(scene, layout) {
  shown = scene;
  const { headline, containers = [], rows = [], buttons = [] } = scene;
  part("screen").dataset.tone = scene.tone ?? "";
  for (const id of /** @type {const} */ (["alert", "lead", "headline", "detail", "note"])) setText(id, scene[id]);
  const longestWord = Math.max(...headline.split(" ").map((word) => word.length));
  part("headline").style.setProperty("--letters", String(Math.max(longestWord, headline.length / 2)));
  if (hasChanged("containers", containers)) part("containers").replaceChildren(...containers.map(containerItem));
  if (hasChanged("rows", rows)) part("rows").replaceChildren(...rows.map(rowItem));
  if (hasChanged("buttons", buttons)) part("buttons").replaceChildren(...buttons.map(buttonOf));
  if (hasChanged("instruction", [headline, containers, scene.tone])) deaden();

  if (!(scene.map && layout)) {
    drawn.delete("map");
    part("map").replaceChildren();
  } else if (hasChanged("map", [scene.map, layout.edition, part("map").clientWidth, part("map").clientHeight])) {
    drawMap(part("map"), layout, scene.map, say("map", { place: scene.map.target }));
  }
}

function deaden() {
  for (const button of part("buttons").querySelectorAll("button")) {
    if (!button.classList.contains("take-back")) button.disabled = true;
    setTimeout(() => (button.disabled = false), DEAD_MS);
  }
}
