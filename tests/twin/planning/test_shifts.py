"""The twin on work with ships, which it plans a window at a time."""

from dataclasses import replace

import pytest

from tests.twin.rig import Failing, Rig
from yardtwin import Plan
from yardtwin.emulator import EmulatorSettings
from yardtwin.emulator.loop import ClosedLoop
from yardtwin.terminal.building.shifts import shift_scenario
from yardtwin.terminal.checks.trace import trace_faults
from yardtwin.twin import commands as c
from yardtwin.twin.planning.what_if import Question
from yardtwin.twin.running.preview import question_of
from yardtwin.twin.settings import TwinSettings

SIZES = {"rows": 2, "columns": 3, "yard_cranes": 6, "quay_cranes": 4, "trucks": 9, "ships": 3, "cranes_per_ship": 2}
SHIFT = shift_scenario(3, hours=1.5, jobs=75, visits=40, **SIZES)
SETTINGS = TwinSettings(search_evaluations=60, draws=4, replan_gap_s=45, forecast_every_s=1800)
FEED = EmulatorSettings(seed=1, report_s=30, gps_sd_m=0)
POOLED = Plan(jobs={}, dispatch="pooled")


def started(scenario=SHIFT, **settings):
    rig = Rig(len(scenario.fleet), plans=True, scenario=scenario, **settings)
    for ship in scenario.ships:
        rig.twin.command("", c.AnnounceShip(ship=ship))
    rig.send(c.AddJobs, jobs=scenario.jobs)
    rig.park()
    rig.park(5)
    return rig


@pytest.mark.slow
def test_it_beats_the_pooled_rule_and_foresees_each_ship():
    loop = ClosedLoop(SHIFT, SETTINGS, FEED)
    while not (first := loop.twin.planner.forecast):
        loop.step()
    result = loop.run()
    assert list(trace_faults(result, loop.emulator.truth)) == []
    assert result.ship_time_s < loop.emulator.baseline(POOLED).ship_time_s
    assert first.ships.keys() == result.ships.keys()
    assert first.prospect.ship_time_s.mid_s == pytest.approx(result.ship_time_s, rel=0.15)
    assert all(0 <= ship.late_chance <= 1 and all(ship.moves_per_hour.values()) for ship in first.ships.values())
    assert not loop.twin.decisions.counts["failures"]


@pytest.mark.slow
def test_without_the_optimization_service_the_policy_goes_on():
    loop = ClosedLoop(SHIFT, SETTINGS, FEED, Failing(SHIFT, "optimization", "simulation"))
    assert loop.run().ship_time_s < 1.02 * loop.emulator.baseline(POOLED).ship_time_s
    last = [decision for decision in loop.twin.decisions.recent if decision.kind == "job"][-1]
    assert ("the best match for" in last.reason, last.degraded) == (True, True)


@pytest.mark.parametrize("rule", ["gangs", "pooled"])
@pytest.mark.slow
def test_a_shadow_finds_the_terminals_rule_and_forecasts_with_it(rule):
    terminal = FEED.replace(plan=Plan(jobs={}, dispatch=rule))
    loop = ClosedLoop(SHIFT, replace(SETTINGS, shadow=True, plan_once=True, forecast_every_s=900), terminal)
    for _ in range(4000):
        loop.step()
    forecast = loop.twin.planner.forecast
    assert (forecast.rule, forecast.with_twin.ship_time_s is not None) == (rule, True)
    assert started(shadow=True, terminal_rule="nearest").twin.planner.forecast.rule == "nearest"


def test_a_window_has_no_more_in_it_when_the_backlog_is_ten_times_as_long():
    sizes = []
    for jobs in (300, 3000):
        rig = started(shift_scenario(3, hours=jobs // 50, jobs=jobs, **SIZES), search_evaluations=1, draws=2)
        chosen = rig.twin.planner.queues.select(1440, ())
        sizes.append(len(chosen.jobs))
        taken = sum(live.truck is not None for live in rig.state.jobs.values())
        assert len(chosen.jobs) + sum(row.moves for row in chosen.more_moves) + taken == jobs
        assert rig.twin.planner.forecast.ships.keys() == rig.state.ships.keys()
    assert sizes[1] <= 1.2 * sizes[0]


def test_a_window_leaves_out_ships_that_come_after_a_shift_from_now():
    scenario = shift_scenario(3, hours=30, jobs=300, **SIZES | {"ships": 12})
    rig = started(scenario, search_evaluations=1, draws=2)
    chosen = rig.twin.planner.queues.select(1440, (), berths_within_s=8 * 3600)
    near = {ship.id for ship in scenario.ships if ship.berth_s <= 8 * 3600}
    assert {rig.state.jobs[job].job.ship for job in chosen.jobs} == near
    assert near < rig.twin.planner.forecast.ships.keys() == rig.state.ships.keys()


def test_a_preview_and_a_what_if_show_the_effect_and_change_nothing():
    rig = started(search_evaluations=30)
    before, ship = rig.view(), SHIFT.ships[0].id
    crane = next(iter(rig.twin.planner.forecast.ships[ship].moves_per_hour))
    questions = (
        question_of(rig.twin, [c.SetCrane(crane=crane, down=True, until_s=3600)]),
        Question(rig.twin.facts, rig.twin.planner, c.WhatIf(cranes_down=[crane], for_s=3600)),
    )
    for answer in (question.answer(rig.services) for question in questions):
        assert answer.changed.ships[ship].finish_s.mid_s > answer.present.ships[ship].finish_s.mid_s + 1200
    assert rig.view() == before
