// Ids and reasons are users' text. They reach the page through these, as text nodes, and never as markup.
export const { element } = yardtwin;
export const byId = (id) => document.getElementById(id);

/** Sets properties, such as `title`, and with `data` those of the dataset. */
export function having(node, { data = {}, style = {}, ...properties }) {
  Object.assign(node.dataset, data);
  Object.assign(node.style, style);
  return Object.assign(node, properties);
}

/**
 * Changes only what differs, so that the focus and a selection of text survive, and a screen reader does not repeat
 * itself. An element with `data-key` keeps its identity when it moves. Listen on the parent: children are not kept.
 */
export function fill(parent, ...children) {
  const nodes = children.map((child) => (child instanceof Node ? child : new Text(child)));
  const [old, focused] = [[...parent.childNodes], document.activeElement];
  const keyed = new Map(old.filter((node) => node.dataset?.key).map((node) => [node.dataset.key, node]));
  const kept = nodes.map((node, index) => {
    const like = node.dataset?.key ? keyed.get(node.dataset.key) : !old[index]?.dataset?.key && old[index];
    return like?.nodeName === node.nodeName ? makeLike(like, node) : node;
  });
  const staying = new Set(kept);
  for (const node of old) if (!staying.has(node)) node.remove();
  kept.forEach(
    (node, index) => parent.childNodes[index] === node || parent.insertBefore(node, parent.childNodes[index]),
  );
  if (focused !== document.activeElement && focused?.isConnected) focused.focus({ preventScroll: true });
}

function makeLike(old, model) {
  if (old.isEqualNode(model)) return old;
  if (old instanceof Text) return Object.assign(old, { data: model.data });
  for (const name of old.getAttributeNames()) if (!model.hasAttribute(name)) old.removeAttribute(name);
  for (const { name, value } of model.attributes) {
    // The page's policy forbids the style attribute, but not the property.
    if (name === "style") old.style.cssText = value;
    else if (old.getAttribute(name) !== value) old.setAttribute(name, value);
  }
  fill(old, ...model.childNodes);
  return old;
}

/** A small button that is known by its dataset. */
export const button = (text, data, className = "") =>
  having(element("button", `small ${className}`, text), { type: "button", data });

/** Calls `handle` with the dataset of any button pressed inside. */
export const onPress = (parent, handle) =>
  parent.addEventListener(
    "click",
    ({ target }) => target.closest("button") && handle(target.closest("button").dataset),
  );

export function table(headings, rows) {
  const row = (tag, cells) => element("tr", "", ...cells.map((cell) => element(tag, "", ...[cell].flat())));
  return element(
    "table",
    "",
    element("thead", "", row("th", headings)),
    element("tbody", "", ...rows.map((cells) => row("td", cells))),
  );
}

/** Buttons of which one is pressed. */
export function tabs(selector, handle) {
  const buttons = [...document.querySelectorAll(selector)];
  for (const button of buttons) {
    button.addEventListener("click", () => {
      for (const other of buttons) other.setAttribute("aria-pressed", other === button);
      handle(button.dataset);
    });
  }
}

/** Covers a chart with `text`, or with null uncovers it. */
export function cover(container, text) {
  if (text) container.dataset.empty = text;
  else delete container.dataset.empty;
}
