"""A twin driven by hand, on the appendix's terminal."""

import json
from dataclasses import replace

from yardtwin import formats
from yardtwin.emulator import briefing
from yardtwin.feed.events import Position, Tick
from yardtwin.twin import commands as c
from yardtwin.twin.core import Twin
from yardtwin.twin.errors import ServiceDownError
from yardtwin.twin.journal import Journal
from yardtwin.twin.planning.background import DelayedExecutor
from yardtwin.twin.running import describing
from yardtwin.twin.services import LocalServices
from yardtwin.twin.settings import TwinSettings

APPENDIX = formats.load("appendix")
QUICK = TwinSettings(search_evaluations=10, draws=2, replan_gap_s=300, replan_every_s=3000, forecast_every_s=3000)


def load(name, **fields):
    return {"id": name, "pickup": "CY1", "dropoff": "Q1"} | fields


def discharge(name, **fields):
    return {"id": name, "pickup": "Q1", "dropoff": "CY1"} | fields


class Failing(LocalServices):
    """The services named in `down` do not answer."""

    def __init__(self, scenario, *down):
        super().__init__(scenario)
        self.down = set(down)

    def __getattribute__(self, name):
        services = {"routes": "routing", "rank": "allocation", "optimize": "optimization"}
        services |= {"plan_window": "optimization"}
        service = (services | {"evaluate": "simulation", "simulate": "simulation", "rank_dropoffs": "allocation"}).get(
            name
        )
        if service is None or service not in self.down:
            return super().__getattribute__(name)

        def fail(*_, **__):
            raise ServiceDownError(service, "it is switched off")

        return fail


def raise_again():
    """The twin goes on after a fault of its own, which would hide it from a test."""
    raise


class Rig:
    """Without `plans`, there is no search and the simple rule dispatches, which makes the outcome easy to tell."""

    def __init__(self, trucks=2, journal=None, plans=False, scenario=APPENDIX, **settings):
        scenario = briefing(scenario).replace(fleet=scenario.fleet[:trucks])
        self.services = Failing(scenario, *([] if plans else ["optimization", "simulation"]))
        self.executor = DelayedExecutor(2 if plans else 0)
        self.twin = Twin(scenario, replace(QUICK, **settings), self.services, self.executor, journal)
        self.state, self.told = self.twin.state, {}
        self.twin.faults.on_fault = raise_again
        self._again = lambda journal: Rig(trucks, journal, plans, scenario, **settings)

    def killed(self):
        """The twin that starts on the journal as it now is."""
        self.twin.journal.close()
        rig = self._again(Journal(self.twin.journal.path))
        rig.feed()
        return rig

    def send(self, kind, request_id="", **fields):
        answer = self.twin.command(request_id, kind.model_validate(fields))
        self.feed()
        return answer

    def add(self, *jobs):
        """Each is "id pickup" or a dict."""
        rows = [dict(zip(("id", "pickup"), job.split(), strict=True)) if isinstance(job, str) else job for job in jobs]
        self.send(c.AddJobs, jobs=rows)

    def feed(self, *events):
        self.twin.take(events)
        for _ in range(2):
            self.executor.deliver(self.state.now_s)
            self.twin.decide()
        self.told |= self.twin.commit().instructions

    def park(self, time_s=0):
        self.feed(*(Position(time_s, name, t.home, activity="parked") for name, t in self.state.fleet.items()))
        self.feed(Tick(time_s + 1))

    def drive(self, time_s, truck, job, stage="pickup"):
        self.feed(Position(time_s, truck, "29", "Q1", 0.5, activity="driving", job=job, stage=stage))

    def view(self):
        return describing.state_of(self.twin, describing.status_of(self.twin))

    def truck(self, name):
        return next(truck for truck in self.view().trucks if truck.id == name)

    def job(self, name):
        return next(job for job in describing.jobs_of(self.state) if job.id == name)

    def logged(self, kind):
        return [json.loads(row) for row in self.twin.journal.latest(kind, 1000)]

    def tasks(self, truck):
        return [task.job for task in self.told[truck].tasks]

    def notices(self, kind):
        return {notice.subject: notice for notice in self.twin.waits.notices if notice.kind == kind}

    def reasons(self, kind):
        return [decision.reason for decision in self.twin.decisions.recent if decision.kind == kind]


def edited(change):
    """A network that passes each message's topic and fields through `change`, and loses it on None."""

    def tap(messages):
        changed = ((message, change(message.topic, json.loads(message.payload))) for message in messages)
        return [message._replace(payload=json.dumps(data).encode()) for message, data in changed if data is not None]

    return tap
