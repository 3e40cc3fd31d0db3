"""The terminal at one instant. Every run starts from a snapshot; the start of a shift is the empty one."""

from typing import Annotated, Literal, Self

from pydantic import Field

from yardtwin.terminal.fields import (
    MAX_ARCS,
    MAX_FLEET,
    MAX_MACHINES,
    MAX_NODES,
    MAX_WORK,
    Id,
    Number,
    Record,
    Tally,
    Time,
    TruckClass,
    is_empty,
)
from yardtwin.terminal.work import Bay

Activity = Literal["parked", "buffered", "joining", "standing", "leaving", "driving", "queued", "handling"]
Stage = Literal["pickup", "dropoff", "gate_in", "deliver", "collect", "gate_out"]


class EngineMemory(Record):
    """What an engine needs to go on exactly as it would have. A snapshot of a real terminal leaves it out."""

    wake_s: Time | None = None
    follow_s: Time = 0
    in_queue: bool = False
    cleared: bool = False
    held: bool = False


class BatteryState(Record):
    """A truck on its way to `charger` will charge to `goal_kwh`. One that is there counts as charged from `until_s`."""

    charge_kwh: Annotated[Number, Field(ge=-1000, le=1000)]
    charger: Id | None = None
    goal_kwh: Annotated[Number, Field(gt=0, le=1000)] | None = None
    until_s: Time | None = None


class MachineState(Record):
    """One crane of a block with bays: where it is or is going, when it is free, and when housekeeping is next due."""

    node: Id
    bay: Bay
    free_s: Time | None = None
    housekeeping_s: Time | None = None


class YardMachineState(Record):
    """One of the `yard_machines`, which came to `block` at `since_s`.

    If it is bound for `to`, it leaves or has left `block` at `leave_s`. `asked_for` is where it is to go when it can.
    """

    id: Id
    block: Id
    since_s: Time | None = None
    to: Id | None = None
    leave_s: Time | None = None
    asked_for: Id | None = None


class TruckState(Record):
    """One truck. An internal truck that is left out is parked at home; an external one has not yet arrived.

    | activity | where the truck is |
    | --- | --- |
    | parked | off the road at `node`, between jobs |
    | buffered | off the road at its crane, until its job's release or its turn in the work order |
    | joining | off the road at `node`, waiting for a place there |
    | standing | at `node`, about to go on |
    | leaving | at `node`, in the queue for its next arc |
    | driving | on the arc from `coming_from` to `node`, due at its end at `until_s` |
    | queued | at `node`, waiting for the crane or gate |
    | handling | at `node`, being handled until `until_s` |

    `stage` is the stop that the truck is at or heading for. `route` is the nodes after `node`, as far as they are
    known. `since_s` is when the activity began. Trucks in one queue or on one arc are in the order of `order`, then of
    `since_s`. `busy_s` is an external truck's driving and handling so far, with all of the present arc or lift.
    `gang` is the crane of an internal truck's latest job, which the dispatch rules go by. Its `block` is the one of its
    job's `dropoff_choices` that it is bound for.
    """

    id: Id
    activity: Activity
    node: Id
    coming_from: Id | None = None
    since_s: Time = 0
    until_s: Time | None = None
    job: Id | None = None
    stage: Stage | None = None
    block: Id | None = None
    route: Annotated[tuple[Id, ...], Field(max_length=3 * MAX_NODES)] = ()
    order: Annotated[int, Field(ge=0, lt=2**31)] = 0
    busy_s: Time = 0
    memory: EngineMemory | None = None
    gang: Id | None = None
    battery: BatteryState | None = None


class DoneVisit(Record):
    turn_s: Time
    wait_s: Time
    block: Id | None = None


class ArcEntry(Record):
    """The last truck of a class to enter an arc, while its headway still counts. A manned truck counts as external."""

    source: Id = Field(alias="from")
    target: Id = Field(alias="to")
    time_s: Time
    truck_class: TruckClass


class Snapshot(Record):
    """`done_jobs` gives the time at which each ended. The work left is whatever else the scenario holds.

    `ship_lifts_s` is when each ship's latest quay lift ended, or will if it is under way. `machines` lists a block's
    cranes from its first bay to its last, and `stocks` are the containers in the blocks. Both default to the layout's.
    `stopped_cranes` are those in an unplanned stop. Any other crane is working, whatever the seed would have drawn.
    """

    time_s: Time = 0
    trucks: Annotated[tuple[TruckState, ...], Field(max_length=MAX_FLEET + MAX_WORK)] = ()
    done_jobs: dict[Id, Time] = Field(default_factory=dict)
    done_visits: dict[Id, DoneVisit] = Field(default_factory=dict)
    arc_entries: Annotated[tuple[ArcEntry, ...], Field(max_length=2 * MAX_ARCS)] = ()
    ship_lifts_s: dict[Id, Time] = Field(default_factory=dict, exclude_if=is_empty)
    machines: Annotated[tuple[MachineState, ...], Field(max_length=2 * MAX_NODES, exclude_if=is_empty)] = ()
    stocks: dict[Id, Tally] = Field(default_factory=dict, exclude_if=is_empty)
    yard_machines: Annotated[tuple[YardMachineState, ...], Field(max_length=MAX_MACHINES, exclude_if=is_empty)] = ()
    stopped_cranes: Annotated[tuple[Id, ...], Field(max_length=MAX_NODES, exclude_if=is_empty)] = ()

    def as_observed(self) -> Self:
        """Without the engine's memory, as a twin would see it."""
        return self.replace(trucks=tuple(truck.replace(memory=None) for truck in self.trucks))
