import threading

import pytest

from tests.generated import generated, random_plan
from tests.optimization.tiny import least_makespan_s, tiny_scenario
from tests.support import example_data, seeds
from yardtwin import GridlockError, InputError, load, optimize, simulate
from yardtwin.simulation import LocalEvaluator, Model, advance
from yardtwin.simulation.batch import Scores
from yardtwin.terminal import Snapshot, TruckState
from yardtwin.terminal.checks.parsing import parse, parse_scenario
from yardtwin.terminal.front import Front

METHODS = ["best", "paper"]


@pytest.fixture(scope="module")
def appendix():
    return load("appendix")


def figures(run):
    return run.makespan_s, run.mean_wait_s, run.mean_turn_s


def assert_sound(front, scenario, snapshot=None):
    for point in front.front:
        assert figures(simulate(scenario, point.plan, seed=front.seed, snapshot=snapshot)) == figures(point)
    for earlier, later in zip(front.front, front.front[1:], strict=False):
        assert earlier.makespan_s < later.makespan_s
        assert earlier.external_s(front.objective) > later.external_s(front.objective)
    assert scenario.is_random or front.lower_bound_s <= front.front[0].makespan_s


class OneByOne:
    """An evaluator that shares out the work differently, and counts it."""

    def __init__(self, model):
        self.local, self.runs, self.seeds = LocalEvaluator(model, 1), 0, []

    def evaluate(self, plans, seed=0):
        self.runs += plans.size
        self.seeds.append(seed)
        return Scores.join([self.local.evaluate(plans.rows(slice(n, n + 1)), seed) for n in range(plans.size)])


def test_beats_the_published_plan_on_both_counts(appendix):
    front = optimize(appendix, evaluations=3000, workers=1)
    assert any(point.makespan_s < 1000 and point.mean_wait_s < 60 for point in front.front)
    assert (front.evaluations, front.stopped_by) == (3000, "evaluations")
    assert figures(front.baselines["plain_dispatch"]) == figures(simulate(appendix))
    assert front.gap == pytest.approx(front.front[0].makespan_s / front.lower_bound_s - 1, abs=1e-4)
    assert parse(Front, front.to_data()) == front
    assert_sound(front, appendix)


@pytest.mark.parametrize("seed", range(24))
def test_fronts_of_awkward_terminals_hold_from_any_snapshot(seed):
    scenario = generated(seed, chance=seed % 3 == 0)
    snapshot = advance(scenario, 40 * (seed % 7), random_plan(scenario, seed), seed=seed) if seed % 2 else None
    options = {"method": "paper" if seed % 4 == 3 else "best", "objective": "turn" if seed % 5 == 0 else "wait"}
    front = optimize(scenario, evaluations=120, seed=seed, workers=1, snapshot=snapshot, **options)
    assert front.evaluations <= 120
    assert_sound(front, scenario, snapshot)


@pytest.mark.parametrize("seed", seeds(6, quick=1))
def test_is_no_worse_than_trying_every_order_on_tiny_terminals(seed):
    scenario = tiny_scenario(seed, jobs=4)
    assert optimize(scenario, evaluations=600, workers=1).front[0].makespan_s <= least_makespan_s(Model(scenario))


@pytest.mark.parametrize("method", METHODS)
@pytest.mark.parametrize("seed", [2, 3])
def test_one_front_on_any_workers_and_evaluator(method, seed):
    scenario = generated(seed, load=2, chance=seed == 3)
    options = {"evaluations": 160, "seed": seed, "method": method, "draws": 2}
    ways = [{"workers": 1}, {"workers": 3}, {"workers": 2, "evaluator": OneByOne}]
    first, *others = (optimize(scenario, **options, **way).replace(search_s=0) for way in ways)
    assert others == [first, first]


@pytest.mark.parametrize("method", METHODS)
@pytest.mark.parametrize("budget", [1, 2, 4, 5, 6, 77])
def test_counts_the_simulations_run_and_keeps_to_the_budget(appendix, method, budget):
    evaluator = OneByOne(Model(appendix))
    front = optimize(appendix, evaluations=budget, method=method, evaluator=evaluator, workers=1)
    assert front.evaluations == evaluator.runs + ("plain_dispatch" in front.baselines) == budget


