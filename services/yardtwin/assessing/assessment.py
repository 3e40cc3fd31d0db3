"""The answer to "what would the twin gain us?", in figures and in a manager's words."""

import math
from collections.abc import Iterator
from dataclasses import dataclass
from functools import cache, cached_property, partial
from statistics import fmean
from typing import Any

from yardtwin.assessing.saving import Prices, saving_lines, saving_of
from yardtwin.calibration import report
from yardtwin.calibration.calibrating import Calibration
from yardtwin.calibration.doubts import doubts_about
from yardtwin.calibration.measures import Measures
from yardtwin.calibration.timings import simulated
from yardtwin.calibration.trial import RUNS
from yardtwin.comparing.comparison import Comparison
from yardtwin.comparing.fleet import least_fleet
from yardtwin.formats.faults import FileName
from yardtwin.formats.moves.period import FreeFlow
from yardtwin.report.replications import interval
from yardtwin.report.wording import counted, duration
from yardtwin.studies.variants import variant
from yardtwin.terminal import Scenario
from yardtwin.terminal.fields import MAX_FLEET


@dataclass(frozen=True)
class Assessment:
    """`comparison` is of the last held-out day, with its own ships, hauliers and stops."""

    calibration: Calibration
    comparison: Comparison
    prices: Prices

    @property
    def closest_rule(self) -> str:
        return self.calibration.fit.times.dispatch

    def gain_over(self, rule: str | None) -> dict[str, Any] | None:
        """What the twin takes off the rule's figures, seed by seed. None unless both finished every run."""
        comparison = self.comparison
        sides = [comparison.finished.get(name or "", []) for name in ("twin", rule)]
        if any(len(runs) < len(comparison.seeds) for runs in sides):
            return None
        gain: dict[str, Any] = {"rule": rule}
        for name, figure in (("ship_time", comparison.measure), ("mean_turn", "mean_turn_s")):
            pairs = [(getattr(own, figure), getattr(base, figure)) for own, base in zip(*sides, strict=True)]
            if all(base for _, base in pairs):
                gain[f"{name}_s"] = interval([base - own for own, base in pairs])
                gain[f"{name}_percent"] = interval([100 * (1 - own / base) for own, base in pairs])
        return gain

    @cached_property
    def more_trucks(self) -> int | None:
        """How many more the closest rule needs to gain as much. None if twice the fleet is not enough."""
        if not (gain := self.gain_over(self.closest_rule)):
            return None
        if (percent := gain["ship_time_percent"]["mean"]) <= 0:
            return 0
        day = self.calibration.trials[-1].day
        fleet, mean_s = len(day.fleet), cache(partial(_mean_s, day))
        needed = least_fleet(mean_s, mean_s(fleet) * (1 - percent / 100), fleet, min(MAX_FLEET, 2 * fleet))
        return None if needed is None else max(0, needed - fleet)

    def to_data(self) -> dict[str, Any]:
        compared = self.comparison.to_data()
        gains = {"closest": self.gain_over(self.closest_rule), "best": self.gain_over(self.comparison.best_rule)}
        kept = {name: compared[name] for name in ("seeds", "confidence", "best_rule", "runs", "means")}
        return (
            report.findings(self.calibration)
            | kept
            | {"gain": gains, "more_trucks": self.more_trucks, "year": self._saving()}
        )

    def answer(self) -> Iterator[str]:
        """A sentence each for the closest rule, the best rule, hauliers and trucks."""
        closest, best = self.closest_rule, self.comparison.best_rule
        if not (gain := self.gain_over(closest)):
            yield "The twin or the rule closest to yours could not finish the day, so there is no gain to give."
            return
        day = self.calibration.trials[-1].day
        assert day.start is not None
        also = ", which is also the best of the simple rules" if best == closest else ""
        yield (
            f"On {day.start.day} {day.start:%B %Y}, the twin would have {_ship_time(gain)}, against the rule closest "
            f"to your own dispatch ({closest}){also}."
        )
        if best != closest and (over_best := self.gain_over(best)):
            yield f"Against the best of the simple rules ({best}), it would have {_ship_time(over_best)}."
        if turn := gain.get("mean_turn_percent"):
            yield f"Hauliers' turns would have been {_direction(turn)} than under {closest}, by {_percent(turn)}."
        yield self._trucks()

    def year(self) -> list[str]:
        """Nothing where the model cannot be trusted: a sum of money would be quoted without the warning."""
        return list(saving_lines(saving)) if (saving := self._saving()) else []

    def write_report(self, path: FileName) -> None:
        values = {"answer": list(self.answer()), "year": self.year(), "comparison": self.comparison}
        report.write_report(path, self.calibration, "assessment.html", **values)

    def _saving(self) -> dict[str, Any] | None:
        if doubts_about(self.calibration) or not (gain := self.gain_over(self.closest_rule)):
            return None
        return saving_of(self.calibration, gain, self.more_trucks, self.prices)

    def _trucks(self) -> str:
        fleet = len(self.calibration.trials[-1].day.fleet)
        if self.more_trucks is None:
            return f"Under {self.closest_rule}, not even twice your {fleet} trucks would do as well as the twin."
        if not self.more_trucks:
            return f"Under {self.closest_rule}, your {fleet} trucks do as well, so the twin is worth no further truck."
        more = counted(self.more_trucks, "truck")
        return f"To do as well as the twin, the {self.closest_rule} rule would need {more} more than your {fleet}."


def _mean_s(day: Scenario, trucks: int) -> float:
    """The day's ship time, or else its makespan, under its own rule. Infinite if a run cannot be finished."""
    scenario = variant(day, {"trucks": trucks}, 0)
    measures = Measures(scenario, FreeFlow(scenario.terminal))
    runs = (simulated(scenario, seed) for seed in range(RUNS))
    return fmean(sum(measures.stays_s(run).values()) or run.completed_s.max() if run else math.inf for run in runs)


def _ship_time(gain: dict[str, Any]) -> str:
    saved_s, percent = gain["ship_time_s"]["mean"], gain["ship_time_percent"]
    return f"made the ships' stays {duration(abs(saved_s))} {_direction(percent)} in all, or {_percent(percent)}"


def _direction(gain: dict[str, Any]) -> str:
    return "shorter" if gain["mean"] >= 0 else "longer"


def _percent(gain: dict[str, Any]) -> str:
    """Its size, whichever its direction."""
    text = f"{abs(gain['mean']):.1f}%"
    if gain["low"] is None:
        return f"{text} (one run gives no interval)"
    low, high = sorted(gain[end] if gain["mean"] >= 0 else -gain[end] for end in ("low", "high"))
    return f"{text} (95% interval {low:z.1f} to {high:z.1f}%{', so it may be chance' * (low <= 0)})"
