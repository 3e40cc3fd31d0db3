"""Shifts in closed loop during which the work, the fleet and the twin's own process change at random.

Each day is played without and with mishaps. `YARDTWIN_DAYS=200` runs that many seeds.
"""

import json
import os
import random
import sys
from collections import Counter, deque
from contextlib import suppress
from dataclasses import replace

import pytest

from tests.support import seeds
from tests.twin.mishaps.mixed import Mishaps
from tests.twin.mishaps.phases import PHASES
from tests.twin.rig import QUICK
from yardtwin.emulator import EmulatorSettings, briefing
from yardtwin.emulator.changes import WorkChanges
from yardtwin.emulator.loop import ClosedLoop
from yardtwin.native.lists import NONE
from yardtwin.simulation.shared import world as w
from yardtwin.terminal import Disruption
from yardtwin.terminal.building.shifts import shift_scenario
from yardtwin.terminal.building.yards import YardOptions, with_yard
from yardtwin.terminal.checks.trace import trace_faults
from yardtwin.terminal.ships import berths_s
from yardtwin.twin import commands as c
from yardtwin.twin.errors import ConflictError
from yardtwin.twin.journal import Journal
from yardtwin.twin.running import describing
from yardtwin.twin.running.stepped import SteppedTwin

CHANGES_END_S = 1500
NOTICE_S = 600
DAYS = int(os.environ.get("YARDTWIN_DAYS", 9))
IMPATIENT = replace(QUICK, reclaim_after_s=120)
EXPLAINED_WITHIN_S = 600
"""A truck that stands in traffic is shown after four times `reclaim_after_s`, and a crane after four lifts' time."""


def troubled(seed):
    luck = random.Random(seed)
    sizes = {"rows": 2, "columns": 2, "yard_cranes": 3, "quay_cranes": 2, "cranes_per_ship": 1, "ships": 3}
    scenario = shift_scenario(seed, hours=0.5, trucks=7, jobs=30, visits=4, **sizes)
    terminal, lane = scenario.terminal, luck.choice(scenario.terminal.arcs)
    subjects = [
        {"kind": "crane_down", "crane": luck.choice(terminal.ids_of("yard_crane"))},
        {"kind": "crane_down", "crane": luck.choice(terminal.ids_of("quay_crane"))},
        {"kind": "lane_closed", "source": lane.source, "target": lane.target},
        {"kind": "truck_out", "truck": luck.choice(scenario.fleet).id},
    ]
    starts_s = [luck.randrange(CHANGES_END_S) for _ in subjects]
    periods = [{"start_s": start_s, "end_s": start_s + luck.randrange(60, 900)} for start_s in starts_s]
    return scenario.replace(disruptions=tuple(Disruption(**a, **b) for a, b in zip(subjects, periods, strict=True)))


