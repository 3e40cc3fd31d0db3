"""What a dispatcher sees: the work in each crane's order, and where each truck is. Nodes are numbered as in Network.

A job belongs to the *queue* of its quay crane, or of its pickup if it names none. The jobs of one ship in one queue are
a *stint*.
"""

from collections.abc import Mapping, Sequence
from functools import lru_cache

import numpy as np

from yardtwin.native import Bundle, Ints, Records, compiled, inlined, ints, records
from yardtwin.native.lists import NONE
from yardtwin.native.units import to_ms
from yardtwin.routing.network import Graph
from yardtwin.terminal import Job, Ship, Terminal
from yardtwin.terminal.work_order import in_work_order
from yardtwin.terminal.yard.machines import usual_lift_s

WEIGHT_SCALE = 1000
MOST_TRUCKS_MATCHED = 12
MOST_JOBS_A_QUEUE = 6


class Backlog(Bundle):
    """The layout's times and the work. A queue's jobs are `order[first:end]`, each at its `position`."""

    changing = False
    site: Ints
    to_go_ms: Ints
    """[`site[target]`, node]"""
    nodes: Records
    jobs: Records
    order: Ints
    queues: Records
    stints: Records
    ships: Records
    has_kinds: int
    """Whether any job needs a kind of truck."""


class Matching(Bundle):
    """Working room for one decision."""

    changing = False
    rows: Ints
    columns: Records
    costs_ms: Ints
    duals_ms: Ints


class Board(Bundle):
    """A world keeps `taken` up to date through `take`, and fills in the rest before it asks for a decision.

    A truck is at or heading for `node`, and is there at `due_ms`; if it is `lifting`, that is when the lift ends.
    `loaded` is 1 from the end of its pickup. `gang` is the crane of its latest job. `calls` counts the trucks of both
    classes that are at or heading for a node. A job is `held` while it, or one that it follows, has no room.
    """

    backlog: Backlog
    matching: Matching
    taken: Ints
    held: Ints
    queues: Records
    stints: Records
    ships: Records
    trucks: Records
    calls: Ints
    down_ms: Ints
    now_ms: int


def backlog_of(
    terminal: Terminal, graph: Graph, site: Ints, to_go_ms: Ints, jobs: Sequence[Job], ships: Sequence[Ship]
) -> Backlog:
    """`ships` have their berthing times. A job may follow one that is not in `jobs`, which is then taken as done."""
    node, index = graph.node_index, {job.id: j for j, job in enumerate(jobs)}
    is_quay = np.array([n.kind == "quay_crane" for n in terminal.nodes])
    ship_index = {ship.id: s for s, ship in enumerate(ships)}
    table = records(
        len(jobs),
        pickup=[node[job.pickup] for job in jobs],
        dropoff=[NONE if job.dropoff is None else node[job.dropoff] for job in jobs],
        release_ms=[to_ms(job.release_s) for job in jobs],
        after=[index.get(job.after or "", NONE) for job in jobs],
        ship=[ship_index.get(job.ship or "", len(ships)) for job in jobs],
        berth_ms=0,
        queue=0,
        stint=0,
        position=0,
        kind=kind_numbers(jobs, [job.truck_kind for job in jobs]),
    )
    ship_table = _ships(ships)
    table["berth_ms"] = ship_table["berth_ms"][table["ship"]]
    loads = (table["dropoff"] != NONE) & is_quay[table["dropoff"]] & ~is_quay[table["pickup"]]
    cranes, table["queue"] = np.unique(np.where(loads, table["dropoff"], table["pickup"]), return_inverse=True)
    pairs, table["stint"] = np.unique(table["queue"] * len(ship_table) + table["ship"], return_inverse=True)
    order = _in_queues(table, np.array(in_work_order(jobs), np.int64))
    table["position"][order] = np.arange(len(order))
    bounds = np.searchsorted(table["queue"][order], np.arange(len(cranes) + 1))
    fixed = graph.network.nodes
    slots, usual_ms = np.minimum(fixed["slots"], 1 << 20), _usual_lifts_ms(terminal)
    return Backlog(
        site=site,
        to_go_ms=to_go_ms,
        nodes=records(
            len(fixed),
            service_ms=usual_ms,
            slots=slots,
            cycle_ms=usual_ms // slots,
            is_quay=is_quay,
        ),
        jobs=table,
        order=order,
        queues=records(len(cranes), crane=cranes, first=bounds[:-1], end=bounds[1:]),
        stints=records(
            len(pairs), queue=pairs // len(ship_table), ship=pairs % len(ship_table), moves=np.bincount(table["stint"])
        ),
        ships=ship_table,
        has_kinds=(table["kind"] != NONE).any(),
    )


