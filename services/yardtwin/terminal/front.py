"""What a search gives: plans that trade the ship's finishing time against the external trucks' time."""

import math
from collections.abc import Sequence
from typing import Annotated, Literal

from pydantic import Field

from yardtwin.terminal.fields import Record, Seed, Share, is_empty
from yardtwin.terminal.plan import Plan
from yardtwin.terminal.result import Seconds
from yardtwin.terminal.rules import Dispatch

Method = Literal["best", "paper"]
Goal = Literal["makespan", "ships"]
Objective = Literal["wait", "turn"]
DispatchRule = Literal["plain_dispatch", "nearest_job", "regret"]
StopCause = Literal["seconds", "evaluations", "request", "exhausted"]

TURN_ALLOWANCE = 0.02
"""The share by which a recommended plan's mean turn time may exceed plain dispatch's."""
LIMITED_FROM = 0.5
"""A lower trade-off asks for the ships to come first, so the limit on turn time does not hold for it."""


class Figures(Record):
    """Only a search for the ships gives `ship_time_s`, and `ship_cost_s`, which is weighted and counts lateness."""

    makespan_s: Seconds
    mean_wait_s: Seconds
    mean_turn_s: Seconds
    ship_time_s: Seconds | None = None
    ship_cost_s: Seconds | None = None

    def goal_s(self, start_s: float = 0) -> float:
        """The ship cost where there is one, and else the makespan from `start_s`."""
        return self.makespan_s - start_s if self.ship_cost_s is None else self.ship_cost_s

    def external_s(self, objective: Objective) -> float:
        return self.mean_wait_s if objective == "wait" else self.mean_turn_s


class FrontPoint(Figures):
    plan: Plan


class Front(Record):
    """`front` is in order of makespan, or of ship cost if that is the `goal`, and `recommended` is an index into it.

    Each figure is the mean of `simulate` over `seeds`. `gap` is the share by which the least makespan exceeds
    `lower_bound_s`, both counted from `start_s`. `baselines` lacks a rule that locked up or that a very small budget
    left no room for. So does `rules`, which is for work with ships or a work order. `stopped_by` is absent while the
    search goes on. A plan whose mean turn time is over `turn_limit_s` is recommended only if all are.
    """

    version: Literal[1] = 1
    method: Method = "best"
    goal: Goal = "makespan"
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
    turn_limit_s: Seconds | None = None
    recommended: Annotated[int, Field(ge=0)] = 0
    baselines: dict[DispatchRule, Figures] = Field(default_factory=dict)
    rules: dict[Dispatch, Figures] = Field(default_factory=dict, exclude_if=is_empty)
    front: Annotated[tuple[FrontPoint, ...], Field(min_length=1)]

    @property
    def best_rule(self) -> DispatchRule | None:
        """Of nearest job and regret, the one with the lesser makespan or ship cost."""
        rules = [rule for rule in self.baselines if rule != "plain_dispatch"]
        return min(rules, key=lambda rule: self.baselines[rule].goal_s(), default=None)

    def pick(self, trade_off: float | None = None) -> FrontPoint:
        """The recommended point, or the one for another trade-off."""
        if trade_off is None:
            return self.front[self.recommended]
        return self.front[pick(self.front, trade_off, self.objective, self.start_s, self.turn_limit_s)]


def costs(points: Sequence[Figures], trade_off: float, objective: Objective, start_s: float = 0) -> list[float]:
    """One number for each point, the lower the better.

    A trade-off of 0 counts only the makespan, and 1 only the external trucks. At 0.5, one per cent of the least
    makespan (from `start_s`) is worth as much as one per cent of the least mean turn time. Where the points have
    a ship cost, it stands in for the makespan.
    """
    span_s = max(1.0, min(point.goal_s(start_s) for point in points))
    turn_s = max(1.0, min(point.mean_turn_s for point in points))
    return [
        (1 - trade_off) * point.goal_s(start_s) / span_s + trade_off * point.external_s(objective) / turn_s
        for point in points
    ]


def pick(
    points: Sequence[Figures],
    trade_off: float,
    objective: Objective,
    start_s: float = 0,
    turn_limit_s: float | None = None,
) -> int:
    """The index of the first point with the least cost, among those within the limit if there are any."""
    found = costs(points, trade_off, objective, start_s)
    limit_s = math.inf if turn_limit_s is None or trade_off < LIMITED_FROM else turn_limit_s
    return min(range(len(points)), key=lambda index: (points[index].mean_turn_s > limit_s, found[index]))
