import json

import pytest
from pydantic import ValidationError

from tests.feed.orders.yards import ListedYard, ladder
from yardtwin.feed.message import Message
from yardtwin.feed.settings import FeedSettings
from yardtwin.terminal import InputError

DONE = [("pick", "A", "j"), ("drop", "B", "j")]


@pytest.fixture(params=(2, 3))
def yard(request):
    yard = ListedYard(ladder("A"), request.param)
    yard.give("V1", "j", "A", "B")
    return yard


def orders_of(yard):
    """Each as its update's number, then its base in capitals and its horizon in small letters."""
    return [
        (
            data["orderUpdateId"],
            "".join((str.upper if n["released"] else str.lower)(n["nodeId"]) for n in data["nodes"]),
        )
        for _, subtopic, data in yard.sent
        if subtopic == "order"
    ]


def under_way(yard):
    vehicle = yard.vehicles["V1"]
    yard.until(lambda: vehicle.point[0] > 10)
    return vehicle


def test_each_update_begins_at_the_end_of_the_base(yard):
    yard.finish()
    assert orders_of(yard) == [(0, "A"), (0, "AKLmb"), (1, "LMb"), (2, "MB")]
    assert [data["headerId"] for _, _, data in yard.sent] == [0, 1, 2, 3]
    assert (yard.vehicles["V1"].lifts, yard.rejected, yard.notices) == (DONE, [], [])


def test_the_twins_route_changes_the_horizon_and_not_the_base(yard):
    vehicle = under_way(yard)
    yard.routes["V1"] = "kpqrmB"
    yard.wait(2)
    assert vehicle.base[0] == "k"
    assert "p" not in [node["nodeId"] for node in vehicle.ahead]
    yard.jobs["V1"][0] = yard.jobs["V1"][0].replace(dropoff="D")
    yard.finish()
    assert ("".join(vehicle.visited), vehicle.cancels, vehicle.lifts[-1]) == ("AklmrD", 0, ("drop", "D", "j"))


def test_a_route_that_is_not_the_shortest_is_followed(yard):
    yard.routes["V1"] = "AkpqrmB"
    yard.finish()
    assert "".join(yard.vehicles["V1"].visited) == "AkpqrmB"


def test_a_lane_that_closes_in_the_base_cancels_the_order(yard):
    vehicle = under_way(yard)
    yard.closed = {("k", "l")}
    yard.finish()
    assert ("".join(vehicle.visited), vehicle.cancels, vehicle.lifts, yard.rejected) == ("AkpqrmB", 1, DONE, [])
    assert "the lane from k to l in its base is closed" in yard.notices[0]


def test_with_no_open_way_a_vehicle_waits(yard):
    vehicle = under_way(yard)
    yard.closed = {("m", "B")}
    yard.wait(400)
    assert [awaited.trouble for *_, awaited in yard.control.awaited(60, yard.unix_s)] == ["it waits at m to go on to B"]
    assert vehicle.last == "m"
    yard.closed = set()
    yard.finish()


def test_a_rejected_order_is_told_of_and_tried_again_later(yard):
    yard.vehicles["V1"].refuses = 2
    yard.wait(14)
    assert len(orders_of(yard)) == 2
    yard.finish()
    assert [notice.endswith("it does not care to") for notice in yard.notices] == [True, True]


def test_a_vehicle_that_rejects_its_orders_keeps_no_lane_from_others():
    yard = ListedYard(ladder("AA"))
    yard.vehicles["V1"].refuses = 1000
    for name in yard.vehicles:
        yard.give(name, name, "B", "D")
    yard.until(lambda: not yard.jobs["V2"], 100)


def test_a_rejected_update_cancels_the_order(yard):
    vehicle = under_way(yard)
    vehicle.refuses = 1
    yard.finish()
    assert (vehicle.cancels, vehicle.lifts) == (1, DONE)
    assert yard.notices[0].startswith("it has rejected update")


def test_an_order_that_is_never_taken_up_is_repeated_and_then_given_up(yard):
    yard.vehicles["V1"].receive = lambda *_: None
    yard.until(lambda: yard.notices)
    assert len({data["orderId"] for _, subtopic, data in yard.sent if subtopic == "order"}) == 1
    assert yard.notices[0].startswith("it has not taken up the order")


def test_a_failed_action_is_no_lift(yard):
    yard.vehicles["V1"].fumbles = 1
    yard.until(lambda: yard.notices)
    assert (yard.notices, yard.loaded) == (["its pick at A has failed"], set())
    yard.finish()


def test_a_critical_error_cancels_the_order(yard):
    vehicle = under_way(yard)
    vehicle.errors = [{"errorType": "NODE_UNREACHABLE", "errorLevel": "CRITICAL"}]
    yard.finish()
    assert (vehicle.cancels, yard.notices) == (1, ["it cannot go on: NODE_UNREACHABLE"])


