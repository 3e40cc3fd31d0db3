"""From the state of a run to a snapshot."""

from collections.abc import Iterator
from typing import Any

import numpy as np

from yardtwin.native.bundle import as_objects
from yardtwin.native.lists import NONE
from yardtwin.native.units import INTERNAL, NEVER
from yardtwin.policies.workspace import PLAIN
from yardtwin.routing.network import Graph
from yardtwin.simulation.restore import ACTIVITIES
from yardtwin.simulation.shared import world as w
from yardtwin.simulation.shared.world import World
from yardtwin.simulation.yard.snapshots import (
    battery_state,
    machine_states,
    stocks_of,
    stopped_cranes,
    yard_machine_states,
)
from yardtwin.terminal import ArcEntry, DoneVisit, EngineMemory, Scenario, Snapshot, TruckState
from yardtwin.terminal.fields import TRUCK_CLASSES
from yardtwin.terminal.snapshot import Stage

_JOB_STAGES: dict[int, Stage] = {w.FIRST_LIFT: "pickup", w.SECOND_LIFT: "dropoff"}
_VISIT_STAGES: tuple[Stage, ...] = ("gate_in", "deliver", "collect", "gate_out")


def capture(world: World, scenario: Scenario, graph: Graph, time_ms: int, start: Snapshot) -> Snapshot:
    """The world, which began at `start`, once every event up to `time_ms` has run."""
    states, fleet = as_objects(world.trucks), len(scenario.fleet)
    jobs = zip(scenario.jobs, as_objects(world.jobs), strict=True)
    visits = enumerate(zip(scenario.visits, as_objects(world.visits), strict=True), fleet)
    return Snapshot(
        time_s=time_ms / 1000,
        trucks=tuple(
            _truck(world, scenario, graph, t, state).replace(battery=battery_state(world, graph, t, time_ms))
            for t, state in enumerate(states)
            if state.activity not in (w.EXPECTED, w.DONE)
        ),
        done_jobs={job.id: state.end_ms / 1000 for job, state in jobs if state.progress == w.FINISHED},
        done_visits={
            visit.id: DoneVisit(turn_s=done.turn_ms / 1000, wait_s=done.wait_ms / 1000, block=block_of(world, graph, t))
            for t, (visit, done) in visits
            if states[t].activity == w.DONE
        },
        arc_entries=tuple(_recent_entries(world, graph, time_ms)),
        ship_lifts_s=_ship_lifts_s(world, scenario, start),
        machines=machine_states(world, graph),
        stocks=stocks_of(world, graph),
        yard_machines=yard_machine_states(world, scenario, graph),
        stopped_cranes=stopped_cranes(world, graph, time_ms),
    )


def _ship_lifts_s(world: World, scenario: Scenario, start: Snapshot) -> dict[str, float]:
    ends_s = dict(start.ship_lifts_s)
    for job, end_ms in zip(scenario.jobs, world.jobs["quay_ms"].tolist(), strict=True):
        if job.ship and end_ms:
            ends_s[job.ship] = max(end_ms / 1000, ends_s.get(job.ship, 0))
    return dict(sorted(ends_s.items()))


def _recent_entries(world: World, graph: Graph, time_ms: int) -> Iterator[ArcEntry]:
    entered_ms = world.roads.entered_ms
    for arc, kind in np.argwhere(entered_ms + world.roads.headway_ms.max() > time_ms):
        source, target = graph.lanes[arc]
        yield ArcEntry(
            source=source, target=target, time_s=entered_ms[arc, kind] / 1000, truck_class=TRUCK_CLASSES[kind]
        )


def block_of(world: World, graph: Graph, t: int) -> str | None:
    node = world.stops[t, w.FIRST_LIFT]
    return None if node == NONE else graph.node_ids[node]


def _chosen_dropoff(world: World, graph: Graph, t: int, j: int) -> str | None:
    has_choices = j != NONE and world.work.jobs[j]["end_choice"]
    return graph.node_ids[world.stops[t, w.SECOND_LIFT]] if has_choices else None


def _truck(world: World, scenario: Scenario, graph: Graph, t: int, state: Any) -> TruckState:
    nodes, internal = len(graph.node_ids), state.kind == INTERNAL
    coming_from, node = (
        graph.lanes[state.place - nodes] if state.place >= nodes else (None, graph.node_ids[state.place])
    )
    job = scenario.jobs[state.job].id if state.job != NONE else None
    name = scenario.fleet[t].id if internal else scenario.visits[t - len(scenario.fleet)].id
    by_rule = internal and world.plan.dispatch > PLAIN
    crane = world.board.trucks[t]["gang"] if by_rule else NONE
    gang = None if crane == NONE else graph.node_ids[crane]
    if state.activity == w.PARKED:
        stage: Stage | None = "pickup" if job else None
        asks = EngineMemory(wake_s=state.wake_ms / 1000) if by_rule and not job and state.wake_ms < NEVER else None
        since_s = state.since_ms / 1000
        return TruckState(
            id=name, activity="parked", node=node, since_s=since_s, job=job, stage=stage, gang=gang, memory=asks
        )
    ahead = world.scratch.paths[t, state.at + (3 if coming_from else 2) : state.path_end + 1 : 2]
    return TruckState(
        id=name,
        activity=ACTIVITIES[state.activity],
        node=node,
        coming_from=coming_from,
        since_s=state.since_ms / 1000,
        until_s=state.until_ms / 1000 if state.activity in (w.DRIVING, w.HANDLING) else None,
        job=job,
        stage=(_JOB_STAGES[state.stage] if job else None) if internal else _VISIT_STAGES[state.stage],
        block=_chosen_dropoff(world, graph, t, state.job) if internal else block_of(world, graph, t),
        route=tuple(graph.node_ids[node] for node in ahead),
        order=state.ticket,
        gang=gang,
        busy_s=0 if internal else state.busy_ms / 1000,
        memory=EngineMemory(
            wake_s=None if state.wake_ms >= NEVER else state.wake_ms / 1000,
            follow_s=state.follow_ms / 1000,
            in_queue=bool(state.in_queue),
            cleared=state.claim_end != NONE,
            held=bool(state.held),
        ),
    )
