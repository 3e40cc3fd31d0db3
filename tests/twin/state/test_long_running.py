import gc
import tracemalloc

import pytest

from tests.twin.rig import Rig, discharge
from yardtwin.feed.events import GateIn, GateOut, Lift, Position, Tick
from yardtwin.twin import commands as c
from yardtwin.twin.journal import Journal


def work_an_hour(rig, hour):
    """A ship, a hired truck and some hauliers come and go, and nobody ends the call."""
    now_s, ship, truck = 3600 * hour, f"ship {hour}", f"hired {hour}"
    jobs = [f"{hour}-{number}" for number in range(10)]
    rig.feed(Tick(now_s))
    rig.send(c.AnnounceShip, f"call {hour}", ship={"id": ship, "berth_s": now_s})
    rig.send(c.AddTruck, truck={"id": truck, "home": "Q1"})
    rig.add(*(discharge(job, ship=ship) for job in jobs))
    rig.feed(*(Position(now_s, name, "Q1", activity="parked") for name in rig.state.fleet))
    rig.send(c.CancelJob, job=jobs.pop(), force=True)
    for number, job in enumerate(jobs):
        at_s = now_s + 300 * number + 1
        rig.feed(Lift(at_s, "Q1", truck, True, job), GateIn(at_s, f"visit {job}", "Z1"))
        rig.feed(Lift(at_s + 200, "CY1", truck, True, job), GateOut(at_s + 200, f"visit {job}", "Z2"))
    rig.send(c.RetireTruck, truck=truck)
    rig.feed(*(Position(now_s + 3500, name, "Q1", activity="parked") for name in rig.state.fleet))
    rig.told.clear()


@pytest.mark.slow
def test_days_of_ships_and_trucks_that_keep_coming_leave_nothing_behind(tmp_path):
    with Journal(tmp_path / "journal") as journal:
        rig, held = Rig(journal=journal), []
        work_an_hour(rig, 0)
        tracemalloc.start()
        try:
            for hour in range(1, 4 * 24):
                work_an_hour(rig, hour)
                if hour % 24 == 23:
                    gc.collect()
                    held.append(tracemalloc.get_traced_memory()[0])
        finally:
            tracemalloc.stop()
    assert (rig.state.totals.jobs_done, len(rig.state.fleet), len(rig.state.ships)) == (9 * 4 * 24, 2, 24)
    assert held[-1] - held[1] < 30_000
