"""Every action that is sent has its result read, and no vehicle is waited for without end or without a notice."""

import json
import random
import time
from dataclasses import replace

import pytest

from tests.brokers import Mosquitto, eventually
from tests.feed.orders.test_with_the_twin import TwinYard
from tests.feed.orders.vehicle import Vehicle
from tests.feed.orders.yards import START_S, ListedYard, ladder
from tests.feed.yard import add_jobs, live_twin
from tests.support import seeds
from tests.twin.rig import QUICK
from yardtwin.feed.connection import Connection
from yardtwin.feed.message import Message
from yardtwin.feed.settings import BrokerSettings

DONE = [("pick", "A", "j"), ("drop", "B", "j")]


@pytest.fixture(params=(2, 3))
def major(request):
    return request.param


def ids_sent(yard, kind):
    instant = (action for _, subtopic, data in yard.sent if subtopic == "instantActions" for action in data["actions"])
    return [action["actionId"] for action in instant if action["actionType"] == kind]


def cancelling(major, **habits):
    yard = ListedYard(ladder("A"), major)
    yard.give("V1", "j", "A", "B")
    vehicle = yard.vehicles["V1"]
    yard.until(lambda: vehicle.point[0] > 10)
    vars(vehicle).update(habits)
    yard.closed = {("k", "l")}
    return yard, vehicle


def notices_of(yard):
    return [(notice.text, notice.alarm) for notice in yard.twin.waits.notices if notice.kind == "order"]


def test_a_slow_cancellation_is_sent_once_also_across_a_restart(major):
    yard, vehicle = cancelling(major, instant_s=25)
    yard.wait(12)
    yard.restart()
    yard.finish()
    assert (len(ids_sent(yard, "cancelOrder")), vehicle.lifts, yard.rejected) == (1, DONE, [])


def test_a_lost_cancellation_is_repeated_under_its_id_and_only_so_often(major):
    yard, vehicle = cancelling(major, receive=lambda *_: None, stuck=True)
    yard.until(lambda: "it has not taken up its cancelOrder" in yard.notices, 100)
    sent = ids_sent(yard, "cancelOrder")
    assert (len(sent), len(set(sent))) == (5, 1)
    del vehicle.receive
    vehicle.stuck = False
    yard.finish()


def test_a_failed_cancellation_is_told_of_and_tried_ever_more_rarely(major):
    yard, vehicle = cancelling(major, failing={"cancelOrder"}, stuck=True)
    yard.wait(200)
    assert yard.notices.count("its cancelOrder has failed") == len(ids_sent(yard, "cancelOrder")) == 6
    assert [awaited.alarm for *_, awaited in yard.control.awaited(60, yard.unix_s)] == [True]
    vehicle.failing, vehicle.stuck = set(), False
    yard.finish()


def test_a_vehicle_that_never_moves_loses_its_job_and_its_lanes(major):
    yard = TwinYard(ladder("AD"), major).start(settings=replace(QUICK, reclaim_after_s=40))
    stuck, other = yard.vehicles.values()
    yard.add("j C A")
    yard.until(lambda: stuck.base or other.base)
    stuck, other = (stuck, other) if stuck.base else (other, stuck)
    stuck.stuck, stuck.errors = True, [{"errorType": "noRouteError", "errorLevel": "WARNING"}]
    yard.wait(30)
    assert (stuck.cancels, other.base) == (0, [])
    yard.until(lambda: len(other.lifts) == 2, 400)
    assert stuck.cancels
    assert any("does not get on with it" in reason and "noRouteError" in reason for reason in yard.decisions("notice"))


def test_a_loaded_vehicle_that_stands_gets_a_new_order(major):
    yard = TwinYard(ladder("A"), major).start(settings=replace(QUICK, reclaim_after_s=40))
    vehicle = yard.vehicles["V1"]
    yard.add("j A B")
    yard.until(lambda: vehicle.point[0] > 10)
    vehicle.stuck = True
    yard.until(lambda: vehicle.cancels, 60)
    assert notices_of(yard)
    vehicle.stuck = False
    yard.finish()
    assert vehicle.lifts == DONE


def test_a_cancellation_that_never_ends_raises_an_alarm_and_takes_the_vehicle_out_of_work(major):
    yard = TwinYard(ladder("A"), major).start(settings=replace(QUICK, reclaim_after_s=20))
    yard.vehicles["V1"].stuck, yard.vehicles["V1"].instant_s = True, 10_000
    yard.add("j B D")
    yard.until(lambda: ("V1: its cancelOrder has not ended in 120 s.", True) in notices_of(yard), 200)
    assert "cancelOrder has not ended" in yard.state.fleet["V1"].unfit
    assert len(ids_sent(yard, "cancelOrder")) == 1


@pytest.mark.parametrize(
    ("failing", "trouble"),
    [
        ("stopCharging", "V1: its action to stop charging has failed."),
        ("charger", "V1: its action to start charging has finished, but it does not charge."),
    ],
)
def test_charging_that_does_not_start_or_stop_raises_an_alarm(major, failing, trouble):
    yard = TwinYard(ladder("A"), major, chargers=["C"]).start()
    vehicle = yard.vehicles["V1"]
    vehicle.percent, vehicle.failing = 15, {failing}
    yard.until(lambda: (trouble, True) in notices_of(yard))
    vehicle.failing = set()
    yard.add("j A B")
    yard.finish()


