"""Closed lanes, cranes down and trucks out of service, and cranes' unplanned stops."""

from yardtwin.allocation.machines import machine_due_ms
from yardtwin.native import compiled, inlined
from yardtwin.native.units import NEVER
from yardtwin.simulation.shared.chance import exponential_ms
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


@compiled
def stopped_until_ms(world: World, node: int) -> int:
    """The end of the unplanned stop that the crane is in, or 0. Stops are drawn as the clock reaches them."""
    if not len(world.crane_stops) or not world.crane_stops[node].mean_length_ms:
        return 0
    stop = world.crane_stops[node]
    while stop.end_ms <= world.now_ms:
        stop.start_ms = stop.end_ms + exponential_ms(world, stop.key, 2 * stop.drawn, stop.mean_gap_ms)
        stop.end_ms = stop.start_ms + exponential_ms(world, stop.key, 2 * stop.drawn + 1, stop.mean_length_ms)
        stop.drawn += 1
    if stop.start_ms <= world.now_ms:
        return stop.end_ms
    return 0


@compiled
def up_ms(world: World, node: int) -> int:
    """The crane starts no lift before this. Only the engines may ask, since it gives away the end of a stop."""
    return max(world.down_until_ms[node], stopped_until_ms(world, node))


@compiled
def expected_up_ms(world: World, node: int) -> int:
    """As far as a rule or a planner can tell. An exponential stop always has its mean length still to go.

    A block that has no machine is up when the one on its way arrives. If none is, only work will fetch one.
    """
    until_ms = world.down_until_ms[node]
    if stopped_until_ms(world, node):
        until_ms = max(until_ms, world.now_ms + world.crane_stops[node].mean_length_ms)
    if not world.slots[node]:
        until_ms = max(until_ms, machine_due_ms(world.moves.pool, node) % NEVER)
    return until_ms


@compiled
def next_restart_ms(world: World) -> int:
    """When the first of the present stops ends, which is news that a waiting truck should be woken for."""
    soonest_ms = NEVER
    for node in range(len(world.crane_stops)):
        soonest_ms = min(soonest_ms, stopped_until_ms(world, node) or NEVER)
    return soonest_ms


@compiled
def set_stopped(world: World, node: int, is_stopped: bool) -> None:
    """Take a snapshot's word for whether the crane is stopped now."""
    stop = world.crane_stops[node]
    if is_stopped == (stopped_until_ms(world, node) > 0):
        return
    if not is_stopped:
        stop.start_ms = stop.end_ms
        return
    stop.drawn -= 1
    stop.start_ms = world.now_ms
    stop.end_ms = world.now_ms + exponential_ms(world, stop.key, -1, stop.mean_length_ms)
