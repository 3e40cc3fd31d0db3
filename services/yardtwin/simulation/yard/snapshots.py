"""Blocks and batteries, from a run to a snapshot and back."""

from collections import Counter
from typing import Any

from yardtwin.native.bundle import as_objects
from yardtwin.native.lists import NONE
from yardtwin.native.units import NEVER, to_ms
from yardtwin.routing.network import Graph
from yardtwin.simulation.shared import world as w
from yardtwin.simulation.shared.disruptions import set_stopped, stopped_until_ms
from yardtwin.simulation.shared.machines import bay_of
from yardtwin.simulation.shared.world import World
from yardtwin.simulation.yard.tables import MJ_A_KWH, to_mj
from yardtwin.terminal import BatteryState, MachineState, Scenario, Snapshot, YardMachineState
from yardtwin.terminal.fields import MAX_TIME_S


def machine_states(world: World, graph: Graph) -> tuple[MachineState, ...]:
    rows, counts = world.yard.machines.tolist(), world.yard.machine_counts.tolist()
    return tuple(
        MachineState(
            node=graph.node_ids[node],
            bay=bay,
            free_s=free_ms / 1000,
            housekeeping_s=due_ms / 1000 if due_ms <= MAX_TIME_S * 1000 else None,
        )
        for node, count in enumerate(counts)
        for bay, free_ms, due_ms in rows[2 * node : 2 * node + count]
    )


def yard_machine_states(world: World, scenario: Scenario, graph: Graph) -> tuple[YardMachineState, ...]:
    def name(node: int) -> str | None:
        return None if node == NONE else graph.node_ids[node]

    return tuple(
        YardMachineState(
            id=machine.id,
            block=graph.node_ids[row.block],
            since_s=row.since_ms / 1000 if row.since_ms >= 0 else None,
            to=name(row.target),
            leave_s=None if row.target == NONE else row.leave_ms / 1000,
            asked_for=name(row.asked_for),
        )
        for machine, row in zip(scenario.yard_machines, as_objects(world.moves.pool.machines), strict=True)
    )


def stocks_of(world: World, graph: Graph) -> dict[str, int]:
    limits = world.yard.equipment.nodes["max_stock"].tolist()
    stocks = zip(graph.node_ids, world.yard.stocks["stock"].tolist(), limits, strict=False)
    return {node: stock for node, stock, limit in stocks if limit < NEVER}


def stopped_cranes(world: World, graph: Graph, time_ms: int) -> tuple[str, ...]:
    """At `time_ms`, which may be later than the run's last event, but no later than its next."""
    last_ms, world.now_ms = world.now_ms, time_ms
    stopping = world.crane_stops["mean_length_ms"].nonzero()[0].tolist()
    stopped = tuple(graph.node_ids[node] for node in stopping if stopped_until_ms(world, node))
    world.now_ms = last_ms
    return stopped


def restore_stops(world: World, graph: Graph, snapshot: Snapshot) -> None:
    for node in world.crane_stops["mean_length_ms"].nonzero()[0].tolist():
        set_stopped(world, node, graph.node_ids[node] in snapshot.stopped_cranes)


def battery_state(world: World, graph: Graph, t: int, time_ms: int) -> BatteryState | None:
    if t >= len(world.yard.batteries) or not (battery := as_objects(world.yard.batteries)[t]).capacity_mj:
        return None
    is_charging = battery.until_ms > time_ms
    return BatteryState(
        charge_kwh=charge_mj(world, t, battery, time_ms) / MJ_A_KWH,
        charger=graph.node_ids[battery.charger] if battery.goal_mj or is_charging else None,
        goal_kwh=battery.goal_mj / MJ_A_KWH or None,
        until_s=battery.until_ms / 1000 if is_charging else None,
    )


def charge_mj(world: World, t: int, battery: Any, time_ms: int) -> int:
    """Less what the truck has used so far in its spell on the road."""
    is_on_road = w.STANDING <= world.trucks["activity"][t] <= w.HANDLING
    return int(battery.charge_mj - is_on_road * (time_ms - battery.joined_ms) * world.yard.equipment.on_road_w)


def restore_battery(world: World, graph: Graph, t: int, state: BatteryState) -> None:
    battery = as_objects(world.yard.batteries)[t]
    battery.charge_mj = battery.least_mj = min(to_mj(state.charge_kwh), battery.capacity_mj)
    battery.goal_mj = min(to_mj(state.goal_kwh or 0), battery.capacity_mj)
    battery.charger, battery.until_ms = graph.node_index.get(state.charger or "", NONE), to_ms(state.until_s or 0)
    if battery.until_ms:
        charger = world.yard.equipment.nodes[battery.charger]
        plugs = world.yard.plugs[charger["first_plug"] : charger["end_plug"]]
        plugs[plugs.argmin()] = max(plugs.min(), battery.until_ms)


def restore_blocks(world: World, graph: Graph, snapshot: Snapshot) -> None:
    """The trucks are in their places. A crane that the snapshot says nothing of is with the truck that it handles."""
    for block, stock in snapshot.stocks.items() if len(world.yard.stocks) else ():
        world.yard.stocks["stock"][graph.node_index[block]] = stock
    machines, listed, timed = as_objects(world.yard.machines), Counter[str](), set()
    counts = Counter(state.node for state in snapshot.machines)
    for state in snapshot.machines:
        node = graph.node_index[state.node]
        # A twin may last have seen the block's cranes at work before one came or went.
        if counts[state.node] != world.yard.machine_counts[node]:
            continue
        machine = machines[2 * node + listed[state.node]]
        listed[state.node] += 1
        machine.bay, machine.free_ms = state.bay, to_ms(state.free_s or 0)
        machine.housekeeping_ms = (
            machine.housekeeping_ms if state.housekeeping_s is None else to_ms(state.housekeeping_s)
        )
        timed |= {node} if state.free_s is not None else set()
    for t in (world.trucks["activity"] == w.HANDLING).nonzero()[0].tolist() if len(machines) else ():
        node = int(world.trucks["place"][t])
        if node not in timed and (count := world.yard.machine_counts[node]):
            _attend(machines[2 * node : 2 * node + count], bay_of(world, t), int(world.trucks["until_ms"][t]))


def _attend(machines: list[Any], bay: int, until_ms: int) -> None:
    machine = min(machines, key=lambda machine: (machine.free_ms > 0, abs(machine.bay - bay)))
    machine.free_ms, others = until_ms, [other.bay for other in machines if other is not machine]
    if all((bay - other) * (machine.bay - other) > 0 for other in others):
        machine.bay = bay
