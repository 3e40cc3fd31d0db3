"""The index and the held work are mended change by change. They must equal what a walk through all the jobs gives."""

import random
from contextlib import suppress

import pytest

from tests.twin.rig import Rig
from yardtwin.feed.events import Fitness, Lift, Tick
from yardtwin.terminal import InputError
from yardtwin.twin import commands as c
from yardtwin.twin.errors import ConflictError
from yardtwin.twin.planning import holding
from yardtwin.twin.running.preview import question_of

BLOCKS, CRANES, SHIPS = ["CY1", "CY2", "CY3"], ["Q1", "Q2"], [None, "Anna", "Berta"]


def any_job(draw, name, state):
    ends = [draw.choice(BLOCKS), draw.choice(CRANES)]
    draw.shuffle(ends)
    after = draw.choice([None, *state.jobs])
    release_s = draw.choice([0, 0, state.now_s + 900])
    return {
        "id": name,
        "pickup": ends[0],
        "dropoff": ends[1],
        "after": after,
        "release_s": release_s,
        "ship": draw.choice(SHIPS),
    }


def any_change(draw, rig, number):
    state = rig.state
    job, truck = draw.choice([*state.jobs] or ["none"]), draw.choice(list(state.fleet.values()))
    crane, yes = draw.choice(CRANES), draw.random() < 0.5
    at_crane = [name for name, live in state.jobs.items() if crane in (live.job.pickup, live.job.dropoff)]
    changes = [
        *[lambda: rig.add(any_job(draw, f"J{number}", state))] * 5,
        *[lambda: rig.send(c.ChangeJob, job=any_job(draw, job, state))] * 2,
        lambda: rig.send(c.CancelJob, job=job, force=True),
        lambda: rig.send(c.FinishJob, job=job),
        lambda: rig.send(c.PinJob, job=job, truck=truck.id if yes else None),
        lambda: rig.send(c.SetWorkOrder, crane=crane, order=draw.sample(at_crane, len(at_crane) // (1 + yes))),
        lambda: rig.send(c.SetCrane, crane=draw.choice(BLOCKS + CRANES), down=yes),
        lambda: rig.send(c.AnnounceShip, ship={"id": draw.choice(SHIPS[1:]), "berth_s": state.now_s + 2000 * yes}),
        lambda: rig.feed(Fitness(state.now_s, truck.id, "paused" if yes else None)),
        *[lambda: truck.job and rig.feed(Lift(state.now_s + 1, state.stop_of(truck), truck.id, True, truck.job))] * 2,
    ]
    with suppress(InputError, ConflictError):
        draw.choice(changes)()


def held_by_a_walk(facts):
    state, holds, stuck = facts.state, holding._Holds(facts, facts.layout.reach), {}
    for live in facts.index.in_order():
        cause = stuck.get(live.job.after)
        if why := holds.own_reason(live):
            stuck[live.job.id] = why
        elif cause and holds.waits_for(live, state.jobs[live.job.after]):
            stuck[live.job.id] = (
                cause if cause.startswith("it follows") else f"it follows {live.job.after}, and {cause}"
            )
    aboard = {t.job for t in state.fleet.values() if t.is_loaded or (t.job and state.is_away(t))}
    return {job: why for job, why in stuck.items() if job not in aboard}


@pytest.mark.parametrize("seed", range(6))
def test_after_any_changes(seed, monkeypatch):
    monkeypatch.setattr(holding, "_FEW", 5 if seed % 2 else 1000)
    draw, rig = random.Random(seed), Rig(trucks=3)
    facts, jobs = rig.twin.facts, rig.state.jobs
    rig.park()
    for number in range(150):
        any_change(draw, rig, number)
        rig.feed(Tick(rig.state.now_s + 2))
        index, order = facts.index, [live.job.id for live in facts.index.in_order()]
        assert sorted(order) == sorted(jobs) == index.ids_after("", 1000)
        for name, live in jobs.items():
            assert live.job.after not in jobs or order.index(live.job.after) < order.index(name)
            assert index.rank_of(name)[0] >= max(live.release_s, rig.state.berth_s(live))
            assert {f.job.id for f in index.followers_of(name)} == {n for n, f in jobs.items() if f.job.after == name}
        assert index.of_ship("Anna") == [live for live in jobs.values() if live.job.ship == "Anna"]
        assert {live.job.id for live in index.pinned()} == {name for name, live in jobs.items() if live.pin}
        assert holding.held_jobs(facts, facts.layout.reach) == held_by_a_walk(facts)


def test_a_circle_is_refused_however_long():
    rig = Rig()
    rig.add(
        *({"id": f"J{n}", "pickup": "Q1", "dropoff": "CY1", "after": f"J{n - 1}" if n else None} for n in range(50))
    )
    with pytest.raises(InputError, match="circle"):
        rig.send(c.ChangeJob, job={"id": "J3", "pickup": "Q1", "dropoff": "CY1", "after": "J49"})


def test_a_preview_changes_none_of_the_twins_jobs():
    rig = Rig(plans=True)
    rig.add(*({"id": f"J{n}", "pickup": "Q1", "dropoff": "CY1", "after": f"J{n - 1}" if n else None} for n in range(9)))
    before = repr(rig.state.jobs), list(rig.twin.facts.index.in_order())
    commands = [c.CancelJob(job="J4"), c.PinJob(job="J7", truck="ACT1"), c.SetWorkOrder(crane="Q1", order=("J8", "J6"))]
    question_of(rig.twin, commands)
    assert (repr(rig.state.jobs), list(rig.twin.facts.index.in_order())) == before
