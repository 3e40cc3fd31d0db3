"""One function for each activity. It returns GO_ON once the truck has begun another, or else the time to look again."""

from yardtwin.native import inlined
from yardtwin.native.lists import NONE, append, remove
from yardtwin.native.units import EXTERNAL, INTERNAL, NEVER
from yardtwin.routing.costs import headway_ends_ms
from yardtwin.simulation.kernel.traffic import (
    Traffic,
    entry_ms,
    first_in,
    hold,
    inside,
    outside,
    wake_by,
    wake_first,
    wake_rivals,
)
from yardtwin.simulation.shared import steps
from yardtwin.simulation.shared import world as w
from yardtwin.simulation.shared.blocks import arrival_ms
from yardtwin.simulation.shared.control import clear
from yardtwin.simulation.shared.disruptions import up_ms
from yardtwin.simulation.shared.jobs import departure_ms, turn_ms
from yardtwin.simulation.shared.machines import next_served, picks_trucks
from yardtwin.simulation.shared.paths import CHANGED, REFUSED, reconsider
from yardtwin.simulation.shared.world import World

GO_ON = -1


@inlined
def act(world: World, traffic: Traffic, t: int) -> int:
    """Take the truck as far as it can go at this instant."""
    truck, wake_ms = world.trucks[t], GO_ON
    while wake_ms == GO_ON:
        if truck.activity == w.DRIVING:
            wake_ms = _drive(world, traffic, t)
        elif truck.activity == w.STANDING:
            wake_ms = _stand(world, traffic, t)
        elif truck.activity == w.LEAVING:
            wake_ms = _leave(world, traffic, t)
        else:
            wake_ms = _work(world, traffic, t)
    return wake_ms


@inlined
def _work(world: World, traffic: Traffic, t: int) -> int:
    activity = world.trucks[t].activity
    if activity == w.QUEUED:
        return _queue(world, traffic, t)
    if activity == w.HANDLING:
        return _be_handled(world, traffic, t)
    if activity == w.JOINING:
        return _join(world, traffic, t)
    if activity == w.PARKED:
        return _park(world, traffic, t)
    if activity == w.BUFFERED:
        return _await_turn(world, traffic, t)
    if activity == w.EXPECTED and arrival_ms(world, t) == world.now_ms:
        steps.arrive_at_gate(world, t)
        return GO_ON
    return NEVER


@inlined
def _park(world: World, traffic: Traffic, t: int) -> int:
    time_ms = departure_ms(world, t)
    if time_ms > world.now_ms:
        return time_ms
    steps.start_job(world, t)
    if world.trucks[t].activity == w.JOINING:
        append(traffic.queues, outside(world.trucks[t].place), t)
    return GO_ON


@inlined
def _await_turn(world: World, traffic: Traffic, t: int) -> int:
    time_ms = turn_ms(world, t)
    if time_ms > world.now_ms:
        return time_ms
    steps.begin(world, t, w.JOINING)
    append(traffic.queues, outside(world.trucks[t].place), t)
    return GO_ON


@inlined
def _join(world: World, traffic: Traffic, t: int) -> int:
    node = world.trucks[t].place
    if first_in(traffic, outside(node)) != t:
        return NEVER
    time_ms = entry_ms(world, traffic, t, node)
    if time_ms > world.now_ms:
        return time_ms
    if not clear(world, t):
        return _hold_before(world, traffic, t, node)
    remove(traffic.queues, outside(node), t)
    steps.join_road(world, t)
    _take_place(world, traffic, t, node)
    return GO_ON


@inlined
def _drive(world: World, traffic: Traffic, t: int) -> int:
    truck = world.trucks[t]
    if truck.until_ms > world.now_ms:
        return truck.until_ms
    arc, node = truck.place, world.scratch.paths[t, truck.at + 1]
    time_ms = entry_ms(world, traffic, t, node) if first_in(traffic, inside(arc)) == t else NEVER
    if time_ms == world.now_ms:
        reconsider(world, t, node)
        if not clear(world, t):
            time_ms = _hold_before(world, traffic, t, node)
    if time_ms > world.now_ms:
        steps.count_as_queued(world, t)
        return time_ms
    remove(traffic.queues, inside(arc), t)
    steps.enter_node(world, t)
    _take_place(world, traffic, t, node)
    wake_first(world, traffic, outside(arc))
    return GO_ON


