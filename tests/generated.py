"""Seeded small terminals of awkward shapes, for property tests."""

import random
from itertools import pairwise

from yardtwin.terminal import Plan
from yardtwin.terminal.checks.parsing import parse_scenario
from yardtwin.terminal.reach import reach_of
from yardtwin.terminal.work_order import in_work_order


def generated(seed, *, load=1, extras=True, chance=False):
    return parse_scenario(generated_data(seed, load=load, extras=extras, chance=chance))


def generated_data(seed, *, load=1, extras=True, chance=False):
    """`load` multiplies the usual fleet and arrivals. `extras` adds work orders and disruptions."""
    rng = random.Random(seed)
    terminal = _terminal(rng)
    of_kind = {kind: [n["id"] for n in terminal["nodes"] if n["kind"] == kind] for kind in _KINDS}
    homes = of_kind["quay_crane"] + rng.sample(of_kind["road"], min(1, len(of_kind["road"])))
    fleet = [{"id": f"T{i}", "home": rng.choice(homes)} for i in range(load * rng.randint(2, 8))]
    data = {
        "terminal": terminal,
        "fleet": fleet,
        "jobs": _jobs(rng, of_kind, rng.randint(0, 3 * len(fleet)), extras),
        "visits": [_visit(rng, of_kind, f"V{i}") for i in range(load * rng.randint(0, 12))],
        "rules": _rules(rng),
    }
    if extras:
        data["disruptions"] = [_disruption(rng, data, of_kind) for _ in range(rng.choice([0, 1, 3, 6]))]
    if chance:
        data["chance"] = {
            "handling_cv": 0.3,
            "internal_driving_cv": 0.1,
            "external_driving_cv": 0.4,
            "arrival_sd_s": 20,
        }
        data["arrivals"] = [
            {"start_s": 0, "end_s": 400, "per_hour": 40 * load, "collect_share": 0.3, "both_share": 0.3}
        ]
    return data


def random_plan(scenario, seed):
    """Any plan that keeps the work order, with some blocks, delays and rules of its own."""
    rng = random.Random(seed)
    shuffled = rng.sample(scenario.jobs, len(scenario.jobs))
    jobs = {truck.id: [] for truck in scenario.fleet}
    for index in in_work_order(shuffled):
        able = [truck for truck in scenario.fleet if shuffled[index].suits(truck.kind)]
        jobs[rng.choice(able).id].append(shuffled[index].id)
    reach = reach_of(scenario.terminal)
    return Plan(
        jobs=jobs,
        blocks={v.id: rng.choice(reach.blocks(v)) for v in scenario.visits if v.delivers and rng.random() < 0.3},
        not_before_s={job.id: rng.randint(0, 200) for job in scenario.jobs if rng.random() < 0.1},
        priority=rng.choice([None, "internal", "external"]),
        allocation=rng.choice([None, "least_delay"]),
        machine_moves=[
            {"machine": machine.id, "block": rng.choice(machine.all_blocks), "time_s": rng.randint(0, 900)}
            for machine in scenario.yard_machines
            for _ in range(rng.randint(0, 3))
        ],
    )


_KINDS = ("road", "yard_crane", "quay_crane", "gate_in", "gate_out")


def _lanes(rng):
    """A strongly connected graph: a loop with chords, a tree of two-way lanes, or a two-way grid."""
    shape = rng.choice(["loop", "tree", "grid"])
    if shape == "grid":
        width, height = rng.randint(2, 5), rng.randint(2, 4)
        count = width * height
        lanes = [(i, i + 1) for i in range(count) if (i + 1) % width] + [(i, i + width) for i in range(count - width)]
    else:
        count = rng.randint(4, 16)
        if shape == "loop":
            chords = (tuple(rng.sample(range(count), 2)) for _ in range(rng.randint(0, count)))
            return count, list(dict.fromkeys([*pairwise([*range(count), 0]), *chords]))
        lanes = [(rng.randrange(max(0, i - 3), i), i) for i in range(1, count)]
    return count, lanes + [(b, a) for a, b in lanes]


