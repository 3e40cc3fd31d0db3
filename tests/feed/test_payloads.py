import gzip
import json

import pytest
import typer
from typer.testing import CliRunner

from tests.feed.site import NOON, new_feed, send
from tests.feed.yard import YARD, YARD_DATA
from yardtwin.cli.live.replay import replay
from yardtwin.feed.events import CraneStatus, Lift, Position, Presence
from yardtwin.feed.message import Message
from yardtwin.feed.pipeline import Feed
from yardtwin.feed.recording import Recorder
from yardtwin.feed.rejections import KEPT_FOR_A_REASON, MOST_SENDERS

TOPIC = "yardtwin/v1/trucks/T1/position"
PLAIN = '{"time_s": 10, "node": "CY"}'


def take(feed, payload, topic=TOPIC, received_s=NOON + 10):
    return feed.take(topic, payload if isinstance(payload, bytes) else json.dumps(payload).encode(), False, received_s)


@pytest.mark.parametrize(
    "payload",
    [
        {"time_s": "10", "node": " CY ", "job": "", "stop": " ", "x": "", "y": None, "from": "", "done": []},
        {"time_s": " 1e1 ", "node": "CY", "activity": ""},
        {"time_s": "10,0", "node": "CY"},
        {"TimeS": 10, "NODE": "CY", "vendor": {"rssi": -70}},
        *({"time": (NOON + 10) * scale, "node": "CY"} for scale in (1, 10**3, 10**6, 10**9)),
        {"time": str((NOON + 10) * 1000), "node": "CY", "time_s": ""},
        *(
            {"time": text, "node": "CY"}
            for text in ("2026-03-02t12:00:10z", "2026-03-02 12:00:10 UTC", "2026-03-02T13:00:10.000000000+0100")
        ),
        [json.loads(PLAIN)],
        PLAIN,
        PLAIN.encode() + b"\0",
        *(PLAIN.encode(encoding) for encoding in ("utf-8-sig", "utf-16", "utf-16-le")),
        gzip.compress(PLAIN.encode(), mtime=0),
    ],
    ids=lambda payload: ascii(payload)[:60],
)
def test_what_can_mean_only_one_thing_is_read(payload):
    feed = new_feed()
    assert take(feed, payload) == [Position(10, "T1", "CY")]
    assert feed.counts == {"received": 1}


def test_other_messages_are_read_as_loosely():
    feed = new_feed()
    lift = {"truck": "T1 ", "ended": "Yes", "job": 7.0, "stage": "DROP_OFF"}
    assert send(feed, "cranes/CY/lift", **lift) == [Lift(0, "CY", "T1", True, "7", "dropoff")]
    assert send(feed, "cranes/CY/status", down=1, until="") == [CraneStatus(0, "CY", True)]
    for payload, state in ((b"Offline", "offline"), (b"1", "online"), (b'{"state": "OFFLINE"}', "offline")):
        assert take(feed, payload, "yardtwin/v1/trucks/T1/connection") == [Presence(0, "T1", state)]
    (position,) = take(new_feed(), {"lat": "53.5", "lng": "9.9", "speed_m_s": "N/A", "course_deg": float("nan")})
    assert (position.x, position.y) == pytest.approx((0, 0))


@pytest.mark.parametrize("as_lines", [False, True])
def test_each_item_of_a_batch_is_a_message_of_its_own(as_lines):
    feed, items = new_feed(), [{"time_s": 1, "node": "A"}, {"node": "Z"}, 5, {"time_s": 2, "node": "N"}]
    items += [{"truck": "T2", "node": "B"}]
    payload = "\r\n".join(map(json.dumps, items)).encode() if as_lines else items
    assert take(feed, payload) == [Position(1, "T1", "A"), Position(2, "T1", "N")]
    assert feed.counts == {"received": 1, "unknown_place": 1, "bad_json": 1, "bad_field": 1}
    assert take(feed, payload) == []


