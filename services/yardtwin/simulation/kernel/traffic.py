"""Who holds and who waits for each place, and who has the right of way."""

from yardtwin.native import Bundle, Ints, inlined
from yardtwin.native.lists import NONE, Lists, append, remove
from yardtwin.native.units import NEVER
from yardtwin.simulation.kernel.agenda import Agenda, schedule
from yardtwin.simulation.shared.control import RETRY_MS
from yardtwin.simulation.shared.world import DRIVING, World

PROMOTED, FAVOURED, OTHER = range(3)
UNTOLD, TOLD = 1, 2


class Traffic(Bundle):
    """Each place has two queues: the trucks on an arc or waiting for a node's crane, and those waiting to get on."""

    agenda: Agenda
    queues: Lists
    at_node: Ints
    lifting: Ints
    held: Lists
    """One list: the trucks that entry control holds and that have not yet been told to ask again."""


@inlined
def inside(place: int) -> int:
    return 2 * place


@inlined
def outside(place: int) -> int:
    return 2 * place + 1


@inlined
def first_in(traffic: Traffic, queue: int) -> int:
    return traffic.queues.ends[queue].first


@inlined
def wake_by(world: World, traffic: Traffic, t: int, time_ms: int) -> None:
    if time_ms < world.trucks[t].wake_ms:
        world.trucks[t].wake_ms = time_ms
        schedule(traffic.agenda, t, time_ms)


@inlined
def hold(world: World, traffic: Traffic, t: int) -> int:
    world.trucks[t].held = UNTOLD
    append(traffic.held, 0, t)
    return NEVER


@inlined
def end_hold(world: World, traffic: Traffic, t: int) -> None:
    if world.trucks[t].held == UNTOLD:
        remove(traffic.held, 0, t)
    world.trucks[t].held = 0


@inlined
def retry_held(world: World, traffic: Traffic) -> None:
    while traffic.held.ends[0].length:
        t = traffic.held.ends[0].first
        remove(traffic.held, 0, t)
        world.trucks[t].held = TOLD
        wake_by(world, traffic, t, world.now_ms + RETRY_MS)


@inlined
def wake_first(world: World, traffic: Traffic, queue: int) -> None:
    t = first_in(traffic, queue)
    if t != NONE and not world.trucks[t].held:
        wake_by(world, traffic, t, world.now_ms)


@inlined
def _rival(world: World, traffic: Traffic, node: int, index: int) -> int:
    """The truck at the head of one of the node's approaches. The last approach is from off the road."""
    if index == world.network.nodes[node].end_in:
        return first_in(traffic, outside(node))
    return first_in(traffic, inside(len(world.network.nodes) + world.network.incoming[index]))


@inlined
def _due_ms(world: World, t: int) -> int:
    truck = world.trucks[t]
    return truck.until_ms if truck.activity == DRIVING else truck.since_ms


@inlined
def _standing(world: World, t: int) -> int:
    if world.now_ms - _due_ms(world, t) >= world.work.promote_after_ms:
        return PROMOTED
    return FAVOURED if world.trucks[t].kind == world.plan.priority else OTHER


@inlined
def entry_ms(world: World, traffic: Traffic, t: int, node: int) -> int:
    """Now, if the truck may take a place at the node; otherwise when it should look again unless woken."""
    fixed, now_ms = world.network.nodes[node], world.now_ms
    if world.trucks[t].follow_ms > now_ms:
        return world.trucks[t].follow_ms
    if traffic.at_node[node] >= fixed.capacity:
        return NEVER
    for index in range(fixed.first_in, fixed.end_in + 1):
        rival = _rival(world, traffic, node, index)
        if rival != NONE and rival != t and _gives_way(world, t, rival):
            promotion_ms = _due_ms(world, t) + world.work.promote_after_ms
            return promotion_ms if promotion_ms > now_ms else NEVER
    return now_ms


@inlined
def _gives_way(world: World, t: int, rival: int) -> bool:
    due_ms = _due_ms(world, rival)
    if due_ms > world.now_ms:
        soon = due_ms - world.now_ms < world.work.yield_window_ms
        return soon and world.trucks[rival].kind == world.plan.priority and _standing(world, t) == OTHER
    ahead = (_standing(world, rival), due_ms, rival) < (_standing(world, t), _due_ms(world, t), t)
    return ahead and not world.trucks[rival].held


@inlined
def wake_rivals(world: World, traffic: Traffic, node: int, follow_ms: int) -> None:
    """Wake the trucks waiting for the node. Those that have to give way enter no earlier than `follow_ms`."""
    fixed = world.network.nodes[node]
    for index in range(fixed.first_in, fixed.end_in + 1):
        rival = _rival(world, traffic, node, index)
        if rival != NONE and _due_ms(world, rival) <= world.now_ms and not world.trucks[rival].held:
            if follow_ms and _standing(world, rival) == OTHER:
                world.trucks[rival].follow_ms = follow_ms
            wake_by(world, traffic, rival, world.now_ms)
