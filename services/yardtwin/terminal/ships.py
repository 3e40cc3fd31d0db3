"""Ships: when each berths, what its stay costs, and what a trace says about it."""

from collections.abc import Iterable, Mapping, Sequence

from yardtwin.terminal.result import ShipFigures, Stop
from yardtwin.terminal.scenario import Scenario
from yardtwin.terminal.snapshot import Snapshot
from yardtwin.terminal.work import Ship

LATENESS_PENALTY = 2
"""A second past the due time costs this many seconds of stay, on top of being one. An assumption."""


def ships_of(scenario: Scenario) -> tuple[Ship, ...]:
    """The listed ships, then those that only jobs name. One without `berth_s` berths at its jobs' earliest release."""
    released_s: dict[str, float] = {}
    for job in scenario.jobs:
        if job.ship is not None:
            released_s[job.ship] = min(job.release_s, released_s.get(job.ship, job.release_s))
    listed = {ship.id: ship for ship in scenario.ships}
    ships = [*listed.values(), *(Ship(id=name) for name in released_s if name not in listed)]
    return tuple(ship.replace(berth_s=released_s.get(ship.id, 0.0)) if ship.berth_s is None else ship for ship in ships)


def berths_s(scenario: Scenario) -> dict[str, float]:
    """For each job of a ship, the time before which no quay crane lifts it."""
    berth_s = {ship.id: ship.berth_s or 0.0 for ship in ships_of(scenario)}
    return {job.id: berth_s[job.ship] for job in scenario.jobs if job.ship is not None}


def figures_at(ship: Ship, finish_s: float) -> ShipFigures:
    """The figures of one of `ships_of` whose last quay lift ends then. A ship with no lift finishes as it berths."""
    berth_s = ship.berth_s or 0.0
    finish_s = max(finish_s, berth_s)
    late_s = 0.0 if ship.due_s is None else max(0.0, finish_s - ship.due_s)
    return ShipFigures(finish_s=finish_s, stay_s=round(finish_s - berth_s, 3), late_s=round(late_s, 3))


def ship_figures(
    scenario: Scenario, trucks: Mapping[str, Sequence[Stop]], snapshot: Snapshot | None = None
) -> dict[str, ShipFigures]:
    """From a trace, and from the snapshot that it starts at for the ships that were finished by then."""
    ships = ships_of(scenario)
    if not ships:
        return {}
    ends_s = (_lifted_before(scenario, snapshot) | snapshot.ship_lifts_s) if snapshot else {}
    ends_s |= last_quay_lifts_s(scenario, trucks)
    return {ship.id: figures_at(ship, ends_s.get(ship.id, 0.0)) for ship in ships}


def ship_time_s(figures: Mapping[str, ShipFigures]) -> float | None:
    """The sum of the stays, or None without ships."""
    return round(sum(ship.stay_s for ship in figures.values()), 3) if figures else None


def lateness_s(figures: Mapping[str, ShipFigures]) -> float:
    return round(sum(ship.late_s for ship in figures.values()), 3)


def ship_cost_s(ships: Iterable[Ship], figures: Mapping[str, ShipFigures]) -> float:
    """Weighted ship time with the penalty on lateness: what planning for the ships minimizes."""
    return round(sum(s.weight * (figures[s.id].stay_s + LATENESS_PENALTY * figures[s.id].late_s) for s in ships), 3)


def last_quay_lifts_s(scenario: Scenario, trucks: Mapping[str, Sequence[Stop]]) -> dict[str, float]:
    """When the last quay lift ends, for each ship that has one in the trace."""
    quays = set(scenario.terminal.ids_of("quay_crane"))
    ship_of = {job.id: job.ship for job in scenario.jobs}
    ends_s: dict[str, float] = {}
    for truck in scenario.fleet:
        for stop in trucks.get(truck.id, ()):
            for lift in stop.handling or () if stop.node in quays else ():
                if ship := ship_of.get(lift.ref):
                    ends_s[ship] = max(lift.end_s, ends_s.get(ship, 0.0))
    return ends_s


def _lifted_before(scenario: Scenario, snapshot: Snapshot) -> dict[str, float]:
    """For a snapshot without `ship_lifts_s`. The end of a discharge is only a bound on the end of its quay lift."""
    quays = set(scenario.terminal.ids_of("quay_crane"))
    homes = {truck.home for truck in scenario.fleet}
    carried = {truck.job for truck in snapshot.trucks if truck.stage == "dropoff"}
    ends_s: dict[str, float] = {}
    for job in scenario.jobs:
        at_quay = job.pickup in quays or (job.dropoff in quays if job.dropoff else not homes.isdisjoint(quays))
        end_s = snapshot.time_s if job.id in carried and job.pickup in quays else snapshot.done_jobs.get(job.id)
        if job.ship and at_quay and end_s is not None:
            ends_s[job.ship] = max(end_s, ends_s.get(job.ship, 0.0))
    return ends_s