def test_a_vehicle_whose_charger_stops_short_is_put_to_work():
    yard = TwinYard(ladder("A"), chargers=["C"]).start()
    vehicle = yard.vehicles["V1"]
    vehicle.percent = 15
    yard.until(lambda: vehicle.charging)
    yard.add("j A B")
    for _ in range(700):
        vehicle.percent = min(vehicle.percent, 78)
        yard.step()
    yard.finish()
    assert vehicle.lifts[1:] == DONE


def test_another_pick_in_the_horizon_has_another_id(major):
    yard = ListedYard(ladder("A"), major)
    for job, pickup in (("one", "B"), ("two", "D"), ("three", "D"), ("one", "B")):
        yard.jobs["V1"].clear()
        yard.give("V1", job, pickup, "A")
        yard.wait(2)
    yard.finish()
    meanings = {}
    for _, _, data in yard.sent:
        for action in (action for node in data["nodes"] for action in node["actions"]):
            assert meanings.setdefault(action["actionId"], action) == action
    assert (len(meanings), len({data["orderId"] for *_, data in yard.sent})) == (5, 2)


@pytest.mark.parametrize("told_by", ["setting", "factsheet", "rejection"])
@pytest.mark.parametrize("off_m", [0, 2])
def test_no_order_has_more_nodes_than_the_vehicle_takes(major, told_by, off_m):
    yard = ListedYard(ladder("A"), major, **({"max_nodes": 3} if told_by == "setting" else {}))
    vehicle = yard.vehicles["V1"]
    vehicle.most_nodes, vehicle.point = 3, (0, off_m)
    if told_by == "factsheet":
        lengths = {"maxArrayLens" if major == 2 else "maximumArrayLengths": {"order.nodes": 3, "order.edges": 0}}
        yard.control.note(
            Message(f"{vehicle.topic}/factsheet", json.dumps({"protocolLimits": lengths}).encode(), True), 0
        )
    yard.give("V1", "j", "D", "A")
    while yard.jobs["V1"]:
        yard.step()
        assert len(vehicle.ahead) <= 3
        assert yard.unix_s < START_S + 400
    assert yard.rejected == ["too long"] * (told_by == "rejection")
    assert all("INSUFFICIENT_MEMORY" in notice for notice in yard.notices)


def test_on_a_broker_the_factsheet_is_kept_to_and_a_slow_cancellation_is_waited_for(tmp_path):
    vehicle, sent = Vehicle("A1", "Q1", (300, 100), 3), []
    vehicle.most_nodes, vehicle.instant_s = 3, 1000
    topics = {f"{vehicle.topic}/order": 0, f"{vehicle.topic}/instantActions": 0}
    factsheet = json.dumps({"protocolLimits": {"maximumArrayLengths": {"order.nodes": 3}}}).encode()

    def run_until(condition):
        def turn():
            for message in link.receive(0.02):
                sent.append(json.loads(message.payload))
                vehicle.receive(message.topic.rpartition("/")[2], sent[-1])
            link.publish(f"{vehicle.topic}/state", json.dumps(vehicle.state(time.time())).encode(), qos=0)
            return condition()

        eventually(turn, 30)

    with Mosquitto(tmp_path) as broker, Connection(BrokerSettings(url=broker.url), topics) as link:
        link.wait_connected(30)
        link.publish(f"{vehicle.topic}/factsheet", factsheet, retain=True)
        with live_twin(broker.url, trucks=1, orders={"name": "vda5050-3", "resend_s": 0.2}) as twin:
            add_jobs(twin, "j", pickup="CY2")
            run_until(lambda: vehicle.base)
            vehicle.errors = [{"errorType": "NODE_UNREACHABLE", "errorLevel": "CRITICAL"}]
            run_until(lambda: vehicle.pending)
            until_s = time.monotonic() + 1
            run_until(lambda: time.monotonic() > until_s and twin.status().notices)
            assert "NODE_UNREACHABLE" in twin.status().notices[0].text
    cancels = {
        row["actionId"] for data in sent for row in data.get("actions", ()) if row["actionType"] == "cancelOrder"
    }
    assert (len(cancels), vehicle.rejected) == (1, [])


@pytest.mark.parametrize("seed", seeds(12, quick=2))
def test_whatever_vehicles_do_a_standstill_has_a_notice_and_all_work_ends_once_they_are_mended(seed):
    luck = random.Random(seed)
    options = luck.choice([{}, {"max_nodes": 3}, {"deviation_m": 1, "theta": True}])
    yard = TwinYard(ladder("ABC"), luck.choice([2, 3]), loss=0.03, seed=seed, **options)
    yard.start(settings=replace(QUICK, reclaim_after_s=40, assumed_outage_s=60))
    yard.add(*(f"j{number} {' '.join(luck.sample('ABCD', 2))}" for number in range(12)))
    faults = [{"stuck": True}, {"instant_s": 20}, {"failing": {"cancelOrder"}}, {"fumbles": 2}, {"refuses": 3}]
    still_s, places = 0, None
    for second in range(600):
        if second % 40 == 0:
            vars(luck.choice(list(yard.vehicles.values()))).update(luck.choice(faults))
        yard.step()
        before, places = places, [(vehicle.point, len(vehicle.lifts)) for vehicle in yard.vehicles.values()]
        still_s = still_s + 1 if places == before else 0
        assert still_s < 90 or not yard.state.jobs or yard.twin.waits.notices
    for vehicle in yard.vehicles.values():
        vars(vehicle).update(stuck=False, failing=set(), fumbles=0, refuses=0)
    yard.finish()
    lifts = sorted((job, kind) for vehicle in yard.vehicles.values() for kind, _, job in vehicle.lifts)
    assert lifts == sorted((f"j{number}", kind) for number in range(12) for kind in ("drop", "pick"))
