"""The running SUMO. A truck is a vehicle there from one stop to the next, starting and ending at rest."""

import tempfile
from pathlib import Path
from typing import ClassVar, NamedTuple

from yardtwin.allocation.machines import LEAST_STAY_MS, OVERDUE_MS
from yardtwin.emulator.sumo.traffic import programs
from yardtwin.emulator.sumo.traffic.network import BRAKING_M_S2, document, edge_id, network_xml, truck_types
from yardtwin.emulator.sumo.trucks import Truck
from yardtwin.terminal import Scenario, YardtwinError

_PATIENCE_S = 300
_FOR_EVER_S = 1e9
_LONGEST_STOP_IN_MEANS = 10
_REACTION_S, _MARGIN_M = 2, 3
OPTIONS = {
    "step-method.ballistic": "true",
    # A driver edges round a truck that has stood in the junction for so many seconds.
    "ignore-junction-blocker": "30",
    "time-to-impatience": "60",
    "collision.mingap-factor": "0",
}
_QUIET = "--no-step-log", "--no-warnings", "--duration-log.disable", "--xml-validation=never"


class Fix(NamedTuple):
    x: float
    y: float
    speed_m_s: float
    heading_deg: float
    """Anticlockwise from the x axis."""


class Roads:
    """libsumo holds one simulation in a process, so opening these ends any that were left open."""

    _open: ClassVar["Roads | None"] = None

    def __init__(self, truth: Scenario, seed: int, calm: bool) -> None:
        self.teleports = 0
        self.trucks: dict[str, Truck] = {}
        """By vehicle: those on the road, and those that wait for a gap to join it."""
        self._sumo, network = programs.library(), network_xml(truth.terminal)
        self._vehicle, self._trips = self._sumo.vehicle, 0
        if Roads._open is not None:
            Roads._open.close()
        options = OPTIONS | {"seed": str(seed % 2**31), "time-to-teleport": str(_jammed_after_s(truth))}
        with tempfile.TemporaryDirectory() as name:
            net, types = Path(name, "net.xml"), Path(name, "types.xml")
            net.write_bytes(network)
            types.write_bytes(document("additional", truck_types(calm)))
            flags = [f"--{key}={value}" for key, value in options.items()]
            self._sumo.start(["sumo", "-n", str(net), "-a", str(types), *flags, *_QUIET])
        Roads._open = self
        self._edges = [edge_id(arc) for arc in range(len(truth.terminal.arcs))]
        self._lengths_m = [self._sumo.lane.getLength(f"{edge}_0") for edge in self._edges]
        self._teleported: list[str] = []
        self._routes: dict[tuple[int, ...], str] = {}

    def close(self) -> None:
        if Roads._open is self:
            self._sumo.close()
            Roads._open = None

    def check_open(self) -> None:
        if Roads._open is not self:
            raise YardtwinError("SUMO drives one terminal at a time in a process, and a later one has ended this one")

    def step(self) -> tuple[list[Truck], list[Truck]]:
        """One second. Gives the trucks that have joined the road, and those that have halted at their route's end."""
        simulation, trucks = self._sumo.simulation, self.trucks
        simulation.step()
        if not trucks:
            return [], []
        teleported = simulation.getStartingTeleportIDList()
        self.teleports += len(teleported)
        self._teleported = [vehicle for vehicle in (*self._teleported, *teleported) if vehicle in trucks]
        # A teleport may take a truck past its stop, and so out of SUMO.
        loaded = set(self._vehicle.getLoadedIDList()) if self._teleported else set()
        halted = [trucks.pop(vehicle) for vehicle in dict.fromkeys(self._teleported) if vehicle not in loaded]
        for truck in halted:
            truck.vehicle = None
        halted += [trucks[vehicle] for vehicle in simulation.getStopStartingVehiclesIDList() if vehicle in trucks]
        return [trucks[vehicle] for vehicle in simulation.getDepartedIDList()], halted

    def join(self, truck: Truck, arcs: list[int], speed_factor: float) -> None:
        """SUMO lets it in once there is a safe gap."""
        self._trips += 1
        truck.vehicle, truck.arcs, truck.at, truck.halted = (vehicle := str(self._trips)), arcs, 0, False
        self.trucks[vehicle] = truck
        if (key := tuple(arcs)) not in self._routes:
            self._routes[key] = f"r{len(self._routes)}"
            self._sumo.route.add(self._routes[key], [self._edges[arc] for arc in arcs])
        vehicle_type = "manned" if truck.is_manned else truck.kind
        self._vehicle.add(vehicle, self._routes[key], vehicle_type, departPos="0", departSpeed="0")
        self._vehicle.setSpeedFactor(vehicle, speed_factor)
        self._stop_at_the_end(truck)

    def leave(self, truck: Truck) -> None:
        if truck.vehicle is not None:
            self._vehicle.remove(truck.vehicle)
            del self.trucks[truck.vehicle]
        truck.vehicle, truck.halted = None, False

    def redirect(self, truck: Truck, arcs: list[int]) -> None:
        """`arcs` is the whole trip, and is the same as before up to `committed`."""
        if truck.halted:
            self._vehicle.resume(truck.vehicle)
        else:
            self._vehicle.replaceStop(truck.vehicle, 0, "")
        truck.arcs, truck.halted = arcs, False
        self._vehicle.setRoute(truck.vehicle, [self._edges[arc] for arc in arcs[truck.at :]])
        self._stop_at_the_end(truck)

    def moved_on(self) -> list[tuple[Truck, int]]:
        """The trucks that have come to another arc, each with its place in its `arcs`."""
        place = self._vehicle.getRouteIndex
        return [(truck, at) for vehicle, truck in self.trucks.items() if (at := place(vehicle)) > truck.at]

    def committed(self, truck: Truck) -> int:
        """The place in its `arcs` of the first at whose end the truck could still stop, or turn off."""
        speed_m_s, at = self._vehicle.getSpeed(truck.vehicle), truck.at
        if speed_m_s < 0:
            return len(truck.arcs) - 1
        needed_m = speed_m_s * (_REACTION_S + speed_m_s / (2 * BRAKING_M_S2)) + _MARGIN_M
        room_m = (1 - self.progress(truck)) * self._lengths_m[truck.arcs[at]]
        while room_m < needed_m and at + 1 < len(truck.arcs):
            at += 1
            room_m += self._lengths_m[truck.arcs[at]]
        return at

    def progress(self, truck: Truck) -> float:
        """The share of its arc that it has driven, which is all of it in the junction beyond."""
        arc = truck.arcs[truck.at]
        if self._vehicle.getRoadID(truck.vehicle) != self._edges[arc]:
            return 1
        return float(min(max(self._vehicle.getLanePosition(truck.vehicle) / self._lengths_m[arc], 0), 1))

    def fix(self, truck: Truck) -> Fix | None:
        """Of the cab. None during a teleport."""
        vehicle, name = self._vehicle, truck.vehicle
        if (speed_m_s := vehicle.getSpeed(name)) < 0:
            return None
        x, y = vehicle.getPosition(name)
        return Fix(x, y, speed_m_s, 90 - vehicle.getAngle(name))

    def standing(self, arc: int) -> int:
        return int(self._sumo.edge.getLastStepHaltingNumber(self._edges[arc]))

    def _stop_at_the_end(self, truck: Truck) -> None:
        last = truck.arcs[-1]
        self._vehicle.setStop(truck.vehicle, self._edges[last], self._lengths_m[last], 0, _FOR_EVER_S)


def _jammed_after_s(truth: Scenario) -> float:
    """A truck may rightly stand behind others for as long as a crane is down or a lane closed, and a lift more."""
    outage_s = max((d.end_s - d.start_s for d in truth.disruptions if d.kind != "truck_out"), default=0)
    stop_s = _LONGEST_STOP_IN_MEANS * max(node.mean_stop_s or 0 for node in truth.terminal.nodes)
    lifts = 2 * max((job.boxes for job in truth.jobs), default=1)
    # A block may wait for a machine that first serves each of its other blocks.
    machine_s = max(
        (OVERDUE_MS / 1000 + len(m.all_blocks) * (4 * m.move_s + LEAST_STAY_MS / 1000) for m in truth.yard_machines),
        default=0,
    )
    return _PATIENCE_S + outage_s + stop_s + machine_s + lifts * max(node.service_s for node in truth.terminal.nodes)
