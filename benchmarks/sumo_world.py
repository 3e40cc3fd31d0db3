"""The twin against the best rule in SUMO, and how its forecasts hold there. Takes the number of seeds, 5 by default.

The terminals are small and their shifts short, to keep the cost down. They were sized by the loads that are printed,
and nothing was tuned on them. The best rule is the one with the least mean ship time on each terminal.
"""

import sys
import time
from dataclasses import dataclass, field, replace
from statistics import fmean, median, stdev

from scipy import stats

from benchmarks.figures import show
from benchmarks.terminals import SHIFT_S, loads
from yardtwin.emulator import EmulatorSettings
from yardtwin.emulator.loop import ClosedLoop
from yardtwin.emulator.worlds import own_shift
from yardtwin.terminal import Result, Scenario
from yardtwin.terminal.building.shifts import shift_scenario
from yardtwin.twin.running.stepped import REPEATABLE
from yardtwin.twin.settings import TwinSettings
from yardtwin.twin.views import Forecast

HOURS = 3.5
LEARNING_S, AHEAD_S, SAMPLE_S = 3600, 7200, 300
RULES = "gangs", "nearest", "pooled"
COLUMNS = "rows", "columns", "yard_cranes", "yard_slots", "quay_cranes", "ships", "trucks", "jobs", "visits"
TERMINALS = {
    "long quay": (21, (2, 4, 6, 2, 6, 3, 16, 270, 70)),
    "deep yard": (22, (4, 2, 6, 2, 4, 3, 12, 230, 70)),
    "feeder": (23, (2, 2, 4, 2, 4, 3, 9, 215, 60)),
    "single lifts": (24, (3, 2, 5, 1, 4, 3, 18, 260, 150)),
    "busy gate": (25, (2, 3, 3, 2, 4, 3, 18, 240, 250)),
}


@dataclass
class Misses:
    ship_errors_s: list[float] = field(default_factory=list)
    """Positive where the ship finished later than was forecast two hours before."""
    in_range: list[tuple[float, bool]] = field(default_factory=list)
    """For each forecast of a job's end: how far ahead that was put, and whether the range held it."""

    def add(self, result: Result, forecasts: list[Forecast]) -> None:
        for name, ship in result.ships.items():
            due = [f for f in forecasts if 0 <= ship.finish_s - AHEAD_S - f.time_s <= 2 * SAMPLE_S and name in f.ships]
            if due:
                self.ship_errors_s.append(ship.finish_s - due[-1].ships[name].finish_s.mid_s)
        ends_s = {lift.ref: lift.end_s for stops in result.trucks.values() for s in stops for lift in s.handling or ()}
        for forecast in forecasts:
            for job, end in forecast.jobs.items():
                self.in_range.append((end.mid_s - forecast.time_s, end.low_s <= ends_s[job] <= end.high_s))

    def show(self, name: str, has_targets: bool) -> None:
        if errors := [100 * error_s / AHEAD_S for error_s in self.ship_errors_s]:
            typical = median(map(abs, errors))
            show(
                f"{name}: median error of {len(errors)} ships' finishes",
                typical,
                "%",
                at_most=5 if has_targets else None,
            )
            show(f"{name}: median of those errors with their signs", median(errors), "%")
        held = 100 * fmean(inside for _, inside in self.in_range)
        show(f"{name}: job ends in their 80% range", held, "%", at_least=70 if has_targets else None)
        if has_targets:
            show(f"{name}: the same", held, "%", at_most=90)
        for low_s, high_s in ((0, 600), (600, 1800), (1800, SHIFT_S)):
            if group := [inside for ahead_s, inside in self.in_range if low_s < ahead_s <= high_s]:
                show(f"{name}: of those {low_s // 60} to {high_s // 60} minutes ahead", 100 * fmean(group), "%")


def scenario_of(seed: int, sizes: tuple[int, ...]) -> Scenario:
    return shift_scenario(seed, hours=HOURS, cranes_per_ship=2, **dict(zip(COLUMNS, sizes, strict=True)))


def with_twin(scenario: Scenario, settings: TwinSettings, terminal: EmulatorSettings) -> tuple[Result, list[Forecast]]:
    loop, forecasts = ClosedLoop(scenario, replace(settings, seed=terminal.seed), terminal), {}

    def sample(messages: list) -> list:
        if loop.emulator.now_s % SAMPLE_S == 0 and (forecast := loop.twin.planner.forecast):
            forecasts[forecast.time_s] = forecast.replace(trace=None)
        return messages

    return loop.run(sample), list(forecasts.values())


def best_rule(scenario: Scenario, worlds: list[EmulatorSettings]) -> tuple[str, list[Result]]:
    ruled = {rule: scenario.replace(rules=scenario.rules.replace(dispatch=rule)) for rule in RULES}
    shifts = {rule: [own_shift(ruled[rule], world) for world in worlds] for rule in RULES}
    show("  teleports under the rules", sum(result.teleports or 0 for runs in shifts.values() for result in runs))
    return min(shifts.items(), key=lambda pair: fmean(result.ship_time_s for result in pair[1]))


def main(seeds: int = 5) -> None:
    ships, turns, learned, first_hour, unlearned = [], [], Misses(), Misses(), Misses()
    for name, site in TERMINALS.items():
        scenario = scenario_of(*site)
        print(name, {key: f"{load * SHIFT_S / 3600 / HOURS:.0%}" for key, load in loads(scenario).items()})
        worlds = [EmulatorSettings(world="sumo", seed=seed) for seed in range(1, seeds + 1)]
        rule, others = best_rule(scenario, worlds)
        teleports = 0
        for world, other in zip(worlds, others, strict=True):
            result, forecasts = with_twin(scenario, REPEATABLE, world)
            learned.add(result, [forecast for forecast in forecasts if forecast.time_s >= LEARNING_S])
            first_hour.add(result, [forecast for forecast in forecasts if forecast.time_s < LEARNING_S])
            ships.append(100 * (result.ship_time_s / other.ship_time_s - 1))
            turns.append(100 * (result.mean_turn_s / other.mean_turn_s - 1))
            teleports += result.teleports
        show("  teleports under the twin", teleports)
        show(f"  ship time against {rule}", fmean(ships[-seeds:]), "%")
        show(f"  turn time against {rule}", fmean(turns[-seeds:]), "%")
        unlearned.add(*with_twin(scenario, replace(REPEATABLE, no_learning=True), worlds[0]))
    for figure, changes, target in (("Ship time", ships, -5), ("Turn time", turns, 1)):
        show(f"{figure} against the best rule, over {len(changes)} shifts", fmean(changes), "%", at_most=target)
        show(
            "  its 95% interval, either way",
            stats.t.ppf(0.975, len(changes) - 1) * stdev(changes) / len(changes) ** 0.5,
            "%",
        )
    learned.show("After an hour of learning", True)
    first_hour.show("In the first hour", False)
    unlearned.show("With learning off, one seed", False)
    show("Processor time", time.process_time() / 60, "min")


if __name__ == "__main__":
    main(*map(int, sys.argv[1:]))
