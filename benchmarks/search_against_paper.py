"""`best` beside `paper`: `python -m benchmarks.search_against_paper [TERMINAL ...] [--seeds N]`.

`paper` runs its 100 generations. `best` then gets a tenth of its evaluations, and in another run the same time. The
generated terminals' seeds were not used in tuning. With ten seeds this takes about a quarter of an hour.
"""

import argparse
from statistics import median

import numpy as np
from pymoo.indicators.hv import HV

from benchmarks.figures import show
from yardtwin import Scenario, load
from yardtwin.optimization import optimize
from yardtwin.terminal.building.blocks import block_scenario
from yardtwin.terminal.front import Front

# Three rules, the first population, and in each generation 45 offspring and the 10 children of learning.
PAPER_EVALUATIONS = 3 + 50 + 100 * 55

GENERATED = {
    "loads": {"rows": 4, "columns": 3, "discharge_share": 0, "yard_move_share": 0, "load_to_home": True},
    "pooled": {"rows": 3, "columns": 5, "gates": 2, "trucks": 28, "jobs": 100},
    "work-order": {"rows": 4, "columns": 4, "work_order": True, "jobs": 120, "minutes": 60},
    "busy-yard": {"rows": 3, "columns": 4, "visits": 110, "quay_cycle_s": 60},
    "small": {"rows": 2, "columns": 4, "yard_slots": 1, "yard_service_s": 60, "trucks": 14, "jobs": 56},
}
TERMINALS = ["paper-scale", "rush-hour", *GENERATED]


def scenario_of(name: str) -> Scenario:
    return block_scenario(8000 + TERMINALS.index(name), **GENERATED[name]) if name in GENERATED else load(name)


def objectives(front: Front) -> np.ndarray:
    return np.array([(point.makespan_s, point.mean_wait_s) for point in front.front])


def hypervolume_ratio(ours: Front, theirs: Front) -> float:
    """Up to a tenth beyond the worst makespan and wait on the paper's front or of plain dispatch."""
    plain = theirs.baselines["plain_dispatch"]
    volume = HV(ref_point=1.1 * np.vstack([objectives(theirs), (plain.makespan_s, plain.mean_wait_s)]).max(axis=0))
    return volume(objectives(ours)) / volume(objectives(theirs))


def covered_share(ours: Front, theirs: Front) -> float:
    """Of their plans, those that one of ours matches or beats on both counts."""
    return float((objectives(ours)[:, None] <= objectives(theirs)).all(axis=2).any(axis=0).mean())


def compare(name: str, seeds: int) -> None:
    scenario = scenario_of(name)
    papers = [optimize(scenario, method="paper", evaluations=PAPER_EVALUATIONS, seed=seed) for seed in range(seeds)]
    tenths = [optimize(scenario, evaluations=paper.evaluations // 10, seed=paper.seed) for paper in papers]
    equals = [optimize(scenario, seconds=paper.search_s, seed=paper.seed) for paper in papers]
    ratio = median(map(hypervolume_ratio, tenths, papers))
    show(f"{name}: hypervolume over paper's, with a tenth of the evaluations", ratio, at_least=1)
    covered = 100 * median(map(covered_share, equals, papers))
    show(f"{name}: paper's front dominated at equal time", covered, "%", at_least=100)
    for method, fronts in (("best", equals), ("paper", papers)):
        show(f"{name}: least makespan of {method}", median(front.front[0].makespan_s for front in fronts), "s")
        show(f"{name}: least wait of {method}", median(front.front[-1].mean_wait_s for front in fronts), "s")
    if rule := papers[0].best_rule:
        show(f"{name}: makespan of {rule.replace('_', ' ')}", papers[0].baselines[rule].makespan_s, "s")


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("terminals", nargs="*", metavar="TERMINAL", help=", ".join(TERMINALS))
    parser.add_argument("--seeds", type=int, default=10)
    arguments = parser.parse_args()
    if unknown := set(arguments.terminals) - set(TERMINALS):
        parser.error(f"no such terminal: {', '.join(sorted(unknown))}")
    for terminal in arguments.terminals or TERMINALS:
        compare(terminal, arguments.seeds)
