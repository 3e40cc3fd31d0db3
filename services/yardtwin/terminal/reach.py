"""Which nodes each class of truck can drive to."""

from collections import defaultdict
from functools import lru_cache

from yardtwin.terminal.fields import TRUCK_CLASSES, TruckClass
from yardtwin.terminal.layout import Terminal
from yardtwin.terminal.work import Visit


class Reach:
    """Answers for one layout, worked out when first asked. Arcs to unknown nodes do no harm."""

    def __init__(self, terminal: Terminal) -> None:
        self.kinds = {node.id: node.kind for node in terminal.nodes}
        self.arcs = {(arc.source, arc.target): arc for arc in terminal.arcs}
        self.yard_cranes = tuple(terminal.ids_of("yard_crane"))
        self._gates_in = tuple(terminal.ids_of("gate_in"))
        self._gates_out = tuple(terminal.ids_of("gate_out"))
        self._next: dict[TruckClass, dict[str, list[str]]] = {name: defaultdict(list) for name in TRUCK_CLASSES}
        for arc in terminal.arcs:
            for truck_class in arc.allow:
                self._next[truck_class][arc.source].append(arc.target)
        self._reached: dict[tuple[TruckClass, str], frozenset[str]] = {}
        self._blocks: dict[tuple[object, ...], tuple[str, ...]] = {}

    def can_drive(self, truck_class: TruckClass, source: str, target: str) -> bool:
        reached = self._reached.get((truck_class, source))
        if reached is None:
            reached = self._reached[truck_class, source] = self._search(truck_class, source)
        return target in reached

    def _search(self, truck_class: TruckClass, source: str) -> frozenset[str]:
        seen, frontier = {source}, [source]
        while frontier:
            for node in self._next[truck_class].get(frontier.pop(), ()):
                if node not in seen:
                    seen.add(node)
                    frontier.append(node)
        reached = frozenset(seen)
        # Most sources reach the same nodes; keeping one copy bounds the memory on large networks.
        return next((known for known in tuple(self._reached.values()) if known == reached), reached)

    def gates_in(self, visit: Visit) -> tuple[str, ...]:
        return (visit.gate_in,) if visit.gate_in else self._gates_in

    def can_leave(self, visit: Visit, node: str) -> bool:
        gates = (visit.gate_out,) if visit.gate_out else self._gates_out
        return any(self.can_drive("external", node, gate) for gate in gates)

    def can_finish(self, visit: Visit, node: str) -> bool:
        """Whether a truck at `node` with nothing more to deliver can collect its container and leave."""
        if visit.collect is None:
            return self.can_leave(visit, node)
        return self.can_drive("external", node, visit.collect) and self.can_leave(visit, visit.collect)

    def blocks(self, visit: Visit) -> tuple[str, ...]:
        """The yard cranes that a visit may deliver to, can get to from a gate, and can finish from."""
        if not visit.delivers:
            return ()
        key = visit.deliver, visit.collect, visit.gate_in, visit.gate_out
        blocks = self._blocks.get(key)
        if blocks is None:
            wanted = visit.deliver if isinstance(visit.deliver, tuple) else self.yard_cranes
            gates = self.gates_in(visit)
            blocks = tuple(
                crane
                for crane in dict.fromkeys(wanted)
                if any(self.can_drive("external", gate, crane) for gate in gates) and self.can_finish(visit, crane)
            )
            if len(self._blocks) < 10_000:
                self._blocks[key] = blocks
        return blocks


@lru_cache(maxsize=8)
def reach_of(terminal: Terminal) -> Reach:
    return Reach(terminal)
