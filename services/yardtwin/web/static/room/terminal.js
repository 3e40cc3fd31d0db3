// The layout and the latest state, with what several parts of the page look up in them.
export const keyOf = (...ids) => ids.join("\n");
export const NEARLY_FULL = 0.9;

export class Terminal {
  constructor(data) {
    Object.assign(this, data);
    this.nodes = new Map(data.map.nodes.map((node) => [node.id, node]));
    this.arcs = new Map(data.map.arcs.map((arc) => [keyOf(arc.from, arc.to), arc]));
    this.stops = data.map.nodes.filter((node) => node.kind !== "road");
    this.outlook = {};
  }

  take(state) {
    this.state = state;
    this.outages = new Map(state.outages.map((outage) => [keyOf(outage.kind, ...outage.subject), outage]));
    this.lanes = new Map(state.lanes.map((lane) => [keyOf(lane.from, lane.to), lane]));
    this.cranes = new Map(state.cranes.map((crane) => [crane.id, crane]));
  }

  get fleet() {
    return this.state.trucks.filter((truck) => truck.truck_class === "internal");
  }

  /** The yard cranes that can change blocks. */
  get machines() {
    return this.state.yard_machines;
  }

  outage(kind, ...subject) {
    return this.outages.get(keyOf(kind, ...subject));
  }

  crane(id) {
    return this.cranes.get(id) ?? { handling: 0, queued: 0, inbound: 0 };
  }

  /** Its stock and its cranes' bays in words, each where it has any, and whom it is advised to serve. */
  block({ id, max_stock, bays: length, first_bays }) {
    const { stock, bays } = this.crane(id);
    return {
      share: stock === undefined ? undefined : max_stock ? stock / max_stock : 1,
      stock: stock === undefined ? undefined : `${stock} of ${max_stock}`,
      bays: length ? `${(bays?.length ? bays : first_bays).join(", ")} of ${length}` : undefined,
      order: new Map(Object.entries(this.outlook.crane_orders ?? {})).get(id) ?? [],
    };
  }

  /** The trucks that are plugged in there, and the others that have been sent there. */
  charger(id) {
    const { trucks } = this.state;
    return {
      charging: trucks.filter((truck) => truck.charging && truck.node === id),
      coming: trucks.filter((truck) => !truck.charging && truck.charger === id),
    };
  }

  /** 0 for a free lane, to 3 for one that is full and standing. Trucks that are held up count for most. */
  congestion(arc) {
    const { trucks = 0, queued = 0 } = this.lanes.get(keyOf(arc.from, arc.to)) ?? {};
    const share = trucks / arc.capacity;
    if (queued) return share >= 1 ? 3 : share >= 0.5 || queued > 1 ? 2 : 1;
    return share >= 0.5 && trucks > 1 ? 1 : 0;
  }

  /** Each quay crane: "down", on a "break", "working", "waiting" for a truck while it has moves left, or "idle". */
  quayCranes() {
    return this.stops
      .filter((node) => node.kind === "quay_crane")
      .map(({ id }) => {
        const crane = this.crane(id);
        const hasWork = crane.inbound || crane.queued || this.outlook.cranes_with_work?.includes(id);
        const outage = this.outage("crane_down", id);
        const usual = crane.handling ? "working" : hasWork ? "waiting" : "idle";
        const state = outage ? (outage.planned ? "break" : "down") : usual;
        return { ...crane, id, state, ...this.#craneForecast(id) };
      });
  }

  /** Its rate, and the share of its time that it will stand. With ships, both are as the ship's own card has them. */
  #craneForecast(id) {
    const { ships = [], forecast } = this.outlook;
    if (ships.length) {
      const own = ships.flatMap((ship) => ship.cranes).find((crane) => crane.id === id && crane.shares);
      return own ? { rate: own.moves_per_hour, idle: 1 - (own.shares.lifting ?? 0) } : {};
    }
    const own = new Map(Object.entries(forecast?.quay_cranes ?? {})).get(id);
    return own?.moves ? { rate: own.moves_per_hour, waited_s: own.waited_s } : {};
  }
}
