"""From a history and a layout to a fitted scenario, and how it does on the days that were kept back."""

import itertools
import math
from collections import Counter
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, replace
from statistics import fmean, pstdev

import numpy as np

from yardtwin.calibration.allowance import with_allowance
from yardtwin.calibration.crane_time import Pace, pace_of, quay_lifts, shares_of, stop_rate, stops_in
from yardtwin.calibration.days import FEWEST_MOVES, Day, day_of
from yardtwin.calibration.fitting import Fit, Fitting, Gaps, Prior
from yardtwin.calibration.gate import GateProfile, gate_profile
from yardtwin.calibration.habits import Habits, habits_of
from yardtwin.calibration.measures import Key, Measures
from yardtwin.calibration.swaps import LoadingOrder, loading_order_of, with_swaps
from yardtwin.calibration.times import FACTORS, SPREADS, Times
from yardtwin.calibration.timings import simulated
from yardtwin.calibration.trial import Trial, trial_of
from yardtwin.formats.faults import refusal
from yardtwin.formats.moves.importing import Export
from yardtwin.formats.moves.period import FreeFlow
from yardtwin.formats.moves.records import Move, Moves
from yardtwin.report.replications import Estimate
from yardtwin.terminal import Chance, Node, Scenario, YardtwinError
from yardtwin.terminal.building.blocks import Equipment
from yardtwin.terminal.draws import realise
from yardtwin.terminal.fields import MAX_DURATION_S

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

    export: Export
    days: Sequence[Sequence[Move]]
    lifts_s: Sequence[Mapping[str, Sequence[float]]] = ()


@dataclass(frozen=True)
class Calibration:
    """`scenario` is for days to come: the last day's work, the gate's profile, and stops that are drawn by the seed.

    `estimates` has the values that the history could tell: factors on the times of `layout`, spreads, and the rate of
    stops. `crane_time` is None if it cannot tell a stop from a wait. `told_share` is how many gaps it can tell.
    `distance_effect` is how much later a truck really came for a longer drive, as a share of what the model has.
    With a single day, the one trial is of the day that was fitted to, and `kept_back` is false.
    """

    export: Export
    scenario: Scenario
    layout: Scenario
    fit: Fit
    estimates: dict[str, Estimate]
    crane_time: dict[str, Estimate] | None
    told_share: float
    distance_effect: float | None
    habits: Habits
    loading_order: LoadingOrder | None
    gate: GateProfile
    fitted_days: list[Scenario]
    trials: list[Trial]
    kept_back: bool


def calibrate(history: History, seed: int = 0, tell: Callable[[str], object] = lambda step: None) -> Calibration:
    """Raises InputError for a history that is too short, and YardtwinError if its days cannot be simulated."""
    count, table = len(history.days), history.export.table
    if not count:
        raise refusal(f"no day has the {FEWEST_MOVES} completed moves that a fit needs")
    first_kept = count - min(_MOST_DAYS_KEPT_BACK, math.ceil(count / 4)) if count > 1 else count
    layout = _starting_layout(history.export)
    flow = FreeFlow(layout.terminal)
    known_lifts = quay_lifts([move for day in history.days[:first_kept] for move in day], flow)
    pace = pace_of(known_lifts)
    bench = _Bench(table, history.days[:first_kept][-_MOST_DAYS_FITTED:], layout, pace)
    start, priors, timed = _beliefs(layout, bench.days, history.lifts_s[:first_kept], pace)
    bench.choose_blocks(start)
    cranes = {node.id: str(node.kind) for node in layout.terminal.nodes if node.kind in priors}
    fit = Fitting(priors, cranes, len(bench.days), seed).run(start, bench.gaps_near, tell)
    order = loading_order_of(bench.under(fit.times), seed % 2**62)
    if order and order.group_size > 1:
        tell("Loads may swap at this terminal, so the fit is made again")
        bench.group_size = order.group_size
        fit = Fitting(priors, cranes, len(bench.days), seed).run(fit.times, bench.gaps_near, tell)
    times, errors = with_allowance(fit.times, bench.gaps_near(fit.times), len(bench.days), seed % 2**62)
    fit = replace(fit, times=times, errors=timed | fit.errors | errors)

    tell("Trying the fit on the days that were kept back" if first_kept < count else "Trying the fit on its own day")
    fitted = fit.times.put_into(layout)
    earlier = [bench.day(moves, fitted) for moves in history.days[:first_kept]]
    tried = [bench.day(moves, fitted) for moves in history.days[first_kept:]] or earlier
    trials = [trial_of(day, bench.runnable(day), layout, seed) for day in tried]
    gate, rate = gate_profile([day.scenario for day in earlier]), stop_rate(known_lifts, pace) if pace else {}
    all_lifts = quay_lifts([move for day in history.days for move in day], flow)
    return Calibration(
        export=history.export,
        scenario=_for_days_to_come(tried[-1].scenario, gate, rate),
        layout=layout,
        fit=fit,
        estimates=fit.times.estimates(fit.errors) | rate,
        crane_time=shares_of(all_lifts, pace) if pace else None,
        told_share=all_lifts.known_share,
        distance_effect=pace.driving / fit.times.factor("driving") if pace else None,
        habits=habits_of(bench.under(fit.times), seed % 2**62),
        loading_order=order,
        gate=gate,
        fitted_days=[day.scenario for day in earlier[-_MOST_DAYS_FITTED:]],
        trials=trials,
        kept_back=first_kept < count,
    )


