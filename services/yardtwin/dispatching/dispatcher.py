"""The rules by ids, for callers outside an engine."""

from collections.abc import Collection, Iterable, Mapping, Sequence
from dataclasses import dataclass
from functools import lru_cache
from typing import Any

from yardtwin.dispatching.board import Board, backlog_of, kind_numbers, new_board, take
from yardtwin.dispatching.rules import PLAIN, choose, number_of
from yardtwin.native import Ints, ints
from yardtwin.native.bundle import as_objects
from yardtwin.native.lists import NONE
from yardtwin.native.units import INTERNAL, NEVER, to_ms
from yardtwin.routing.network import Graph, graph_of
from yardtwin.terminal import Job, Node, Ship, Terminal
from yardtwin.terminal.rules import Dispatch
from yardtwin.terminal.work_order import in_work_order


@dataclass(frozen=True, slots=True)
class Sighting:
    """An internal truck now. Without a job it is at `node`. With one, `node` is its present stop, which it reaches at
    `due_s`; if it is `lifting`, that is when the lift ends. `gang` is the crane of its latest job.
    """

    id: str
    home: str
    node: str
    job: str | None = None
    loaded: bool = False
    lifting: bool = False
    due_s: float = 0
    out_until_s: float = 0
    gang: str | None = None
    kind: str | None = None


class Dispatcher:
    """One layout and one list of jobs, whose ends must be nodes of it. `ships` have their berthing times.

    `more_moves` counts, by ship and crane, work that comes after the listed jobs.
    """

    def __init__(
        self,
        terminal: Terminal,
        jobs: Sequence[Job],
        ships: Sequence[Ship],
        homes: Collection[str],
        more_moves: Mapping[tuple[str | None, str], int] | None = None,
    ) -> None:
        self._graph, self._jobs = graph_of(terminal), jobs
        self._index = {job.id: j for j, job in enumerate(jobs)}
        ends = {node for job in jobs for node in (job.pickup, job.dropoff) if node}
        sites = {*homes, *ends, *(node.id for node in terminal.nodes if node.kind != "road")}
        site, to_go_ms = _ways(self._graph, frozenset(sites))
        self._backlog = backlog = backlog_of(terminal, self._graph, site, to_go_ms, jobs, ships)
        names = [*(ship.id for ship in ships), None]
        self._cranes = [self._graph.node_ids[node] for node in backlog.queues["crane"].tolist()]
        stints = [(names[ship], self._cranes[queue]) for queue, ship, _ in backlog.stints.tolist()]
        self._more = {index: (more_moves or {}).get(stint, 0) for index, stint in enumerate(stints)}

    @staticmethod
    def warm_up() -> None:
        """Load the compiled code, so that the first decision does not wait for that."""
        terminal = Terminal(nodes=(Node(id="Q", kind="quay_crane"),), arcs=())
        Dispatcher(terminal, [Job(id="J", pickup="Q")], [], ["Q"]).dispatch(
            "pooled", 0, [Sighting("T", "Q", "Q")], ["T"]
        )

    def crane_of(self, job: str) -> str:
        """The gang of a truck that takes the job."""
        return self._cranes[self._backlog.jobs["queue"][self._index[job]]]

    def dispatch(
        self,
        rule: Dispatch,
        now_s: float,
        trucks: Sequence[Sighting],
        asking: Iterable[str],
        taken: Iterable[str] = (),
        external_stops: Iterable[str] = (),
        down_until_s: Mapping[str, float] | None = None,
    ) -> dict[str, str]:
        """A job for each truck in `asking` that should have one now; the others ask again in some seconds.

        A truck that asks while it has a job is taken to be free at its drop-off. `taken` are the jobs that are done or
        promised, and `external_stops` has the crane that each external truck is at or heading for.
        """
        board = self._board(now_s, trucks, taken, external_stops, down_until_s or {})
        rows, numbers = as_objects(board.trucks), {truck.id: t for t, truck in enumerate(trucks)}
        given = {}
        for name in asking:
            t = numbers[name]
            at_once = all(row.job == NONE for row in rows)
            number = number_of(rule)
            j = self._first_open(board, t) if number == PLAIN else choose(board, number, t, at_once)[0]
            if j != NONE:
                given[name] = self._jobs[j].id
                self._send(board, rows[t], j)
        return given

    def _board(
        self,
        now_s: float,
        trucks: Sequence[Sighting],
        taken: Iterable[str],
        external_stops: Iterable[str],
        down_until_s: Mapping[str, float],
    ) -> Board:
        node = self._graph.node_index
        board = new_board(self._backlog, ints(len(trucks)), self._more)
        board.now_ms = to_ms(now_s)
        board.trucks["kind"] = kind_numbers(self._jobs, [truck.kind for truck in trucks])
        for name in (*taken, *(truck.job for truck in trucks)):
            if name in self._index:
                take(board, self._index[name])
        for row, truck in zip(as_objects(board.trucks), trucks, strict=True):
            row.home, row.node, row.job = node[truck.home], node[truck.node], self._index.get(truck.job or "", NONE)
            row.loaded, row.lifting, row.gang = truck.loaded, truck.lifting, node.get(truck.gang or "", NONE)
            row.due_ms, row.out_ms = to_ms(truck.due_s), to_ms(min(truck.out_until_s, NEVER / 1000))
        for stop in (*external_stops, *(truck.node for truck in trucks if truck.job)):
            board.calls[node[stop]] += 1
        for crane, until_s in down_until_s.items():
            board.down_ms[node[crane]] = to_ms(until_s)
        return board

    def _first_open(self, board: Board, t: int) -> int:
        backlog, (home, here) = self._backlog, board.trucks[["home", "node"]][t]
        for j in in_work_order(self._jobs):
            pickup, dropoff, kind = backlog.jobs[["pickup", "dropoff", "kind"]][j]
            if kind not in (NONE, board.trucks["kind"][t]):
                continue
            loaded_ms = backlog.to_go_ms[backlog.site[home if dropoff == NONE else dropoff], pickup]
            if not board.taken[j] and backlog.to_go_ms[backlog.site[pickup], here] + loaded_ms < NEVER:
                return j
        return NONE

    def _send(self, board: Board, row: Any, j: int) -> None:
        backlog, job = self._backlog, as_objects(self._backlog.jobs)[j]
        take(board, j)
        row.due_ms = max(board.now_ms, row.due_ms) + int(backlog.to_go_ms[backlog.site[job.pickup], row.node])
        row.node, row.job, row.loaded, row.lifting = job.pickup, j, 0, 0
        row.gang = int(backlog.queues["crane"][job.queue])
        board.calls[job.pickup] += 1


@lru_cache(maxsize=8)
def _ways(graph: Graph, sites: frozenset[str]) -> tuple[Ints, Ints]:
    targets = sorted(graph.node_index[name] for name in sites)
    site = ints(len(graph.node_ids), NONE)
    site[targets] = range(len(targets))
    return site, graph.free_flow_ms(INTERNAL, targets)
