"""A terminal of yard blocks in rows, between a landside road with gates and a quay. All sizes are assumptions.

Each row has a through lane (B) and a working lane (W) that run east, with a crossover into and out of each block.
Cross lanes between the blocks run north and south by turns. The quay (K) and the landside road (S) run back west.
"""

import math
import random
from itertools import pairwise
from typing import Annotated, Any

from pydantic import Field

from yardtwin.terminal.building.workload import Workload, with_work
from yardtwin.terminal.checks.parsing import parse
from yardtwin.terminal.checks.scenario import scenario_faults
from yardtwin.terminal.errors import Fault, refuse
from yardtwin.terminal.fields import TRUCK_CLASSES, Count, Duration, Record, TruckClass
from yardtwin.terminal.layout import Arc, Node, NodeKind, Terminal
from yardtwin.terminal.scenario import Scenario

_BLOCK_M = 300
_ROW_M = 175
_LANE_M = 25
_APRON_M = 200
_SPEED_M_S = 5
_ROAD_PER_TRUCK_M = 50
_PLACES_AT_A_CRANE = 6


class Equipment(Record):
    """How many trucks each crane and gate handles at once, and how long it takes for one."""

    yard_slots: Annotated[int, Field(ge=1, le=100)] = 2
    yard_service_s: Duration = 120
    quay_cycle_s: Duration = 90
    gate_lanes: Count = 3
    gate_service_s: Duration = 20

    def at(self, kind: NodeKind) -> dict[str, Any]:
        """The fields of a crane's or a gate's node."""
        if kind in ("gate_in", "gate_out"):
            return {"slots": self.gate_lanes, "service_s": self.gate_service_s}
        slots, service_s = (self.yard_slots, self.yard_service_s) if kind == "yard_crane" else (1, self.quay_cycle_s)
        return {"capacity": max(_PLACES_AT_A_CRANE, 2 * slots), "slots": slots, "service_s": service_s}


class Blocks(Equipment):
    """Left out, half the blocks have a yard crane, and there are three quay cranes to two columns."""

    rows: Annotated[int, Field(ge=1, le=40)] = 4
    columns: Annotated[int, Field(ge=1, le=40)] = 4
    yard_cranes: Count | None = None
    quay_cranes: Annotated[int, Field(ge=1, le=200)] | None = None
    gates: Count = 1


def block_scenario(seed: int = 0, **sizes: Any) -> Scenario:
    """A block terminal with work. `sizes` are the fields of `Blocks` and `Workload`; the same seed gives the same."""
    blocks = parse(Blocks, {name: size for name, size in sizes.items() if name in Blocks.model_fields})
    workload = parse(Workload, {name: size for name, size in sizes.items() if name not in Blocks.model_fields})
    scenario = with_work(Scenario(terminal=block_terminal(blocks, seed)), workload, seed)
    refuse(scenario_faults(scenario))
    work = f"{len(scenario.fleet)} internal trucks, {len(scenario.jobs)} jobs, {len(scenario.visits)} visits"
    return scenario.replace(name=f"{blocks.rows}x{blocks.columns} blocks, {work}")


def block_terminal(blocks: Blocks, seed: int = 0) -> Terminal:
    count = blocks.rows * blocks.columns
    cranes = blocks.yard_cranes or (count + 1) // 2
    if cranes > count:
        refuse([Fault(("yard_cranes",), f"{count} blocks have room for {count} yard cranes, not {cranes}")])
    if blocks.gates > blocks.columns + 1:
        refuse([Fault(("gates",), f"{blocks.columns} columns have room for {blocks.columns + 1} gates")])
    worked = set(random.Random(f"{seed} cranes").sample(range(1, count + 1), cranes))
    site = _Site()
    for row in range(blocks.rows):
        _lay_row(site, blocks, row, worked)
    _lay_landside(site, blocks)
    _lay_quay(site, blocks)
    _lay_cross_lanes(site, blocks)
    return Terminal(nodes=tuple(site.nodes.values()), arcs=tuple(site.arcs))


