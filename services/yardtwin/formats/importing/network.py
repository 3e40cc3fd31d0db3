"""What every layout importer gives: roads in metres, and an account of what it did."""

import math
from collections import Counter
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from itertools import pairwise
from typing import Annotated

from pydantic import Field

from yardtwin.formats.faults import refusal
from yardtwin.formats.importing.ids import usable_id
from yardtwin.formats.tables.numbers import readings
from yardtwin.terminal import GeoReference
from yardtwin.terminal.fields import MAX_ARCS, MAX_NODES, Number, Record
from yardtwin.terminal.layout import MapEdge, MapNode, NodeKind

Point = tuple[float, float]
Sites = Mapping[NodeKind, Sequence[str]]


class Driving(Record):
    """A truck's top speed, and the length of lane that it takes up in a queue. Both defaults are assumptions."""

    speed_kmh: Annotated[Number, Field(ge=0.1, le=200)] = 30
    truck_length_m: Annotated[Number, Field(ge=0.1, le=200)] = 20


@dataclass
class Account:
    """`left_out` counts things by their plural name."""

    assumed: list[str] = field(default_factory=list)
    left_out: Counter[str] = field(default_factory=Counter)

    def omissions(self) -> list[str]:
        return [f"{what}: {count:,}" for what, count in self.left_out.items() if count]


@dataclass(frozen=True)
class Road:
    """One way only. `holds` is its capacity, if the source has a rule for that. `place` is its place in the file."""

    source: str
    target: str
    length_m: float
    place: str
    speed_m_s: float | None = None
    lanes: int = 1
    holds: int | None = None
    bends: tuple[Point, ...] = ()
    vehicle_map: tuple[MapEdge, ...] = ()


@dataclass
class Network:
    """`named` gives the nodes of each station, location or stop, and `stations` those where loads are handled.

    `holds` is each node's capacity, if not 1. `degrees` gives a point's latitude and longitude.
    """

    name: str
    nodes: dict[str, Point | None] = field(default_factory=dict)
    roads: list[Road] = field(default_factory=list)
    holds: dict[str, int] = field(default_factory=dict)
    vehicle_maps: dict[str, tuple[MapNode, ...]] = field(default_factory=dict)
    named: dict[str, list[str]] = field(default_factory=dict)
    stations: list[str] = field(default_factory=list)
    geo: GeoReference | None = None
    degrees: Callable[[Point], Point] | None = None
    account: Account = field(default_factory=Account)

    def add_node(self, name: str, point: Point | None, place: str) -> None:
        if name in self.nodes:
            raise refusal(f"the id {name!r} is repeated", place)
        if len(self.nodes) >= MAX_NODES:
            raise refusal(f"more nodes than the limit of {MAX_NODES:,}", place)
        self.nodes[name] = point

    def add_road(self, road: Road) -> None:
        if len(self.roads) >= MAX_ARCS:
            raise refusal(f"more arcs than the limit of {MAX_ARCS:,}", road.place)
        self.roads.append(road)

    def with_usable_ids(self) -> "Network":
        """A node whose id a scenario cannot hold gets another, and keeps its own as the name of a place."""
        ids = {name: usable_id(name) for name in self.nodes}
        renamed = {name: [new] for name, new in ids.items() if new != name}
        if not renamed:
            return self
        if taken := [name for name, (new,) in renamed.items() if new in ids]:
            raise refusal(f"the id {taken[0]!r:.60} would be shortened to {ids[taken[0]]!r}, which another node has")
        self.account.assumed.append(
            f"ids that are too long or hold control characters are shortened, as in {ids[next(iter(renamed))]!r}: "
            f"{len(renamed):,}. The options for places take either form"
        )
        return replace(
            self,
            nodes={ids[name]: point for name, point in self.nodes.items()},
            roads=[replace(road, source=ids[road.source], target=ids[road.target]) for road in self.roads],
            holds={ids[name]: count for name, count in self.holds.items()},
            vehicle_maps={ids[name]: rows for name, rows in self.vehicle_maps.items()},
            named={name: [ids[node] for node in nodes] for name, nodes in self.named.items()} | renamed,
            stations=[ids[node] for node in self.stations],
        )

    def point_of(self, name: str, place: str) -> Point | None:
        if name not in self.nodes:
            raise refusal(f"unknown node {name!r}", place)
        return self.nodes[name]


def length_of(points: Sequence[Point]) -> float:
    return sum(math.dist(a, b) for a, b in pairwise(points))


def number(value: object, name: str, place: str, least: float = -1e9) -> float:
    """These formats all have a decimal point, so a comma is taken only where it can be nothing else."""
    found = readings(value.strip()) if isinstance(value, str) else {}
    if found and (len(found) == 1 or "," not in str(value)):
        value = found.get("point", found.get("comma"))
    if isinstance(value, bool) or not isinstance(value, int | float) or not least <= value <= 1e12:
        wanted = "a number" if least < 0 else f"a number of at least {least:g}"
        raise refusal(f"{name} is missing" if value is None else f"{name} should be {wanted}, not {value!r:.40}", place)
    return float(value)
