"""A small terminal for the feed's tests: two lanes 4 m apart from A to B, and a way back 4 m from those."""

import json

from yardtwin.feed.pipeline import Feed
from yardtwin.feed.settings import FeedSettings
from yardtwin.terminal.checks.parsing import parse, parse_scenario

NOON = 1_772_452_800
"""2026-03-02 12:00 UTC."""
ODD = "a/b+#%20 ü"


def site(geo=True, **fields):
    points = {"IN": (-100, 0), "A": (0, 0), "N": (20, 4), "CY": (500, 4), "B": (520, 0), "OUT": (620, 0)}
    kinds = {"IN": "gate_in", "CY": "yard_crane", "OUT": "gate_out"}
    lanes = ["IN A", "A N", "N CY", "CY B", "A B", "B OUT", "B A"]
    arcs = [dict(zip(("from", "to"), lane.split(), strict=True), capacity=9) for lane in lanes]
    for arc in arcs:
        arc["travel_s"] = abs(points[arc["from"]][0] - points[arc["to"]][0]) / 5
    arcs[-1]["bends"] = [[500, -4], [20, -4]]
    nodes = [{"id": name, "kind": kinds.get(name, "road"), "x": x, "y": y} for name, (x, y) in points.items()]
    terminal = {"nodes": nodes, "arcs": arcs, "geo": {"latitude": 53.5, "longitude": 9.9} if geo else None}
    fleet = [{"id": name, "home": "A"} for name in ("T1", "T2", ODD)]
    return parse_scenario({"terminal": terminal, "fleet": fleet, **fields})


def new_feed(scenario=None, **settings):
    return Feed(scenario or site(start="2026-03-02T12:00:00Z"), parse(FeedSettings, settings))


def send(feed, topic, retained=False, received_s=0, **fields):
    return feed.take(f"yardtwin/v1/{topic}", json.dumps(fields).encode(), retained, received_s)


def at(feed, truck, time_s, **fields):
    return send(feed, f"trucks/{truck}/position", time_s=time_s, **fields or {"node": "A"})
