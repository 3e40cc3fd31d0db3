"""A scenario's blocks, chargers and batteries as the arrays that the engines read and change."""

from collections.abc import Mapping
from functools import lru_cache

import numpy as np

from yardtwin.allocation.machines import new_pool, place_machines
from yardtwin.native import Ints, Records, ints, records
from yardtwin.native.lists import NONE
from yardtwin.native.units import NEVER, to_ms
from yardtwin.routing.network import Graph
from yardtwin.simulation.shared.world import Equipment, Moves, Yard
from yardtwin.terminal import Node, Plan, Rules, Scenario, Snapshot, Terminal
from yardtwin.terminal.draws import key_of
from yardtwin.terminal.equipment import crane_stops
from yardtwin.terminal.fields import TRUCK_CLASSES
from yardtwin.terminal.yard import energy, machines

MJ_A_KWH = 3_600_000_000


def to_mj(kwh: float) -> int:
    return round(kwh * MJ_A_KWH)


def new_yard(scenario: Scenario, now_ms: int, machine_counts: Mapping[str, int]) -> Yard:
    """As the layout has it, but for the blocks in `machine_counts`. Each crane's housekeeping is due after `now_ms`."""
    nodes, trucks = scenario.terminal.nodes, len(scenario.fleet) + len(scenario.visits)
    has_batteries = any(truck.battery_kwh for truck in scenario.fleet)
    equipment = _equipment(scenario.terminal, scenario.rules, len(scenario.fleet) if has_batteries else 0)
    counted = nodes if (equipment.nodes["max_stock"] < NEVER).any() else ()
    placed = nodes if equipment.nodes["bays"].any() else ()
    counts = [machine_counts.get(node.id, machines.machines_of(node)) if node.bays else 0 for node in placed]
    return Yard(
        equipment=equipment,
        machines=_machines(placed, counts, equipment.nodes, now_ms),
        machine_counts=np.array(counts, np.int64),
        stocks=records(len(counted), stock=[node.stock or 0 for node in counted], coming=0),
        booked=ints(trucks if counted else 0, NONE),
        booked_boxes=ints(trucks if counted else 0),
        batteries=_batteries(scenario if has_batteries else scenario.replace(fleet=())),
        plugs=ints(int(equipment.nodes["end_plug"].max())),
    )


def new_moves(scenario: Scenario, graph: Graph, snapshot: Snapshot, plan: Plan) -> Moves:
    """With the machines where the snapshot has them. One that has any has also seen the moves planned by then."""
    listed, nodes, now_ms = scenario.yard_machines, graph.node_index, to_ms(snapshot.time_s)
    rule = plan.machine_rule or scenario.rules.yard.machine_rule
    pool = new_pool(scenario.terminal.nodes, listed, rule == "follow_work")
    place_machines(pool, listed, nodes, snapshot.yard_machines, now_ms)
    numbers = {machine.id: m for m, machine in enumerate(listed)}
    planned = sorted(plan.machine_moves, key=lambda move: move.time_s)
    table = records(
        len(planned),
        machine=[numbers[move.machine] for move in planned],
        block=[nodes[move.block] for move in planned],
        time_ms=[to_ms(move.time_s) for move in planned],
    )
    done = int((table["time_ms"] <= now_ms).sum()) if snapshot.yard_machines else 0
    return Moves(pool=pool, planned=table, next_planned=done, next_ms=NEVER)


def new_slots(graph: Graph, moves: Moves, blocks: Ints) -> Ints:
    slots = graph.network.nodes["slots"].copy()
    if len(moves.pool.machines):
        slots[blocks] = moves.pool.blocks["staying"][blocks]
    return slots


def machines_in_blocks(graph: Graph, moves: Moves) -> dict[str, int]:
    """With those that have been sent away and have yet to leave."""
    counts = moves.pool.blocks["staying"] + moves.pool.blocks["leaving"]
    return dict(zip(graph.node_ids, counts.tolist(), strict=False))


def new_crane_stops(scenario: Scenario) -> Records:
    """Before the first is drawn."""
    nodes = scenario.terminal.nodes if scenario.draws_stops else ()
    means_ms = [crane_stops.means_ms(node) for node in nodes]
    return records(
        len(nodes),
        key=[key_of("stops", node.id) for node in nodes],
        mean_gap_ms=[gap_ms for gap_ms, _ in means_ms],
        mean_length_ms=[length_ms for _, length_ms in means_ms],
        drawn=0,
        start_ms=0,
        end_ms=0,
    )


@lru_cache(maxsize=8)
def _equipment(terminal: Terminal, rules: Rules, chargeable: int) -> Equipment:
    nodes, use = terminal.nodes, rules.batteries
    plugs = np.array([min(node.slots or chargeable, chargeable) if node.power_kw else 0 for node in nodes])
    return Equipment(
        nodes=records(
            len(nodes),
            is_block=[node.kind == "yard_crane" for node in nodes],
            bays=[node.bays or 0 for node in nodes],
            bay_ms=[to_ms(machines.bay_s(node)) for node in nodes],
            rehandle_ms=[to_ms(machines.rehandle_s(node)) for node in nodes],
            housekeeping_every_ms=[to_ms(min(machines.housekeeping_every_s(node), NEVER / 1000)) for node in nodes],
            max_stock=[NEVER if node.max_stock is None else node.max_stock for node in nodes],
            power_w=[round(1000 * (node.power_kw or 0)) for node in nodes],
            first_plug=np.cumsum(plugs) - plugs,
            end_plug=np.cumsum(plugs),
        ),
        chargers=np.flatnonzero(plugs),
        lengths_m=np.array(list(energy.lengths_m(terminal).values()) if chargeable else [], np.int64),
        empty_mj_m=to_mj(use.empty_kwh_km / 1000),
        loaded_mj_m=to_mj(use.loaded_kwh_km / 1000),
        on_road_w=round(1000 * use.on_road_kw),
        patience_ms=np.array([to_ms(rules.yard.patience_s(name)) for name in TRUCK_CLASSES], np.int64),
    )


def _machines(nodes: tuple[Node, ...], counts: list[int], fixed: Records, now_ms: int) -> Records:
    every_ms = np.repeat(fixed["housekeeping_every_ms"][: len(nodes)], 2)
    bays = [bay for node, n in zip(nodes, counts, strict=True) for bay in [*machines.first_bays(node, n), 0, 0][:2]]
    return records(len(bays), bay=bays, free_ms=0, housekeeping_ms=(now_ms // every_ms + 1) * every_ms)


def _batteries(scenario: Scenario) -> Records:
    rules, sizes_kwh = scenario.rules.batteries, [truck.battery_kwh or 0 for truck in scenario.fleet]
    charges_mj = [to_mj(energy.first_charge_kwh(truck, rules)) for truck in scenario.fleet]
    return records(
        len(sizes_kwh),
        capacity_mj=[to_mj(size) for size in sizes_kwh],
        threshold_mj=[to_mj(energy.threshold_kwh(scenario.terminal, rules, size)) for size in sizes_kwh],
        charged_mj=[to_mj(rules.charged_share * size) for size in sizes_kwh],
        charge_mj=charges_mj,
        least_mj=charges_mj,
        goal_mj=0,
        charger=NONE,
        joined_ms=0,
        plugged_ms=0,
        until_ms=0,
    )