class Day:
    def __init__(self, seed, path, with_mishaps=False):
        self.luck, self.path, self.scenario = random.Random(seed), path, troubled(seed)
        self.with_mishaps, self.settings = with_mishaps, IMPATIENT if with_mishaps else QUICK
        if with_mishaps and seed % 4 < 2:
            self.scenario = with_yard(self.scenario, YardOptions(battery_kwh=100), seed)
        self.mishaps = Mishaps(self, random.Random(f"{seed} mishaps"), path.with_name("lists"))
        self.moved_s = {}
        terminal = EmulatorSettings(seed=seed, gps_sd_m=0, report_s=4, notice_s=NOTICE_S)
        self.loop = ClosedLoop(self.scenario, self.settings, terminal)
        self.emulator, self.changes = self.loop.emulator, WorkChanges(self.loop.emulator, self.loop)
        self.drivers = dict(zip((truck.id for truck in self.scenario.fleet), self.emulator.yard.drivers, strict=False))
        self.berths_s, self.idle_s, self.retired = berths_s(self.scenario), Counter(), set()
        self.cancelled, self.by_hand, self.made = set(), set(), Counter()
        # With slow radio, a crane can overtake a change.
        self.radio, self.delay_s = deque(), 8 * (seed % 2)
        self.failures = 0
        self.start_twin()

    def start_twin(self):
        self.failures += self.loop.twin.decisions.counts["failures"]
        self.loop.twin.journal.close()
        self.loop.stepped = SteppedTwin(
            briefing(self.scenario), self.settings, journal=Journal(self.path), send=self.radio.append
        )
        self.loop.twin.faults.on_fault = self.note_fault

    def note_fault(self):
        """Only one that a mishap has raised may be gone on from."""
        if not isinstance(error := sys.exception(), ZeroDivisionError) or str(error) not in PHASES:
            raise error

    def step(self, tap=list):
        while self.radio and self.radio[0].time_s + self.delay_s <= self.emulator.now_s:
            self.emulator.instruct(self.mishaps.as_heard(self.radio.popleft()))
        self.loop.step(lambda messages: tap(self.mishaps.as_received(messages)))

    def play(self):
        kinds = [self.redirect, self.cancel, self.finish, self.reorder, self.switch_mode, self.change_fleet, self.kill]
        self.step()
        if self.with_mishaps:
            self.mishaps.first_list()
        while not self.emulator.finished:
            assert self.emulator.now_s < 12_000, "the shift does not end"
            self.step()
            self.check_loaded_trucks()
            if not self.with_mishaps:
                self.check_idle_trucks()
            self.check_that_each_job_moves_or_has_a_reason()
            self.mishaps.end_those_due()
            if self.with_mishaps and self.emulator.now_s < CHANGES_END_S and self.mishaps.luck.random() < 1 / 60:
                self.mishaps.begin_one()
            if self.emulator.now_s < CHANGES_END_S and self.luck.random() < 1 / 40:
                with suppress(ConflictError):
                    (kind := self.luck.choice(kinds))()
                    self.made[kind.__name__] += 1
            elif self.emulator.now_s >= CHANGES_END_S:
                self.all_back()
        for _ in range(15):
            self.step()

    def some_job(self):
        """Mostly one that a truck has, as those are the hard ones."""
        live = self.loop.twin.state.jobs
        known = [job for job in self.changes.unfinished() if job.id in live]
        if not known:
            raise ConflictError("there is no work")
        return self.luck.choices(known, [20 if live[job.id].truck else 1 for job in known])[0]

    def some_block(self):
        return self.luck.choice(self.scenario.terminal.ids_of("yard_crane"))

    def redirect(self):
        self.changes.redirect(self.some_job().id, self.some_block())

    def cancel(self):
        self.changes.cancel(name := self.some_job().id, self.luck.choice([None, self.some_block()]))
        self.cancelled.add(name)

    def finish(self):
        if self.changes.finish_by_hand(name := self.some_job().id):
            self.by_hand.add(name)

    def reorder(self):
        crane = self.luck.choice(self.scenario.terminal.ids_of("quay_crane"))
        live = self.loop.twin.state.jobs
        if all(job.id in live for job in self.changes.unfinished()):
            order = sorted(self.changes.to_be_lifted(crane), key=lambda name: self.berths_s[name])
            first = [name for name in order[:4] if self.berths_s[name] == self.berths_s[order[0]]]
            self.changes.reorder(crane, self.luck.sample(first, len(first)) + order[len(first) :])

    def switch_mode(self):
        name = self.luck.choice(list(self.drivers))
        self.changes.set_mode(name, "manual" if self.drivers[name].mode == "automatic" else "automatic")

    def change_fleet(self, truck=None):
        if not truck and "retiring trucks" in self.mishaps.raised:
            raise ConflictError("the request would meet the same fault")
        truck = truck or self.luck.choice(self.scenario.fleet)
        self.changes.send(c.AddTruck(truck=truck) if truck.id in self.retired else c.RetireTruck(truck=truck.id))
        self.retired ^= {truck.id}

    def all_back(self):
        for truck in self.scenario.fleet:
            if self.drivers[truck.id].mode != "automatic":
                self.changes.set_mode(truck.id, "automatic")
            if truck.id in self.retired:
                self.change_fleet(truck)

    def kill(self):
        """Positions are lost while the twin is away. The broker keeps the rest for it."""
        kept = []
        for _ in range(self.luck.randrange(40)):
            self.step(lambda messages: kept.extend(messages) or [])
        self.start_twin()
        self.loop.stepped.take(message for message in kept if not message.topic.endswith(("position", "tick")))
        self.idle_s.clear()
        for _ in range(12):
            self.step()

    def check_loaded_trucks(self):
        for name, driver in self.drivers.items():
            if driver.state.job != NONE and driver.state.stage == w.SECOND_LIFT:
                told = self.loop.twin.instructions.standing[name]
                assert told.tasks[0].job == self.scenario.jobs[driver.state.job].id
                assert told.route[-1:] in ((), (told.tasks[0].dropoff,))

    def check_idle_trucks(self):
        free = [
            name
            for name, driver in self.drivers.items()
            if driver.state.activity == w.PARKED and driver.mode == "automatic" and not driver.state.out_until_ms
        ]
        waiting = set(free) - self.retired
        jobs = list(self.startable()) if waiting else []
        self.idle_s = Counter({(name, job): self.idle_s[name, job] + 1 for name in waiting for job in jobs})
        assert max(self.idle_s.values(), default=0) <= 60, (self.emulator.now_s, self.idle_s)

    def check_that_each_job_moves_or_has_a_reason(self):
        """Moving is judged by the terminal, and a reason by what the twin shows."""
        twin, now_s = self.loop.twin, self.emulator.now_s
        if now_s % 20:
            return
        shown = {notice.subject for notice in twin.waits.notices} | {o.subject[0] for o in twin.state.outages.values()}
        trucks = {truck.id: truck for truck in describing.state_of(twin, describing.status_of(twin)).trucks}
        none_is_free = all(t.job or t.next_job or t.no_work for t in trucks.values() if t.truck_class == "internal")
        real = {self.scenario.jobs[d.state.job].id: d.state for d in self.drivers.values() if d.state.job != NONE}
        for job in describing.jobs_of(twin.state):
            place = (real[job.id].place, real[job.id].stage, real[job.id].activity) if job.id in real else None
            is_given = job.status in ("promised", "under_way")
            has_a_reason = (
                job.held
                or job.after in twin.state.jobs
                or max(job.release_s, self.berths_s[job.id]) > now_s
                or shown & {job.pickup, job.dropoff, "dispatch", "fleet"}
                or (job.truck in shown or trucks[job.truck].no_work if is_given else none_is_free)
            )
            if has_a_reason or self.moved_s.get(job.id, (0, "new"))[1] != place:
                self.moved_s[job.id] = now_s, place
            assert now_s - self.moved_s[job.id][0] <= EXPLAINED_WITHIN_S, (now_s, job)

    def startable(self):
        """Jobs whose turn at the quay has come, between cranes that work, while every lane is open.

        The look-ahead may keep a truck parked rather than add it to a quay crane's queue.
        """
        yard = self.emulator.yard
        queued = {d.state.place for d in self.drivers.values() if d.state.activity == w.QUEUED}
        queued &= {yard.graph.node_index[crane] for crane in self.scenario.terminal.ids_of("quay_crane")}
        world, now_s = self.emulator.yard.world, self.emulator.now_s
        index, progress = self.emulator.yard.graph.node_index, world.jobs["progress"]
        for number, (job, row) in enumerate(zip(self.changes.jobs.values(), world.work.jobs, strict=True)):
            if progress[number] == w.OPEN and (not job.after or progress[row["after"]] >= row["after_progress"]):
                blocked = world.roads.closed_count or world.down_until_ms[[index[job.pickup], index[job.dropoff]]].any()
                blocked = blocked or queued & {index[job.pickup], index[job.dropoff]}
                if not blocked and max(job.release_s, self.berths_s[job.id]) <= now_s:
                    yield job.id


