"""Who enters a node first.

Trucks that have waited past the threshold go first, then the class with priority, then the rest; within each, whoever
was due first. The rest also give way to a truck with priority that is about to arrive, and follow it by one headway.
"""

from enum import IntEnum

from yardtwin.native.units import EXTERNAL, INTERNAL, NEVER
from yardtwin.simulation.reference.places import NodePlace, Waiter
from yardtwin.simulation.shared.world import World


class Standing(IntEnum):
    PROMOTED = 0
    FAVOURED = 1
    OTHER = 2


def entry_ms(world: World, truck: Waiter, node: NodePlace) -> int:
    """Now, if the truck may take a place at the node; otherwise when it should look again unless woken."""
    now_ms = world.now_ms
    if truck.state.follow_ms > now_ms:
        return int(truck.state.follow_ms)
    if node.holders >= node.capacity:
        return NEVER
    if any(_gives_way(world, truck, rival) for rival in node.contenders() if rival is not truck):
        promotion_ms = truck.due_ms + world.work.promote_after_ms
        return promotion_ms if promotion_ms > now_ms else NEVER
    return now_ms


def wake_contenders(world: World, node: NodePlace, entering: Waiter | None = None) -> None:
    for truck in node.contenders():
        if truck.due_ms <= world.now_ms and not truck.state.held:
            if entering and _is_favoured(world, entering) and _standing(world, truck) is Standing.OTHER:
                truck.state.follow_ms = world.now_ms + world.roads.headway_ms[INTERNAL, EXTERNAL]
            truck.wake()


def _gives_way(world: World, truck: Waiter, rival: Waiter) -> bool:
    if rival.due_ms > world.now_ms:
        about_to_arrive = rival.due_ms - world.now_ms < world.work.yield_window_ms
        return about_to_arrive and _is_favoured(world, rival) and _standing(world, truck) is Standing.OTHER
    return not rival.state.held and _rank(world, rival) < _rank(world, truck)


def _is_favoured(world: World, truck: Waiter) -> bool:
    return bool(truck.state.kind == world.plan.priority)


def _standing(world: World, truck: Waiter) -> Standing:
    if world.now_ms - truck.due_ms >= world.work.promote_after_ms:
        return Standing.PROMOTED
    return Standing.FAVOURED if _is_favoured(world, truck) else Standing.OTHER


def _rank(world: World, truck: Waiter) -> tuple[Standing, int, int]:
    return _standing(world, truck), truck.due_ms, truck.index
