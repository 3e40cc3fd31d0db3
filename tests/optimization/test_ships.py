"""The search for the ships, the limit on turn time, and berthing in the bounds and the exact model."""

import numpy as np
import pytest

from tests.optimization.tiny import every_plan, least_makespan_s, shuttle, tiny_scenario
from tests.support import seeds
from yardtwin import InputError, load, optimize, simulate
from yardtwin.optimization.archive import Archive
from yardtwin.optimization.bounds import lower_bound_s
from yardtwin.optimization.exact import solve
from yardtwin.optimization.settings import Settings
from yardtwin.optimization.space import Space
from yardtwin.simulation import Model, advance, run_model
from yardtwin.simulation.batch import PlanBatch
from yardtwin.terminal import Chance, Ship
from yardtwin.terminal.building.shifts import shift_scenario
from yardtwin.terminal.checks.trace import trace_faults
from yardtwin.terminal.front import Figures, pick
from yardtwin.terminal.ships import ship_cost_s, ships_of


def with_ships(scenario):
    ships = Ship(id="A", berth_s=14, due_s=30), Ship(id="B", berth_s=3, weight=3)
    return scenario.replace(ships=ships, jobs=tuple(j.replace(ship="AB"[n % 2]) for n, j in enumerate(scenario.jobs)))


@pytest.mark.parametrize(
    ("ships", "first"),
    [
        ([], "small"),
        ([{"id": "large", "weight": 4}], "large"),
        ([{"id": "large", "due_s": 360, "weight": 0.9}], "small"),
        ([{"id": "large", "due_s": 360, "weight": 1.1}], "large"),
    ],
)
def test_weights_and_due_times_decide_which_ship_goes_first(ships, first):
    """Each job takes 120 s. Going first saves the small ship 360 s and the large one 120 s, which may be late."""
    jobs = [{"id": f"J{n}", "pickup": "Y", "ship": "small" if n == 1 else "large"} for n in range(4)]
    scenario = shuttle(trucks=1, jobs=jobs, ships=ships)
    point = optimize(scenario, evaluations=60, workers=1, goal="ships").front[0]
    result = simulate(scenario, point.plan)
    assert point.ship_cost_s == ship_cost_s(ships_of(scenario), result.ships)
    assert result.ships[first].finish_s == {"small": 120, "large": 360}[first]


@pytest.mark.parametrize("seed", seeds(8, quick=2))
def test_on_tiny_terminals_it_reaches_the_best_of_all_lists(seed):
    scenario = with_ships(tiny_scenario(seed, trucks=2, jobs=4, visits=0))
    model, plans = Model(scenario), every_plan(Model(scenario))
    costs_s = []
    for row in range(plans.size):
        try:
            costs_s.append(ship_cost_s(ships_of(scenario), run_model(model, model.decode(plans, row)).ships))
        except InputError:
            continue
    assert optimize(scenario, evaluations=200, workers=1, goal="ships").front[0].ship_cost_s <= min(costs_s)


def test_figures_over_draws_and_from_a_snapshot_are_those_of_simulate():
    scenario = shift_scenario(2, hours=0.7, rows=1, columns=2, cranes_per_ship=1, trucks=5, ships=4, jobs=24, visits=0)
    snapshot = advance(scenario, 1500)
    front = optimize(scenario, evaluations=80, workers=1, goal="ships", draws=2, snapshot=snapshot)
    assert front.evaluations <= 80
    assert set(front.baselines) == {"plain_dispatch", "nearest_job", "regret"}
    assert set(front.rules) == {"gangs", "nearest", "pooled"}
    for figures, how in ((front.pick(), {"plan": front.pick().plan}), (front.rules["pooled"], {"dispatch": "pooled"})):
        runs = [simulate(scenario, seed=seed, snapshot=snapshot, **how) for seed in front.seeds]
        assert figures.ship_time_s == pytest.approx(np.mean([run.ship_time_s for run in runs]), abs=0.002)


def test_the_goal_needs_ships():
    with pytest.raises(InputError, match="goal: no job names a ship"):
        optimize(load("appendix"), goal="ships")


def test_the_recommendation_buys_no_waiting_with_detours_unless_wait_is_asked_for():
    default, wait = (optimize(load("paper-scale"), evaluations=300, workers=1, objective=o) for o in (None, "wait"))
    plain = default.baselines["plain_dispatch"]
    assert default.pick().mean_turn_s <= 1.02 * plain.mean_turn_s
    assert default.pick().makespan_s < default.baselines["regret"].makespan_s
    assert (default.objective, wait.turn_limit_s) == ("wait", None)
    assert (np.diff([(point.makespan_s, -point.mean_wait_s) for point in default.front], axis=0) > 0).all()


def test_only_plans_that_beat_the_recommended_one_by_breaking_the_limit_give_way():
    space = Space(Model(load("appendix")), Settings())
    rows = [(900, 50, 440), (950, 10, 430), (960, 20, 400), (1000, 5, 450), (1300, 15, 380)]
    archive = Archive(space)
    archive.limit_turn(400)
    archive.add(PlanBatch.join([space.batch([[]] * 8)] * 5), np.array(rows, float))
    assert [entry.figures[0] for entry in archive.shortlist(9)] == [900, 960, 1000]
    points = [Figures(makespan_s=m, mean_wait_s=w, mean_turn_s=t) for m, w, t in rows]
    assert [pick(points, 0.5, "wait", 0, limit_s) for limit_s in (None, 400, 300)] == [1, 2, 1]
    assert pick(points, 0, "wait", 0, 400) == 0


@pytest.mark.parametrize("seed", range(15))
def test_no_plan_beats_the_bound_with_berthing_and_runs_keep_the_rules(seed):
    scenario = with_ships(tiny_scenario(seed, jobs=4))
    assert lower_bound_s(Model(scenario)) <= least_makespan_s(Model(scenario))
    assert list(trace_faults(simulate(scenario), scenario)) == []


@pytest.mark.parametrize(("ends", "makespan_s"), [({"pickup": "Y"}, 240), ({"pickup": "Q", "dropoff": "Y"}, 350)])
def test_the_bound_and_the_exact_model_wait_for_the_ship(ends, makespan_s):
    jobs = [{"id": name, "ship": "A", **ends} for name in "JK"]
    scenario = shuttle(trucks=2, jobs=jobs, quay_s=20, ships=[{"id": "A", "berth_s": 200}])
    assert lower_bound_s(Model(scenario)) == solve(scenario).makespan_s == simulate(scenario).makespan_s == makespan_s


def test_a_short_search_of_a_shift_beats_every_rule_and_keeps_to_what_it_is_allowed():
    scenario = shift_scenario(5, hours=2, rows=2, columns=3, trucks=12, ships=3).replace(chance=Chance())
    front = optimize(scenario, evaluations=30, workers=1)
    assert front.front[0].makespan_s < min(rule.makespan_s for rule in front.rules.values())
    assert simulate(scenario, front.front[0].plan).makespan_s == front.front[0].makespan_s
    last = scenario.jobs[-1].id
    bound = optimize(scenario, evaluations=30, workers=1, pins={last: "T3"}, start_delays=False, vary_rules=False)
    for plan in (point.plan for point in bound.front):
        assert (last in plan.jobs["T3"], plan.not_before_s, plan.allocation, plan.dispatch) == (True, {}, None, None)
