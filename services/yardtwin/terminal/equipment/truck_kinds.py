"""How each internal truck drives, and fleets with a given share of autonomous trucks."""

from collections import Counter

from yardtwin.terminal.fields import TruckClass
from yardtwin.terminal.scenario import Scenario
from yardtwin.terminal.work import TruckKind

# Assumptions: a driver keeps the layout's times but varies, and an autonomous truck is slower but steady.
MANNED = TruckKind(id="manned", pace=1, driving_cv=0.15, manned=True)
AUTONOMOUS = TruckKind(id="autonomous", pace=1.2, driving_cv=0.03)


def kinds_by_truck(scenario: Scenario) -> dict[str, TruckKind]:
    """For each internal truck, with `driving_cv` filled in. One of no listed kind is unmanned, at the layout's pace."""
    plain = TruckKind(id="internal", driving_cv=scenario.chance.internal_driving_cv)
    listed = {
        kind.id: kind.replace(driving_cv=plain.driving_cv) if kind.driving_cv is None else kind
        for kind in scenario.truck_kinds
    }
    return {truck.id: listed.get(truck.kind or "", plain) for truck in scenario.fleet}


def headway_class(kind: TruckKind) -> TruckClass:
    """A driver keeps the same distance in a terminal's tractor as in a haulier's."""
    return "external" if kind.manned else "internal"


def with_autonomous_share(scenario: Scenario, share: float) -> Scenario:
    """The fleet as two kinds: the scenario's first manned and first unmanned, or else the assumed ones.

    Each home gets its part of the autonomous trucks, and a larger share keeps all those of a smaller one.
    """
    manned = next((kind for kind in scenario.truck_kinds if kind.manned), MANNED)
    autonomous = next((kind for kind in scenario.truck_kinds if not kind.manned), AUTONOMOUS)
    sizes, seen = Counter(truck.home for truck in scenario.fleet), Counter[str]()
    turns = {}
    for truck in scenario.fleet:
        turns[truck.id] = (seen[truck.home] + 0.5) / sizes[truck.home]
        seen[truck.home] += 1
    chosen = set(sorted(turns, key=turns.__getitem__)[: int(share * len(turns) + 0.5)])
    fleet = (truck.replace(kind=(autonomous if truck.id in chosen else manned).id) for truck in scenario.fleet)
    return scenario.replace(fleet=tuple(fleet), truck_kinds=(manned, autonomous))
