"""The state as a scenario and a snapshot that the engines accept, however odd the feed has been."""

import math
from collections import deque
from collections.abc import Collection, Sequence
from dataclasses import dataclass, replace
from functools import cached_property

from yardtwin.simulation import Model
from yardtwin.simulation.batch import PlanBatch
from yardtwin.terminal import (
    Arrivals,
    Disruption,
    Job,
    MachineState,
    Plan,
    Scenario,
    Ship,
    Snapshot,
    TruckState,
    Visit,
)
from yardtwin.terminal.draws import DRAWN_PREFIX
from yardtwin.terminal.fields import MAX_DURATION_S, MAX_TIME_S
from yardtwin.terminal.rules import Rules
from yardtwin.terminal.yard.machines import bay_in
from yardtwin.twin.planning.placing import Placer
from yardtwin.twin.planning.repair import must_follow
from yardtwin.twin.state.facts import Facts
from yardtwin.twin.state.stocks import stocks_of, with_room
from yardtwin.twin.state.terminal import LiveJob, LivePlan, LiveShip
from yardtwin.twin.state.trucks import InternalTruck
from yardtwin.twin.state.yard_machines import as_planned_with

_LATEST_S = MAX_TIME_S / 2
_LEAST_CHARGING_S = 30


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
    unforeseeable: frozenset[str | None] = frozenset()
    """The ships with a job that no truck of the fleet can do, and so with no finish. None is the work of no ship."""

    @property
    def now_s(self) -> float:
        return self.origin_s + self.snapshot.time_s

    @cached_property
    def model(self) -> Model:
        return Model(self.scenario, self.snapshot)

    def with_trucks_let_through(self) -> "Problem":
        """The jobs that trucks have follow no other."""
        in_hand = {*self.promised.values(), *(truck.job for truck in self.snapshot.trucks)}
        jobs = tuple(job.replace(after=None) if job.id in in_hand else job for job in self.scenario.jobs)
        return replace(self, scenario=self.scenario.replace(jobs=jobs))

    def plan_of(self, live: LivePlan) -> Plan:
        """`live` has been repaired against the state that this was made from."""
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

    def partial_plan_of(self, live: LivePlan) -> Plan:
        """The lists as far as they can be driven, with the rest left to the scenario's rule."""
        plan, after = self.plan_of(live), {job.id: job.after for job in self.scenario.jobs}
        passed = {None, *(truck.job for truck in self.snapshot.trucks)}
        lists = {truck: deque(job for job in jobs if job in after) for truck, jobs in plan.jobs.items()}
        kept: dict[str, list[str]] = {truck: [] for truck in lists}
        while ready := [truck for truck, jobs in lists.items() if jobs and after[jobs[0]] in passed]:
            for truck in ready:
                kept[truck].append(lists[truck].popleft())
                passed.add(kept[truck][-1])
        waits = {job: at_s for job, at_s in plan.not_before_s.items() if job in passed}
        jobs = {truck: tuple(listed) for truck, listed in kept.items()}
        return plan.replace(jobs=jobs, not_before_s=waits, dispatch=self.scenario.rules.dispatch)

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


def problem_of(
    facts: Facts, jobs: Collection[str] | None = None, *, arrivals: tuple[Arrivals, ...] | None = None
) -> Problem:
    """With the jobs that trucks have, and the open `jobs`: by default those of the plan, which must fit the state."""
    return _Builder(facts).problem(jobs, facts.layout.scenario.arrivals if arrivals is None else arrivals)


