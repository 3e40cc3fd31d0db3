import json
import math

import pytest

from tests.feed.site import NOON, new_feed, site
from yardtwin.cli.common.broker_options import read_feed_settings
from yardtwin.feed.events import CraneStatus, Fitness, Position, Presence
from yardtwin.terminal import InputError
from yardtwin.terminal.building.projection import Projection

LATITUDE, LONGITUDE = Projection(site().terminal.geo).to_degrees(260, -1)
"""Nearer to the lane from A to B than to the way back, so only the heading can put a truck on that."""
VDA = [
    ("vda5050-2", "uagv/v2", "agvPosition", "positionInitialized", "CONNECTIONBROKEN"),
    ("vda5050-3", "vda5050/v3", "mobileRobotPosition", "localized", "CONNECTION_BROKEN"),
]


def take(feed, topic, message, retained=False):
    return feed.take(topic, json.dumps(message).encode(), retained, NOON + 10)


def assert_on_the_way_back(events):
    (position,) = events
    assert (position.time_s, position.truck, position.coming_from, position.node) == (10, "T1", "B", "A")
    assert (position.x, position.y) == pytest.approx((260, -1), abs=0.01)


@pytest.mark.parametrize(("preset", "root", "field", "flag", "broken"), VDA)
def test_vda_5050(preset, root, field, flag, broken):
    feed, topic = new_feed(presets=[preset], truck_ids={"0001": "T1"}), f"{root}/KIT/0001"
    header = {"headerId": 7, "timestamp": "2026-03-02T12:00:10.00Z", "manufacturer": "KIT", "serialNumber": "0001"}
    pose = {"x": 260, "y": -1, "theta": -math.pi, "mapId": "yard", flag: True}
    assert take(feed, f"{topic}/state", header | {"lastNodeId": "B"}) == [Position(10, "T1", "B")]
    assert_on_the_way_back(take(feed, f"{topic}/state", header | {"lastNodeId": "B", field: pose}))
    assert_on_the_way_back(take(feed, f"{topic}/visualization", header | {field: pose}))
    assert not take(feed, f"{topic}/state", header | {"lastNodeId": "B"})
    lost = header | {"lastNodeId": "", field: pose | {flag: False}}
    assert take(feed, f"{topic}/state", lost) == [Fitness(10, "T1", "not localized")]
    assert take(feed, f"{topic}/state", header | {"lastNodeId": "B"}) == [Fitness(10, "T1", None)]
    assert not take(feed, f"{topic}/order", header)
    will = header | {"headerId": 0, "timestamp": "2026-03-01T06:00:00.00Z", "connectionState": broken}
    assert take(feed, f"{topic}/connection", will) == [Presence(10, "T1", "offline")]
    assert_on_the_way_back(take(feed, f"{topic}/state", header | {field: pose, "headerId": 8}, retained=True))
    assert take(feed, f"{topic}/connection", will | {"connectionState": "ONLINE"}) == [Presence(10, "T1", "online")]


def test_owntracks():
    feed = new_feed(presets=["owntracks"])
    fix = {"_type": "location", "lat": LATITUDE, "lon": LONGITUDE, "tst": NOON + 10, "cog": 270, "vel": 18}
    assert_on_the_way_back(take(feed, "owntracks/yard/T1", fix))
    assert not take(feed, "owntracks/yard/T1", {"_type": "encrypted", "data": "AAAA"})
    assert take(feed, "owntracks/yard/T1", {"_type": "lwt", "tst": NOON - 9000}) == [Presence(10, "T1", "offline")]
    assert feed.subscriptions["owntracks/+/+"] == 1


@pytest.mark.parametrize(
    ("preset", "topic"), [("traccar", "positions"), ({"name": "traccar", "root": "gps/+"}, "gps/a/b")]
)
def test_traccar(preset, topic):
    feed = new_feed(presets=[preset], truck_ids={"860000000000001": "T1"})
    position = {"fixTime": "2026-03-02T12:00:10.000+00:00", "valid": True, "speed": 2.5, "course": 270.0}
    position |= {"latitude": LATITUDE, "longitude": LONGITUDE}
    device = {"id": 3, "uniqueId": "860000000000001"}
    assert not take(feed, topic, {"position": position | {"valid": False}, "device": device})
    assert_on_the_way_back(take(feed, topic, {"position": position, "device": device}))


@pytest.mark.parametrize(
    ("time", "settings"),
    [
        ((NOON + 10) * 1000, {"time_format": "unix_ms"}),
        ("02.03.2026 13:00:10", {"time_format": "%d.%m.%Y %H:%M:%S", "time_zone": "Europe/Berlin"}),
        ("2026-03-02 12:00:10", {}),
    ],
)
def test_a_mapping_has_paths_units_and_a_time_format(time, settings):
    fields = {"time": "at", "x": "pose.xy.0", "y": "pose.xy.1", "heading": "pose.yaw"}
    mapping = {"topic": "agv/{truck}/#", "fields": fields, "length_unit": "mm", "heading_unit": "deg", **settings}
    message = {"at": time, "pose": {"xy": [260_000, "-1000"], "yaw": 180}}
    assert_on_the_way_back(take(new_feed(mappings=[mapping]), "agv/T1/nav/pose", message))


def test_a_mapping_turns_values_and_a_message_with_no_time_takes_the_clocks():
    mapping = {"topic": "plc", "kind": "crane_status", "fields": {"crane": "unit", "down": "code"}}
    feed = new_feed(mappings=[mapping | {"values": {"crane": {"RTG-7": "CY"}, "down": {"0": False, "9": True}}}])
    assert take(feed, "plc", {"unit": "RTG-7", "code": 9}) == [CraneStatus(0, "CY", True)]
    assert not take(feed, "plc", {"unit": "RTG-7", "code": 4})
    assert feed.counts["bad_field"] == 1


@pytest.mark.parametrize(
    ("change", "cause"),
    [
        ({"topic": "a/#/{truck}"}, "# only as its last level"),
        ({"topic": "agv-{truck}"}, "whole level"),
        ({"topic": "a/+"}, "needs truck"),
        ({"fields": {"x": "x"}}, "needs node, or x and y"),
        ({"fields": {"lattitude": "a"}}, "no field 'lattitude'.*latitude"),
        ({"time_format": "unix"}, "should be iso8601"),
        ({"time_zone": "Mars/Olympus"}, "time zone"),
        ({"time_format": "%Q"}, "should be iso8601"),
    ],
)
def test_a_faulty_mapping_is_refused_with_its_place(change, cause):
    with pytest.raises(InputError, match=rf"mappings\[0\].*{cause}"):
        new_feed(mappings=[{"topic": "a/{truck}", "fields": {"node": "n"}} | change])


def test_a_settings_file_keeps_serial_numbers_as_written_and_refuses_a_misspelt_section(tmp_path):
    (path := tmp_path / "twin.yaml").write_text("feed:\n  truck_ids: {0010: T1, 12: T2}\n")
    assert read_feed_settings(path)[1].truck_ids == {"0010": "T1", "12": "T2"}
    path.write_text("broker: {}\nfeeds: {}\n")
    with pytest.raises(InputError, match=r"twin\.yaml: line 2, feeds: unknown field.*feed"):
        read_feed_settings(path)