def _terminal(rng):
    count, lanes = _lanes(rng)
    room = rng.choice([[1], [1, 1, 2], [1, 2, 3], [2, 3]])
    times = rng.choice([[5], [2, 5, 10, 30], [0.4, 3.25, 7.0004, 12.5]])
    nodes = [{"id": f"N{i}", "kind": "road", "capacity": rng.choice([1, 1, 1, 1, 2])} for i in range(count)]
    arcs = [
        {"from": f"N{a}", "to": f"N{b}", "travel_s": rng.choice(times), "capacity": rng.choice(room)} for a, b in lanes
    ]
    cranes = rng.sample(nodes, rng.randint(2, min(count, 6)))
    for index, node in enumerate(cranes):
        kind = (
            ("yard_crane", "quay_crane")[index] if index < 2 else rng.choice(["yard_crane", "yard_crane", "quay_crane"])
        )
        node.update(kind=kind, capacity=rng.choice([1, 2, 3, 6, None]), slots=rng.choice([1, 1, 2, None]))
        node["service_s"] = rng.choice([0, 10, 45.5, 120])
    for kind in ("gate_in", "gate_out"):
        for index in range(rng.randint(1, 2)):
            gate = {"id": f"{kind}{index}", "kind": kind, "capacity": rng.choice([None, None, 1, 2])}
            nodes.append(gate | rng.choice([{}, {"slots": 1, "service_s": 15}, {"slots": 2, "service_s": 30}]))
            ends = (gate["id"], f"N{rng.randrange(count)}")[:: 1 if kind == "gate_in" else -1]
            arcs.append(
                {"from": ends[0], "to": ends[1], "travel_s": 5, "capacity": rng.choice(room), "allow": ["external"]}
            )
    for a, b in {tuple(rng.sample(range(count), 2)): None for _ in range(rng.randint(0, 2))}:
        if (a, b) not in lanes:
            allow = [rng.choice(["internal", "external"])]
            arcs.append({"from": f"N{a}", "to": f"N{b}", "travel_s": rng.choice(times), "capacity": 1, "allow": allow})
    return {"nodes": nodes, "arcs": arcs}


def _jobs(rng, of_kind, count, extras):
    jobs, last_at = [], {}
    for index in range(count):
        yard, other, quay = (rng.choice(of_kind[kind]) for kind in ("yard_crane", "yard_crane", "quay_crane"))
        pickup, dropoff = rng.choice([(yard, None), (yard, quay), (quay, yard), (yard, other)])
        job = {"id": f"J{index}", "pickup": pickup, "dropoff": dropoff}
        if rng.random() < 0.2:
            job["release_s"] = rng.randint(0, 600)
        if extras and dropoff and quay in (pickup, dropoff):
            job["after"] = last_at.get(quay) if rng.random() < 0.7 else None
            last_at[quay] = job["id"]
        jobs.append({name: value for name, value in job.items() if value is not None})
    rng.shuffle(jobs)
    return jobs


def _visit(rng, of_kind, name):
    yards = of_kind["yard_crane"]
    errand = rng.choice(
        [
            {},
            {"deliver": rng.sample(yards, rng.randint(1, len(yards)))},
            {"collect": rng.choice(yards)},
            {"deliver": "any", "collect": rng.choice(yards)},
        ]
    )
    gates = {kind: rng.choice(of_kind[kind]) for kind in ("gate_in", "gate_out") if rng.random() < 0.2}
    return {"id": name, "arrival_s": 5 * rng.randint(0, 100), **errand, **gates}


def _rules(rng):
    return {
        "priority": rng.choice(["internal", "external"]),
        "headway_s": dict(
            zip(("internal", "mixed", "external"), rng.choice([(2, 3, 3), (0, 0, 0), (1, 6, 2)]), strict=True)
        ),
        "yield_window_s": rng.choice([3, 3, 0, 10]),
        "promote_after_s": rng.choice([30, 30, 0, 4]),
        "routing": {
            "congestion_weight": rng.choice([0.8, 0.8, 5]),
            "replan_ratio": rng.choice([0.9, 1]),
            "downstream_form": rng.choice(["excess", "excess", "literal"]),
        },
    }


def _disruption(rng, data, of_kind):
    arc, start_s = rng.choice(data["terminal"]["arcs"]), 5 * rng.randint(0, 100)
    subject = rng.choice(
        [
            {"kind": "lane_closed", "from": arc["from"], "to": arc["to"]},
            {"kind": "lane_closed", "from": arc["from"], "to": arc["to"]},
            {"kind": "crane_down", "crane": rng.choice(of_kind["yard_crane"] + of_kind["quay_crane"])},
            {"kind": "truck_out", "truck": rng.choice(data["fleet"])["id"]},
        ]
    )
    return subject | {"start_s": start_s, "end_s": start_s + rng.choice([5, 60, 400])}


def scrambled(snapshot, scenario, seed):
    """As a poor feed might give it: no engine memory, routes cut or wandering, and some trucks somewhere else."""
    rng = random.Random(seed)
    arcs = scenario.terminal.arcs
    trucks = []
    for truck in snapshot.trucks:
        truck = truck.replace(memory=None, order=0, route=truck.route[: rng.randint(0, 6)])
        if truck.stage != "gate_in" and rng.random() < 0.2:
            kind = "external" if truck.stage in ("deliver", "collect", "gate_out") else "internal"
            arc = rng.choice([arc for arc in arcs if len(arc.allow) == 2])
            route = [arc.target]
            while rng.random() < 0.8 and (
                ways := [a.target for a in arcs if a.source == route[-1] and kind in a.allow]
            ):
                route.append(rng.choice(ways))
            activity = rng.choice(["driving", "standing", *["leaving", "joining"] * bool(truck.stage)])
            coming_from = arc.source if activity == "driving" else None
            truck = truck.replace(activity=activity, node=arc.target, coming_from=coming_from, route=tuple(route[1:]))
        trucks.append(truck.replace(until_s=None) if rng.random() < 0.3 else truck)
    return snapshot.replace(trucks=tuple(trucks))


