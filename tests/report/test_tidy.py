import pytest

import yardtwin
from yardtwin.comparing.comparison import Comparison
from yardtwin.comparing.shift import Run
from yardtwin.studies.definition import Study
from yardtwin.studies.findings import Findings


def test_a_result_has_a_row_for_each_ship_crane_and_lift():
    scenario = yardtwin.load("shift")
    result = yardtwin.simulate(scenario)
    found = yardtwin.tables(result)
    assert sum(row["stay_s"] for row in found["ships"]) == pytest.approx(result.ship_time_s)
    assert [row["crane"] for row in found["quay_cranes"]] == list(result.quay_cranes)
    assert [row["ref"] for row in found["trace"]].count(scenario.jobs[0].id) == 2


def test_a_comparison_has_a_row_for_each_dispatch_and_figure():
    times_s = {"twin": 90, "gangs": 100}
    runs = [Run(seed=1, dispatch=dispatch, trucks=2, ship_time_s=time_s) for dispatch, time_s in times_s.items()]
    found = yardtwin.tables(Comparison("", "emulator", "ship_time_s", runs))
    assert found["percent"] == [{"dispatch": "twin", "figure": "ship_time_s", "mean": -10, "low": None, "high": None}]
    assert [row["ship_time_s"] for row in found["runs"]] == [90, 100]


def test_a_study_has_a_row_for_each_point_and_figure():
    study = Study(scenario="appendix", sweep={"trucks": [2, 3]}, replications=2)
    runs = {(point, n): {"makespan_s": 100 - 10 * point} for point in range(2) for n in range(2)}
    (row,) = yardtwin.tables(Findings(study, runs))["differences"]
    assert (row["trucks"], row["against"], row["figure"], row["mean"]) == (3, 2, "makespan_s", -10)


def test_anything_else_is_refused():
    with pytest.raises(TypeError, match="a Scenario has no tables"):
        yardtwin.tables(yardtwin.load("appendix"))
