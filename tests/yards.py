"""Blocks, choices of block and batteries, in terminals small enough to work out by hand."""

from tests.small import jobs, small

ONE_CRANE = {"bays": 21, "slots": 1, "gantry_m_min": 39, "service_s": 30, "rehandle_s": 50}
"""It starts at bay 11, and takes 10 s for a bay."""
TWO_CRANES = ONE_CRANE | {"bays": 20, "slots": 2}
"""They start at bays 6 and 16."""
DISCHARGE = {"pickup": "Q", "dropoff": "Y2", "dropoff_choices": ["Y1", "Y2"]}
LOAD = {"pickup": "Y", "dropoff": "Q"}


def haulier(number, arrival_s, bay, rehandles=0, collects=False):
    work = {"collect": "Y"} if collects else {}
    return {"id": f"V{number}", "arrival_s": arrival_s, "bay": bay, "rehandles": rehandles, **work}


def block(cranes, *hauliers, yard=None, **tables):
    """Each haulier is (arrival_s, bay, rehandles, collects), and is at the block Y 10 s after it arrives."""
    visits = [haulier(number, *row) for number, row in enumerate(hauliers, 1)]
    nodes = {"Y": cranes, "Q": {"slots": 1, "service_s": 60}}
    lanes = "I Y 10 9, Y O 10 9, Q Y 20 9, Y Q 20 9"
    return small(lanes, nodes, visits=visits, rules={"yard": yard or {}}, **tables)


def two_blocks(*work, near=None, far=None, trucks=1, **tables):
    """Y1 is 20 s from the quay crane Q, and Y2 50 s. A lift takes 60 s at Q, and 30 s in a block."""
    lanes = "Q Y1 20, Y1 Q 20, Q Y2 50, Y2 Q 50, I Y1 10, Y1 O 10, I Y2 40, Y2 O 10"
    crane = {"slots": 1, "service_s": 30}
    nodes = {"Q": {"slots": 1, "service_s": 60}, "Y1": crane | (near or {}), "Y2": crane | (far or {})}
    return small(lanes, nodes, ["Q"] * trucks, jobs=jobs(*work), **tables)


def with_fleet(scenario, *trucks):
    """The fields of each truck in turn."""
    return scenario.replace(fleet=tuple(t.replace(**more) for t, more in zip(scenario.fleet, trucks, strict=True)))


def electric(*shares, loads=1, slots=1, **rules):
    """A truck of 100 kWh for each share. A load from Y takes 200 s and 3 kWh. The charger C is 0.6 kWh from Q.

    It gives 1 kWh in 10 s. With the reserve of 10 kWh, a truck needs 18 kWh to start a job.
    """
    lanes = "Q Y 100, Y Q 100, Q C 60, C Q 60"
    charger = {"kind": "charger", "capacity": None, "slots": slots, "power_kw": 360, "x": -600, "y": 0}
    nodes = {"Q": {"x": 0, "y": 0}, "Y": {"x": 1000, "y": 0}, "C": charger}
    use = {"empty_kwh_km": 1, "loaded_kwh_km": 2, "on_road_kw": 0} | rules
    scenario = small(lanes, nodes, ["Q"] * len(shares), jobs=jobs(*[LOAD] * loads), rules={"batteries": use})
    return with_fleet(scenario, *({"battery_kwh": 100, "charge_share": share} for share in shares))


def pause(start_s, end_s, **subject):
    kind = "crane_down" if "crane" in subject else "truck_out"
    return {"kind": kind, "start_s": start_s, "end_s": end_s, "planned": True, **subject}


def handlings(result, node):
    """Such as "V1 10-60 #2": each lift at a node in order, with its machine if that is the second."""
    stops = [stop for stops in result.trucks.values() for stop in stops if stop.node == node]
    found = sorted((lift for stop in stops for lift in stop.handling or ()), key=lambda lift: lift.start_s)
    return ", ".join(f"{h.ref} {h.start_s:g}-{h.end_s:g}" + " #2" * (h.machine == 2) for h in found)


def chargings(result, truck):
    return [(stop.node, *spell) for stop in result.trucks[truck] for spell in stop.charging or ()]
