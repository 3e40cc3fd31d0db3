"""Made-up exports in the forms of Navis N4's, with their truth, from a simulation that shares no code with yardtwin.

made = simulate(Site(days=2, pair_share=0.3))
write(path, made, Form(slot="{block}{bay:02}{row:02}.{tier}", legs="load"))
"""

import csv
import itertools
import random
from dataclasses import dataclass, field
from datetime import datetime, timedelta

import simpy

START = datetime(2026, 3, 2, 5)
COLUMNS = (
    "Time Completed", "Move Kind", "Unit Nbr", "Unit Type Length", "Carrier Visit", "Crane CHE Name", "From Position",
    "To Position", "Fetch CHE Name", "Carry CHE Name", "Put CHE Name", "Time of Fetch",
)  # fmt: skip
LABELS = {"DSCH": "Discharge", "LOAD": "Load", "RECV": "Receival", "DLVR": "Delivery", "SHFT": "Yard Shift"}


@dataclass(frozen=True)
class Site:
    """Every `swap_hours`, two machines of different blocks change places."""

    blocks: tuple = ("1A", "1B", "1C", "2A", "2B", "2C")
    berths: int = 2
    cranes_a_berth: int = 2
    trucks: int = 16
    days: int = 1
    trips_a_crane: int = 80
    pair_share: float = 0.25
    bays: int = 40
    swap_hours: float | None = None
    seed: int = 0


@dataclass(frozen=True)
class Form:
    """`legs` names the kinds of move that have a row for each machine's leg, whose middle position is a `lane`."""

    slot: str = "{block}.{bay:02}.{letter}.{tier}"
    lane: str = "{block}.{bay:02}.T.1"
    prefix: str = "Y-TML-"
    legs: str = ""
    time: str = "%y-%b-%d %H%M"
    without: tuple = ()
    labels: bool = False
    on_ship: str = "V-{ship}-{bay:02}0282"
    newest_first: bool = False
    other_columns: int = 0


@dataclass
class Box:
    """`lift_s` is its lift in the yard. `quay_s` is the end of its lift at the quay."""

    kind: str
    number: str
    block: str
    bay: int
    machine: str = ""
    lift_s: tuple = (0, 0)
    is_short: bool = False
    ship: str = ""
    ship_bay: int = 0
    crane: str = ""
    truck: str = ""
    quay_s: float = 0


@dataclass
class Made:
    """`machines` is the number in each block, and `places` has each place's kind, x and y."""

    site: Site
    places: dict
    machines: dict
    boxes: list = field(default_factory=list)
    trips: int = 0
    stops: int = 0

    @property
    def ship_boxes(self):
        return [box for box in self.boxes if box.ship]


def simulate(site):
    return _Terminal(site).run()


