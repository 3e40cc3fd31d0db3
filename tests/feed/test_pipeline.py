import json
import random

import pytest

from tests.feed.site import NOON, ODD, at, new_feed, send, site
from yardtwin.feed.events import (
    CraneStatus,
    GateIn,
    GateOut,
    LaneStatus,
    Lift,
    Position,
    Presence,
    Tick,
    TruckStatus,
)
from yardtwin.feed.pipeline import Feed
from yardtwin.feed.topics import NATIVE, native_topic


def passed_over(feed):
    return {reason: count for reason, count in feed.counts.items() if reason != "received"}


def test_every_native_message_becomes_its_event():
    feed = new_feed()
    said = {"activity": "driving", "job": "J", "stage": "pickup", "stop": "CY", "sequence": 4, "done": {"I": 0.5}}
    assert [
        *at(feed, "T1", 1, node="CY", progress=0.25, **{"from": "N"}, **said),
        *send(feed, "gates/IN/in", time_s=2, visit="V"),
        *send(feed, "cranes/CY/lift", time_s=3, truck="V", ended=True, stage="deliver"),
        *send(feed, "gates/OUT/out", time_s=4, visit="V"),
        *send(feed, "cranes/CY/status", time_s=5, down=True, until_s=90),
        *send(feed, "lanes/A/B/status", time_s=6, closed=True),
        *send(feed, "trucks/T2/status", time_s=7, out=True),
        *send(feed, "clock", time_s=8),
        *send(feed, "trucks/T2/connection", state="offline"),
    ] == [
        Position(1, "T1", "CY", "N", 0.25, None, None, "driving", "J", "pickup", "CY", 4, (("I", 0.5),)),
        GateIn(2, "V", "IN"),
        Lift(3, "CY", "V", True, None, "deliver"),
        GateOut(4, "V", "OUT"),
        CraneStatus(5, "CY", True, 90),
        LaneStatus(6, "A", "B", True),
        TruckStatus(7, "T2", True),
        Tick(8),
        Presence(8, "T2", "offline"),
    ]


def test_any_id_makes_one_level_of_a_topic():
    topic = native_topic("yardtwin/v1", "position", ODD)
    assert (topic.count("/"), set(topic) & set("+# ")) == (4, set())
    assert new_feed().take(topic, b'{"time_s": 1, "node": "A"}') == [Position(1, ODD, "A")]


def test_duplicates_and_overtaken_positions_are_dropped_but_a_late_lift_is_not():
    feed = new_feed()
    assert at(feed, "T1", 20)
    assert not at(feed, "T1", 20)
    assert not at(feed, "T1", 18)
    lift = {"time_s": 5, "truck": "T1", "ended": True, "job": "J"}
    assert send(feed, "cranes/CY/lift", **lift) == [Lift(5, "CY", "T1", True, "J")]
    assert not send(feed, "cranes/CY/lift", **lift)
    assert (passed_over(feed), feed.now_s) == ({"duplicate": 2, "reordered": 1}, 20)


def test_a_status_is_passed_on_when_it_changes_and_an_overtaken_one_is_not():
    feed = new_feed()
    downs = [(1, True), (2, True), (9, False), (5, True)]
    events = [event for time_s, down in downs for event in send(feed, "cranes/CY/status", time_s=time_s, down=down)]
    assert events == [CraneStatus(1, "CY", True), CraneStatus(9, "CY", False)]


def test_a_gate_in_that_its_gate_out_overtook_brings_no_truck_back():
    feed = new_feed()
    send(feed, "gates/OUT/out", time_s=50, visit="V")
    assert not send(feed, "gates/IN/in", time_s=10, visit="V")
    assert not at(feed, "V", 51)
    assert send(feed, "gates/IN/in", time_s=60, visit="V")
    assert at(feed, "V", 61)


@pytest.mark.parametrize("first", [True, False])
@pytest.mark.parametrize("dated", [True, False])
def test_a_truck_whose_clock_is_an_hour_ahead_moves_nobody_elses(first, dated):
    feed = new_feed()

    def report(truck, time_s, error_s=0):
        time = {"time": NOON + time_s + error_s} if dated else {"time_s": time_s + error_s}
        return send(feed, f"trucks/{truck}/position", received_s=NOON + time_s, node="A", **time)

    for second in range(40):
        if not first or second:
            assert report("T2", second) == [Position(second, "T2", "A")]
        assert report("T1", second, 3600) == [Position(second, "T1", "A")]
    assert (feed.now_s, passed_over(feed)) == (39, {"ahead": 40})


def test_one_tick_ahead_is_not_believed_but_a_second_is_and_nobody_goes_stale_in_the_jump():
    feed = new_feed()
    ticks = [send(feed, "clock", time_s=time_s) for time_s in (1, 3601, 2, 900, 901)]
    assert ticks == [[Tick(1)], [Tick(1)], [Tick(2)], [Tick(2)], [Tick(901)]]


def test_after_a_restart_two_trucks_bring_the_clock_forward():
    feed = Feed(site(), now_s=100)
    at(feed, "T1", 5000)
    assert at(feed, "T2", 5001) == [Position(5001, "T2", "A")]


def test_a_first_date_years_out_does_not_set_the_origin():
    feed = new_feed(site())
    assert not send(feed, "trucks/T1/position", received_s=NOON, time=5, node="A")
    assert send(feed, "trucks/T2/position", received_s=NOON + 7, time=NOON + 6, node="A") == [Position(6, "T2", "A")]
    assert (feed.origin_s, feed.lag_s) == (NOON, 1)


def test_a_first_date_years_out_does_not_displace_the_scenarios_start():
    feed = new_feed()
    send(feed, "trucks/T1/position", received_s=NOON + 9, time=5, node="A")
    assert feed.origin_s == NOON


