"""What a history says of a day's jobs and visits, and the same of a simulated day, so that the two can be compared."""

from collections.abc import Iterable
from dataclasses import dataclass, fields

import numpy as np
from numpy.typing import NDArray

from yardtwin.formats.moves.period import Period
from yardtwin.native.units import NEVER
from yardtwin.simulation import Model
from yardtwin.simulation.kernel import loop
from yardtwin.simulation.shared import world as w
from yardtwin.terminal import Scenario

Values = NDArray[np.float64]
_LOG_ROWS_A_MOVE = 120


@dataclass(frozen=True)
class Timings:
    """The first three are by job, and the others by visit. NaN is what is not known.

    The times are those at which lifts ended, and at which external trucks came to the gate and left it. `truck` is an
    index into the fleet, and `block`, where a visit delivered, into the nodes.
    """

    fetched_s: Values
    completed_s: Values
    truck: Values
    delivered_s: Values
    collected_s: Values
    block: Values
    entered_s: Values
    left_s: Values

    def as_recorded(self, real: "Timings", tick_s: float) -> "Timings":
        """With the gaps and the coarse clock of a history."""
        seen = {}
        for name in (field.name for field in fields(self)):
            values = getattr(self, name)
            coarse = values // tick_s * tick_s if name.endswith("_s") else values
            seen[name] = np.where(np.isnan(getattr(real, name)), np.nan, coarse)
        return Timings(**seen)


def recorded(period: Period, scenario: Scenario) -> Timings:
    fleet = {truck.id: index for index, truck in enumerate(scenario.fleet)}
    nodes = {node.id: index for index, node in enumerate(scenario.terminal.nodes)}
    moves, calls = period.moves, period.calls

    def since(times_s: Iterable[float | None]) -> Values:
        return np.array(list(times_s), float) - (period.origin_s or 0)

    return Timings(
        fetched_s=since(move.fetched_s for move in moves),
        completed_s=since(move.completed_s for move in moves),
        truck=np.array([fleet.get(move.truck) for move in moves], float),
        delivered_s=since(call.brought.completed_s if call.brought else None for call in calls),
        collected_s=since(call.taken.completed_s if call.taken else None for call in calls),
        block=np.array([nodes[call.brought.target] if call.brought else None for call in calls], float),
        entered_s=since(call.first.entered_s for call in calls),
        left_s=since(call.last.left_s for call in calls),
    )


def simulated(scenario: Scenario, seed: int) -> Timings | None:
    """None for a run that locks up. It reads the kernel's log, since building a trace takes far longer than a run."""
    model, rows = Model(scenario), _LOG_ROWS_A_MOVE * (len(scenario.jobs) + len(scenario.visits))
    while True:
        drawn, world = model.new_world(seed, rows)
        loop.run(world, loop.new_traffic(world), NEVER)
        if world.log.count <= rows:
            break
        rows = world.log.count
    if world.unfinished:
        return None
    log, fleet = world.log.rows[: world.log.count], len(scenario.fleet)
    lifts = log[log["event"] == w.HANDLED]
    ends_s, internal = (lifts["time_ms"] + lifts["detail"]) / 1000, lifts["truck"] < fleet

    def by_job(values: Values, stage: int) -> Values:
        found, chosen = np.full(len(drawn.jobs), np.nan), internal & (lifts["stage"] == stage)
        found[lifts["job"][chosen]] = values[chosen]
        return found

    def by_visit(values: Values, stage: int) -> Values:
        found, chosen = np.full(len(drawn.visits), np.nan), ~internal & (lifts["stage"] == stage)
        found[lifts["truck"][chosen] - fleet] = values[chosen]
        return found

    entered_s = np.array([visit.arrival_s for visit in drawn.visits], float)
    return Timings(
        fetched_s=by_job(ends_s, w.FIRST_LIFT),
        completed_s=by_job(ends_s, w.SECOND_LIFT),
        truck=by_job(lifts["truck"], w.SECOND_LIFT),
        delivered_s=by_visit(ends_s, w.FIRST_LIFT),
        collected_s=by_visit(ends_s, w.SECOND_LIFT),
        block=by_visit(lifts["node"], w.FIRST_LIFT),
        entered_s=entered_s,
        left_s=entered_s + world.visits["turn_ms"] / 1000,
    )
