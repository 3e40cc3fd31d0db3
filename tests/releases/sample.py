"""What a release is given to store: a small terminal that uses every field, and a plan and a study of it."""

from collections import defaultdict

from pydantic import BaseModel

from tests.releases.pinned import HERE

INPUTS = HERE / "inputs"
GATE = "Tor Süd"
_BLOCK_WITH_BAYS = {"bays": 4, "gantry_m_min": 130, "rehandle_s": 5, "mean_rehandles": 0.5, "housekeeping_per_hour": 2}


def _node(name, kind, x, y, **fields):
    return {"id": name, "kind": kind, "x": x, "y": y, **fields}


def _arc(source, target, travel_s, **fields):
    return {"from": source, "to": target, "travel_s": travel_s, "capacity": 3, **fields}


SCENARIO = {
    "name": "Every field, Süd",
    "start": "2026-03-02T06:00:00+01:00",
    "terminal": {
        "geo": {"latitude": 53.5, "longitude": 9.9, "rotation_deg": 12.5},
        "nodes": [
            _node(GATE, "gate_in", 0, 0, slots=2, service_s=5.5),
            _node("007", "road", 100, 0, capacity=2),
            _node("CY1", "yard_crane", 200, 0, capacity=4, slots=2, service_s=20, stock=10, max_stock=500),
            _node("CY2", "yard_crane", 200, -100.25, capacity=4, slots=1, service_s=25, **_BLOCK_WITH_BAYS),
            _node("B", "road", 300, 0),
            _node("Q1", "quay_crane", 300, 150, slots=1, service_s=15),
            _node("OUT", "gate_out", 400, 0, service_s=4),
            _node("Plug", "charger", 250, 200, slots=1, power_kw=300),
        ],
        "arcs": [
            _arc(GATE, "007", 10, allow=["external"]),
            _arc("007", "CY1", 10),
            _arc("007", "CY2", 14.5),
            _arc("CY1", "B", 10),
            _arc("CY2", "B", 14),
            _arc("B", "007", 20, bends=[[280, 60], [120.5, 60]]),
            _arc("B", "Q1", 15, allow=["internal"]),
            _arc("Q1", "007", 25, allow=["internal"], bends=[[100, 150]]),
            _arc("B", "OUT", 10, allow=["external"]),
            _arc("Q1", "Plug", 10, allow=["internal"]),
            _arc("Plug", "007", 30, allow=["internal"]),
        ],
    },
    "fleet": [
        {"id": "T/1", "home": "Q1"},
        {"id": "T2", "home": "Q1"},
        {"id": "T3", "home": "CY1", "kind": "electric", "battery_kwh": 150, "charge_share": 0.75},
    ],
    "ships": [{"id": "=Ægir", "berth_s": 2.5, "due_s": 3000, "weight": 1.5}],
    "jobs": [
        {"id": "J1", "pickup": "CY1", "dropoff": "Q1", "ship": "=Ægir"},
        {"id": "J2", "pickup": "Q1", "dropoff": "CY2", "after": "J1", "ship": "=Ægir"},
        {"id": "J3", "pickup": "CY2", "release_s": 30.5, "container": "MSKU1234565", "bay": 3, "rehandles": 1},
        {"id": "J4", "pickup": "CY1", "dropoff": "CY2", "truck_kind": "electric"},
        {"id": "J5", "pickup": "Q1", "dropoff": "CY1", "dropoff_choices": ["CY1", "CY2"]},
        {"id": "J6", "pickup": "CY2", "dropoff": "Q1"},
        {"id": "J7", "pickup": "CY1", "dropoff": "Q1", "release_s": 400},
    ],
    "visits": [
        {"id": "V1", "arrival_s": 5},
        {"id": "V2", "arrival_s": 90, "deliver": ["CY1", "CY2"], "collect": "CY1", "gate_in": GATE, "gate_out": "OUT"},
        {"id": "V3", "arrival_s": 500.25, "deliver": "any", "container": "007", "bay": 2, "rehandles": 0},
    ],
    "arrivals": [
        {"start_s": 400, "end_s": 600, "per_hour": 40, "collect_share": 0.25, "both_share": 0.125, "gate_in": GATE}
    ],
    "disruptions": [
        {"kind": "lane_closed", "start_s": 10, "end_s": 30, "from": "007", "to": "CY2"},
        {"kind": "crane_down", "start_s": 20, "end_s": 40, "crane": "Q1"},
        {"kind": "truck_out", "start_s": 5, "end_s": 15, "truck": "T3"},
        {"kind": "crane_down", "start_s": 5000, "end_s": 5600, "crane": "CY1", "planned": True},
    ],
    "rules": {
        "priority": "internal",
        "headway_s": {"internal": 1.5, "mixed": 2.5, "external": 3.5},
        "yield_window_s": 4,
        "promote_after_s": 25,
        "entry_control": False,
        "allocation": "least_delay",
        "routing": {
            "congestion_weight": 0.7,
            "replan_ratio": 0.85,
            "downstream_depth": 3,
            "downstream_form": "literal",
        },
        "dispatch": "pooled",
        "yard": {"choose_dropoffs": False, "crane_order": "advised", "passed_over_s": 450},
        "batteries": {
            "empty_kwh_km": 1.25,
            "loaded_kwh_km": 2.25,
            "on_road_kw": 3,
            "reserve_share": 0.15,
            "threshold_share": 0.35,
            "charged_share": 0.85,
        },
    },
    "chance": {"handling_cv": 0.1, "internal_driving_cv": 0.05, "external_driving_cv": 0.15, "arrival_sd_s": 2},
}
PLAN = {
    "jobs": {"T/1": ["J1", "J5", "J7"], "T2": ["J2", "J6"], "T3": ["J4", "J3"]},
    "blocks": {"V1": "CY2", "V2": "CY1"},
    "not_before_s": {"J6": 200.5},
    "priority": "external",
    "allocation": "least_wait",
    "dispatch": "nearest",
    "dropoffs": {"J5": "CY2"},
    "crane_order": "first_come",
}
STUDY = {
    "version": 1,
    "name": "Two fleets",
    "scenario": "../scenario.json",
    "settings": {"chance.handling_cv": 0.2},
    "sweep": {"trucks": [2, 3]},
    "replications": 3,
    "seed": 7,
}
MAPPING = {
    "version": 1,
    "preset": "n4",
    "columns": {"container": "Box", "id": ["Instruction", "Order"]},
    "kinds": {"yard": ["HOUSEKEEPING"]},
    "positions": {
        "yard": r"Y/(?P<block>\d[A-Z])/(?P<bay>\d+)",
        "ship": r"S/(?P<ship>\w+)",
        "truck": r"T/(?P<truck>.+)",
    },
    "places": {"1A": "CY1", "2B": "CY2", "STS01": "Q1", "9R": None},
    "date_order": "dmy",
    "time_format": "%d.%m.%Y %Hh%M",
    "time_zone": "Europe/Berlin",
    "end_row": "END",
}
USERS = {"Zoë": ("act", "only for this test, ß"), "watch": ("view", "only for this test too")}


def unused_fields(record):
    """Those that have their default everywhere. A reader that dropped one would go unnoticed."""
    used = defaultdict(bool)

    def visit(value):
        if isinstance(value, tuple):
            for item in value:
                visit(item)
        elif isinstance(value, BaseModel):
            for name, field in type(value).model_fields.items():
                differs = getattr(value, name) != field.get_default(call_default_factory=True)
                used[f"{type(value).__name__}.{name}"] |= differs or name == "version"
                visit(getattr(value, name))

    visit(record)
    return [name for name, is_used in used.items() if not is_used]
