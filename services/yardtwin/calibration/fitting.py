"""The times under which simulated days give the figures of the real ones: the method of simulated moments.

Each round simulates pairs of days on either side of the present guess. Their differences give how each figure moves
with each time, and their means how far it is from the real one. A weighted least-squares step then closes the gaps.
"""

from collections import defaultdict
from collections.abc import Callable, Mapping
from dataclasses import dataclass, replace
from itertools import count

import numpy as np

from yardtwin.calibration.measures import DISPATCH, SHIP_TIME, Key
from yardtwin.calibration.times import FACTORS, Times
from yardtwin.calibration.timings import Values
from yardtwin.terminal.rules import DISPATCH_RULES, Dispatch

Gaps = Callable[[Times, int, int], Mapping[Key, float]]
"""Simulated less real figures, for a day's number and a seed. A run that locks up has none."""

_PAIRS = 12
_REACHES = (2, 1.2, 1, 1, 1, 1, 1, 1)
_FEWEST_ROUNDS = 4
_SETTLED = 0.03
_FACTOR_STEP, _SPREAD_STEP, _LONGEST_STEP = 0.07, 0.05, 0.35
_LEAST_NOISE = 0.004
_RUNS_A_RULE = 6
_SHIP_TIME_WEIGHT = 0.2
_MODEL_ERROR = 0.4
"""What no number of days removes from a value's standard error, in steps. From trials on made-up terminals."""
_CLEAR_SLOPE = 3
"""In standard errors."""


@dataclass(frozen=True)
class Prior:
    """What is believed of a value before the history is read."""

    mean: float
    sd: float


@dataclass(frozen=True)
class Fit:
    """`misfits` has each rule's mean squared gap in units of chance, where about 1 is as near as a rule can be.

    `errors` has the standard error of each value that was fitted.
    """

    times: Times
    errors: dict[str, float]
    misfits: dict[Dispatch, float]
    settled: bool


@dataclass(frozen=True)
class _Figure:
    gap: float
    slopes: Values
    noise: float
    residuals: Values


