"""Slots and quotas know of breaks, outages, closed lanes and full blocks, and keep the terminal's own hours."""

from datetime import datetime
from zoneinfo import ZoneInfo

import pytest

from tests.twin.mishaps.small import SMALL, parked, run_to, with_breaks
from yardtwin.twin import commands as c
from yardtwin.twin.booking import AdviseSlots, GetQuotas
from yardtwin.twin.slots import SlotAdviser


def adviser(rig, zone=None):
    return SlotAdviser(rig.twin.facts, rig.twin.planner, zone=zone)


def advice(rig, at_s=5400, **needs):
    return adviser(rig).advise(AdviseSlots(visit={"id": "V", "arrival_s": at_s, **(needs or {"collect": "CY1"})}))


def shut(found):
    return [slot.start_s for slot in found.slots if slot.quota_left == 0]


def quotas(rig, block="CY1"):
    hours = adviser(rig).quotas(GetQuotas(hours=3)).hours
    return [row.quota for hour in hours for row in hour.blocks if row.block == block]


@pytest.mark.parametrize("subject", [("CY1",), ("West", "CY1"), ("CY1", "CY2"), ("IN", "West")], ids=" ".join)
def test_no_slot_is_advised_while_a_block_has_its_break_or_is_cut_off(subject):
    rig = parked(with_breaks((3600, 7200, *subject)))
    found = advice(rig)
    assert (shut(found), quotas(rig)[1:]) == ([3600, 4500, 5400, 6300], [0, quotas(parked())[2]])
    assert not any(3600 <= slot.start_s < 7200 for slot in found.best)
    assert next(slot.turn_s for slot in found.slots if slot.start_s == 5400) > 1350


def test_a_short_break_shuts_its_own_slots_and_lowers_its_hours_quota():
    rig = parked(with_breaks((600, 1800, "CY1")))
    found = advice(rig, at_s=1200)
    assert (shut(found), found.best[0].start_s != 900) == ([900], True)
    assert quotas(rig)[0] == pytest.approx(quotas(parked())[0] * 2 / 3, abs=1)
    assert shut(advice(rig, at_s=1200, deliver="any")) == []


def test_a_break_that_was_ended_early_shuts_nothing():
    rig = parked(with_breaks((10, 7200, "CY1")))
    run_to(rig, 20)
    assert len(shut(advice(rig))) == 8
    rig.send(c.SetCrane, crane="CY1", down=False)
    assert shut(advice(rig)) == []


def test_a_lane_that_is_closed_now_counts_until_its_expected_end():
    rig = parked()
    rig.send(c.SetLane, **{"from": "West", "to": "CY1"}, closed=True, until_s=1800)
    assert shut(advice(rig, at_s=0)) == [1, 900]


def test_a_full_block_takes_no_delivery_but_can_be_collected_from():
    nodes = [node.replace(stock=5, max_stock=5) if node.id == "CY1" else node for node in SMALL.terminal.nodes]
    rig = parked(SMALL.replace(terminal=SMALL.terminal.replace(nodes=tuple(nodes))))
    full = advice(rig, deliver=["CY1"])
    assert (len(shut(full)), shut(advice(rig)), shut(advice(rig, deliver="any"))) == (len(full.slots), [], [])


@pytest.mark.parametrize(
    ("start", "zone", "first_hour_s"),
    [
        ("2030-05-17T06:00:00+05:30", None, 3600),
        ("2030-05-17T06:10:00+05:45", None, 3000),
        ("2030-05-17T06:00:00+00:00", ZoneInfo("Asia/Kolkata"), 1800),
    ],
)
@pytest.mark.parametrize("origin_is_known", [True, False])
def test_hours_are_the_terminals_own(start, zone, first_hour_s, origin_is_known):
    start = datetime.fromisoformat(start)
    slots, origin_s = adviser(parked(SMALL.replace(start=start)), zone), start.timestamp() if origin_is_known else None
    found = slots.advise(AdviseSlots(visit={"id": "V", "collect": "CY1"}, slot_minutes=60), origin_s)
    assert (found.slots[0].end_s, slots.quotas(GetQuotas(), origin_s).hours[0].end_s) == (first_hour_s, first_hour_s)