def kind_numbers(jobs: Sequence[Job], kinds: Sequence[str | None]) -> list[int]:
    """Kinds of truck as the board numbers them. One that no job asks for is NONE."""
    asked = {kind: number for number, kind in enumerate(sorted({job.truck_kind for job in jobs if job.truck_kind}))}
    return [asked.get(kind or "", NONE) for kind in kinds]


@lru_cache(maxsize=8)
def _usual_lifts_ms(terminal: Terminal) -> Ints:
    return np.array([to_ms(usual_lift_s(node)) for node in terminal.nodes], np.int64)


def _ships(ships: Sequence[Ship]) -> Records:
    """The last row stands for the work of no ship."""
    return records(
        len(ships) + 1,
        berth_ms=[*(to_ms(ship.berth_s or 0) for ship in ships), 0],
        due_ms=[*(NONE if ship.due_s is None else to_ms(ship.due_s) for ship in ships), NONE],
        weight=[*(max(1, round(ship.weight * WEIGHT_SCALE)) for ship in ships), WEIGHT_SCALE],
    )


def _in_queues(jobs: Records, work_order: Ints) -> Ints:
    """By queue, and within one by when a job can first be done. No job comes before one that it follows."""
    opens_ms, after = np.maximum(jobs["release_ms"], jobs["berth_ms"]).tolist(), jobs["after"].tolist()
    for j in work_order.tolist():
        if after[j] != NONE:
            opens_ms[j] = max(opens_ms[j], opens_ms[after[j]])
    return work_order[np.lexsort((np.array(opens_ms, np.int64)[work_order], jobs["queue"][work_order]))]


def new_board(backlog: Backlog, homes: Ints, more_moves: Mapping[int, int] | None = None) -> Board:
    """With no job taken, and each truck at home. `more_moves` are those of each stint beyond the listed ones."""
    left = backlog.stints["moves"].copy()
    for stint, moves in (more_moves or {}).items():
        left[stint] += moves
    columns = MOST_JOBS_A_QUEUE * len(backlog.queues) + 1
    return Board(
        backlog=backlog,
        matching=Matching(
            rows=ints(MOST_TRUCKS_MATCHED),
            columns=records(columns, job=0, rank=0, row=0, dual_ms=0, slack_ms=0, before=0, seen=0),
            costs_ms=ints((MOST_TRUCKS_MATCHED, columns)),
            duals_ms=ints(MOST_TRUCKS_MATCHED),
        ),
        taken=ints(len(backlog.jobs)),
        held=ints(len(backlog.jobs)),
        queues=records(len(backlog.queues), head=backlog.queues["first"], ready_ms=0, coming=0, gang=0),
        stints=records(len(left), left=left),
        ships=records(len(backlog.ships), left=0, longest_ms=0),
        trucks=records(
            len(homes),
            home=homes,
            node=homes,
            job=NONE,
            loaded=0,
            lifting=0,
            due_ms=0,
            out_ms=0,
            gang=NONE,
            free_ms=0,
            kind=NONE,
        ),
        calls=ints(len(backlog.nodes)),
        down_ms=ints(len(backlog.nodes)),
        now_ms=0,
    )


@compiled
def take(board: Board, j: int) -> None:
    """The job is done, under way or in a plan, and so no rule's to give."""
    backlog = board.backlog
    if board.taken[j]:
        return
    board.taken[j] = 1
    board.stints[backlog.jobs[j].stint].left -= 1
    queue, end = board.queues[backlog.jobs[j].queue], backlog.queues[backlog.jobs[j].queue].end
    while queue.head < end and board.taken[backlog.order[queue.head]]:
        queue.head += 1


@inlined
def drive_ms(backlog: Backlog, source: int, target: int) -> int:
    return backlog.to_go_ms[backlog.site[target], source]


@inlined
def dropoff_for(board: Board, t: int, j: int) -> int:
    dropoff = board.backlog.jobs[j].dropoff
    return board.trucks[t].home if dropoff == NONE else dropoff


@inlined
def suits(board: Board, t: int, j: int) -> bool:
    kind = board.backlog.jobs[j].kind
    return kind == NONE or kind == board.trucks[t].kind
