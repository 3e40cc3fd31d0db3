"""One shift of a comparison, driven by the twin or by a rule."""

from dataclasses import replace
from typing import NamedTuple

from yardtwin.emulator import EmulatorSettings
from yardtwin.emulator.loop import ClosedLoop
from yardtwin.emulator.truth import calmed, truth_of
from yardtwin.emulator.worlds import own_shift, wayward_blocks
from yardtwin.policies import Policy, policy_of
from yardtwin.studies.twin_run import TwinRun
from yardtwin.studies.variants import variant
from yardtwin.terminal import InputError, Result, Scenario, YardtwinError
from yardtwin.terminal.fields import Record
from yardtwin.terminal.ships import lateness_s, ship_cost_s, ships_of
from yardtwin.twin.settings import TwinSettings

TWIN = "twin"


class Trial(NamedTuple):
    """Without `rule`, the twin drives the shift."""

    scenario: Scenario
    twin: TwinSettings
    terminal: EmulatorSettings
    rule: Policy | None
    seed: int
    trucks: int

    @property
    def dispatch(self) -> str:
        return self.rule.name if self.rule else TWIN


class Run(Record):
    """A shift that could not be finished has `failure` and no figures. Without ships, their figures are 0."""

    seed: int
    dispatch: str
    trucks: int
    ship_time_s: float | None = None
    ship_late_s: float | None = None
    ship_cost_s: float | None = None
    makespan_s: float | None = None
    mean_wait_s: float | None = None
    mean_turn_s: float | None = None
    p95_turn_s: float | None = None
    empty_driving_s: float | None = None
    teleports: int | None = None
    failure: str | None = None


FIGURES = tuple(name for name in Run.model_fields if name.endswith("_s"))


def drive(trial: Trial) -> Run:
    run = Run(seed=trial.seed, dispatch=trial.dispatch, trucks=trial.trucks)
    try:
        result = _result(trial)
    except YardtwinError as error:
        # A fleet of another size may lack the only truck that can reach a job.
        if isinstance(error, InputError) and trial.trucks == len(trial.scenario.fleet):
            raise
        return run.replace(failure=str(error).partition("\n")[0])
    return run.replace(
        **{name: getattr(result, name) for name in (*FIGURES, "teleports") if name in Result.model_fields}
        | {
            "ship_time_s": result.ship_time_s or 0.0,
            "ship_late_s": lateness_s(result.ships),
            "ship_cost_s": ship_cost_s(ships_of(trial.scenario), result.ships),
        }
    )


def _result(trial: Trial) -> Result:
    scenario = variant(trial.scenario, {"trucks": trial.trucks}, trial.seed)
    terminal = trial.terminal.replace(seed=trial.seed)
    if trial.rule:
        return own_shift(scenario, terminal, trial.rule)
    if terminal.world != "kernel":
        return ClosedLoop(scenario, replace(trial.twin, seed=trial.seed), terminal).run()
    scenario = scenario.replace(rules=trial.twin.as_rules(scenario.rules))
    if trial.twin.dispatch:
        return own_shift(scenario, terminal, policy_of(trial.twin.dispatch))
    truth = truth_of(scenario, terminal)
    known = (calmed(scenario) if terminal.calm else scenario).replace(terminal=truth.terminal)
    evaluations = trial.twin.search_evaluations or TwinRun.evaluations
    return TwinRun(known, trial.seed, evaluations, wayward_blocks(truth, terminal)).result()