def test_a_restart_that_hides_a_finished_lift_does_not_repeat_it(yard):
    vehicle = yard.vehicles["V1"]
    for _ in DONE:
        yard.until(lambda: vehicle.doing)
        yard.step()
        vehicle.run(10)
        vehicle.restart()
    yard.finish()
    assert (vehicle.lifts, yard.notices) == (DONE, [])


def test_a_vehicle_that_is_driven_by_hand_goes_on_from_where_it_is_left(yard):
    vehicle = under_way(yard)
    vehicle.clear()
    vehicle.mode, sent = "MANUAL", len(yard.sent)
    vehicle.point, vehicle.theta, vehicle.last = (75, 41), 0, ""
    yard.wait(20)
    assert len(yard.sent) == sent
    vehicle.mode = "AUTOMATIC"
    yard.finish()
    assert ("".join(vehicle.visited), yard.rejected) == ("ArmB", [])


def test_a_vehicle_off_the_map_gets_no_order(yard):
    yard.vehicles["V1"].point = (500, 500)
    yard.wait(20)
    assert (yard.sent, len(yard.notices)) == ([], 1)


def test_others_go_round_a_vehicle_that_has_broken_down():
    yard = ListedYard(ladder("AA"))
    broken, other = yard.vehicles.values()
    broken.point, broken.last, broken.mode = (60, 0), "l", "MANUAL"
    yard.give("V2", "j", "A", "B")
    yard.finish()
    assert "".join(other.visited) == "AkpqrmB"


def test_after_a_restart_the_order_goes_on(yard):
    vehicle = under_way(yard)
    yard.restart()
    yard.finish()
    assert (len({data.get("orderId") for _, _, data in yard.sent} - {None}), vehicle.cancels, yard.notices) == (
        2,
        0,
        [],
    )


@pytest.mark.parametrize("journal", [{}, {"V1": "{"}, {"V1": '{"way": {"nodes": ["gone"]}}'}])
def test_an_order_that_the_journal_lacks_is_cancelled(yard, journal):
    vehicle = under_way(yard)
    yard.journal = dict(journal)
    yard.restart()
    yard.finish()
    assert (vehicle.cancels, vehicle.lifts, yard.rejected) == (1, DONE, [])


def test_an_instant_action_under_way_is_not_taken_for_an_unknown_order(yard):
    yard.finish()
    yard.vehicles["V1"].instant = {"yt-1.instant": "RUNNING"}
    yard.wait(10)
    assert yard.notices == []


def test_nothing_is_released_until_every_vehicle_has_had_time_to_say_where_it_is():
    yard = ListedYard(ladder("AB"))
    yard.vehicles["V2"].report = lambda _: None
    yard.give("V1", "j", "A", "B")
    yard.wait(30)
    assert yard.sent == []
    yard.finish()


def test_states_that_are_retained_or_senseless_lead_to_no_order(yard, caplog):
    good = yard.vehicles["V1"].report(yard.unix_s)
    senseless = [b"", b"[]", b"\xff", json.dumps(json.loads(good.payload) | {"nodeStates": 7}).encode()]
    others = [good._replace(retained=True), Message("other/acme/V1/state", good.payload)]
    assert yard.turn([*others, *(good._replace(payload=payload) for payload in senseless)]) == []
    assert len(caplog.records) == 1
    assert len(yard.turn([good])) == 1


def test_actions_have_the_configured_type_and_parameters():
    yard = ListedYard(ladder("A"), pick={"type": "load", "parameters": {"at": "{node}/{job}", "height": 1.5}})
    yard.give("V1", "{node}", "A", "B")
    yard.step()
    (action,) = yard.sent[0][2]["nodes"][0]["actions"]
    parameters = [{"key": "at", "value": "A/{node}"}, {"key": "height", "value": 1.5}]
    assert (action["actionType"], action["blockingType"], action["actionParameters"]) == ("load", "HARD", parameters)


@pytest.mark.parametrize(
    ("options", "cause"),
    [
        ({"pick": {"parameters": {"id": "{box}"}}}, "should be one of {job}"),
        ({"drop": {"parameters": {"id": None}}}, "should have a value"),
        ({"edge_id": "{from}"}, "should hold both"),
    ],
)
def test_bad_settings_are_refused(options, cause):
    with pytest.raises(ValidationError, match=cause):
        FeedSettings.model_validate({"orders": {"name": "vda5050-3", **options}})


def test_a_charger_must_be_a_node():
    with pytest.raises(InputError, match=r"feed.orders.chargers\[1\]: unknown node 'Z'"):
        ListedYard(ladder(), chargers=["A", "Z"])
