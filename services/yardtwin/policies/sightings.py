"""A view made from what is known of each truck, for worlds that keep no board of their own."""

from collections.abc import Collection, Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from functools import lru_cache
from typing import NamedTuple

from yardtwin.native import Ints, ints
from yardtwin.native.lists import NONE
from yardtwin.native.units import INTERNAL, to_ms
from yardtwin.policies.built_in import BuiltIn
from yardtwin.policies.interface import ask
from yardtwin.policies.view import Tables, View
from yardtwin.policies.workspace import new_workspace
from yardtwin.routing.network import Graph, graph_of
from yardtwin.terminal import Disruption, Job, Node, Ship, Terminal, Truck
from yardtwin.terminal.rules import USUAL_TRADE_OFF
from yardtwin.timing.board import THOUSANDTHS, add_moves, backlog_of, kind_numbers, new_board, take

_FURTHEST_MS = 30 * 86_400_000


class Sighting(NamedTuple):
    """An internal truck now. Without a job it is at `node`. With one, `node` is its present stop, which it reaches at
    `due_s`; if it is `lifting`, that is when the lift ends. `gang` is the crane of its latest job.
    """

    truck: Truck
    node: str
    job: str | None = None
    loaded: bool = False
    lifting: bool = False
    due_s: float = 0
    out_until_s: float = 0
    gang: str | None = None
    pace: float = 1


class HaulierSighting(NamedTuple):
    """Likewise for an external truck, which goes on to `next_node`."""

    node: str
    due_s: float = 0
    lifting: bool = False
    next_node: str | None = None


@dataclass(frozen=True)
class Present:
    """`taken` are the jobs that are done or promised, and `held` those that no truck may be given now.

    `lifted_s` has the end of each ship's latest quay lift, and `breaks` the planned ones.
    """

    now_s: float
    trucks: Sequence[Sighting]
    hauliers: Sequence[HaulierSighting] = ()
    taken: Iterable[str] = ()
    held: Iterable[str] = ()
    down_until_s: Mapping[str, float] = field(default_factory=dict)
    lifted_s: Mapping[str, float] = field(default_factory=dict)
    breaks: Sequence[Disruption] = ()
    trade_off: float = USUAL_TRADE_OFF


class Work:
    """One layout and one list of jobs, whose ends must be nodes of it. `ships` have their berthing times.

    `more_moves` counts, by ship and crane, work that comes after the listed jobs. All times are on one clock, and are
    within a month of `origin_s` or else as good as never.
    """

    def __init__(
        self,
        terminal: Terminal,
        jobs: Sequence[Job],
        ships: Sequence[Ship],
        homes: Collection[str],
        more_moves: Mapping[tuple[str | None, str], int] | None = None,
        origin_s: float = 0,
    ) -> None:
        self._graph = graph_of(terminal)
        self._jobs, self._ships = jobs, ships
        self._more_moves, self._origin_s = more_moves or {}, origin_s
        ends = {node for job in jobs for node in (job.pickup, job.dropoff) if node}
        sites = {*homes, *ends, *(node.id for node in terminal.nodes if node.kind != "road")}
        site, to_go_ms = _ways(self._graph, frozenset(sites))
        self._backlog = backlog_of(terminal, self._graph, site, to_go_ms, jobs, ships, self._ms)

    def view(self, present: Present, free: Iterable[str]) -> View:
        """A truck that is among the `free` while it has a job is taken to be free at its drop-off."""
        node, fleet = self._graph.node_index, [seen.truck for seen in present.trucks]
        board = new_board(self._backlog, ints(len(fleet)), len(present.hauliers))
        room = new_workspace(self._backlog, len(fleet), present.trade_off)
        tables = Tables(board, room, self._graph, fleet, self._jobs, self._ships, self._origin_s)
        board.now_ms = self._ms(present.now_s)
        add_moves(board, self._graph, self._ships, self._more_moves)
        for name in (*present.taken, *(seen.job for seen in present.trucks)):
            if name in tables.job_numbers:
                take(board, tables.job_numbers[name])
        board.held[[tables.job_numbers[name] for name in present.held if name in tables.job_numbers]] = 1
        board.ships["lifted_ms"][:-1] = [self._ms(present.lifted_s.get(ship.id, 0)) for ship in self._ships]
        self._place_trucks(tables, present)
        for crane, until_s in present.down_until_s.items():
            board.down_ms[node[crane]] = self._ms(until_s)
        coming = (pause for pause in present.breaks if pause.start_s > present.now_s)
        for pause in sorted(coming, key=lambda pause: -pause.start_s):
            if pause.crane:
                board.breaks[node[pause.crane]] = self._ms(pause.start_s), self._ms(pause.end_s)
            elif pause.truck in tables.truck_numbers:
                board.truck_breaks[tables.truck_numbers[pause.truck]] = self._ms(pause.start_s), self._ms(pause.end_s)
        return View(tables, [tables.truck_numbers[name] for name in free])

    def _place_trucks(self, tables: Tables, present: Present) -> None:
        board, node = tables.board, self._graph.node_index
        board.trucks["kind"] = kind_numbers(self._jobs, [truck.kind for truck in tables.fleet])
        for row, seen in zip(tables.trucks, present.trucks, strict=True):
            row.home, row.node = node[seen.truck.home], node[seen.node]
            row.job = tables.job_numbers.get(seen.job or "", NONE)
            row.loaded, row.lifting = seen.loaded, seen.lifting
            row.due_ms, row.out_ms = self._ms(seen.due_s), self._ms(seen.out_until_s)
            row.gang, row.pace = node.get(seen.gang or "", NONE), round(THOUSANDTHS * seen.pace)
            board.calls[row.node] += bool(seen.job)
        for index, haulier in enumerate(present.hauliers):
            next_node = node.get(haulier.next_node or "", NONE)
            board.hauliers[index] = node[haulier.node], self._ms(haulier.due_s), haulier.lifting, next_node
            board.calls[node[haulier.node]] += 1
        board.haulier_count = len(present.hauliers)

    def _ms(self, time_s: float) -> int:
        return to_ms(min(max(time_s - self._origin_s, -_FURTHEST_MS / 1000), _FURTHEST_MS / 1000))


def warm_up() -> None:
    """Load the compiled code, so that the first decision does not wait for that."""
    terminal = Terminal(nodes=(Node(id="Q", kind="quay_crane"),), arcs=())
    present = Present(0, [Sighting(Truck(id="T", home="Q"), "Q")])
    view, policy = Work(terminal, [Job(id="J", pickup="Q")], [], ["Q"]).view(present, ["T"]), BuiltIn("lookahead")
    policy.tolls_s(view)
    ask(policy, view)


@lru_cache(maxsize=8)
def _ways(graph: Graph, sites: frozenset[str]) -> tuple[Ints, Ints]:
    targets = sorted(graph.node_index[name] for name in sites)
    site = ints(len(graph.node_ids), NONE)
    site[targets] = range(len(targets))
    return site, graph.free_flow_ms(INTERNAL, targets)
