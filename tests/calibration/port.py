"""A made-up terminal that shares no code with yardtwin, and its history in the form of a Navis N4 export.

`python -m tests.calibration.port services/yardtwin/examples/history` writes the bundled example.

It differs from yardtwin's model on purpose: there are no lanes, times follow gamma distributions, cranes stop after
certain lifts, and trucks are dispatched in ways of its own. It knows where its cranes' time went.
"""

import csv
import random
import sys
from collections import Counter
from dataclasses import dataclass, replace
from datetime import datetime, timedelta
from pathlib import Path
from statistics import fmean
from types import SimpleNamespace

import simpy

START = datetime(2026, 5, 4, 6)
COLUMNS = (
    "Time Completed", "Move Kind", "Unit Nbr", "Unit Type Length", "Carrier Visit", "Crane CHE Name", "From Position",
    "To Position", "Fetch CHE Name", "Carry CHE Name", "Put CHE Name", "Time of Fetch",
)  # fmt: skip


@dataclass(frozen=True)
class Port:
    """`dispatch` is fewest (trucks at a crane), nearest, gangs or random. `ahead` caps the trucks of a crane.

    A crane takes whichever load is there, of each `swap` that follow one another.
    """

    seed: int = 0
    days: int = 5
    berths: int = 2
    rows: int = 2
    columns: int = 3
    trucks: int = 16
    trips_a_crane: int = 150
    hauliers: int = 250
    quay_s: float = 100
    yard_s: float = 85
    spread: float = 0.3
    speed_m_s: float = 5.5
    pair_share: float = 0.2
    stop_share: float = 0.025
    mean_stop_s: float = 900
    dispatch: str = "fewest"
    ahead: int = 7
    swap: int = 1
    slot: str = "Y-TML-{block}{bay:02}{row:02}.{tier}"
    time_format: str = "%y-%m-%d %H%M"

    @property
    def quay_cranes(self):
        return {f"QC{n + 1}": (100 + 130 * n, 0) for n in range(2 * self.berths)}

    @property
    def blocks(self):
        cells = [(row, column) for row in range(self.rows) for column in range(self.columns)]
        return {f"{row + 1}{'ABCDEFGH'[column]}": (120 + 240 * column, 150 + 100 * row) for row, column in cells}

    def write(self, folder, columns=COLUMNS):
        """Writes history.csv and places.csv, and gives the truth."""
        days = [_Day(self, day, 0) for day in range(self.days)]
        with (folder / "history.csv").open("w", newline="") as file:
            writer = csv.DictWriter(file, columns, extrasaction="ignore", lineterminator="\n")
            writer.writeheader()
            writer.writerows(row for day in days for _, row in sorted(day.rows, key=lambda entry: entry[0]))
        places = [(name, "quay_crane", *point) for name, point in self.quay_cranes.items()]
        places += [(name, "yard_crane", *point) for name, point in self.blocks.items()]
        places += [("GATE", "gate", 0, 220 + 100 * self.rows)]
        lines = ["id,kind,x,y", *(",".join(map(str, place)) for place in places)]
        (folder / "places.csv").write_text("\n".join(lines) + "\n")
        spent = sum((day.spent_s for day in days), Counter())
        return SimpleNamespace(
            shares={name: spent[name] / spent.total() for name in ("lifting", "stopped", "no_truck")},
            stays_s={ship: stay_s for day in days for ship, stay_s in day.stays_s().items()},
        )

    def last_ship_time_s(self, trucks, runs=10):
        """The mean over runs of the last day, with the same work and stops."""
        port = replace(self, trucks=trucks)
        return fmean(sum(_Day(port, self.days - 1, run).stays_s().values()) for run in range(runs))


