"""From moves to ordered jobs, visits, ships and a fleet."""

import math
from collections import Counter, defaultdict
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass
from itertools import groupby

from yardtwin.formats.importing.ids import usable_id
from yardtwin.formats.moves.records import Move
from yardtwin.terminal import Job, Scenario, Truck, Visit
from yardtwin.terminal.fields import MAX_CHOICES

Carry = Callable[[Move], float]

_FEW_UNTIMED = 0.1
_ONE_VISIT_S = 2 * 3600
"""An external truck's two lifts that are no further apart belong to one visit. An assumption."""


@dataclass(slots=True)
class Call:
    """One external truck's moves: what it brought, what it took, or both."""

    brought: Move | None = None
    taken: Move | None = None

    @property
    def first(self) -> Move:
        move = self.brought or self.taken
        assert move is not None
        return move

    @property
    def last(self) -> Move:
        return self.taken or self.first


class _Names:
    def __init__(self, taken: Iterable[str] = ()) -> None:
        self._counts = Counter(taken)

    def new(self, wanted: str) -> str:
        name = usable_id(wanted)
        while name in self._counts:
            self._counts[first := usable_id(wanted)] += 1
            name = usable_id(f"{wanted}-{self._counts[first]}")
        self._counts[name] += 1
        return name


def jobs_of(moves: Sequence[Move], carry_s: Carry = lambda _: 0) -> list[tuple[Move, Job]]:
    """Each quay crane's jobs follow each other. A job keeps its id from list to list, whatever its drop-off.

    `carry_s` is how long before its end in the yard a discharge left the quay, for where only that end is known.
    """
    by_crane: dict[str, list[Move]] = defaultdict(list)
    for move in moves:
        if not move.is_at_gate:
            by_crane[move.quay_crane].append(move)
    names, ranked = _Names(), []
    for crane, own in by_crane.items():
        ahead, reached_s = None, -math.inf
        for turn, move in enumerate(_in_work_order(own, carry_s) if crane else sorted(own, key=_time_s)):
            job = Job(
                id=names.new(move.id or _job_name(move)),
                pickup=move.source,
                dropoff=move.target,
                after=ahead,
                ship=move.ship or None,
                container=move.container or None,
                boxes=move.boxes,
                second_container=move.second_container or None,
                swap_group=_swap_group(move),
                dropoff_choices=_choices(move),
            )
            ahead, reached_s = job.id if crane else None, max(reached_s, _time_s(move))
            ranked.append((reached_s, turn, move.row, move, job))
    # Plain dispatch goes down the table, so the cranes' jobs are dealt in by time, or else by turns.
    return [(move, job) for *_, move, job in sorted(ranked, key=lambda entry: entry[:3])]


def _job_name(move: Move) -> str:
    what = move.container or f"{move.ship or move.source}-{move.row}"
    if move.kind == "yard":
        return f"{what}-from-{move.source}"
    return f"{what}-{move.kind}-{move.ship}" if move.ship and move.container else f"{what}-{move.kind}"


def _time_s(move: Move) -> float:
    return -math.inf if (time_s := move.time_s) is None else time_s


def _swap_group(move: Move) -> str | None:
    """A list may number its groups anew for each ship and queue, and one queue's boxes do not pass another's."""
    return usable_id(" ".join(filter(None, (move.ship, move.queue, move.swap_group)))) if move.swap_group else None


def _choices(move: Move) -> tuple[str, ...] | None:
    blocks = [block for block in dict.fromkeys((move.target, *move.other_blocks)) if block != move.source]
    return tuple(blocks[:MAX_CHOICES]) if blocks[1:] else None


def _in_work_order(moves: list[Move], carry_s: Carry) -> list[Move]:
    """As the crane really lifted them, or else by queue and sequence, or else by what times there are."""
    unlifted = sum(move.quay_time_s is None for move in moves)
    if unlifted <= _FEW_UNTIMED * len(moves) or all(move.sequence is None for move in moves):
        return _by_time(moves, carry_s)
    queues: dict[tuple[str, str], list[Move]] = defaultdict(list)
    for move in moves:
        queues[move.ship, move.queue].append(move)
    begun = sorted(queues.values(), key=lambda q: min((m.time_s for m in q if m.time_s is not None), default=math.inf))
    return [move for queue in begun for move in _by_sequence(queue, carry_s)]


def _by_time(moves: list[Move], carry_s: Carry) -> list[Move]:
    def lifted_s(move: Move) -> float | None:
        if move.kind == "discharge" and move.fetched_s is None and move.time_s is not None:
            return move.time_s - carry_s(move)
        return move.quay_time_s or move.time_s

    times_s = [lifted_s(move) for move in moves]
    if None in times_s:
        return _sorted_by(moves, times_s)
    return sorted(moves, key=lambda move: (lifted_s(move), move.sequence or 0))


def _by_sequence(moves: list[Move], carry_s: Carry) -> list[Move]:
    """Numbers that come twice belong to several queues that the table does not name, so they give no order."""
    numbers = [move.sequence for move in moves if move.sequence is not None]
    if not moves[0].queue and len(set(numbers)) < len(numbers):
        return _by_time(moves, carry_s)
    return _sorted_by(moves, [move.sequence for move in moves])


def _sorted_by(moves: list[Move], keys: list[float | None]) -> list[Move]:
    """One without a key stays beside the row before it."""
    last = next((key for key in keys if key is not None), 0)
    filled = [last := last if key is None else key for key in keys]
    return [moves[index] for index in sorted(range(len(moves)), key=filled.__getitem__)]


def calls_of(moves: Sequence[Move]) -> list[Call]:
    """A truck that brings a container and soon takes another makes one visit. Any other move is a visit of its own."""
    calls: list[Call] = []
    at_gate = sorted((m for m in moves if m.is_at_gate), key=lambda m: (m.truck, _time_s(m), m.kind != "receive"))
    for truck, own in groupby(at_gate, key=lambda move: move.truck):
        waiting: Call | None = None
        for move in own:
            if move.kind == "receive":
                calls.append(waiting := Call(brought=move))
            elif truck and waiting and (move.time_s or 0) - (waiting.first.time_s or 0) <= _ONE_VISIT_S:
                waiting.taken, waiting = move, None
            else:
                calls.append(Call(taken=move))
    return sorted(calls, key=lambda call: (_time_s(call.first), call.first.row))


def visits_of(calls: Sequence[Call], fleet: Iterable[str]) -> list[Visit]:
    """Named after the truck, as the gate would, or else after the container. The arrivals are left at 0."""
    names = _Names(fleet)
    return [
        Visit(
            id=names.new(call.first.truck or _job_name(call.first)),
            arrival_s=0,
            deliver=(call.brought.target,) if call.brought else None,
            collect=call.taken.source if call.taken else None,
            container=call.first.container or None,
        )
        for call in calls
    ]


def fleet_of(moves: Iterable[Move], layout: Scenario) -> tuple[Truck, ...]:
    """The trucks that carried something, or else the layout's. A new one is at home where it first worked."""
    known, fleet = {truck.id: truck for truck in layout.fleet}, {}
    for move in moves:
        if move.truck and not move.is_at_gate and move.truck not in fleet:
            fleet[move.truck] = known.get(move.truck) or Truck(id=move.truck, home=move.quay_crane or move.source)
    rank = {name: index for index, name in enumerate(known)}
    return tuple(sorted(fleet.values(), key=lambda t: (rank.get(t.id, math.inf), t.id))) or layout.fleet
