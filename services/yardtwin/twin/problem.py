"""The picture as a scenario and a snapshot that the engines accept, however odd the feed has been."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

from yardtwin.simulation import Model
from yardtwin.simulation.batch import PlanBatch
from yardtwin.terminal import Arrivals, Disruption, Job, Plan, Scenario, Snapshot, Truck, TruckState, Visit
from yardtwin.terminal.draws import DRAWN_PREFIX
from yardtwin.terminal.fields import MAX_DURATION_S, MAX_TIME_S
from yardtwin.terminal.rules import Rules
from yardtwin.twin.ledger import Ledger
from yardtwin.twin.picture import InternalTruck, LivePlan, Outage, Picture
from yardtwin.twin.placing import Placer
from yardtwin.twin.repair import must_follow

_LATEST_S = MAX_TIME_S / 2


@dataclass(frozen=True)
class Problem:
    """Its times count from `origin_s` on the feed's clock. `visit_ids` gives the real id of each of its visits.

    `promised` is the job that each busy truck must do next. The scenario has the twin's allocation rule, and
    `terminal_rules` are those that the terminal follows without it. Nothing in it changes, so any thread may use it.
    """

    origin_s: float
    scenario: Scenario
    snapshot: Snapshot
    visit_ids: dict[str, str]
    promised: dict[str, str]
    pins: dict[str, str]
    is_certain: bool
    terminal_rules: Rules

    @property
    def now_s(self) -> float:
        return self.origin_s + self.snapshot.time_s

    @cached_property
    def model(self) -> Model:
        return Model(self.scenario, self.snapshot)

    def plan_of(self, live: LivePlan) -> Plan:
        """`live` has been repaired against the picture that this was made from."""
        placed = {truck.id for truck in self.snapshot.trucks}
        return Plan.model_construct(
            jobs={
                t.id: (*([self.promised[t.id]] if t.id in self.promised else ()), *live.jobs.get(t.id, ()))
                for t in self.scenario.fleet
            },
            blocks={
                name: live.blocks[real]
                for name, real in self.visit_ids.items()
                if real in live.blocks and name not in placed
            },
            not_before_s={job: min(at_s - self.origin_s, _LATEST_S) for job, at_s in live.not_before_s.items()},
            priority=live.priority,
            allocation=live.allocation,
        )

    def batch_of(self, plans: Sequence[Plan]) -> PlanBatch:
        return PlanBatch.join([self.model.encode(plan) for plan in plans])

    def live_plan(self, plan: Plan) -> LivePlan:
        return LivePlan(
            jobs={truck: list(jobs) for truck, jobs in plan.jobs.items()},
            blocks={self.visit_ids[name]: block for name, block in plan.blocks.items() if name in self.visit_ids},
            not_before_s={job: self.origin_s + at_s for job, at_s in plan.not_before_s.items()},
            priority=plan.priority,
            allocation=plan.allocation,
        )


def problem_of(ledger: Ledger, picture: Picture | None = None, arrivals: tuple[Arrivals, ...] | None = None) -> Problem:
    """The picture's plan must fit it. A what-if passes a picture, and rates of arrival, of its own."""
    picture, base = picture or ledger.picture, ledger.ground.scenario
    return _Builder(ledger, picture).problem(base.arrivals if arrivals is None else arrivals)


