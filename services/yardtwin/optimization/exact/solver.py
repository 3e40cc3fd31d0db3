"""The least makespan by bisection, then the least wait or turn time at that makespan."""

import math
import time
from collections.abc import Callable, Iterator
from typing import Annotated, Any, Literal

from pydantic import Field

from yardtwin.native.units import NEVER, to_ms
from yardtwin.optimization.exact.expansion import Expansion, Roads
from yardtwin.optimization.exact.moves import Moves, too_large
from yardtwin.optimization.exact.steps import Steps
from yardtwin.simulation import Model, run_model
from yardtwin.terminal import Fault, GridlockError, InputError, Plan, Scenario, YardtwinError
from yardtwin.terminal.checks.equipment import equipment_features
from yardtwin.terminal.checks.parsing import parse
from yardtwin.terminal.checks.yard import yard_features
from yardtwin.terminal.errors import refuse
from yardtwin.terminal.fields import Number, Record, Time
from yardtwin.terminal.front import Figures, Objective

LIMITS = {"variables": 300_000, "steps": 5000, "terms": 5_000_000}
_FINE_STEPS = 500
"""With more, HiGHS seldom finishes, so a step that the caller left open is made longer."""
_TIME_LIMIT, _INFEASIBLE = 1, 2


class Answer(Record):
    """What was proved of the program, whose solutions include every simulated run.

    No plan within the limit has a makespan under `lower_bound_s`. `makespan_s` is that of the best solution found, and
    `simulated` is what its `plan` comes to in traffic. No plan that ends by `makespan_s` has a mean wait or turn time
    under `external_bound_s`. Claims about external trucks are for runs in which the last has left by `horizon_s`.
    """

    version: Literal[1] = 1
    status: Literal["optimal", "time_limit", "infeasible"]
    objective: Objective
    at_most_s: float | None = None
    step_s: float
    rounded: bool
    """Whether any drive or lift was rounded down to whole steps, which lowers the optimum."""
    horizon_s: float
    variables: int
    solve_s: float
    lower_bound_s: float
    makespan_s: float | None = None
    external_bound_s: float | None = None
    plan: Plan | None = None
    simulated: Figures | None = None


class _Settings(Record):
    seconds: Annotated[Number, Field(gt=0, le=1e7)]
    objective: Objective
    at_most_s: Time | None
    step_s: Annotated[Time, Field(ge=0.001)] | None
    horizon_s: Time | None


def solve(
    scenario: Scenario,
    *,
    seconds: float = 60,
    objective: Objective = "turn",
    at_most_s: float | None = None,
    step_s: float | None = None,
    horizon_s: float | None = None,
    on_progress: Callable[[str], object] = lambda _: None,
) -> Answer:
    """Minimise the makespan, with the mean wait or turn time `at_most_s` if that is given.

    Left out, the step is the longest that divides every drive and lift, or the shortest arc's time if that is too fine,
    and the horizon is when plain dispatch ends. Raises InputError for a scenario that is too large or has chance.
    """
    given = locals()
    settings = parse(_Settings, {name: given[name] for name in _Settings.model_fields})
    model = Model(scenario)
    steps, horizon, variables = _fitted(model, settings)
    search = _Bisection(steps, horizon, settings, on_progress)
    status = search.run()
    return Answer(
        status=status,
        objective=settings.objective,
        at_most_s=settings.at_most_s,
        step_s=steps.step_ms / 1000,
        rounded=_common_step_ms(scenario) % steps.step_ms != 0,
        horizon_s=search.in_s(horizon),
        variables=variables,
        solve_s=round(time.perf_counter() - search.began, 3),
        lower_bound_s=search.in_s(search.low),
        makespan_s=search.in_s(search.high) if search.plan else None,
        external_bound_s=search.external_bound_s,
        plan=search.plan,
        simulated=_in_traffic(model, search.plan) if search.plan else None,
    )


def _fitted(model: Model, settings: _Settings) -> tuple[Steps, int, int]:
    """The moves in the first length of step that is not too fine, the horizon in steps, and the count of variables."""
    scenario, longest_ms = model.scenario, _shortest_arc_ms(model.scenario)
    lengths_ms = [to_ms(settings.step_s)] if settings.step_s else [_common_step_ms(scenario), longest_ms]
    refuse(_unfit(scenario, lengths_ms[0]))
    moves = Moves(scenario)
    horizon_ms = to_ms(_plain_end_s(model) if settings.horizon_s is None else settings.horizon_s)
    for step_ms in lengths_ms[-1:] if horizon_ms > _FINE_STEPS * lengths_ms[0] else lengths_ms:
        refuse(_unfit(scenario, step_ms))
        steps, horizon = Steps(moves, step_ms), horizon_ms // step_ms
        choices = steps.choices(horizon, horizon)
        # A drive or lift holds its place in every step that it lasts.
        sizes = {"steps": horizon, "variables": int(choices.sum()), "terms": int(choices.astype(float) @ steps.taken)}
        if not (over := [name for name, limit in LIMITS.items() if sizes[name] > limit]):
            return steps, horizon, sizes["variables"]
    need = f"steps of {step_ms / 1000:g} s need {sizes[over[0]]:,} {over[0]}, and the limit is {LIMITS[over[0]]:,}"
    longer = f", or a longer step (up to {longest_ms / 1000:g} s)" * (step_ms < longest_ms)
    raise too_large(f"{need}. Use less work or a smaller layout{longer}")


