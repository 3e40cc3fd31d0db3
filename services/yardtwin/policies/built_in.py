"""yardtwin's own policies, for worlds that are written in Python. The engines call the same compiled code directly."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field

from yardtwin.native.lists import NONE
from yardtwin.policies.choosing import choose
from yardtwin.policies.interface import Decision
from yardtwin.policies.lookahead.prizes import set_tolls
from yardtwin.policies.view import FreeTruck, View
from yardtwin.policies.workspace import number_of
from yardtwin.terminal.rules import Dispatch

_SOON_S = 120
_WHOLE_JOBS, _WHOLE_JOBS_A_TRUCK = 100, 6


def searches_all_work(jobs: int, has_ships: bool, trucks: int) -> bool:
    """The twin follows the lists of a search if there is little work and no ship, and otherwise the look-ahead."""
    return not has_ships and jobs <= max(_WHOLE_JOBS, _WHOLE_JOBS_A_TRUCK * trucks)


@dataclass(frozen=True)
class BuiltIn:
    """A rule, or the look-ahead with a factor on the weights of some ships."""

    name: Dispatch
    priorities: Mapping[str, float] = field(default_factory=dict)

    def decide(self, view: View) -> Iterator[Decision]:
        tables = view.tables
        tables.room.priorities[:-1] = [self.priorities.get(ship.id, 1) for ship in tables.ships]
        for truck in view.free_trucks:
            at_once = all(row.job == NONE for row in tables.trucks)
            j, _ = choose(tables.board, tables.room, number_of(self.name), tables.truck_numbers[truck.id], at_once)
            if j == NONE:
                yield Decision(truck.id, None, why_it_waits(view, truck, "every crane has the trucks that it needs"))
            else:
                yield Decision(truck.id, tables.jobs[j].id, self._reason(view, j))

    def tolls_s(self, view: View) -> dict[str, float]:
        """What the gate should add to a haulier's cost at each block."""
        if self.name != "lookahead":
            return {}
        tables = view.tables
        set_tolls(tables.board, tables.room)
        tolls_ms = zip(tables.graph.node_ids, tables.room.tolls_ms.tolist(), strict=True)
        return {node: toll_ms / 1000 for node, toll_ms in tolls_ms if toll_ms}

    def _reason(self, view: View, j: int) -> str:
        if self.name != "lookahead":
            return f"by the {self.name} rule"
        tables = view.tables
        crane = tables.graph.node_ids[tables.crane_of(j)]
        ready_s = tables.room.projection.queues["ready_ms"][tables.board.backlog.jobs["queue"][j]] / 1000
        need = f"has work on its way for {ready_s:.0f} s" if ready_s > 0 else "has no work on its way"
        return f"the best match for {crane}, which {need}"


@dataclass(frozen=True)
class PlanLists:
    """The lists that a search of all the work has made. A truck gets its next job `lead_s` before it must set off."""

    name: str
    jobs: Mapping[str, Sequence[str]]
    not_before_s: Mapping[str, float]
    lead_s: float

    def decide(self, view: View) -> Iterator[Decision]:
        tables = view.tables
        for truck in view.free_trucks:
            j = tables.job_numbers.get(next(iter(self.jobs.get(truck.id, ())), ""))
            if j is None or not view.may_do(truck, job := tables.jobs[j]):
                yield Decision(truck.id, None, why_it_waits(view, truck, f"{self.name} has other trucks do the work"))
                continue
            not_before_s = self.not_before_s.get(job.id, 0)
            if max(not_before_s, view.opens_s(job) - view.drive_s(truck.node, job.pickup)) > view.now_s + self.lead_s:
                yield Decision(truck.id, None, f"it is too early for {job.id}, its next job in {self.name}")
            else:
                yield Decision(truck.id, job.id, f"next in {self.name}", not_before_s)


def why_it_waits(view: View, truck: FreeTruck, by_choice: str) -> str:
    """`by_choice` is the policy's reason, for when there is a job that the truck could have."""
    jobs = [job for job in view.next_jobs if view.may_do(truck, job)]
    if not jobs:
        return "no job is left to give" if view.tables.board.taken.all() else "no open job is one that it can do now"
    first = min(jobs, key=view.opens_s)
    if view.opens_s(first) - view.drive_s(truck.node, first.pickup) > view.now_s + _SOON_S:
        return f"the next job, {first.id}, waits for its release or its ship"
    return by_choice
