"""Kinds of truck, breaks and batteries in the twin."""

import pytest

from tests.feed.orders.test_with_the_twin import TwinYard
from tests.feed.orders.yards import ladder
from tests.twin.rig import Rig
from tests.twin.yard.driving import started, wait
from tests.yards import DISCHARGE, LOAD, electric, pause, two_blocks, with_fleet
from yardtwin import InputError
from yardtwin.feed.events import Battery, Fitness
from yardtwin.twin import commands as c
from yardtwin.twin.errors import ConflictError
from yardtwin.twin.journal import Journal

MIXED = with_fleet(two_blocks(trucks=2), {}, {"kind": "heavy"})
HEAVY = DISCHARGE | {"truck_kind": "heavy"}


@pytest.mark.parametrize("plans", [False, True])
def test_work_is_held_while_no_truck_of_its_kind_is_fit(plans):
    rig = started(MIXED, plans=plans)
    rig.feed(Fitness(2, "T2", "in manual mode"))
    rig.add({"id": "J1", **HEAVY})
    wait(rig, 20)
    assert (rig.job("J1").truck, rig.job("J1").held) == (None, "no truck of the kind 'heavy' is fit for work")
    rig.feed(Fitness(30, "T2", None))
    wait(rig, 40)
    assert (rig.tasks("T2"), rig.twin.decisions.counts["failures"] * plans) == (["J1"], 0)


def test_requests_that_do_not_fit_the_yard_are_refused():
    rig = started(MIXED)
    rig.add({"id": "J1", "release_s": 9000, **HEAVY})
    with pytest.raises(ConflictError, match="needs a truck of the kind 'heavy'"):
        rig.send(c.PinJob, job="J1", truck="T1")
    with pytest.raises(InputError, match="unknown kind of truck 'light'"):
        rig.add({"id": "J2", **DISCHARGE, "truck_kind": "light"})
    with pytest.raises(InputError, match="should include the job's `dropoff`"):
        rig.send(c.ChangeJob, job={"id": "J1", **HEAVY, "dropoff_choices": ["Y1"]})
    with pytest.raises(InputError, match="there is no charger"):
        rig.send(c.AddTruck, truck={"id": "T3", "home": "Q", "battery_kwh": 100})


def test_an_added_truck_keeps_its_kind_and_battery_across_a_restart(tmp_path):
    rig = started(electric(0.9, loads=0), Journal(tmp_path / "journal"))
    rig.send(c.AddTruck, truck={"id": "new", "home": "Q", "kind": "heavy", "battery_kwh": 80})
    rig = rig.killed()
    assert (rig.truck("new").kind, rig.state.fleet["new"].battery_kwh) == ("heavy", 80)
    rig.twin.journal.close()


def outages(rig, time_s):
    wait(rig, time_s)
    return {outage.subject[0]: outage.until_s for outage in rig.state.outages.values()}


BREAKS = two_blocks(disruptions=[pause(100, 400, truck="T1"), pause(200, 300, crane="Y1")])


def test_breaks_begin_and_end_by_the_clock_also_across_a_restart(tmp_path):
    rig = started(BREAKS, Journal(tmp_path / "journal"))
    assert [outages(rig, 99), outages(rig, 100)] == [{}, {"T1": 400}]
    rig.add({"id": "J1", **DISCHARGE})
    rig = rig.killed()
    assert [outages(rig, 250), outages(rig, 300), rig.tasks("T1")] == [{"T1": 400, "Y1": 300}, {"T1": 400}, []]
    rig.park(399)
    assert (outages(rig, 410), rig.tasks("T1")) == ({}, ["J1"])
    rig.twin.journal.close()


def test_a_break_that_was_ended_early_stays_ended_after_a_restart(tmp_path):
    rig = started(BREAKS, Journal(tmp_path / "journal"))
    wait(rig, 150)
    rig.send(c.SetTruck, truck="T1", out=False)
    rig = rig.killed()
    assert outages(rig, 160) == {}
    rig.twin.journal.close()


