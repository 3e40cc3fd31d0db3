"""Where the trucks were, for a time at which an earlier release ran the twin and recorded no frames."""

from collections.abc import Iterator

from yardtwin.terminal import Scenario
from yardtwin.twin.journal import JournalReader
from yardtwin.twin.views import OutageView, State, Status, Tally, TruckView
from yardtwin.web.history.rows import fields_of, outages_of

_LOOKS_BACK_S = 3600


def logged_state(scenario: Scenario, reader: JournalReader, time_s: float) -> State:
    """Only the outages, and the trucks that had moved in the last hour. The log does not say what they were doing."""
    outages = (
        OutageView.model_validate({"kind": outage.kind, "subject": outage.subject, "since_s": outage.start_s})
        for outage in outages_of(reader)
        if outage.start_s <= time_s and (outage.end_s is None or time_s < outage.end_s)
    )
    trucks = tuple(_trucks(scenario, reader, time_s))
    return State(status=Status(time_s=time_s), tally=Tally(), trucks=trucks, outages=tuple(outages))


def _trucks(scenario: Scenario, reader: JournalReader, time_s: float) -> Iterator[TruckView]:
    places: dict[str, tuple[float, str | None, str]] = {}
    gone: set[str] = set()
    for row in reader.log(["moves", "done", "cancelled"], from_s=time_s - _LOOKS_BACK_S, to_s=time_s):
        with fields_of(reader, row) as data:
            if row.kind == "moves":
                places |= {truck: (since_s, source, node) for since_s, truck, source, node in data}
            elif data == "visit":
                gone.add(row.subject)
    nodes, fleet = {node.id for node in scenario.terminal.nodes}, {truck.id for truck in scenario.fleet}
    travel_s = {(arc.source, arc.target): arc.travel_s for arc in scenario.terminal.arcs}
    for truck, (since_s, source, node) in places.items():
        if node in nodes and truck not in gone:
            lane_s = travel_s.get((source or "", node))
            yield TruckView(
                id=truck,
                truck_class="internal" if truck in fleet else "external",
                node=node,
                coming_from=source if lane_s else None,
                progress=min(1, max(0, (time_s - since_s) / lane_s)) if lane_s else 1,
                activity="driving" if lane_s else "standing",
            )
