"""Mishaps to mix into a shift in closed loop. Each lasts a while, and all are over by the time that is given."""

import json
import os
from collections import Counter
from contextlib import ExitStack

from tests.twin.mishaps.phases import PHASES, raising
from yardtwin.formats.options import ReadOptions
from yardtwin.native.lists import NONE
from yardtwin.simulation.shared import world as w
from yardtwin.twin import commands as c
from yardtwin.twin.running.work_lists.folder import WorkFolder
from yardtwin.twin.running.work_lists.settings import WorkListSettings

_COLUMNS = "id", "pickup", "dropoff", "after", "ship", "release_s"


class Mishaps:
    """`day` has the loop, the emulator's drivers by name, and the scenario."""

    def __init__(self, day, luck, folder):
        self.day, self.luck, self.made = day, luck, Counter()
        self.frozen, self.stuck_percent, self.clock_steps = {}, {}, {}
        self.raised = set()
        self._ends, self._lists, self._look_s = [], folder, 0
        self._kinds = [self.freeze, self.fumble, self.stop_short, self.step_a_clock, self.overlap, self.late_file]
        self._kinds += [self.raise_a_fault] * 2
        self._phases = luck.sample(PHASES, len(PHASES))

    @property
    def now_s(self):
        return self.day.emulator.now_s

    def begin_one(self):
        (kind := self.luck.choice(self._kinds))()
        self.made[kind.__name__] += 1

    def end_those_due(self):
        due, self._ends = ([end for end in self._ends if (end[0] <= self.now_s) == is_due] for is_due in (True, False))
        for _, end in due:
            end()

    def _for(self, least_s, most_s, end):
        self._ends.append((self.now_s + self.luck.randrange(least_s, most_s), end))

    def freeze(self):
        """A truck takes up its instructions and does not set off. Half of them say that they have the job in hand."""
        if (name := self.luck.choice(list(self.day.drivers))) not in self.frozen:
            self.frozen[name] = self.luck.random() < 0.5
            self._for(100, 500, lambda: self._thaw(name))

    def _thaw(self, name):
        del self.frozen[name]
        if told := self.day.loop.twin.instructions.standing.get(name):
            self.day.drivers[name].sequence = None
            self.day.radio.append(told)

    def fumble(self):
        """A pick fails, and the vehicle gives its job up."""
        waiting = [d for d in self.day.drivers.values() if d.state.job != NONE and d.state.activity == w.QUEUED]
        if empty := [driver for driver in waiting if not driver.is_loaded]:
            self.luck.choice(empty).drop_job(1000 * self.now_s)

    def stop_short(self):
        """The next truck to charge shows no more than it had when it was plugged in."""
        self.stuck_percent[None] = None

    def step_a_clock(self):
        """That of the twin's machine, or of one truck."""
        whose = self.luck.choice([None, *self.day.drivers])
        self.clock_steps[whose] = self.luck.choice([-900, 900, 86_400])
        self._for(2, 20, lambda: self.clock_steps.pop(whose, None))

    def overlap(self):
        """An outage by request, of something that the feed also reports down at some time."""
        other = self.luck.choice(self.day.scenario.disruptions[:2])
        cause = f"repair {self.now_s}"

        def call_off():
            assert cause in self.day.loop.twin.state.outage("crane_down", other.crane).causes
            self.day.changes.send(c.SetCrane(crane=other.crane, down=False, cause=cause))

        self.day.changes.send(c.SetCrane(crane=other.crane, down=True, cause=cause))
        self._for(60, 400, call_off)

    def raise_a_fault(self):
        if self._phases and not self.raised:
            stack, phase = ExitStack(), self._phases.pop()
            stack.enter_context(raising(self.day.loop.twin, phase))
            stack.callback(self.raised.discard, phase)
            self.raised.add(phase)
            self.made[phase] += 1
            self._for(5, 120, stack.close)

    def first_list(self):
        """The twin's own jobs as a work list, which changes nothing."""
        self._lists.mkdir()
        jobs = [live.job.replace(release_s=live.release_s) for live in self.day.loop.twin.state.jobs.values()]
        rows = [_COLUMNS, *([getattr(job, column) or "" for column in _COLUMNS] for job in jobs)]
        self._rows = [",".join(map(str, row)) for row in rows]
        self._drop(self._rows, date_s=1_000_000)

    def late_file(self):
        """Half of the first list, dated an hour before it."""
        jobs = self.day.loop.twin.state.jobs
        before = {name: live.job for name, live in jobs.items()}
        self._drop(self._rows[::2], date_s=1_000_000 - 3600)
        assert {name: live.job for name, live in jobs.items()} == before

    def _drop(self, rows, date_s):
        path = self._lists / f"{self.now_s}.csv"
        path.write_text("\n".join([*rows, "END", ""]))
        os.utime(path, (date_s, date_s))
        folder = WorkFolder(WorkListSettings(self._lists), ReadOptions(), lambda work: work(self.day.loop.twin))
        for _ in range(2):
            self._look_s += 1000
            folder.look(self._look_s)

    def as_heard(self, instruction):
        """By its truck. One that is at work finishes what it has in hand."""
        driver = self.day.drivers.get(instruction.truck)
        if instruction.truck not in self.frozen:
            return instruction
        in_hand = self.day.scenario.jobs[driver.state.job].id if driver.state.job != NONE else None
        return instruction.replace(tasks=tuple(task for task in instruction.tasks if task.job == in_hand))

    def as_received(self, messages):
        """By the twin."""
        if not (self.frozen or self.stuck_percent or self.clock_steps):
            return messages
        step_s = self.clock_steps.get(None, 0)
        return [self._position(message)._replace(received_s=message.received_s + step_s) for message in messages]

    def _position(self, message):
        *_, name, kind = message.topic.split("/")
        if kind != "position" or name not in self.day.drivers:
            return message
        fields = json.loads(message.payload)
        fields["time_s"] = max(0, fields["time_s"] + self.clock_steps.get(name, 0))
        told = self.day.loop.twin.instructions.standing.get(name)
        if self.frozen.get(name) and fields["activity"] == "parked" and told and told.tasks:
            fields |= {"activity": "standing", "job": told.tasks[0].job, "stage": "pickup"}
        if fields.get("charging") and self.stuck_percent.pop(None, 0) is None:
            self.stuck_percent[name] = fields["battery_percent"]
            self.made["a charger stopped"] += 1
        if name in self.stuck_percent:
            if told and told.charge and fields["activity"] == "parked":
                fields |= {"battery_percent": self.stuck_percent[name], "charging": True}
            else:
                del self.stuck_percent[name]
        return message._replace(payload=json.dumps(fields).encode())
