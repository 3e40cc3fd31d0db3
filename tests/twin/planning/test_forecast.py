from statistics import fmean

import pytest

from tests.twin.planning.test_shifts import started
from yardtwin.twin.planning.outlook import outlook_of
from yardtwin.twin.services import LocalServices


class Watched(LocalServices):
    """Its planner is quicker than any rule, by a share that differs from run to run."""

    def __init__(self, scenario):
        super().__init__(scenario)
        self.runs = []

    def plan_window(self, model, settings, start):
        found = super().plan_window(model, settings, start)
        finishes_s = {ship: at_s * (0.8 - 0.05 * len(self.runs)) for ship, at_s in found.finish_s.items()}
        self.runs.append((model.scenario.chance.handling_cv, settings.seed, finishes_s))
        return found.replace(finish_s=finishes_s)


def test_a_ship_is_forecast_at_the_mean_of_the_planners_runs_under_chance():
    outlook = outlook_of(started(search_evaluations=10).twin.facts, "pooled")
    services = Watched(outlook.problem.scenario)
    forecast = outlook.forecast(services, range(7, 12))
    assert [run[:2] for run in services.runs] == [(0.25, 7), (0.25, 8), (0.25, 9)]
    ship = outlook.problem.scenario.ships[1].id
    planned_s = outlook.problem.origin_s + fmean(run[2][ship] for run in services.runs)
    assert forecast.ships[ship].finish_s.mid_s == pytest.approx(planned_s, abs=1)
