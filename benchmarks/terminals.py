"""Generated eight-hour terminals: some to tune on, and others to prove on. Run it to print their loads.

The sizes were chosen by these loads, which depend on no dispatch, and never by how the twin does.
"""

from collections import Counter
from typing import Any, Literal, NamedTuple

import numpy as np

from benchmarks.figures import show
from yardtwin.native.units import INTERNAL
from yardtwin.simulation.model import Model
from yardtwin.terminal import Scenario
from yardtwin.terminal.building.shifts import shift_scenario

SHIFT_S = 8 * 3600


class Site(NamedTuple):
    limit: Literal["trucks", "yard cranes", "quay cranes"]
    seed: int
    sizes: dict[str, Any]

    def scenario(self, **changes: Any) -> Scenario:
        return shift_scenario(self.seed, **self.sizes | changes)


def _site(limit: Any, seed: int, rows: int, columns: int, yard: int, quay: int, **sizes: Any) -> Site:
    return Site(limit, seed, {"rows": rows, "columns": columns, "yard_cranes": yard, "quay_cranes": quay, **sizes})


TUNING = {
    "square": _site("trucks", 1, 4, 4, 12, 8, trucks=32, jobs=1200, quay_cycle_s=110),
    "shallow": _site("trucks", 2, 2, 5, 10, 6, trucks=22, jobs=900, cranes_per_ship=2),
    "few-blocks": _site("yard cranes", 3, 3, 3, 5, 6, trucks=36, jobs=900, visits=600, yard_service_s=150),
    "one-crane": _site("yard cranes", 5, 3, 3, 7, 6, trucks=34, jobs=850, visits=450, yard_slots=1),
    "gate-heavy": _site("yard cranes", 7, 2, 3, 5, 6, trucks=32, jobs=800, visits=1050, gates=2),
    "three-berths": _site(
        "yard cranes", 8, 3, 4, 8, 6, trucks=40, jobs=900, visits=550, yard_slots=1, cranes_per_ship=2
    ),
    "six-ships": _site("trucks", 6, 3, 4, 9, 6, trucks=20, jobs=800, cranes_per_ship=2, ships=6),
    "roomy": _site("quay cranes", 4, 3, 4, 12, 5, trucks=45, jobs=950, quay_cycle_s=130),
}
PROOF = {
    "long-quay": _site("trucks", 11, 3, 6, 14, 9, trucks=40, jobs=1350, gates=2, quay_cycle_s=100),
    "deep-yard": _site("trucks", 12, 6, 3, 12, 6, trucks=28, jobs=950, quay_cycle_s=100),
    "feeder": _site("trucks", 13, 3, 3, 8, 6, trucks=17, jobs=750, cranes_per_ship=2, ships=6),
    "single-lifts": _site("yard cranes", 14, 4, 4, 9, 7, trucks=45, jobs=1050, visits=600, yard_slots=1),
    "busy-gate": _site("yard cranes", 15, 2, 4, 6, 6, trucks=36, jobs=950, visits=1300, gates=2),
    "slow-quay": _site("quay cranes", 16, 4, 3, 11, 6, trucks=52, jobs=1050, quay_cycle_s=140),
}


def loads(scenario: Scenario) -> dict[str, float]:
    """The shift's work over the time that there is for it, without any waiting.

    A truck is taken to come to each pickup from the drop-off of a job drawn at random.
    """
    model, nodes = Model(scenario), {node.id: node for node in scenario.terminal.nodes}
    pickups, dropoffs = model.work.jobs["pickup"], model.work.jobs["dropoff"]
    driving_ms = model.drive_ms(INTERNAL, pickups, dropoffs).sum()
    driving_ms += model.drive_ms(INTERNAL, dropoffs[:, None], pickups[None, :]).mean(axis=0).sum()
    lifts_s: Counter[str] = Counter()
    for end in (nodes[str(name)] for job in scenario.jobs for name in (job.pickup, job.dropoff)):
        lifts_s[end.kind] += round(end.service_s)
    yard = [node for node in nodes.values() if node.kind == "yard_crane"]
    visit_lifts = sum((r.end_s - r.start_s) / 3600 * r.per_hour * (1 + r.both_share) for r in scenario.arrivals)
    yard_s = lifts_s["yard_crane"] + visit_lifts * float(np.mean([crane.service_s for crane in yard]))
    return {
        "trucks": (driving_ms / 1000 + lifts_s.total()) / (len(scenario.fleet) * SHIFT_S),
        "yard cranes": yard_s / (sum(crane.slots or 1 for crane in yard) * SHIFT_S),
        "quay cranes": lifts_s["quay_crane"] / (len(scenario.terminal.ids_of("quay_crane")) * SHIFT_S),
    }


def main() -> None:
    for name, site in (TUNING | PROOF).items():
        for resource, load in loads(site.scenario()).items():
            show(f"{name}, limited by {site.limit}: load on the {resource}", round(100 * load), "%")


if __name__ == "__main__":
    main()
