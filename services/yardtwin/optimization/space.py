"""The plans that a search may try: who can do which job, and how long it takes on empty roads."""

from collections.abc import Iterator, Sequence
from itertools import chain

import numpy as np

from yardtwin.native import Ints, ints
from yardtwin.native.lists import NONE
from yardtwin.native.units import INTERNAL, NEVER, to_ms
from yardtwin.optimization.settings import Settings
from yardtwin.optimization.ship_costs import ShipCosts
from yardtwin.simulation import Model
from yardtwin.simulation.batch import AT_THE_GATE, PlanBatch
from yardtwin.simulation.shared.world import TRUCK_OUT
from yardtwin.terminal import Fault
from yardtwin.terminal.checks.plan import free_at
from yardtwin.terminal.checks.references import unknown
from yardtwin.terminal.errors import refuse
from yardtwin.terminal.fields import TRUCK_CLASSES
from yardtwin.terminal.rules import ALLOCATION_RULES
from yardtwin.terminal.ships import berths_s
from yardtwin.timing.board import kind_numbers

Lists = list[list[int]]
"""Each internal truck's open jobs, in order."""


class Space:
    """Arrays by job cover all jobs. `after` and `pins` hold NONE unless they name an open job and a truck.

    `loads` are the jobs that may end at a quay crane. A job's release and its ship's berthing give the earliest lifts.
    """

    def __init__(self, model: Model, settings: Settings) -> None:
        self.model, self.settings = model, settings
        scenario, work = model.scenario, model.work
        self.jobs, self.homes, self.open_jobs = work.jobs, work.homes, model.open_jobs
        self.job_index = {job.id: j for j, job in enumerate(scenario.jobs)}
        self.truck_index = {truck.id: t for t, truck in enumerate(scenario.fleet)}
        self.service_ms: Ints = model.backlog.nodes["service_ms"].copy()
        self.needs: Ints = model.backlog.jobs["kind"]
        self.kinds = np.array(kind_numbers(scenario.jobs, [truck.kind for truck in scenario.fleet]), np.int64)
        self.start_ms = to_ms(model.snapshot.time_s)
        self.is_quay = np.array([node.kind == "quay_crane" for node in scenario.terminal.nodes])
        berths = berths_s(scenario)
        berth_ms = np.array([to_ms(berths.get(job.id, 0)) for job in scenario.jobs], np.int64)
        self.loads = np.where(
            self.jobs["dropoff"] == NONE, self.is_quay[self.homes].any(), self.is_quay[self.jobs["dropoff"]]
        )
        self.pickup_from_ms: Ints = np.maximum(self.jobs["release_ms"], berth_ms * self.is_quay[self.jobs["pickup"]])
        self.dropoff_from_ms: Ints = berth_ms * self.loads
        self.after: Ints = np.where(np.isin(self.jobs["after"], self.open_jobs), self.jobs["after"], NONE)
        places = free_at(scenario, model.snapshot)
        self.free_at = np.array([model.graph.node_index[places[truck.id]] for truck in scenario.fleet], np.int64)
        self.free_ms = self._free_ms()
        refuse(self._pin_faults())
        self.pins = ints(len(self.jobs), NONE)
        for job, truck in settings.pins.items():
            self.pins[self.job_index[job]] = self.truck_index[truck]
        self.ships = ShipCosts(model) if settings.goal == "ships" else None
        self.strands = self._strands()

    def drive_ms(self, sources: Ints | int, targets: Ints | int) -> Ints:
        return self.model.drive_ms(INTERNAL, sources, targets)

    def dropoffs(self, trucks: Ints | int, jobs: Ints | int) -> Ints:
        named = self.jobs["dropoff"][jobs]
        return np.where(named == NONE, self.homes[trucks], named)

    def loaded_ms(self, trucks: Ints | int, jobs: Ints | int) -> Ints:
        """From the start of the pickup to the end of the drop-off. At least NEVER for a truck of the wrong kind."""
        pickups, dropoffs = self.jobs["pickup"][jobs], self.dropoffs(trucks, jobs)
        loaded_ms = self.service_ms[pickups] + self.drive_ms(pickups, dropoffs) + self.service_ms[dropoffs]
        return loaded_ms + NEVER * ((self.needs[jobs] != NONE) & (self.needs[jobs] != self.kinds[trucks]))

    @property
    def may_be_unable(self) -> bool:
        """Whether some truck may be unable to do some job."""
        return bool(self.strands.any() or self.model.backlog.has_kinds)

    @property
    def is_constrained(self) -> bool:
        """Whether some ways of dealing out the jobs are no plans."""
        jobs = self.open_jobs
        return bool((self.after[jobs] != NONE).any() or (self.pins[jobs] != NONE).any() or self.may_be_unable)

    def batch(self, lists: Sequence[Sequence[int]]) -> PlanBatch:
        """One plan that leaves all else to the scenario's rules."""
        scenario = self.model.scenario
        return PlanBatch(
            order=np.array([list(chain(*lists))], np.int32),
            counts=np.array([[len(jobs) for jobs in lists]], np.int32),
            blocks=np.full((1, len(scenario.visits)), AT_THE_GATE, np.int32),
            not_before_ms=ints((1, len(self.jobs))),
            priority=np.array([TRUCK_CLASSES.index(scenario.rules.priority)], np.int8),
            allocation=np.array([ALLOCATION_RULES.index(scenario.rules.allocation)], np.int8),
        )

    def _free_ms(self) -> Ints:
        """When each truck could be done with what it has in hand."""
        free_ms, nodes = ints(len(self.homes), self.start_ms), self.model.graph.node_index
        for state in self.model.snapshot.trucks:
            if state.job is None:
                continue
            t, j, node = self.truck_index[state.id], self.job_index[state.job], nodes[state.node]
            stop = self.jobs["pickup"][j] if state.stage == "pickup" else self.free_at[t]
            left_ms = self.loaded_ms(t, j) if state.stage == "pickup" else self.service_ms[stop]
            left_ms += self.drive_ms(node, stop) - (state.activity == "handling") * self.service_ms[stop]
            free_ms[t] = max(self.start_ms, to_ms(state.until_s or 0)) + left_ms
        for row in np.sort(self.model.work.disruptions, order="start_ms"):
            if row["kind"] == TRUCK_OUT and row["start_ms"] <= free_ms[row["subject"]] < row["end_ms"]:
                free_ms[row["subject"]] = row["end_ms"]
        return free_ms

    def _pin_faults(self) -> Iterator[Fault]:
        for job, truck in self.settings.pins.items():
            path = ("pins", job)
            misnamed = [
                *unknown(path, job, self.job_index, "job"),
                *unknown(path, truck, self.truck_index, "internal truck"),
            ]
            yield from misnamed
            if not misnamed and (j := self.job_index[job]) in self.open_jobs:
                t = self.truck_index[truck]
                if self.drive_ms(self.free_at[t], self.jobs["pickup"][j]) + self.loaded_ms(t, j) >= NEVER:
                    yield Fault(path, f"the internal truck {truck!r} has no way to do this job")

    def _strands(self) -> Ints:
        """For each node where a truck can come free, how many ends of open jobs it cannot get to from there."""
        jobs = self.jobs[self.open_jobs]
        homes = self.homes if (jobs["dropoff"] == NONE).any() else ints(0)
        dropoffs = np.concatenate([homes, jobs["dropoff"][jobs["dropoff"] != NONE]])
        sources = np.unique(np.concatenate([self.free_at, dropoffs]))
        targets = np.unique(np.concatenate([jobs["pickup"], dropoffs]))
        strands = ints(len(self.service_ms))
        strands[sources] = (self.drive_ms(sources[:, None], targets) == NEVER).sum(axis=1)
        return strands


def lists_of(plans: PlanBatch, row: int = 0) -> Lists:
    order, ends = plans.order[row].tolist(), np.cumsum(plans.counts[row]).tolist()
    return [order[start:end] for start, end in zip([0, *ends], ends, strict=False)]