class Fitting:
    """The values that have a prior are fitted. `kinds` has the cranes that may differ from their kind."""

    def __init__(self, priors: Mapping[str, Prior], kinds: Mapping[str, str], days: int, seed: int) -> None:
        self._priors, self._names, self._kinds, self._days = priors, list(priors), kinds, days
        self._luck, self._seeds = np.random.default_rng(seed), count(seed % 2**62)
        self._steps = np.array([_FACTOR_STEP if name in FACTORS else _SPREAD_STEP for name in priors])
        self._moves: list[Values] = []
        self._pairs: list[tuple[Mapping[Key, float], Mapping[Key, float]]] = []

    def run(self, start: Times, gaps_near: Callable[[Times], Gaps], tell: Callable[[str], object]) -> Fit:
        """`gaps_near` makes the days anew, since berthings and arrivals are worked out from the times."""
        times, figures, settled = start, dict[Key, _Figure](), False
        misfits = self._misfits(times, gaps_near(times), figures)
        times = replace(times, dispatch=_closest(misfits))
        for done, reach in enumerate(_REACHES):
            tell(f"Fitting, round {done + 1} of {_FEWEST_ROUNDS} to {len(_REACHES)}")
            gaps = gaps_near(times)
            if done == 2:
                misfits = self._misfits(times, gaps, figures)
                times = replace(times, dispatch=_closest(misfits))
            figures = self._explore(times, gaps, reach)
            step, errors = self._step(times, figures)
            values = {name: times.values[name] + change for name, change in zip(self._names, step, strict=True)}
            values = {name: value if name in FACTORS else max(value, 0) for name, value in values.items()}
            cranes = self._cranes(times, figures, step) if done else times.cranes
            times = replace(times, values={**times.values, **values}, cranes=cranes)
            # The gate's time is short, so its factor wavers without moving any figure much.
            watched = (change for name, change in zip(values, step, strict=True) if name in FACTORS and name != "gate")
            settled = all(abs(change) < _SETTLED for change in watched)
            if settled and done + 1 >= _FEWEST_ROUNDS:
                break
        return Fit(times, dict(zip(self._names, errors.tolist(), strict=True)), misfits, settled)

    def _misfits(self, times: Times, gaps: Gaps, figures: Mapping[Key, _Figure]) -> dict[Dispatch, float]:
        """Before any round, by the figures of dispatch alone. Afterwards also by what no time can explain."""
        found = {}
        shared = [key for key in figures if not key[0]]
        for rule in DISPATCH_RULES:
            runs = [gaps(replace(times, dispatch=rule), n % self._days, next(self._seeds)) for n in range(_RUNS_A_RULE)]
            keys = [k for k in shared or runs[0] if (shared or k[1] == DISPATCH) and any(k in run for run in runs)]
            means = np.array([np.mean([run[key] for run in runs if key in run]) for key in keys])
            noise = np.array([figures[key].noise if shared else 0.03 for key in keys])
            # Ship time is one figure of many, and the one that is to be predicted.
            of_ships = float(np.sum(((means / noise) ** 2)[[key == SHIP_TIME for key in keys]])) if keys else 0
            if shared and keys:
                slopes = np.array([figures[key].slopes for key in keys]) / noise[:, None]
                ridge = slopes.T @ slopes + np.eye(len(self._names)) / (2 * self._steps) ** 2
                means -= noise * (slopes @ np.linalg.solve(ridge, slopes.T @ (means / noise)))
            of_all = float(np.mean((means / noise) ** 2)) if keys else 0 if any(runs) else np.inf
            found[rule] = (1 - _SHIP_TIME_WEIGHT) * of_all + _SHIP_TIME_WEIGHT * of_ships
        return found

    def _explore(self, times: Times, gaps: Gaps, reach: float) -> dict[Key, _Figure]:
        """The slopes are taken over this round and the two before it."""
        directions = np.linalg.qr(self._luck.normal(size=(_PAIRS, len(self._names))))[0]
        for n, move in enumerate(directions * np.sqrt(_PAIRS) * self._steps * reach):
            sides = [self._moved(times, sign * move) for sign in (1, -1)]
            self._moves.append(np.array([sides[0].values[name] - sides[1].values[name] for name in self._names]))
            first, second = (gaps(side, n % self._days, next(self._seeds)) for side in sides)
            self._pairs.append((first, second))
        moves, pairs = np.array(self._moves[-3 * _PAIRS :]), self._pairs[-3 * _PAIRS :]
        figures = {}
        for key in dict.fromkeys(key for first, _ in pairs[-_PAIRS:] for key in first):
            both = np.array([[side.get(key, np.nan) for side in pair] for pair in pairs])
            if figure := _figure(moves, both):
                figures[key] = figure
        return figures

    def _moved(self, times: Times, move: Values) -> Times:
        values = {name: times.values[name] + change for name, change in zip(self._names, move, strict=True)}
        return replace(
            times, values={**times.values, **{n: v if n in FACTORS else max(v, 0) for n, v in values.items()}}
        )

    def _step(self, times: Times, figures: Mapping[Key, _Figure]) -> tuple[Values, Values]:
        """With the standard errors. A figure that no times can match, as real days have, counts for less and less."""
        shared = [figure for key, figure in figures.items() if not key[0]]
        pull = np.array([prior.mean - times.values[name] for name, prior in self._priors.items()])
        belief = np.diag([prior.sd**-2 for prior in self._priors.values()])
        if not shared:
            return np.zeros(len(pull)), np.diag(belief) ** -0.5
        gaps, noise = np.array([f.gap for f in shared]), np.array([f.noise for f in shared])
        slopes, residuals = np.array([f.slopes for f in shared]), np.array([f.residuals for f in shared])
        # So few runs give the correlations only roughly, so they count half.
        correlation = residuals @ residuals.T / 2
        np.fill_diagonal(correlation, 1)
        scale, step = noise, np.zeros(len(pull))
        for _ in range(5):
            weighted = np.linalg.solve(correlation * np.outer(scale, scale) / self._days, slopes)
            step = np.linalg.solve(slopes.T @ weighted + belief, belief @ pull - weighted.T @ gaps)
            scale = noise * np.sqrt(np.maximum(1, np.abs(gaps + slopes @ step) / noise / 2))
        # Where the figures disagree by more than chance, the model is not the terminal, and the values are less sure.
        disagreement = max(1, np.mean(((gaps + slopes @ step) / scale) ** 2) * self._days)
        variances = np.diag(np.linalg.inv(slopes.T @ weighted / disagreement + belief))
        errors = np.sqrt(variances + step**2 + (_MODEL_ERROR * self._steps) ** 2)
        return step * min(1, _LONGEST_STEP / max(np.abs(step).max(), 1e-9)), errors

    def _cranes(self, times: Times, figures: Mapping[Key, _Figure], step: Values) -> dict[str, float]:
        """A crane differs from its kind only as far as cranes differ by more than chance."""
        sums: dict[str, Values] = defaultdict(lambda: np.zeros(2))
        for (crane, _, _), figure in figures.items():
            if crane in self._kinds and self._kinds[crane] in self._names:
                slope = max(0, figure.slopes[self._names.index(self._kinds[crane])])
                # The parts of a sample move together, so each counts for less than a figure of its own.
                weight = self._days / (2 * figure.noise**2)
                sums[crane] += weight * slope * np.array([-(figure.gap + figure.slopes @ step), slope])
        found = dict(times.cranes)
        for kind in set(self._kinds.values()):
            cranes = [crane for crane, (_, weight) in sums.items() if self._kinds[crane] == kind and weight > 0]
            if len(cranes) > 1:
                variance = np.array([1 / sums[crane][1] for crane in cranes])
                own = np.array([times.cranes.get(c, 0) + np.clip(sums[c][0] / sums[c][1], -0.2, 0.2) for c in cranes])
                own -= np.average(own, weights=1 / (variance + 0.01))
                spreads = np.linspace(0, 0.3, 31)[:, None] ** 2
                spread = spreads[np.argmin((np.log(spreads + variance) + own**2 / (spreads + variance)).sum(axis=1))]
                found.update(zip(cranes, (own * spread / (spread + variance)).tolist(), strict=True))
        return found


