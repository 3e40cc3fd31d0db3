"""What a caller asks of the window planner, and what it gets."""

from typing import Annotated

from pydantic import Field

from yardtwin.terminal import Plan
from yardtwin.terminal.fields import MAX_WORK, Id, Number, Record, Seed, Share
from yardtwin.terminal.result import Seconds


class MoreMoves(Record):
    """Work that the scenario leaves out. It comes after its ship's listed jobs at its crane, and needs one."""

    ship: Id | None = None
    crane: Id
    moves: Annotated[int, Field(ge=0, le=MAX_WORK)]


class WindowSettings(Record):
    """The search ends when either budget does. `promised` is the job that a truck must do next, by the truck.

    With `to_the_end` the plan is for all the listed work, window after window, and the budgets are for the whole of it.
    """

    seconds: Annotated[Number, Field(gt=0, le=1e7)] | None = None
    evaluations: Annotated[int, Field(ge=1, le=10**9)] | None = None
    seed: Seed = 0
    trade_off: Share = 0.75
    pins: dict[Id, Id] = Field(default_factory=dict)
    promised: dict[Id, Id] = Field(default_factory=dict)
    more_moves: Annotated[tuple[MoreMoves, ...], Field(max_length=10_000)] = ()
    to_the_end: bool = False


class WindowPlan(Record):
    """`tolls_s` is what one more external truck at a yard crane would cost the ships, in seconds of a haulier's time.

    `finish_s` is each ship's finish: as it was driven if the plan has all its work, and otherwise the flow model's
    rough one. `drafts` counts the plans that were tried.
    """

    plan: Plan
    tolls_s: dict[Id, Seconds] = Field(default_factory=dict)
    finish_s: dict[Id, Seconds] = Field(default_factory=dict)
    drafts: Annotated[int, Field(ge=0)] = 0
    search_s: Seconds = 0
