"""How a terminal's trucks go from job to job, beside how they would under each rule."""

from collections.abc import Sequence
from dataclasses import dataclass
from statistics import fmean

from yardtwin.calibration.days import Day
from yardtwin.calibration.measures import Measures
from yardtwin.calibration.timings import simulated
from yardtwin.formats.moves.period import FreeFlow
from yardtwin.terminal import Scenario
from yardtwin.terminal.rules import DISPATCH_RULES

# How far a rule may be from the terminal and still resemble it. Assumptions, wide of what chance gives in one day.
_SHARES_APART = 0.1
_DRIVES_APART = 0.15


@dataclass(frozen=True)
class Habits:
    """Each has the shares of trips for the `same_crane` as the trip before and the `same_way`, and the mean
    `empty_drive_s`. `real` is empty where the history names no trucks, and a rule that locks up is left out.
    """

    real: dict[str, float]
    rules: dict[str, dict[str, float]]

    def resembles(self, rule: str) -> bool:
        if not (self.real and (own := self.rules.get(rule))):
            return False
        shares_apart = max(abs(own[name] - self.real[name]) for name in ("same_crane", "same_way"))
        drives_apart_s = abs(own["empty_drive_s"] - self.real["empty_drive_s"])
        return shares_apart <= _SHARES_APART and drives_apart_s <= _DRIVES_APART * self.real["empty_drive_s"]


def habits_of(days: Sequence[tuple[Day, Scenario]], seed: int) -> Habits:
    """Each day comes with the scenario that simulates it."""
    real = []
    rules: dict[str, list[dict[str, float]]] = {rule: [] for rule in DISPATCH_RULES}
    for day, scenario in days:
        measures = Measures(scenario, FreeFlow(scenario.terminal))
        real.append(measures.habits(day.real))
        for rule in DISPATCH_RULES:
            if run := simulated(scenario.replace(rules=scenario.rules.replace(dispatch=rule)), seed):
                rules[rule].append(measures.habits(run.as_recorded(day.real, day.tick_s)))
    return Habits(_means(real), {rule: means for rule, own in rules.items() if (means := _means(own))})


def _means(days: Sequence[dict[str, float]]) -> dict[str, float]:
    told = [day for day in days if day]
    return {name: round(fmean(day[name] for day in told), 3) for name in told[0]} if told else {}
