"""The yard crane for an arriving truck, by ids, for callers outside an engine."""

import threading
from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from functools import lru_cache
from itertools import pairwise

from yardtwin.allocation.forecast import dropoff_cost_ms, expect, new_forecast, score
from yardtwin.native import Ints
from yardtwin.native.units import EXTERNAL, INTERNAL, NEVER, to_ms
from yardtwin.routing.network import graph_of
from yardtwin.terminal import Fault, InputError, Job, Terminal, Visit
from yardtwin.terminal.checks.references import unknown, wrong_node
from yardtwin.terminal.checks.scenario import visit_faults
from yardtwin.terminal.checks.yard import choice_faults
from yardtwin.terminal.errors import refuse
from yardtwin.terminal.fields import MAX_TIME_S
from yardtwin.terminal.reach import reach_of
from yardtwin.terminal.rules import ALLOCATION_RULES, AllocationRule
from yardtwin.terminal.yard.machines import usual_lift_s

MAX_CRANE_WORK = 10_000


@dataclass(frozen=True, slots=True)
class CraneWork:
    """What one crane has to do. Times are seconds from now."""

    lifts_end_s: tuple[float, ...] = ()
    """Confirmed: lifts under way."""
    queued: int = 0
    """Confirmed: trucks waiting at the crane."""
    external_due_s: tuple[float, ...] = ()
    """Tentative: external trucks sent there."""
    internal_due_s: tuple[float, ...] = ()
    """Future: internal trucks heading there."""
    down_for_s: float = 0


@dataclass(frozen=True, slots=True)
class Candidate:
    """`delay_s` is the waiting added to other trucks. `turn_s` runs from now until the truck has left.

    For a job it runs until the truck is at its next pickup.
    """

    crane: str
    drive_s: float
    wait_s: float
    delay_s: float
    turn_s: float


