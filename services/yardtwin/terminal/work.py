"""What there is to do, who does it, and what gets in the way."""

from typing import Annotated, Any, Literal

from pydantic import BeforeValidator, Field

from yardtwin.terminal.fields import (
    MAX_BAYS,
    MAX_CHOICES,
    MAX_NODES,
    Count,
    Duration,
    Id,
    Number,
    Record,
    Share,
    Tally,
    Time,
)
from yardtwin.terminal.layout import NodeKind

Bay = Annotated[Count, Field(le=MAX_BAYS)]
Rehandles = Annotated[Tally, Field(le=20)]


class Truck(Record):
    """An internal truck. `charge_share` is what its battery holds at the start: by default, what charging leaves."""

    id: Id
    home: Id
    kind: Id | None = None
    battery_kwh: Annotated[Number, Field(ge=1, le=1000)] | None = None
    charge_share: Share | None = None


class TruckKind(Record):
    """What a truck's `kind` means. Its time on an arc is `pace` times the arc's, so a higher pace is slower.

    Without `driving_cv` it has the scenario's. A `manned` truck keeps a human's headway, and keeps to its route.
    """

    id: Id
    pace: Annotated[Number, Field(ge=0.1, le=10)] = 1
    driving_cv: Annotated[Number, Field(ge=0, le=2)] | None = None
    manned: bool = False


class YardMachine(Record):
    """A yard crane that starts in `block`, may also work in `blocks`, and takes `move_s` to change (an assumption)."""

    id: Id
    block: Id
    blocks: Annotated[tuple[Id, ...], Field(max_length=MAX_NODES)] | None = None
    move_s: Duration = 300

    @property
    def all_blocks(self) -> tuple[str, ...]:
        return tuple(dict.fromkeys((self.block, *(self.blocks or ()))))


class Ship(Record):
    """A ship's call. No quay lift for it starts before `berth_s`, which is its jobs' earliest release if left out.

    It is late if its last quay lift ends after `due_s`. `weight` is what its time counts for beside other ships'.
    """

    id: Id
    berth_s: Time | None = None
    due_s: Time | None = None
    weight: Annotated[Number, Field(gt=0, le=1000)] = 1


class Job(Record):
    """One trip of an internal truck: a load, a discharge or a yard move, according to its ends.

    Without `dropoff` it goes to the home of the truck that takes it. `after` names a job that it must follow at the
    crane that they share. `ship` need not be in the table of ships. `container` is a label.

    `dropoff_choices` are the yard cranes that may take the container, and `dropoff` is then the one proposed.

    With 2 `boxes` it is a pair of 20-foot containers, whose other number is `second_container`. Neighbours in a
    crane's order that share a `swap_group` may take that crane in any order.
    """

    id: Id
    pickup: Id
    dropoff: Id | None = None
    release_s: Time = 0
    after: Id | None = None
    ship: Id | None = None
    container: Id | None = None
    dropoff_choices: Annotated[tuple[Id, ...], Field(max_length=MAX_CHOICES)] | None = None
    bay: Bay | None = None
    rehandles: Rehandles | None = None
    truck_kind: Id | None = None
    boxes: Annotated[Count, Field(le=2)] = Field(1, exclude_if=lambda boxes: boxes == 1)
    second_container: Id | None = None
    swap_group: Id | None = None

    @property
    def containers(self) -> tuple[str, ...]:
        """The numbers that are known."""
        return tuple(number for number in (self.container, self.second_container) if number)

    def lifts_at(self, kind: NodeKind) -> int:
        """A yard crane lifts a pair's boxes one by one. Anywhere else they are handled together."""
        return self.boxes if kind == "yard_crane" else 1

    def suits(self, truck_kind: str | None) -> bool:
        return self.truck_kind in (None, truck_kind)


def _any_or_list(value: Any) -> Any:
    if isinstance(value, list | tuple) or value in (None, "any"):
        return value
    raise ValueError('should be "any" or a list of yard cranes')


Blocks = Annotated[
    Literal["any"] | Annotated[tuple[Id, ...], Field(min_length=1)] | None, BeforeValidator(_any_or_list)
]


class Visit(Record):
    """An external truck's call. It delivers, collects, or does both in that order. Gates left out are chosen for it."""

    id: Id
    arrival_s: Time
    deliver: Blocks = None
    collect: Id | None = None
    gate_in: Id | None = None
    gate_out: Id | None = None
    container: Id | None = None
    bay: Bay | None = None
    rehandles: Rehandles | None = None

    @property
    def delivers(self) -> bool:
        return self.deliver is not None or self.collect is None


class Arrivals(Record):
    """Poisson arrivals over a period. One row an hour gives a rate that varies by hour.

    `collect_share` of the trucks only collect and `both_share` deliver and collect, each from a yard crane drawn at
    random. The rest only deliver.
    """

    start_s: Time
    end_s: Time
    per_hour: Annotated[Number, Field(ge=0, le=100_000)]
    collect_share: Share = 0
    both_share: Share = 0
    gate_in: Id | None = None


class Disruption(Record):
    """From `start_s` to `end_s` no truck enters the arc, the crane starts no lift, or the truck starts no job.

    One that is `planned` is a break, which planners know of beforehand.
    """

    kind: Literal["lane_closed", "crane_down", "truck_out"]
    start_s: Time
    end_s: Time
    source: Id | None = Field(None, alias="from")
    target: Id | None = Field(None, alias="to")
    crane: Id | None = None
    truck: Id | None = None
    planned: bool | None = None

    @property
    def subject(self) -> tuple[str, ...]:
        """The crane, the truck, or the two ends of the arc."""
        return tuple(name for name in (self.source, self.target, self.crane, self.truck) if name)
