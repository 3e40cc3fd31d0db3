// What needs attention, the costliest first, each with a remedy if the twin has found one.
import { button, byId, element, fill, having, onPress } from "./dom.js";
import { phrase, span } from "./words.js";

export class Attention {
  #items = [];

  /** `show` is given {truck} or {node}. */
  constructor(terminal, actions, show) {
    this.terminal = terminal;
    onPress(byId("attention"), ({ item, press }) => {
      const { remedy, offer, truck, node } = this.#items.find(({ key }) => key === item);
      if (press === "remedy") actions.review({ actions: remedy.actions }, "The twin's remedy");
      else if (press === "offer") actions.compose(offer.kind, offer.given);
      else show({ truck, node });
    });
  }

  update() {
    const { attention = [], attention_count: count } = this.terminal.outlook;
    const list = byId("attention");
    // The order holds still under the pointer, or a click could land on another item's button.
    const places = new Map(list.matches(":hover") ? this.#items.map(({ key }, place) => [key, place]) : []);
    const place = ({ key }) => places.get(key) ?? places.size;
    this.#items = attention.toSorted((a, b) => place(a) - place(b));
    const none = element("li", "empty-note", "Nothing needs attention.");
    fill(list, ...(attention.length ? this.#items.map(itemOf) : [none]));
    const some = count > attention.length ? `${attention.length} of ${count}` : count;
    fill(byId("attention-note"), count ? `${some}, costliest first` : "");
  }
}

function itemOf({ key, level, title, details, cost_s, truck, node, remedy, offer }) {
  const press = (text, what, className) =>
    having(button(text, { item: key, press: what }, className), { ariaLabel: `${text} ${phrase(title)}` });
  const cost = having(element("span", "cost note", cost_s >= 30 ? `cost ${span(cost_s)}` : ""), {
    title: "An estimate of its cost, in weighted ship time",
  });
  const side = element(
    "div",
    "side",
    cost,
    truck || node ? press("Show", "show") : "",
    offer ? press(offer.label, "offer", "for-actors") : "",
  );
  const text = element(
    "div",
    "text",
    element("b", "", phrase(title)),
    ...details.map((line) => element("p", "note", phrase(line))),
  );
  const cure = remedy
    ? element(
        "div",
        "remedy",
        element("p", "", phrase(remedy.title), element("span", "better", remedy.effect)),
        press("Review…", "remedy", "for-actors"),
      )
    : "";
  return having(element("li", `matter ${level}`, text, side, cure), { data: { key } });
}
