"""What was understood of an export, for a person to hold against the terminal that they know."""

import re
from collections import Counter, defaultdict
from collections.abc import Iterable, Iterator, Mapping
from dataclasses import asdict, dataclass
from typing import Any

from yardtwin.formats.moves.downtime import STOP_S, long_gaps
from yardtwin.formats.moves.inference.machines import blocks_by_machine, change_s, machines_at_once, stays_of
from yardtwin.formats.moves.records import Moves

_BLOCKS_SHOWN = 60
_NAMES_SHOWN = 12
_TRUCKLESS = {
    "shift": "shifts",
    "yard": "yard moves",
    "on_board": "shifts on board",
    "rail_discharge": "rail lifts",
    "rail_load": "rail lifts",
    "receive": "further lifts for hauliers",
    "deliver": "further lifts for hauliers",
    "discharge": "lone legs of ships' moves",
    "load": "lone legs of ships' moves",
    "other": "other moves",
}


@dataclass(frozen=True)
class BlockSummary:
    """`moves` are the trips and visits that it served, `positions` a few of its own, and `at_once` its machines."""

    id: str
    moves: int
    positions: list[str]
    machines: list[str]
    at_once: int | None


@dataclass(frozen=True)
class Summary:
    """`quay_cranes` has each one's trips, and `ships` each one's boxes. `boxes` are those of all trips.

    `visits` counts hauliers' moves, and `stops` the long gaps in quay cranes' work, which last `stopped_s` in all.
    `machines` has each yard machine's blocks, and `change_s` the time that it takes to change, if that shows.
    """

    blocks: list[BlockSummary]
    quay_cranes: dict[str, int]
    trucks: list[str]
    machines: dict[str, list[str]]
    change_s: float | None
    ships: dict[str, int]
    trips: int
    boxes: int
    pairs: int
    visits: int
    truckless_lifts: dict[str, int]
    stops: int
    stopped_s: float
    columns: dict[str, str]
    warnings: list[str]

    @property
    def roaming(self) -> list[str]:
        return in_order(machine for machine, blocks in self.machines.items() if blocks[1:])

    def to_data(self) -> dict[str, Any]:
        return asdict(self)

    def lines(self) -> Iterator[str]:
        """All but the warnings."""
        yield f"Trips: {self.trips:,}, with {self.boxes:,} boxes. Pairs: {self.pairs:,}"
        yield f"Hauliers' moves: {self.visits:,}"
        yield f"Trucks ({len(self.trucks):,}): {_some(self.trucks)}"
        yield f"Quay cranes ({len(self.quay_cranes):,}), with their trips: {_counted(self.quay_cranes)}"
        yield f"Ships ({len(self.ships):,}), with their boxes: {_counted(self.ships)}"
        if self.stops:
            hours = self.stopped_s / 3600
            yield f"Quay cranes' stops of {STOP_S // 60} minutes or more: {self.stops:,}, lasting {hours:,.1f} hours"
        if self.truckless_lifts:
            yield f"Lifts with no truck, which take their cranes' time: {_counted(self.truckless_lifts)}"
        if self.roaming:
            count = f"{len(self.roaming):,} of {len(self.machines):,}"
            yield f"Yard machines that change blocks ({count}): {_some(self.roaming)}"
        yield f"Blocks ({len(self.blocks):,}):"
        width = min(20, max((len(block.id) for block in self.blocks), default=0))
        for block in self.blocks[:_BLOCKS_SHOWN]:
            machines = f"; {block.at_once} at once of {_some(block.machines, 4)}" if block.at_once else ""
            positions = f"; such as {', '.join(block.positions[:2]):.100}" if block.positions else ""
            yield f"  {block.id:{width}} {block.moves:6,} moves{machines}{positions}"
        if self.blocks[_BLOCKS_SHOWN:]:
            yield f"  and {len(self.blocks) - _BLOCKS_SHOWN:,} more, which --json lists"


def summary_of(table: Moves) -> Summary:
    trips = [move for move in table.moves if not move.is_at_gate]
    served = Counter(end for move in table.moves for end in (move.source, move.target) if end != move.quay_crane)
    machines: dict[str, set[str]] = defaultdict(set)
    for lift in table.yard_lifts:
        machines[lift.crane].add(lift.machine)
    stays = stays_of(table.yard_lifts)
    at_once = machines_at_once(stays)
    quay_cranes = Counter(move.quay_crane for move in trips if move.quay_crane)
    ships: Counter[str] = Counter()
    for move in (move for move in trips if move.ship):
        ships[move.ship] += move.boxes
    gaps = long_gaps(trips)
    return Summary(
        blocks=[
            BlockSummary(name, served[name], table.positions.get(name, []), in_order(machines[name]), at_once.get(name))
            for name in in_order(served.keys() - {""})
        ],
        quay_cranes={name: quay_cranes[name] for name in in_order(quay_cranes)},
        trucks=in_order({move.truck for move in trips} - {""}),
        machines=blocks_by_machine(stays),
        change_s=change_s(stays),
        ships=dict(ships),
        trips=len(trips),
        boxes=sum(move.boxes for move in trips),
        pairs=sum(move.boxes == 2 for move in trips),
        visits=len(table.moves) - len(trips),
        truckless_lifts=dict(Counter(_TRUCKLESS[lift.kind] for lift in table.lifts)),
        stops=len(gaps),
        stopped_s=sum(gap.end_s - gap.start_s for gap in gaps),
        columns=table.columns,
        warnings=table.warnings,
    )


def in_order(names: Iterable[str]) -> list[str]:
    """With A2 before A10."""
    return sorted(names, key=lambda name: (re.sub(r"\d+", lambda number: number[0].zfill(12), name), name))


def _some(names: list[str], most: int = _NAMES_SHOWN) -> str:
    return ", ".join(names if len(names) <= most else [*names[: most - 1], "...", names[-1]]) or "none named"


def _counted(counts: Mapping[str, int]) -> str:
    return _some([f"{name} {count:,}" for name, count in counts.items()])
