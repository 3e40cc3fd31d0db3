"""What each of the yard's decisions adds, in a closed loop and under the same luck. Takes the decisions to measure.

`blocks` runs on the terminals of `terminals.py`. The rest run on small ones, to keep the cost down. Those were sized by
their loads, and weights were fitted on TUNING only.
"""

import argparse
from collections.abc import Callable, Iterator
from dataclasses import replace
from statistics import fmean, stdev

from scipy import stats

from benchmarks import terminals
from benchmarks.figures import show
from yardtwin.emulator import EmulatorSettings
from yardtwin.emulator.loop import ClosedLoop
from yardtwin.emulator.worlds import own_shift
from yardtwin.terminal import Result, Scenario
from yardtwin.terminal.building.shifts import shift_scenario
from yardtwin.terminal.building.yards import YardOptions, with_yard
from yardtwin.twin.settings import TwinSettings

TWIN = TwinSettings(search_evaluations=150, forecast_every_s=86_400, draws=2)
RULES = "gangs", "nearest", "pooled", "tuned"
COLUMNS = "rows", "columns", "yard_cranes", "quay_cranes", "trucks", "jobs"
TUNING = {"square": (31, (3, 3, 7, 4, 14, 520)), "flat": (32, (2, 4, 6, 4, 13, 500))}
PROOF = {
    "long quay": (41, (2, 5, 8, 6, 17, 620)),
    "deep yard": (42, (5, 2, 8, 4, 14, 480)),
    "feeder": (43, (2, 3, 5, 3, 9, 380)),
    "wide yard": (44, (4, 4, 10, 4, 16, 520)),
    "compact": (45, (3, 2, 6, 4, 12, 520)),
}
FIGURES = {"ship time": "ship_time_s", "mean turn": "mean_turn_s", "95th percentile turn": "p95_turn_s"}
SMALL = TUNING | PROOF
Pairs = Iterator[tuple[str, list[Result], list[Result]]]
"""What is compared with what, and the results of each for every seed."""


def sizes_of(name: str) -> dict[str, int]:
    return dict(zip(COLUMNS, SMALL[name][1], strict=True)) | {"cranes_per_ship": 2}


def terminal(name: str, options: YardOptions, **changes: float) -> Scenario:
    seed = SMALL[name][0]
    return with_yard(shift_scenario(seed, **sizes_of(name) | changes), options, seed)


def with_twin(scenario: Scenario, seeds: range, settings: TwinSettings = TWIN, report_s: int = 10) -> list[Result]:
    worlds = (EmulatorSettings(seed=seed, report_s=report_s) for seed in seeds)
    return [ClosedLoop(scenario, replace(settings, seed=world.seed), world).run() for world in worlds]


def best_rule(scenario: Scenario, seeds: range, **yard: object) -> list[Result]:
    """The one with the least mean ship time."""
    fair = scenario.rules.replace(allocation=TWIN.allocation_rule, yard=scenario.rules.yard.replace(**yard))
    rules = (fair.replace(dispatch=rule) for rule in RULES)
    shifts = ([own_shift(scenario.replace(rules=own), EmulatorSettings(seed=seed)) for seed in seeds] for own in rules)
    return min(shifts, key=lambda results: fmean(result.ship_time_s for result in results))


def blocks(name: str, seeds: range) -> Pairs:
    site = terminals.PROOF[name]
    return with_choices(with_yard(site.scenario(), YardOptions(choices=4), site.seed), seeds, TWIN)


def small_blocks(name: str, seeds: range) -> Pairs:
    return with_choices(terminal(name, YardOptions(choices=4)), seeds, TWIN)


def with_choices(scenario: Scenario, seeds: range, settings: TwinSettings) -> Pairs:
    twin, choosing = with_twin(scenario, seeds, settings), best_rule(scenario, seeds)
    yield "twin against the best rule with the proposed blocks", twin, best_rule(scenario, seeds, choose_dropoffs=False)
    yield "twin against the best rule that chooses too", twin, choosing


def short_of_cranes(name: str) -> Scenario:
    """One crane in each block of 40 bays, and hauliers enough to load them to about 90% over the shift."""
    sizes = sizes_of(name)
    count = sizes["yard_cranes"] // 2 + 1
    lifts = round(0.9 * count * 8 * 3600 / 140)
    changes = {"yard_cranes": count, "yard_slots": 1, "jobs": round(0.55 * lifts), "visits": round(0.45 * lifts / 1.15)}
    return terminal(name, YardOptions(bays=40), trucks=round(1.3 * sizes["trucks"]), **changes)


def cranes(name: str, seeds: range) -> Pairs:
    scenario = short_of_cranes(name)
    advised = with_twin(scenario, seeds, replace(TWIN, advise_cranes=True))
    yield "twin with advice against the twin without", advised, with_twin(scenario, seeds)
    yield "twin with advice against the best rule without", advised, best_rule(scenario, seeds)
    yield "twin with advice against the best rule with it", advised, best_rule(scenario, seeds, crane_order="advised")


def a_day_on_batteries(name: str) -> Scenario:
    """The quay is worked for about two thirds of the day."""
    return terminal(name, YardOptions(battery_kwh=200), hours=24, jobs=2 * sizes_of(name)["jobs"], visits=300)


def batteries(name: str, seeds: range) -> Pairs:
    scenario, light = a_day_on_batteries(name), replace(TWIN, search_evaluations=50, replan_gap_s=60)
    lulls, threshold = (with_twin(scenario, seeds, replace(light, charging=way), 30) for way in ("lulls", "threshold"))
    least = min(result.least_charge_share for result in lulls)
    show("  the lowest charge of any truck", 100 * least, "%", at_least=100 * scenario.rules.batteries.reserve_share)
    yield "twin that charges in lulls against the twin at a threshold", lulls, threshold
    yield "twin that charges in lulls against the best rule", lulls, best_rule(scenario, seeds)


DECISIONS: dict[str, tuple[Callable[[str, range], Pairs], list[str]]] = {
    "blocks": (blocks, [name for name, site in terminals.PROOF.items() if site.limit != "quay cranes"]),
    "small_blocks": (small_blocks, list(PROOF)),
    "cranes": (cranes, list(PROOF)),
    "batteries": (batteries, list(PROOF)),
}


def measure(decision: str, names: list[str], seeds: range) -> None:
    pairs_of, proof = DECISIONS[decision]
    changes: dict[tuple[str, str], list[float]] = {}
    for name in names or proof:
        print(f"{decision}: {name}", flush=True)
        for what, ours, theirs in pairs_of(name, seeds):
            own = {
                figure: [100 * (getattr(a, field) / getattr(b, field) - 1) for a, b in zip(ours, theirs, strict=True)]
                for figure, field in FIGURES.items()
            }
            print(f"  {what}: {', '.join(f'{figure} {fmean(own[figure]):+.1f}%' for figure in own)}", flush=True)
            for figure, percents in own.items():
                changes.setdefault((what, figure), []).extend(percents)
    for (what, figure), percents in changes.items():
        half = stats.t.ppf(0.975, len(percents) - 1) * stdev(percents) / len(percents) ** 0.5
        show(f"{what}: {figure}, give or take {half:.1f}", fmean(percents), "%")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("decisions", nargs="*", default=list(DECISIONS))
    parser.add_argument("--seeds", type=int, default=3)
    parser.add_argument("--terminals", nargs="+", default=[], help="by default, the decision's five to prove on")
    arguments = parser.parse_args()
    for decision in arguments.decisions:
        measure(decision, arguments.terminals, range(1, arguments.seeds + 1))


if __name__ == "__main__":
    main()
