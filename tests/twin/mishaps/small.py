"""Three blocks and a quay crane on a loop, with a fork at West. Each arc takes 20 s, and each lift 60 s."""

from pathlib import Path

from tests.twin.rig import Rig
from yardtwin import formats
from yardtwin.feed.events import Position, Tick
from yardtwin.terminal import Disruption

SMALL = formats.load(Path(__file__).with_name("small.json"))
LOAD = {"id": "a", "pickup": "CY1", "dropoff": "Q1"}


def with_breaks(*breaks, scenario=SMALL):
    """Each is a start, an end, and a crane or the two ends of an arc."""
    subjects = [
        {"kind": "lane_closed", "source": ends[0], "target": ends[1]}
        if ends[1:]
        else {"kind": "crane_down", "crane": ends[0]}
        for _, _, *ends in breaks
    ]
    periods = [{"start_s": start_s, "end_s": end_s, "planned": True} for start_s, end_s, *_ in breaks]
    return scenario.replace(disruptions=tuple(Disruption(**a, **b) for a, b in zip(subjects, periods, strict=True)))


def parked(scenario=SMALL, trucks=2, journal=None, **settings):
    rig = Rig(trucks, journal, scenario=scenario, **settings)
    rig.park()
    return rig


def run_to(rig, until_s, every_s=10, **reports):
    """`reports` has, by truck, the fields of the position that it repeats."""
    while (time_s := min(until_s, rig.state.now_s + every_s)) > rig.state.now_s:
        rig.feed(Tick(time_s), *(Position(time_s, truck, **fields) for truck, fields in reports.items()))
