"""Made-up move histories in the form of Navis N4's, from simulated days. They hold only what such an export does."""

import csv
import random
from datetime import datetime, timedelta

from yardtwin.terminal.draws import realise

START = datetime(2026, 3, 2, 6)
USUAL = (
    "Time Completed", "Move Kind", "Unit Nbr", "Fetch CHE Name", "Carry CHE Name", "Put CHE Name", "From Position",
    "To Position", "Carrier Visit",
)  # fmt: skip
WITH_FETCH = (*USUAL, "Time of Fetch")
WITH_GATE = (*WITH_FETCH, "Truck Visit Entered Yard", "Truck Visit Exited Yard")


def scaled(layout, factors):
    """`factors` is by a node's id or else its kind, and `driving` for the arcs."""
    terminal = layout.terminal
    nodes = (n.replace(service_s=n.service_s * factors.get(n.id, factors.get(n.kind, 1))) for n in terminal.nodes)
    arcs = (arc.replace(travel_s=arc.travel_s * factors.get("driving", 1)) for arc in terminal.arcs)
    return layout.replace(terminal=terminal.replace(nodes=tuple(nodes), arcs=tuple(arcs)))


def rows_of(scenario, result, day):
    """A day's moves with every column, and half as many shifts again, which took no crane's time."""
    scenario, luck = realise(scenario, result.seed), random.Random(day)
    kinds = {node.id: node.kind for node in scenario.terminal.nodes}
    jobs, visits = {job.id: job for job in scenario.jobs}, {visit.id: visit for visit in scenario.visits}

    def slot(block):
        return f"Y-TML-{block}.{luck.randrange(1, 40):02}.{luck.choice('ABCDEF')}.{luck.randrange(1, 5)}"

    def row(kind, source, target, end_s, **others):
        unit = f"TSTU{luck.randrange(10**7):07}"
        return {
            "Time Completed": end_s,
            "Move Kind": kind,
            "Unit Nbr": unit,
            "From Position": source,
            "To Position": target,
        } | {name.replace("_", " "): value for name, value in others.items()}

    rows = []
    for truck, stops in result.trucks.items():
        lifts = [(s.node, h) for s in stops for h in s.handling or () if kinds[s.node].endswith("crane")]
        if truck in visits:
            on_truck = f"T-HH{day}X{truck.strip('~').replace('.', 'X')}"
            gate = {"Truck_Visit_Entered_Yard": visits[truck].arrival_s, "Truck_Visit_Exited_Yard": stops[-1].leave_s}
            for turn, (block, lift) in enumerate(lifts):
                brings = turn == 0 and visits[truck].delivers
                ends = ("Receival", on_truck, slot(block)) if brings else ("Delivery", slot(block), on_truck)
                rows.append(row(*ends, lift.end_s, **gate))
            continue
        for (source, fetch), (target, put) in zip(lifts[::2], lifts[1::2], strict=True):
            ship = f"{jobs[put.ref].ship}D{day}"
            ends = [f"V-{ship}-140682" if kinds[end] == "quay_crane" else slot(end) for end in (source, target)]
            kind = "Discharge" if ends[0][0] == "V" else "Load" if ends[1][0] == "V" else "Yard Move"
            cranes = [end if kinds[end] == "quay_crane" else f"RTG-{end}" for end in (source, target)]
            names = {"Fetch_CHE_Name": cranes[0], "Carry_CHE_Name": truck, "Put_CHE_Name": cranes[1]}
            carrier = ship * (kind != "Yard Move")
            rows.append(row(kind, *ends, put.end_s, Time_of_Fetch=fetch.end_s, Carrier_Visit=carrier, **names))
    for block in luck.choices(scenario.terminal.ids_of("yard_crane"), k=len(rows) // 2):
        rows.append(row("Yard Shift", slot(block), slot(block), luck.uniform(0, result.makespan_s)))
    return sorted(rows, key=lambda row: row["Time Completed"])


def write_history(path, days, columns=USUAL, form="%y-%b-%d %H%M", missing=0.02):
    """`days` has each day's rows. The default form has whole minutes, and the share `missing` of times is blank."""
    luck = random.Random(0)
    with path.open("w", newline="") as file:
        writer = csv.writer(file)
        writer.writerow(columns)
        for day, rows in enumerate(days):
            for row in rows:
                cells = [row.get(column, "") for column in columns]
                writer.writerow(
                    cell
                    if isinstance(cell, str)
                    else (START + timedelta(days=day, seconds=cell)).strftime(form) * (luck.random() >= missing)
                    for cell in cells
                )
    return path
