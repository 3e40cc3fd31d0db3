"""The record of each thing that a truck does. An engine decides when it may; these say what it then is and has done."""

from yardtwin.native import compiled, inlined
from yardtwin.native.lists import NONE, append, remove
from yardtwin.native.units import INTERNAL
from yardtwin.routing.costs import change_queue
from yardtwin.routing.search import RATIO_SCALE
from yardtwin.simulation.shared import world as w
from yardtwin.simulation.shared.batteries import has_battery, use_for_arc, use_for_time
from yardtwin.simulation.shared.blocks import choose_block, choose_dropoff, first_dropoff
from yardtwin.simulation.shared.chance import HANDLING_SPREAD, drawn_ms
from yardtwin.simulation.shared.control import moved, withdraw
from yardtwin.simulation.shared.dispatch import hand_over
from yardtwin.simulation.shared.gates import choose_gate_in, choose_gate_out
from yardtwin.simulation.shared.machines import set_off_machine
from yardtwin.simulation.shared.paths import complete_path, redirect, replan
from yardtwin.simulation.shared.stocks import book_room, count_lift
from yardtwin.simulation.shared.world import World, lifts_at, note, paced_ms


@compiled
def begin(world: World, t: int, activity: int) -> None:
    """Tickets give the order of every queue, and so let a snapshot restore it."""
    truck = world.trucks[t]
    world.tickets += 1
    truck.activity, truck.since_ms, truck.ticket = activity, world.now_ms, world.tickets


@compiled
def arrive_at_gate(world: World, t: int) -> None:
    truck, v = world.trucks[t], t - len(world.work.homes)
    truck.place = world.stops[t, w.GATE_IN] = choose_gate_in(world, v)
    append(world.inbound, truck.place, t)
    if len(world.yard.stocks):
        world.stops[t, w.FIRST_LIFT] = choose_block(world, v, truck.place)
        book_room(world, t, world.stops[t, w.FIRST_LIFT])
    note(world, t, w.ENTERED, truck.place, 0)
    begin(world, t, w.STANDING)


@compiled
def start_job(world: World, t: int) -> None:
    """Or the drive to a charger, for a truck that has been sent there."""
    truck, plan = world.trucks[t], world.plan
    if truck.job == NONE and has_battery(world, t) and world.yard.batteries[t].goal_mj:
        head_for_charger(world, t)
        _set_off(world, t, w.FIRST_LIFT)
        begin(world, t, w.JOINING)
        return
    if truck.job == NONE:
        truck.job = plan.order[plan.next_job[t]]
        plan.next_job[t] += 1
    hand_over(world, t, truck.job)
    world.jobs[truck.job].progress, world.jobs[truck.job].wait_ms = w.TAKEN, -world.now_ms
    truck.luck, truck.busy_ms = world.work.jobs[truck.job].luck, 0
    world.stops[t, w.FIRST_LIFT] = world.work.jobs[truck.job].pickup
    world.stops[t, w.SECOND_LIFT], world.stops[t, w.GATE_OUT] = first_dropoff(world, t, truck.job), NONE
    book_room(world, t, world.stops[t, w.SECOND_LIFT])
    _set_off(world, t, w.FIRST_LIFT)
    at_pickup = truck.place == world.stops[t, w.FIRST_LIFT]
    begin(world, t, w.BUFFERED if at_pickup else w.JOINING)


@compiled
def head_for_charger(world: World, t: int) -> None:
    stops, truck = world.stops[t], world.trucks[t]
    stops[w.FIRST_LIFT], stops[w.SECOND_LIFT], stops[w.GATE_OUT] = world.yard.batteries[t].charger, NONE, NONE
    truck.stage, truck.luck = w.FIRST_LIFT, t


@compiled
def join_road(world: World, t: int) -> None:
    if has_battery(world, t):
        world.yard.batteries[t].joined_ms = world.now_ms
    moved(world, t, NONE)
    note(world, t, w.JOINED_ROAD, world.trucks[t].place, 0)
    begin(world, t, w.STANDING)


@compiled
def leave_road(world: World, t: int, activity: int) -> None:
    if has_battery(world, t):
        use_for_time(world, t)
    withdraw(world, t)
    world.control.changed = 1
    note(world, t, w.LEFT_ROAD, world.trucks[t].place, 0)
    begin(world, t, activity)


@compiled
def enter_arc(world: World, t: int) -> None:
    truck = world.trucks[t]
    node = _move_on(world, t)
    arc = truck.place - len(world.network.nodes)
    driving = world.work.driving[t]
    world.roads.entered_ms[arc, driving.headway_class] = world.now_ms
    travel_ms = drawn_ms(world, t, paced_ms(world, t, world.network.arcs[arc].travel_ms), driving.spread, 0)
    truck.until_ms = world.now_ms + travel_ms
    truck.busy_ms += travel_ms
    if has_battery(world, t):
        use_for_arc(world, t, arc)
    note(world, t, w.LEFT, node, travel_ms)
    begin(world, t, w.DRIVING)


@compiled
def count_as_queued(world: World, t: int) -> None:
    """The truck has driven its arc and cannot leave it, which routing must know."""
    truck = world.trucks[t]
    if not truck.in_queue:
        truck.in_queue = 1
        change_queue(world.roads, truck.place - len(world.network.nodes), 1)


