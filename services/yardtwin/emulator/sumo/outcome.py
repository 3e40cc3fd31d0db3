"""The figures of a shift that SUMO has driven."""

from collections.abc import Mapping, Sequence
from itertools import pairwise

import numpy as np

from yardtwin.terminal import Plan, Result, Scenario, Stop
from yardtwin.terminal.equipment.truck_kinds import kinds_by_truck
from yardtwin.terminal.quay import quay_figures
from yardtwin.terminal.reach import reach_of
from yardtwin.terminal.ships import ship_figures, ship_time_s


def result_of(truth: Scenario, trucks: dict[str, tuple[Stop, ...]], plan: Plan, seed: int) -> Result:
    """Driving is counted at the layout's times, so what is lost in starting, turning and giving way is waiting."""
    arcs = {ends: arc.travel_s for ends, arc in reach_of(truth.terminal).arcs.items()}
    turns_s = [trucks[visit.id][-1].leave_s - visit.arrival_s for visit in truth.visits]
    makes = kinds_by_truck(truth)
    busy_s = [sum(_driving_s(trucks[visit.id], arcs)) + _handling_s(trucks[visit.id]) for visit in truth.visits]
    fleet = {truck.id: trucks[truck.id] for truck in truth.fleet}
    lifts = {name: [lift for stop in stops for lift in stop.handling or ()] for name, stops in fleet.items()}
    drives_s = [[makes[name].pace * time_s for time_s in _driving_s(stops, arcs)] for name, stops in fleet.items()]
    ships = ship_figures(truth, trucks)
    return Result(
        makespan_s=max((done[-1].end_s for done in lifts.values() if done), default=0),
        mean_wait_s=_mean([max(0, turn_s - busy) for turn_s, busy in zip(turns_s, busy_s, strict=True)]),
        mean_turn_s=_mean(turns_s),
        p95_turn_s=round(float(np.percentile(turns_s, 95)), 3) if turns_s else 0,
        empty_driving_s=round(sum(empty_s for empty_s, _ in drives_s), 3),
        loaded_driving_s=round(sum(loaded_s for _, loaded_s in drives_s), 3),
        quay_cranes=quay_figures(truth, trucks, 0, seed),
        ships=ships,
        ship_time_s=ship_time_s(ships),
        plan=plan.replace(jobs={name: tuple(dict.fromkeys(lift.ref for lift in done)) for name, done in lifts.items()}),
        seed=seed,
        trucks=trucks,
    )


def _driving_s(stops: Sequence[Stop], arcs: Mapping[tuple[str, str], float]) -> tuple[float, float]:
    """After an even number of lifts, which for an internal truck is empty, and after an odd number."""
    times_s, lifts = [0.0, 0.0], 0
    for here, there in pairwise(stops):
        lifts += len(here.handling or ())
        times_s[lifts % 2] += arcs[here.node, there.node]
    return times_s[0], times_s[1]


def _handling_s(stops: Sequence[Stop]) -> float:
    return sum(lift.end_s - lift.start_s for stop in stops for lift in stop.handling or ())


def _mean(times_s: Sequence[float]) -> float:
    return round(sum(times_s) / max(1, len(times_s)), 3)
