import json

import pytest
from pydantic_core import to_json

from tests.feed.site import NOON
from tests.feed.yard import YARD, error, vda_state
from yardtwin.feed.events import Battery, Fitness, Position
from yardtwin.feed.pipeline import Feed
from yardtwin.feed.settings import FeedSettings
from yardtwin.terminal.checks.parsing import parse

ROOTS = {2: "uagv/v2", 3: "vda5050/v3"}


class Vehicle:
    def __init__(self, major=2, has_job=False, **settings):
        settings = {"presets": [f"vda5050-{major}"], "map_id": "yard", "truck_ids": {"0001": "A1"}} | settings
        self.major, self.has_job = major, has_job
        self.feed = Feed(YARD, parse(FeedSettings, settings), origin_s=NOON, has_job=lambda _: self.has_job)

    def send(self, time_s, topic="state", sender="acme/0001", **fields):
        payload = json.dumps(vda_state(self.major, NOON + time_s, **fields)).encode()
        return self.feed.take(f"{ROOTS[self.major]}/{sender}/{topic}", payload, False, NOON + time_s)

    def reasons(self, *arguments, **fields):
        return [event.reason for event in self.send(*arguments, **fields) if isinstance(event, Fitness)]


@pytest.mark.parametrize("major", [2, 3])
@pytest.mark.parametrize(
    ("fields", "reason"),
    [
        *(
            ({"operatingMode": mode}, f"in {mode.lower()} mode")
            for mode in ("MANUAL", "SERVICE", "TEACHIN", "TEACH_IN", "STARTUP", "INTERVENED", "UNHEARD_OF")
        ),
        ({"operatingMode": "SEMIAUTOMATIC"}, None),
        (error("FATAL"), "fatal error: laser"),
        *((error(level), None) for level in ("WARNING", "URGENT", "CRITICAL")),
        *(({"stop": kind}, "emergency stop") for kind in ("AUTOACK", "MANUAL", "REMOTE")),
        ({"paused": True}, "paused"),
        ({"battery": 2}, "battery low"),
        ({"battery": 20}, "battery low"),
        ({"battery": 21}, None),
        ({"battery": 50, "charging": True}, "charging"),
        ({"battery": 90, "charging": True}, None),
        ({"position": {"localized": False}}, "not localized"),
        ({"position": {"mapId": "workshop"}}, "away on the map 'workshop'"),
        ({"position": {"x": 9000}, "operatingMode": "MANUAL"}, "in manual mode"),
        ({"loads": [{"loadId": "box"}]}, "carries a load of no job"),
        ({"loads": []}, None),
        ({"blocked": True}, None),
        ({"battery": "full", "paused": True}, "paused"),
        ({"battery": 2, "operatingMode": "MANUAL"}, "battery low; in manual mode"),
    ],
    ids=str,
)
def test_a_state_withholds_work_until_another_says_otherwise(major, fields, reason):
    vehicle = Vehicle(major)
    assert vehicle.reasons(1) == []
    assert vehicle.reasons(2, **fields) == ([reason] if reason else [])
    assert vehicle.reasons(3, **fields) == []
    assert vehicle.reasons(4) == ([None] if reason else [])


def test_a_visualization_neither_overtakes_a_state_nor_undoes_it_and_an_older_state_does_not_either():
    vehicle = Vehicle()
    vehicle.send(5, "visualization")
    assert vehicle.reasons(4, operatingMode="MANUAL") == ["in manual mode"]
    assert vehicle.reasons(6, "visualization") + vehicle.reasons(3) == []


def test_an_obstacle_and_a_load_count_only_once_they_have_lasted():
    vehicle, load = Vehicle(has_job=True), [{"loadId": "box"}]
    assert [vehicle.reasons(time_s, blocked=True) for time_s in (1, 20, 31)] == [[], [], ["blocked by an obstacle"]]
    assert vehicle.reasons(32, loads=load) == [None]
    vehicle.has_job = False
    assert [vehicle.reasons(time_s, loads=load) for time_s in (40, 70)] == [[], ["carries a load of no job"]]


