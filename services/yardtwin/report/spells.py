"""A trace retold as what each truck was doing: driving, waiting, being handled or parked."""

from collections.abc import Iterator, Sequence
from itertools import pairwise
from typing import Literal, NamedTuple

from yardtwin.terminal import Result, Scenario, Stop

Doing = Literal["empty", "loaded", "driving", "waiting", "handling", "parked"]
Place = str | tuple[str, str]
"""A node, or the two ends of an arc."""


class Spell(NamedTuple):
    """Internal trucks drive `empty` or `loaded`; external ones are just `driving`."""

    doing: Doing
    start_s: float
    end_s: float
    place: Place
    ref: str = ""


def spells_of(scenario: Scenario, result: Result) -> dict[str, list[Spell]]:
    """Each truck's spells, end to end. `scenario` is the draw that was run."""
    travel_s = {(arc.source, arc.target): arc.travel_s for arc in scenario.terminal.arcs}
    fleet = {truck.id for truck in scenario.fleet}
    spells: dict[str, list[Spell]] = {}
    for internal in (True, False):
        trucks = {truck: stops for truck, stops in result.trucks.items() if (truck in fleet) == internal}
        stretch = _stretch(scenario, result, internal, list(trucks.values()), travel_s)
        stretched_s = {lane: time_s * stretch for lane, time_s in travel_s.items()}
        spells |= {truck: list(_spells(stops, internal, stretched_s)) for truck, stops in trucks.items()}
    return spells


def _spells(stops: Sequence[Stop], internal: bool, travel_s: dict[tuple[str, str], float]) -> Iterator[Spell]:
    refs = [lift.ref for stop in stops for lift in stop.handling or ()]
    lifts = 0
    for index, stop in enumerate(stops):
        if stop.handling or stop.leave_s > stop.enter_s:
            yield from _at_stop(stop, first=index == 0)
            lifts += len(stop.handling or ())
        if index + 1 < len(stops):
            ahead = stops[index + 1]
            lane = stop.node, ahead.node
            # Counted from the end, since a run from a snapshot may begin with a container aboard.
            doing: Doing = ("empty", "loaded")[(len(refs) - lifts) % 2] if internal else "driving"
            due_s = min(ahead.enter_s, stop.leave_s + travel_s.get(lane, ahead.enter_s))
            due_s = ahead.enter_s if ahead.enter_s - due_s < 0.0011 else due_s
            yield Spell(doing, stop.leave_s, due_s, lane, refs[lifts] if internal and lifts < len(refs) else "")
            if due_s < ahead.enter_s:
                yield Spell("waiting", due_s, ahead.enter_s, lane)


def _at_stop(stop: Stop, first: bool) -> Iterator[Spell]:
    known = [Spell("handling", lift.start_s, lift.end_s, stop.node, lift.ref) for lift in stop.handling or ()]
    first_lift_s = known[0].start_s if known else 0
    for from_s, to_s in stop.off_road:
        # A truck that drives to a crane and leaves the road before its lift is waiting for its turn.
        buffered = not first and from_s < to_s <= first_lift_s
        known.append(Spell("waiting" if buffered else "parked", from_s, to_s, stop.node))
    time_s = stop.enter_s
    for spell in sorted(known, key=lambda spell: (spell.start_s, spell.end_s)):
        if spell.start_s > time_s:
            yield Spell("waiting", time_s, spell.start_s, stop.node)
        yield spell._replace(start_s=max(spell.start_s, stop.enter_s))
        time_s = spell.end_s
    if stop.leave_s > time_s:
        yield Spell("waiting", time_s, stop.leave_s, stop.node)


def _stretch(
    scenario: Scenario,
    result: Result,
    internal: bool,
    trucks: list[tuple[Stop, ...]],
    travel_s: dict[tuple[str, str], float],
) -> float:
    """How many times an arc's usual time a truck may take before the rest counts as waiting.

    Where chance varies the driving, a trace cannot tell a slow drive from a short wait. The result does give the total
    of the driving, so the line is drawn where the totals agree.
    """
    spread = scenario.chance.internal_driving_cv if internal else scenario.chance.external_driving_cv
    if not spread:
        return 1
    if result.start_s or result.empty_driving_s is None or result.loaded_driving_s is None:
        return 1 + 2 * spread
    if internal:
        driving_s = result.empty_driving_s + result.loaded_driving_s
    else:
        lifts = (lift for stops in trucks for stop in stops for lift in stop.handling or ())
        driving_s = len(trucks) * (result.mean_turn_s - result.mean_wait_s) - sum(h.end_s - h.start_s for h in lifts)
    drives = [
        (there.enter_s - here.leave_s, travel_s.get((here.node, there.node), 0))
        for stops in trucks
        for here, there in pairwise(stops)
    ]
    low, high = 0.0, 64.0
    for _ in range(20):
        middle = (low + high) / 2
        too_short = sum(min(took_s, middle * usual_s) for took_s, usual_s in drives) < driving_s
        low, high = (middle, high) if too_short else (low, middle)
    return high
