"""Closed lanes, cranes down and trucks out of service."""

from yardtwin.native import compiled, inlined
from yardtwin.native.units import NEVER
from yardtwin.simulation.shared.world import CRANE_DOWN, LANE_CLOSED, World


@compiled
def apply_disruptions(world: World) -> None:
    """Mark what is out of use now with the time until which it is. Nobody in a run knows of those still to come."""
    disruptions = world.work.disruptions
    for index in range(len(disruptions)):
        _set_until(world, disruptions[index].kind, disruptions[index].subject, 0)
    world.next_change_ms = NEVER
    world.roads.closed_count = 0
    # They are sorted by their ends, so of several at once the last to end is set last.
    for index in range(len(disruptions)):
        disruption = disruptions[index]
        if world.now_ms < disruption.start_ms:
            world.next_change_ms = min(world.next_change_ms, disruption.start_ms)
        elif world.now_ms < disruption.end_ms:
            world.next_change_ms = min(world.next_change_ms, disruption.end_ms)
            world.roads.closed_count += disruption.kind == LANE_CLOSED
            _set_until(world, disruption.kind, disruption.subject, disruption.end_ms)


@inlined
def _set_until(world: World, kind: int, subject: int, until_ms: int) -> None:
    if kind == LANE_CLOSED:
        world.roads.lanes[subject].closed = until_ms
    elif kind == CRANE_DOWN:
        world.down_until_ms[subject] = until_ms
    else:
        world.trucks[subject].out_until_ms = until_ms
