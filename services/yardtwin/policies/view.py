"""The terminal as a policy sees it."""

from collections.abc import Iterable, Sequence
from functools import cached_property
from typing import Any, NamedTuple

from yardtwin.native.bundle import as_objects
from yardtwin.native.lists import NONE
from yardtwin.native.units import NEVER
from yardtwin.policies.workspace import Workspace
from yardtwin.routing.network import Graph
from yardtwin.terminal import Job, Ship, Truck
from yardtwin.timing.board import Board, may_do, take


class FreeTruck(NamedTuple):
    """An internal truck that needs a job. It is at `node`, or is about to finish a job there."""

    id: str
    node: str
    kind: str | None = None


class Tables:
    """A board, with the records that its numbers stand for. Its times count from `origin_s`."""

    def __init__(
        self,
        board: Board,
        room: Workspace,
        graph: Graph,
        fleet: Sequence[Truck],
        jobs: Sequence[Job],
        ships: Sequence[Ship],
        origin_s: float = 0,
    ) -> None:
        self.board = board
        self.room = room
        self.graph = graph
        self.fleet = fleet
        self.jobs = jobs
        self.ships = ships
        self.origin_s = origin_s
        self.trucks: Any = as_objects(board.trucks)
        self.truck_numbers = {truck.id: t for t, truck in enumerate(fleet)}

    @cached_property
    def job_numbers(self) -> dict[str, int]:
        return {job.id: j for j, job in enumerate(self.jobs)}

    def crane_of(self, j: int) -> int:
        backlog = self.board.backlog
        return int(backlog.queues["crane"][backlog.jobs["queue"][j]])

    def may_do(self, t: int, j: int) -> bool:
        return not self.board.taken[j] and may_do(self.board, t, self.trucks[t].node, j)

    def give(self, t: int, j: int) -> None:
        """From now on the board shows the truck on its way to the job's pickup."""
        board, truck = self.board, self.trucks[t]
        pickup = int(board.backlog.jobs["pickup"][j])
        take(board, j)
        empty_ms = int(board.backlog.to_go_ms[board.backlog.site[pickup], truck.node])
        truck.due_ms = max(board.now_ms, truck.due_ms) + empty_ms
        truck.node = pickup
        truck.job = j
        truck.loaded = truck.lifting = 0
        truck.gang = self.crane_of(j)
        board.calls[pickup] += 1


class View:
    """It is read-only, and follows each job that the policy gives. `tables` is for yardtwin's own policies."""

    def __init__(self, tables: Tables, free: Iterable[int]) -> None:
        self.tables = tables
        self._free = {t: tables.trucks[t].job for t in free}

    @property
    def now_s(self) -> float:
        return self.tables.origin_s + self.tables.board.now_ms / 1000

    @property
    def free_trucks(self) -> tuple[FreeTruck, ...]:
        tables = self.tables
        return tuple(
            FreeTruck(tables.fleet[t].id, tables.graph.node_ids[tables.trucks[t].node], tables.fleet[t].kind)
            for t, job in self._free.items()
            if tables.trucks[t].job == job
        )

    @property
    def next_jobs(self) -> tuple[Job, ...]:
        """Each crane's next open job, if its turn has come and a free truck may do it. It may not be released yet."""
        tables, board = self.tables, self.tables.board
        free = [tables.truck_numbers[truck.id] for truck in self.free_trucks]
        found = []
        for head, end in zip(board.queues["head"].tolist(), board.backlog.queues["end"].tolist(), strict=True):
            for j in map(int, board.backlog.order[head:end]):
                after = board.backlog.jobs["after"][j]
                if not board.taken[j] and after != NONE and not board.taken[after]:
                    break
                if any(tables.may_do(t, j) for t in free):
                    found.append(tables.jobs[j])
                    break
        return tuple(found)

    def drive_s(self, source: str, target: str) -> float:
        """On empty roads, for an internal truck. It is infinite if there is no way."""
        graph, backlog = self.tables.graph, self.tables.board.backlog
        for node in (source, target):
            if node not in graph.node_index:
                raise ValueError(f"there is no node {node!r}")
        site = backlog.site[graph.node_index[target]]
        to_go_ms = graph.free_flow_ms(0, [graph.node_index[target]])[0] if site == NONE else backlog.to_go_ms[site]
        time_ms = int(to_go_ms[graph.node_index[source]])
        return time_ms / 1000 if time_ms < NEVER else float("inf")

    def may_do(self, truck: FreeTruck, job: Job) -> bool:
        """Whether the truck is of the right kind and can drive the job."""
        return self.tables.may_do(self.tables.truck_numbers[truck.id], self.tables.job_numbers[job.id])

    def crane_of(self, job: Job) -> str:
        """Its quay crane, or its pickup if it has none."""
        return self.tables.graph.node_ids[self.tables.crane_of(self.tables.job_numbers[job.id])]

    def trucks_for(self, crane: str) -> int:
        """How many internal trucks have a job of that crane's."""
        number = self.tables.graph.node_index.get(crane)
        return sum(truck.job != NONE and self.tables.crane_of(truck.job) == number for truck in self.tables.trucks)

    def moves_left(self, ship: str) -> int:
        """The ship's jobs that no truck has yet."""
        board, names = self.tables.board, [known.id for known in self.tables.ships]
        if ship not in names:
            return 0
        return int(board.work_lists["left"][board.backlog.work_lists["ship"] == names.index(ship)].sum())

    def opens_s(self, job: Job) -> float:
        """The later of the job's release and its ship's berthing."""
        row = self.tables.board.backlog.jobs[self.tables.job_numbers[job.id]]
        return self.tables.origin_s + int(max(row["release_ms"], row["berth_ms"])) / 1000
