"""The layout, with the look-ups that the twin needs between calls to the services."""

from functools import lru_cache

from yardtwin.routing.network import graph_of
from yardtwin.terminal import Scenario
from yardtwin.terminal.fields import TRUCK_CLASSES, TruckClass
from yardtwin.terminal.reach import reach_of


class Layout:
    """`scenario` gives the layout, fleet, rules, chance and rates of arrival. Times are the layout's, not learned."""

    def __init__(self, scenario: Scenario) -> None:
        self.scenario = scenario.replace(jobs=(), ships=(), visits=(), disruptions=())
        self.reach = reach_of(scenario.terminal)
        self.nodes = {node.id: node for node in scenario.terminal.nodes}
        self.arcs = self.reach.arcs
        self.gates_out = scenario.terminal.ids_of("gate_out")
        self.paces: dict[str | None, float] = {kind.id: kind.pace for kind in scenario.truck_kinds}
        self.manned_kinds = {kind.id for kind in scenario.truck_kinds if kind.manned}
        self.breaks = [disruption for disruption in scenario.disruptions if disruption.planned]
        self.limited_blocks = [node for node in scenario.terminal.nodes if node.max_stock is not None]
        self._graph = graph_of(scenario.terminal)
        self._to_go_s = lru_cache(maxsize=1024)(self._free_flow_s)

    def drive_s(self, truck_class: TruckClass, source: str, target: str) -> float:
        """On open, empty roads. Where there is no way it is longer than any shift."""
        return self._to_go_s(truck_class, target)[self._graph.node_index[source]]

    def can_serve(self, home: str, pickup: str, dropoff: str | None) -> bool:
        """Whether a truck can do the job and get home again, and so can go on to any other that it can serve."""
        drive, end = self.reach.can_drive, dropoff or home
        return drive("internal", home, pickup) and drive("internal", pickup, end) and drive("internal", end, home)

    def nearest_gate_out(self, node: str) -> str:
        return min(self.gates_out, key=lambda gate: self.drive_s("external", node, gate) + self.nodes[gate].service_s)

    def _free_flow_s(self, truck_class: TruckClass, target: str) -> list[float]:
        to_go_ms = self._graph.free_flow_ms(TRUCK_CLASSES.index(truck_class), [self._graph.node_index[target]])
        return list((to_go_ms[0] / 1000).tolist())
