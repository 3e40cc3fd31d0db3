"""A result beside its scenario, indexed for the checks."""

from collections import defaultdict
from collections.abc import Iterable, Iterator
from heapq import heappop, heappush
from typing import NamedTuple

from yardtwin.terminal.draws import realise
from yardtwin.terminal.equipment.crane_stops import drawn_stops
from yardtwin.terminal.equipment.truck_kinds import kinds_by_truck
from yardtwin.terminal.errors import Path
from yardtwin.terminal.fields import MAX_TIME_S, TruckClass
from yardtwin.terminal.result import Interval, Result, Stop
from yardtwin.terminal.scenario import Scenario
from yardtwin.terminal.ships import berths_s
from yardtwin.terminal.work import Job
from yardtwin.terminal.work_order import awaited

SLACK_S = 1e-6
"""Times that differ by less are the same instant."""
TICK_S = 0.001
"""An engine may round a duration up by this much."""


class Lift(NamedTuple):
    """One handling, with where it stands in the trace."""

    truck: str
    stop: int
    node: str
    ref: str
    start_s: float
    end_s: float
    machine: int | None = None

    @property
    def path(self) -> Path:
        return "trucks", self.truck, self.stop


class Stay(NamedTuple):
    """A truck's use of something that only so many can use at once."""

    from_s: float
    to_s: float
    truck: str
    stop: int


class Run:
    """`trucks` leaves out those that are unknown or stop at an unknown node, so that no check trips over a name."""

    def __init__(self, result: Result, scenario: Scenario) -> None:
        self.result = result
        self.scenario = scenario = realise(scenario, result.seed)
        self.resumed = result.start_s > 0
        self.nodes = {node.id: node for node in scenario.terminal.nodes}
        self.arcs = {(arc.source, arc.target): arc for arc in scenario.terminal.arcs}
        self.homes = {truck.id: truck.home for truck in scenario.fleet}
        self.kinds = {truck.id: truck.kind for truck in scenario.fleet}
        self._truck_kinds = kinds_by_truck(scenario)
        self.node_kinds = {name: node.kind for name, node in self.nodes.items()}
        self.jobs = {job.id: job for job in scenario.jobs}
        self.berths_s = berths_s(scenario)
        self.visits = {visit.id: visit for visit in scenario.visits}
        self.trucks: dict[str, tuple[Stop, ...]] = {
            truck: stops
            for truck, stops in result.trucks.items()
            if (truck in self.homes or truck in self.visits) and all(stop.node in self.nodes for stop in stops)
        }
        self.lifts = {truck: _lifts(truck, stops) for truck, stops in self.trucks.items()}
        self._disruptions: dict[object, list[Interval]] = defaultdict(list)
        last_s = max((lift.start_s for lifts in self.lifts.values() for lift in lifts), default=0)
        stops = drawn_stops(scenario, result.seed, min(last_s, MAX_TIME_S))
        # A snapshot says which cranes are stopped as the run begins, and the result does not.
        for period in (*scenario.disruptions, *(stop for stop in stops if stop.start_s > result.start_s)):
            subject = period.crane or period.truck or (period.source, period.target)
            self._disruptions[period.kind, subject].append((period.start_s, period.end_s))

    def class_of(self, truck: str) -> TruckClass:
        return "internal" if truck in self.homes else "external"

    def driving_varies(self, truck: str) -> bool:
        kind = self._truck_kinds.get(truck)
        return bool(kind.driving_cv if kind else self.scenario.chance.external_driving_cv)

    def pace(self, truck: str) -> float:
        return self._truck_kinds[truck].pace if truck in self.homes else 1

    def has_driver(self, truck: str) -> bool:
        return truck not in self.homes or self._truck_kinds[truck].manned

    def awaited(self, job: Job) -> Iterator[Job]:
        return awaited(job, self.jobs.get, self.node_kinds)

    def job_of(self, lift: Lift) -> Job | None:
        return self.jobs.get(lift.ref) if lift.truck in self.homes else None

    def lifts_in(self, lift: Lift) -> int:
        """The handling of a pair at a yard crane is two lifts."""
        job = self.job_of(lift)
        return job.lifts_at(self.nodes[lift.node].kind) if job else 1

    def yard_lifts(self, visit: str) -> list[Lift]:
        return [lift for lift in self.lifts[visit] if self.nodes[lift.node].kind not in ("gate_in", "gate_out")]

    def disruption(self, kind: str, subject: object, from_s: float, to_s: float) -> Interval | None:
        """A period of this kind that holds all of the time from `from_s` to `to_s`."""
        for start_s, end_s in self._disruptions.get((kind, subject), ()):
            if start_s - SLACK_S / 100 <= from_s and to_s < end_s - SLACK_S:
                return start_s, end_s
        return None


def _lifts(truck: str, stops: Iterable[Stop]) -> list[Lift]:
    return [
        Lift(truck, index, stop.node, lift.ref, lift.start_s, lift.end_s, lift.machine)
        for index, stop in enumerate(stops)
        if stop.handling
        for lift in stop.handling
    ]


def crowded(stays: list[Stay], limit: int | None) -> Iterator[tuple[Stay, str]]:
    """Each stay that finds `limit` others there, with their names. Even one of no length needs room."""
    if limit is None or len(stays) <= limit:
        return
    present: list[tuple[float, str]] = []
    for from_s, to_s, index in sorted((round(s.from_s, 6), round(s.to_s, 6), i) for i, s in enumerate(stays)):
        while present and present[0][0] <= from_s:
            heappop(present)
        if len(present) >= limit:
            yield stays[index], ", ".join(sorted(truck for _, truck in present[:5])) + ", ..." * (len(present) > 5)
        heappush(present, (to_s, stays[index].truck))


def seconds(time_s: float) -> str:
    return f"{round(time_s, 6):.12g} s"


def during(period: Interval) -> str:
    return f"from {seconds(period[0])} to {seconds(period[1])}"
