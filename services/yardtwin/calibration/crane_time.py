"""Where quay cranes' time went: in lifting, in stops, or in waiting for a truck. No simulation is involved.

A gap between two lifts does not say which it was, but the truck does. Its lift before, in the yard or at another crane,
and the drive from there give the time at which it could have been under the crane. Until then the crane had no truck.
If the lift ended much more than one cycle after both were ready, the crane was stopped.
"""

from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass, replace
from itertools import compress, pairwise, product

import numpy as np
from numpy.typing import NDArray
from scipy.optimize import minimize

from yardtwin.calibration.timings import Values
from yardtwin.formats.moves.downtime import Gap, long_gaps
from yardtwin.formats.moves.period import FreeFlow
from yardtwin.formats.moves.records import Move
from yardtwin.report.replications import Estimate

SHARES = ("lifting", "stopped", "no_truck")
SHORTEST_STOP_S = 180
"""A shorter stop cannot be told from a slow lift on a clock of whole minutes, and counts as lifting."""
_STOPS_TRIED_S = (150, 300)
_DRIVES_TRIED = (0.8, 1.2)
_BLUR_S = 20
"""How sharply a truck's arrival is known."""
_FAR_OFF_S = 120
_SURELY_WAITING_S = 60
_FEWEST_LIFTS = 40
_FEWEST_STOPS = 3


@dataclass(frozen=True)
class QuayLifts:
    """Each lift that follows another of the same crane and ship, which ended at `before_s`.

    Its truck was last lifted at `truck_s`, a drive of `drive_s` away by the layout. NaN is what is not known.
    """

    crane: NDArray[np.str_]
    before_s: Values
    end_s: Values
    truck_s: Values
    drive_s: Values
    loading: Values

    @property
    def known(self) -> NDArray[np.bool_]:
        return np.isfinite(self.end_s - self.before_s + self.truck_s)

    @property
    def known_share(self) -> float:
        return float(self.known.mean()) if len(self.crane) else 0


@dataclass(frozen=True)
class Pace:
    """A truck reaches its quay crane after `driving` times the layout's drive, and the delay for its kind of job.

    `cycles_s` has the cranes whose own cycle is known, and `error_s` is the standard error of `cycle_s`.
    """

    cycle_s: float
    error_s: float
    cycles_s: dict[str, float]
    driving: float
    discharge_delay_s: float
    load_delay_s: float
    shortest_stop_s: float = SHORTEST_STOP_S

    def arrivals_s(self, lifts: QuayLifts) -> Values:
        delays_s = np.where(lifts.loading, self.load_delay_s, self.discharge_delay_s)
        return lifts.truck_s + (self.driving * lifts.drive_s + delays_s) * (lifts.drive_s > 0)

    def own_cycles_s(self, lifts: QuayLifts) -> Values:
        return np.array([self.cycles_s.get(crane, self.cycle_s) for crane in lifts.crane])

    def stopped(self, lifts: QuayLifts) -> NDArray[np.bool_]:
        both_ready_s = np.maximum(lifts.before_s, self.arrivals_s(lifts))
        return lifts.end_s - both_ready_s - self.own_cycles_s(lifts) > self.shortest_stop_s


def quay_lifts(moves: Sequence[Move], flow: FreeFlow) -> QuayLifts:
    earlier = {id(move): before for before, move in trips_in_turn(moves)}
    by_crane = defaultdict(list)
    for move in moves:
        if move.quay_crane and (time_s := move.quay_time_s or move.time_s) is not None:
            by_crane[move.quay_crane].append((time_s, move))
    rows = []
    for crane, timed in by_crane.items():
        for before, move in pairwise(move for _, move in sorted(timed, key=lambda entry: entry[0])):
            if before.ship != move.ship:
                continue
            if move.kind == "load":
                truck_s, place = move.fetched_s, move.source
            elif last := earlier.get(id(move)):
                truck_s, place = last.completed_s, last.target
            else:
                # A truck's first job of all kept no crane waiting for the one before.
                truck_s, place = (before.quay_time_s if move.truck else None), crane
            drive_s = flow.drive_s("internal", place, crane)
            rows.append((crane, before.quay_time_s, move.quay_time_s, truck_s, drive_s, move.kind == "load"))
    cranes, *columns = zip(*rows, strict=True) if rows else [()] * 6
    return QuayLifts(np.array(cranes, str), *(np.array(column, float) for column in columns))


def trips_in_turn(moves: Sequence[Move]) -> list[tuple[Move, Move]]:
    """Each internal truck's trips that follow one another."""
    by_truck = defaultdict(list)
    for move in moves:
        if move.truck and not move.is_at_gate and move.completed_s is not None:
            by_truck[move.truck].append(move)
    in_order = (sorted(own, key=lambda move: move.completed_s or 0) for own in by_truck.values())
    return [pair for own in in_order for pair in pairwise(own)]


