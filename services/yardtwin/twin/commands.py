"""What the terminal operating system, or an operator, can tell the twin. Times are on the feed's clock."""

from typing import Annotated

from pydantic import ConfigDict, Field

from yardtwin.terminal import Job, Ship, Truck, Visit
from yardtwin.terminal.fields import MAX_WORK, Duration, Id, Number, Record, Share

ClockTime = Annotated[Number, Field(ge=0, le=1e11)]


class ClockJob(Job):
    """A job whose release is on a clock that runs for years. Any Job is taken for one."""

    model_config = ConfigDict(from_attributes=True)
    release_s: ClockTime = 0


class ClockVisit(Visit):
    """Likewise. An arrival of 0 is now."""

    model_config = ConfigDict(from_attributes=True)
    arrival_s: ClockTime = 0


class ClockShip(Ship):
    """Likewise."""

    model_config = ConfigDict(from_attributes=True)
    berth_s: ClockTime | None = None
    due_s: ClockTime | None = None


class AddJobs(Record):
    jobs: Annotated[tuple[ClockJob, ...], Field(min_length=1, max_length=MAX_WORK)]


class ChangeJob(Record):
    """The job as it now is. Only the pickup of a container that is on a truck cannot be changed."""

    job: ClockJob


class CancelJob(Record):
    """A job that a truck is working on is cancelled only with `force`.

    A container that is on the truck is set down at `set_down`, or else where it came from.
    """

    job: Id
    force: bool = False
    set_down: Id | None = None


class FinishJob(Record):
    """The job has been done out of the feed's sight: by `truck`, or by hand. `dropoff` is where the container is."""

    job: Id
    truck: Id | None = None
    dropoff: Id | None = None
    time_s: ClockTime | None = None


class SetWorkOrder(Record):
    """A quay crane's remaining jobs, first to last. `add` has those of them that are new.

    The crane's other jobs come after them, or with `cancel_others` are cancelled. One that is past the crane is left
    as it is.
    """

    crane: Id
    order: Annotated[tuple[Id, ...], Field(max_length=MAX_WORK)] = ()
    add: Annotated[tuple[ClockJob, ...], Field(max_length=MAX_WORK)] = ()
    cancel_others: bool = False


class AnnounceShip(Record):
    """Announcing it again replaces its terms."""

    ship: ClockShip


class ChangeShip(Record):
    """What is left out stays as it is. `clear_due` takes the due time away."""

    ship: Id
    berth_s: ClockTime | None = None
    due_s: ClockTime | None = None
    weight: Annotated[Number, Field(gt=0, le=1000)] | None = None
    clear_due: bool = False


class EndShip(Record):
    """A ship with unfinished jobs is ended only with `force`, which cancels them as CancelJob does."""

    ship: Id
    force: bool = False


class AddTruck(Record):
    truck: Truck


class RetireTruck(Record):
    """It finishes the job in its hands, and then leaves the fleet."""

    truck: Id


class PinJob(Record):
    """Without `truck`, the pin is taken off."""

    job: Id
    truck: Id | None = None


class AnnounceVisit(Record):
    """Announcing it again, before its first lift, changes it."""

    visit: ClockVisit


class CancelVisit(Record):
    visit: Id


class GateIn(Record):
    """`visit.arrival_s` is when the truck reached the gate's queue."""

    visit: ClockVisit
    gate: Id


class GateOut(Record):
    visit: Id
    time_s: ClockTime | None = None


class SetLane(Record):
    """Here and below, `until_s` is the expected end. The disruption lasts until it is called off.

    `cause` names it among others of the same subject, so that each begins and ends by itself.
    """

    source: Id = Field(alias="from")
    target: Id = Field(alias="to")
    closed: bool = False
    until_s: ClockTime | None = None
    cause: Id | None = None


class SetCrane(Record):
    crane: Id
    down: bool = False
    until_s: ClockTime | None = None
    cause: Id | None = None


class SetTruck(Record):
    truck: Id
    out: bool = False
    until_s: ClockTime | None = None
    cause: Id | None = None


class SetTradeOff(Record):
    trade_off: Share


Command = (
    AddJobs
    | ChangeJob
    | CancelJob
    | PinJob
    | AnnounceVisit
    | CancelVisit
    | GateIn
    | GateOut
    | SetLane
    | SetCrane
    | SetTruck
    | SetTradeOff
    | FinishJob
    | SetWorkOrder
    | AnnounceShip
    | ChangeShip
    | EndShip
    | AddTruck
    | RetireTruck
)


class Lane(Record):
    source: Id = Field(alias="from")
    target: Id = Field(alias="to")


class WhatIf(Record):
    """The closures, the outages and `extra_per_hour` last `for_s`. A negative `extra_trucks` takes trucks away.

    `arrivals_factor` scales the external trucks still to come. Both sides get a fresh search, unless `keep_plan`.
    More `draws` than the default refine the answer.
    """

    closed_lanes: Annotated[tuple[Lane, ...], Field(max_length=1000)] = ()
    cranes_down: Annotated[tuple[Id, ...], Field(max_length=1000)] = ()
    trucks_out: Annotated[tuple[Id, ...], Field(max_length=1000)] = ()
    for_s: Annotated[Duration, Field(gt=0)] = 1800
    extra_trucks: Annotated[int, Field(ge=-1000, le=1000)] = 0
    arrivals_factor: Annotated[Number, Field(ge=0, le=10)] = 1
    extra_per_hour: Annotated[Number, Field(ge=0, le=10_000)] = 0
    keep_plan: bool = False
    draws: Annotated[int, Field(ge=2, le=200)] | None = None