@pytest.mark.parametrize("budget", [6, 29, 30, 200])
def test_reports_figures_from_fresh_draws(budget):
    scenario = generated(3, chance=True)
    evaluator = OneByOne(Model(scenario))
    front = optimize(scenario, evaluations=budget, draws=3, seed=7, evaluator=evaluator, workers=1)
    assert front.seeds == (10, 11, 12)
    assert front.evaluations <= budget
    assert set(evaluator.seeds[evaluator.seeds.index(10) :]) == {10, 11, 12}
    checked = [(point, point.plan) for point in front.front]
    for point, plan in checked + ([(front.baselines["plain_dispatch"], None)] if budget >= 30 else []):
        runs = [figures(simulate(scenario, plan, seed=seed)) for seed in front.seeds]
        assert figures(point) == pytest.approx([sum(column) / 3 for column in zip(*runs, strict=True)], abs=1e-3)


@pytest.mark.parametrize("method", METHODS)
@pytest.mark.parametrize(
    "kept", [{"jobs": 0}, {"visits": 0}, {"jobs": 2}, {"jobs": 0, "visits": 0, "fleet": 0}], ids=str
)
def test_little_or_no_work(appendix, method, kept):
    scenario = appendix.replace(**{table: getattr(appendix, table)[:count] for table, count in kept.items()})
    assert_sound(optimize(scenario, evaluations=100, method=method, workers=1), scenario)


def test_ends_when_there_is_nothing_left_to_try(appendix):
    scenario = appendix.replace(fleet=appendix.fleet[:1], jobs=appendix.jobs[:1], visits=())
    assert optimize(scenario, seconds=200, start_delays=False, workers=1).stopped_by == "exhausted"


@pytest.mark.parametrize("method", METHODS)
def test_trucks_get_only_jobs_that_they_can_reach(method):
    """Two loops, and a one-way lane from the first to the second, which job `over` takes."""
    lanes = ["Q1 Y1", "Y1 Q1", "Q2 Y2", "Y2 Q2", "Y1 Y2"]
    kinds = {"Q": "quay_crane", "Y": "yard_crane"}
    jobs = [{"id": "over", "pickup": "Y1", "dropoff": "Y2"}]
    jobs += [{"id": f"{side}-{n}", "pickup": f"Y{side}", "dropoff": f"Q{side}"} for side in "12" for n in range(4)]
    terminal = {
        "nodes": [{"id": name, "kind": kinds[name[0]], "service_s": 10} for name in ("Q1", "Y1", "Q2", "Y2")],
        "arcs": [
            {"from": a, "to": b, "travel_s": 5 if b == "Y2" else 20, "capacity": 2} for a, b in map(str.split, lanes)
        ],
    }
    fleet = [{"id": "A", "home": "Q1"}, {"id": "B", "home": "Q2"}]
    scenario = parse_scenario({"terminal": terminal, "fleet": fleet, "jobs": jobs})
    front = optimize(scenario, evaluations=300, method=method, workers=1)
    assert front.pick().plan.jobs["A"][-1] == "over"
    assert_sound(front, scenario)


@pytest.mark.parametrize("method", METHODS)
def test_pins_hold(appendix, method):
    pins = {"1": "ACT8", "2": "ACT8", "9": "ACT8", "16": "ACT1"}
    for point in optimize(appendix, evaluations=300, method=method, pins=pins, workers=1).front:
        assert all(job in point.plan.jobs[truck] for job, truck in pins.items())


def test_decisions_can_be_switched_off_even_in_an_earlier_plan(appendix):
    bold = optimize(appendix, evaluations=5).pick().plan
    bold = bold.replace(priority="internal", not_before_s={"1": 9}, blocks={"HDCT1": "CY1"})
    off = dict.fromkeys(["vary_rules", "start_delays", "assign_blocks"], False)
    for point in optimize(appendix, evaluations=400, start_from=[bold], workers=1, **off).front:
        plan = point.plan
        assert (plan.priority, plan.allocation, plan.not_before_s, plan.blocks) == (None, None, {}, {})


