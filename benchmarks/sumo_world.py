"""The twin against the best rule in SUMO, and how its forecasts hold there.

The terminals are small and their shifts short, to keep the cost down. They were sized by the loads that are printed,
and nothing was tuned on them. The best rule is the one with the least mean ship time on each terminal.
"""

import argparse
import json
import time
from collections.abc import Sequence
from dataclasses import asdict, dataclass, field, replace
from pathlib import Path
from statistics import fmean, median, stdev

from scipy import stats

from benchmarks.figures import show
from benchmarks.terminals import SHIFT_S, loads
from yardtwin.emulator import EmulatorSettings
from yardtwin.emulator.loop import ClosedLoop
from yardtwin.emulator.worlds import own_shift
from yardtwin.terminal import Result, Scenario, YardtwinError
from yardtwin.terminal.building.shifts import shift_scenario
from yardtwin.twin.settings import TwinSettings
from yardtwin.twin.views import Forecast

HOURS = 3.5
LEARNING_S, AHEAD_S = 3600, 7200
HORIZONS_S = (0, 600), (600, 1800), (1800, SHIFT_S)
# Searches are smaller, and positions and forecasts rarer, than by default. That too keeps the cost down.
SETTINGS, REPORT_S = TwinSettings(search_evaluations=400, forecast_every_s=300), 5
RULES, UNLEARNED = ("gangs", "nearest", "pooled"), "unlearned"
COLUMNS = "rows", "columns", "yard_cranes", "yard_slots", "quay_cranes", "ships", "trucks", "jobs", "visits"
TERMINALS = {
    "long quay": (21, (2, 4, 6, 2, 6, 3, 16, 270, 70)),
    "deep yard": (22, (4, 2, 6, 2, 4, 3, 12, 230, 70)),
    "feeder": (23, (2, 2, 4, 2, 4, 3, 9, 215, 60)),
    "single lifts": (24, (3, 2, 5, 1, 4, 3, 18, 260, 150)),
    "busy gate": (25, (2, 3, 3, 2, 4, 3, 18, 240, 250)),
}


@dataclass
class Shift:
    """`way` is a rule, the twin, or the twin with learning off."""

    terminal: str
    seed: int
    way: str
    failure: str | None = None
    ship_time_s: float = 0
    mean_turn_s: float = 0
    teleports: int = 0
    processor_s: float = 0
    ship_errors_s: list[tuple[float, float]] = field(default_factory=list)
    """For the forecast in force two hours before a ship's finish: when it was made, and how much later the ship was."""
    job_ends: list[tuple[float, int, int, int]] = field(default_factory=list)
    """For each forecast and horizon: when it was made, the horizon's start, the job ends, and those within range."""

    def score(self, result: Result, forecasts: Sequence[Forecast]) -> None:
        self.ship_time_s, self.mean_turn_s = result.ship_time_s, result.mean_turn_s
        self.teleports = result.teleports or 0
        for name, ship in result.ships.items():
            if due := [f for f in forecasts if f.time_s <= ship.finish_s - AHEAD_S and name in f.ships]:
                self.ship_errors_s.append((due[-1].time_s, ship.finish_s - due[-1].ships[name].finish_s.mid_s))
        ends_s = {lift.ref: lift.end_s for stops in result.trucks.values() for s in stops for lift in s.handling or ()}
        for forecast in forecasts:
            for from_s, to_s in HORIZONS_S:
                ends = {job: end for job, end in forecast.jobs.items() if from_s < end.mid_s - forecast.time_s <= to_s}
                held = sum(end.low_s <= ends_s[job] <= end.high_s for job, end in ends.items())
                self.job_ends.append((forecast.time_s, from_s, len(ends), held))


def scenario_of(seed: int, sizes: tuple[int, ...]) -> Scenario:
    return shift_scenario(seed, hours=HOURS, cranes_per_ship=2, **dict(zip(COLUMNS, sizes, strict=True)))


def with_twin(scenario: Scenario, settings: TwinSettings, terminal: EmulatorSettings) -> tuple[Result, list[Forecast]]:
    loop, forecasts = ClosedLoop(scenario, replace(settings, seed=terminal.seed), terminal), {}

    def keep_forecast(messages: list) -> list:
        if (forecast := loop.twin.planner.forecast) and forecast.time_s not in forecasts:
            forecasts[forecast.time_s] = forecast.replace(trace=None)
        return messages

    return loop.run(keep_forecast), list(forecasts.values())


