import numpy as np
import pytest

from tests.twin.rig import APPENDIX, QUICK, Rig
from yardtwin import formats
from yardtwin.feed.events import CraneStatus, Position, Tick
from yardtwin.simulation.batch import Scores
from yardtwin.terminal import Chance, InputError
from yardtwin.twin import commands as c
from yardtwin.twin.planning.verdict import weigh
from yardtwin.twin.planning.what_if import Question
from yardtwin.twin.running import describing


def draws(finishes_s, turns_s=(400, 400)):
    return [Scores(np.array(row, float), np.zeros(2), np.array(turns_s, float), *[None] * 6) for row in finishes_s]


@pytest.mark.parametrize(
    ("finishes_s", "turns_s", "trade_off", "adopted"),
    [
        ([(1000, 900), (1100, 1010)], (400, 400), 0.5, True),
        ([(1000, 999), (1100, 1099)], (400, 400), 0.5, False),
        ([(1000, 800), (1000, 1150)], (400, 400), 0.5, False),
        ([(1000, 900)], (400, 480), 0.1, True),
        ([(1000, 900)], (400, 480), 0.9, False),
        ([(np.inf, 2000), (1000, 2000)], (400, 400), 0.5, True),
        ([(1000, np.inf), (1000, 10)], (400, 400), 0.5, False),
    ],
)
def test_only_a_real_gain_by_the_trade_off_counts(finishes_s, turns_s, trade_off, adopted):
    verdict = weigh(draws(finishes_s, turns_s), 0, trade_off, QUICK)
    assert (verdict.row == 1 and verdict.is_real) == adopted


def planned(**settings):
    rig = Rig(trucks=8, plans=True, **settings)
    rig.send(c.AddJobs, jobs=APPENDIX.jobs)
    for visit in APPENDIX.visits:
        rig.send(c.AnnounceVisit, visit=visit.replace(arrival_s=visit.arrival_s + 100))
    rig.park()
    return rig


def test_an_idle_fleet_waits_for_the_first_plan_and_no_later_plan_moves_a_promised_job():
    rig = planned()
    assert not any(instruction.tasks for instruction in rig.told.values())
    rig.feed(Tick(3))
    promised = {truck: rig.tasks(truck) for truck in rig.state.fleet}
    assert rig.state.plan.number == 1
    assert sum(map(len, promised.values())) >= 4
    rig.feed(CraneStatus(10, "CY1", True, until_s=200))
    assert rig.twin.planner.searching_since_s == 10
    rig.feed(Tick(13))
    assert rig.twin.decisions.counts["reviews"] == 2
    assert "crane CY1 down" in [*rig.reasons("plan"), *rig.reasons("plan_kept")][-1] + "".join(rig.reasons("plan"))
    assert all(rig.tasks(truck) == jobs for truck, jobs in promised.items() if jobs)


def test_a_search_that_the_terminal_has_overtaken_is_repaired():
    rig = planned()
    rig.send(c.CancelJob, job="1")
    rig.add("late CY2")
    rig.feed(Position(1, "ACT3", "29", "Q1", 0.1, activity="driving", job="2", stage="pickup"))
    rig.feed(Tick(3))
    views = describing.jobs_of(rig.state)
    assert len(views) == 16
    assert all(view.truck for view in views)


def test_drift_from_the_forecast_starts_a_search():
    rig = planned(forecast_every_s=30, replan_gap_s=0)
    rig.feed(Tick(3))
    rig.feed(Tick(10))
    rig.feed(Tick(13))
    for time_s in (45, 140, 141, 144):
        rig.park(time_s)
    assert any("drifted" in reason for reason in rig.reasons("plan") + rig.reasons("plan_kept"))


def test_with_every_service_down_trucks_are_still_answered_and_told_so():
    rig = Rig()
    rig.services.down |= {"routing", "allocation"}
    rig.add("a CY1")
    rig.park()
    advice = rig.send(c.GateIn, visit={"id": "V"}, gate="Z1")
    assert (advice.degraded, advice.route[-1]) == (True, advice.block)
    assert (rig.tasks("ACT1"), rig.told["ACT1"].degraded, rig.told["ACT1"].route[-1]) == (["a"], True, "CY1")
    assert describing.status_of(rig.twin).degraded.keys() == {"routing", "allocation", "optimization", "simulation"}
    rig.services.down -= {"routing", "allocation"}
    assert not rig.send(c.GateIn, visit={"id": "W"}, gate="Z1").degraded
    assert describing.status_of(rig.twin).degraded.keys() == {"optimization", "simulation"}


