"""The layout as arrays, and free-flow distances over it."""

from collections.abc import Sequence
from functools import lru_cache

import numpy as np
from scipy.sparse import csr_array
from scipy.sparse.csgraph import dijkstra

from yardtwin.native import Bundle, Ints, Records, ints, records
from yardtwin.native.lists import NONE
from yardtwin.native.units import NEVER, to_ms
from yardtwin.terminal import Terminal
from yardtwin.terminal.fields import TRUCK_CLASSES

Lane = tuple[str, str]


class Network(Bundle):
    """A node's arcs are `outgoing[first_out:end_out]` and `incoming[first_in:end_in]`. `allowed` has a bit a class."""

    changing = False
    nodes: Records
    arcs: Records
    outgoing: Ints
    incoming: Ints


class Graph:
    """A terminal's Network, with the ids that go with its numbers."""

    def __init__(self, terminal: Terminal) -> None:
        self.node_ids = [node.id for node in terminal.nodes]
        self.node_index = {name: index for index, name in enumerate(self.node_ids)}
        self.lanes: list[Lane] = [(arc.source, arc.target) for arc in terminal.arcs]
        self.arc_index = {lane: index for index, lane in enumerate(self.lanes)}
        arcs = records(
            len(terminal.arcs),
            source=[self.node_index[arc.source] for arc in terminal.arcs],
            target=[self.node_index[arc.target] for arc in terminal.arcs],
            travel_ms=[max(1, to_ms(arc.travel_s)) for arc in terminal.arcs],
            capacity=[arc.capacity for arc in terminal.arcs],
            allowed=[sum(1 << TRUCK_CLASSES.index(name) for name in set(arc.allow)) for arc in terminal.arcs],
        )
        outgoing, out_bounds = grouped(arcs["source"], len(terminal.nodes))
        incoming, in_bounds = grouped(arcs["target"], len(terminal.nodes))
        nodes = records(
            len(terminal.nodes),
            capacity=[node.capacity or NEVER for node in terminal.nodes],
            slots=[node.slots or NEVER for node in terminal.nodes],
            service_ms=[to_ms(node.service_s) for node in terminal.nodes],
            first_out=out_bounds[:-1],
            end_out=out_bounds[1:],
            first_in=in_bounds[:-1],
            end_in=in_bounds[1:],
        )
        self.network = Network(nodes=nodes, arcs=arcs, outgoing=outgoing, incoming=incoming)

    def free_flow_ms(self, truck_class: int, targets: Sequence[int]) -> Ints:
        """[target, node]: the driving time from the node to the target on empty roads, or NEVER."""
        arcs, count = self.network.arcs[self._open_to(truck_class)], len(self.node_ids)
        backwards = csr_array((arcs["travel_ms"].astype(float), (arcs["target"], arcs["source"])), shape=(count, count))
        distances = dijkstra(backwards, indices=list(targets)) if targets else np.empty((0, count))
        return np.ascontiguousarray(np.minimum(distances, NEVER), np.int64)

    def first_arcs(self, truck_class: int, to_go_ms: Ints) -> Ints:
        """For each node, the earliest listed arc that begins a shortest way to the target of `to_go_ms`."""
        usable = self._open_to(truck_class)[::-1]
        arcs = self.network.arcs[usable]
        shortest = to_go_ms[arcs["source"]] == to_go_ms[arcs["target"]] + arcs["travel_ms"]
        first = ints(len(self.node_ids), NONE)
        first[arcs["source"][shortest]] = usable[shortest]
        return first

    def _open_to(self, truck_class: int) -> Ints:
        return np.flatnonzero(self.network.arcs["allowed"] >> truck_class & 1)


def grouped(keys: Ints, count: int) -> tuple[Ints, Ints]:
    """The indices of `keys` sorted by key, and where each key's run begins and the last one ends."""
    order = np.argsort(keys, kind="stable")
    return order, np.searchsorted(keys[order], np.arange(count + 1))


@lru_cache(maxsize=8)
def graph_of(terminal: Terminal) -> Graph:
    return Graph(terminal)