class _Builder:
    def __init__(self, facts: Facts) -> None:
        state = facts.state
        self.facts, self.state, self.layout, self.settings = facts, state, facts.layout, facts.settings
        arrivals_s = [max(truck.arrival_s, state.now_s - MAX_DURATION_S) for truck in state.visits.values()]
        earliest_s = min(
            [state.now_s, *arrivals_s, *(ship.berth_s for ship in state.ships.values() if ship.moves_left)]
        )
        self.origin_s = math.floor(max(earliest_s, state.now_s - 7 * MAX_DURATION_S))
        self.placer = Placer(facts, state, self.origin_s)
        self.states: list[TruckState] = []
        self.awaited: set[str] = set()

    def problem(self, jobs: Collection[str] | None, arrivals: tuple[Arrivals, ...]) -> Problem:
        state, base = self.state, self.layout.scenario
        open_jobs, impossible = (state.plan.job_ids, set[str]()) if jobs is None else self._possible(jobs)
        fleet, held, promised = self._fleet()
        names = {*held, *promised.values(), *open_jobs}
        lives = sorted((state.jobs[name] for name in names), key=lambda live: live.number)
        ships = [state.ships[name] for name in dict.fromkeys(live.job.ship for live in lives) if name]
        machines, machine_states = as_planned_with(state.yard_machines, base, self.origin_s)
        rules = self.settings.as_rules(base.rules).replace(dispatch="lookahead", trade_off=state.trade_off)
        # In shadow mode the terminal goes on as it would without the twin.
        rules = rules.replace(yard=base.rules.yard) if self.settings.shadow else rules
        visits, visit_ids = self._visits()
        scenario = base.replace(
            start=None,
            terminal=self.facts.learned.terminal(),
            truck_kinds=self.facts.learned.truck_kinds(),
            yard_machines=machines,
            rules=rules,
            chance=self.facts.learned.chance().replace(arrival_sd_s=0),
            fleet=tuple(truck.record for truck in fleet),
            jobs=tuple(self._job(live, names) for live in lives),
            ships=tuple(self._ship(ship) for ship in ships),
            visits=tuple(visits),
            arrivals=tuple(row for row in map(self._still_to_come, arrivals) if row.end_s > row.start_s),
            disruptions=tuple(self._disruptions(fleet)),
        )
        scenario = scenario.replace(terminal=with_room(self.facts, scenario))
        about = {truck.id for truck in fleet if not state.is_away(truck)}
        pins = {name: pin for name in open_jobs if (pin := state.jobs[name].pin) and pin in about}
        pins |= {job: truck for truck, job in promised.items()}
        lifts_s = {ship.id: self._at(ship.last_lift_s) for ship in ships if ship.last_lift_s}
        snapshot = Snapshot(
            time_s=self._at(state.now_s),
            trucks=tuple(self.states),
            ship_lifts_s=lifts_s,
            machines=tuple(
                MachineState(node=node, bay=bay) for node, bays in state.machine_bays.items() for bay in bays
            ),
            stocks=stocks_of(self.facts),
            yard_machines=machine_states,
        )
        is_certain = not (scenario.is_random or base.chance.arrival_sd_s)
        pins = dict(sorted(pins.items()))
        unforeseeable = frozenset(state.jobs[name].job.ship for name in impossible)
        return Problem(
            self.origin_s, scenario, snapshot, visit_ids, promised, pins, is_certain, base.rules, unforeseeable
        )

    def _possible(self, jobs: Collection[str]) -> tuple[Collection[str], set[str]]:
        """The jobs that can be run, and those that no truck of the fleet can do. Jobs that follow an open one which is
        not among the first are in neither. A job that no fit truck can do waits for one that is away, in `awaited`.
        """
        state, impossible = self.state, set[str]()
        trucks = sorted((truck for truck in state.fleet.values() if not truck.retiring), key=state.is_away)
        able: dict[object, InternalTruck | None] = {}
        for job in (state.jobs[name].job for name in jobs):
            if (needs := (job.pickup, job.dropoff, job.truck_kind)) not in able:
                able[needs] = next((t for t in trucks if job.suits(t.kind) and self._serves(t, job.id)), None)
            if (truck := able[needs]) is None:
                impossible.add(job.id)
            elif state.is_away(truck):
                self.awaited.add(truck.id)
        kept, count = dict.fromkeys(name for name in jobs if name not in impossible), 0
        while count != len(kept):
            count = len(kept)
            for name in list(kept):
                ahead = state.jobs.get(state.jobs[name].job.after or "")
                if ahead and not ahead.truck and ahead.job.id not in kept:
                    del kept[name]
                    impossible.update([name] if ahead.job.id in impossible else [])
        return kept, impossible

    def _ship(self, ship: LiveShip) -> Ship:
        due_s = None if ship.due_s is None else self._at(ship.due_s)
        return Ship.model_construct(id=ship.id, berth_s=self._at(ship.berth_s), due_s=due_s, weight=ship.weight)

    def _at(self, time_s: float) -> float:
        return round(min(max(0, time_s - self.origin_s), _LATEST_S), 3)

    def _fleet(self) -> tuple[list[InternalTruck], list[str], dict[str, str]]:
        """A truck that is away is there only to finish the job in its hands, unless work awaits it."""
        fleet, held, promised = [], [], {}
        for truck in self.state.fleet.values():
            away = self.state.is_away(truck)
            jobs = [job for job in (truck.job, None if away else truck.next_job) if job and self._serves(truck, job)]
            if jobs or not away or truck.id in self.awaited:
                fleet.append(truck)
                placed = self.placer.internal(truck, jobs[0] if jobs else None)
                self.states.append(self.placer.with_battery(truck, placed) if truck.battery_kwh else placed)
                held += jobs[:1]
            if len(jobs) > 1:
                promised[truck.id] = jobs[1]
        return fleet, held, promised

    def _serves(self, truck: InternalTruck, job: str) -> bool:
        return self.layout.can_serve(truck.home, *self.state.ends_of(truck, job))

    def _job(self, live: LiveJob, names: set[str]) -> Job:
        """An open job that follows an open one which is left out must not be done before it, and so opens very late."""
        after = must_follow(self.state, live)
        too_soon = after is not None and after not in names and not live.truck and not self.state.jobs[after].truck
        release_s = self.state.now_s + 2 * MAX_DURATION_S if too_soon else live.release_s
        job = live.job.replace(release_s=self._at(release_s), after=after if after in names else None)
        if job.truck_kind and live.truck:
            job = job.replace(truck_kind=None)
        if job.bay and (live.dropoff_chosen or not job.dropoff_choices):
            ends = (self.layout.nodes[end] for end in (job.pickup, job.dropoff) if end)
            job = job.replace(bay=bay_in(max(ends, key=lambda end: end.bays or 0), job.bay))
        return job.replace(dropoff_choices=None) if live.dropoff_chosen else job

    def _visits(self) -> tuple[list[Visit], dict[str, str]]:
        state, now_s = self.state, self.state.now_s
        taken = {*state.fleet, *state.visits, *state.expected}
        visits, real_ids = [], {}
        for truck in (*state.visits.values(), *state.expected.values()):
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
        now_s = self.state.now_s
        end_s = min(row.end_s, now_s + self.settings.horizon_s)
        return row.replace(start_s=self._at(max(row.start_s, now_s)), end_s=self._at(end_s))

    def _disruptions(self, fleet: list[InternalTruck]) -> list[Disruption]:
        state, start_s = self.state, self._at(self.state.now_s)
        found = []
        for outage in state.outages.values():
            end_s = self._at(outage.assumed_end_s(state.now_s, self.settings.assumed_outage_s)) + 0.001
            if outage.kind != "truck_out":
                subject = ("source", "target") if outage.kind == "lane_closed" else ("crane",)
                where = dict(zip(subject, outage.subject, strict=True))
                found.append(Disruption(kind=outage.kind, start_s=start_s, end_s=end_s, **where))
        about = {None, *(truck.id for truck in fleet)}
        for pause in self.layout.breaks:
            if state.now_s < pause.start_s <= state.now_s + MAX_DURATION_S and pause.truck in about:
                found.append(pause.replace(start_s=self._at(pause.start_s), end_s=self._at(pause.end_s) + 0.001))
        for truck in fleet:
            if truck.charge_order:
                end_s = self._at(max(truck.charged_s, state.now_s + _LEAST_CHARGING_S))
                found.append(Disruption(kind="truck_out", start_s=start_s, end_s=end_s, truck=truck.id))
            out = state.outage("truck_out", truck.id)
            if out or state.is_away(truck):
                away_s = self.settings.assumed_outage_s if truck.id in self.awaited else MAX_DURATION_S
                until_s = state.now_s + away_s if state.is_away(truck) or not out else out.until_s or 0
                found.append(
                    Disruption(kind="truck_out", start_s=start_s, end_s=self._at(until_s) + 0.001, truck=truck.id)
                )
        return found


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
