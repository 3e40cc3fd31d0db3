"""When the jobs will need each block."""

from collections import defaultdict
from collections.abc import Iterable, Mapping
from typing import NamedTuple

import numpy as np

from yardtwin.twin.slots.queueing import Choices, Floats
from yardtwin.twin.state.facts import Facts
from yardtwin.twin.state.terminal import LiveJob
from yardtwin.twin.views import Range


class ShipWork(NamedTuple):
    """The times of the yard lifts. `round_s` is what a truck spends on each, on average, when it never waits."""

    lifts_s: dict[Choices, Floats]
    trucks: int
    round_s: float


def ship_work_of(facts: Facts, jobs: Iterable[LiveJob], trucks: int, ends_s: Mapping[str, Range]) -> ShipWork:
    """`jobs` are in their order of work, and `ends_s` is the forecast. It only looks things up, so any thread may.

    A job that it lacks follows the one before it, as fast as its crane and that crane's share of the fleet allow.
    """
    state, layout = facts.state, facts.layout
    service_s = {name: facts.learned.service_s(name) for name in layout.nodes}
    gang, factor = max(1, trucks / max(1, len(state.quay_cranes))), facts.learned.factor("arc")
    lifts_s: dict[Choices, list[float]] = defaultdict(list)
    free_s: dict[str, float] = {}
    rounds_s = 0.0
    for live in jobs:
        job, end = live.job, live.job.dropoff or live.job.pickup
        crane = end if end in state.quay_cranes else job.pickup
        drive_s = factor * layout.drive_s("internal", job.pickup, end)
        carry_s = service_s[job.pickup] + drive_s + service_s[end]
        if job.id in ends_s:
            end_s = ends_s[job.id].mid_s
        else:
            pace_s = max(service_s[crane] / (layout.nodes[crane].slots or gang), (carry_s + drive_s) / gang)
            end_s = max(max(state.now_s, live.release_s, state.berth_s(live)) + carry_s, free_s.get(crane, 0) + pace_s)
        free_s[crane], rounds_s = max(end_s, free_s.get(crane, 0)), rounds_s + carry_s + drive_s
        if layout.nodes[job.pickup].kind == "yard_crane" and live.picked_up_s is None:
            lifts_s[job.pickup,].append(end_s - carry_s)
        if job.dropoff and layout.nodes[end].kind == "yard_crane":
            lifts_s[end,].append(end_s - service_s[end])
    round_s = rounds_s / max(1, sum(map(len, lifts_s.values())))
    return ShipWork({at: np.maximum(times_s, state.now_s) for at, times_s in lifts_s.items()}, trucks, round_s)
