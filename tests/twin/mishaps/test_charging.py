"""Trucks come back from the chargers, and go only to those that they can reach. The charger gives 1% in 10 s."""

import pytest

from tests.twin.mishaps.small import run_to
from tests.twin.yard.driving import started
from tests.yards import LOAD, electric
from yardtwin.feed.events import Battery, Fitness, Position
from yardtwin.twin import commands as c

AT_THE_CHARGER = {"node": "C", "activity": "parked"}


def with_two_chargers(*shares):
    """D is further from the quay than C."""
    scenario = electric(*shares, loads=0)
    terminal = scenario.terminal
    lanes = [{"target": "D"}, {"source": "D"}]
    arcs = [arc.replace(travel_s=90, **lane) for arc, lane in zip(terminal.arcs[2:], lanes, strict=True)]
    nodes = *terminal.nodes, terminal.nodes[2].replace(id="D", x=0, y=900)
    return scenario.replace(terminal=terminal.replace(nodes=nodes, arcs=(*terminal.arcs, *arcs)))


def plug_in(rig, percent, truck="T1"):
    """As the feed tells it: a truck that charges is unfit below 80%."""
    now_s = rig.state.now_s + 1
    fitness = Fitness(now_s, truck, "charging" if percent < 80 else None)
    rig.feed(Position(now_s, truck, **AT_THE_CHARGER), Battery(now_s, truck, percent, True), fitness)


def sent_to_charge(percent, scenario=None, **settings):
    rig = started(scenario or electric(0.9, loads=0), **settings)
    rig.feed(*(Battery(2, truck, percent, False) for truck in rig.state.fleet))
    run_to(rig, 60)
    assert rig.told["T1"].charge.charger == "C"
    return rig


@pytest.mark.parametrize(("percent", "by_s"), [(89.9, 70), (88.5, 140), (60, 380)])
def test_a_truck_whose_charger_stops_short_is_put_to_work(percent, by_s):
    rig = sent_to_charge(25, charging="threshold")
    plug_in(rig, percent)
    rig.add({"id": "J", **LOAD})
    run_to(rig, by_s)
    assert (rig.told["T1"].charge, rig.tasks("T1")) == (None, ["J"])
    assert list(rig.notices("charger")) == ([] if percent == 89.9 else ["T1"])


def test_a_truck_that_charges_steadily_is_left_to_it():
    rig = sent_to_charge(25, charging="threshold")
    rig.add({"id": "J", **LOAD})
    for percent in range(26, 89, 2):
        plug_in(rig, percent)
        run_to(rig, rig.state.now_s + 40)
    assert (rig.truck("T1").charger, rig.twin.waits.notices) == ("C", ())


@pytest.mark.parametrize("plugs_in", [True, False])
def test_a_low_truck_at_a_dead_charger_is_sent_to_another(plugs_in):
    rig = sent_to_charge(15, with_two_chargers(0.9))
    if plugs_in:
        plug_in(rig, 15)
    run_to(rig, 400, T1=AT_THE_CHARGER)
    assert (rig.told["T1"].charge.charger, list(rig.notices("charger"))) == ("D", ["T1"])


def test_a_truck_that_charges_by_itself_and_gets_no_further_is_put_to_work():
    rig = started(
        electric(0.9, loads=0).replace(fleet=[electric(0.9).fleet[0].replace(battery_kwh=None, charge_share=None)])
    )
    plug_in(rig, 79.9)
    rig.add({"id": "J", **LOAD})
    run_to(rig, 330)
    assert rig.tasks("T1") == ["J"]


@pytest.mark.parametrize("is_there", [True, False])
def test_the_only_truck_is_called_back_from_a_top_up_when_a_ships_job_comes(is_there):
    rig = sent_to_charge(55)
    if is_there:
        plug_in(rig, 56)
    rig.add({"id": "J", "ship": "Anna", **LOAD})
    run_to(rig, 80)
    assert (rig.told["T1"].charge, rig.tasks("T1"), rig.truck("T1").no_work) == (None, ["J"], None)


def test_no_more_trucks_are_called_back_than_the_work_needs_and_none_for_work_that_is_held():
    rig = sent_to_charge(55, electric(0.9, 0.9, 0.9, loads=0, slots=3))
    for truck, percent in (("T1", 56), ("T2", 70), ("T3", 60)):
        plug_in(rig, percent, truck)
    rig.send(c.SetCrane, crane="Y", down=True)
    rig.add({"id": "J1", **LOAD}, {"id": "J2", **LOAD})
    run_to(rig, 80)
    assert [truck.charger for truck in rig.view().trucks] == ["C", "C", "C"]
    rig.send(c.SetCrane, crane="Y", down=False)
    run_to(rig, 110)
    assert [truck.charger for truck in rig.view().trucks] == ["C", None, None]


def test_a_truck_that_needs_its_charge_is_not_called_back():
    rig = sent_to_charge(15)
    plug_in(rig, 16)
    rig.add({"id": "J", **LOAD})
    run_to(rig, 120)
    assert (rig.truck("T1").charger, rig.tasks("T1")) == ("C", [])


def test_closed_lanes_send_a_truck_to_another_charger_or_are_named():
    rig = sent_to_charge(15, with_two_chargers(0.9))
    rig.send(c.SetLane, **{"from": "Q", "to": "C"}, closed=True)
    assert rig.told["T1"].charge.charger == "D"
    rig.send(c.SetLane, **{"from": "D", "to": "Q"}, closed=True)
    run_to(rig, 70)
    assert (rig.told["T1"].charge, "every charger" in rig.notices("charger")["T1"].text) == (None, True)
