"""What a run that has stopped comes to: a result, or an account of who blocks whom."""

import numpy as np
from numpy.typing import NDArray

from yardtwin.native import Ints
from yardtwin.native.bundle import as_objects
from yardtwin.native.lists import NONE
from yardtwin.policies.workspace import NO_RULE
from yardtwin.routing.network import Graph
from yardtwin.simulation.capture import block_of
from yardtwin.simulation.model import Model
from yardtwin.simulation.shared import world as w
from yardtwin.simulation.shared.blocks import first_dropoff
from yardtwin.simulation.shared.dispatch import keeps_trucks_waiting
from yardtwin.simulation.shared.jobs import first_awaited
from yardtwin.simulation.shared.world import World
from yardtwin.simulation.trace import machine_moves_of, ordered_moves_of, stops_of
from yardtwin.terminal import Fault, GridlockError, InputError, Plan, Result, Scenario, Stop
from yardtwin.terminal.quay import quay_figures
from yardtwin.terminal.ships import ship_figures, ship_time_s


def mean_s(values_ms: Ints) -> NDArray[np.float64]:
    """Along the last axis, to the millisecond; 0 where there is nothing to average."""
    return np.round(values_ms.sum(axis=-1) / max(1, values_ms.shape[-1])) / 1000


def result_of(model: Model, scenario: Scenario, world: World, plan: Plan | None = None) -> Result:
    """`scenario` is the draw that `world` ran. Raises GridlockError if work is left."""
    if world.unfinished:
        raise _why_unfinished(scenario, model.graph, world)
    trucks = stops_of(world, scenario, model.graph, model.snapshot)
    log, fleet = world.log.rows[: world.log.count], len(scenario.fleet)
    drives = log[(log["event"] == w.LEFT) & (log["truck"] < fleet)]
    if len(world.yard.batteries):
        ends_ms = np.array([1000 * stops[-1].leave_s if (stops := trucks[t.id]) else 0 for t in scenario.fleet])
        drives = drives[drives["time_ms"] < ends_ms[drives["truck"]] - 0.5]
    loaded = drives["stage"] == w.SECOND_LIFT
    refs = {t.id: [lift.ref for stop in trucks[t.id] for lift in stop.handling or ()] for t in scenario.fleet}
    blocks = {visit.id: block_of(world, model.graph, t) for t, visit in enumerate(model.scenario.visits, fleet)}
    turns_ms = world.visits["turn_ms"]
    ships = ship_figures(scenario, trucks, model.snapshot)
    return Result(
        makespan_s=world.jobs["end_ms"].max(initial=0) / 1000,
        mean_wait_s=float(mean_s(world.visits["wait_ms"])),
        mean_turn_s=float(mean_s(turns_ms)),
        p95_turn_s=round(np.percentile(turns_ms, 95)) / 1000 if len(turns_ms) else 0,
        empty_driving_s=drives["detail"][~loaded].sum() / 1000,
        loaded_driving_s=drives["detail"][loaded].sum() / 1000,
        ship_time_s=ship_time_s(ships),
        ships=ships,
        quay_cranes=quay_figures(scenario, trucks, model.snapshot.time_s, world.work.seed),
        replans=world.replans,
        least_charge_share=_least_charge_share(world),
        seed=world.work.seed,
        start_s=model.snapshot.time_s,
        plan=_with_waits(_with_moves(plan or Plan(jobs={}), scenario, model.graph, world), scenario, world).replace(
            jobs={truck: tuple(dict.fromkeys(done)) for truck, done in refs.items()},
            blocks={visit: block for visit, block in blocks.items() if block},
            dropoffs=_dropoffs(scenario, trucks),
        ),
        machine_moves=machine_moves_of(world, scenario, model.graph),
        trucks=trucks,
    )


def _least_charge_share(world: World) -> float | None:
    batteries = world.yard.batteries[world.yard.batteries["capacity_mj"] > 0]
    return round(float((batteries["least_mj"] / batteries["capacity_mj"]).min()), 4) if len(batteries) else None


