"""The marked-up terminal with all the yard's features, ten seconds into a break."""

from contextlib import contextmanager

from tests.small import jobs, small
from tests.web.site import BLOCK, CRANE, SHIP, TRUCK, live_twin, park_the_fleet
from yardtwin.feed.events import Battery, Position, Tick

CHARGER = "<u>CH"


def equipped():
    """Y2 is short and has room for one container, and Y3 is full."""
    lanes = f"{CRANE} A 20, A {BLOCK} 20, {BLOCK} B 20, A Y2 25, Y2 B 25, A Y3 22, Y3 B 22, B {CRANE} 20"
    lift = {"service_s": 30, "slots": 1, "capacity": 5}
    nodes = {
        CRANE: lift,
        BLOCK: lift | {"slots": 2, "bays": 30, "stock": 40, "max_stock": 100},
        "Y2": lift | {"bays": 10, "stock": 9, "max_stock": 10},
        "Y3": lift | {"stock": 5, "max_stock": 5},
        CHARGER: {"kind": "charger", "slots": 1, "power_kw": 200, "capacity": 3},
    }
    work = {"pickup": CRANE, "dropoff": BLOCK, "dropoff_choices": [BLOCK, "Y2"], "bay": 23, "ship": SHIP}
    stops = [{"kind": "crane_down", "crane": CRANE}, {"kind": "truck_out", "truck": "T3"}]
    breaks = [stop | {"start_s": s, "end_s": s + 600, "planned": True} for stop in stops for s in (0, 7200)]
    tables = {"jobs": jobs(*[work] * 4), "ships": [{"id": SHIP, "berth_s": 0, "due_s": 360}], "disruptions": breaks}
    scenario = small(f"{lanes}, B {CHARGER} 10, {CHARGER} B 10", nodes, [CRANE] * 3, **tables)
    fleet = [truck.replace(kind="<u>tractor", battery_kwh=150) for truck in scenario.fleet]
    return scenario.replace(fleet=(fleet[0], fleet[1].replace(id=TRUCK), fleet[2]))


@contextmanager
def yard_twin(**settings):
    """TRUCK has run low, and is charging as it was told."""
    with live_twin(scenario=equipped(), draws=2, advise_cranes=True, reclaim_after_s=80_000, **settings) as twin:
        twin.in_one_step(lambda core: core.take([Battery(0, TRUCK, 12, False), Battery(0, "T1", 90, False)]))
        park_the_fleet(twin)
        twin.in_one_step(lambda core: core.decide())
        plugged_in = [Position(10, TRUCK, CHARGER, activity="parked"), Battery(10, TRUCK, 14, True), Tick(10)]
        twin.in_one_step(lambda core: (core.take(plugged_in), core.decide()))
        yield twin
