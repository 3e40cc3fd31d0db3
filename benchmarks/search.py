"""What the search reaches in a given time, on all cores: `python -m benchmarks.search [PART ...] [--seeds N]`.

The parts are appendix, paper-scale, tenfold and shifts. With ten seeds they take about a quarter of an hour.
"""

import argparse
import math
from statistics import median

from benchmarks.figures import show
from benchmarks.terminals import PROOF
from yardtwin import load, simulate
from yardtwin.optimization import optimize
from yardtwin.simulation import LocalEvaluator
from yardtwin.terminal import Chance
from yardtwin.terminal.front import Front


def timed_fronts(name: str, seconds: float, seeds: int) -> tuple[list[Front], float]:
    """One front for each seed, and the median share of the search's wall time that was spent in the kernel."""
    scenario, fronts, shares = load(name), [], []
    for seed in range(seeds):
        made: list[LocalEvaluator] = []

        def evaluator(model, made=made):
            made.append(LocalEvaluator(model))
            return made[0]

        fronts.append(optimize(scenario, seconds=seconds, seed=seed, evaluator=evaluator))
        shares.append(made[0].kernel_s / fronts[-1].search_s)
        made[0].close()
    return fronts, median(shares)


def least_makespan_s(fronts: list[Front]) -> float:
    return median(front.front[0].makespan_s for front in fronts)


def least_wait_s(fronts: list[Front], by_s: float = math.inf) -> float:
    waits = ([point.mean_wait_s for point in front.front if point.makespan_s <= by_s] for front in fronts)
    return median(min(found, default=math.inf) for found in waits)


def show_context(name: str, fronts: list[Front]) -> None:
    first = fronts[0]
    for rule in ("plain_dispatch", first.best_rule):
        if rule in first.baselines:
            show(f"{name}: makespan of {rule.replace('_', ' ')}", first.baselines[rule].makespan_s, "s")
    show(f"{name}: lower bound", first.lower_bound_s, "s")
    show(f"{name}: simulations", median(front.evaluations for front in fronts))


def appendix(seeds: int) -> None:
    show(
        "appendix, 5 s: least wait under 1,045 s",
        least_wait_s(timed_fronts("appendix", 5, 1)[0], 1044.999),
        "s",
        at_most=71.6,
    )
    fronts, share = timed_fronts("appendix", 10, seeds)
    show("appendix, 10 s: least wait at or under 980 s", least_wait_s(fronts, 980), "s", at_most=55)
    show("appendix, 10 s: least makespan", least_makespan_s(fronts), "s", at_most=930)
    show("appendix, 10 s: least wait", least_wait_s(fronts), "s", at_most=35)
    show("appendix, 10 s: time in the kernel", 100 * share, "%")
    show_context("appendix", fronts)


def paper_scale(seeds: int) -> None:
    fronts, share = timed_fronts("paper-scale", 10, seeds)
    show("paper-scale, 10 s: least makespan", least_makespan_s(fronts), "s", at_most=2100)
    show("paper-scale, 10 s: least wait", least_wait_s(fronts), "s")
    turns = (front.pick().mean_turn_s / front.baselines["plain_dispatch"].mean_turn_s for front in fronts)
    show("paper-scale, 10 s: recommended turn time over plain dispatch's, at worst", max(turns), at_most=1.02)
    show("paper-scale, 10 s: time in the kernel", 100 * share, "%", at_least=80)
    show_context("paper-scale", fronts)


def tenfold(seeds: int) -> None:
    fronts, share = timed_fronts("tenfold", 60, seeds)
    plain_s = fronts[0].baselines["plain_dispatch"].makespan_s
    show("tenfold, 60 s: least makespan", least_makespan_s(fronts), "s")
    show("tenfold, 60 s: below plain dispatch", 100 * (1 - least_makespan_s(fronts) / plain_s), "%", at_least=30)
    show("tenfold, 60 s: time in the kernel", 100 * share, "%", at_least=80)
    show_context("tenfold", fronts)
    show("tenfold, 0.3 s: time taken", median(f.search_s for f in timed_fronts("tenfold", 0.3, seeds)[0]), "s")


def shifts(seeds: int) -> None:
    for name, site in PROOF.items():
        scenario = site.scenario().replace(chance=Chance())
        pooled = [simulate(scenario, seed=seed, dispatch="pooled") for seed in range(seeds)]
        for goal, figure in (("makespan", "makespan_s"), ("ships", "ship_time_s")):
            best = [optimize(scenario, seconds=2, seed=seed, goal=goal).front[0] for seed in range(seeds)]
            gains = (1 - getattr(own, figure) / getattr(rule, figure) for own, rule in zip(best, pooled, strict=True))
            show(f"{name}, without chance, 2 s for the {goal}: below the pooled rule", 100 * median(gains), "%")


PARTS = {"appendix": appendix, "paper-scale": paper_scale, "tenfold": tenfold, "shifts": shifts}

if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("parts", nargs="*", metavar="PART")
    parser.add_argument("--seeds", type=int, default=10)
    arguments = parser.parse_args()
    if unknown := set(arguments.parts) - PARTS.keys():
        parser.error(f"no such part: {', '.join(sorted(unknown))}")
    for part in arguments.parts or PARTS:
        PARTS[part](arguments.seeds)
