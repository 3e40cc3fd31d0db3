"""The rule of berthing, and what a result says of its ships."""

from collections.abc import Iterator

from yardtwin.terminal.checks.references import unknown
from yardtwin.terminal.checks.trace.claims import mismatch
from yardtwin.terminal.checks.trace.run import SLACK_S, Run, seconds
from yardtwin.terminal.errors import Fault
from yardtwin.terminal.ships import figures_at, last_quay_lifts_s, ships_of


def ship_faults(run: Run) -> Iterator[Fault]:
    yield from _berthing_faults(run)
    # A result written before there were ships says nothing of them.
    if run.result.ships or run.result.ship_time_s is not None:
        yield from _figure_faults(run)


def _berthing_faults(run: Run) -> Iterator[Fault]:
    berths = run.berths_s
    for lift in (lift for truck in run.homes for lift in run.lifts.get(truck, ())):
        early = lift.start_s < berths.get(lift.ref, 0) - SLACK_S
        if early and run.nodes[lift.node].kind == "quay_crane" and lift.start_s >= run.result.start_s:
            berthing = f"{run.jobs[lift.ref].ship!r} berths at {seconds(berths[lift.ref])}"
            yield Fault(lift.path, f"{lift.ref!r} is lifted at {seconds(lift.start_s)}, before {berthing}")


def _figure_faults(run: Run) -> Iterator[Fault]:
    ships, stated = {ship.id: ship for ship in ships_of(run.scenario)}, run.result.ships
    ends_s = last_quay_lifts_s(run.scenario, run.trucks)
    for name in stated:
        yield from unknown(("ships", name), name, ships, "ship")
    least_s = most_s = 0.0
    for name, ship in ships.items():
        # A ship with no lift in the trace may have finished at any time before the trace begins.
        least, most = (figures_at(ship, ends_s.get(name, end_s)) for end_s in (0, run.result.start_s))
        least_s, most_s = least_s + least.stay_s, most_s + most.stay_s
        if stated and name not in stated:
            yield Fault(("ships",), f"the ship {name!r} is missing")
        for field, value in stated.get(name, ()):
            yield from mismatch(("ships", name, field), value, getattr(least, field), getattr(most, field))
    yield from mismatch(("ship_time_s",), run.result.ship_time_s, least_s, most_s)
