// Ids and reasons are users' text. They reach the page through these, as text nodes, and never as markup.
export const { element } = yardtwin;
export const byId = (id) => document.getElementById(id);

/** Leaves what has not changed alone, so that a selection of text survives and a screen reader does not repeat it. */
export function fill(parent, ...children) {
  const nodes = children.map((child) => (child instanceof Node ? child : new Text(child)));
  const old = [...parent.childNodes];
  nodes.forEach((node, index) => {
    if (!old[index]) parent.append(node);
    else if (!old[index].isEqualNode(node)) old[index].replaceWith(node);
  });
  for (const node of old.slice(nodes.length)) node.remove();
}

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
export function tabs(selector, onPress) {
  const buttons = [...document.querySelectorAll(selector)];
  for (const button of buttons) {
    button.addEventListener("click", () => {
      for (const other of buttons) other.setAttribute("aria-pressed", other === button);
      onPress(button.dataset);
    });
  }
}

/** Covers a chart with `text`, or with null uncovers it. */
export function cover(container, text) {
  if (text) container.dataset.empty = text;
  else delete container.dataset.empty;
}
