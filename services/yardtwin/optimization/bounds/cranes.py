"""What the cranes' own work takes, however many trucks there are."""

import heapq
from collections import defaultdict

from yardtwin.optimization.bounds.outlook import DROPOFF, Lift, Outlook, after


def crane_bound_ms(sure: Outlook, mean: Outlook) -> float:
    """The latest, over all cranes, that the job of one of its lifts must end."""
    loaded_ms = dict(zip(mean.model.open_jobs.tolist(), mean.loaded_ms.tolist(), strict=True))
    dropoffs = {lift.job: lift.node for lift in mean.lifts if lift.stage == DROPOFF}

    def rest_ms(lift: Lift) -> int:
        """From the end of the lift to the end of its job."""
        if lift.stage == DROPOFF:
            return 0
        whole_ms = loaded_ms[lift.job] if lift.job in loaded_ms else mean.carry_ms(lift.node, dropoffs[lift.job])
        return int(whole_ms - mean.service_ms[lift.node])

    queues: dict[int, list[Lift]] = defaultdict(list)
    for lift in sure.lifts:
        queues[lift.node].append(lift)
    bound_ms = 0.0
    for node, lifts in queues.items():
        starts_ms, rests_ms = sorted(lift.start_ms for lift in lifts), sorted(map(rest_ms, lifts), reverse=True)
        if mean.handling_varies:
            share_ms = int(mean.service_ms[node]) / int(mean.slots[node])
            end_ms = max(start_ms + share_ms * left for left, start_ms in enumerate(reversed(starts_ms), 1))
            bound_ms = max(bound_ms, end_ms + rests_ms[-1])
        else:
            # At best, the earliest lifts are those with the longest way to go.
            ends_ms = earliest_ends_ms(sure, node, starts_ms)
            bound_ms = max(bound_ms, *(end_ms + rest for end_ms, rest in zip(ends_ms, rests_ms, strict=True)))
    return bound_ms


def earliest_ends_ms(outlook: Outlook, node: int, arrivals_ms: list[int]) -> list[int]:
    """All lifts at a crane take equally long, so no order ends its n-th lift sooner than the order of arrival."""
    taken, slots = list(outlook.slots_free_ms.get(node, ())), outlook.slots[node]
    ends_ms = []
    for arrival_ms in arrivals_ms:
        free_ms = heapq.heappop(taken) if len(taken) >= slots else 0
        ends_ms.append(after(outlook.down.get(node, []), max(arrival_ms, free_ms)) + int(outlook.service_ms[node]))
        heapq.heappush(taken, ends_ms[-1])
    return ends_ms
