"""The lower bound: its value and cost, its distance from what the search finds, and from the integer program."""

import math
import statistics
from functools import partial

from benchmarks.figures import median_times, show
from yardtwin.formats import load
from yardtwin.optimization import optimize
from yardtwin.optimization.bounds import lower_bound_s
from yardtwin.optimization.exact import solve
from yardtwin.simulation import Model, advance
from yardtwin.terminal.building.blocks import block_scenario

SEARCH_S = 3
SMALL_TERMINALS = 10


def main() -> None:
    for name, target_s in {"appendix": 860, "paper-scale": 1765, "rush-hour": None, "tenfold": None}.items():
        scenario = load(name)
        models = Model(scenario), Model(scenario, advance(scenario, 500))
        tasks = [partial(lower_bound_s, model) for model in models]
        at_start_s, under_way_s = median_times(*tasks, rounds=3)
        show(f"{name}: lower bound", lower_bound_s(models[0]), "s", at_least=target_s)
        show(f"{name}: time for the bound", 1000 * at_start_s, "ms")
        show(f"{name}: time for the bound from a snapshot at 500 s", 1000 * under_way_s, "ms")
        least_s = optimize(scenario, seconds=SEARCH_S).front[0].makespan_s
        show(f"{name}: gap of a search of {SEARCH_S} s", 100 * (least_s / lower_bound_s(models[0]) - 1), "%")
    against_the_program()


def against_the_program() -> None:
    below, above = [], []
    for seed in range(SMALL_TERMINALS):
        scenario = block_scenario(
            seed, rows=1, columns=2, yard_cranes=2, quay_cranes=2, trucks=3, jobs=5, visits=0, yard_slots=1
        )
        # In round times, so that the program rounds nothing.
        arcs = tuple(arc.replace(travel_s=10 * math.ceil(arc.travel_s / 10)) for arc in scenario.terminal.arcs)
        scenario = scenario.replace(terminal=scenario.terminal.replace(arcs=arcs))
        answer = solve(scenario, seconds=20)
        if answer.status == "optimal":
            front = optimize(scenario, evaluations=2000)
            below.append(100 * (1 - lower_bound_s(Model(scenario)) / answer.lower_bound_s))
            above.append(100 * (front.front[0].makespan_s / answer.lower_bound_s - 1))
    show(f"small terminals that the integer program solves, of {SMALL_TERMINALS}", len(below))
    for name, shares in (("bound below its optimum", below), ("search above its optimum", above)):
        show(f"small terminals: {name}, median", statistics.median(shares), "%")
        show(f"small terminals: {name}, worst", max(shares), "%")


if __name__ == "__main__":
    main()
