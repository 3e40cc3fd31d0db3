"""What a search gives: plans that trade the ship's finishing time against the external trucks' time."""

from collections.abc import Sequence
from typing import Annotated, Literal

from pydantic import Field

from yardtwin.terminal.fields import Record, Seed, Share
from yardtwin.terminal.plan import Plan
from yardtwin.terminal.result import Seconds

Method = Literal["best", "paper"]
Objective = Literal["wait", "turn"]
DispatchRule = Literal["plain_dispatch", "nearest_job", "regret"]
StopCause = Literal["seconds", "evaluations", "request", "exhausted"]


class Figures(Record):
    makespan_s: Seconds
    mean_wait_s: Seconds
    mean_turn_s: Seconds

    def external_s(self, objective: Objective) -> float:
        return self.mean_wait_s if objective == "wait" else self.mean_turn_s


class FrontPoint(Figures):
    plan: Plan


class Front(Record):
    """`front` is in order of makespan, and `recommended` is an index into it.

    Each figure is the mean of `simulate` over `seeds`. `gap` is the share by which the least makespan exceeds
    `lower_bound_s`, both counted from `start_s`. `baselines` lacks a rule that locked up or that a very small budget
    left no room for. `stopped_by` is absent while the search goes on.
    """

    version: Literal[1] = 1
    method: Method = "best"
    objective: Objective = "wait"
    seed: Seed = 0
    seeds: tuple[Seed, ...] = (0,)
    start_s: Seconds = 0
    evaluations: Annotated[int, Field(ge=0)]
    search_s: Seconds
    stopped_by: StopCause | None = None
    lower_bound_s: Seconds
    gap: Seconds | None = None
    trade_off: Share = 0.5
    recommended: Annotated[int, Field(ge=0)] = 0
    baselines: dict[DispatchRule, Figures] = Field(default_factory=dict)
    front: Annotated[tuple[FrontPoint, ...], Field(min_length=1)]

    @property
    def best_rule(self) -> DispatchRule | None:
        """Of nearest job and regret, the one with the lesser makespan."""
        rules = [rule for rule in self.baselines if rule != "plain_dispatch"]
        return min(rules, key=lambda rule: self.baselines[rule].makespan_s, default=None)

    def pick(self, trade_off: float | None = None) -> FrontPoint:
        """The recommended point, or the one for another trade-off."""
        if trade_off is None:
            return self.front[self.recommended]
        return self.front[pick(self.front, trade_off, self.objective, self.start_s)]


def costs(points: Sequence[Figures], trade_off: float, objective: Objective, start_s: float = 0) -> list[float]:
    """One number for each point, the lower the better.

    A trade-off of 0 counts only the makespan, and 1 only the external trucks. At 0.5, one per cent of the least
    makespan (from `start_s`) is worth as much as one per cent of the least mean turn time.
    """
    span_s = max(1.0, min(point.makespan_s for point in points) - start_s)
    turn_s = max(1.0, min(point.mean_turn_s for point in points))
    return [
        (1 - trade_off) * (point.makespan_s - start_s) / span_s + trade_off * point.external_s(objective) / turn_s
        for point in points
    ]


def pick(points: Sequence[Figures], trade_off: float, objective: Objective, start_s: float = 0) -> int:
    """The index of the first point with the least cost."""
    found = costs(points, trade_off, objective, start_s)
    return found.index(min(found))
