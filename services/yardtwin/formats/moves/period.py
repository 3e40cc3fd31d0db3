"""The moves of a period as a scenario. A table says when lifts ended, so what came before them is worked out."""

import heapq
import math
from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass, replace

from yardtwin.formats.faults import refusal
from yardtwin.formats.importing.network import Account
from yardtwin.formats.moves.downtime import breaks_for
from yardtwin.formats.moves.records import Lift, Move
from yardtwin.formats.moves.work import Call, calls_of, fleet_of, jobs_of, visits_of
from yardtwin.terminal import Scenario, Ship, Terminal
from yardtwin.terminal.fields import MAX_TIME_S, MAX_WORK, TruckClass
from yardtwin.terminal.work import YardMachine

_NEIGHBOURS_S = 900
"""Two rows that are no further apart in time date the rows between them."""


class FreeFlow:
    """A layout's times with no other truck about."""

    def __init__(self, terminal: Terminal) -> None:
        self.service_s = {node.id: node.service_s for node in terminal.nodes}
        self.gates_in, self.gates_out = terminal.ids_of("gate_in"), terminal.ids_of("gate_out")
        self._ahead: dict[tuple[str, str], list[tuple[str, float]]] = defaultdict(list)
        for arc in terminal.arcs:
            for truck_class in arc.allow:
                self._ahead[truck_class, arc.source].append((arc.target, arc.travel_s))
        self._from: dict[tuple[str, str], dict[str, float]] = {}
        self._sites = {node.id for node in terminal.nodes if node.kind != "road"}

    def drive_s(self, truck_class: TruckClass, source: str, target: str) -> float:
        """Between cranes and gates, and 0 where there is no way."""
        if (truck_class, source) not in self._from:
            reached: dict[str, float] = {}
            frontier = [(0.0, source)]
            while frontier:
                time_s, node = heapq.heappop(frontier)
                if node not in reached:
                    reached[node] = time_s
                    for there, travel_s in self._ahead[truck_class, node]:
                        heapq.heappush(frontier, (time_s + travel_s, there))
            self._from[truck_class, source] = {node: reached[node] for node in reached.keys() & self._sites}
        return self._from[truck_class, source].get(target, 0)

    def from_gate_s(self, block: str) -> float:
        ways = ((gate, self.drive_s("external", gate, block)) for gate in self.gates_in)
        return min((self.service_s[gate] + drive_s for gate, drive_s in ways if drive_s), default=0)

    def lift_s(self, move: Move, crane: str) -> float:
        """A quay crane lifts a pair at once, and a yard crane box by box."""
        return self.service_s[crane] * (1 if crane == move.quay_crane else move.boxes)

    def carry_s(self, move: Move) -> float:
        """From the end of a job's first lift to the end of its second."""
        return self.drive_s("internal", move.source, move.target) + self.lift_s(move, move.target)

    def began_s(self, move: Move) -> float | None:
        """When a job's first lift began, had nothing held it up."""
        if (time_s := move.time_s) is None:
            return None
        if move.fetched_s is None:
            time_s -= self.carry_s(move)
        return time_s - self.lift_s(move, move.source)

    def arrived_s(self, call: Call) -> float | None:
        move = call.first
        if move.entered_s is not None or (time_s := move.completed_s or move.time_s) is None:
            return move.entered_s
        return time_s - self.service_s[block := move.source or move.target] - self.from_gate_s(block)


@dataclass(frozen=True)
class Period:
    """`moves` and `calls` go with the scenario's jobs and visits. `origin_s` is its second 0, if there are times."""

    scenario: Scenario
    moves: list[Move]
    calls: list[Call]
    origin_s: float | None


def with_dates(moves: Sequence[Move], account: Account) -> list[Move]:
    """Where most moves have a time, each of the others is given its neighbours' as planned, or is left out."""
    times = [move.completed_s or move.time_s for move in moves]
    if 2 * times.count(None) > len(times):
        return list(moves)
    later: float | None = None
    following = [later := time_s or later for time_s in reversed(times)][::-1]
    at_crane = {(m.ship, m.quay_crane): t for m, t in zip(moves[::-1], times[::-1], strict=True) if t and m.quay_crane}
    before, kept = None, []
    for move, time_s, after in zip(moves, times, following, strict=True):
        if time_s is None:
            near = before is not None and after is not None and abs(after - before) <= _NEIGHBOURS_S
            move.planned_s = before if near else at_crane.get((move.ship, move.quay_crane))
        else:
            before = time_s
            if move.quay_crane:
                at_crane[move.ship, move.quay_crane] = time_s
        if move.time_s is not None:
            kept.append(move)
    account.left_out["moves without a time, which the rows around them do not date"] += len(moves) - len(kept)
    if dated := times.count(None) - len(moves) + len(kept):
        account.assumed.append(f"moves without a time were made when the rows around them were: {dated:,}")
    return kept


