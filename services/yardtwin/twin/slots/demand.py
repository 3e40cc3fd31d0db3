"""What the gates and blocks are going to be asked for, as the twin now knows it."""

from collections import Counter
from collections.abc import Container, Iterable, Iterator
from dataclasses import dataclass
from functools import lru_cache
from typing import NamedTuple

from yardtwin.terminal import Arrivals, Visit
from yardtwin.terminal.draws import collectable_cranes
from yardtwin.terminal.reach import Reach
from yardtwin.terminal.work import Blocks
from yardtwin.twin.planning.outlook import usual_arrivals
from yardtwin.twin.slots.closures import closures_of
from yardtwin.twin.slots.queueing import STEP_S, Choices, Station
from yardtwin.twin.slots.ship_work import ShipWork
from yardtwin.twin.state.facts import Facts
from yardtwin.twin.state.layout import Layout
from yardtwin.twin.state.stocks import full_blocks


class Needs(NamedTuple):
    """The gates that a haulier may come by, the blocks that it may deliver to, and where it collects."""

    gates: Choices
    deliver: Choices
    collect: str | None

    @property
    def stops(self) -> list[Choices]:
        return [choices for choices in (self.deliver, (self.collect,) if self.collect else ()) if choices]

    def with_room(self, full: Container[str]) -> "Needs":
        """As at the gate, a full block is chosen only if every other is full too."""
        return self._replace(deliver=tuple(block for block in self.deliver if block not in full) or self.deliver)


class Haulier(NamedTuple):
    """One that has not booked is a share of a truck."""

    needs: Needs
    arrival_s: float
    trucks: float = 1


@dataclass(frozen=True)
class Demand:
    """Nothing in it changes, so any thread may use it. `inside` has the later stops of trucks that have come."""

    now_s: float
    layout: Layout
    driving_factor: float
    handling_cv: float
    arrival_sd_s: float
    gates: list[Station]
    blocks: list[Station]
    full: frozenset[str]
    gates_out_s: dict[str, float]
    ships: ShipWork
    inside: Counter[Choices]
    booked: list[Haulier]
    unbooked: list[Haulier]

    def drive_s(self, source: str, target: str) -> float:
        return self.driving_factor * self.layout.drive_s("external", source, target)


def needs_of(visit: Visit, layout: Layout) -> Needs:
    return _needs(layout.reach, visit.deliver, visit.collect, visit.gate_in, visit.gate_out)


@lru_cache(maxsize=4096)
def _needs(reach: Reach, deliver: Blocks, collect: str | None, gate_in: str | None, gate_out: str | None) -> Needs:
    visit = Visit(id="V", arrival_s=0, deliver=deliver, collect=collect, gate_in=gate_in, gate_out=gate_out)
    blocks = reach.blocks(visit)
    first = blocks or (str(visit.collect),)
    gates = (gate for gate in reach.gates_in(visit) if any(reach.can_drive("external", gate, at) for at in first))
    return Needs(tuple(gates), blocks, visit.collect)


def demand_of(facts: Facts, ships: ShipWork, booked: Iterable[Haulier], until_s: float) -> Demand:
    """During the twin's turn."""
    state, layout, learned = facts.state, facts.layout, facts.learned
    present, inside = _trucks_inside(facts)
    gates, factor = layout.scenario.terminal.ids_of("gate_in"), learned.factor("arc")
    closures, full = closures_of(facts, until_s), frozenset(full_blocks(facts))

    def way_s(block: str) -> float:
        way_in_s = min((layout.drive_s("external", gate, block) for gate in gates), default=0)
        return way_in_s + min((layout.drive_s("external", block, gate) for gate in layout.gates_out), default=0)

    def station(name: str, drive_s: float) -> Station:
        service_s, closed = learned.service_s(name), closures.get(name, ())
        return Station(name, layout.nodes[name].slots, service_s, factor * drive_s + service_s, closed, present[name])

    def with_room(hauliers: Iterable[Haulier]) -> list[Haulier]:
        return [one._replace(needs=one.needs.with_room(full)) if full else one for one in hauliers]

    return Demand(
        now_s=state.now_s,
        layout=layout,
        driving_factor=factor,
        handling_cv=learned.chance().handling_cv,
        arrival_sd_s=layout.scenario.chance.arrival_sd_s,
        gates=[station(gate, 0) for gate in gates],
        blocks=[station(block, way_s(block)) for block in layout.reach.yard_cranes],
        full=full,
        gates_out_s={gate: learned.service_s(gate) for gate in layout.gates_out},
        ships=ships,
        inside=inside,
        booked=with_room(booked),
        unbooked=with_room(
            one for row in usual_arrivals(facts) for one in _unbooked(row, layout, state.now_s, until_s)
        ),
    )


def _trucks_inside(facts: Facts) -> tuple[Counter[str], Counter[Choices]]:
    """How many are at or bound for each gate and block, and their stops after that."""
    present, later = Counter[str](), Counter[Choices]()
    for truck in facts.state.visits.values():
        needs = needs_of(truck.visit, facts.layout)
        stops = needs._replace(deliver=(truck.block,) if truck.block else needs.deliver).stops
        if truck.stage == "gate_in":
            present[truck.node] += 1
        elif truck.stage == "gate_out":
            continue
        elif (stops := stops[-1:] if truck.stage == "collect" else stops) and len(stops[0]) == 1:
            present[stops.pop(0)[0]] += 1
        later.update(stops)
    return present, later


def _unbooked(row: Arrivals, layout: Layout, now_s: float, until_s: float) -> Iterator[Haulier]:
    blocks = collectable_cranes(row, layout.reach)
    kinds: list[tuple[str | None, Blocks, float]] = [(None, "any", 1 - row.collect_share - row.both_share)]
    for block in blocks:
        kinds += [(block, None, row.collect_share / len(blocks)), (block, "any", row.both_share / len(blocks))]
    start_s, end_s = max(row.start_s, now_s), min(row.end_s, until_s)
    steps = int((end_s - start_s) // STEP_S) + 1 if end_s > start_s else 0
    for collect, deliver, share in kinds if steps else ():
        needs, each_s = _needs(layout.reach, deliver, collect, row.gate_in, None), (end_s - start_s) / steps
        for step in range(steps if share > 0 and needs.gates else 0):
            yield Haulier(needs, start_s + (step + 0.5) * each_s, share * row.per_hour * each_s / 3600)