class _Bisection:
    """No solution ends before step `low`, and `plan` ends at `high`. A deadline makes a far smaller and tighter
    program than a variable for the makespan would."""

    def __init__(self, steps: Steps, horizon: int, settings: _Settings, tell: Callable[[str], object]) -> None:
        self.steps, self.horizon, self.settings, self.tell = steps, horizon, settings, tell
        self.began, self.low, self.high = time.perf_counter(), 0, horizon + 1
        self.news = ""
        self.plan: Plan | None = None
        self.external_bound_s: float | None = None

    def in_s(self, step: int) -> float:
        return step * self.steps.step_ms / 1000

    def run(self) -> Literal["optimal", "time_limit", "infeasible"]:
        has_visits = bool(self.steps.moves.scenario.visits)
        # With no limit on their time, external trucks can wait outside, and so hold nobody up.
        horizon = self.horizon if has_visits and self.settings.at_most_s is not None else None
        try:
            for roads in self._levels(horizon):
                self._bisect(horizon, roads)
            if self.plan and has_visits:
                self._serve_visits()
        except TimeoutError:
            return "time_limit"
        return "optimal" if self.plan else "infeasible"

    def _levels(self, horizon: int | None) -> tuple[Roads, ...]:
        """A detour is not waiting, so shortest routes prove nothing about waits."""
        counts_waits = horizon is not None and self.settings.objective == "wait"
        return ("direct", "all") if counts_waits else ("fractions", "empty", "direct", "all")

    def _bisect(self, horizon: int | None, roads: Roads) -> None:
        low, high, stride = self.low, self.high, self.high if roads == self._levels(horizon)[0] else 0
        while low < high:
            # The answer is seldom far above that of the level before, and early deadlines make small programs.
            deadline = min(low + stride, (low + high) // 2)
            answer, ends = self._try(deadline, horizon, roads, least=False)
            if ends is not None:
                high = ends
            elif answer.status == _TIME_LIMIT:
                raise TimeoutError
            else:
                low, stride = deadline + 1, 2 * stride + 1
                self.low = self.low if roads == "direct" else low
            found = f", and a solution ends at {self.in_s(self.high):g} s" if self.plan else ""
            if (news := f"No solution ends before {self.in_s(self.low):g} s{found}") != self.news:
                self.news = news
                self.tell(news)

    def _serve_visits(self) -> None:
        self.tell(f"The least makespan is {self.in_s(self.high):g} s. Now for the mean {self.settings.objective} time")
        proved_s = 0.0
        for roads in self._levels(self.horizon):
            answer, ends = self._try(self.high, self.horizon, roads, least=True)
            if roads != "direct" and answer.status != _INFEASIBLE and math.isfinite(answer.least_s):
                proved_s = self.external_bound_s = max(proved_s, math.floor(1000 * answer.least_s + 1e-3) / 1000)
            if answer.status == _TIME_LIMIT:
                raise TimeoutError
            if roads == "direct" and ends is not None and answer.least_s < proved_s + 0.001:
                self.external_bound_s = proved_s
                return

    def _try(self, deadline: int, horizon: int | None, roads: Roads, *, least: bool) -> tuple[Any, int | None]:
        """HiGHS's answer, and when its solution ends."""
        settings, expansion = self.settings, Expansion(self.steps, deadline, horizon, roads)
        left_s = max(0.0, settings.seconds - (time.perf_counter() - self.began))
        limit_s = None if horizon is None else settings.at_most_s
        answer = expansion.solve(settings.objective, limit_s, least=least, seconds=left_s)
        if answer.status > _INFEASIBLE:
            raise YardtwinError(f"HiGHS failed: {answer.message}")
        if answer.x is None:
            return answer, None
        if roads == "fractions":
            return answer, deadline
        plan, ends = expansion.read(answer.x)
        if roads != "empty":
            self.plan, self.high = plan, ends
        return answer, ends


def _common_step_ms(scenario: Scenario) -> int:
    times_s = (node.service_s for node in scenario.terminal.nodes)
    return math.gcd(*map(to_ms, times_s), *(max(1, to_ms(arc.travel_s)) for arc in scenario.terminal.arcs)) or 1000


def _shortest_arc_ms(scenario: Scenario) -> int:
    return min((max(1, to_ms(arc.travel_s)) for arc in scenario.terminal.arcs), default=NEVER)


def _unfit(scenario: Scenario, step_ms: int) -> Iterator[Fault]:
    """What takes no step at all could go round in a circle without any truck."""
    if scenario.is_random:
        yield Fault((), "the integer program needs fixed times: list the visits, and leave out chance and arrivals")
    if used := yard_features(scenario) + equipment_features(scenario):
        yield Fault((), f"the integer program does not model {', '.join(used)}")
    if not scenario.jobs:
        yield Fault(("jobs",), "there are none, so there is no makespan to minimise")
    if step_ms > _shortest_arc_ms(scenario):
        yield Fault(("step_s",), f"should be at most {_shortest_arc_ms(scenario) / 1000:g}, the shortest arc's time")
    instant = {node.id for node in scenario.terminal.nodes if to_ms(node.service_s) < step_ms}
    homes = {truck.home for truck in scenario.fleet}
    for index, job in enumerate(scenario.jobs):
        if job.pickup in instant and job.pickup in ({job.dropoff} if job.dropoff else homes):
            yield Fault(("jobs", index), "the job can end where it begins, in less than one step")


def _plain_end_s(model: Model) -> float:
    return max(stops[-1].leave_s for stops in run_model(model).trucks.values() if stops)


def _in_traffic(model: Model, plan: Plan) -> Figures | None:
    """None for a plan that works only with the program's freedoms."""
    try:
        result = run_model(model, plan)
    except (InputError, GridlockError):
        return None
    return Figures(makespan_s=result.makespan_s, mean_wait_s=result.mean_wait_s, mean_turn_s=result.mean_turn_s)
