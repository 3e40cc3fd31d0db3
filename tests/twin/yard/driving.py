"""A twin on a small yard, with the trucks' and cranes' reports made by hand."""

import json

from tests.twin.rig import Rig
from yardtwin.feed.events import Lift, Position, Tick
from yardtwin.twin import commands as c


def started(scenario, journal=None, **options):
    """With the trucks parked and the scenario's jobs added, at 1 s."""
    rig = Rig(len(scenario.fleet), journal, scenario=scenario, **options)
    rig.twin.journal.last_news = 0
    rig.park()
    if scenario.jobs:
        rig.add(*(job.to_data() for job in scenario.jobs))
    return rig


def wait(rig, until_s):
    rig.feed(Tick(until_s))


def lift(rig, time_s, job, stage, ended=False):
    live = rig.state.jobs[job]
    rig.feed(Lift(time_s, getattr(live.job, stage), live.truck, ended, job, stage))


def queue(rig, time_s, name, crane="Y", **fields):
    """A haulier comes in and stands at the crane."""
    needs = fields if "collect" in fields else fields | {"deliver": [crane]}
    rig.send(c.GateIn, visit={"id": name, "arrival_s": time_s - 1, **needs}, gate="I")
    stage = "collect" if "collect" in fields else "deliver"
    for at_s in (time_s - 0.5, time_s):
        rig.feed(Position(at_s, name, crane, activity="queued", stage=stage, stop=crane))


def serve(rig, from_s, to_s, name, crane="Y", machine=None):
    rig.feed(Lift(from_s, crane, name, False, machine=machine), Lift(to_s, crane, name, True))


def announced(rig, kind):
    rows = map(json.loads, rig.twin.journal.open_items("news").values())
    return [row["data"] for row in rows if row["type"] == kind]


def bound_for(rig, truck="T1"):
    return [task.dropoff for task in rig.told[truck].tasks]
