import math
import random
from collections import defaultdict

import pytest

from tests.feed.orders.yards import ListedYard, ladder, scenario_of, tight, two_way
from yardtwin.feed.order_settings import OrderSettings
from yardtwin.feed.orders import traffic
from yardtwin.feed.orders.roads import Roads


def busy(seed, **options):
    options |= {"waiting_points": True, "clear_m": 4} if seed % 4 == 2 else {}
    yard = ListedYard(tight(seed), 2 + seed % 2, seed=seed, **options)
    cranes = yard.scenario.terminal.ids_of("yard_crane")
    for name in yard.vehicles:
        for number in range(3):
            yard.give(name, f"{name}-{number}", yard.rng.choice(cranes), yard.rng.choice(cranes))
    return yard


def lifts_of(tasks):
    return [lift for task in tasks for lift in (("pick", task.pickup, task.job), ("drop", task.dropoff, task.job))]


def check_calm(seed):
    yard = busy(seed, detour_after_s=86_400)
    expected = {name: lifts_of(tasks) for name, tasks in yard.jobs.items()}
    yard.finish(3000)
    assert {name: vehicle.lifts for name, vehicle in yard.vehicles.items()} == expected
    assert yard.rejected == []


def check_troubled(seed):
    """Messages are lost, lanes close, drop-offs change, and vehicles and the twin restart."""
    yard, rng = busy(seed, loss=0.1), random.Random(seed)
    jobs = {name: [task.job for task in tasks] for name, tasks in yard.jobs.items()}
    for _ in range(25):
        yard.wait(rng.randint(1, 12))
        vehicle, trouble = rng.choice(list(yard.vehicles.values())), rng.randrange(5)
        tasks = yard.jobs[vehicle.name]
        if trouble == 0:
            yard.closed = {rng.choice(list(yard.arcs))}
        elif trouble == 1:
            yard.restart()
        elif trouble == 2:
            vehicle.restart()
        elif trouble == 3:
            vehicle.clear()
        elif tasks:
            tasks[0] = tasks[0].replace(dropoff=rng.choice(yard.scenario.terminal.ids_of("yard_crane")))
    yard.closed = set()
    yard.finish(5000)
    for name, vehicle in yard.vehicles.items():
        assert [(kind, job) for kind, _, job in vehicle.lifts] == [(k, j) for j in jobs[name] for k in ("pick", "drop")]


@pytest.mark.parametrize("seed", range(9))
def test_vehicles_on_tight_layouts_never_overfill_a_place_or_lock_up(seed):
    check_calm(seed)


@pytest.mark.parametrize("seed", range(4))
def test_every_lift_happens_once_whatever_goes_wrong(seed):
    check_troubled(seed)


@pytest.mark.slow
def test_many_more_layouts():
    for seed in range(100, 136):
        check_calm(seed)
        check_troubled(seed)


def test_capacities_alone_would_lock_these_layouts_up(monkeypatch):
    monkeypatch.setattr(traffic, "locked_in", lambda *_: frozenset())
    with pytest.raises(AssertionError, match="V1"):
        busy(3).finish(600)


def test_vehicles_that_meet_need_a_siding():
    paths, capacity = {"east": tuple("abcde"), "west": tuple("edcba")}, defaultdict(lambda: 1)
    assert traffic.locked_in(paths, capacity) == {"east", "west"}
    for room in (2, math.inf):
        assert traffic.locked_in(paths, defaultdict(lambda: 1, c=room)) == set()


@pytest.mark.parametrize(("waiting_points", "most"), [(False, 1), (True, 3)])
def test_waiting_points_let_vehicles_share_a_lane(waiting_points, most):
    points = {"A": (0, 0), "j": (10, 0), "k": (210, 0), "B": (220, 0)}
    scenario = scenario_of(points, two_way(points), {"A": 1, "B": 1}, "AAAAAA", arc_capacity=4)
    yard, counts = ListedYard(scenario, waiting_points=waiting_points, base_s=3), set()
    for name in yard.vehicles:
        yard.give(name, name, "A", "B")
    while any(yard.jobs.values()):
        yard.step()
        counts.add(sum(10 < vehicle.point[0] < 210 for vehicle in yard.vehicles.values()))
    assert (max(counts), yard.rejected) == (most, [])


def test_waiting_points_lie_on_the_bends_and_close_with_their_lane():
    scenario = scenario_of({"A": (0, 0), "B": (60, 0)}, two_way("AB"), {"A": 1, "B": 1}, "A", arc_capacity=3)
    arcs = tuple(arc.replace(bends=((0, 15), (60, 15))) for arc in scenario.terminal.arcs[:1])
    roads = Roads(scenario.terminal.replace(arcs=arcs), (), OrderSettings(name="vda5050-2", waiting_points=True))
    assert [roads.points[node] for node in roads.along("AB")] == [(0, 0), (15, 15), (45, 15), (60, 0)]
    assert [arc.bends for arc in roads.arcs.values()] == [((0, 15),), (), ((60, 15),)]
    assert roads.entry_of(("A", "B")) == ("A", "A-B.1")


def test_one_vehicle_follows_another_without_waiting_for_its_whole_way():
    yard = ListedYard(ladder("AA"), base_s=1)
    for name in yard.vehicles:
        yard.give(name, name, "A", "B")
    yard.until(lambda: all(v.driving for v in yard.vehicles.values()))
    assert not any("B" in vehicle.visited for vehicle in yard.vehicles.values())
