"""From a checked snapshot to the state of a run."""

from itertools import pairwise
from typing import Any, get_args

import numpy as np

from yardtwin.native.bundle import as_objects
from yardtwin.native.lists import NONE
from yardtwin.native.units import NEVER, to_ms
from yardtwin.routing.network import Graph
from yardtwin.simulation.shared import steps
from yardtwin.simulation.shared import world as w
from yardtwin.simulation.shared.control import force, settle
from yardtwin.simulation.shared.disruptions import apply_disruptions
from yardtwin.simulation.shared.gates import choose_gate_out
from yardtwin.simulation.shared.paths import complete_path
from yardtwin.simulation.shared.stocks import book_room
from yardtwin.simulation.shared.world import World
from yardtwin.simulation.yard.machine_moves import set_next_move
from yardtwin.simulation.yard.snapshots import restore_battery, restore_blocks, restore_stops
from yardtwin.terminal import EngineMemory, Scenario, Snapshot, TruckState
from yardtwin.terminal.fields import TRUCK_CLASSES
from yardtwin.terminal.snapshot import Activity, Stage
from yardtwin.timing.board import take

ACTIVITIES: tuple[Activity, ...] = get_args(Activity)
STAGES: dict[Stage | None, int] = {
    "gate_in": w.GATE_IN,
    "pickup": w.FIRST_LIFT,
    "deliver": w.FIRST_LIFT,
    "dropoff": w.SECOND_LIFT,
    "collect": w.SECOND_LIFT,
    "gate_out": w.GATE_OUT,
}


def restore(world: World, scenario: Scenario, graph: Graph, snapshot: Snapshot) -> None:
    world.now_ms = to_ms(snapshot.time_s)
    np.maximum(world.trucks["wake_ms"], world.now_ms, out=world.trucks["wake_ms"])
    apply_disruptions(world)
    restore_stops(world, graph, snapshot)
    trucks = {name: t for t, name in enumerate(scenario.truck_ids)}
    jobs = {job.id: j for j, job in enumerate(scenario.jobs)}
    states = as_objects(world.trucks)
    for name, end_s in snapshot.done_jobs.items():
        world.jobs[jobs[name]] = w.FINISHED, to_ms(end_s), 0, 0
        take(world.board, jobs[name])
    for name, done in snapshot.done_visits.items():
        t = trucks[name]
        world.visits[t - len(scenario.fleet)] = to_ms(done.turn_s), to_ms(done.wait_s)
        world.stops[t, w.FIRST_LIFT] = graph.node_index[done.block] if done.block else NONE
        states[t].activity, states[t].wake_ms = w.DONE, NEVER
    world.unfinished -= len(snapshot.done_jobs) + len(snapshot.done_visits)
    for entry in snapshot.arc_entries:
        arc = graph.arc_index[entry.source, entry.target]
        world.roads.entered_ms[arc, TRUCK_CLASSES.index(entry.truck_class)] = to_ms(entry.time_s)
    for truck in sorted(snapshot.trucks, key=lambda truck: (truck.order, truck.since_s)):
        t = trucks[truck.id]
        _place(world, graph, t, states[t], truck)
        if truck.battery:
            restore_battery(world, graph, t, truck.battery)
        if t >= len(scenario.fleet):
            _give_visit(world, graph, t, states[t], truck)
        elif truck.job is not None:
            _give_job(world, graph, t, states[t], jobs[truck.job], truck)
        elif truck.battery and truck.battery.goal_kwh:
            steps.head_for_charger(world, t)
        else:
            states[t].stage = w.GATE_OUT
            world.stops[t, w.GATE_OUT] = graph.node_index[truck.node]
        if t < len(scenario.fleet):
            world.board.trucks[t]["gang"] = graph.node_index.get(truck.gang or "", NONE)
        if truck.activity != "parked":
            _put_on_its_way(world, graph, t, states[t], truck)
        elif truck.memory and truck.memory.wake_s is not None:
            states[t].wake_ms = max(world.now_ms, to_ms(truck.memory.wake_s))
    world.yard.batteries["joined_ms"] = world.now_ms
    restore_blocks(world, graph, snapshot)
    set_next_move(world)
    if any(truck.memory is None and truck.activity != "parked" for truck in snapshot.trucks):
        settle(world)


def _place(world: World, graph: Graph, t: int, state: Any, truck: TruckState) -> None:
    steps.begin(world, t, ACTIVITIES.index(truck.activity))
    state.since_ms = min(to_ms(truck.since_s), world.now_ms)
    state.busy_ms, state.wake_ms = to_ms(truck.busy_s), world.now_ms
    state.place = graph.node_index[truck.node]
    usual_ms = world.network.nodes[state.place]["service_ms"]
    if truck.coming_from is not None:
        arc = graph.arc_index[truck.coming_from, truck.node]
        state.place, usual_ms = len(graph.node_ids) + arc, world.network.arcs[arc]["travel_ms"]
        usual_ms = usual_ms * world.work.driving["pace"][t] // w.PACE_SCALE
    state.until_ms = state.since_ms + usual_ms if truck.until_s is None else to_ms(truck.until_s)


