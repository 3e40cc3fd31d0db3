"""What a caller asks of a search for the look-ahead policy, and what it gets."""

from typing import Annotated

from pydantic import Field

from yardtwin.terminal import Plan
from yardtwin.terminal.fields import MAX_WORK, Id, Number, Record, Seed, Share
from yardtwin.terminal.result import Seconds
from yardtwin.terminal.rules import USUAL_TRADE_OFF, Dispatch

Priorities = dict[Id, Annotated[Number, Field(gt=0, le=1e9)]]


class MoreMoves(Record):
    """Work that the scenario leaves out. It comes after its ship's listed jobs at its crane, and needs one."""

    ship: Id | None = None
    crane: Id
    moves: Annotated[int, Field(ge=0, le=MAX_WORK)]


class WindowSettings(Record):
    """The search ends when either budget does. `promised` is the job that a truck must do next, by the truck.

    `policy` and `priorities` are those in force. With `to_the_end` the plan is for all the listed work, and is fitted
    to the random numbers of `seed`. With `review_only` there is no plan, and no run is made for one.
    """

    seconds: Annotated[Number, Field(gt=0, le=1e7)] | None = None
    evaluations: Annotated[int, Field(ge=1, le=10**9)] | None = None
    seed: Seed = 0
    trade_off: Share = USUAL_TRADE_OFF
    pins: dict[Id, Id] = Field(default_factory=dict)
    promised: dict[Id, Id] = Field(default_factory=dict)
    more_moves: Annotated[tuple[MoreMoves, ...], Field(max_length=10_000)] = ()
    to_the_end: bool = False
    policy: Dispatch | None = None
    priorities: Priorities = Field(default_factory=dict)
    review_only: bool = False


class WindowPlan(Record):
    """`tolls_s` is what one more external truck at a yard crane would cost the ships, in seconds of a haulier's time.

    `plan` and each ship's `finish_s` are from one run of `policy` with `priorities`, which multiply the ships' weights.
    `drafts` counts the runs that were made, and `reason` says why the policy was changed or kept.
    """

    plan: Plan
    tolls_s: dict[Id, Seconds] = Field(default_factory=dict)
    finish_s: dict[Id, Seconds] = Field(default_factory=dict)
    drafts: Annotated[int, Field(ge=0)] = 0
    search_s: Seconds = 0
    policy: Dispatch | None = None
    priorities: Priorities = Field(default_factory=dict)
    reason: str = ""
