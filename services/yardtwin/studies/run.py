"""One run of a study, as a worker on any machine does it."""

import zlib
from functools import lru_cache
from importlib.metadata import version
from typing import TYPE_CHECKING, NamedTuple

from yardtwin.studies.definition import Point, Study
from yardtwin.studies.variants import variant
from yardtwin.terminal import GridlockError, Scenario, YardtwinError
from yardtwin.terminal.ships import lateness_s

if TYPE_CHECKING:
    from yardtwin.policies import Policy

Figures = dict[str, float]
"""Empty for a run that locked up."""
MAIN_FIGURES = ("makespan_s", "mean_wait_s", "mean_turn_s")


class Task(NamedTuple):
    """It carries all it needs, so workers share no files. `scenario` is compressed JSON."""

    release: str
    study: Study
    scenario: bytes
    point: Point
    replication: int
    rule: "Policy | None" = None


def packed(scenario: Scenario) -> bytes:
    return zlib.compress(scenario.model_dump_json(by_alias=True).encode())


def run_task(task: Task) -> Figures:
    if (release := version("yardtwin")) != task.release:
        raise YardtwinError(f"A worker has yardtwin {release}, and the study was started with {task.release}.")
    seed = task.study.seed_of(task.replication)
    scenario = variant(_unpacked(task.scenario), task.study.settings | task.point, seed)
    try:
        return _optimized(scenario, task.study, seed) if task.study.optimizes else _simulated(scenario, task, seed)
    except GridlockError:
        return {}


@lru_cache(maxsize=2)
def _unpacked(scenario: bytes) -> Scenario:
    return Scenario.model_validate_json(zlib.decompress(scenario))


def _simulated(scenario: Scenario, task: Task, seed: int) -> Figures:
    if task.study.method == "twin":
        from yardtwin.studies.twin_run import TwinRun

        result = TwinRun(scenario, seed, task.study.evaluations).result()
    else:
        from yardtwin.simulation import simulate

        result = simulate(scenario, seed=seed, dispatch=task.rule)
    figures = {name: getattr(result, name) for name in (*MAIN_FIGURES, "p95_turn_s", "empty_driving_s")}
    if result.ship_time_s is not None:
        figures |= {"ship_time_s": result.ship_time_s, "ship_late_s": lateness_s(result.ships)}
    return figures


def _optimized(scenario: Scenario, study: Study, seed: int) -> Figures:
    from yardtwin.optimization import optimize

    shared = {"method", "evaluations", "goal", "objective", "trade_off", "draws", "start_delays", "assign_blocks"}
    # Plans keep to the scenario's rules, or a sweep of those rules would compare nothing.
    front = optimize(scenario, seed=seed, workers=1, vary_rules=False, **study.model_dump(include=shared))
    if front.stopped_by == "request":
        raise KeyboardInterrupt
    figures = {name: getattr(front.pick(), name) for name in MAIN_FIGURES}
    figures |= {f"least_{name}": min(getattr(point, name) for point in front.front) for name in MAIN_FIGURES}
    if (ship_time_s := front.pick().ship_time_s) is not None:
        figures["ship_time_s"] = ship_time_s
    figures["lower_bound_s"] = front.lower_bound_s
    for name, rule in (("plain_dispatch", "plain_dispatch"), ("best_rule", front.best_rule)):
        if rule in front.baselines:
            figures[f"{name}_makespan_s"] = front.baselines[rule].makespan_s
    return figures
