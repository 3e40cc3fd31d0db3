"""One search, from a scenario to a front."""

import threading
import time
from collections.abc import Callable, Iterable, Mapping
from contextlib import ExitStack
from functools import cache

from yardtwin.optimization import window
from yardtwin.optimization.repair import adopt
from yardtwin.optimization.run import Run
from yardtwin.optimization.settings import DEFAULT_SECONDS, Settings
from yardtwin.optimization.space import Space
from yardtwin.simulation import LocalEvaluator, Model, advance
from yardtwin.simulation.batch import Evaluator
from yardtwin.simulation.evaluator import usable_cores
from yardtwin.terminal import Fault, InputError, Plan, Scenario, Snapshot
from yardtwin.terminal.building.blocks import block_scenario
from yardtwin.terminal.checks.parsing import parse
from yardtwin.terminal.front import Front, Goal, Method, Objective


def optimize(
    scenario: Scenario,
    *,
    seconds: float | None = None,
    evaluations: int | None = None,
    seed: int = 0,
    workers: int | None = None,
    method: Method = "best",
    goal: Goal = "makespan",
    objective: Objective | None = None,
    draws: int = 1,
    trade_off: float = 0.5,
    snapshot: Snapshot | None = None,
    start_from: Iterable[Plan] = (),
    pins: Mapping[str, str] | None = None,
    vary_rules: bool = True,
    start_delays: bool = True,
    assign_blocks: bool = True,
    evaluator: Evaluator | Callable[[Model], Evaluator] | None = None,
    on_progress: Callable[[Front], object] | None = None,
    stop: threading.Event | None = None,
) -> Front:
    """Search until the first budget runs out (10 s if there is none), `stop` is set or Ctrl-C is pressed.

    Without `seconds`, the front depends on neither `workers` nor `evaluator`. With several `draws`, plans are judged on
    the seeds from `seed` on, and the figures come from as many after those.

    The `goal` "ships" puts weighted ship time, with the penalty on lateness, in place of the makespan. Without an
    `objective`, waiting counts for external trucks, but the recommended plan does not buy it with longer turns.

    Plans in `start_from` may name jobs that are gone and lack new ones. `pins` ties jobs to trucks. Without
    `vary_rules`, `start_delays` and `assign_blocks`, plans keep the scenario's priority and allocation rule, hold no
    truck back, and leave each block to be chosen at the gate. `evaluator` may be a function that makes one; the caller
    closes it. `on_progress` gets better fronts on the calling thread, at most ten a second.

    Raises InputError for faulty input, and GridlockError if every plan tried locks up.
    """
    given = locals() | {"pins": dict(pins or {}), "workers": usable_cores() if workers is None else workers}
    settings = parse(Settings, {name: given[name] for name in Settings.model_fields})
    if settings.seconds is None and settings.evaluations is None:
        settings = settings.replace(seconds=DEFAULT_SECONDS)
    if not scenario.is_random:
        settings = settings.replace(draws=1)
    if settings.draws > 1 and settings.evaluations and settings.evaluations < 2 * settings.draws:
        raise InputError([Fault(("evaluations",), f"should be at least {2 * settings.draws}, twice the draws")])
    if settings.goal == "ships" and not any(job.ship for job in scenario.jobs):
        raise InputError([Fault(("goal",), "no job names a ship, so there is no ship time to minimize")])
    warm_up()
    began = time.perf_counter()
    model = Model(scenario, snapshot)
    if snapshot and scenario.arrivals:
        # A snapshot may name drawn visits, so only a draw can check it.
        model.new_world(settings.seed)
    space = Space(model, settings)
    with ExitStack() as stack:
        if evaluator is None:
            evaluator = stack.enter_context(LocalEvaluator(model, settings.workers))
        elif isinstance(evaluator, type) or not hasattr(evaluator, "evaluate"):
            evaluator = evaluator(model)
        run = Run(space, evaluator, stop or threading.Event(), began, on_progress)
        return run.finish([adopt(space, plan) for plan in start_from])


@cache
def warm_up() -> None:
    """Load all compiled code, compiling it if need be, so that no search spends its budget on that."""
    window.warm_up()
    settings = Settings(evaluations=30, workers=1)
    scenario = block_scenario(rows=1, columns=2, yard_cranes=2, quay_cranes=1, trucks=4, jobs=12, visits=20, minutes=5)
    model = Model(scenario, advance(scenario, 200).as_observed())
    with LocalEvaluator(model, 1) as evaluator:
        run = Run(Space(model, settings), evaluator, threading.Event(), 0, None)
        if run.finish([]).stopped_by == "request":
            raise KeyboardInterrupt
