import random
from dataclasses import replace

import pytest

from tests.policies.test_rules import CRANES, LINE, given, loads, seen, work_of
from tests.small import small
from yardtwin import simulate
from yardtwin.comparing import compare
from yardtwin.emulator import EmulatorSettings
from yardtwin.simulation import advance
from yardtwin.terminal import Disruption, Ship
from yardtwin.terminal.building.shifts import shift_scenario
from yardtwin.terminal.checks.parsing import parse_scenario
from yardtwin.terminal.checks.trace import trace_faults
from yardtwin.twin.running.stepped import REPEATABLE

SIZES = {"hours": 2, "rows": 2, "columns": 4, "yard_cranes": 8, "quay_cranes": 5, "trucks": 14, "jobs": 140, "ships": 3}


def two_loads(**fields):
    """The first is at the far block."""
    first, second = loads("Q1", "Y1", 2, **fields)
    return work_of([first | {"pickup": "Y2"}, second], [{"id": "old", "pickup": "Q2", "dropoff": "Y2"}])


def test_a_truck_goes_ahead_of_its_turn_only_if_another_will_take_the_job_before():
    near, coming = seen("A", "Y1"), seen("B", "Y2", "old", True, True, due_s=20)
    assert given(two_loads(), "lookahead", [near, coming], ["A"]) == {"A": "Q1-1"}
    assert given(two_loads(), "lookahead", [near], ["A"], taken=["old"]) == {"A": "Q1-0"}


def test_loads_that_may_swap_are_fetched_nearest_first():
    assert given(two_loads(swap_group="G"), "lookahead", [seen("A", "Y1")], ["A"], taken=["old"]) == {"A": "Q1-1"}


def test_no_truck_stays_parked_while_a_crane_that_has_work_gets_none():
    far, near = seen("A", "Q2"), seen("B", "Y1", "old", True, due_s=150)
    work = work_of(loads("Q1", "Y1", 1), [{"id": "old", "pickup": "Q2", "dropoff": "Y1"}])
    assert given(work, "lookahead", [far, near], ["A"]) == {"A": "Q1-0"}


def test_it_keeps_clear_of_a_break_that_is_about_to_begin():
    work = work_of(loads("Q1", "Y1", 9), loads("Q2", "Y1", 9))
    for resting, job in (("Q1", "Q2-0"), ("Q2", "Q1-0")):
        pause = Disruption(kind="crane_down", crane=resting, start_s=60, end_s=1800, planned=True)
        assert given(work, "lookahead", [seen("A", "Y1")], ["A"], breaks=[pause]) == {"A": job}


def test_the_ship_with_least_work_for_its_weight_comes_first():
    jobs = loads("Q1", "Y1", 30, ship="big"), loads("Q2", "Y2", 10, ship="small")
    for weight, job in ((1, "Q2-0"), (9, "Q1-0")):
        work = work_of(*jobs, ships=[Ship(id="big", berth_s=0, weight=weight), Ship(id="small", berth_s=0)])
        assert given(work, "lookahead", [seen("A", "X")], ["A"]) == {"A": job}


@pytest.mark.parametrize("seed", range(40))
def test_it_never_locks_up_with_few_trucks_of_two_kinds_and_loads_that_swap(seed):
    rng = random.Random(seed)
    jobs = [
        job | {"pickup": rng.choice(["Y1", "Y2"]), "boxes": rng.randint(1, 2)}
        for crane in ("Q1", "Q2")
        for job in loads(crane, "Y1", 12, ship=crane)
    ]
    for n, job in enumerate(jobs):
        job["swap_group"] = f"G{n // 3}" if seed % 2 else None
        job["truck_kind"] = rng.choice([None, "a", "b"]) if seed % 4 > 1 else None
    fleet = [{"id": f"T{n}", "home": "Q1", "kind": "ab"[n % 2]} for n in range(rng.randint(2, 5))]
    scenario = parse_scenario({"terminal": small(LINE, CRANES).terminal.to_data(), "fleet": fleet, "jobs": jobs})
    assert list(trace_faults(simulate(scenario, dispatch="lookahead"), scenario)) == []


def test_a_run_from_a_snapshot_ends_as_the_unbroken_run_does():
    scenario = shift_scenario(2, **SIZES)
    scenario = scenario.replace(rules=scenario.rules.replace(dispatch="lookahead", allocation="least_delay"))
    whole, rest = simulate(scenario, seed=3), simulate(scenario, seed=3, snapshot=advance(scenario, 3000, seed=3))
    assert (rest.ships, rest.mean_turn_s) == (whole.ships, whole.mean_turn_s)


def test_it_beats_the_tuned_rule_over_several_terminals():
    shifts = [shift_scenario(seed, **SIZES) for seed in range(9, 17)]
    own_s, rule_s = (sum(simulate(s, dispatch=rule).ship_time_s for s in shifts) for rule in ("lookahead", "tuned"))
    assert own_s < 0.99 * rule_s


@pytest.mark.parametrize("ships", [True, False])
def test_the_kernel_world_is_repeatable_and_gives_the_rules_the_twins_gate(ships):
    scenario = shift_scenario(4, **SIZES | {"hours": 1, "jobs": 30, "visits": 120})
    if not ships:
        scenario = scenario.replace(ships=(), jobs=tuple(job.replace(ship=None) for job in scenario.jobs))
    twin = replace(REPEATABLE, search_evaluations=50)
    first, again = (
        compare(scenario, [1], twin=twin, terminal=EmulatorSettings(world="kernel"), fleet=False) for _ in "12"
    )
    assert (first.runs == again.runs, [run.failure for run in first.runs]) == (True, [None] * 6)
    assert first.means["pooled"]["mean_turn_s"]["mean"] < simulate(scenario, dispatch="pooled", seed=1).mean_turn_s