def _give_job(world: World, graph: Graph, t: int, state: Any, j: int, truck: TruckState) -> None:
    job = world.work.jobs[j]
    state.job, state.luck, state.stage = j, job["luck"], STAGES[truck.stage]
    world.stops[t, w.FIRST_LIFT] = job["pickup"]
    world.stops[t, w.SECOND_LIFT] = world.work.homes[t] if job["dropoff"] == NONE else job["dropoff"]
    if truck.block:
        world.stops[t, w.SECOND_LIFT] = graph.node_index[truck.block]
    if truck.activity != "parked":
        book_room(world, t, world.stops[t, w.SECOND_LIFT])
    lifts_begun = (truck.stage == "dropoff") + (truck.activity in ("queued", "handling"))
    state.busy_ms = 0
    if truck.activity == "handling" and truck.until_s is None and world.yard.equipment.nodes["is_block"][state.place]:
        state.until_ms += (job["boxes"] - 1) * (state.until_ms - state.since_ms)
    world.jobs[j] = (w.TAKEN, w.PICKUP_QUEUED, w.DROPOFF_QUEUED)[lifts_begun], 0, -world.now_ms, 0
    take(world.board, j)
    if truck.activity == "handling" and world.board.backlog.nodes[state.place]["is_quay"]:
        world.jobs[j]["quay_ms"] = max(world.now_ms, state.until_ms)


def _give_visit(world: World, graph: Graph, t: int, state: Any, truck: TruckState) -> None:
    v, stops, node = t - len(world.work.homes), world.stops[t], graph.node_index[truck.node]
    state.stage = STAGES[truck.stage]
    stops[w.FIRST_LIFT] = graph.node_index[truck.block] if truck.block else NONE
    if state.stage <= w.FIRST_LIFT:
        book_room(world, t, stops[w.FIRST_LIFT])
    if state.stage == w.GATE_IN:
        stops[w.GATE_IN] = node
        return
    cranes = [int(stop) for stop in stops[state.stage : w.GATE_OUT] if stop != NONE]
    last = cranes[-1] if cranes else node
    # The gate at the end of its route stands, if the visit may use it and can get there from its last crane.
    gate = (
        node
        if truck.activity in ("queued", "handling") and not cranes
        else graph.node_index[(truck.node, *truck.route)[-1]]
    )
    usable = gate in world.work.gates_out and world.work.visits[v]["gate_out"] in (NONE, gate)
    if not usable or world.ways.to_go_ms[state.kind, world.ways.site[gate], last] == NEVER:
        gate = choose_gate_out(world, v, last)[0]
    stops[w.GATE_OUT] = gate


def _put_on_its_way(world: World, graph: Graph, t: int, state: Any, truck: TruckState) -> None:
    memory = truck.memory or EngineMemory(wake_s=0)
    state.wake_ms = NEVER if memory.wake_s is None else max(world.now_ms, to_ms(memory.wake_s))
    state.follow_ms = to_ms(memory.follow_s)
    if state.job != NONE or t >= len(world.work.homes):
        steps.count_as_inbound(world, t)
    if state.stage == w.GATE_IN:
        return
    path = [state.place] if truck.coming_from else []
    path.append(graph.node_index[truck.node])
    for lane in pairwise(_useful_route(world, graph, t, state, truck)):
        path += len(graph.node_ids) + graph.arc_index[lane], graph.node_index[lane[1]]
    world.scratch.paths[t, : len(path)] = path
    state.path_end = len(path) - 1
    complete_path(world, t)
    if truck.activity == "leaving" and state.place == world.stops[t, state.stage]:
        state.activity, state.wake_ms = w.STANDING, world.now_ms
    if truck.activity not in ("buffered", "joining"):
        force(world, t, memory.cleared)
    if truck.activity == "driving" and memory.in_queue:
        steps.count_as_queued(world, t)
    state.held = memory.held and truck.activity in ("joining", "standing", "driving")


def _useful_route(world: World, graph: Graph, t: int, state: Any, truck: TruckState) -> list[str]:
    """The truck's node and route, up to its last stop or to where the route would cut it off from its next."""
    stops = [stop for stop in world.stops[t, state.stage :].tolist() if stop != NONE]
    route: list[str] = []
    for name in (truck.node, *truck.route):
        node = graph.node_index[name]
        if route and world.ways.to_go_ms[state.kind, world.ways.site[stops[0]], node] == NEVER:
            break
        route.append(name)
        while stops and stops[0] == node:
            stops.pop(0)
        if not stops:
            break
    return route
