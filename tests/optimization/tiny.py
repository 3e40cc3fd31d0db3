"""Terminals small enough to try every plan on."""

import itertools
import random

import numpy as np

from yardtwin.simulation import LocalEvaluator
from yardtwin.simulation.batch import AT_THE_GATE, PlanBatch
from yardtwin.terminal.checks.parsing import parse_scenario

YARD, QUAY = ["Y1", "Y2"], ["Q1", "Q2"]


def tiny_scenario(seed, *, trucks=3, jobs=5, visits=2, unit_s=1, headway_s=None):
    """A ring with chords, and work with every feature that a bound must allow for. Times are multiples of `unit_s`."""
    luck = random.Random(seed)

    def time_s(*choices):
        return unit_s * luck.choice(choices)

    ring = luck.sample([*YARD, *QUAY, "A", "B"], 6)
    lanes = {*itertools.pairwise([*ring, ring[0]]), ("in", "A"), ("B", "out")}
    lanes |= {tuple(luck.sample(ring, 2)) for _ in range(luck.randrange(5))}
    nodes = [{"id": "in", "kind": "gate_in"}, {"id": "out", "kind": "gate_out"}]
    nodes += [{"id": name, "kind": "road", "capacity": 2} for name in "AB"]
    for name in YARD + QUAY:
        kind = "yard_crane" if name in YARD else "quay_crane"
        sizes = {"slots": luck.choice([1, 1, 2, None]), "capacity": luck.choice([2, 4, None])}
        nodes.append({"id": name, "kind": kind, "service_s": time_s(0, 2, 5, 9), **sizes})
    arcs = [{"from": a, "to": b, "travel_s": time_s(1, 1, 2, 4), "capacity": 3} for a, b in sorted(lanes)]
    fleet = [{"id": f"T{n}", "home": luck.choice([*QUAY, *QUAY, "A"])} for n in range(luck.randint(1, trucks))]
    work, home_share, late_share = [], luck.choice([0, 0.5, 1, 1]), luck.choice([0, 0, 0.4])
    for n in range(luck.randint(1, jobs)):
        pickup, dropoff = luck.sample(YARD + QUAY, 2)
        ends = {"pickup": pickup} if luck.random() < home_share else {"pickup": pickup, "dropoff": dropoff}
        ahead = [job["id"] for job in work if {job["pickup"], job.get("dropoff")} & {*ends.values()}]
        after = luck.choice(ahead) if ahead and luck.random() < 0.25 else None
        work.append({"id": f"J{n}", **ends, "after": after, "release_s": time_s(5, 30) * (luck.random() < late_share)})
    subjects = [{"kind": "crane_down", "crane": luck.choice(YARD + QUAY)} for _ in range(2)]
    subjects += [{"kind": "truck_out", "truck": luck.choice(fleet)["id"]} for _ in range(2)]
    subjects.append({"kind": "lane_closed", "from": ring[0], "to": ring[1]})
    disruptions = [
        {**subject, "start_s": (start_s := time_s(0, 3, 10)), "end_s": start_s + time_s(4, 15, 60)}
        for subject in luck.sample(subjects, luck.choice([0, 0, 1, 3]))
    ]
    headway_s = luck.choice([0, 1]) if headway_s is None else headway_s
    return parse_scenario(
        {
            "terminal": {"nodes": nodes, "arcs": arcs},
            "fleet": fleet,
            "jobs": work,
            "visits": [
                {"id": f"V{n}", "arrival_s": time_s(0, 2, 8), "deliver": "any", "collect": luck.choice([None, *YARD])}
                for n in range(luck.randint(0, visits))
            ],
            "disruptions": disruptions,
            "rules": {"headway_s": dict.fromkeys(["internal", "mixed", "external"], headway_s)},
        }
    )


def every_plan(model):
    """Every way to deal out and order the open jobs."""
    scenario, jobs = model.scenario, len(model.open_jobs)
    cuts = itertools.combinations_with_replacement(range(jobs + 1), len(scenario.fleet) - 1)
    counts = np.array([np.diff([0, *cut, jobs]) for cut in cuts], np.int32)
    orders = np.array(list(itertools.permutations(model.open_jobs)), np.int32)
    size = len(counts) * len(orders)
    return PlanBatch(
        order=np.repeat(orders, len(counts), axis=0),
        counts=np.tile(counts, (len(orders), 1)),
        blocks=np.full((size, len(scenario.visits)), AT_THE_GATE, np.int32),
        not_before_ms=np.zeros((size, len(scenario.jobs)), np.int64),
        priority=np.zeros(size, np.int8),
        allocation=np.zeros(size, np.int8),
    )


def least_makespan_s(model, seeds=(0,)):
    """Over every plan, of its mean over the seeds."""
    plans = every_plan(model)
    with LocalEvaluator(model, 1) as evaluator:
        return np.mean([evaluator.evaluate(plans, seed).makespan_s for seed in seeds], axis=0).min()


def shuttle(*, trucks, jobs, slots=None, quay_s=0, **tables):
    """A yard crane Y with lifts of 100 s, 10 s from the trucks' home Q and from both gates. No headways."""
    nodes = [
        {"id": "Y", "kind": "yard_crane", "service_s": 100, "slots": slots},
        {"id": "Q", "kind": "quay_crane", "service_s": quay_s, "slots": 1},
        {"id": "in", "kind": "gate_in"},
        {"id": "out", "kind": "gate_out"},
    ]
    lanes = ("Q", "Y"), ("Y", "Q"), ("in", "Y"), ("Y", "out")
    arcs = [{"from": a, "to": b, "travel_s": 10, "capacity": 9} for a, b in lanes]
    return parse_scenario(
        {
            "terminal": {"nodes": nodes, "arcs": arcs},
            "fleet": [{"id": f"T{n}", "home": "Q"} for n in range(trucks)],
            "jobs": [{"id": f"J{n}", "pickup": "Y"} for n in range(jobs)] if isinstance(jobs, int) else jobs,
            "rules": {"headway_s": dict.fromkeys(["internal", "mixed", "external"], 0)},
            **tables,
        }
    )