def test_forecasts_have_ranges_and_a_trace_on_a_clock_that_has_run_for_years():
    rig = Rig(8, plans=True, scenario=APPENDIX.replace(chance=Chance(handling_cv=0.3)), draws=6)
    rig.park(1e8)
    rig.send(c.AddJobs, jobs=APPENDIX.jobs)
    rig.send(c.GateIn, visit={"id": "~1"}, gate="Z1")
    rig.feed(Tick(1e8 + 4))
    forecast = rig.twin.planner.forecast
    finish = forecast.prospect.finish_s
    assert 1e8 + 800 < finish.low_s < finish.mid_s < finish.high_s < 1e8 + 1500
    assert forecast.origin_s + forecast.trace.makespan_s == pytest.approx(finish.mid_s, abs=150)
    assert (len(forecast.jobs), list(forecast.visits)) == (16, ["~1"])
    assert forecast.trace.trucks["~1"]


def test_what_ifs_move_the_forecast_the_right_way_and_leave_the_terminal_alone():
    rig = planned(trade_off=0.1)
    rig.feed(Tick(3))
    before = describing.state_of(rig.twin, describing.status_of(rig.twin)), describing.jobs_of(rig.state)

    def change_s(figure, **changes):
        answer = Question(rig.twin.facts, rig.twin.planner, c.WhatIf.model_validate(changes)).answer(rig.services)
        return getattr(answer.changed.prospect, figure).mid_s - getattr(answer.present.prospect, figure).mid_s

    assert change_s("finish_s") == 0
    assert change_s("finish_s", cranes_down=["CY1"], keep_plan=True) > 600
    assert change_s("finish_s", closed_lanes=[{"from": "Q1", "to": "29"}], for_s=600) > 300
    assert change_s("finish_s", extra_trucks=-4) > 300
    assert change_s("finish_s", extra_trucks=8) < -50
    assert change_s("mean_turn_s", extra_per_hour=300, for_s=600, keep_plan=True) > 60
    assert change_s("mean_wait_s", arrivals_factor=0.2) < 0
    assert before == (describing.state_of(rig.twin, describing.status_of(rig.twin)), describing.jobs_of(rig.state))
    for faulty in ({"cranes_down": ["Z1"]}, {"extra_trucks": -8}, {"closed_lanes": [{"from": "Q1", "to": "Q2"}]}):
        with pytest.raises(InputError, match=next(iter(faulty))):
            change_s("finish_s", **faulty)


def test_a_fault_in_planning_leaves_dispatch_running(monkeypatch):
    rig = Rig(plans=True)
    with monkeypatch.context() as broken:
        broken.setattr("yardtwin.twin.planning.planner.problem_of", lambda *_: 1 / 0)
        rig.add("a CY1")
        rig.park()
    assert (rig.tasks("ACT1"), rig.told["ACT1"].degraded) == (["a"], True)
    rig.feed(Tick(3001))
    assert not rig.twin.decisions.degraded


def test_a_shadow_forecasts_the_terminal_by_its_own_allocation_rule():
    def forecast(objective):
        rig = Rig(plans=True, shadow=True, objective=objective, scenario=formats.load("paper-scale"))
        # With no search, the rule is all that the twin would change.
        rig.services.down.add("optimization")
        for number in range(12):
            rig.twin.command("", c.AnnounceVisit(visit={"id": f"V{number}", "arrival_s": 10 + 25 * number}))
        for time_s in (1, 5, 10):
            rig.feed(Tick(time_s))
        return rig.twin.planner.forecast

    by_turn, by_wait = forecast("turn"), forecast("wait")
    assert by_turn.prospect == by_wait.prospect == by_wait.with_twin != by_turn.with_twin


def test_cranes_that_keep_stopping_do_not_keep_the_priorities_under_review():
    rig = Rig(trucks=8, plans=True)
    rig.send(c.AddJobs, jobs=tuple(job.replace(ship="Ada") for job in APPENDIX.jobs))
    rig.park()
    for time_s in range(3, 800, 20):
        rig.feed(CraneStatus(time_s, "CY1", time_s % 40 > 20))
        rig.feed(Tick(time_s + 10))
    assert rig.twin.decisions.counts["reviews"] == 2
