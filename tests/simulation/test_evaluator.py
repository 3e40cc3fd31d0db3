import numpy as np
import pytest

from tests.generated import generated, random_plan
from tests.small import jobs, small, visits
from yardtwin import InputError, Plan, simulate
from yardtwin.simulation import LocalEvaluator, Model, advance
from yardtwin.simulation.batch import PlanBatch


@pytest.mark.parametrize("seed", range(12))
def test_a_batch_gives_the_figures_of_single_runs_on_any_number_of_workers(seed):
    scenario = generated(seed, load=2, chance=seed % 2 == 0)
    first = random_plan(scenario, 0)
    snapshot = advance(scenario, 25 * seed, first, seed=seed) if seed % 3 else None
    others = [random_plan(scenario, other) for other in range(1, 4)]
    # Jobs under way fix part of the work order, so from a snapshot only the other decisions are varied.
    plans = [first, *(other.replace(jobs=first.jobs) if snapshot else other for other in others), first]
    model = Model(scenario, snapshot)
    with LocalEvaluator(model, 1 + seed % 4) as evaluator:
        scores = evaluator.evaluate(PlanBatch.join([model.encode(plan) for plan in plans]), seed)
    results = [simulate(scenario, plan, seed=seed, snapshot=snapshot) for plan in plans]
    for figure in ("makespan_s", "mean_wait_s", "mean_turn_s"):
        assert getattr(scores, figure).tolist() == [getattr(result, figure) for result in results]


@pytest.fixture
def model():
    work = jobs({"pickup": "Y1", "dropoff": "Q"}, {"pickup": "Y1", "dropoff": "Q", "after": "J1"})
    arrivals = [{"id": "collects", "arrival_s": 0, "collect": "Y1"}, *visits(0, deliver=["Y2"])]
    return Model(small("Q Y1 10, Y1 Q 10, I Y1 10, Y1 Y2 10, Y2 O 10", fleet=["Q", "Q"], jobs=work, visits=arrivals))


def test_a_plan_survives_encoding(model):
    plan = Plan(jobs={"T1": [], "T2": ["J1", "J2"]}, blocks={"V1": "Y2"}, not_before_s={"J2": 1.5}, priority="internal")
    assert model.decode(model.encode(plan)) == plan


def test_a_plan_that_cannot_finish_scores_infinity(model):
    plans = model.encode(Plan(jobs={"T1": ["J1", "J2"]})).rows(np.array([0, 0]))
    plans.order[0] = 1, 0
    assert np.isfinite(LocalEvaluator(model, 1).evaluate(plans).makespan_s).tolist() == [False, True]


@pytest.mark.parametrize(
    ("column", "values"),
    [
        ("order", [[0, 0]]),
        ("order", [[0, 2]]),
        ("order", [[0.0, 1.0]]),
        ("order", [[0]]),
        ("counts", [[3, -1]]),
        ("counts", [[1, 0]]),
        ("blocks", [[-1, 1]]),
        ("blocks", [[3, -1]]),
        ("blocks", [[-1, -2]]),
        ("blocks", [[-1, 99]]),
        ("not_before_ms", [[0, -1]]),
        ("priority", [2]),
        ("allocation", [-1]),
    ],
)
def test_a_wrong_batch_never_reaches_the_kernel(model, column, values):
    plans = model.encode(Plan(jobs={"T1": ["J1", "J2"]}))._replace(**{column: np.array(values)})
    with pytest.raises(InputError, match=f"^{column}: "):
        LocalEvaluator(model, 1).evaluate(plans)
