"""The twin's choice of a block, and blocks that fill up."""

from tests.twin.running.work_lists.test_folder import Site
from tests.twin.yard.driving import announced, bound_for, lift, queue, serve, started, wait
from tests.yards import DISCHARGE, two_blocks
from yardtwin.twin import commands as c
from yardtwin.twin.journal import Journal

FULL, ONE_PLACE = {"stock": 5, "max_stock": 5}, {"stock": 4, "max_stock": 5}
TO_NEAR = {"pickup": "Q", "dropoff": "Y1"}


def halfway(rig):
    lift(rig, 10, "J1", "pickup")
    wait(rig, 40)
    return rig


def stock(rig, block="Y1"):
    return next(crane.stock for crane in rig.view().cranes if crane.id == block)


def test_the_block_is_chosen_halfway_through_the_pickup_and_announced_once():
    rig = started(two_blocks(DISCHARGE | {"container": "MSKU1234565"}))
    lift(rig, 10, "J1", "pickup")
    wait(rig, 39)
    assert (bound_for(rig), rig.job("J1").dropoff_chosen) == (["Y2"], False)
    wait(rig, 40)
    assert (bound_for(rig), rig.job("J1").dropoff_chosen) == (["Y1"], True)
    lift(rig, 70, "J1", "pickup", ended=True)
    news = {"block": "Y1", "job": "J1", "container": "MSKU1234565", "proposed": "Y2", "time_s": 40}
    assert announced(rig, "block.chosen") == [news]


def test_a_queue_that_has_formed_by_then_counts():
    rig = started(two_blocks(DISCHARGE | {"dropoff": "Y1"}))
    for number in range(3):
        queue(rig, 5 + number, f"V{number}", "Y1")
    assert bound_for(halfway(rig)) == ["Y2"]


def test_the_operating_system_overrules_a_choice_and_that_outlasts_a_restart(tmp_path):
    rig = halfway(started(two_blocks(DISCHARGE), Journal(tmp_path / "journal")))
    rig.send(c.ChangeJob, job={"id": "J1", **DISCHARGE})
    rig = rig.killed()
    lift(rig, 70, "J1", "pickup", ended=True)
    assert bound_for(rig) == ["Y2"]
    rig.twin.journal.close()


def test_a_job_that_has_lost_its_choices_is_not_chosen_for():
    rig = started(two_blocks(DISCHARGE))
    rig.send(c.ChangeJob, job={"id": "J1", "pickup": "Q", "dropoff": "Y2"})
    assert (bound_for(halfway(rig)), announced(rig, "block.chosen")) == (["Y2"], [])


def test_a_work_list_that_still_has_the_proposal_does_not_undo_the_choice(tmp_path):
    site, listed = Site(tmp_path), "id,pickup,dropoff,dropoff_choices,truck_kind\nJ1,Q,Y2,{},N/A\n".format
    site.rig = rig = started(two_blocks())
    site.drop(listed("Y1|Y2"))
    halfway(rig)
    assert ("nothing to change" in site.drop(listed("Y1|Y2")), bound_for(rig)) == (True, ["Y1"])
    site.drop(listed("N/A"))
    assert bound_for(rig) == ["Y2"]


def test_without_the_allocation_service_or_in_shadow_mode_the_proposal_stands():
    rig = started(two_blocks(DISCHARGE))
    rig.services.down.add("allocation")
    assert (bound_for(halfway(rig)), rig.reasons("block")[0][:25]) == (["Y2"], "job J1 to Y2: as proposed")
    shadow = started(two_blocks(DISCHARGE), shadow=True)
    shadow.state.jobs["J1"].truck = "T1"
    assert (halfway(shadow).job("J1").dropoff, announced(shadow, "block.chosen")) == ("Y2", [])


def test_a_job_whose_proposed_block_is_full_is_bound_for_another_from_the_start():
    rig = started(two_blocks(DISCHARGE, far=FULL))
    assert bound_for(rig) == ["Y1"]
    assert [(news["block"], news["proposed"]) for news in announced(halfway(rig), "block.chosen")] == [("Y1", "Y2")]


def test_the_last_place_goes_to_one_job_and_the_next_is_held_until_a_container_leaves(tmp_path):
    rig = started(two_blocks(TO_NEAR, TO_NEAR, near=ONE_PLACE, trucks=2), Journal(tmp_path / "journal"))
    for time_s, stage in ((60, "pickup"), (110, "dropoff")):
        lift(rig, time_s, "J1", stage, ended=True)
    rig = rig.killed()
    assert (stock(rig), rig.job("J2").truck, rig.job("J2").held) == (5, None, "the block Y1 is full")
    queue(rig, 120, "V1", "Y1", collect="Y1")
    serve(rig, 121, 150, "V1", "Y1")
    wait(rig, 170)
    assert (stock(rig), rig.job("J2").held, rig.job("J2").status) == (4, None, "promised")
    rig.twin.journal.close()


def test_a_job_that_ends_at_its_trucks_home_needs_room_there():
    scenario = two_blocks({"pickup": "Q"}, near=FULL)
    assert started(scenario.replace(fleet=(scenario.fleet[0].replace(home="Y1"),))).tasks("T1") == []


def test_hauliers_are_sent_past_a_block_whose_last_place_is_booked():
    rig = started(two_blocks(near=ONE_PLACE))
    assert [rig.send(c.GateIn, visit={"id": name}, gate="I").block for name in "AB"] == ["Y1", "Y2"]


def test_a_haulier_with_no_room_anywhere_is_said_to_have_none():
    advice = started(two_blocks(near=FULL)).send(c.GateIn, visit={"id": "V", "deliver": ["Y1"]}, gate="I")
    assert (advice.block, advice.reason.endswith("every block that it may go to is full")) == ("Y1", True)
