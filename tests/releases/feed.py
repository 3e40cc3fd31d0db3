"""The native MQTT topics and payloads: what the twin reads, and what is published."""

import dataclasses
import json

from tests.releases.fields import fields_of
from tests.releases.pinned import as_keys
from yardtwin.emulator import Emulator, EmulatorSettings
from yardtwin.twin.feed.pipeline import Feed

_START_UNIX_S = 1772427600
_WORK = {"activity": "driving", "job": "J1", "stage": "dropoff", "stop": "Q1", "sequence": 4, "done": {"J4": 1.5}}
MESSAGES = [
    [f"yardtwin/v1/{topic}", payload]
    for topic, payload in [
        ("clock", {"time_s": 1}),
        ("trucks/T%2F1/position", {"time_s": 2, "node": "B", "from": "CY1", "progress": 0.25, **_WORK}),
        ("trucks/T2/position", {"time": "2026-03-02T06:00:03+01:00", "last_node": "007"}),
        ("trucks/T3/position", {"time": _START_UNIX_S + 4, "x": 150, "y": 30, "heading_deg": 180, "speed_m_s": 5}),
        ("gates/Tor%20S%C3%BCd/in", {"time_s": 5, "visit": "V1"}),
        ("trucks/V1/position", {"time_s": 6, "latitude": 53.50056, "longitude": 9.90211, "course_deg": 257.5}),
        ("gates/Tor%20S%C3%BCd/in", {"time_s": 6, "visit": "V2"}),
        ("trucks/V2/position", {"time_s": 6, "x": 150, "y": 28, "heading_deg": 180, "speed_m_s": 0.5}),
        ("cranes/CY1/lift", {"time_s": 7, "truck": "T2", "ended": False, "job": "J4", "stage": "pickup"}),
        ("cranes/CY1/lift", {"time_s": 8, "truck": "V1", "ended": True}),
        ("cranes/CY2/status", {"time_s": 9, "down": True, "until_s": 600}),
        ("lanes/B/007/status", {"time_s": 10, "closed": True, "until": "2026-03-02T06:20:00+01:00"}),
        ("trucks/T3/status", {"time_s": 11, "out": True, "until": _START_UNIX_S + 900}),
        ("trucks/T2/connection", {"state": "offline"}),
        ("trucks/T2/connection", {"state": "online"}),
        ("gates/OUT/out", {"time_s": 12, "visit": "V1"}),
    ]
]
_ID_LEVELS = slice(3, -1)


def surface(scenario, messages):
    feed, sent = Feed(scenario), []
    read = [[topic, payload, _told(feed.take(topic, json.dumps(payload).encode()))] for topic, payload in messages]
    for gps_sd_m in (0, 3):
        settings = EmulatorSettings(own_dispatch=True, gps_sd_m=gps_sd_m, report_s=10)
        Emulator(scenario, lambda *message: sent.append(message), settings=settings).advance(300)
    return {"subscriptions": feed.subscriptions, "read": read, "emulated": published(sent)}


def published(messages):
    """Each topic, with + for its ids, and how and with which fields it was sent."""
    topics = {}
    for topic, payload, retain, qos in messages:
        levels = topic.split("/")
        levels[_ID_LEVELS] = ["+"] * len(levels[_ID_LEVELS])
        if levels[2] == "twins":
            levels[-1] = "+"
        entry = topics.setdefault("/".join(levels), {"retained": bool(retain), "qos": qos, "fields": {}})
        entry["fields"] = as_keys({*entry["fields"], *fields_of(json.loads(payload), closed={"done"})})
    return dict(sorted(topics.items()))


def _told(events):
    """Metres are rounded, as another machine's trigonometry may differ in the last digits."""
    return [
        {name: round(value, 3) if isinstance(value, float) else value for name, value in dataclasses.asdict(e).items()}
        for e in events
    ]