@pytest.mark.parametrize("with_mishaps", [False, True])
@pytest.mark.parametrize("seed", seeds(DAYS, quick=1))
def test_every_job_ends_once_no_container_is_forgotten_and_no_truck_idles_beside_work(seed, with_mishaps, tmp_path):
    day = Day(seed, tmp_path / "journal", with_mishaps)
    day.play()
    with day.loop.twin.journal as journal:
        rows = [json.loads(row) for row in journal.latest("job_ended", 1000)]
    outcomes = [(job.id, "cancelled" if job.id in day.cancelled else "done") for job in day.scenario.jobs]
    assert {(row["id"], row["outcome"]) for row in rows} == set(outcomes)
    assert max(Counter(row["id"] for row in rows if row["outcome"] == "done").values()) == 1
    assert (day.loop.twin.state.jobs, day.emulator.office.refusals) == ({}, [])
    assert day.made.total() > 10
    assert day.mishaps.made.total() > 5 or not with_mishaps
    stops = [stop for truck, stops in day.emulator.result().trucks.items() if truck in day.drivers for stop in stops]
    for row in {row["id"]: row for row in rows}.values():
        lifts = sorted((lift.start_s, s.node) for s in stops for lift in s.handling or () if lift.ref == row["id"])
        whole = [row["pickup"], row["dropoff"]]
        allowed = (
            [[], whole[:1]] if row["id"] in day.by_hand else [[], whole] if row["id"] in day.cancelled else [whole]
        )
        assert [node for _, node in lifts] in allowed
        assert row["id"] in day.cancelled or day.delay_s or row["dropoff"] == day.changes.jobs[row["id"]].dropoff
    # The planner counts a fault that was raised in it among its own failures.
    assert day.failures + day.loop.twin.decisions.counts["failures"] == 0 or day.mishaps.made["fitting the plan"]


def test_work_that_is_handed_over_as_it_comes_near_is_all_done_and_never_all_known():
    scenario = troubled(0).replace(disruptions=())
    loop, known = ClosedLoop(scenario, QUICK, EmulatorSettings(gps_sd_m=0, report_s=10, notice_s=120)), []
    result = loop.run(lambda messages: known.append(len(loop.twin.state.jobs)) or messages)
    assert (list(trace_faults(result, loop.emulator.truth)), loop.emulator.office.refusals) == ([], [])
    assert 0 < max(known) < len(scenario.jobs)
    finishes = {name: ship.finish_s for name, ship in loop.twin.state.ships.items()}
    assert finishes == pytest.approx({name: ship.finish_s for name, ship in result.ships.items()})
