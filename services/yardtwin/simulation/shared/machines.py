"""Which truck a yard crane serves next, where that is not simply the first, and what its travel and digging take.

A block's two cranes keep their order along it. One may go to any bay short of the bay where the other is or is going.
"""

from yardtwin.native import compiled, inlined
from yardtwin.native.lists import NONE
from yardtwin.native.units import INTERNAL, NEVER
from yardtwin.policies.crane_order import FIRST_COME, precedence_ms
from yardtwin.simulation.shared import world as w
from yardtwin.simulation.shared.world import World, to_go_ms

UNRANKED = 1 << 20


@compiled
def picks_trucks(world: World, node: int) -> bool:
    block = world.yard.equipment.nodes[node]
    return block.bays > 0 or (block.is_block != 0 and world.plan.crane_order != FIRST_COME)


@compiled
def next_served(world: World, node: int) -> tuple[int, int]:
    """The queued truck whose lift could start now. If there is none: NONE, and when a crane is next free."""
    again_ms = do_housekeeping(world, node)
    best, best_key = NONE, (2, 0, 0)
    t = world.inbound.ends[node].first
    while t != NONE:
        if world.trucks[t].activity == w.QUEUED and _free_machine(world, t) != NONE and not _must_follow(world, t):
            key = _key(world, t)
            if key < best_key:
                best, best_key = t, key
        t = world.inbound.links[t].after
    return best, again_ms


@inlined
def set_off_machine(world: World, t: int, service_ms: int) -> tuple[int, int]:
    """The crane that takes the truck, and how long the whole of its lift is."""
    machine = _free_machine(world, t)
    lift_ms = _travel_ms(world, t, machine) + _digging_ms(world, t) + service_ms
    state = world.yard.machines[2 * world.trucks[t].place + machine]
    state.bay, state.free_ms = bay_of(world, t), world.now_ms + lift_ms
    return machine, lift_ms


@compiled
def bay_of(world: World, t: int) -> int:
    """At the truck's present stop."""
    truck = world.trucks[t]
    bay = world.work.visits[t - len(world.work.homes)].bay if truck.job == NONE else world.work.jobs[truck.job].bay
    return (bay - 1) % world.yard.equipment.nodes[world.stops[t, truck.stage]].bays + 1


@inlined
def takes_out(world: World, t: int) -> bool:
    """Whether the truck's present lift takes a container from the stack."""
    return (world.trucks[t].stage == w.FIRST_LIFT) == (world.trucks[t].kind == INTERNAL)


@inlined
def do_housekeeping(world: World, node: int) -> int:
    """It goes before any truck once it is due, so it comes to the same whenever it is caught up with."""
    block, again_ms = world.yard.equipment.nodes[node], NEVER
    for machine in range(_machine_count(world, node)):
        state = world.yard.machines[2 * node + machine]
        while state.housekeeping_ms <= world.now_ms:
            state.free_ms = max(state.free_ms, state.housekeeping_ms) + block.rehandle_ms
            state.housekeeping_ms += block.housekeeping_every_ms
        if state.free_ms > world.now_ms:
            again_ms = min(again_ms, state.free_ms)
    return again_ms


@inlined
def _machine_count(world: World, node: int) -> int:
    return world.yard.machine_counts[node] if len(world.yard.machine_counts) else 0


@inlined
def _free_machine(world: World, t: int) -> int:
    """The nearest of those that are free and can get to the truck. A block without bays always has its first."""
    node = world.trucks[t].place
    count = _machine_count(world, node)
    if not count:
        return 0
    first, last, bay = world.yard.machines[2 * node], world.yard.machines[2 * node + count - 1], bay_of(world, t)
    may_first = first.free_ms <= world.now_ms and (count == 1 or bay < last.bay)
    may_last = count == 2 and last.free_ms <= world.now_ms and bay > first.bay
    if may_last and not (may_first and bay - first.bay <= last.bay - bay):
        return 1
    return 0 if may_first else NONE


@inlined
def _travel_ms(world: World, t: int, machine: int) -> int:
    node = world.trucks[t].place
    block = world.yard.equipment.nodes[node]
    return abs(bay_of(world, t) - world.yard.machines[2 * node + machine].bay) * block.bay_ms if block.bays else 0


@inlined
def _digging_ms(world: World, t: int) -> int:
    truck = world.trucks[t]
    block = world.yard.equipment.nodes[truck.place]
    if not block.bays or not takes_out(world, t):
        return 0
    if truck.job == NONE:
        return world.work.visits[t - len(world.work.homes)].rehandles * block.rehandle_ms
    return world.work.jobs[truck.job].rehandles * block.rehandle_ms


@inlined
def _must_follow(world: World, t: int) -> bool:
    """Whether a job ahead in a work order at this crane is still in its queue."""
    truck = world.trucks[t]
    if truck.job == NONE or world.work.jobs[truck.job].follows_at != truck.stage:
        return False
    other = world.inbound.ends[truck.place].first
    while other != NONE:
        ahead = world.trucks[other]
        link = world.work.jobs[truck.job].first_link
        while link != NONE and ahead.activity == w.QUEUED and ahead.ticket < truck.ticket:
            if ahead.job == world.work.jobs[link].after:
                return True
            link = world.work.jobs[link].next_link
        other = world.inbound.links[other].after
    return False


@inlined
def _key(world: World, t: int) -> tuple[int, int, int]:
    truck, plan = world.trucks[t], world.plan
    waited_ms = world.now_ms - truck.since_ms
    if plan.crane_order == FIRST_COME or waited_ms >= world.yard.equipment.patience_ms[truck.kind]:
        return 0, 0, truck.ticket
    if plan.is_advised_from_outside:
        return 1, plan.ranks[t], truck.ticket
    travel_ms, is_haulier = _travel_ms(world, t, _free_machine(world, t)), truck.kind != INTERNAL
    rank_ms = precedence_ms(travel_ms, _digging_ms(world, t), waited_ms, is_haulier, _quay_slack_ms(world, t))
    return 1, rank_ms, truck.ticket


@inlined
def _quay_slack_ms(world: World, t: int) -> int:
    """For a load: the lifts that its quay crane has before it, less the drive there."""
    truck, backlog = world.trucks[t], world.board.backlog
    if truck.job == NONE or truck.stage != w.FIRST_LIFT:
        return NEVER
    job, crane = backlog.jobs[truck.job], world.stops[t, w.SECOND_LIFT]
    if not backlog.nodes[crane].is_quay:
        return NEVER
    ahead = 0
    for other in range(len(world.work.homes)):
        j = world.trucks[other].job
        if j != NONE and backlog.jobs[j].queue == job.queue and backlog.jobs[j].position < job.position:
            ahead += world.stops[other, w.SECOND_LIFT] == crane or world.trucks[other].stage == w.FIRST_LIFT
    return ahead * backlog.nodes[crane].cycle_ms - to_go_ms(world, INTERNAL, truck.place, crane)
