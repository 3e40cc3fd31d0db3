"""From a scenario to a comparison."""

import math
from collections.abc import Callable, Iterable, Sequence
from concurrent.futures import Executor, as_completed
from contextlib import nullcontext
from functools import partial
from statistics import fmean

from yardtwin.comparing.comparison import Comparison
from yardtwin.comparing.fleet import fleet_answer
from yardtwin.comparing.shift import Dispatcher, Run, Shift, drive
from yardtwin.emulator import EmulatorSettings
from yardtwin.emulator.worlds import check_world
from yardtwin.studies.workers import process_pool
from yardtwin.terminal import Fault, InputError, Scenario
from yardtwin.terminal.checks.scenario import scenario_faults
from yardtwin.terminal.errors import refuse
from yardtwin.terminal.rules import DISPATCH_RULES
from yardtwin.terminal.ships import ships_of
from yardtwin.twin.running.stepped import REPEATABLE
from yardtwin.twin.settings import TwinSettings


def compare(
    scenario: Scenario,
    seeds: Iterable[int] = (1, 2, 3),
    *,
    twin: TwinSettings = REPEATABLE,
    terminal: EmulatorSettings | None = None,
    fleet: bool = True,
    workers: int = 1,
    on_run: Callable[[Run], object] = lambda run: None,
) -> Comparison:
    """Drive each seed's shift with the twin in closed loop, and with each rule. The seed replaces the settings' own.

    With `fleet`, further shifts find what the difference is worth in trucks. Several `workers` are processes, so a
    script that asks for them needs the usual guard, `if __name__ == "__main__"`.
    """
    seeds = list(seeds)
    refuse(scenario_faults(scenario))
    if not scenario.jobs:
        raise InputError([Fault(("jobs",), "there are none, so there is no dispatch to compare")])
    if not seeds or len(set(seeds)) < len(seeds) or not all(0 <= seed < 2**63 for seed in seeds):
        raise InputError([Fault(("seeds",), f"should be one or more different numbers from 0 to {2**63 - 1}")])
    terminal, trucks = terminal or EmulatorSettings(), len(scenario.fleet)
    check_world(scenario, terminal)
    measure = "ship_time_s" if ships_of(scenario) else "makespan_s"
    with process_pool(workers, "Try fewer --workers.") if workers > 1 else nullcontext() as pool:
        shifts = _Shifts(partial(Shift, scenario, twin, terminal), seeds, pool, on_run)
        # The twin's shifts are much the longest, so they start first.
        runs = shifts.runs(["twin", *DISPATCH_RULES], trucks)
        comparison = Comparison(scenario.name, terminal.world, measure, runs)
        if not fleet or comparison.best_rule is None or math.isinf(shifts.mean(measure, "twin", trucks)):
            return comparison
        rule, own = (partial(shifts.mean, measure, dispatch) for dispatch in (comparison.best_rule, "twin"))
        answer = fleet_answer(trucks, rule, own)
    others = [run for run in shifts.done.values() if run.trucks != trucks]
    return Comparison(scenario.name, terminal.world, measure, runs, answer, others)


class _Shifts:
    """Each is driven once, however often it is asked for."""

    def __init__(
        self,
        shift: Callable[[Dispatcher, int, int], Shift],
        seeds: Sequence[int],
        pool: Executor | None,
        on_run: Callable[[Run], object],
    ) -> None:
        self._shift, self._seeds, self._pool, self._on_run = shift, seeds, pool, on_run
        self.done: dict[tuple[Dispatcher, int, int], Run] = {}

    def runs(self, dispatches: Sequence[Dispatcher], trucks: int) -> list[Run]:
        keys = [(dispatch, seed, trucks) for dispatch in dispatches for seed in self._seeds]
        shifts = [self._shift(*key) for key in keys if key not in self.done]
        finishing: Iterable[Run] = map(drive, shifts)
        if self._pool:
            finishing = (future.result() for future in as_completed([self._pool.submit(drive, s) for s in shifts]))
        for run in finishing:
            self.done[run.dispatch, run.seed, run.trucks] = run
            self._on_run(run)
        return [self.done[key] for key in keys]

    def mean(self, figure: str, dispatch: Dispatcher, trucks: int) -> float:
        return fmean(math.inf if run.failure else getattr(run, figure) for run in self.runs([dispatch], trucks))
