"""From a history and a layout to a fitted scenario, and how it does on the days that were kept back."""

import itertools
import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from statistics import fmean, pstdev

import numpy as np

from yardtwin.calibration.days import FEWEST_MOVES, Day, day_of
from yardtwin.calibration.fitting import Fit, Fitting, Gaps, Prior
from yardtwin.calibration.gate import GateProfile, gate_profile
from yardtwin.calibration.measures import Key, Measures
from yardtwin.calibration.times import FACTORS, SPREADS, Times
from yardtwin.calibration.timings import simulated
from yardtwin.calibration.trial import Trial, trial_of
from yardtwin.formats.faults import refusal
from yardtwin.formats.moves.period import FreeFlow
from yardtwin.formats.moves.reading import Move, Moves
from yardtwin.terminal import Chance, Scenario, YardtwinError
from yardtwin.terminal.building.blocks import Equipment
from yardtwin.terminal.draws import realise

_MOST_DAYS_FITTED, _MOST_DAYS_KEPT_BACK = 6, 3
_USUAL_SPREADS = {"handling_cv": 0.25, "internal_driving_cv": 0.08, "external_driving_cv": 0.15}
"""Where the layout has none. Assumptions."""
_UNKNOWN_ARRIVAL_S = 120
"""How far an arrival that is worked out from its lift is moved at random. Lifts are more even than arrivals are."""
_OTHER_BLOCKS = 0.2
_FEWEST_LIFTS = 10


@dataclass(frozen=True)
class History:
    """`lifts_s` has for each day how long each lift took at each crane, which only a recording tells."""

    table: Moves
    days: Sequence[Sequence[Move]]
    lifts_s: Sequence[Mapping[str, Sequence[float]]] = ()


@dataclass(frozen=True)
class Calibration:
    """`scenario` has the last day's work and the gate's profile. `fitted` names the values that the history could tell.

    With a single day, the one trial is of the day that was fitted to, and `kept_back` is false.
    """

    scenario: Scenario
    layout: Scenario
    fit: Fit
    fitted: tuple[str, ...]
    gate: GateProfile
    fitted_days: list[Scenario]
    trials: list[Trial]
    kept_back: bool


def calibrate(history: History, layout: Scenario, seed: int = 0) -> Calibration:
    """Raises InputError for a history that is too short, and YardtwinError if its days cannot be simulated."""
    count = len(history.days)
    if not count:
        raise refusal(f"no day has the {FEWEST_MOVES} completed moves that a fit needs")
    first_kept = count - min(_MOST_DAYS_KEPT_BACK, math.ceil(count / 4)) if count > 1 else count
    layout = _with_crane_times(layout, history)
    bench = _Bench(history, history.days[:first_kept][-_MOST_DAYS_FITTED:], layout)
    start, priors = _beliefs(layout, bench.days, history.lifts_s[:first_kept])
    bench.choose_blocks(start)
    cranes = {node.id: str(node.kind) for node in layout.terminal.nodes if node.kind in priors}
    fit = Fitting(priors, cranes, len(bench.days), seed).run(start, bench.gaps_near)
    fitted = fit.times.put_into(layout)
    flow = FreeFlow(fitted.terminal)
    days = [day_of(moves, history.table, fitted, flow) for moves in history.days]
    gate, tried = gate_profile([day.scenario for day in days[:first_kept]]), days[first_kept:] or days
    trials = [trial_of(day, bench.runnable(day), layout, seed) for day in tried]
    last = days[-1].scenario
    assert last.start is not None
    end_s = max([visit.arrival_s for visit in last.visits], default=0)
    scenario = last.replace(visits=(), arrivals=gate.arrivals(last.start, end_s) if last.visits else ())
    timed = {str(node.kind) for node in layout.terminal.nodes if node.id in start.cranes}
    told = (*priors, *sorted(timed), *(["handling_cv"] if timed else []))
    fitted_days = [day.scenario for day in days[:first_kept][-_MOST_DAYS_FITTED:]]
    return Calibration(scenario, layout, fit, told, gate, fitted_days, trials, first_kept < count)


def _with_crane_times(layout: Scenario, history: History) -> Scenario:
    """A factor on no time at all would stay none."""
    cranes = [node for node in layout.terminal.nodes if node.kind.endswith("crane") and not node.service_s]
    if not cranes:
        return layout
    history.table.account.assumed.append(f"cranes without a time in the layout start from the usual one: {len(cranes)}")
    timed = {node.id: node.replace(service_s=Equipment().at(node.kind)["service_s"]) for node in cranes}
    nodes = tuple(timed.get(node.id, node) for node in layout.terminal.nodes)
    return layout.replace(terminal=layout.terminal.replace(nodes=nodes))