def test_a_break_does_not_end_a_breakdown():
    rig = started(BREAKS)
    rig.send(c.SetCrane, crane="Y1", down=True)
    assert [outages(rig, 250)["Y1"], outages(rig, 500)] == [None, {"Y1": None}]


def reporting(*percents, journal=None, **settings):
    """Then there is a load for each truck."""
    rig = started(electric(*[0.9] * len(percents), loads=0), journal, **settings)
    rig.feed(*(Battery(2, f"T{n}", percent, False) for n, percent in enumerate(percents, 1) if percent))
    rig.add(*({"id": f"J{n}", **LOAD} for n in range(len(percents))))
    return rig


@pytest.mark.parametrize(("charging", "too_little", "enough"), [("lulls", 17.5, 18.5), ("threshold", 29.5, 30.5)])
def test_a_truck_with_too_little_is_sent_to_charge_and_gets_no_job(charging, too_little, enough):
    rig = reporting(too_little, charging=charging)
    assert (rig.told["T1"].charge.charger, rig.tasks("T1")) == ("C", [])
    if charging == "threshold":
        assert reporting(enough, charging=charging).tasks("T1") == ["J0"]


def test_a_truck_that_does_not_report_its_charge_is_left_alone():
    rig = reporting(None)
    assert (rig.told["T1"].charge, rig.tasks("T1")) == (None, ["J0"])


def test_an_order_to_charge_outlasts_a_restart_and_ends_when_it_is_carried_out(tmp_path):
    rig = reporting(25, journal=Journal(tmp_path / "journal"), charging="threshold").killed()
    assert (rig.told["T1"].charge.until_percent, rig.truck("T1").charger) == (90, "C")
    rig.feed(Battery(500, "T1", 70, True))
    assert (rig.truck("T1").battery_percent, rig.truck("T1").charging, rig.tasks("T1")) == (70, True, [])
    rig.feed(Battery(700, "T1", 90, False))
    wait(rig, 710)
    assert (rig.told["T1"].charge, rig.tasks("T1")) == (None, ["J0"])
    rig.twin.journal.close()


def test_an_order_to_charge_at_what_is_no_longer_a_charger_is_dropped(tmp_path):
    reporting(25, journal=Journal(tmp_path / "journal"), charging="threshold").twin.journal.close()
    scenario = with_fleet(electric(0.9, loads=0), {"battery_kwh": None, "charge_share": None})
    nodes = (*scenario.terminal.nodes[:2], scenario.terminal.nodes[2].replace(kind="road", power_kw=None))
    with Journal(tmp_path / "journal") as journal:
        rig = Rig(1, journal, scenario=scenario.replace(terminal=scenario.terminal.replace(nodes=nodes)))
        assert rig.truck("T1").charger is None


@pytest.mark.parametrize("major", [2, 3])
def test_a_vda_5050_vehicle_charges_where_and_for_as_long_as_the_twin_says(major):
    scenario = with_fleet(ladder("A"), {"battery_kwh": 100})
    nodes = (
        n.replace(kind="charger", power_kw=3600, service_s=0) if n.id == "C" else n for n in scenario.terminal.nodes
    )
    yard = TwinYard(scenario.replace(terminal=scenario.terminal.replace(nodes=tuple(nodes))), major).start()
    vehicle, truck = yard.vehicles["V1"], yard.state.fleet["V1"]
    vehicle.percent = 12
    yard.step()
    yard.add("j A B")
    yard.until(lambda: vehicle.charging)
    assert (truck.battery_percent < 15, goal := truck.charge_order.until_percent) == (True, pytest.approx(40, abs=20))
    yard.finish()
    assert (vehicle.lifts[0], goal <= vehicle.percent < goal + 10) == (("startCharging", "C"), True)
    assert (yard.state.totals.jobs_done, yard.rejected) == (1, [])
    vehicle.percent = 12
    yard.until(lambda: vehicle.charging)
    yard.until(lambda: vehicle.last != "C" and vehicle.is_idle)