def with_everything(seed, **sizes):
    """With blocks to choose from, stocks, bays, advice, kinds of truck, batteries and breaks."""
    return parse_scenario(_yard_data(seed, **sizes))


def with_equipment(seed, *, yard=True, **sizes):
    """With pairs, stops, kinds, swaps and moving machines, and with `yard` all that `with_everything` has."""
    data, rng = (_yard_data if yard else generated_data)(seed, **sizes), random.Random(f"{seed} equipment")
    for job in data["jobs"]:
        job["boxes"] = rng.choice([1, 1, 2])
    for node in data["terminal"]["nodes"]:
        if node["kind"].endswith("crane") and rng.random() < 0.6:
            node.update(stops_per_hour=rng.choice([2, 20, 60]), mean_stop_s=rng.choice([5, 60, 200]))
    data["chance"] = data.get("chance", {}) | {"keyed_by_id": rng.random() < 0.5}
    for job in data["jobs"]:
        job["swap_group"] = rng.choice(["A", "A", "A", "B", None])
    for truck in () if yard else data["fleet"]:
        truck["kind"] = rng.choice([None, "twin", "reefer"])
    data["truck_kinds"] = [
        {"id": "twin", "pace": rng.choice([0.7, 1, 1.2345678]), "manned": rng.random() < 0.7},
        {"id": "reefer", "pace": rng.choice([1, 2.5]), "driving_cv": rng.choice([None, 0, 0.3])},
    ]
    if rng.random() < 0.85:
        _give_machines(rng, data)
    return parse_scenario(data)


def _give_machines(rng, data):
    """The first may work anywhere, and there may be no other."""
    blocks = [node["id"] for node in data["terminal"]["nodes"] if node["kind"] == "yard_crane"]
    homes = rng.sample(2 * blocks, rng.randint(1, len(blocks) + 1))
    ranges = [blocks, *(rng.sample(blocks, rng.randint(0, len(blocks))) for _ in homes[1:])]
    data["yard_machines"] = [
        {"id": f"M{number}", "block": home, "blocks": reach or None, "move_s": rng.choice([0, 30, 47.5, 300])}
        for number, (home, reach) in enumerate(zip(homes, ranges, strict=True))
    ]
    data["rules"].setdefault("yard", {})["machine_rule"] = rng.choice(["follow_work", "follow_work", "overdue_only"])


def _yard_data(seed, **sizes):
    data, rng = generated_data(seed, **sizes), random.Random(f"{seed} yard")
    nodes = data["terminal"]["nodes"]
    blocks = [node for node in nodes if node["kind"] == "yard_crane"]
    for block in blocks:
        if rng.random() < 0.7:
            block.update(slots=rng.randint(1, 2), bays=rng.choice([2, 5, 30]), mean_rehandles=rng.choice([0, 0.7]))
            block.update(rng.choice([{}, {"rehandle_s": 12.5, "housekeeping_per_hour": 40, "gantry_m_min": 70}]))
    _give_choices(rng, data, blocks)
    for index in range(rng.randint(1, 2)):
        charger = {"id": f"charger{index}", "kind": "charger", "power_kw": rng.choice([600, 2000])}
        nodes.append(charger | {"slots": rng.choice([1, 2, None]), "capacity": rng.choice([1, 2, None])})
        near = rng.choice([node for node in nodes if node["id"].startswith("N")])["id"]
        for ends in ((near, charger["id"]), (charger["id"], near)):
            data["terminal"]["arcs"].append({"from": ends[0], "to": ends[1], "travel_s": 5, "capacity": 2})
    for truck in data["fleet"]:
        truck["kind"] = rng.choice([None, "twin", "reefer"])
        if rng.random() < 0.8:
            truck.update(battery_kwh=60, charge_share=rng.choice([0.2, 0.52, 0.55, 0.9]))
    for job in data["jobs"]:
        job["truck_kind"] = rng.choice(data["fleet"])["kind"] if rng.random() < 0.3 else None
    for disruption in data["disruptions"]:
        disruption["planned"] = rng.choice([None, True])
    data["rules"]["batteries"] = {"threshold_share": 0.5, "charged_share": rng.choice([0.65, 0.9])}
    order = {"crane_order": rng.choice(["first_come", "advised"]), "passed_over_s": rng.choice([0, 60, 600])}
    data["rules"]["yard"] = order | {"choose_dropoffs": rng.random() < 0.8}
    return data


def _give_choices(rng, data, blocks):
    """One block has no limit, and is a choice for all that goes to the others: so there is always room somewhere."""
    names = [block["id"] for block in blocks]
    for block in blocks[1:]:
        block["stock"] = rng.randint(0, 2)
        block["max_stock"] = block["stock"] + rng.randint(0, 3)
    for job in data["jobs"]:
        if job.get("dropoff") in names:
            job["dropoff_choices"] = list(
                dict.fromkeys([*rng.sample(names, min(2, len(names))), job["dropoff"], names[0]])
            )
    for visit in data["visits"]:
        if isinstance(visit.get("deliver"), list):
            visit["deliver"] = list(dict.fromkeys([*visit["deliver"], names[0]]))