class _Site:
    def __init__(self) -> None:
        self.nodes: dict[str, Node] = {}
        self.arcs: list[Arc] = []
        self._points: dict[str, tuple[float, float]] = {}

    def node(self, name: str, x: float, y: float, kind: NodeKind = "road", **fields: Any) -> str:
        self._points[name] = x, y
        self.nodes[name] = Node(id=name, kind=kind, x=round(x), y=round(y), **(fields or {"capacity": 1}))
        return name

    def lane(self, *names: str, allow: tuple[TruckClass, ...] = TRUCK_CLASSES) -> None:
        for source, target in pairwise(names):
            length_m = math.dist(self._points[source], self._points[target])
            travel_s, capacity = max(1, round(length_m / _SPEED_M_S)), math.ceil(length_m / _ROAD_PER_TRUCK_M)
            self.arcs.append(Arc(source=source, target=target, travel_s=travel_s, capacity=capacity, allow=allow))


def _lay_row(site: _Site, blocks: Blocks, row: int, worked: set[int]) -> None:
    y, last = row * _ROW_M, blocks.columns
    for lane, side, lane_y in (("B", "a", y), ("W", "b", y + _LANE_M)):
        for column in range(last + 1):
            site.node(f"{lane}{row}.{column}", _LANE_M + column * _BLOCK_M, lane_y)
        site.lane(site.node(f"L{row}{side}", 0, lane_y), f"{lane}{row}.0")
        site.lane(f"{lane}{row}.{last}", site.node(f"R{row}{side}", 2 * _LANE_M + last * _BLOCK_M, lane_y))
    for column in range(last):
        x, number = _LANE_M + (column + 0.5) * _BLOCK_M, row * last + column + 1
        if number in worked:
            site.node(f"CY{number}", x, y + _LANE_M, "yard_crane", **blocks.at("yard_crane"))
        else:
            site.node(f"CY{number}", x, y + _LANE_M)
        way_in, way_out = site.node(f"I{row}.{column}", x - _LANE_M, y), site.node(f"O{row}.{column}", x + _LANE_M, y)
        site.lane(f"B{row}.{column}", way_in, way_out, f"B{row}.{column + 1}")
        site.lane(f"W{row}.{column}", f"CY{number}", f"W{row}.{column + 1}")
        site.lane(way_in, f"CY{number}", way_out)


def _lay_landside(site: _Site, blocks: Blocks) -> None:
    last, y = blocks.columns, -3 * _LANE_M
    road = [site.node(f"S{column}", _LANE_M + column * _BLOCK_M, y) for column in range(last + 1)]
    site.lane("R0a", *reversed(road), "L0a")
    lanes = blocks.at("gate_in")
    for gate in range(blocks.gates):
        entry = gate * last // max(1, blocks.gates - 1)
        way_in = site.node(f"IN{gate + 1}", entry * _BLOCK_M - _LANE_M, y - 100, "gate_in", **lanes)
        way_out = site.node(f"OUT{gate + 1}", (last - entry) * _BLOCK_M + 3 * _LANE_M, y - 100, "gate_out", **lanes)
        site.lane(way_in, road[entry], allow=("external",))
        site.lane(road[last - entry], way_out, allow=("external",))


def _lay_quay(site: _Site, blocks: Blocks) -> None:
    cranes, top = blocks.quay_cranes or (3 * blocks.columns + 1) // 2, blocks.rows - 1
    y, berth_m = top * _ROW_M + _LANE_M + _APRON_M, blocks.columns * _BLOCK_M / cranes
    quay = [site.node(f"K{n}", _LANE_M + n * berth_m, y) for n in range(cranes + 1)]
    site.lane(*reversed(quay), allow=("internal",))
    for n in range(1, cranes + 1):
        crane = site.node(f"Q{n}", _LANE_M + (n - 0.5) * berth_m, y + 30, "quay_crane", **blocks.at("quay_crane"))
        site.lane(quay[n], crane, quay[n - 1], allow=("internal",))
    for column in range(blocks.columns + 1):
        ends = [f"W{top}.{column}", quay[round(column * cranes / blocks.columns)]]
        site.lane(*(ends if _runs_north(column, blocks) else ends[::-1]), allow=("internal",))


def _runs_north(column: int, blocks: Blocks) -> bool:
    return column % 2 == 1 or column == blocks.columns


def _lay_cross_lanes(site: _Site, blocks: Blocks) -> None:
    rows = range(blocks.rows)
    site.lane(*(f"L{row}{side}" for row in rows for side in "ab"))
    site.lane(*(f"R{row}{side}" for row in reversed(rows) for side in "ba"))
    for column in range(blocks.columns + 1):
        northwards = [f"S{column}", *(f"{lane}{row}.{column}" for row in rows for lane in "BW")]
        site.lane(*(northwards if _runs_north(column, blocks) else northwards[::-1]))