@inlined
def _stand(world: World, traffic: Traffic, t: int) -> int:
    truck = world.trucks[t]
    if truck.place == world.stops[t, truck.stage]:
        _reach_stop(world, traffic, t)
        return GO_ON
    arc = world.scratch.paths[t, truck.at + 1]
    if world.roads.lanes[arc - len(world.network.nodes)].closed:
        outcome = reconsider(world, t, truck.place)
        if outcome == REFUSED:
            hold(world, traffic, t)
        return GO_ON if outcome == CHANGED else world.next_change_ms
    steps.begin(world, t, w.LEAVING)
    append(traffic.queues, outside(arc), t)
    return GO_ON


@inlined
def _reach_stop(world: World, traffic: Traffic, t: int) -> None:
    truck = world.trucks[t]
    jobless = truck.kind == INTERNAL and truck.job == NONE
    if jobless or turn_ms(world, t) > world.now_ms:
        steps.leave_road(world, t, w.PARKED if jobless else w.BUFFERED)
        _free_place(world, traffic, truck.place)
        return
    append(traffic.queues, inside(truck.place), t)
    if steps.queue_for_lift(world, t):
        for other in range(len(world.work.homes)):
            if world.trucks[other].activity == w.BUFFERED:
                wake_by(world, traffic, other, world.now_ms)


@inlined
def _leave(world: World, traffic: Traffic, t: int) -> int:
    truck = world.trucks[t]
    node, place = truck.place, world.scratch.paths[t, truck.at + 1]
    arc = place - len(world.network.nodes)
    closed = world.roads.lanes[arc].closed
    if not closed:
        full = traffic.queues.ends[inside(place)].length >= world.network.arcs[arc].capacity
        if full or first_in(traffic, outside(place)) != t:
            return NEVER
        entry_from_ms = headway_ends_ms(world.roads, arc, world.work.driving[t].headway_class)
        if entry_from_ms > world.now_ms:
            return entry_from_ms
    remove(traffic.queues, outside(place), t)
    wake_first(world, traffic, outside(place))
    if closed or not clear(world, t):
        steps.begin(world, t, w.STANDING)
        return GO_ON if closed else hold(world, traffic, t)
    steps.enter_arc(world, t)
    append(traffic.queues, inside(place), t)
    _free_place(world, traffic, node)
    return truck.until_ms


@inlined
def _queue(world: World, traffic: Traffic, t: int) -> int:
    node = world.trucks[t].place
    picks = picks_trucks(world, node)
    if not (picks or first_in(traffic, inside(node)) == t) or traffic.lifting[node] >= world.slots[node]:
        return NEVER
    start_ms = up_ms(world, node)
    if start_ms > world.now_ms:
        return start_ms
    if picks:
        chosen, again_ms = next_served(world, node)
        if chosen != t:
            if chosen != NONE:
                wake_by(world, traffic, chosen, world.now_ms)
            return again_ms
    remove(traffic.queues, inside(node), t)
    traffic.lifting[node] += 1
    steps.start_lift(world, t)
    wake_first(world, traffic, inside(node))
    return GO_ON


@inlined
def _be_handled(world: World, traffic: Traffic, t: int) -> int:
    truck = world.trucks[t]
    if truck.until_ms > world.now_ms:
        return truck.until_ms
    traffic.lifting[truck.place] -= 1
    wake_first(world, traffic, inside(truck.place))
    steps.finish_lift(world, t)
    if truck.activity == w.JOINING:
        append(traffic.queues, outside(truck.place), t)
    elif truck.activity != w.STANDING:
        _free_place(world, traffic, truck.place)
    return GO_ON


@inlined
def _take_place(world: World, traffic: Traffic, t: int, node: int) -> None:
    traffic.at_node[node] += 1
    favoured = world.trucks[t].kind == world.plan.priority
    wake_rivals(world, traffic, node, world.now_ms + world.roads.headway_ms[INTERNAL, EXTERNAL] if favoured else 0)


@inlined
def _free_place(world: World, traffic: Traffic, node: int) -> None:
    traffic.at_node[node] -= 1
    wake_rivals(world, traffic, node, 0)


@inlined
def _hold_before(world: World, traffic: Traffic, t: int, node: int) -> int:
    hold(world, traffic, t)
    wake_rivals(world, traffic, node, 0)
    return NEVER
