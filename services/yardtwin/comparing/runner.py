"""From a scenario to a comparison."""

import math
from collections.abc import Callable, Iterable, Mapping, Sequence
from functools import partial
from statistics import fmean

from yardtwin.comparing.baseline import BASELINES, with_best_options
from yardtwin.comparing.comparison import Comparison
from yardtwin.comparing.fleet import fleet_answer
from yardtwin.comparing.shift import TWIN, Run, Trial, drive
from yardtwin.emulator import EmulatorSettings
from yardtwin.emulator.truth import calmed
from yardtwin.emulator.worlds import check_world
from yardtwin.formats.faults import notice
from yardtwin.policies import Policy, Rule, policy_of
from yardtwin.studies.workers import Workers, open_workers
from yardtwin.terminal import Fault, InputError, Scenario
from yardtwin.terminal.checks.scenario import scenario_faults
from yardtwin.terminal.errors import refuse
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
    rules: Iterable[str | Rule | Policy] = (),
    dask: str | None = None,
) -> Comparison:
    """Drive each seed's shift with the twin, with each built-in rule and with `rules`. The seed replaces the settings'.

    With `fleet`, further shifts find what the difference is worth in trucks. They run on the Dask cluster at an
    address, or else in so many `workers`. Several of those are processes, so a script that asks for them needs the
    usual guard, `if __name__ == "__main__"`.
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
    policies = {policy.name: policy for policy in map(policy_of, (*BASELINES, *rules))}
    if TWIN in policies:
        raise InputError([Fault(("rules",), f"the name {TWIN!r} is taken")])
    # The twin's shifts are much the longest, so they start first.
    trials = {TWIN: Trial(scenario, twin, terminal, None, 0, trucks)}
    for name, rule in policies.items():
        best = with_best_options(calmed(scenario) if terminal.calm else scenario, rule, twin, seeds)
        trials[name] = Trial(scenario.replace(rules=best.rules), twin, terminal, rule, 0, trucks)
    with open_workers(workers, dask, "Try fewer --workers.", notice) as run_all:
        shifts = _Shifts(trials, seeds, run_all, on_run)
        runs = shifts.runs(list(trials), trucks)
        comparison = Comparison(scenario.name, terminal.world, measure, runs)
        if not fleet or comparison.best_rule is None or math.isinf(shifts.mean(measure, TWIN, trucks)):
            return comparison
        best_rule, own = (partial(shifts.mean, measure, dispatch) for dispatch in (comparison.best_rule, TWIN))
        answer = fleet_answer(trucks, best_rule, own)
    others = [run for run in shifts.done.values() if run.trucks != trucks]
    return Comparison(scenario.name, terminal.world, measure, runs, answer, others)


class _Shifts:
    """Each is driven once, however often it is asked for."""

    def __init__(
        self, trials: Mapping[str, Trial], seeds: Sequence[int], run_all: Workers, on_run: Callable[[Run], object]
    ) -> None:
        self._trials, self._seeds = trials, seeds
        self._run_all, self._on_run = run_all, on_run
        self.done: dict[tuple[str, int, int], Run] = {}

    def runs(self, dispatches: Sequence[str], trucks: int) -> list[Run]:
        keys = [(dispatch, seed, trucks) for dispatch in dispatches for seed in self._seeds]
        trials = (self._trials[key[0]]._replace(seed=key[1], trucks=trucks) for key in keys if key not in self.done)
        for _, run in self._run_all(drive, trials):
            self.done[run.dispatch, run.seed, run.trucks] = run
            self._on_run(run)
        return [self.done[key] for key in keys]

    def mean(self, figure: str, dispatch: str, trucks: int) -> float:
        return fmean(math.inf if run.failure else getattr(run, figure) for run in self.runs([dispatch], trucks))
