"""However odd the feed and the requests, the state makes a scenario, a snapshot and a plan that run to their end."""

import random
from contextlib import suppress
from typing import get_args

import pytest

from tests.generated import generated
from tests.twin.rig import Rig
from yardtwin.feed import events as e
from yardtwin.simulation import run_model
from yardtwin.terminal import InputError
from yardtwin.terminal.checks.parsing import parse_scenario, parse_snapshot
from yardtwin.terminal.snapshot import Activity, Stage
from yardtwin.twin import commands as c
from yardtwin.twin.errors import ConflictError
from yardtwin.twin.journal import Journal
from yardtwin.twin.running import describing


class Chaos:
    def __init__(self, seed, journal=None):
        self.rng, self.scenario = random.Random(seed), generated(seed, chance=True)
        self.rig = Rig(len(self.scenario.fleet), journal, scenario=self.scenario)
        self.rig.twin.facts.layout.scenario = self.rig.twin.facts.layout.scenario.replace(
            arrivals=self.scenario.arrivals
        )
        self.now_s = self.rng.choice([0, 0, 3e8])
        self.nodes = [node.id for node in self.scenario.terminal.nodes]
        self.jobs = [job.id for job in self.scenario.jobs] + ["stray"]
        self.visits = [visit.id for visit in self.scenario.visits] + ["~1.1", "_1.1"]
        for job in self.scenario.jobs:
            self.ask(c.AddJobs, jobs=[job.replace(release_s=job.release_s + self.now_s)])

    def ask(self, kind, **fields):
        with suppress(InputError, ConflictError):
            self.rig.send(kind, **fields)

    def maybe(self, values):
        return self.rng.choice([None, self.rng.choice(values)])

    def act(self):
        pick, terminal = self.rng.choice, self.scenario.terminal
        self.now_s += pick([0, 1, 5, 30, 100])
        time_s = max(0, self.now_s - pick([0, 0, 0, 40]))
        own = pick(self.scenario.fleet).id
        truck, arc, job = pick([own, pick(self.visits)]), pick(terminal.arcs), self.maybe(self.jobs)
        crane = pick(terminal.ids_of("yard_crane") + terminal.ids_of("quay_crane"))
        gate, stage, until_s = pick(terminal.ids_of("gate_in")), self.maybe(get_args(Stage)), self.maybe([time_s + 90])
        word = {"activity": pick(get_args(Activity)), "job": job, "stage": stage, "stop": self.maybe(self.nodes)}
        events = [
            e.Position(time_s, truck, pick([crane, pick(self.nodes)]), **pick([{}, word])),
            e.Position(time_s, truck, arc.target, arc.source, self.rng.random(), **pick([{}, word])),
            e.Lift(time_s, pick([crane, crane, pick(self.nodes)]), truck, pick([True, False]), job, stage),
            e.GateIn(time_s, pick(self.visits), gate),
        ]
        rarer = [
            e.GateOut(time_s, pick(self.visits), pick(terminal.ids_of("gate_out"))),
            e.Presence(time_s, truck, pick(["online", "online", "stale"])),
            e.CraneStatus(time_s, crane, pick([True, False]), until_s),
            e.LaneStatus(time_s, arc.source, arc.target, pick([True, False]), until_s),
            e.TruckStatus(time_s, own, pick([True, False]), until_s),
        ]
        self.rig.feed(pick(events * 3 + rarer))
        visit = pick([*self.scenario.visits, {"id": pick(self.visits)}])
        ahead = {"id": pick(self.visits), "arrival_s": self.now_s + pick([150, 5000])}
        requests = [
            (c.GateIn, {"visit": ahead, "gate": gate}),
            (c.GateOut, {"visit": pick(self.visits), "time_s": max(0, self.now_s + pick([-500, 500]))}),
            (c.CancelJob, {"job": pick(self.jobs), "force": True}),
            (c.PinJob, {"job": pick(self.jobs), "truck": own}),
            (c.ChangeJob, {"job": {"id": pick(self.jobs), "pickup": crane, "after": job}}),
            (c.AnnounceVisit, {"visit": visit}),
            (c.GateIn, {"visit": visit, "gate": gate}),
        ]
        if self.rng.random() < 0.3:
            kind, fields = pick(requests)
            self.ask(kind, **fields)

    def check(self):
        twin, state = self.rig.twin, self.rig.state
        problem = twin.planner.problem()
        scenario = parse_scenario(problem.scenario.to_data())
        parse_snapshot(problem.snapshot.to_data(), scenario)
        run_model(problem.model, problem.plan_of(state.plan))
        held = [(job, t.id) for t in state.fleet.values() for job in (t.job, t.next_job) if job]
        assert sorted(held) == sorted((name, live.truck) for name, live in state.jobs.items() if live.truck)
        tasks = [task.job for instruction in twin.instructions.standing.values() for task in instruction.tasks]
        assert sorted(tasks) == sorted(job for job, _ in held)
        assert "planner" not in twin.decisions.degraded
        describing.state_of(twin, describing.status_of(twin))


@pytest.mark.parametrize("seed", range(15))
def test_any_feed_gives_a_problem_that_runs(seed):
    chaos = Chaos(seed)
    for _ in range(6):
        for _ in range(12):
            chaos.act()
        chaos.check()


@pytest.mark.parametrize("seed", range(5))
def test_all_work_is_in_the_journal_after_every_commit(seed, tmp_path):
    with Journal(tmp_path / "journal") as journal:
        chaos = Chaos(seed, journal)
        for _ in range(60):
            chaos.act()
    with Journal(tmp_path / "journal") as journal:
        before, after = chaos.rig.state, Rig(99, journal, scenario=chaos.scenario).state
    assert [(job.job.to_data(), job.truck, job.pin) for job in after.jobs.values()] == [
        (job.job.to_data(), job.truck, job.pin) for job in before.jobs.values()
    ]
    assert {t.id: t.stage for t in after.trucks} == {t.id: t.stage for t in before.trucks}
    assert (after.expected.keys(), after.outages, after.totals) == (
        before.expected.keys(),
        before.outages,
        before.totals,
    )
