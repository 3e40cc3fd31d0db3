import pytest

from tests.generated import generated
from tests.small import lifts, small
from yardtwin import InputError, Plan, simulate
from yardtwin.policies import BuiltIn, ask
from yardtwin.policies.sightings import Present, Sighting, Work
from yardtwin.simulation import LocalEvaluator, Model
from yardtwin.terminal import Ship, Truck
from yardtwin.terminal.building.shifts import shift_scenario
from yardtwin.terminal.checks.trace import trace_faults

RULES = ("gangs", "nearest", "pooled", "tuned", "lookahead")
LINE = "Q1 Y1 60, Y1 Q1 60, Y1 Y2 200, Y2 Y1 200, Y2 Q2 60, Q2 Y2 60, X Y1 50, X Y2 80"
CRANES = {name: {"slots": 1, "service_s": 100} for name in ("Q1", "Q2", "Y1", "Y2")}


def loads(crane, block, count, **fields):
    names = [f"{crane}-{n}" for n in range(count)]
    rows = zip(names, [None, *names], strict=False)
    return [{"id": name, "pickup": block, "dropoff": crane, "after": after, **fields} for name, after in rows]


def work_of(*jobs, ships=()):
    scenario = small(LINE, CRANES, ["Q1"], jobs=[job for some in jobs for job in some])
    return Work(scenario.terminal, scenario.jobs, ships, ["Q1"])


def seen(name, *where, **more):
    return Sighting(Truck(id=name, home="Q1"), *where, **more)


def given(work, rule, trucks, free, **present):
    decisions = ask(BuiltIn(rule), work.view(Present(0, trucks, **present), free))
    return {decision.truck: decision.job for decision in decisions if decision.job}


@pytest.fixture(scope="module")
def shift():
    return shift_scenario(5, hours=1, rows=2, columns=3, yard_cranes=6, quay_cranes=4, trucks=12, jobs=60, ships=3)


@pytest.mark.parametrize("rule", RULES)
def test_both_engines_run_a_rule_alike_and_its_plan_gives_the_run_again(shift, rule):
    result = simulate(shift, dispatch=rule, seed=1)
    assert simulate(shift, dispatch=rule, seed=1, engine="simpy") == result
    assert simulate(shift.replace(rules=shift.rules.replace(dispatch=rule)), seed=1) == result
    assert simulate(shift, result.plan, seed=1) == result
    assert list(trace_faults(result, shift)) == []


@pytest.mark.parametrize("seed", range(50))
def test_a_rule_finishes_on_awkward_terminals(seed):
    scenario = generated(seed, load=1 + seed % 4, chance=seed % 2)
    assert list(trace_faults(simulate(scenario, dispatch=RULES[seed % 5], seed=seed), scenario)) == []


def test_a_rule_gives_out_what_a_plan_leaves_also_in_a_batch(shift):
    first, last = shift.jobs[0].id, shift.fleet[-1].id
    plan, ruled = (
        Plan(jobs={last: (first,)}, dispatch="pooled"),
        shift.replace(rules=shift.rules.replace(dispatch="pooled")),
    )
    result = simulate(shift, plan)
    assert result.plan.jobs[last][0] == first
    with LocalEvaluator(model := Model(ruled), 1) as evaluator:
        assert evaluator.evaluate(model.encode(plan)).makespan_s[0] == result.makespan_s
    with pytest.raises(InputError, match="in a batch"):
        Model(shift).encode(plan)


def test_a_list_cannot_wait_for_a_job_that_is_left_to_the_rule():
    scenario = small(LINE, CRANES, ["Q1"], jobs=loads("Q1", "Y1", 2))
    with pytest.raises(InputError, match="must be in a list too"):
        simulate(scenario, Plan(jobs={"T1": ("Q1-1",)}, dispatch="pooled"))


@pytest.mark.parametrize("rule", ["plain", *RULES])
def test_no_quay_lift_comes_before_the_ship(rule):
    scenario = small(LINE, CRANES, ["Q1"], jobs=loads("Q1", "Y1", 1, ship="A"), ships=[{"id": "A", "berth_s": 900}])
    assert lifts(simulate(scenario, dispatch=rule), "Q1") == [("Q1-0", 900)]


def test_a_gang_stays_with_its_crane_where_nearest_does_not():
    work = work_of(loads("Q1", "Y1", 9), loads("Q2", "Y2", 9))
    trucks = [seen("A", "Y2", gang="Q1"), seen("B", "Q2", gang="Q2")]
    assert [given(work, rule, trucks, ["A"])["A"] for rule in ("gangs", "nearest")] == ["Q1-0", "Q2-0"]


def test_pooled_leaves_a_job_to_a_nearer_truck_that_is_about_to_be_free():
    work = work_of(loads("Q1", "Y1", 1), loads("Q2", "Y2", 1), [{"id": "old", "pickup": "Y2", "dropoff": "Y1"}])
    free, coming = seen("A", "X"), seen("B", "Q1", "old", True, True, due_s=20)
    assert given(work, "pooled", [free], ["A"], taken=["old"]) == {"A": "Q1-0"}
    assert given(work, "pooled", [free, coming], ["A"]) == {"A": "Q2-0"}


def test_pooled_favours_the_ship_with_least_work_for_its_weight():
    jobs = loads("Q1", "Y1", 30, ship="big"), loads("Q2", "Y1", 10, ship="small")
    for weight, job in ((1, "Q2-0"), (9, "Q1-0")):
        work = work_of(*jobs, ships=[Ship(id="big", berth_s=0, weight=weight), Ship(id="small", berth_s=0)])
        assert given(work, "pooled", [seen("A", "Y1")], ["A"]) == {"A": job}


@pytest.mark.parametrize("rule", RULES)
def test_no_truck_is_sent_to_wait_for_a_late_ship_or_a_dead_crane(rule):
    work = work_of(loads("Q1", "Y1", 3), loads("Q2", "Y2", 3, release_s=5000))
    trucks = [seen("A", "Y2")]
    assert given(work, rule, trucks, ["A"]) == {"A": "Q1-0"}
    assert given(work, rule, trucks, ["A"], down_until_s={"Y1": 3000}) == {}