class _Builder:
    def __init__(self, ledger: Ledger, picture: Picture) -> None:
        self.ledger, self.picture, self.ground, self.settings = ledger, picture, ledger.ground, ledger.settings
        earliest_s = min((truck.arrival_s for truck in picture.visits.values()), default=picture.now_s)
        self.origin_s = math.floor(min(picture.now_s, max(earliest_s, picture.now_s - MAX_DURATION_S)))
        self.placer = Placer(ledger, picture, self.origin_s)
        self.states: list[TruckState] = []

    def problem(self, arrivals: tuple[Arrivals, ...]) -> Problem:
        picture, learning, base = self.picture, self.ledger.learning, self.ground.scenario
        fleet, held, promised = self._fleet()
        names = {*held, *promised.values(), *picture.plan.job_ids}
        visits, visit_ids = self._visits()
        scenario = base.replace(
            start=None,
            terminal=learning.terminal(),
            rules=base.rules.replace(allocation=self.settings.allocation_rule),
            chance=learning.chance().replace(arrival_sd_s=0),
            fleet=tuple(Truck(id=truck.id, home=truck.home) for truck in fleet),
            jobs=tuple(self._job(name, names) for name in picture.jobs if name in names),
            visits=tuple(visits),
            arrivals=tuple(row for row in map(self._still_to_come, arrivals) if row.end_s > row.start_s),
            disruptions=tuple(self._disruptions(fleet)),
        )
        pins = {name: pin for name in picture.plan.job_ids if (pin := picture.jobs[name].pin)}
        pins |= {job: truck for truck, job in promised.items()}
        snapshot = Snapshot(time_s=self._at(picture.now_s), trucks=tuple(self.states))
        is_certain = not (scenario.is_random or base.chance.arrival_sd_s)
        pins = dict(sorted(pins.items()))
        return Problem(self.origin_s, scenario, snapshot, visit_ids, promised, pins, is_certain, base.rules)

    def _at(self, time_s: float) -> float:
        return round(min(max(0, time_s - self.origin_s), _LATEST_S), 3)

    def _fleet(self) -> tuple[list[InternalTruck], list[str], dict[str, str]]:
        """A truck that is away is there only to finish the job in its hands."""
        fleet, held, promised = [], [], {}
        for truck in self.picture.fleet.values():
            away = self.picture.is_away(truck)
            jobs = [job for job in (truck.job, None if away else truck.next_job) if job and self._serves(truck, job)]
            if jobs or not away:
                fleet.append(truck)
                self.states.append(self.placer.internal(truck, jobs[0] if jobs else None))
                held += jobs[:1]
            if len(jobs) > 1:
                promised[truck.id] = jobs[1]
        return fleet, held, promised

    def _serves(self, truck: InternalTruck, job: str) -> bool:
        return self.ground.can_serve(truck.home, *self.picture.ends_of(truck, job))

    def _job(self, name: str, names: set[str]) -> Job:
        live = self.picture.jobs[name]
        after = must_follow(self.picture, live)
        return live.job.replace(release_s=self._at(live.release_s), after=after if after in names else None)

    def _visits(self) -> tuple[list[Visit], dict[str, str]]:
        picture, now_s = self.picture, self.picture.now_s
        taken = {*picture.fleet, *picture.visits, *picture.expected}
        visits, real_ids = [], {}
        for truck in (*picture.visits.values(), *picture.expected.values()):
            name = _free_name(truck.id, taken)
            if truck.stage is None:
                if truck.arrival_s > now_s + self.settings.horizon_s:
                    continue
                # The later a booked truck is, the later it is likely to be yet.
                visit = truck.visit.replace(id=name, arrival_s=self._at(now_s + abs(truck.arrival_s - now_s)))
            elif placed := self.placer.external(truck, name):
                visit = placed[0].replace(arrival_s=self._at(min(truck.arrival_s, now_s)))
                self.states.append(placed[1])
            else:
                continue
            visits.append(visit)
            real_ids[name] = truck.id
        return visits, real_ids

    def _still_to_come(self, row: Arrivals) -> Arrivals:
        now_s = self.picture.now_s
        end_s = min(row.end_s, now_s + self.settings.horizon_s)
        return row.replace(start_s=self._at(max(row.start_s, now_s)), end_s=self._at(end_s))

    def _disruptions(self, fleet: list[InternalTruck]) -> list[Disruption]:
        picture, start_s = self.picture, self._at(self.picture.now_s)
        found = []
        for outage in picture.outages.values():
            end_s = self._at(assumed_end_s(outage, picture.now_s, self.settings.assumed_outage_s)) + 0.001
            if outage.kind != "truck_out":
                subject = ("source", "target") if outage.kind == "lane_closed" else ("crane",)
                where = dict(zip(subject, outage.subject, strict=True))
                found.append(Disruption(kind=outage.kind, start_s=start_s, end_s=end_s, **where))
        for truck in fleet:
            out = picture.outage("truck_out", truck.id)
            if out or picture.is_away(truck):
                until_s = picture.now_s + MAX_DURATION_S if picture.is_away(truck) or not out else out.until_s or 0
                found.append(
                    Disruption(kind="truck_out", start_s=start_s, end_s=self._at(until_s) + 0.001, truck=truck.id)
                )
        return found


def assumed_end_s(outage: Outage, now_s: float, assumed_s: float) -> float:
    """One with no expected end is always taken to have the same time left. One that overruns has a quarter of that."""
    if outage.until_s is None:
        return now_s + assumed_s
    return outage.until_s if outage.until_s > now_s else now_s + assumed_s / 4


def _free_name(name: str, taken: set[str]) -> str:
    """The engines keep ids that start with the prefix for the arrivals that they draw."""
    if not name.startswith(DRAWN_PREFIX):
        return name
    alias, count = f"_{name[1:]}", 0
    while alias in taken:
        count += 1
        alias = f"_{count}"
    taken.add(alias)
    return alias
