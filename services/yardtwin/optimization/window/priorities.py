"""Which ships to favour. The policy in force stays unless another beats it by more than the noise."""

from collections.abc import Callable, Iterator
from typing import NamedTuple

import numpy as np

from yardtwin.native.lists import NONE
from yardtwin.optimization.window.rollouts import Rollouts
from yardtwin.policies import BuiltIn
from yardtwin.policies.parameters import PrioritySearchParameters

_SEARCH = PrioritySearchParameters()


class Review(NamedTuple):
    policy: BuiltIn
    reason: str


def review_priorities(
    rollouts: Rollouts, in_force: BuiltIn, seed: int, most_runs: float, stop: Callable[[], bool]
) -> Review:
    """Every challenger gets a few runs. The best of them get more, with seeds that played no part in picking them."""
    scenario = rollouts.model.scenario
    screens, finals = (_SEARCH.screening_runs, _SEARCH.final_runs) if scenario.is_random else (1, 0)
    seeds = [(seed + turn) % 2**63 for turn in range(screens + finals)]
    most_runs = min(most_runs, _SEARCH.most_jobs_simulated / len(rollouts.model.open_jobs))
    affordable = int((most_runs - (1 + _SEARCH.finalists) * finals) // screens) - 1
    challengers = list(_challengers(rollouts, in_force))[: max(0, affordable)]
    if not challengers:
        return Review(in_force, "the budget allows no comparison of priorities")
    base_s, screened = rollouts.costs_s(in_force, seeds[:screens]), []
    for change, policy in challengers:
        if stop():
            break
        screened.append((rollouts.costs_s(policy, seeds[:screens]), change, policy))
    screened.sort(key=lambda found: found[0].mean())
    finalists = [found for found in screened[: _SEARCH.finalists] if found[0].mean() < base_s.mean()]
    best, best_gain_s = Review(in_force, "no other priority gains more than the noise"), _SEARCH.least_gain_s
    for costs_s, change, policy in finalists:
        if stop():
            break
        if finals:
            if len(base_s) == screens:
                base_s = np.append(base_s, rollouts.costs_s(in_force, seeds[screens:]))
            costs_s = np.append(costs_s, rollouts.costs_s(policy, seeds[screens:]))
        if not np.isfinite([base_s, costs_s]).all():
            continue
        gains_s = base_s - costs_s
        error_s = gains_s.std(ddof=1) / len(gains_s) ** 0.5 if finals else 0.0
        if gains_s.mean() > max(best_gain_s, _SEARCH.standard_errors * error_s):
            best_gain_s = gains_s.mean()
            saving = f"{best_gain_s / 60:.0f} ± {error_s / 60:.0f} min"
            best = Review(policy, f"{change}, which takes {saving} off the ships' cost")
    return best


def _challengers(rollouts: Rollouts, in_force: BuiltIn) -> Iterator[tuple[str, BuiltIn]]:
    """Each with what it changes, and the likeliest first."""
    priorities, step = dict(in_force.priorities), _SEARCH.step
    if in_force != BuiltIn("lookahead"):
        yield "back to the look-ahead's own order of ships", BuiltIn("lookahead")
    ship_of = rollouts.costs.ship_of[rollouts.model.open_jobs]
    ships = sorted((rollouts.ships[s] for s in np.unique(ship_of[ship_of != NONE])), key=lambda ship: ship.berth_s or 0)
    for ship in ships[: _SEARCH.ships_reviewed] if len(ships) > 1 else ():
        for word, factor in (("more", step), ("less", 1 / step)):
            if step**-2 <= (priority := priorities.get(ship.id, 1) * factor) <= step**2:
                changed = {name: value for name, value in (priorities | {ship.id: priority}).items() if value != 1}
                yield f"favour {ship.id} {word}", BuiltIn("lookahead", changed)
    if in_force.name != "tuned":
        yield "dispatch by the tuned rule", BuiltIn("tuned")
