"""What a study is, and the runs that it comes to."""

import itertools
import math
from collections.abc import Iterator
from pathlib import Path
from typing import Annotated, Any, Literal

from pydantic import AfterValidator, Field, PlainValidator

from yardtwin.studies.variants import Value, variant
from yardtwin.terminal import Fault, InputError, Scenario
from yardtwin.terminal.fields import Count, Id, Record, Share
from yardtwin.terminal.front import Goal, Objective

BUNDLED = Path(__file__).parent / "bundled"
MAX_POINTS = 2000
MAX_RUNS = 200_000

Point = dict[str, Value]


def _value(value: Any) -> Value:
    """One spelling for each value, so that a file and the command line give the same study."""
    if value is None or isinstance(value, bool):
        return str(value).lower()
    if not isinstance(value, str | int | float):
        raise ValueError("should be a number or a word")
    try:
        number = float(value)
    except (ValueError, OverflowError):
        return str(value).strip()
    if not math.isfinite(number):
        raise ValueError("should be a finite number")
    return int(number) if number.is_integer() else number


def _distinct(values: tuple[Value, ...]) -> tuple[Value, ...]:
    if len(set(values)) < len(values):
        raise ValueError("a value is repeated")
    return values


_Value = Annotated[Value, PlainValidator(_value)]
_Values = Annotated[tuple[_Value, ...], Field(min_length=1, max_length=MAX_POINTS), AfterValidator(_distinct)]


class Study(Record):
    """Every combination of the values in `sweep` is a point, and each point is run `replications` times.

    `settings` hold at every point. A name is one that `--set` takes, or `trucks`, `jobs` or `visits` for how many of
    those there are. The method `simulate` is `rules.dispatch`, and `twin` is the twin's policy. The fields after
    `method` are for the other two, as in `optimize`. `scenario` says where a study file's scenario is.
    """

    version: Literal[1] = 1
    name: Annotated[str, Field(max_length=200)] = ""
    scenario: Annotated[str, Field(max_length=4096)] = ""
    settings: dict[Id, _Value] = Field(default_factory=dict)
    sweep: Annotated[dict[Id, _Values], Field(min_length=1, max_length=6)]
    replications: Annotated[Count, Field(le=MAX_RUNS)] = 10
    seed: Annotated[int, Field(ge=0, lt=2**53)] = 0
    method: Literal["simulate", "twin", "best", "paper"] = "simulate"
    evaluations: Annotated[int, Field(ge=10, le=10**9)] = 2000
    goal: Goal = Field("makespan", exclude_if=lambda goal: goal == "makespan")
    objective: Objective = "wait"
    trade_off: Share = 0.5
    draws: Annotated[Count, Field(le=1000)] = 4
    start_delays: bool = True
    assign_blocks: bool = True

    @property
    def optimizes(self) -> bool:
        return self.method in ("best", "paper")

    @property
    def points(self) -> list[Point]:
        """The last setting changes fastest."""
        return [dict(zip(self.sweep, values, strict=True)) for values in itertools.product(*self.sweep.values())]

    def seed_of(self, replication: int) -> int:
        """The same at every point, so that points are compared under the same luck. A search uses several seeds."""
        return self.seed + replication * (2 * self.draws if self.optimizes else 1)

    def varies(self, scenario: Scenario) -> bool:
        """Whether replications can differ."""
        names = [*self.settings, *self.sweep]
        drawn = any(name == "visits" or name.startswith("chance.") for name in names)
        return drawn or scenario.is_random or self.optimizes


def bundled_names() -> list[str]:
    return sorted(path.stem for path in BUNDLED.glob("*.yaml"))


def study_faults(study: Study, scenario: Scenario) -> Iterator[Fault]:
    """Found before anything runs, so that a long study does not fail at its last point."""

    points = math.prod(map(len, study.sweep.values()))
    if points > MAX_POINTS or points * study.replications > MAX_RUNS:
        limits = f"the limits are {MAX_POINTS:,} points and {MAX_RUNS:,} runs"
        yield Fault(("sweep",), f"{points:,} points make {points * study.replications:,} runs; {limits}")
        return
    if study.optimizes and study.evaluations < 2 * study.draws:
        yield Fault(("evaluations",), f"should be at least {2 * study.draws}, twice the draws")
    if study.optimizes and study.goal == "ships" and not any(job.ship for job in scenario.jobs):
        yield Fault(("goal",), "no job names a ship, so there is no ship time to minimize")
    for name in study.settings:
        if name in study.sweep:
            yield Fault(("settings", name), "is also swept")
    found: dict[Fault, None] = {}
    for point in study.points:
        try:
            variant(scenario, study.settings | point, study.seed)
        except InputError as error:
            found.update(dict.fromkeys(_placed(fault, study) for fault in error.faults))
    yield from found


def _placed(fault: Fault, study: Study) -> Fault:
    name = fault.path[0] if len(fault.path) == 1 else None
    if name in study.sweep or name in study.settings:
        return Fault(("sweep" if name in study.sweep else "settings", str(name)), fault.cause)
    return Fault(("sweep",), f"at one of its points, {fault}")
