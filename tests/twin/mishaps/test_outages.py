"""An outage lasts while any of its causes does."""

from itertools import permutations

import pytest

from tests.twin.mishaps.small import LOAD, parked, run_to, with_breaks
from yardtwin.feed.events import CraneStatus, LaneStatus, TruckStatus
from yardtwin.twin import commands as c
from yardtwin.twin.journal import Journal

BREAK = with_breaks((600, 1800, "CY1"))


def causes(rig):
    return {cause.cause: cause.until_s for outage in rig.view().outages for cause in outage.causes}


@pytest.mark.parametrize("until_s", [None, 300, 1800, 2000])
def test_a_crane_that_was_set_down_stays_down_after_its_break_also_across_a_restart(until_s, tmp_path):
    rig = parked(BREAK, journal=Journal(tmp_path / "journal"))
    run_to(rig, 100, every_s=100)
    rig.send(c.SetCrane, crane="CY1", down=True, until_s=until_s)
    run_to(rig, 700, every_s=300)
    rig = rig.killed()
    assert causes(rig) == {"request": until_s, "break": 1800}
    run_to(rig, 2200, every_s=300)
    rig.add(LOAD)
    assert (causes(rig), rig.job("a").held) == ({"request": until_s}, "the crane CY1 is down")
    assert list(rig.notices("outage")) == (["CY1"] if until_s else [])
    rig.send(c.SetCrane, crane="CY1", down=False)
    run_to(rig, 2210)
    assert (bool(rig.job("a").truck), rig.notices("outage")) == (True, {})
    rig.twin.journal.close()


def test_calling_off_a_breakdown_leaves_the_break_and_calling_off_again_ends_that():
    rig = parked(BREAK)
    rig.send(c.SetCrane, crane="CY1", down=True)
    run_to(rig, 700, every_s=300)
    rig.send(c.SetCrane, crane="CY1", down=False)
    assert (causes(rig), rig.view().outages[0].until_s) == ({"break": 1800}, 1800)
    rig.send(c.SetCrane, crane="CY1", down=False)
    assert causes(rig) == {}


SUBJECTS = {
    "crane": (lambda out: CraneStatus(1, "CY1", out), c.SetCrane, {"crane": "CY1"}, "down"),
    "lane": (lambda out: LaneStatus(1, "West", "CY1", out), c.SetLane, {"from": "West", "to": "CY1"}, "closed"),
    "truck": (lambda out: TruckStatus(1, "A1", out), c.SetTruck, {"truck": "A1"}, "out"),
}


@pytest.mark.parametrize("subject", SUBJECTS)
def test_the_feed_a_request_and_a_named_cause_end_in_any_order(subject):
    status, command, fields, flag = SUBJECTS[subject]
    rig = parked()

    def tell(cause, out):
        named = {"cause": cause} if cause == "repair" else {}
        rig.feed(status(out)) if cause == "feed" else rig.send(command, **fields, **named, **{flag: out})

    for order in permutations(["feed", "request", "repair"]):
        for cause in order:
            tell(cause, True)
        for ended, cause in enumerate(order, 1):
            tell(cause, False)
            assert set(causes(rig)) == set(order[ended:])


def test_overlapping_breaks_last_until_the_later_ends():
    rig = parked(with_breaks((100, 900, "CY1"), (200, 300, "CY1")))
    run_to(rig, 400, every_s=50)
    assert causes(rig) == {"break": 900}
