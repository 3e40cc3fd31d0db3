"""The few figures that sum up a run, for the terminal and the report alike."""

from statistics import fmean
from typing import NamedTuple

from yardtwin.terminal import Result, Scenario
from yardtwin.terminal.ships import lateness_s


class Figure(NamedTuple):
    name: str
    label: str
    value: float
    unit: str = "s"
    more_is_better: bool = False


def headline(scenario: Scenario, result: Result) -> list[Figure]:
    """Figures of work that the scenario does not have are left out. Those of quay cranes are means over them."""
    quay = [crane for crane in result.quay_cranes.values() if crane.moves]
    figures = []
    if result.ship_time_s is not None:
        figures.append(Figure("ship_time_s", "Ship time", result.ship_time_s))
        if any(ship.due_s is not None for ship in scenario.ships):
            figures.append(Figure("ship_late_s", "Ships' lateness", lateness_s(result.ships)))
    if scenario.jobs:
        figures.append(Figure("makespan_s", "Makespan", result.makespan_s))
    if scenario.visits or scenario.arrivals:
        figures.append(Figure("mean_wait_s", "Mean wait", result.mean_wait_s))
        figures.append(Figure("mean_turn_s", "Mean turn time", result.mean_turn_s))
        if result.p95_turn_s is not None:
            figures.append(Figure("p95_turn_s", "95th percentile turn", result.p95_turn_s))
    if quay:
        per_hour = fmean(crane.moves_per_hour for crane in quay)
        figures.append(Figure("quay_moves_per_hour", "Moves per quay crane", per_hour, "/h", more_is_better=True))
    # A quay crane with no cycle time, as in the paper, would be said to wait all the time.
    if quay and any(node.service_s for node in scenario.terminal.nodes if node.kind == "quay_crane"):
        figures.append(Figure("quay_waited_s", "Waiting per quay crane", fmean(crane.waited_s for crane in quay)))
    if scenario.jobs and result.empty_driving_s is not None:
        figures.append(Figure("empty_driving_s", "Empty driving", result.empty_driving_s))
    return figures


def ship_ends_s(scenario: Scenario, result: Result) -> dict[str, float]:
    """When each ship's last job ends, which for a discharge is after the ship has finished."""
    ships = {job.id: job.ship for job in scenario.jobs if job.ship}
    ends_s: dict[str, float] = {}
    for truck in scenario.fleet if ships else ():
        for stop in result.trucks.get(truck.id, ()):
            for lift in stop.handling or ():
                if ship := ships.get(lift.ref):
                    ends_s[ship] = max(ends_s.get(ship, 0), lift.end_s)
    return dict(sorted(ends_s.items()))