def test_a_battery_that_wavers_about_the_limit_stays_low_and_the_limit_can_be_turned_off():
    vehicle = Vehicle()
    found = [vehicle.reasons(time_s, battery=percent) for time_s, percent in enumerate((20, 21, 19, 24, 25))]
    assert found == [["battery low"], [], [], [], [None]]
    assert Vehicle(low_battery_percent=0).reasons(1, battery=0) == []


def test_a_restart_forgets_neither_a_reason_nor_a_maker():
    before, after = Vehicle(), Vehicle()
    before.send(1, operatingMode="MANUAL")
    after.feed.recall({truck: to_json(memory) for truck, memory in before.feed.memories().items()})
    assert after.send(2, sender="other/0001") + after.reasons(2, "visualization") == []
    assert after.reasons(3) == [None]


def test_native_messages_and_mappings_say_the_same_and_need_no_place():
    mapping = {"topic": "bms/{truck}", "fields": {"battery_percent": "soc", "error_level": "faults.*.code"}}
    feed = Feed(YARD, parse(FeedSettings, {"mappings": [mapping | {"values": {"error_level": {9: "fatal"}}}]}))
    native = "yardtwin/v1/trucks/A1/position"
    steps = [
        (native, {"unfit": "meal\nbreak"}, "meal\\nbreak"),
        (native, {"unfit": "", "Mode": "Manual"}, "in manual mode"),
        ("bms/A1", {"soc": "5 %"}, "battery low; in manual mode"),
        (native, {"mode": "automatic", "battery_percent": 60}, None),
        ("bms/A1", {"faults": [{"code": 9}]}, "fatal error"),
        ("bms/A1", {"faults": []}, None),
    ]
    for topic, fields, reason in steps:
        events = feed.take(topic, json.dumps(fields).encode())
        assert [event for event in events if not isinstance(event, Battery)] == [Fitness(0, "A1", reason)]
    assert feed.counts == {"received": len(steps)}


@pytest.mark.parametrize(
    ("truck_ids", "trucks"),
    [
        ({"0001": "A1"}, ["A1", None]),
        ({"acme/0001": "A1", "other/0001": "A2"}, ["A1", "A2"]),
        ({"other/0001": "A2", "0001": "A1"}, ["A1", "A2"]),
        ({"other/0001": "A1", "0001": "A1"}, [None, "A1"]),
    ],
)
def test_two_makers_serial_numbers_are_never_one_truck(truck_ids, trucks):
    vehicle, senders = Vehicle(truck_ids=truck_ids), ("acme/0001", "other/0001")
    for time_s in (1, 2):
        events = [vehicle.send(time_s, sender=sender) for sender in senders]
        assert [found[0].truck if found else None for found in events] == trucks
    unknown = [sender for sender, truck in zip(senders, trucks, strict=True) if truck is None]
    assert [(row.id, row.messages) for row in vehicle.feed.faults().unknown_senders] == [(name, 2) for name in unknown]


@pytest.mark.parametrize(("sender", "listed"), [("acme/7", "acme/7"), ("acme/0001", "A9")])
def test_a_truck_added_under_the_listed_id_takes_the_senders_messages_until_it_is_removed(sender, listed):
    vehicle = Vehicle(truck_ids={"0001": "A9"})
    assert not vehicle.send(1, sender=sender)
    assert [row.id for row in vehicle.feed.faults().unknown_senders] == [listed]
    vehicle.feed.add_truck(listed)
    events = vehicle.send(2, sender=sender)
    assert [(type(event), event.truck) for event in events] == [(Battery, listed), (Position, listed)]
    assert (vehicle.feed.faults().unknown_senders, vehicle.feed.sender_of(listed)) == ((), tuple(sender.split("/")))
    vehicle.feed.remove_truck(listed)
    assert not vehicle.send(3, sender=sender)
