"""The twin against the tuned rule, with the same options and random numbers, on terminals drawn from a new seed.

Once you have seen its result and changed anything, prove again with another `--draw`.
"""

import argparse
import random
from collections import defaultdict
from collections.abc import Callable, Iterable
from dataclasses import replace
from statistics import fmean
from typing import NamedTuple

import numpy as np

from benchmarks.drawn_terminals import Site, draw_site
from benchmarks.figures import show, show_change
from yardtwin import formats
from yardtwin.comparing.baseline import with_best_options
from yardtwin.comparing.shift import Trial, drive
from yardtwin.emulator import EmulatorSettings
from yardtwin.emulator.loop import ClosedLoop
from yardtwin.emulator.truth import truth_of
from yardtwin.feed.message import Message
from yardtwin.optimization.window import starting_plan
from yardtwin.policies import BuiltIn
from yardtwin.report.replications import interval
from yardtwin.simulation import Model
from yardtwin.studies.workers import open_workers
from yardtwin.terminal.ships import ships_of
from yardtwin.twin.settings import TwinSettings

# Forecasts have no part in decisions, so they are made rarely here.
TWIN = TwinSettings(search_evaluations=1000, forecast_every_s=86_400, draws=2)
FIGURES = "ship_time_s", "mean_turn_s", "empty_driving_s"
FORESIGHT_RUNS = 60
LOST_SHARE, GAP_S, GAP_EVERY_S = 0.1, 20, 600


class Task(NamedTuple):
    site: Site
    seed: int
    world: str
    rules: tuple[str, ...]
    bad_radio: bool
    foresight: bool


def bad_radio(seed: int) -> Callable[[Iterable[Message]], list[Message]]:
    """A tenth of the terminal's messages are lost, and so are all on each topic for 20 s in every ten minutes."""
    rng = random.Random(seed)
    phases_s: dict[str, float] = defaultdict(lambda: rng.uniform(0, GAP_EVERY_S))

    def is_heard(message: Message) -> bool:
        return rng.random() > LOST_SHARE and (message[3] + phases_s[message.topic]) % GAP_EVERY_S > GAP_S

    return lambda messages: [message for message in messages if is_heard(message)]


def run(task: Task) -> dict[str, list[float]]:
    """The FIGURES of each dispatch."""
    scenario, found = task.site.scenario, {}
    world = EmulatorSettings.model_validate({"world": task.world, "report_s": 10, "seed": task.seed})
    twin = Trial(scenario, TWIN, world, None, task.seed, len(scenario.fleet))
    if task.bad_radio:
        runs = {"twin": ClosedLoop(scenario, replace(TWIN, seed=task.seed), world).run(bad_radio(task.seed))}
    else:
        runs = {"twin": drive(twin)}
    for rule in map(BuiltIn, task.rules):
        runs[rule.name] = drive(twin._replace(scenario=with_best_options(scenario, rule, TWIN, [1, 2, 3]), rule=rule))
    found = {name: [getattr(one, figure) or np.inf for figure in FIGURES] for name, one in runs.items()}
    if task.foresight:
        truth = truth_of(scenario.replace(rules=TWIN.as_rules(scenario.rules)), world)
        finish_s = starting_plan(Model(truth), True, task.seed, evaluations=FORESIGHT_RUNS).finish_s
        found["foresight"] = [sum(finish_s[ship.id] - ship.berth_s for ship in ships_of(truth)), np.nan, np.nan]
    return found


def crane_bound_s(site: Site) -> float:
    """The ship time if no quay crane ever waited for a truck, at mean lift times and with its mean share of stops."""
    backlog = Model(site.scenario).backlog
    free_ms, finish_ms = np.zeros(len(backlog.queues)), backlog.ships["berth_ms"].astype(float)
    for queue, ship, moves in backlog.work_lists.tolist():
        cycle_ms = backlog.nodes["long_cycle_ms"][backlog.queues["crane"][queue]]
        free_ms[queue] = max(free_ms[queue], backlog.ships["berth_ms"][ship]) + moves * cycle_ms
        finish_ms[ship] = max(finish_ms[ship], free_ms[queue])
    return float((finish_ms - backlog.ships["berth_ms"])[:-1].sum()) / 1000


def percent(runs: list[dict[str, list[float]]], rule: str, own: str = "twin") -> np.ndarray:
    pairs = np.array([[found[own], found[rule]] for found in runs if own in found])
    return 100 * (pairs[:, 0].mean(axis=0) / pairs[:, 1].mean(axis=0) - 1)


def report(title: str, sites: list[Site], runs: dict[str, list[dict[str, list[float]]]], rules: list[str]) -> None:
    print(f"{title}: {len(sites)} terminals")
    for rule in rules:
        by_site = [percent(runs[site.name], rule) for site in sites]
        # One terminal's interval is over its seeds.
        changes = np.array(by_site if len(sites) > 1 else [percent([one], rule) for one in runs[sites[0].name]])
        for column, figure in enumerate(FIGURES):
            show_change(f"  {figure} against {rule}", interval(changes[:, column].tolist()))
        show("  ship time on the worst terminal", max(change[0] for change in by_site), "%", at_most=1)
    rule_s = {site.name: fmean(found[rules[0]][0] for found in runs[site.name]) for site in sites}
    show("  the cranes' bound", fmean(100 * (crane_bound_s(site) / rule_s[site.name] - 1) for site in sites), "%")
    if "foresight" in runs[sites[0].name][0]:
        show("  with foresight", fmean(percent(runs[site.name], rules[0], "foresight")[0] for site in sites), "%")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("scenarios", nargs="*", help="files, in place of drawn terminals")
    parser.add_argument("--draw", type=int, default=20261226, help="the seed that terminals are drawn from")
    parser.add_argument("--terminals", type=int, nargs="+", default=list(range(30)), help="their numbers")
    parser.add_argument("--seeds", type=int, default=3)
    parser.add_argument("--first-seed", type=int, default=1)
    parser.add_argument("--world", choices=["kernel", "emulator", "sumo"], default="kernel")
    parser.add_argument("--rules", nargs="+", default=["tuned", "pooled"])
    parser.add_argument("--bad-radio", action="store_true")
    parser.add_argument("--foresight", action="store_true", help="also fit the policy to each terminal's first seed")
    parser.add_argument("--workers", type=int, default=2)
    given = parser.parse_args()
    sites = [Site(name, "trucks", False, formats.load(name)) for name in given.scenarios]
    sites = sites or [draw_site(given.draw, number, options=given.world != "sumo") for number in given.terminals]
    seeds = range(given.first_seed, given.first_seed + given.seeds)
    tasks = [
        Task(site, seed, given.world, tuple(given.rules), given.bad_radio, given.foresight and seed == seeds[0])
        for site in sites
        for seed in seeds
    ]
    runs = defaultdict(list)
    with open_workers(given.workers, None, "", print) as run_all:
        for task, found in run_all(run, tasks):
            runs[task.site.name].append(found)
            minutes = ", ".join(f"{name} {figures[0] / 60:.0f}" for name, figures in found.items())
            print(f"{task.site.name}, seed {task.seed}: ship time in minutes: {minutes}", flush=True)
    groups = defaultdict(list)
    for site in sites:
        day = "rough days" if site.is_rough else "smooth days"
        titles = [f"short of {site.limit}, {day}", f"short of trucks or yard cranes, {day}"]
        for title in (
            [site.name] if given.scenarios else ["short of quay cranes"] if site.limit == "quay cranes" else titles
        ):
            groups[title].append(site)
    for title, group in sorted(groups.items()):
        report(title, group, runs, given.rules)


if __name__ == "__main__":
    main()
