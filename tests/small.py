"""Terminals small enough to work out by hand."""

from yardtwin.terminal.checks.parsing import parse_scenario

_KINDS = {"I": "gate_in", "O": "gate_out", "Y": "yard_crane", "Q": "quay_crane"}


def small(lanes, nodes=None, fleet=(), **tables):
    """`lanes` reads "A B 10, B C 5 1": from, to, seconds, and capacity (3). `fleet` lists homes, of trucks T1, T2...

    A node's kind follows from its first letter: I, O, Y, Q, or else a road, which holds one truck.
    """
    rows = [lane.split() for lane in lanes.split(",")]
    arcs = [{"from": a, "to": b, "travel_s": float(s), "capacity": int(c[0]) if c else 3} for a, b, s, *c in rows]
    names = dict.fromkeys(name for row in rows for name in row[:2])
    plain = {
        name: {"kind": _KINDS[name[0]]} if name[0] in _KINDS else {"kind": "road", "capacity": 1} for name in names
    }
    terminal = {"nodes": [{"id": name, **plain[name], **(nodes or {}).get(name, {})} for name in names], "arcs": arcs}
    trucks = [{"id": f"T{number}", "home": home} for number, home in enumerate(fleet, 1)]
    return parse_scenario({"terminal": terminal, "fleet": trucks, **tables})


def jobs(*ends):
    """Jobs J1, J2..., each a pickup or a dict of fields."""
    return [{"id": f"J{n}", **(end if isinstance(end, dict) else {"pickup": end})} for n, end in enumerate(ends, 1)]


def visits(*arrivals_s, **fields):
    return [{"id": f"V{n}", "arrival_s": arrival_s, **fields} for n, arrival_s in enumerate(arrivals_s, 1)]


def timeline(result, truck):
    """Such as "A@0 B@10-12": each node with when the truck entered it and, if later, left."""
    return " ".join(
        f"{stop.node}@{stop.enter_s:g}" + (f"-{stop.leave_s:g}" if stop.leave_s > stop.enter_s else "")
        for stop in result.trucks[truck]
    )


def lifts(result, node):
    """Each lift at a node as (job or visit, start), in order."""
    stops = [stop for stops in result.trucks.values() for stop in stops if stop.node == node]
    return sorted(
        ((lift.ref, lift.start_s) for stop in stops for lift in stop.handling or ()), key=lambda lift: lift[1]
    )
