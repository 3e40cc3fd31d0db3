"""The numbers behind each part of the report."""

from collections import defaultdict
from heapq import heappop, heappush
from typing import Any

from yardtwin.report.spells import Place, Spell
from yardtwin.terminal import Result, Scenario

Spells = dict[str, list[Spell]]
Rows = list[dict[str, Any]]

_SHORTEST_WAIT_DRAWN_S = 1
_KINDS_IN_ORDER = ("quay_crane", "yard_crane", "gate_in", "gate_out")


def waiting(scenario: Scenario, spells: Spells) -> Rows:
    """The time lost at each node and arc by each class, worst first."""
    fleet = {truck.id for truck in scenario.fleet}
    totals_s: dict[Place, list[float]] = defaultdict(lambda: [0.0, 0.0])
    for truck, own in spells.items():
        for spell in own:
            if spell.doing == "waiting":
                totals_s[spell.place][truck not in fleet] += spell.end_s - spell.start_s
    return [
        {"place": place, "internal_s": round(internal_s, 1), "external_s": round(external_s, 1)}
        for place, (internal_s, external_s) in sorted(totals_s.items(), key=lambda item: -sum(item[1]))
        if internal_s + external_s >= 0.05
    ]


def truck_rows(scenario: Scenario, result: Result, spells: Spells) -> dict[str, Rows]:
    """Gantt rows by class. Each drive between two stops is one bar, with its waits laid over it."""
    out: dict[str | None, list[list[Any]]] = defaultdict(list)
    for period in scenario.disruptions:
        out[period.truck].append(["out", period.start_s, period.end_s, ""])
    charging: dict[str, list[list[Any]]] = {}
    for truck, stops in result.trucks.items():
        charging[truck] = [["charging", *span, f"at {stop.node}"] for stop in stops for span in stop.charging or ()]
    visits = sorted(scenario.visits, key=lambda visit: visit.arrival_s)
    return {
        truck_class: [
            {"id": t.id, "bars": out[t.id] + _bars(spells[t.id]) + charging[t.id]} for t in trucks if t.id in spells
        ]
        for truck_class, trucks in (("internal", scenario.fleet), ("external", visits))
    }


def _bars(spells: list[Spell]) -> list[list[Any]]:
    drives: list[list[Any]] = []
    others, driving = [], False
    for doing, start_s, end_s, place, ref in spells:
        if doing in ("handling", "parked"):
            driving = False
            others.append([doing, start_s, end_s, f"{ref} at {place}" if ref else f"at {place}"])
        elif doing == "waiting":
            if end_s - start_s >= _SHORTEST_WAIT_DRAWN_S:
                where = f"at {place}" if isinstance(place, str) else f"on {place[0]} → {place[1]}"
                others.append([doing, round(start_s, 1), round(end_s, 1), where])
        elif driving:
            drives[-1][2] = round(end_s, 1)
        else:
            driving = True
            drives.append([doing, start_s, round(end_s, 1), ref])
    return drives + others


def crane_rows(scenario: Scenario, result: Result, spells: Spells, end_s: float) -> Rows:
    """Each crane, and each gate that takes time: its lifts as Gantt bars, one track a slot, and how busy it was."""
    fleet = {truck.id for truck in scenario.fleet}
    lifts: dict[Place, list[tuple[Spell, str]]] = defaultdict(list)
    queued_s: dict[Place, float] = defaultdict(float)
    for truck, own in spells.items():
        waited_s = 0.0
        for spell in own:
            if spell.doing == "handling":
                lifts[spell.place].append((spell, truck))
                queued_s[spell.place] += waited_s
            waited_s = waited_s + spell.end_s - spell.start_s if spell.doing == "waiting" else 0
    nodes = [n for kind in _KINDS_IN_ORDER for n in scenario.terminal.nodes if n.kind == kind]
    rows = []
    for node in (node for node in nodes if node.kind.endswith("crane") or node.service_s):
        bars = _on_tracks(lifts[node.id], fleet)
        tracks = max((bar[4] + 1 for bar in bars), default=1)
        offered_s = (node.slots or tracks) * (end_s - result.start_s) or 1
        busy = {name: sum(b[2] - b[1] for b in bars if b[0] == name) / offered_s for name in ("internal", "external")}
        down = [["down", d.start_s, d.end_s, ""] for d in scenario.disruptions if d.crane == node.id]
        rows.append(
            {
                "id": node.id,
                "timed": node.service_s > 0,
                "tracks": tracks,
                "bars": down + bars,
                "lifts": len(bars),
                "busy": {name: round(share, 4) for name, share in busy.items()},
                "mean_queue_s": round(queued_s[node.id] / max(1, len(bars)), 1),
            }
        )
    return rows


def _on_tracks(lifts: list[tuple[Spell, str]], fleet: set[str]) -> list[list[Any]]:
    busy: list[tuple[float, int]] = []
    free: list[int] = []
    bars = []
    for spell, truck in sorted(lifts):
        while busy and busy[0][0] <= spell.start_s:
            heappush(free, heappop(busy)[1])
        track = heappop(free) if free else len(busy)
        heappush(busy, (spell.end_s, track))
        truck_class, note = ("internal", f"{spell.ref} on {truck}") if truck in fleet else ("external", truck)
        bars.append([truck_class, spell.start_s, spell.end_s, note, track])
    return bars


def turns(scenario: Scenario, result: Result) -> list[tuple[float, float, str]]:
    """Each visit's arrival, turn time and id."""
    return [
        (visit.arrival_s, round(stops[-1].leave_s - visit.arrival_s, 1), visit.id)
        for visit in scenario.visits
        if (stops := result.trucks.get(visit.id))
    ]