@compiled
def enter_node(world: World, t: int) -> None:
    truck = world.trucks[t]
    arc = _move_on(world, t) - len(world.network.nodes)
    if truck.in_queue:
        truck.in_queue = 0
        change_queue(world.roads, arc, -1)
    note(world, t, w.ENTERED, truck.place, 0)
    begin(world, t, w.STANDING)


@compiled
def queue_for_lift(world: World, t: int) -> bool:
    """Returns whether other jobs follow this one, whose turn may now have come."""
    truck = world.trucks[t]
    begin(world, t, w.QUEUED)
    if truck.job == NONE:
        return False
    world.jobs[truck.job].progress = w.PICKUP_QUEUED if truck.stage == w.FIRST_LIFT else w.DROPOFF_QUEUED
    return world.work.jobs[truck.job].is_followed != 0


@compiled
def start_lift(world: World, t: int) -> None:
    truck = world.trucks[t]
    service_ms = 0
    for box in range(lifts_at(world, t, truck.place)):
        service_ms += drawn_ms(world, t, world.network.nodes[truck.place].service_ms, HANDLING_SPREAD, box)
    machine = NONE
    if len(world.yard.machines) and world.yard.equipment.nodes[truck.place].bays:
        machine, service_ms = set_off_machine(world, t, service_ms)
    truck.until_ms = world.now_ms + service_ms
    truck.busy_ms += service_ms
    if truck.job != NONE and world.board.backlog.nodes[truck.place].is_quay:
        world.jobs[truck.job].quay_ms = truck.until_ms
        ship = world.board.ships[world.board.backlog.jobs[truck.job].ship]
        ship.lifted_ms = max(ship.lifted_ms, truck.until_ms)
    if service_ms or w.GATE_IN < truck.stage < w.GATE_OUT:
        note(world, t, w.HANDLED, truck.place, service_ms)
    if machine != NONE:
        note(world, t, w.BY_MACHINE, truck.place, machine)
    begin(world, t, w.HANDLING)


@compiled
def finish_lift(world: World, t: int) -> None:
    """Afterwards the truck is joining the road from its gate, standing on it, or has left it."""
    truck = world.trucks[t]
    remove(world.inbound, truck.place, t)
    if w.GATE_IN < truck.stage < w.GATE_OUT:
        count_lift(world, t)
    if truck.stage == w.GATE_IN:
        _admit(world, t)
    elif truck.stage == w.GATE_OUT:
        _finish_visit(world, t)
    elif truck.stage == w.SECOND_LIFT and truck.kind == INTERNAL:
        _finish_job(world, t)
    else:
        truck.stage += 1 + (world.stops[t, truck.stage + 1] == NONE)
        begin(world, t, w.STANDING)
        if truck.job != NONE and world.work.jobs[truck.job].end_choice:
            _settle_dropoff(world, t)
        append(world.inbound, world.stops[t, truck.stage], t)
        replan(world, t, RATIO_SCALE)


@compiled
def count_as_inbound(world: World, t: int) -> None:
    append(world.inbound, world.stops[t, world.trucks[t].stage], t)


@inlined
def _move_on(world: World, t: int) -> int:
    truck = world.trucks[t]
    before = truck.place
    truck.at += 1
    truck.place = world.scratch.paths[t, truck.at]
    moved(world, t, before)
    return before


@inlined
def _set_off(world: World, t: int, stage: int) -> None:
    truck = world.trucks[t]
    truck.stage, truck.at, truck.path_end = stage, 0, 0
    world.scratch.paths[t, 0] = truck.place
    if truck.job != NONE or truck.kind != INTERNAL:
        count_as_inbound(world, t)
    complete_path(world, t)
    replan(world, t, RATIO_SCALE)


@inlined
def _settle_dropoff(world: World, t: int) -> None:
    block = choose_dropoff(world, t)
    if block != world.stops[t, w.SECOND_LIFT] and redirect(world, t, block):
        book_room(world, t, block)


@inlined
def _admit(world: World, t: int) -> None:
    v, stops = t - len(world.work.homes), world.stops[t]
    if stops[w.FIRST_LIFT] == NONE or len(world.yard.stocks):
        block = choose_block(world, v, stops[w.GATE_IN])
        stops[w.FIRST_LIFT] = stops[w.FIRST_LIFT] if block == NONE else block
        book_room(world, t, stops[w.FIRST_LIFT])
    last = w.FIRST_LIFT if stops[w.SECOND_LIFT] == NONE else w.SECOND_LIFT
    stops[w.GATE_OUT] = choose_gate_out(world, v, stops[last])[0]
    _set_off(world, t, w.SECOND_LIFT if stops[w.FIRST_LIFT] == NONE else w.FIRST_LIFT)
    begin(world, t, w.JOINING)


@inlined
def _finish_visit(world: World, t: int) -> None:
    v = t - len(world.work.homes)
    visit = world.visits[v]
    visit.turn_ms = max(0, world.now_ms - world.work.visits[v].arrival_ms)
    visit.wait_ms = max(0, visit.turn_ms - world.trucks[t].busy_ms)
    world.unfinished -= 1
    leave_road(world, t, w.DONE)


@inlined
def _finish_job(world: World, t: int) -> None:
    truck = world.trucks[t]
    job = world.jobs[truck.job]
    job.progress, job.end_ms = w.FINISHED, world.now_ms
    job.wait_ms += world.now_ms - truck.busy_ms
    truck.job = NONE
    world.unfinished -= 1
    leave_road(world, t, w.PARKED)
