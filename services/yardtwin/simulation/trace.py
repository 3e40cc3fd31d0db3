"""From a run's log to each truck's stops."""

from collections import defaultdict
from dataclasses import dataclass, field

from yardtwin.native.lists import NONE
from yardtwin.routing.network import Graph
from yardtwin.simulation.shared import world as w
from yardtwin.simulation.shared.world import World
from yardtwin.terminal import Handling, MachineMove, PlannedMove, Scenario, Snapshot, Stop


@dataclass(slots=True)
class _Stay:
    node: str
    enter_s: float
    leave_s: float
    handling: list[Handling] = field(default_factory=list)
    parkings: list[tuple[float, float]] = field(default_factory=list)
    charging: list[tuple[float, float]] = field(default_factory=list)
    off_since: tuple[float, int] | None = None
    """When the truck left the road, and how many trucks had taken a place at the node by then."""

    def stop(self) -> Stop:
        return Stop(
            node=self.node,
            enter_s=self.enter_s,
            leave_s=self.leave_s,
            handling=tuple(self.handling) or None,
            parked=(self.parkings[0][0], self.parkings[-1][1]) if self.parkings else None,
            parkings=tuple(self.parkings) if len(self.parkings) > 1 else None,
            charging=tuple(self.charging) or None,
        )


def stops_of(world: World, scenario: Scenario, graph: Graph, snapshot: Snapshot) -> dict[str, tuple[Stop, ...]]:
    """A truck that the snapshot has at a node begins there at the snapshot's time; one on an arc, at its end."""
    names = scenario.truck_ids
    stays = _first_stays(scenario, snapshot)
    entries: dict[int, int] = defaultdict(int)
    rows = world.log.rows[: world.log.count]
    for t, event, node, time_ms, detail, job, _ in rows[rows["event"] < w.MACHINE_SENT].tolist():
        time_s, own = time_ms / 1000, stays[names[t]]
        if event == w.ENTERED:
            own.append(_Stay(graph.node_ids[node], time_s, time_s))
        stay = own[-1]
        stay.leave_s = time_s
        if event == w.HANDLED:
            ref = names[t] if job == NONE else scenario.jobs[job].id
            stay.handling.append(Handling(ref=ref, start_s=time_s, end_s=(time_ms + detail) / 1000))
        elif event == w.BY_MACHINE:
            stay.handling[-1] = stay.handling[-1].replace(machine=detail + 1)
        elif event == w.PLUGGED_IN:
            stay.charging.append(((time_ms + detail) / 1000, 0))
        elif event == w.UNPLUGGED:
            stay.charging[-1] = stay.charging[-1][0], (time_ms + detail) / 1000
        elif event == w.LEFT_ROAD:
            stay.off_since = time_s, entries[node]
        elif event == w.JOINED_ROAD and stay.off_since:
            # An instant off the road is worth recording only if another truck used the place in it.
            if time_s > stay.off_since[0] or entries[node] > stay.off_since[1] >= 0:
                stay.parkings.append((stay.off_since[0], time_s))
            stay.off_since = None
        entries[node] += event in (w.ENTERED, w.JOINED_ROAD)
    never_moved = {name for name, own in stays.items() if own and own[0].off_since == (snapshot.time_s, NONE)}
    trucks = {
        name: () if name in never_moved else tuple(stay.stop() for stay in stays[name])
        for name in names
        if name not in snapshot.done_visits
    }
    return trucks | {truck.id: to_last_lift(trucks[truck.id]) for truck in scenario.fleet if truck.battery_kwh}


def machine_moves_of(world: World, scenario: Scenario, graph: Graph) -> tuple[MachineMove, ...]:
    """Those that began in the run."""
    moves_ms = world.moves.pool.machines["move_ms"].tolist()
    return tuple(
        MachineMove(
            machine=scenario.yard_machines[m].id,
            source=graph.node_ids[source],
            target=graph.node_ids[target],
            start_s=time_ms / 1000,
            end_s=(time_ms + moves_ms[m]) / 1000,
        )
        for m, target, source, time_ms in _machine_rows(world, w.MACHINE_LEFT)
    )


def ordered_moves_of(world: World, scenario: Scenario, graph: Graph) -> tuple[PlannedMove, ...]:
    """As a plan must give them to have the same run, whoever ordered them in this one."""
    return tuple(
        PlannedMove(machine=scenario.yard_machines[m].id, block=graph.node_ids[target], time_s=time_ms / 1000)
        for m, target, _, time_ms in _machine_rows(world, w.MACHINE_SENT)
    )


def _machine_rows(world: World, event: int) -> list[tuple[int, int, int, int]]:
    rows = world.log.rows[: world.log.count]
    return list(rows[rows["event"] == event][["truck", "node", "detail", "time_ms"]].tolist())


def to_last_lift(stops: tuple[Stop, ...]) -> tuple[Stop, ...]:
    """A trace ends with the truck's last handling, also if it then set off to charge or for a withdrawn job."""
    last = max((index for index, stop in enumerate(stops) if stop.handling), default=None)
    if last is None:
        return ()
    stop = stops[last]
    end_s = max(lift.end_s for lift in stop.handling or ())
    if last == len(stops) - 1 and stop.leave_s == end_s and not stop.charging:
        return stops
    before = tuple(parking for parking in stop.off_road if parking[1] <= end_s and parking[0] < end_s)
    parked = (before[0][0], before[-1][1]) if before else None
    charging = tuple(spell for spell in stop.charging or () if spell[1] <= end_s) or None
    parkings = before if len(before) > 1 else None
    return *stops[:last], stop.replace(leave_s=end_s, parked=parked, parkings=parkings, charging=charging)


def _first_stays(scenario: Scenario, snapshot: Snapshot) -> dict[str, list[_Stay]]:
    now_s = snapshot.time_s
    stays: dict[str, list[_Stay]] = defaultdict(list)
    for truck in scenario.fleet:
        stays[truck.id] = [_Stay(truck.home, now_s, now_s, off_since=(now_s, NONE))]
    fleet = set(stays)
    nodes = {node.id: node for node in scenario.terminal.nodes}
    pairs = {job.id: job for job in scenario.jobs if job.boxes > 1}
    for state in snapshot.trucks:
        stay = _Stay(state.node, now_s, now_s)
        if state.activity in ("parked", "buffered", "joining") and state.id in fleet:
            stay.off_since = now_s, NONE
        if state.activity == "handling":
            node = nodes[state.node]
            lifts = pairs[state.job].lifts_at(node.kind) if state.job in pairs else 1
            end_s = max(now_s, state.since_s + lifts * node.service_s if state.until_s is None else state.until_s)
            stay.handling.append(Handling(ref=state.job or state.id, start_s=min(state.since_s, now_s), end_s=end_s))
        stays[state.id] = [] if state.activity == "driving" else [stay]
    return stays