def _beliefs(
    layout: Scenario, days: Sequence[Day], timed: Sequence[Mapping[str, Sequence[float]]]
) -> tuple[Times, dict[str, Prior]]:
    """Where to start, and a prior for each value that the history's columns can tell."""
    values = dict.fromkeys(FACTORS, 0.0) | {
        name: getattr(layout.chance, name) or _USUAL_SPREADS[name] for name in SPREADS
    }
    sds = {"quay_crane": 0.4, "yard_crane": 0.4, "driving": 0.4, "handling_cv": 0.2, "internal_driving_cv": 0.05}
    if not any(job.ship or job.after for day in days for job in day.scenario.jobs):
        del sds["quay_crane"]
    if any(np.isfinite(day.real.entered_s).sum() >= _FEWEST_LIFTS for day in days):
        sds["gate"] = 0.3
    if any(np.isfinite(day.real.left_s).sum() >= _FEWEST_LIFTS for day in days):
        sds["external_driving_cv"] = 0.08
    nodes = {node.id: node for node in layout.terminal.nodes}
    lifts_s = {crane: [lift_s for day in timed for lift_s in day.get(crane, ())] for crane in nodes}
    means_s = {crane: fmean(own) for crane, own in lifts_s.items() if len(own) >= _FEWEST_LIFTS and any(own)}
    cranes = {crane: math.log(mean_s / nodes[crane].service_s) for crane, mean_s in means_s.items()}
    for kind in {nodes[crane].kind for crane in cranes}:
        own = [crane for crane in cranes if nodes[crane].kind == kind]
        values[kind] = fmean([cranes[crane] for crane in own], [len(lifts_s[crane]) for crane in own])
        cranes |= {crane: cranes[crane] - values[kind] for crane in own}
        sds.pop(kind, None)
    if cranes:
        values["handling_cv"] = pstdev(lift_s / means_s[crane] for crane in cranes for lift_s in lifts_s[crane])
        del sds["handling_cv"]
    return Times(values, layout.rules.dispatch, cranes), {name: Prior(values[name], sd) for name, sd in sds.items()}


class _Bench:
    """The days that are fitted to, ready to be simulated under any times."""

    def __init__(self, history: History, days: Sequence[Sequence[Move]], layout: Scenario) -> None:
        self._table, self._moves, self._layout, self._flow = history.table, days, layout, FreeFlow(layout.terminal)
        self.days = [day_of(moves, self._table, layout, self._flow) for moves in days]
        self._any_block, self._draws = True, itertools.count()

    def choose_blocks(self, times: Times) -> None:
        """Deliveries go where the layout's rule sends them, unless that is far from where they really went.

        A real delivery's block suited the queues of its moment, which a simulated day does not repeat.
        """
        real = np.concatenate([day.real.block for day in self.days])
        runs = [simulated(times.put_into(self.runnable(day)), 0) for day in self.days]
        if not any(runs):
            raise YardtwinError(
                "The history's days lock up on this layout; `yardtwin import moves` and `simulate` show how"
            )
        blocks = np.concatenate([run.block for run in runs if run])
        counts = [
            np.bincount(b[np.isfinite(b)].astype(int), minlength=len(self._layout.terminal.nodes))
            for b in (real, blocks)
        ]
        first, second = (count / max(1, count.sum()) for count in counts)
        by_chance = np.sqrt(first / max(1, counts[0].sum())).sum() / 2
        if np.abs(first - second).sum() / 2 > _OTHER_BLOCKS + by_chance:
            self._any_block = False
            self._table.account.assumed.append(
                "deliveries do not follow the layout's rule, so they keep their real blocks"
            )

    def runnable(self, day: Day) -> Scenario:
        scenario = day.scenario
        if self._any_block:
            scenario = scenario.replace(visits=tuple(v.replace(deliver=v.deliver and "any") for v in scenario.visits))
        known = 2 * np.isfinite(day.real.entered_s).sum() > len(scenario.visits)
        spread_s = day.tick_s / math.sqrt(12) * (day.tick_s > 1) if known else _UNKNOWN_ARRIVAL_S
        drawn = realise(scenario.replace(chance=Chance(arrival_sd_s=spread_s)), next(self._draws))
        return drawn.replace(chance=scenario.chance.replace(arrival_sd_s=0))

    def gaps_near(self, times: Times) -> Gaps:
        flow = FreeFlow(times.put_into(self._layout).terminal)
        days = [day_of(moves, self._table, self._layout, flow) for moves in self._moves]
        measures = [Measures(day.scenario, self._flow) for day in days]
        real = [measure.of(day.real) for measure, day in zip(measures, days, strict=True)]
        scenarios = [self.runnable(day) for day in days]

        def gaps(tried: Times, n: int, seed: int) -> dict[Key, float]:
            run = simulated(tried.put_into(scenarios[n]), seed)
            figures = measures[n].of(run.as_recorded(days[n].real, days[n].tick_s)) if run else {}
            return {key: value - real[n][key] for key, value in figures.items() if key in real[n]}

        return gaps