class _Terminal:
    def __init__(self, site):
        self.site = site
        self.random = random.Random(site.seed)
        self.env = simpy.Environment()
        self.cranes = [f"Q{301 + n}" for n in range(site.berths * site.cranes_a_berth)]
        places = {crane: ("quay_crane", 100 + 120 * n, 0) for n, crane in enumerate(self.cranes)}
        places |= {b: ("yard_crane", 130 + 260 * (n % 4), 140 + 90 * (n // 4)) for n, b in enumerate(site.blocks)}
        places["GATE"] = "gate", 0, 300 + 90 * (len(site.blocks) // 4)
        self.made = Made(site, places, {block: self.random.choice((1, 2)) for block in site.blocks})
        self.numbers = (f"TSTU{n:07}" for n in itertools.count(1))
        names = (f"R{n:02}" for n in itertools.count(1))
        self.machines = {block: simpy.Store(self.env) for block in site.blocks}
        for block, count in self.made.machines.items():
            self.machines[block].items += [next(names) for _ in range(count)]
        self.trucks = simpy.Store(self.env)
        self.trucks.items += [(f"TT{n + 1}", self.cranes[0]) for n in range(site.trucks)]
        self.bays = dict.fromkeys(site.blocks, 1)

    def run(self):
        work = [self.env.process(self.crane(n)) for n in range(len(self.cranes))]
        for block in self.site.blocks:
            self.env.process(self.landside(block))
        if self.site.swap_hours:
            self.env.process(self.swaps())
        self.env.run(self.env.all_of(work))
        self.made.boxes.sort(key=lambda box: box.lift_s)
        return self.made

    def about(self, mean_s):
        return self.env.timeout(mean_s * self.random.uniform(0.7, 1.3))

    def drive(self, here, there):
        (_, x, y), (_, far_x, far_y) = self.made.places[here], self.made.places[there]
        return self.about(30 + (abs(far_x - x) + abs(far_y - y)) / 5)

    def box(self, kind, block, **others):
        # A machine mostly stays at its bay, as real ones do.
        if self.random.random() < 0.4:
            self.bays[block] = self.random.randint(1, self.site.bays)
        return Box(kind, next(self.numbers), block, self.bays[block], **others)

    def lift(self, box):
        box.machine = yield self.machines[box.block].get()
        began_s = self.env.now
        yield self.about(90)
        box.lift_s = began_s, self.env.now
        self.machines[box.block].put(box.machine)
        self.made.boxes.append(box)

    def crane(self, index):
        crane, trips = self.cranes[index], []
        for day in range(self.site.days):
            yield self.env.timeout(max(0, day * 86_400 - self.env.now))
            ship, turn = f"SHIP{index // self.site.cranes_a_berth}D{day}", self.env.event().succeed()
            for n in range(self.site.trips_a_crane):
                if n % 20 == 0:
                    kind, blocks = ("DSCH", "LOAD")[n // 20 % 2], self.random.choices(self.site.blocks, k=4)
                is_pair = self.random.random() < self.site.pair_share
                is_short = is_pair or self.random.random() < 0.15
                block, bay = self.random.choice(blocks), 10 + n // 20 % 20 * 4
                stowed = {"ship": ship, "crane": crane, "is_short": is_short}
                sides = (-1, 1) if is_pair else (-is_short,)
                boxes = [self.box(kind, block, ship_bay=bay + side, **stowed) for side in sides]
                truck = yield self.trucks.get()
                ahead, turn = turn, self.env.event()
                trips.append(self.env.process(self.trip(boxes, *truck, ahead, turn, stops=n % 70 == 50)))
                yield self.about(100)
        yield self.env.all_of(trips)

    def trip(self, boxes, truck, at, ahead, turn, stops):
        first = boxes[0]
        for place in (first.crane, first.block) if first.kind == "DSCH" else (first.block, first.crane):
            yield self.drive(at, place)
            at = place
            if place == first.block:
                for box in boxes:
                    yield from self.lift(box)
                continue
            yield ahead
            self.made.stops += stops
            yield self.about(80 + 1800 * stops)
            turn.succeed()
            for box in boxes:
                box.truck = truck
                box.quay_s = self.env.now
        self.made.trips += 1
        self.trucks.put((truck, at))

    def landside(self, block):
        while True:
            yield self.env.timeout(self.random.expovariate(4 / 3600))
            kind = self.random.choice(("RECV", "DLVR", "SHFT"))
            box = self.box(kind, block)
            box.truck = "" if kind == "SHFT" else f"H{box.number[-6:]}"
            yield from self.lift(box)

    def swaps(self):
        while True:
            yield self.env.timeout(3600 * self.site.swap_hours)
            one, other = (self.machines[block] for block in self.random.sample(self.site.blocks, 2))
            first = yield one.get()
            second = yield other.get()
            yield self.about(600)
            one.put(second)
            other.put(first)


def rows_of(made, form):
    """With every column, and with times in seconds."""
    luck, rows = random.Random(made.site.seed), []
    for box in made.boxes:
        row = luck.randint(1, 8)
        fields = {"block": box.block, "bay": box.bay, "row": row, "letter": "ABCDEFGH"[row - 1]}
        slot, lane, moved = (
            form.prefix + text.format(**fields, tier=luck.randint(1, 5)) for text in (form.slot, form.lane, form.slot)
        )
        for source, target, machines, start_s, end_s in _legs(box, form, slot, lane, moved):
            rows.append(
                {
                    "Time Completed": end_s,
                    "Time of Fetch": start_s,
                    "Move Kind": LABELS[box.kind] if form.labels else box.kind,
                    "Unit Nbr": box.number,
                    "Unit Type Length": "NOM20" if box.is_short else "NOM40",
                    "Carrier Visit": box.ship,
                    "Crane CHE Name": box.crane * (box.crane in machines),
                    "From Position": source,
                    "To Position": target,
                }
                | dict(zip(("Fetch CHE Name", "Carry CHE Name", "Put CHE Name"), machines, strict=True))
            )
    return sorted(rows, key=lambda row: row["Time Completed"], reverse=form.newest_first)


def _legs(box, form, slot, lane, moved):
    on_ship = form.on_ship.format(ship=box.ship, bay=box.ship_bay, crane=box.crane)
    alone, (began_s, lifted_s) = (box.machine,) * 3, box.lift_s
    if box.kind == "DSCH" and "discharge" in form.legs:
        yield on_ship, lane, (box.crane, box.truck, box.truck), box.quay_s, began_s
        yield lane, slot, alone, began_s, lifted_s
    elif box.kind == "DSCH":
        yield on_ship, slot, (box.crane, box.truck, box.machine), box.quay_s, lifted_s
    elif box.kind == "LOAD":
        if "load" in form.legs:
            yield slot, lane, alone, began_s, lifted_s
        yield lane if "load" in form.legs else slot, on_ship, (box.machine, box.truck, box.crane), lifted_s, box.quay_s
    elif box.kind == "RECV":
        yield f"T-{box.truck}", slot, ("", "", box.machine), began_s, lifted_s
    elif box.kind == "DLVR":
        yield slot, f"T-{box.truck}", (box.machine, "", ""), began_s, lifted_s
    else:
        yield slot, moved, (box.machine, "", box.machine), began_s, lifted_s


def write(path, made, form=None):
    form = form or Form()
    columns = [column for column in COLUMNS if column not in form.without]
    with path.open("w", newline="") as file:
        writer = csv.writer(file)
        writer.writerow([*columns, *(f"Other {n}" for n in range(form.other_columns))])
        for row in rows_of(made, form):
            cells = [*(row[column] for column in columns), *[row["Unit Nbr"][4:]] * form.other_columns]
            writer.writerow(c if isinstance(c, str) else f"{START + timedelta(seconds=c):{form.time}}" for c in cells)
    return path


def write_places(path, made):
    rows = (f"{name},{kind},{x},{y}\n" for name, (kind, x, y) in made.places.items())
    path.write_text("id,kind,x,y\n" + "".join(rows))
    return path