class _Day:
    def __init__(self, port, day, run):
        self.port, self.day, self.env = port, day, simpy.Environment()
        self.plan, self.chance = random.Random(f"{port.seed} {day}"), random.Random(f"{port.seed} {day} {run}")
        self.points = port.quay_cranes | port.blocks
        self.machines = {block: simpy.FilterStore(self.env) for block in port.blocks}
        for block, store in self.machines.items():
            store.items += [f"RTG{block}{n}" for n in range(random.Random(f"{port.seed} {block}").randint(1, 2))]
        self.rows, self.spent_s, self.lifts_s, self.units = [], Counter(), {}, iter(range(100_000 * day, 10**7))
        self.change = self.env.event()
        berths_s = [self.plan.uniform(0, 5400) for _ in range(port.berths)]
        self.cranes = [self._work(name, n // 2, berths_s[n // 2]) for n, name in enumerate(port.quay_cranes)]
        for crane in self.cranes:
            self.env.process(self._quay_crane(crane))
        for number in range(port.trucks):
            self.env.process(self._truck(number))
        hours = port.trips_a_crane / 20
        for number in range(port.hauliers):
            kind = self.plan.choice(("RECV", "DLVR", "DLVR", "SHFT"))
            block, time_s = self.plan.choice(list(port.blocks)), self.plan.uniform(0, 3600 * hours)
            self.env.process(self._other_lift(kind, block, time_s, f"T-H{day}{number:04}"))
        self.env.run()

    def stays_s(self):
        return {ship: max(times) - min(times) for ship, times in self.lifts_s.items()}

    def _work(self, name, berth, berth_s):
        port, plan, jobs, loading = self.port, self.plan, [], False
        count = round(port.trips_a_crane * plan.uniform(0.8, 1.2))
        while len(jobs) < count:
            blocks = plan.sample(list(port.blocks), min(3, len(port.blocks)))
            first = len(jobs)
            for turn in range(min(plan.randint(12, 35), count - len(jobs))):
                job = SimpleNamespace(loading=loading, block=plan.choice(blocks), here=self.env.event())
                job.units = [f"TSTU{next(self.units):07}" for _ in range(1 + (plan.random() < port.pair_share))]
                job.stop_s = plan.gammavariate(2, port.mean_stop_s / 2) * (plan.random() < port.stop_share)
                job.group = first + (turn - turn % port.swap if loading else turn)
                job.lifted = self.env.event()
                jobs.append(job)
            loading = not loading
        return SimpleNamespace(
            id=name, ship=f"{'MNOPRS'[berth]}V{self.day}", berth_s=berth_s, jobs=jobs, given=0, done=0
        )

    def _time_s(self, mean_s, spread):
        return self.chance.gammavariate(spread**-2, mean_s * spread**2)

    def _announce(self):
        self.change, changed = self.env.event(), self.change
        changed.succeed()

    def _quay_crane(self, crane):
        env = self.env
        yield env.timeout(crane.berth_s)
        self._announce()
        for due in crane.jobs:
            stop_s = due.stop_s if crane.done else 0
            yield env.timeout(stop_s)
            ready_s = env.now
            group = [job for job in crane.jobs if job.group == due.group and not job.lifted.triggered]
            yield env.any_of([job.here for job in group])
            job = min((job for job in group if job.here.triggered), key=lambda job: job.here.value)
            lift_s = self._time_s(self.port.quay_s, self.port.spread)
            self.spent_s.update(stopped=stop_s, no_truck=(env.now - ready_s) * bool(crane.done), lifting=lift_s)
            self.lifts_s.setdefault(crane.ship, []).extend((env.now, env.now + lift_s))
            yield env.timeout(lift_s)
            crane.done += 1
            job.lifted.succeed()
            self._announce()

    def _choose(self, number, place):
        port = self.port
        working = [c for c in self.cranes if c.berth_s <= self.env.now and c.given < len(c.jobs)]
        cranes = [c for c in working if c.given - c.done < port.ahead]
        own = self.cranes[number % len(self.cranes)]
        if port.dispatch == "gangs" and own in working:
            return own if own in cranes else None

        def score(crane):
            job = crane.jobs[crane.given]
            if port.dispatch == "nearest":
                return self._drive_s(place, job.block if job.loading else crane.id) + 40 * (crane.given - crane.done)
            return self.chance.random() + (crane.given - crane.done) * (port.dispatch != "random")

        return min(cranes, key=score, default=None)

    def _drive_s(self, source, target):
        (x, y), (to_x, to_y) = self.points[source], self.points[target]
        return 0 if source == target else 20 + (abs(x - to_x) + abs(y - to_y)) / self.port.speed_m_s

    def _drive(self, source, target):
        return self.env.timeout(self._drive_s(source, target) * self._time_s(1, 0.15))

    def _truck(self, number):
        place, name = self.cranes[number % len(self.cranes)].id, f"TT{number + 1:02}"
        while any(crane.given < len(crane.jobs) for crane in self.cranes):
            if (crane := self._choose(number, place)) is None:
                yield self.change
                continue
            job = crane.jobs[crane.given]
            crane.given += 1
            place = yield from (self._load if job.loading else self._discharge)(crane, job, name, place)

    def _discharge(self, crane, job, truck, place):
        yield self._drive(place, crane.id)
        job.here.succeed(self.env.now)
        yield job.lifted
        fetched_s = self.env.now
        yield self._drive(crane.id, job.block)
        machine = yield self.machines[job.block].get()
        for unit in job.units:
            yield self.env.timeout(self._time_s(self.port.yard_s, self.port.spread))
            ends = f"V-{crane.ship}-140682", self._slot(job.block)
            self._row("DSCH", unit, job, crane.ship, crane.id, *ends, crane.id, truck, machine, fetched_s)
        self.machines[job.block].put(machine)
        return job.block

    def _load(self, crane, job, truck, place):
        yield self._drive(place, job.block)
        machine, fetched_s = (yield self.machines[job.block].get()), {}
        for unit in job.units:
            yield self.env.timeout(self._time_s(self.port.yard_s, self.port.spread))
            fetched_s[unit] = self.env.now
        self.machines[job.block].put(machine)
        yield self._drive(job.block, crane.id)
        job.here.succeed(self.env.now)
        yield job.lifted
        for unit in job.units:
            ends = self._slot(job.block), f"V-{crane.ship}-140682"
            self._row("LOAD", unit, job, crane.ship, crane.id, *ends, machine, truck, crane.id, fetched_s[unit])
        return crane.id

    def _other_lift(self, kind, block, time_s, haulier):
        yield self.env.timeout(time_s)
        machine = yield self.machines[block].get()
        began_s = self.env.now
        yield self.env.timeout(self._time_s(self.port.yard_s, self.port.spread))
        self.machines[block].put(machine)
        source, target = (haulier if kind == outside else self._slot(block) for outside in ("RECV", "DLVR"))
        fetch, put = (machine * (kind != outside) for outside in ("RECV", "DLVR"))
        self._row(kind, f"TSTU{next(self.units):07}", None, "", "", source, target, fetch, "", put, began_s)

    def _slot(self, block):
        pick = self.chance.randint
        return self.port.slot.format(block=block, bay=pick(1, 40), row=pick(1, 7), tier=pick(1, 5))

    def _row(self, kind, unit, job, *cells):
        *texts, fetched_s = cells
        times = (START + timedelta(days=self.day, seconds=time_s) for time_s in (self.env.now, fetched_s))
        completed, fetched = (time.strftime(self.port.time_format) for time in times)
        length = "NOM20" if job and len(job.units) == 2 else "NOM40"
        row = dict(zip(COLUMNS, (completed, kind, unit, length, *texts, fetched), strict=True))
        self.rows.append((self.env.now, row))


EXAMPLE = Port(seed=1, trips_a_crane=80, hauliers=80, trucks=12)

if __name__ == "__main__":
    EXAMPLE.write(Path(sys.argv[1]))
