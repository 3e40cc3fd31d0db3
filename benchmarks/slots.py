"""Turn times on a peaked day with and without slot advice, in pairs with the same luck.

Every truck has a booking, and is early or late by a standard deviation of ten minutes. The busiest hour asks for
--peak-load times the lifts that the yard cranes can do, the ships' included. The terminals are small and the searches
short, since a closed loop is costly. With --rule, all advice is given at the start and a rule drives the day.
"""

import argparse
from statistics import fmean
from typing import NamedTuple

import numpy as np

from benchmarks.figures import show
from yardtwin.emulator import EmulatorSettings
from yardtwin.emulator.loop import ClosedLoop
from yardtwin.report.replications import estimate
from yardtwin.simulation import simulate
from yardtwin.terminal import Arrivals, Result, Scenario
from yardtwin.terminal.building.shifts import shift_scenario
from yardtwin.terminal.draws import realise
from yardtwin.twin.booking import AdviseSlots, SlotAdvice
from yardtwin.twin.settings import TwinSettings

PEAKED = (2, 3, 6, 5, 3, 2)
"""The hauliers of each hour, in proportion."""
SIZES = ("rows", "columns", "yard_cranes", "quay_cranes", "trucks", "yard_slots", "gates")
TUNING = {1: (2, 2, 4, 2, 10, 1, 1), 2: (2, 3, 3, 3, 14, 2, 1), 3: (3, 3, 6, 3, 15, 1, 2)}
PROOF = {
    21: (2, 3, 5, 2, 10, 1, 1),
    22: (2, 2, 3, 2, 9, 2, 1),
    23: (3, 2, 6, 3, 14, 1, 2),
    24: (1, 4, 4, 2, 10, 1, 1),
    25: (2, 4, 4, 3, 13, 1, 2),
}
"""By the seed that generates each."""
FIGURES = ("p95_turn_s", "mean_turn_s", "p95_turn_s of the others", "ship_time_s")


class Day(NamedTuple):
    figures: tuple[float, ...]
    moves_s: list[float]
    errors: list[float]


def peaked_day(terminal: int, seed: int, peak_load: float, flat: bool = False) -> Scenario:
    """A flat day has as many trucks as the peaked one."""
    sizes = dict(zip(SIZES, (TUNING | PROOF)[terminal], strict=True))
    scenario = shift_scenario(terminal, hours=len(PEAKED), **sizes)
    blocks = [node for node in scenario.terminal.nodes if node.kind == "yard_crane"]
    lifts = peak_load * sum(3600 * (node.slots or 1) / node.service_s for node in blocks)
    like = scenario.arrivals[0]
    per_hour = (lifts - len(scenario.jobs) / len(PEAKED)) / (1 + like.both_share) / max(PEAKED)
    rows = tuple(
        Arrivals(
            start_s=3600 * hour, end_s=3600 * (hour + 1), per_hour=per_hour * (fmean(PEAKED) if flat else share)
        ).replace(collect_share=like.collect_share, both_share=like.both_share)
        for hour, share in enumerate(PEAKED)
    )
    drawn = realise(scenario.replace(arrivals=rows), seed)
    return drawn.replace(
        visits=tuple(visit.replace(id=f"V{n}") for n, visit in enumerate(drawn.visits)),
        chance=drawn.chance.replace(arrival_sd_s=600),
        rules=drawn.rules.replace(dispatch="pooled", allocation="least_delay"),
    )


class NotingLoop(ClosedLoop):
    """`forecasts_s` has the turn time that each haulier who asked was told of, in the slot that it took."""

    def __init__(self, scenario: Scenario, terminal: EmulatorSettings) -> None:
        twin = TwinSettings(search_evaluations=50, replan_gap_s=60, forecast_every_s=1800, draws=2, seed=terminal.seed)
        super().__init__(scenario, twin, terminal)
        self.forecasts_s: dict[str, float] = {}

    def advise_slots(self, asked: AdviseSlots) -> SlotAdvice:
        advice = super().advise_slots(asked)
        self.forecasts_s[asked.visit.id] = advice.best[0].turn_s
        return advice


def drive(scenario: Scenario, terminal: EmulatorSettings, by_rule: bool) -> tuple[Result, NotingLoop]:
    loop = NotingLoop(scenario, terminal.replace(slot_notice_s=86_400) if by_rule else terminal)
    if not by_rule:
        return loop.run(), loop
    loop.emulator.advance(0)
    return simulate(loop.emulator.truth, seed=terminal.seed), loop


def pair(scenario: Scenario, terminal: EmulatorSettings, by_rule: bool) -> list[Day]:
    """Without advice, then with it."""
    runs = [drive(scenario, terminal.replace(slot_share=share), by_rule) for share in (0, terminal.slot_share)]
    asked, days = runs[1][1].forecasts_s, []
    for result, loop in runs:
        turns_s = {v.id: result.trucks[v.id][-1].leave_s - v.arrival_s for v in loop.emulator.truth.visits}
        others_s = float(np.percentile([turn_s for name, turn_s in turns_s.items() if name not in asked] or [1], 95))
        moves_s = [abs(loop.emulator.takers.moves_s.get(name, 0)) for name in loop.forecasts_s]
        errors = [forecast_s / turns_s[name] - 1 for name, forecast_s in loop.forecasts_s.items()]
        days.append(
            Day((result.p95_turn_s or 0, result.mean_turn_s, others_s, result.ship_time_s or 0), moves_s, errors)
        )
    return days


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("terminals", nargs="*", type=int, default=list(PROOF))
    parser.add_argument("--seeds", type=int, default=3)
    parser.add_argument("--share", type=float, default=0.5)
    parser.add_argument("--reach-s", type=float, default=3600)
    parser.add_argument("--peak-load", type=float, default=1.25)
    parser.add_argument("--flat", action="store_true")
    parser.add_argument("--rule", action="store_true")
    given, changes, advised = parser.parse_args(), [], []
    for terminal in given.terminals:
        for seed in range(1, given.seeds + 1):
            scenario = peaked_day(terminal, seed, given.peak_load, given.flat)
            settings = EmulatorSettings(
                seed=seed, report_s=30, gps_sd_m=0, slot_share=given.share, slot_reach_s=given.reach_s
            )
            without, taken = pair(scenario, settings, given.rule)
            sides = list(zip(without.figures, taken.figures, strict=True))
            changes.append([100 * (after / before - 1) for before, after in sides])
            advised.append(taken)
            minutes = ", ".join(f"{before / 60:.1f} to {after / 60:.1f}" for before, after in sides)
            print(f"terminal {terminal}, seed {seed}, {len(scenario.visits)} trucks, minutes: {minutes}", flush=True)
    for name, column in zip(FIGURES, zip(*changes, strict=True), strict=True):
        found, worse = estimate(column), sum(change > 0 for change in column)
        label = f"{name} [{found.low:.1f}, {found.high:.1f}], worse on {worse} of {len(column)} days"
        show(label, found.mean, "%", at_most=-15 if name == FIGURES[0] else None)
    moves_s, errors = [move_s for day in advised for move_s in day.moves_s], [e for day in advised for e in day.errors]
    show("a haulier who asked moved by, on average", fmean(moves_s) / 60, "min")
    show("its forecast turn time against its real one: median error", 100 * float(np.median(np.abs(errors))), "%")
    show("  and median bias", 100 * float(np.median(errors)), "%")


if __name__ == "__main__":
    main()
