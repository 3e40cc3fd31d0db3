"""Dispatch rules that need no search: what a plan has to beat."""

import numpy as np

from yardtwin.native import Ints, ints
from yardtwin.native.lists import NONE
from yardtwin.native.units import NEVER
from yardtwin.optimization.repair import repair
from yardtwin.optimization.space import Lists, Space
from yardtwin.policies.workspace import number_of
from yardtwin.simulation.batch import PlanBatch
from yardtwin.simulation.kernel import loop
from yardtwin.simulation.outcome import mean_s
from yardtwin.simulation.run import follow
from yardtwin.simulation.shared import world as w
from yardtwin.terminal import Plan
from yardtwin.terminal.rules import Dispatch


def run_rule(
    space: Space, rule: Dispatch, seed: int, log_rows: int = 0, first: Plan | None = None
) -> tuple[list[float], w.World]:
    """The figures of a run by an online rule, infinite if it locks up, and how it ended.

    The rule gives out the jobs that `first` does not list.
    """
    _, world = space.model.new_world(seed, log_rows)
    if first:
        follow(world, space.model.encode_lists(first), rule)
    world.plan.dispatch = number_of(rule)
    loop.run(world, loop.new_traffic(world), NEVER)
    visits = world.visits
    figures = [world.jobs["end_ms"].max(initial=0) / 1000, mean_s(visits["wait_ms"]), mean_s(visits["turn_ms"])]
    if space.ships:
        figures += list(space.ships.figures(world.jobs["quay_ms"][None] / 1000)[0])
    return [np.inf if world.unfinished else float(figure) for figure in figures], world


def driven_lists(space: Space, world: w.World) -> Lists:
    """The jobs that each truck did in a run, as far as its log goes, and the rest dealt out."""
    log = world.log.rows[: world.log.count]
    lifts = log[(log["event"] == w.HANDLED) & (log["stage"] == w.FIRST_LIFT)]
    lifts = lifts[np.isin(lifts["job"], space.open_jobs)]
    wishes: Lists = [[] for _ in space.homes]
    for t, j in zip(lifts["truck"].tolist(), lifts["job"].tolist(), strict=True):
        wishes[t].append(j)
    return repair(space, wishes)


def driven_plans(space: Space, world: w.World) -> list[PlanBatch]:
    """What a rule did. If it held trucks back and a plan may too, also with those waits, which gives its very run."""
    plan = space.batch(driven_lists(space, world))
    if not (space.settings.start_delays and world.plan.not_before_ms.any()):
        return [plan]
    return [plan, plan._replace(not_before_ms=world.plan.not_before_ms[None].copy())]


def nearest_job(space: Space) -> Lists:
    """The truck that is free first takes the job that it can finish soonest."""
    return _dispatch(space, ints(len(space.open_jobs)))


def regret(space: Space) -> Lists:
    """The truck that is free first takes the job on which it loses least against the truck best placed for it."""
    jobs, pickups = space.open_jobs, space.jobs["pickup"][space.open_jobs]
    dropoffs = np.unique(space.jobs["dropoff"][jobs])
    least_ms = ints(len(jobs), NEVER)
    for t in np.unique(space.homes, return_index=True)[1]:
        places = np.concatenate([space.homes[t : t + 1], dropoffs[dropoffs != NONE]])
        empty_ms = space.drive_ms(places[:, None], pickups).min(axis=0)
        least_ms = np.minimum(least_ms, empty_ms + space.loaded_ms(t, jobs))
    return _dispatch(space, np.where(least_ms < NEVER, least_ms, 0))


def _dispatch(space: Space, discount_ms: Ints) -> Lists:
    """Each choice goes by time on empty roads, with any wait for the release or the work order, less the discount."""
    jobs = space.open_jobs
    pickups, pins, after = space.jobs["pickup"][jobs], space.pins[jobs], space.after[jobs]
    release_ms, follows_at_pickup = space.pickup_from_ms[jobs], space.jobs["follows_at"][jobs] == w.FIRST_LIFT
    # The earliest end of each job: NEVER once it is taken, and while the job that it follows is not.
    due_ms = np.where(after == NONE, space.dropoff_from_ms[jobs], NEVER)
    lists: Lists = [[] for _ in space.homes]
    at, free_ms = space.free_at.copy(), space.free_ms.copy()
    idle, left = ints(len(lists)), len(jobs)
    by_home: dict[tuple[int, int], tuple[Ints, Ints]] = {}
    while left and not idle.all():
        t = int((free_ms + idle).argmin())
        if (sort := (space.homes[t], space.kinds[t])) not in by_home:
            by_home[sort] = space.loaded_ms(t, jobs), space.strands[space.dropoffs(t, jobs)]
        loaded_ms, strands = by_home[sort]
        ends_ms = np.maximum(np.maximum(free_ms[t] + space.drive_ms(at[t], pickups), release_ms) + loaded_ms, due_ms)
        possible = np.flatnonzero((ends_ms < NEVER) & ((pins == NONE) | (pins == t)))
        if not len(possible):
            idle[t] = NEVER
            continue
        # A job that leaves its truck cut off from others comes last.
        index = possible[(ends_ms - discount_ms + strands * NEVER)[possible].argmin()]
        lists[t].append(int(jobs[index]))
        at[t], free_ms[t], due_ms[index] = space.dropoffs(t, jobs[index]), ends_ms[index], NEVER
        idle[:], left = 0, left - 1
        for follower in np.flatnonzero(after == jobs[index]):
            due_ms[follower] = _turn_ms(space, jobs[follower], ends_ms[index], loaded_ms[index])
            due_ms[follower] += loaded_ms[follower] % NEVER if follows_at_pickup[follower] else 0
            due_ms[follower] = max(due_ms[follower], space.dropoff_from_ms[jobs[follower]])
    return repair(space, lists) if left else lists


def _turn_ms(space: Space, j: int, ahead_end_ms: int, ahead_loaded_ms: int) -> int:
    """When job `j` could begin its pickup, or end its drop-off, at the crane that it shares with the job ahead."""
    job = space.jobs[j]
    crane = job["pickup"] if job["follows_at"] == w.FIRST_LIFT else job["dropoff"]
    service_ms = space.service_ms[crane]
    ahead_began_ms = ahead_end_ms - (ahead_loaded_ms if job["after_progress"] == w.PICKUP_QUEUED else service_ms)
    cycle_ms = service_ms // space.model.graph.network.nodes["slots"][crane]
    return int(ahead_began_ms + cycle_ms + (job["follows_at"] == w.SECOND_LIFT) * service_ms)
