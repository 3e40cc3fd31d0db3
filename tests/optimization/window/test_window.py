import numpy as np
import pytest

from tests.generated import generated
from tests.small import small
from yardtwin import InputError, simulate
from yardtwin.optimization.window import MoreMoves, WindowSettings, plan_window, starting_plan
from yardtwin.simulation import Model, advance
from yardtwin.terminal.building.shifts import shift_scenario
from yardtwin.terminal.checks.plan import plan_faults
from yardtwin.terminal.checks.trace import trace_faults

QUICK = WindowSettings(evaluations=100)


def two_ships(a=10, b=10, trucks=2, **ships):
    """Each ship has a crane of its own, as far from the one block as the other's."""
    jobs = [
        {"id": f"{ship}{n}", "ship": ship, "pickup": crane, "dropoff": "Y", "after": f"{ship}{n - 1}" if n else None}
        for ship, crane, count in (("A", "Q1", a), ("B", "Q2", b))
        for n in range(count)
    ]
    cranes = {"Q1": {"slots": 1, "service_s": 100}, "Q2": {"slots": 1, "service_s": 100}, "Y": {"service_s": 60}}
    table = [{"id": name, "berth_s": 0, **ships.get(name, {})} for name in "AB"]
    return small("Q1 Y 100, Y Q1 100, Q2 Y 100, Y Q2 100", cranes, ["Y"] * trucks, jobs=jobs, ships=table)


def first_ships(scenario, snapshot=None, **settings):
    plan = plan_window(Model(scenario, snapshot), QUICK.replace(**settings)).plan
    return "".join(sorted(jobs[0][0] for jobs in plan.jobs.values()))


@pytest.mark.parametrize("seed", range(25))
def test_a_window_is_a_sound_plan_on_awkward_terminals(seed):
    scenario = generated(seed, load=1 + seed % 3, chance=seed % 2)
    snapshot = advance(scenario, 20 * (seed % 7)) if not scenario.arrivals else None
    found = plan_window(Model(scenario, snapshot), WindowSettings(evaluations=20))
    assert list(plan_faults(found.plan, scenario, snapshot)) == []
    whole = starting_plan(Model(scenario), for_ships=False, seed=seed, evaluations=5).plan
    assert list(trace_faults(simulate(scenario, whole, seed=seed), scenario)) == []


@pytest.mark.slow
def test_a_budget_of_evaluations_is_repeatable_and_a_plan_for_the_shift_beats_the_pooled_rule():
    sizes = {"hours": 2, "rows": 2, "columns": 4, "yard_cranes": 8, "quay_cranes": 5, "trucks": 14, "jobs": 140}
    # One shift's gain varies by several per cent with the least change to the search.
    shifts = [shift_scenario(seed, ships=3, **sizes) for seed in range(9, 15)]
    plans = [starting_plan(Model(shift), True, evaluations=30).plan for shift in shifts]
    assert plans[0] == starting_plan(Model(shifts[0]), True, evaluations=30).plan
    planned_s = sum(simulate(shift, plan).ship_time_s for shift, plan in zip(shifts, plans, strict=True))
    assert planned_s < 0.97 * sum(simulate(shift, dispatch="pooled").ship_time_s for shift in shifts)


def test_spare_trucks_do_not_clog_a_yard_that_is_short_of_cranes():
    sizes = {"hours": 3.5, "rows": 2, "columns": 3, "yard_cranes": 5, "yard_slots": 1, "quay_cranes": 4, "trucks": 17}
    shift = shift_scenario(64, ships=3, cranes_per_ship=2, jobs=250, visits=150, **sizes)
    shift, seeds = shift.replace(rules=shift.rules.replace(allocation="least_delay")), range(1, 4)
    runs = [plan_window(Model(shift), WindowSettings(evaluations=10, seed=seed, to_the_end=True)) for seed in seeds]
    planned_s = sum(run.finish_s[ship.id] - ship.berth_s for run in runs for ship in shift.ships)
    assert planned_s < 0.95 * sum(simulate(shift, dispatch="pooled", seed=seed).ship_time_s for seed in seeds)


def test_scarce_trucks_go_to_the_ship_that_gains_most():
    assert first_ships(two_ships(a=30, b=12)) == "BB"
    assert first_ships(two_ships(a=30, b=12, A={"weight": 6})) == "AA"
    assert first_ships(two_ships(a=20, b=14, A={"due_s": 3000})) == "AA"


def test_work_beyond_the_scenario_counts():
    more = (MoreMoves(ship="B", crane="Q2", moves=500),)
    assert first_ships(two_ships(a=30, b=12), more_moves=more) == "AA"


def test_no_ship_starves():
    scenario = two_ships(a=150, b=60)
    plan = starting_plan(Model(scenario), True, evaluations=5).plan
    stops = [stop for stops in simulate(scenario, plan).trucks.values() for stop in stops if stop.node == "Q1"]
    assert np.diff(sorted([0, *(stop.enter_s for stop in stops)])).max() < 2700


def test_pins_and_promises_hold():
    settings = QUICK.replace(pins={"B1": "T1"}, promised={"T2": "A0"})
    jobs = plan_window(Model(two_ships(3, 3)), settings).plan.jobs
    assert (jobs["T2"][0], "B1" in jobs["T1"], len({*jobs["T1"], *jobs["T2"]})) == ("A0", True, 6)
    with pytest.raises(InputError, match="unknown open job 'Z'"):
        plan_window(Model(two_ships()), QUICK.replace(pins={"Z": "T1"}))


def test_priorities_change_only_for_a_gain_beyond_the_noise_and_say_why():
    scenario = two_ships(a=30, b=12)
    scenario = scenario.replace(chance=scenario.chance.replace(handling_cv=0.3))
    mended = plan_window(Model(scenario), QUICK.replace(priorities={"A": 16}))
    assert (mended.priorities.get("A", 1) < 16, "off the ships' cost" in mended.reason) == (True, True)
    kept = [plan_window(Model(scenario), QUICK.replace(seed=100 * seed)) for seed in range(5)]
    assert all(found.priorities.get("A", 1) <= found.priorities.get("B", 1) for found in kept)
