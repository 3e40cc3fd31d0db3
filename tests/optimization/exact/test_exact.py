import json

import pytest

from tests.optimization.tiny import least_makespan_s, shuttle, tiny_scenario
from tests.support import run_cli
from yardtwin.formats import load, load_plan, write_json
from yardtwin.optimization import optimize
from yardtwin.optimization.bounds import lower_bound_s
from yardtwin.optimization.exact import solve
from yardtwin.simulation import Model, simulate
from yardtwin.terminal import InputError
from yardtwin.terminal.checks.plan import plan_faults

RIVAL = [{"id": "V", "arrival_s": 0}]


def solvable(count, **sizes):
    """Tiny terminals without a job that takes no time, which the program refuses."""
    for seed in range(count):
        scenario = tiny_scenario(seed, headway_s=0, **sizes)
        instant = {node.id for node in scenario.terminal.nodes if not node.service_s}
        if not instant & {job.pickup for job in scenario.jobs} & {truck.home for truck in scenario.fleet}:
            yield scenario


@pytest.mark.slow
def test_the_optimum_lies_between_the_bound_and_the_best_plan_and_the_search_reaches_it():
    reached = 0
    for scenario in solvable(10, jobs=4, visits=0):
        answer, best_s = solve(scenario), least_makespan_s(Model(scenario))
        found_s = optimize(scenario, evaluations=200, workers=1).front[0].makespan_s
        assert answer.status == "optimal"
        assert lower_bound_s(Model(scenario)) <= answer.lower_bound_s == answer.makespan_s <= min(best_s, found_s)
        assert not list(plan_faults(answer.plan, scenario))
        if best_s == answer.makespan_s:
            assert found_s == best_s
            reached += 1
    assert reached >= 6


@pytest.mark.parametrize(("objective", "step_s"), [("turn", None), ("turn", 3), ("wait", 3)])
def test_a_simulated_run_is_a_solution_at_any_step(objective, step_s):
    for scenario in solvable(5, unit_s=4, trucks=2, jobs=2, visits=1):
        run = simulate(scenario)
        limit_s = getattr(run, f"mean_{objective}_s") + 0.001
        answer = solve(scenario, objective=objective, at_most_s=limit_s, step_s=step_s)
        assert answer.makespan_s <= run.makespan_s


def test_a_limit_on_turn_time_moves_along_the_front():
    scenario = shuttle(trucks=1, jobs=1, slots=1, visits=RIVAL)
    ship_first, visit_first = solve(scenario), solve(scenario, at_most_s=150)
    assert (ship_first.makespan_s, ship_first.external_bound_s) == (120, 220)
    assert (visit_first.makespan_s, visit_first.external_bound_s) == (220, 120)
    assert visit_first.plan.blocks == {"V": "Y"}
    assert solve(scenario, at_most_s=119).status == "infeasible"


def test_the_wait_can_be_driven_away_in_circles_unless_the_lanes_forbid_it():
    scenario = shuttle(trucks=1, jobs=1, slots=1, visits=RIVAL)
    arcs = tuple(arc.replace(allow=("internal",)) if arc.target == "Q" else arc for arc in scenario.terminal.arcs)
    no_circle = scenario.replace(terminal=scenario.terminal.replace(arcs=arcs))
    assert [solve(case, objective="wait").external_bound_s for case in (scenario, no_circle)] == [0, 100]


def test_lane_capacity_counts_where_the_bound_cannot_see_it():
    scenario = shuttle(trucks=3, jobs=3)
    arcs = tuple(arc.replace(capacity=1) for arc in scenario.terminal.arcs)
    narrow = scenario.replace(terminal=scenario.terminal.replace(arcs=arcs))
    answer = solve(narrow)
    assert lower_bound_s(Model(narrow)) == 120
    assert answer.makespan_s == answer.simulated.makespan_s == 140


def test_a_closed_lane_is_waited_out():
    closed = [{"kind": "lane_closed", "from": "Y", "to": "Q", "start_s": 100, "end_s": 200}]
    assert solve(shuttle(trucks=1, jobs=1, disruptions=closed)).makespan_s == 210


def test_times_that_are_too_fine_are_rounded_down_to_the_shortest_arc():
    answer = solve(shuttle(trucks=1, jobs=1, quay_s=15.001))
    assert (answer.step_s, answer.rounded, answer.lower_bound_s) == (10, True, 130)


def test_at_the_time_limit_it_claims_only_what_it_proved():
    answer = solve(load("appendix"), seconds=1e-6)
    assert (answer.status, answer.plan, answer.makespan_s) == ("time_limit", None, None)
    assert answer.lower_bound_s <= 860


@pytest.mark.parametrize(
    ("name", "options", "reason"),
    [
        ("paper-scale", {}, r"steps of 5 s need [\d,]+ variables, and the limit is 300,000"),
        ("tenfold", {}, "over 20,000 different moves"),
        ("shift", {}, "needs fixed times"),
        ("appendix", {"step_s": 6}, "at most 5, the shortest arc's time"),
        ("appendix", {"seconds": 0}, "seconds: should be greater than 0"),
    ],
)
def test_it_refuses_with_the_reason(name, options, reason):
    with pytest.raises(InputError, match=reason):
        solve(load(name), **options)


@pytest.mark.slow
def test_the_command_prints_an_answer_that_serves_as_a_plan(tmp_path):
    scenario = shuttle(trucks=2, jobs=3, visits=RIVAL)
    write_json(tmp_path / "small.json", scenario.to_data())
    done = run_cli("exact", tmp_path / "small.json", "--set", "yard_crane.slots=1", "--json")
    answer = json.loads(done.stdout)
    assert (done.returncode, answer["status"], answer["lower_bound_s"]) == (0, "optimal", 320)
    (tmp_path / "answer.json").write_text(done.stdout)
    assert load_plan(tmp_path / "answer.json", scenario).to_data() == answer["plan"]