def berths_s(moves: Sequence[Move], flow: FreeFlow) -> dict[str, float]:
    """Each ship berths as its first lift begins. Moves that were really timed count before those only planned."""
    first: dict[str, tuple[bool, float]] = {}
    for move in moves:
        if move.kind == "load" and move.completed_s is None and move.planned_s is not None:
            # A box is often brought out before its ship has come.
            move = replace(move, fetched_s=None)
        if move.ship and (began_s := flow.began_s(move)) is not None:
            entry = (move.fetched_s or move.completed_s) is None, began_s
            first[move.ship] = min(entry, first.get(move.ship, entry))
    return {ship: began_s for ship, (_, began_s) in first.items()}


def period_of(
    moves: Sequence[Move], layout: Scenario, flow: FreeFlow, origin_s: float | None = None, lifts: Sequence[Lift] = ()
) -> Period:
    """The layout with these moves as its work. Without `origin_s`, second 0 is the minute in which the work begins.

    Those of `lifts` that were made meanwhile become breaks of their cranes.
    """
    pairs, calls, berths = jobs_of(moves, flow.carry_s), calls_of(moves), berths_s(moves, flow)
    releases = [berths.get(move.ship) if move.ship else flow.began_s(move) for move, _ in pairs]
    arrivals = [flow.arrived_s(call) for call in calls]
    known = [time_s for time_s in (*releases, *arrivals) if time_s is not None]
    if origin_s is None and known:
        origin_s = min(known) // 60 * 60
    if max(len(pairs), len(calls)) > MAX_WORK or max(known, default=0) - (origin_s or 0) > MAX_TIME_S:
        limits = f"{MAX_WORK:,} jobs, as many visits and {MAX_TIME_S // 86_400} days"
        raise refusal(f"a scenario holds at most {limits}; choose a period with --start and --hours")

    def since(time_s: float | None) -> float:
        return max(0, math.floor(time_s - origin_s)) if time_s is not None and origin_s is not None else 0

    fleet = fleet_of((move for move, _ in pairs), layout)
    visits = visits_of(calls, (truck.id for truck in fleet))
    ships = dict.fromkeys(move.ship for move, _ in pairs if move.ship)
    end_s = max((move.completed_s or move.time_s or 0 for move in moves), default=0) + _NEIGHBOURS_S
    scenario = layout.replace(
        fleet=fleet,
        ships=tuple(Ship(id=ship, berth_s=since(berths.get(ship))) for ship in ships),
        jobs=tuple(job.replace(release_s=since(time_s)) for (_, job), time_s in zip(pairs, releases, strict=True)),
        visits=tuple(visit.replace(arrival_s=since(time_s)) for visit, time_s in zip(visits, arrivals, strict=True)),
        yard_machines=_as_they_began(layout, moves),
        arrivals=(),
        disruptions=tuple(breaks_for(lifts, layout.terminal, origin_s, end_s)) if origin_s else (),
    )
    return Period(scenario, [move for move, _ in pairs], calls, origin_s)


def _as_they_began(layout: Scenario, moves: Sequence[Move]) -> tuple[YardMachine, ...]:
    """Each machine starts in the block of its first lift. Blocks with bays have room for only so many."""
    if not layout.yard_machines or any(node.bays for node in layout.terminal.nodes):
        return layout.yard_machines
    latest_first = sorted(moves, key=lambda move: -(move.time_s or 0))
    began = {move.machine: move.source if move.kind in ("load", "deliver") else move.target for move in latest_first}
    return tuple(
        machine.replace(block=began[machine.id], blocks=machine.all_blocks)
        if began.get(machine.id) in machine.all_blocks[1:]
        else machine
        for machine in layout.yard_machines
    )