@pytest.mark.parametrize(
    ("payload", "field", "cause"),
    [
        ({"x": "1,200", "y": 0}, "x", "thousands or decimals"),
        ({"x": 1, "y": "1_0"}, "y", "should be a number"),
        ({"x": 1}, "y", "missing"),
        ({"lat": 53.5, "LAT": 54, "lon": 9.9}, "latitude", "given twice"),
        ({"node": "A", "time": "2026-03-02T12:00:10"}, "time", "offset from UTC"),
        ({"node": "A", "time": "03/02/2026"}, "time", "RFC 3339"),
        ({"node": "A", "activity": "asleep"}, "activity", "should be one of"),
        ({"node": "A", "time_s": 9000}, "time_s", "9000 s ahead"),
        ({"node": "Z\u202e"}, "node", "Z\\u202e"),
        (gzip.compress(bytes(5_000_000), 1, mtime=0), "", "when unpacked"),
    ],
    ids=lambda value: ascii(value)[:40],
)
def test_what_is_ambiguous_or_senseless_is_kept_with_its_topic_field_and_cause(payload, field, cause):
    feed = new_feed()
    take(feed, payload)
    (rejection,) = feed.faults().rejections
    assert (rejection.topic, rejection.field, feed.counts[rejection.reason]) == (TOPIC, field, 1)
    assert cause in rejection.cause
    assert (rejection.cause + rejection.payload).isprintable()


def test_a_mapping_is_as_tolerant_and_a_rejection_names_the_senders_own_path():
    fields = {"x": "pose.east", "y": "pose.north", "heading": "yaw", "time": "at"}
    feed = new_feed(mappings=[{"topic": "gps/{truck}", "when": {"valid": True, "kind": 3}, "fields": fields}])
    fix = {"valid": "TRUE", "kind": "3", "yaw": "NaN", "at": (NOON + 10) * 1000}
    batch = [fix | {"pose": {"east": east, "north": "0"}} for east in ("-50,5", "far")]
    assert [(event.time_s, event.x) for event in take(feed, batch, "gps/T1")] == [(10, -50.5)]
    assert [row.field for row in feed.faults().rejections] == ["pose.east"]


@pytest.mark.parametrize("mapped", [False, True])
def test_the_hour_that_comes_twice_at_the_end_of_summer_time_is_read_in_order(mapped):
    mapping = {"topic": TOPIC.replace("T1", "{truck}"), "fields": {"node": "node", "time": "time"}}
    zone = {"time_zone": "Europe/Berlin"}
    feed, change_s = new_feed(**{"mappings": [mapping | zone]} if mapped else zone), 1_792_890_000
    (before,) = take(feed, {"node": "A", "time": "2026-10-25 02:59:55"}, received_s=change_s - 5)
    (after,) = take(feed, {"node": "A", "time": "2026-10-25 02:00:05"}, received_s=change_s + 5)
    assert after.time_s - before.time_s == 10


def test_what_is_kept_is_bounded_and_a_flood_of_one_reason_hides_no_other():
    feed = new_feed()
    take(feed, b"{" + b" " * 9000)
    for count in range(1000):
        send(feed, f"trucks/U{count}/position", node="A")
    rejections, senders = feed.faults().rejections, feed.faults().unknown_senders
    assert [row.reason for row in rejections] == ["bad_json"] + ["unknown_truck"] * KEPT_FOR_A_REASON
    assert (len(rejections[0].payload), len(senders), senders[0].id) == (300, MOST_SENDERS, "U999")


@pytest.mark.parametrize("ticks", [0, 1])
def test_a_replay_reports_what_it_rejected_also_when_it_can_use_nothing(tmp_path, ticks):
    (scenario := tmp_path / "yard.json").write_text(json.dumps(YARD_DATA))
    with Recorder(tmp_path / "feed") as recorder:
        recorder.write([Message(TOPIC, b'{"node": "Q1"}'), Message(TOPIC.replace("T1", "A1"), b'{"x": "1,200"}')])
        recorder.write([Message("yardtwin/v1/clock", b'{"time_s": 1}')] * ticks)
    (app := typer.Typer()).command()(replay)
    result = CliRunner().invoke(app, [str(scenario), str(tmp_path / "feed")])
    report = result.stdout if ticks else str(result.exception)
    assert "trucks/A1/position: x: '1,200' is ambiguous" in report
    assert "'T1' is neither in the fleet" in report


def test_a_native_lift_names_which_crane_of_the_block_it_is():
    (lift,) = Feed(YARD).take("yardtwin/v1/cranes/CY1/lift", b'{"truck": "A1", "ended": false, "machine": 2}')
    assert lift.machine == 2