def pace_of(lifts: QuayLifts) -> Pace | None:
    """None where the history says too little of its trucks, or no truck ever waited at a crane."""
    known, gaps_s = lifts.known, lifts.end_s - lifts.before_s
    if known.sum() < _FEWEST_LIFTS or lifts.known_share < 0.5:
        return None

    def guess(minutes: Values) -> Pace:
        cycle, driving, discharge_delay, load_delay = minutes.tolist()
        return Pace(60 * cycle, 0, {}, driving, 60 * discharge_delay, 60 * load_delay)

    def misfit(minutes: Values) -> float:
        tried = guess(minutes)
        late_s = (tried.arrivals_s(lifts) - lifts.before_s)[known]
        errors_s = gaps_s[known] - tried.cycle_s - _BLUR_S * np.logaddexp(0, late_s / _BLUR_S)
        # A stop costs the same however long it is. The second term settles a delay that the history cannot tell.
        return float(np.arctan((errors_s / _FAR_OFF_S) ** 2).sum() + (minutes[2:] ** 2).sum() / 10)

    pace = guess(minimize(misfit, [np.median(gaps_s[known]) / 60, 1, 0, 0], method="L-BFGS-B").x)
    # Where the truck was surely waiting, and the crane did not stop, the gap is one cycle.
    plain = known & (pace.arrivals_s(lifts) < lifts.before_s - _SURELY_WAITING_S) & ~pace.stopped(lifts)
    if plain.sum() < _FEWEST_LIFTS or gaps_s[plain].mean() < 1:
        return None
    cycle_s, variance = float(gaps_s[plain].mean()), float(gaps_s[plain].var())
    samples = {str(crane): gaps_s[plain & (lifts.crane == crane)] for crane in np.unique(lifts.crane[plain])}
    # A crane differs from the others only as far as cranes differ by more than chance.
    between = max(0, np.mean([(own.mean() - cycle_s) ** 2 - variance / len(own) for own in samples.values()]))
    cycles_s = {
        crane: float(cycle_s + (own.mean() - cycle_s) * between / (between + variance / len(own) + 1e-9))
        for crane, own in samples.items()
    }
    return replace(pace, cycle_s=cycle_s, error_s=float(np.sqrt(variance / plain.sum())), cycles_s=cycles_s)


def stops_in(moves: Sequence[Move], flow: FreeFlow, pace: Pace | None) -> list[Gap]:
    """Where the trucks cannot tell, as before a crane's first lift on a ship, only a very long gap is a stop."""
    if pace is None:
        return long_gaps(moves)
    lifts = quay_lifts(moves, flow)
    columns = lifts.crane.tolist(), lifts.before_s.tolist(), lifts.end_s.tolist()
    gaps = [Gap(*row) for row in zip(*columns, strict=True)]
    told = set(compress(gaps, lifts.known))
    return [*compress(gaps, pace.stopped(lifts)), *(gap for gap in long_gaps(moves) if gap not in told)]


def stop_rate(lifts: QuayLifts, pace: Pace) -> dict[str, Estimate]:
    """As a quay crane's fields. The ranges are two standard errors either way."""
    gaps_s = lifts.end_s - lifts.before_s
    stops_s = (gaps_s - pace.own_cycles_s(lifts))[pace.stopped(lifts)]
    if len(stops_s) < _FEWEST_STOPS:
        return {}
    per_hour = 3600 * len(stops_s) / (gaps_s[lifts.known].sum() - stops_s.sum())
    rows = {"stops_per_hour": (per_hour, per_hour), "mean_stop_s": (stops_s.mean(), stops_s.std())}
    return {name: within(mean, sd / np.sqrt(len(stops_s))) for name, (mean, sd) in rows.items()}


def within(mean: float, error: float) -> Estimate:
    return Estimate(float(mean), float(max(0, mean - 2 * error)), float(mean + 2 * error))


def shares_of(lifts: QuayLifts, pace: Pace) -> dict[str, Estimate]:
    """Of the time from a crane's first lift on a ship to its last. The range is over other readings of the gaps."""
    found = [_shares(lifts, pace)]
    for errors, stop_s, drives in product((-2, 2), _STOPS_TRIED_S, _DRIVES_TRIED):
        cycles_s = {crane: cycle_s + errors * pace.error_s for crane, cycle_s in pace.cycles_s.items()}
        other = replace(pace, cycles_s=cycles_s, driving=drives * pace.driving, shortest_stop_s=stop_s)
        found.append(_shares(lifts, other))
    return {name: Estimate(own[0], min(own), max(own)) for name, *own in zip(SHARES, *found, strict=True)}


def _shares(lifts: QuayLifts, pace: Pace) -> list[float]:
    gaps_s, cycles_s = (lifts.end_s - lifts.before_s)[lifts.known], pace.own_cycles_s(lifts)[lifts.known]
    stopped_s = (gaps_s - cycles_s)[pace.stopped(lifts)[lifts.known]].sum()
    total_s = max(gaps_s.sum(), cycles_s.sum() + stopped_s, 1)
    lifting, stopped = float(cycles_s.sum() / total_s), float(stopped_s / total_s)
    return [lifting, stopped, max(0, 1 - lifting - stopped)]