def test_an_old_retained_position_is_dropped_but_a_retained_closure_holds():
    feed, now = new_feed(), {"retained": True, "received_s": NOON + 7200}
    assert not send(feed, "trucks/T1/position", time=NOON, node="A", **now)
    assert not send(feed, "trucks/T1/position", time_s=9000, node="A", **now)
    assert not send(feed, "cranes/CY/status", time=NOON, down=True, until=NOON + 60, **now)
    assert not send(feed, "clock", time_s=50, **now)
    assert send(feed, "lanes/A/B/status", time=NOON, closed=True, **now) == [LaneStatus(0, "A", "B", True)]
    assert passed_over(feed) == {"old_retained": 4}
    assert send(feed, "trucks/T1/position", time=NOON + 7195, node="A", **now) == [Position(7195, "T1", "A")]


def test_a_silent_truck_goes_stale_once_and_comes_back():
    feed = new_feed(stale_after_s=10)
    send(feed, "gates/IN/in", time_s=0, visit="without a tracker")
    events = [event for second in range(30) for event in at(feed, "T1", second) if isinstance(event, Presence)]
    assert events == [Presence(11, "T2", "stale"), Presence(11, ODD, "stale")]
    assert at(feed, "T2", 30) == [Presence(30, "T2", "online"), Position(30, "T2", "A")]


def test_in_real_time_the_clock_goes_on_through_silence_and_otherwise_it_stands():
    real, emulated = new_feed(), new_feed()
    send(real, "trucks/T1/position", received_s=NOON, time="2026-03-02T13:00:00+01:00", node="A")
    at(emulated, "T1", 0)
    events = [event for second in range(1, 70) for event in real.idle(NOON + second) + emulated.idle(NOON + second)]
    assert Presence(61, "T1", "stale") in events
    assert (real.now_s, emulated.now_s) == (69, 0)


@pytest.mark.parametrize(
    ("payload", "reason"),
    [
        (b'{"time_s": 1, "no', "bad_json"),
        (b"\xff\xfe", "bad_json"),
        (b"[1]", "bad_json"),
        (b"[" * 100_000, "bad_json"),
        (b" " * 1_000_001, "too_large"),
        (b"", "ignored"),
        (b'{"time_s": NaN, "node": "A"}', "bad_field"),
        (b'{"time": "2026-03-02T12:00:00", "node": "A"}', "bad_field"),
        (b'{"time_s": 1, "x": 1e999, "y": 0}', "bad_field"),
        (b'{"time_s": 1, "x": true, "y": 0}', "bad_field"),
        (b'{"time_s": 1, "x": 5}', "bad_field"),
        (b'{"time_s": 1, "node": "A", "job": "\\u001b[2J"}', "bad_field"),
        (b'{"time_s": 1, "node": "A", "job": "\\u009b"}', "bad_field"),
        (b'{"time_s": 1, "node": "Z"}', "unknown_place"),
        (b'{"time_s": 1, "node": "A", "from": "OUT"}', "unknown_place"),
        (b'{"time_s": 1, "x": 200, "y": 40}', "off_map"),
        (b'{"time_s": 1, "latitude": 0, "longitude": 0}', "off_map"),
        (b'{"time_s": 1}', "no_position"),
    ],
    ids=lambda value: str(value)[:40],
)
def test_a_bad_message_is_counted_and_the_next_is_read(payload, reason):
    feed = new_feed()
    assert feed.take("yardtwin/v1/trucks/T1/position", payload) == []
    assert passed_over(feed) == {reason: 1}
    assert at(feed, "T1", 2) == [Position(2, "T1", "A")]


def test_a_receiver_with_no_fix_is_still_a_truck_that_goes_stale():
    feed = new_feed(stale_after_s=10)
    events = [event for second in range(15) for event in at(feed, "T1", second, x=9999, y=0)]
    assert Presence(11, "T1", "stale") in events


def test_unknown_trucks_are_counted_until_they_are_expected():
    feed = new_feed()
    assert not at(feed, "V", 1)
    feed.expect("V")
    assert at(feed, "V", 2)
    feed.forget("V")
    feed.forget("T1")
    assert not at(feed, "V", 3)
    assert at(feed, "T1", 3)
    assert passed_over(feed) == {"unknown_truck": 1, "after_gate_out": 1}


def test_no_mix_of_fields_raises_or_turns_the_clock_back():
    luck, feed = random.Random(1), new_feed()
    names = "time_s time node from progress x y latitude longitude heading_deg course_deg speed_m_s activity job stage"
    names += " stop sequence done state out down closed until_s until visit truck ended"
    values = [None, True, False, 0, -1, 3.5, 1e11, 1e300, 10**40, "", "A", "T1", "CY", "offline", "0001-01-01T00:00+10"]
    values += [[], [1], {}, {"J": 1}, {"J": "x"}, "driving", "pickup", NOON]
    topics = [f"yardtwin/v1/{pattern}" for pattern in NATIVE.values()]
    ids = {"machine": "M1", "truck": "T1", "gate": "IN", "crane": "CY", "from": "A", "to": "B"}
    events, last_s = 0, 0
    for _ in range(10_000):
        fields = {name: luck.choice(values) for name in luck.sample(names.split(), luck.randint(0, 9))}
        found = feed.take(luck.choice(topics).format(**ids), json.dumps(fields).encode(), luck.random() < 0.2, NOON)
        assert all(0 <= event.time_s <= feed.now_s for event in found)
        assert feed.now_s >= last_s
        events, last_s = events + len(found), feed.now_s
    assert events > 50
