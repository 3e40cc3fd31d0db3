"""The rules of batteries and chargers."""

from collections import defaultdict
from collections.abc import Iterator

from yardtwin.terminal.checks.trace.run import SLACK_S, Run, Stay, crowded, during, seconds
from yardtwin.terminal.errors import Fault
from yardtwin.terminal.result import Stop
from yardtwin.terminal.work import Truck
from yardtwin.terminal.yard.energy import first_charge_kwh, lengths_m

_SLACK_SHARE = 0.001


def battery_faults(run: Run) -> Iterator[Fault]:
    batteries = {truck.id: truck for truck in run.scenario.fleet if truck.battery_kwh}
    plugged: dict[str, list[Stay]] = defaultdict(list)
    for truck, stops in run.trucks.items():
        for index, stop in enumerate(stops):
            for spell in stop.charging or ():
                plugged[stop.node].append(Stay(*spell, truck, index))
                if truck not in batteries or run.nodes[stop.node].kind != "charger":
                    yield Fault(("trucks", truck, index), "only a truck with a battery charges, and at a charger")
                elif not any(
                    from_s - SLACK_S <= spell[0] <= spell[1] <= to_s + SLACK_S for from_s, to_s in stop.off_road
                ):
                    yield Fault(("trucks", truck, index), f"charges {during(spell)}, but is not parked for all of that")
    for charger, stays in plugged.items():
        for stay, others in crowded(stays, run.nodes[charger].slots):
            cause = f"charges at {charger!r} from {seconds(stay.from_s)}, but its slots are taken by {others}"
            yield Fault(("trucks", stay.truck, stay.stop), cause)
    for one in batteries.values() if not run.resumed else ():
        yield from _charge_faults(run, one)


def _charge_faults(run: Run, truck: Truck) -> Iterator[Fault]:
    """A truck that starts low may need its reserve to get to a charger, so it is judged once it has a job."""
    rules, stated = run.scenario.rules.batteries, run.result.least_charge_share
    stops, is_judged = run.trucks.get(truck.id, ()), False
    for index, share in _charge_shares(run, truck):
        path = "trucks", truck.id, index
        is_judged |= bool(stops[index].handling)
        if is_judged and share < rules.reserve_share - _SLACK_SHARE:
            yield Fault(path, f"its battery falls to {share:.1%}, below the reserve of {rules.reserve_share:.1%}")
            return
        if share > 1 + _SLACK_SHARE:
            yield Fault(path, f"its battery is charged to {share:.1%}")
            return
        if stated is not None and share < stated - _SLACK_SHARE:
            yield Fault(("least_charge_share",), f"is given as {stated}, but {truck.id} falls to {share:.4f}")
            return
        is_judged |= share >= rules.threshold_share


def _charge_shares(run: Run, truck: Truck) -> Iterator[tuple[int, float]]:
    """As the truck comes to each stop, and as it leaves."""
    rules, stops, size_kwh = run.scenario.rules.batteries, run.trucks.get(truck.id, ()), truck.battery_kwh or 1
    charge_kwh, lifts, lengths = first_charge_kwh(truck, rules), 0, lengths_m(run.scenario.terminal)
    for index, stop in enumerate(stops):
        if index:
            before, kwh_km = stops[index - 1], rules.loaded_kwh_km if lifts % 2 else rules.empty_kwh_km
            charge_kwh -= lengths.get((before.node, stop.node), 0) / 1000 * kwh_km
            charge_kwh -= (stop.enter_s - before.leave_s) / 3600 * rules.on_road_kw
        yield index, charge_kwh / size_kwh
        charge_kwh += _hours(stop.charging or ()) * (run.nodes[stop.node].power_kw or 0)
        charge_kwh -= _on_road_h(stop) * rules.on_road_kw
        lifts += len(stop.handling or ())
        yield index, charge_kwh / size_kwh


def _hours(spells: tuple[tuple[float, float], ...]) -> float:
    return sum(to_s - from_s for from_s, to_s in spells) / 3600


def _on_road_h(stop: Stop) -> float:
    return (stop.leave_s - stop.enter_s) / 3600 - _hours(stop.off_road)