def _closest(misfits: Mapping[Dispatch, float]) -> Dispatch:
    """Plain dispatch deals the jobs out in the order in which they were really done, which flatters it.

    So it must be twice as near as the others, and beyond what chance gives.
    """
    return min(misfits, key=lambda rule: 2 * misfits[rule] + 1 if rule == "plain" else misfits[rule])


def _figure(moves: Values, both: Values) -> _Figure | None:
    """From its gaps on the two sides of each pair. None for a figure that too few of the runs have."""
    differences, means = both[:, 0] - both[:, 1], both[-_PAIRS:].mean(axis=1)
    known, means = np.isfinite(differences), means[np.isfinite(means)]
    if len(means) < 2 or (freedom := known.sum() - moves.shape[1]) < 3:
        return None
    inverse = np.linalg.pinv(moves[known].T @ moves[known])
    slopes = inverse @ moves[known].T @ differences[known]
    residuals = np.where(known, differences - moves @ slopes, 0)
    variance = residuals @ residuals / freedom
    # A slope that is mostly chance would let a time drift that the history says nothing of.
    slopes *= slopes**2 > _CLEAR_SLOPE**2 * variance * np.diag(inverse)
    noise = np.sqrt(max(variance / 2, means.var()) + _LEAST_NOISE**2)
    return _Figure(float(means.mean()), slopes, float(noise), residuals / max(np.linalg.norm(residuals), 1e-9))
