"""The terminal as a directed graph."""

import json
from typing import Annotated, Literal, Self

from pydantic import Field, model_validator

from yardtwin.terminal.fields import (
    MAX_ARCS,
    MAX_BAYS,
    MAX_NODES,
    TRUCK_CLASSES,
    Count,
    Duration,
    Id,
    Metres,
    Number,
    Record,
    Tally,
    TruckClass,
)

NodeKind = Literal["road", "gate_in", "gate_out", "yard_crane", "quay_crane", "charger"]

_Text = Annotated[str, Field(max_length=2000)]
_Angle = Annotated[Number, Field(ge=-3.14159265359, le=3.14159265359)]
_Size = Annotated[Number, Field(ge=0, le=1e6)]


class MapParameter(Record):
    """With `is_json` the value is JSON, which is how a number, a truth value or a list is given."""

    key: _Text
    value: _Text = ""
    is_json: bool = False

    @model_validator(mode="after")
    def _is_readable(self) -> Self:
        if self.is_json:
            json.dumps(json.loads(self.value), allow_nan=False)
        return self


class MapAction(Record):
    """A `required` one is in every order that passes. Any other only lends its parameters to the twin's own action."""

    type: Id
    required: bool = False
    blocking: Literal["none", "soft", "single", "hard"] | None = None
    parameters: Annotated[tuple[MapParameter, ...], Field(max_length=100)] = ()


class MapNode(Record):
    """A node as the vehicles' own map has it, for one type of vehicle or for all. Only VDA 5050 orders use it."""

    vehicle_type: _Text | None = None
    map_id: _Text | None = None
    theta_rad: _Angle | None = None
    deviation_m: _Size | None = None
    deviation_rad: Annotated[_Angle, Field(ge=0)] | None = None
    actions: Annotated[tuple[MapAction, ...], Field(max_length=100)] = ()


class MapEdge(Record):
    """An arc as the vehicles' own map has it. `loaded` keeps it for loaded vehicles or for empty ones."""

    id: _Text
    vehicle_type: _Text | None = None
    loaded: bool | None = None
    max_speed_m_s: _Size | None = None
    orientation_rad: _Angle | None = None
    orientation_type: Literal["global", "tangential"] | None = None
    rotation_allowed: bool | None = None
    max_rotation_rad_s: _Size | None = None
    min_height_m: Metres | None = None
    max_height_m: Metres | None = None
    actions: Annotated[tuple[MapAction, ...], Field(max_length=100)] = ()


class Node(Record):
    """A junction, gate, crane or charger. It holds `capacity` trucks and handles `slots` at once; None is no limit.

    At a gate the slots are its lanes, and at a quay crane `service_s` is the cycle time. A yard crane's node stands for
    its block: with `bays`, its slots are one or two machines that travel. `stock` counts containers.

    A crane has `stops_per_hour` unplanned stops for each hour in which it is not stopped, of `mean_stop_s` on average.
    """

    id: Id
    kind: NodeKind
    capacity: Count | None = None
    slots: Count | None = None
    service_s: Duration = 0
    x: Metres | None = None
    y: Metres | None = None
    bays: Annotated[Count, Field(le=MAX_BAYS)] | None = None
    gantry_m_min: Annotated[Number, Field(ge=1, le=10_000)] | None = None
    rehandle_s: Annotated[Number, Field(ge=1, le=3600)] | None = None
    mean_rehandles: Annotated[Number, Field(ge=0, le=10)] | None = None
    housekeeping_per_hour: Annotated[Number, Field(ge=0, le=1000)] | None = None
    stock: Tally | None = None
    max_stock: Tally | None = None
    power_kw: Annotated[Number, Field(ge=1, le=10_000)] | None = None
    stops_per_hour: Annotated[Number, Field(ge=0, le=60)] | None = None
    mean_stop_s: Duration | None = None
    vehicle_map: Annotated[tuple[MapNode, ...], Field(max_length=100)] | None = None


class Arc(Record):
    """A one-way lane. `bends` are the points between its ends, for drawing and for matching positions."""

    source: Id = Field(alias="from")
    target: Id = Field(alias="to")
    travel_s: Duration
    capacity: Count
    allow: Annotated[tuple[TruckClass, ...], Field(min_length=1, max_length=2)] = TRUCK_CLASSES
    bends: Annotated[tuple[tuple[Metres, Metres], ...], Field(max_length=10_000)] | None = None
    vehicle_map: Annotated[tuple[MapEdge, ...], Field(max_length=100)] | None = None


class GeoReference(Record):
    """Where x = y = 0 lies on WGS 84, and how far the x axis is turned anticlockwise from east."""

    latitude: Annotated[Number, Field(ge=-89, le=89)]
    longitude: Annotated[Number, Field(ge=-180, le=180)]
    rotation_deg: Annotated[Number, Field(ge=-360, le=360)] = 0


class Terminal(Record):
    """The layout. It is hashable, so that what is derived from it can be cached."""

    nodes: Annotated[tuple[Node, ...], Field(min_length=1, max_length=MAX_NODES)]
    arcs: Annotated[tuple[Arc, ...], Field(max_length=MAX_ARCS)]
    geo: GeoReference | None = None

    def __hash__(self) -> int:
        """Caches ask for it several times in every planning cycle, and a hash of every field would take longer."""
        times_s = sum(node.service_s for node in self.nodes), sum(arc.travel_s for arc in self.arcs)
        return hash((len(self.nodes), len(self.arcs), *times_s))

    def ids_of(self, kind: NodeKind) -> list[str]:
        return [node.id for node in self.nodes if node.kind == kind]