class Allocator:
    """One layout. It checks its arguments, and threads may share it. Drives are taken on open, empty roads."""

    def __init__(self, terminal: Terminal) -> None:
        self._graph = graph_of(terminal)
        self._reach = reach_of(terminal)
        self._gates_out = terminal.ids_of("gate_out")
        slots = self._graph.network.nodes["slots"].tolist()
        self._cranes = list(zip(slots, (to_ms(usual_lift_s(node)) for node in terminal.nodes), strict=True))
        self._forecast = new_forecast(MAX_CRANE_WORK)
        self._lock = threading.Lock()
        self._to_go_ms = lru_cache(maxsize=512)(self._free_flow_ms)

    def rank(
        self, visit: Visit, node: str, work: Mapping[str, CraneWork], rule: AllocationRule = "least_wait"
    ) -> list[Candidate]:
        """The cranes that a truck leaving `node` now could go to first, the chosen one at the head.

        A visit that only collects has one candidate.
        """
        refuse([*visit_faults(("visit",), visit, self._reach), *self._faults(node, work)])
        cranes = self._reach.blocks(visit) or (str(visit.collect),)
        with self._lock:
            scored = [
                self._weigh(visit, node, crane, work.get(crane, CraneWork()), ALLOCATION_RULES.index(rule))
                for crane in cranes
                if self._drive_ms(node, crane) < NEVER
            ]
        if not scored:
            raise InputError([Fault(("node",), f"the truck cannot reach any of its cranes from {node!r}")])
        return [candidate for _, candidate in sorted(scored, key=lambda pair: pair[0])]

    def rank_dropoffs(self, job: Job, next_pickup: str | None, work: Mapping[str, CraneWork]) -> list[Candidate]:
        """The job's `dropoff_choices` for a truck that leaves the pickup now, the chosen one at the head."""
        kinds = self._reach.kinds
        refuse(unknown(("job", "pickup"), job.pickup, kinds, "node"))
        refuse([*unknown(("next_pickup",), next_pickup, kinds, "node"), *self._faults(job.pickup, work)])
        refuse(choice_faults(("job",), job, self._reach))
        scored = []
        with self._lock:
            for crane in job.dropoff_choices or ():
                if (drive_ms := self._drive_ms(job.pickup, crane, INTERNAL)) < NEVER:
                    wait_ms, delay_ms = self._expect(crane, work.get(crane, CraneWork()), drive_ms)
                    onward_ms = self._drive_ms(crane, next_pickup or job.pickup, INTERNAL) % NEVER
                    onward_ms += self._cranes[self._graph.node_index[crane]][1]
                    figures_s = (ms / 1000 for ms in (drive_ms, wait_ms, delay_ms, drive_ms + wait_ms + onward_ms))
                    scored.append(
                        (dropoff_cost_ms(drive_ms, wait_ms, delay_ms, onward_ms), Candidate(crane, *figures_s))
                    )
        if not scored:
            raise InputError(
                [Fault(("job", "dropoff_choices"), f"names no block that a truck can reach from {job.pickup!r}")]
            )
        return [candidate for _, candidate in sorted(scored, key=lambda pair: pair[0])]

    def _faults(self, node: str, work: Mapping[str, CraneWork]) -> Iterator[Fault]:
        yield from unknown(("node",), node, self._reach.kinds, "node")
        for crane, load in work.items():
            yield from wrong_node(("work", crane), crane, self._reach.kinds, ["yard_crane"])
            times_s = (*load.lifts_end_s, *load.external_due_s, *load.internal_due_s, load.down_for_s)
            if load.queued < 0 or load.queued + len(times_s) > MAX_CRANE_WORK:
                yield Fault(("work", crane), f"a crane has from 0 to {MAX_CRANE_WORK - 1:,} trucks")
            if not all(0 <= time_s <= MAX_TIME_S for time_s in times_s):
                yield Fault(("work", crane), f"times are from 0 to {MAX_TIME_S:,} s")

    def _expect(self, crane: str, work: CraneWork, drive_ms: int) -> tuple[int, int]:
        forecast = self._forecast
        arrivals = [0] * work.queued + sorted(map(to_ms, (*work.external_due_s, *work.internal_due_s)))
        forecast.lifts, forecast.trucks = len(work.lifts_end_s), len(arrivals)
        forecast.ends_ms[: len(work.lifts_end_s)] = [to_ms(end_s) for end_s in work.lifts_end_s]
        forecast.arrivals_ms[: len(arrivals)] = arrivals
        slots, service_ms = self._cranes[self._graph.node_index[crane]]
        return expect(forecast, slots, service_ms, to_ms(work.down_for_s), drive_ms)

    def _weigh(
        self, visit: Visit, node: str, crane: str, work: CraneWork, rule: int
    ) -> tuple[tuple[int, int], Candidate]:
        drive_ms = self._drive_ms(node, crane)
        wait_ms, delay_ms = self._expect(crane, work, drive_ms)
        stops = [node, crane, *([visit.collect] if visit.collect and visit.delivers else [])]
        gates = [visit.gate_out] if visit.gate_out else self._gates_out
        rest_ms = sum(self._leg_ms(*leg) for leg in pairwise(stops)) + min(self._leg_ms(stops[-1], g) for g in gates)
        figures_s = (ms / 1000 for ms in (drive_ms, wait_ms, delay_ms, wait_ms + rest_ms))
        return score(rule, wait_ms, delay_ms, rest_ms), Candidate(crane, *figures_s)

    def _leg_ms(self, source: str, target: str) -> int:
        return self._drive_ms(source, target) + self._cranes[self._graph.node_index[target]][1]

    def _drive_ms(self, source: str, target: str, truck_class: int = EXTERNAL) -> int:
        return int(self._to_go_ms(truck_class, target)[self._graph.node_index[source]])

    def _free_flow_ms(self, truck_class: int, target: str) -> Ints:
        return self._graph.free_flow_ms(truck_class, [self._graph.node_index[target]])[0]
