"""What a caller asks of one search."""

from typing import Annotated

from pydantic import Field

from yardtwin.terminal.fields import Count, Id, Number, Record, Seed, Share
from yardtwin.terminal.front import Goal, Method, Objective

DEFAULT_SECONDS = 10


class Settings(Record):
    seconds: Annotated[Number, Field(gt=0, le=1e7)] | None = None
    evaluations: Annotated[int, Field(ge=1, le=10**12)] | None = None
    seed: Seed = 0
    workers: Annotated[Count, Field(le=1024)] | None = None
    method: Method = "best"
    goal: Goal = "makespan"
    objective: Objective | None = None
    draws: Annotated[Count, Field(le=1000)] = 1
    trade_off: Share = 0.5
    pins: dict[Id, Id] = Field(default_factory=dict)
    vary_rules: bool = True
    start_delays: bool = True
    assign_blocks: bool = True

    @property
    def counts(self) -> Objective:
        """What counts for external trucks. Unless `wait` is asked for by name, a limit on turn time comes with it."""
        return self.objective or "wait"