def driven(terminal: str, seed: int, way: str) -> Shift:
    scenario, world = scenario_of(*TERMINALS[terminal]), EmulatorSettings(world="sumo", seed=seed, report_s=REPORT_S)
    shift, began_s = Shift(terminal, seed, way), time.process_time()
    try:
        if way in RULES:
            shift.score(own_shift(scenario.replace(rules=scenario.rules.replace(dispatch=way)), world), [])
        else:
            shift.score(*with_twin(scenario, replace(SETTINGS, no_learning=way == UNLEARNED), world))
    except YardtwinError as error:
        shift.failure = str(error)
    shift.processor_s = time.process_time() - began_s
    return shift


def campaign(seeds: int, kept: Path | None) -> list[Shift]:
    lines = kept.read_text().splitlines() if kept and kept.exists() else []
    done = {(shift.terminal, shift.seed, shift.way): shift for shift in (Shift(**json.loads(line)) for line in lines)}
    wanted = [(name, seed, way) for seed in range(1, seeds + 1) for name in TERMINALS for way in (*RULES, "twin")]
    wanted += [(name, 1, UNLEARNED) for name in TERMINALS]
    for run in wanted:
        if run not in done:
            done[run] = driven(*run)
            if kept:
                with kept.open("a") as file:
                    print(json.dumps(asdict(done[run])), file=file)
    return [done[run] for run in wanted]


def show_gain(shifts: Sequence[Shift]) -> None:
    changes: dict[str, list[float]] = {"ship_time_s": [], "mean_turn_s": []}
    for name, site in TERMINALS.items():
        ways = {way: {s.seed: s for s in shifts if (s.terminal, s.way) == (name, way)} for way in (*RULES, "twin")}
        best = min(RULES, key=lambda rule: fmean(shift.ship_time_s for shift in ways[rule].values()))
        print(name, {key: f"{load * SHIFT_S / 3600 / HOURS:.0%}" for key, load in loads(scenario_of(*site)).items()})
        for figure, of_all in changes.items():
            pairs = [(shift, ways[best][seed]) for seed, shift in ways["twin"].items() if seed in ways[best]]
            of_all += (own := [100 * (getattr(twin, figure) / getattr(rule, figure) - 1) for twin, rule in pairs])
            show(f"  {figure} against {best}", fmean(own), "%")
    for (figure, found), target in zip(changes.items(), (-5, 1), strict=True):
        show(f"{figure} against the best rule, over {len(found)} shifts", fmean(found), "%", at_most=target)
        show(
            "  its 95% interval, either way", stats.t.ppf(0.975, len(found) - 1) * stdev(found) / len(found) ** 0.5, "%"
        )


def show_forecasts(name: str, shifts: Sequence[Shift], after_an_hour: bool, has_targets: bool = False) -> None:
    misses = [row for shift in shifts for row in shift.ship_errors_s if (row[0] >= LEARNING_S) == after_an_hour]
    if errors := [100 * error_s / AHEAD_S for _, error_s in misses]:
        typical, target = median(map(abs, errors)), 5 if has_targets else None
        show(f"{name}: median error of {len(errors)} ships' finishes", typical, "%", at_most=target)
        show("  with their signs", median(errors), "%")
    ends = [row for shift in shifts for row in shift.job_ends if (row[0] >= LEARNING_S) == after_an_hour]
    show(f"{name}: job ends in their 80% range", _held(ends), "%", at_least=70 if has_targets else None)
    if has_targets:
        show("  the same", _held(ends), "%", at_most=90)
    for from_s, to_s in HORIZONS_S:
        show(f"  {from_s // 60} to {to_s // 60} minutes ahead", _held([row for row in ends if row[1] == from_s]), "%")


def _held(ends: Sequence[tuple[float, int, int, int]]) -> float:
    return 100 * sum(row[3] for row in ends) / sum(row[2] for row in ends)


def report(shifts: Sequence[Shift]) -> None:
    show(f"Shifts that locked up, of {len(shifts)}", sum(shift.failure is not None for shift in shifts), at_most=0)
    show("Teleports", sum(shift.teleports for shift in shifts), at_most=0)
    show_gain(ended := [shift for shift in shifts if shift.failure is None])
    learning = [shift for shift in ended if shift.way == "twin"]
    show_forecasts("After an hour of learning", learning, after_an_hour=True, has_targets=True)
    show_forecasts("In the first hour", learning, after_an_hour=False)
    if unlearned := [shift for shift in ended if shift.way == UNLEARNED]:
        show_forecasts("After an hour with learning off, one seed", unlearned, after_an_hour=True)
    show("Processor time", sum(shift.processor_s for shift in shifts) / 60, "min")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("seeds", nargs="?", type=int, default=5)
    parser.add_argument("--keep", type=Path, help="Add each shift to this file as it ends, and skip those that it has.")
    arguments = parser.parse_args()
    report(campaign(arguments.seeds, arguments.keep))


if __name__ == "__main__":
    main()
