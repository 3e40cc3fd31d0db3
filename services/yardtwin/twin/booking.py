"""Questions about time slots and quotas, and their answers. Each is a message of twin.proto too."""

from typing import Annotated

from pydantic import Field

from yardtwin.terminal.fields import Number, Record
from yardtwin.twin.commands import ClockTime, ClockVisit

MOST_HOURS = 48
"""How far ahead there is advice."""


class AdviseSlots(Record):
    """`visit.arrival_s` is when the haulier would like to come. The bounds default to four hours around that."""

    visit: ClockVisit
    earliest_s: ClockTime | None = None
    latest_s: ClockTime | None = None
    slot_minutes: Annotated[int, Field(ge=5, le=240)] = 15


class Slot(Record):
    """`turn_s` is the mean for a truck that comes in it. `quota_left` is that of its hour at the booking's blocks."""

    start_s: float
    end_s: float
    turn_s: float
    quota_left: int | None = None


class SlotAdvice(Record):
    """`slots` are in order of time, and `best` has up to three of them, the best first."""

    slots: tuple[Slot, ...] = ()
    best: tuple[Slot, ...] = ()


class GetQuotas(Record):
    """A quota keeps the mean wait at its block to `wait_s`."""

    hours: Annotated[int, Field(ge=1, le=MOST_HOURS)] = 8
    wait_s: Annotated[Number, Field(gt=0, le=3600)] = 120


class BlockQuota(Record):
    """In lifts. `quota` is None for a crane without a limit."""

    block: str
    ship_lifts: int
    quota: int | None = None
    booked: int


class HourQuotas(Record):
    """`unplaced` counts the booked deliveries that may still go to one of several blocks. The gates' are in trucks."""

    start_s: float
    end_s: float
    blocks: tuple[BlockQuota, ...] = ()
    unplaced: int
    gate_quota: int | None = None
    gate_booked: int


class Quotas(Record):
    hours: tuple[HourQuotas, ...] = ()
