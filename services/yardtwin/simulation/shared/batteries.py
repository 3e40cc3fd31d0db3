"""What trucks use, and when and where the rules charge them. A truck waits and charges off the road, as if parked.

`goal_mj` is set from when a truck is sent to its `charger` until it has a slot there. From then on `charge_mj` is what
it will have at `until_ms`.
"""

from yardtwin.native import compiled, inlined
from yardtwin.native.lists import NONE
from yardtwin.native.units import INTERNAL, NEVER
from yardtwin.simulation.shared import world as w
from yardtwin.simulation.shared.world import World, note, to_go_ms


@inlined
def has_battery(world: World, t: int) -> bool:
    return t < len(world.yard.batteries) and world.yard.batteries[t].capacity_mj > 0


@inlined
def use_for_arc(world: World, t: int, arc: int) -> None:
    equipment, truck = world.yard.equipment, world.trucks[t]
    loaded = truck.job != NONE and truck.stage == w.SECOND_LIFT
    _use(world, t, equipment.lengths_m[arc] * (equipment.loaded_mj_m if loaded else equipment.empty_mj_m))


@inlined
def use_for_time(world: World, t: int) -> None:
    """For the spell on the road that ends now."""
    _use(world, t, (world.now_ms - world.yard.batteries[t].joined_ms) * world.yard.equipment.on_road_w)


@compiled
def charging_ms(world: World, t: int) -> int:
    """For a parked truck with no job: when its charging ends, now if it must set off for a charger, or else NONE."""
    if not has_battery(world, t):
        return NONE
    battery = world.yard.batteries[t]
    if battery.until_ms > world.now_ms:
        return battery.until_ms
    if not battery.goal_mj and world.plan.charges_at_threshold and battery.charge_mj < battery.threshold_mj:
        battery.charger = _best_charger(world, t)
        battery.goal_mj = 0 if battery.charger == NONE else battery.charged_mj
    if battery.goal_mj <= max(0, battery.charge_mj):
        battery.goal_mj = 0
        return NONE
    return _plug_in(world, t) if world.trucks[t].place == battery.charger else world.now_ms


@inlined
def back_from_charging_ms(world: World, t: int, node: int) -> int:
    """About when a truck that is at or coming to `node` will take work again, if it is to charge first."""
    battery = world.yard.batteries[t]
    if not battery.goal_mj:
        return battery.until_ms
    return world.now_ms + to_go_ms(world, INTERNAL, node, battery.charger) + _duration_ms(world, t)


@inlined
def _use(world: World, t: int, energy_mj: int) -> None:
    battery = world.yard.batteries[t]
    battery.charge_mj -= energy_mj
    battery.least_mj = min(battery.least_mj, battery.charge_mj)


@inlined
def _duration_ms(world: World, t: int) -> int:
    battery = world.yard.batteries[t]
    return -((battery.charge_mj - battery.goal_mj) // world.yard.equipment.nodes[battery.charger].power_w)


@inlined
def _first_free(world: World, charger: int) -> int:
    fixed, plugs = world.yard.equipment.nodes[charger], world.yard.plugs
    first = fixed.first_plug
    for plug in range(fixed.first_plug + 1, fixed.end_plug):
        first = plug if plugs[plug] < plugs[first] else first
    return first


@inlined
def _plug_in(world: World, t: int) -> int:
    battery, plugs = world.yard.batteries[t], world.yard.plugs
    plug = _first_free(world, battery.charger)
    start_ms = max(world.now_ms, plugs[plug])
    plugs[plug] = battery.until_ms = start_ms + _duration_ms(world, t)
    battery.plugged_ms, battery.charge_mj, battery.goal_mj = start_ms, battery.goal_mj, 0
    note(world, t, w.PLUGGED_IN, battery.charger, start_ms - world.now_ms)
    note(world, t, w.UNPLUGGED, battery.charger, battery.until_ms - world.now_ms)
    return battery.until_ms


@inlined
def _best_charger(world: World, t: int) -> int:
    """Where the truck would be charged soonest, behind those that are there or on their way."""
    equipment, batteries, best, best_ms = world.yard.equipment, world.yard.batteries, NONE, NEVER
    for index in range(len(equipment.chargers)):
        charger = equipment.chargers[index]
        fixed, drive_ms = equipment.nodes[charger], to_go_ms(world, INTERNAL, world.trucks[t].place, charger)
        if drive_ms + to_go_ms(world, INTERNAL, charger, world.work.homes[t]) >= NEVER:
            continue
        free_ms = max(world.now_ms, world.yard.plugs[_first_free(world, charger)])
        for other in range(len(batteries)):
            if batteries[other].goal_mj and batteries[other].charger == charger:
                free_ms += _duration_ms(world, other) // (fixed.end_plug - fixed.first_plug)
        end_ms = (
            max(free_ms, world.now_ms + drive_ms) + (batteries[t].charged_mj - batteries[t].charge_mj) // fixed.power_w
        )
        if end_ms < best_ms:
            best, best_ms = charger, end_ms
    return best