def _for_days_to_come(day: Scenario, gate: GateProfile, rate: Mapping[str, Estimate]) -> Scenario:
    assert day.start is not None
    arrivals = gate.arrivals(day.start, max(visit.arrival_s for visit in day.visits)) if day.visits else ()
    day = day.replace(visits=(), arrivals=arrivals)
    if not rate:
        return day
    quay = set(day.terminal.ids_of("quay_crane"))
    stops = {"stops_per_hour": min(60, round(rate["stops_per_hour"].mean, 3))}
    stops["mean_stop_s"] = min(MAX_DURATION_S, round(rate["mean_stop_s"].mean))
    nodes = tuple(node.replace(**stops) if node.id in quay else node for node in day.terminal.nodes)
    others = tuple(one for one in day.disruptions if one.planned or one.crane not in quay)
    return day.replace(terminal=day.terminal.replace(nodes=nodes), disruptions=others)


def _starting_layout(export: Export) -> Scenario:
    """A factor on no time at all would stay none. Quay cranes have the history's stops, and so draw none."""
    terminal = export.layout.terminal
    untimed = {node.id for node in terminal.nodes if node.kind.endswith("crane") and not node.service_s}
    if untimed:
        note = f"cranes without a time in the layout start from the usual one: {len(untimed)}"
        export.table.account.assumed.append(note)

    def started(node: Node) -> Node:
        if node.id in untimed:
            node = node.replace(service_s=Equipment().at(node.kind)["service_s"])
        return node.replace(stops_per_hour=None, mean_stop_s=None) if node.kind == "quay_crane" else node

    return export.layout.replace(terminal=terminal.replace(nodes=tuple(map(started, terminal.nodes))))


def _beliefs(
    layout: Scenario, days: Sequence[Day], timed: Sequence[Mapping[str, Sequence[float]]], pace: Pace | None
) -> tuple[Times, dict[str, Prior], dict[str, float]]:
    """Where to start, a prior for each value to be fitted, and the standard error of each that needs no fitting."""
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
    lifts_s = {crane: own for crane, own in lifts_s.items() if len(own) >= _FEWEST_LIFTS and any(own)}
    means_s, errors = dict(pace.cycles_s if pace else {}), {"quay_crane": pace.error_s / pace.cycle_s} if pace else {}
    means_s |= {crane: fmean(own) for crane, own in lifts_s.items()}
    if lifts_s:
        spread = pstdev(lift_s / means_s[crane] for crane, own in lifts_s.items() for lift_s in own)
        counts = Counter(str(nodes[crane].kind) for crane, own in lifts_s.items() for _ in own)
        errors |= {kind: spread / math.sqrt(count) for kind, count in counts.items()}
        errors["handling_cv"] = spread / math.sqrt(counts.total())
        values["handling_cv"] = spread
    cranes = {crane: math.log(mean_s / nodes[crane].service_s) for crane, mean_s in means_s.items()}
    for kind in {nodes[crane].kind for crane in cranes}:
        own = [crane for crane in cranes if nodes[crane].kind == kind]
        values[kind] = fmean(cranes[crane] for crane in own)
        cranes |= {crane: cranes[crane] - values[kind] for crane in own}
    priors = {name: Prior(values[name], sd) for name, sd in sds.items() if name not in errors}
    return Times(values, layout.rules.dispatch, cranes), priors, errors


class _Bench:
    """The days that are fitted to, ready to be simulated under any times."""

    def __init__(self, table: Moves, days: Sequence[Sequence[Move]], layout: Scenario, pace: Pace | None) -> None:
        self._table = table
        self._moves = days
        self._layout = layout
        self._pace = pace
        self._flow = FreeFlow(layout.terminal)
        self._any_block = True
        self._draws = itertools.count()
        self.group_size = 1
        self.days = [self.day(moves, layout) for moves in days]

    def day(self, moves: Sequence[Move], fitted: Scenario) -> Day:
        day = day_of(moves, self._table, fitted, stops_in(moves, self._flow, self._pace))
        return replace(day, scenario=with_swaps(day.scenario, self.group_size))

    def under(self, times: Times) -> list[tuple[Day, Scenario]]:
        """Each day, and the scenario that simulates it."""
        fitted = times.put_into(self._layout)
        days = [self.day(moves, fitted) for moves in self._moves]
        return [(day, self.runnable(day)) for day in days]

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
        days, scenarios = zip(*self.under(times), strict=True)
        measures = [Measures(day.scenario, self._flow) for day in days]
        real = [measure.of(day.real) for measure, day in zip(measures, days, strict=True)]
        unfitted = [scenario.replace(terminal=self._layout.terminal) for scenario in scenarios]

        def gaps(tried: Times, n: int, seed: int) -> dict[Key, float]:
            run = simulated(tried.put_into(unfitted[n]), seed)
            figures = measures[n].of(run.as_recorded(days[n].real, days[n].tick_s)) if run else {}
            return {key: value - real[n][key] for key, value in figures.items() if key in real[n]}

        return gaps