def test_an_earlier_plan_is_never_lost(appendix):
    good = optimize(appendix, evaluations=1000, workers=1).pick()
    assert optimize(appendix, evaluations=1, start_from=[good.plan]).pick() == good


def test_an_earlier_plan_survives_changes_to_the_work(appendix):
    plan = optimize(appendix, evaluations=200, workers=1).pick().plan
    snapshot = advance(appendix, 300, plan)
    cancelled = next(jobs[-1] for jobs in plan.jobs.values() if len(jobs) > 1)
    jobs = [job for job in appendix.jobs if job.id != cancelled] + [appendix.jobs[0].replace(id="new")]
    changed = appendix.replace(jobs=tuple(jobs))
    stale = plan.replace(jobs={**plan.jobs, "sold": ("1",)}, blocks={"HDCT16": "Q1", "gone": "CY1"})
    assert_sound(optimize(changed, evaluations=1, snapshot=snapshot, start_from=[stale]), changed, snapshot)


@pytest.mark.parametrize("method", METHODS)
def test_stops_on_request_with_the_best_so_far(appendix, method):
    stop, told = threading.Event(), []

    def on_progress(front):
        told.append(front)
        stop.set()

    front = optimize(appendix, seconds=200, method=method, on_progress=on_progress, stop=stop, workers=1)
    assert (told[0].stopped_by, front.stopped_by) == (None, "request")
    assert front.front[0].makespan_s <= told[0].front[0].makespan_s


def test_an_interrupt_keeps_the_front(appendix):
    class Interrupted(OneByOne):
        def evaluate(self, plans, seed=0):
            if self.runs > 30:
                raise KeyboardInterrupt
            return super().evaluate(plans, seed)

    front = optimize(appendix, seconds=200, evaluations=1000, evaluator=Interrupted, workers=1)
    assert front.stopped_by == "request"
    assert_sound(front, appendix)


@pytest.mark.parametrize("method", METHODS)
def test_any_time_budget_gives_a_plan(appendix, method):
    front = optimize(appendix, seconds=1e-6, method=method, workers=1)
    assert front.stopped_by == "seconds"
    assert front.evaluations <= 2
    assert_sound(front, appendix)


def test_the_front_holds_no_plan_that_parks_the_fleet(appendix):
    plan = optimize(appendix, evaluations=5).pick().plan
    parked = plan.replace(not_before_s={job.id: 5000 for job in appendix.jobs})
    front = optimize(appendix, evaluations=100, start_from=[parked], workers=1)
    assert front.front[-1].makespan_s <= 1.5 * front.front[0].makespan_s


def test_says_who_blocks_whom_when_every_plan_locks_up():
    data = example_data("tight-loop")
    scenario = parse_scenario({**data, "rules": {"entry_control": False}})
    with pytest.raises(GridlockError, match="waits for"):
        optimize(scenario, evaluations=1)


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"seconds": float("nan")}, "seconds"),
        ({"evaluations": 0}, "evaluations"),
        ({"workers": 0}, "workers"),
        ({"method": "worst"}, "method"),
        ({"trade_off": 2}, "trade_off"),
        ({"pins": {"99": "ACT1"}}, "pins.99"),
        ({"pins": {"1": "ACT99"}}, "ACT99"),
        ({"evaluations": 5, "draws": 3}, "at least 6"),
    ],
)
def test_refuses_faulty_settings(appendix, options, message):
    with pytest.raises(InputError, match=message):
        optimize(appendix.replace(chance=appendix.chance.replace(handling_cv=0.1)), **options)


def test_refuses_a_faulty_snapshot_of_a_scenario_with_drawn_visits():
    scenario = generated(3, chance=True)
    stranger = TruckState(id="nobody", activity="standing", node="N0", job=scenario.jobs[0].id, stage="pickup")
    with pytest.raises(InputError, match="nobody"):
        optimize(scenario, evaluations=5, snapshot=Snapshot(trucks=(stranger,)))
