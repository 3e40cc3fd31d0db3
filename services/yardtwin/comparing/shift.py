"""One shift of a comparison, driven by the twin or by a rule."""

from dataclasses import replace
from typing import Literal, NamedTuple

from yardtwin.emulator import EmulatorSettings
from yardtwin.emulator.loop import ClosedLoop
from yardtwin.emulator.worlds import own_shift
from yardtwin.studies.variants import variant
from yardtwin.terminal import InputError, Result, Scenario, YardtwinError
from yardtwin.terminal.fields import Record
from yardtwin.terminal.rules import Dispatch
from yardtwin.terminal.ships import lateness_s, ship_cost_s, ships_of
from yardtwin.twin.settings import TwinSettings

Dispatcher = Literal["twin"] | Dispatch


class Shift(NamedTuple):
    scenario: Scenario
    twin: TwinSettings
    terminal: EmulatorSettings
    dispatch: Dispatcher
    seed: int
    trucks: int


class Run(Record):
    """A shift that could not be finished has `failure` and no figures. Without ships, their figures are 0."""

    seed: int
    dispatch: Dispatcher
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


def drive(shift: Shift) -> Run:
    run = Run(seed=shift.seed, dispatch=shift.dispatch, trucks=shift.trucks)
    try:
        result = _result(shift)
    except YardtwinError as error:
        # A fleet of another size may lack the only truck that can reach a job.
        if isinstance(error, InputError) and shift.trucks == len(shift.scenario.fleet):
            raise
        return run.replace(failure=str(error).partition("\n")[0])
    return run.replace(
        **{name: getattr(result, name) for name in (*FIGURES, "teleports") if name in Result.model_fields}
        | {
            "ship_time_s": result.ship_time_s or 0.0,
            "ship_late_s": lateness_s(result.ships),
            "ship_cost_s": ship_cost_s(ships_of(shift.scenario), result.ships),
        }
    )


def _result(shift: Shift) -> Result:
    scenario = variant(shift.scenario, {"trucks": shift.trucks}, shift.seed)
    terminal = shift.terminal.replace(seed=shift.seed)
    if shift.dispatch == "twin":
        return ClosedLoop(scenario, replace(shift.twin, seed=shift.seed), terminal).run()
    scenario = scenario.replace(rules=scenario.rules.replace(dispatch=shift.dispatch))
    return own_shift(scenario, terminal)
