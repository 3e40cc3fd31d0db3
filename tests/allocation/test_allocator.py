import random

import pytest
import simpy

from tests.small import small
from yardtwin.allocation import Allocator, Candidate, CraneWork
from yardtwin.terminal import InputError, Visit

CRANE = {"slots": 2, "service_s": 120}
ALLOCATOR = Allocator(small("I Y1 100, I Y2 300, Y1 Y2 50, Y1 O 10, Y2 O 10", {"Y1": CRANE, "Y2": CRANE}).terminal)
ANY = Visit(id="V", arrival_s=0)


def test_with_no_waits_the_nearer_crane_wins():
    assert ALLOCATOR.rank(ANY, "I", {}) == [Candidate("Y1", 100, 0, 0, 230), Candidate("Y2", 150, 0, 0, 280)]


def test_confirmed_tentative_and_future_work_all_count():
    work = CraneWork(lifts_end_s=(20, 110), queued=1, external_due_s=(90,), internal_due_s=(95, 150))
    # The slots come free at 260 s and 230 s; the truck due at 150 s then starts at 260 s, not 230 s.
    assert ALLOCATOR.rank(ANY, "I", {"Y1": work})[1] == Candidate("Y1", 100, 130, 30, 360)


def test_the_rules_differ_over_a_short_wait():
    work = {"Y1": CraneWork(down_for_s=110)}
    assert ALLOCATOR.rank(ANY, "I", work)[0].crane == "Y2"
    assert ALLOCATOR.rank(ANY, "I", work, "least_delay")[0].crane == "Y1"


def test_least_delay_drives_50_s_further_to_save_a_wait_of_20_s():
    assert ALLOCATOR.rank(ANY, "I", {"Y1": CraneWork(down_for_s=120)}, "least_delay")[0].crane == "Y2"


def test_a_visit_that_collects():
    assert ALLOCATOR.rank(Visit(id="V", arrival_s=0, collect="Y2"), "I", {}) == [Candidate("Y2", 150, 0, 0, 280)]
    both = Visit(id="V", arrival_s=0, deliver="any", collect="Y1")
    assert ALLOCATOR.rank(both, "I", {}) == [Candidate("Y1", 100, 0, 0, 350)]


def starts_in_simpy(arrivals_s):
    env, starts = simpy.Environment(), {}
    crane = simpy.Resource(env, 2)

    def truck(arrival_s):
        yield env.timeout(arrival_s)
        with crane.request() as slot:
            yield slot
            starts[arrival_s] = env.now
            yield env.timeout(120)

    for arrival_s in arrivals_s:
        env.process(truck(arrival_s))
    env.run()
    return starts


@pytest.mark.parametrize("seed", range(20))
def test_the_forecast_matches_a_simulated_queue(seed):
    due_s = random.Random(seed).sample(range(1, 300, 2), seed % 9)
    without, with_truck = starts_in_simpy(due_s), starts_in_simpy([*due_s, 100])
    visit = Visit(id="V", arrival_s=0, deliver=("Y1",))
    (candidate,) = ALLOCATOR.rank(visit, "I", {"Y1": CraneWork(external_due_s=tuple(due_s))})
    assert candidate.wait_s == with_truck[100] - 100
    assert candidate.delay_s == sum(with_truck[time_s] - without[time_s] for time_s in due_s)


@pytest.mark.parametrize(
    ("node", "work", "message"),
    [
        ("X", {}, "node: unknown node 'X'"),
        ("O", {}, "node: the truck cannot reach any"),
        ("I", {"O": CraneWork()}, "work.O: 'O' is a gate_out node"),
        ("I", {"Y1": CraneWork(queued=-1)}, "work.Y1: a crane has from 0"),
        ("I", {"Y1": CraneWork(queued=10**6)}, "work.Y1: a crane has from 0"),
        ("I", {"Y1": CraneWork(lifts_end_s=(float("nan"),))}, "work.Y1: times are from 0"),
    ],
)
def test_bad_arguments_are_named(node, work, message):
    with pytest.raises(InputError, match=message):
        ALLOCATOR.rank(ANY, node, work)
