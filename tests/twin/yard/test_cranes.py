"""Advice to yard cranes, and what is learned from their lifts."""

import random

import pytest

from tests.twin.yard.driving import queue, serve, started
from tests.yards import LOAD, ONE_CRANE, TWO_CRANES, block
from yardtwin.feed.events import Position, Tick
from yardtwin.twin import commands as c
from yardtwin.twin.journal import Journal


def advice(rig, time_s):
    rig.twin.take([Tick(time_s)])
    rig.twin.decide()
    found = rig.twin.commit().advice.get("Y")
    return found and " ".join(found.trucks)


def waiting(journal=None, **settings):
    """Far is at the crane from 9.5 s, and the others a second apart."""
    scenario = block(ONE_CRANE, yard={"passed_over_s": 100}, fleet=["Q"])
    rig = started(scenario, journal, **{"advise_cranes": True} | settings)
    queue(rig, 10, "far", bay=21)
    queue(rig, 11, "buried", bay=19, rehandles=3, collect="Y")
    queue(rig, 12, "near", bay=12)
    return rig


def test_advice_goes_by_travel_and_digging_until_a_haulier_has_waited_the_limit():
    rig = waiting()
    said = [advice(rig, time_s) for time_s in (50, 60, 80, 109, 110, 112)]
    assert said == ["near far buried", None, "near far buried", None, "far near buried", "far buried near"]


def test_a_load_for_a_starving_quay_crane_goes_before_a_nearer_haulier():
    rig = waiting()
    rig.add({"id": "J1", "bay": 17, "rehandles": 0, **LOAD})
    for time_s in (20, 21):
        rig.feed(Position(time_s, "T1", "Y", activity="queued", job="J1", stage="pickup"))
    assert advice(rig, 60) == "T1 near far buried"


def test_advice_follows_the_crane_and_is_emptied_once():
    rig = waiting()
    serve(rig, 13, 14, "far")
    assert advice(rig, 50) == "buried near"
    for name in ("near", "buried"):
        rig.twin.command("", c.CancelVisit(visit=name))
    assert [advice(rig, time_s) for time_s in (52, 200)] == ["", None]


@pytest.mark.parametrize("settings", [{"advise_cranes": False}, {"shadow": True}])
def test_there_is_no_advice_unless_asked_for_or_in_shadow_mode(settings):
    assert advice(waiting(**settings), 50) is None


def test_a_restart_does_not_forget_how_long_a_haulier_has_waited(tmp_path):
    rig = waiting(Journal(tmp_path / "journal"))
    advice(rig, 90)
    rig = rig.killed()
    assert advice(rig, 110) == "far near buried"
    rig.twin.journal.close()


@pytest.mark.parametrize("cranes", [ONE_CRANE, TWO_CRANES])
def test_travel_and_rehandle_times_are_learned_from_lifts_and_kept(cranes, tmp_path):
    """In truth a bay takes 15 s, not 10, and a rehandle 40 s, not 50."""
    rig, luck, bays, time_s = started(block(cranes), Journal(tmp_path / "journal")), random.Random(0), [6, 16], 10
    for number in range(40):
        machine = number % cranes["slots"]
        bay, rehandles = luck.randint(1, 10) + 10 * machine, luck.randint(0, 3)
        end_s = time_s + 31 + 15 * abs(bay - bays[machine]) + 40 * rehandles
        rig.twin.command("", c.GateIn(visit={"id": "V", "collect": "Y", "bay": bay, "rehandles": rehandles}, gate="I"))
        serve(rig, time_s + 1, end_s, "V", machine=machine + 1)
        rig.twin.command("", c.GateOut(visit="V"))
        bays[machine], time_s = bay, end_s
    assert next(crane.bays for crane in rig.view().cranes if crane.id == "Y") == tuple(bays[: cranes["slots"]])
    rig.twin.close()
    rig = rig.killed()
    learned = next(node for node in rig.twin.facts.learned.terminal().nodes if node.id == "Y")
    assert (learned.gantry_m_min, learned.rehandle_s, learned.service_s) == pytest.approx((26, 40, 30), rel=0.15)
    rig.twin.journal.close()