def _dropoffs(scenario: Scenario, trucks: dict[str, tuple[Stop, ...]]) -> dict[str, str]:
    """Where each job that had a choice of blocks was last handled."""
    choosers = [job.id for job in scenario.jobs if job.dropoff_choices]
    stops = (stop for truck in scenario.fleet for stop in trucks[truck.id]) if choosers else ()
    ends = {lift.ref: stop.node for stop in stops for lift in stop.handling or ()}
    return {job: ends[job] for job in choosers if job in ends}


def _with_moves(plan: Plan, scenario: Scenario, graph: Graph, world: World) -> Plan:
    """Where machines went by more than the rule that follows the work, a plan must list their moves."""
    if not scenario.yard_machines or world.moves.pool.follows_work:
        return plan
    return plan.replace(machine_moves=ordered_moves_of(world, scenario, graph), machine_rule="overdue_only")


def _with_waits(plan: Plan, scenario: Scenario, world: World) -> Plan:
    """A rule may keep a truck waiting, which a plan that is to give the same run must say."""
    if not keeps_trucks_waiting(world):
        return plan.replace(dispatch=None)
    waits = zip(scenario.jobs, world.plan.not_before_ms.tolist(), strict=True)
    return plan.replace(dispatch=None, not_before_s={job.id: ms / 1000 for job, ms in waits if ms})


def _without_room(scenario: Scenario, world: World, t: int, j: int) -> str | None:
    if t >= len(scenario.fleet):
        return "its container outside the gate"
    if j == NONE and world.plan.next_job[t] < world.plan.end_job[t]:
        j = world.plan.order[world.plan.next_job[t]]
    elif j == NONE and world.plan.dispatch != NO_RULE:
        j = next((j for j in world.board.backlog.table_order if world.board.held[j] and not world.board.taken[j]), NONE)
    return f"the job {scenario.jobs[j].id!r}" if j != NONE and first_dropoff(world, t, j) == NONE else None


def _why_unfinished(scenario: Scenario, graph: Graph, world: World) -> GridlockError | InputError:
    names = scenario.truck_ids
    places = [f"node {node!r}" for node in graph.node_ids] + [f"the arc from {a!r} to {b!r}" for a, b in graph.lanes]
    states = as_objects(world.trucks)
    holders: dict[int, list[str]] = {}
    for t in np.argsort(world.trucks["ticket"]):
        if w.STANDING <= states[t].activity <= w.HANDLING:
            holders.setdefault(states[t].place, []).append(names[t])
    blocked = {}
    for t, state in enumerate(states):
        here = places[state.place]
        if state.activity == w.BUFFERED:
            job, ahead = scenario.jobs[state.job], first_awaited(world, state.job)
            after = job.after if ahead == NONE else scenario.jobs[ahead].id
            blocked[names[t]] = f"waits at {here} with job {job.id!r}, which must follow job {after!r}"
        elif state.activity in (w.PARKED, w.EXPECTED) and (work := _without_room(scenario, world, t, state.job)):
            blocked[names[t]] = f"waits with {work}, for which no block has room"
        elif state.activity == w.DRIVING and holders[state.place][0] != names[t]:
            blocked[names[t]] = f"is on {here}, behind {holders[state.place][0]}"
        elif w.JOINING <= state.activity <= w.DRIVING:
            wanted = world.scratch.paths[t, min(state.at + (state.activity != w.JOINING), state.path_end)]
            where = "off the road" if state.activity == w.JOINING else f"on {here}"
            by = ", ".join(holders.get(wanted, ["nobody"]))
            blocked[names[t]] = f"is {where} and waits for {places[wanted]}, held by {by}"
    stranded = [j for j, progress in enumerate(world.jobs["progress"]) if progress == w.OPEN]
    if stranded and not blocked and all(state.job == NONE for state in states):
        cause = "no internal truck can reach it from where its earlier jobs have left it"
        return InputError(Fault(("jobs", j), cause) for j in stranded)
    return GridlockError(world.now_ms / 1000, blocked)
