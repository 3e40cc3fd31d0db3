"""What a dispatcher sees: the work in each crane's order, and where each truck is. Nodes are numbered as in Network.

A job belongs to the *queue* of its quay crane, or of its pickup if it names none. A *work list* is the jobs of one ship
in one queue.
"""

from collections.abc import Callable, Mapping, Sequence
from functools import lru_cache

import numpy as np

from yardtwin.native import Bundle, Ints, Records, compiled, inlined, ints, records
from yardtwin.native.lists import NONE
from yardtwin.native.units import NEVER, to_ms
from yardtwin.routing.network import Graph
from yardtwin.terminal import Job, Ship, Terminal
from yardtwin.terminal.equipment.crane_stops import share_stopped
from yardtwin.terminal.work_order import in_work_order, may_swap
from yardtwin.terminal.yard.machines import usual_lift_s

THOUSANDTHS = 1000
MOST_SLOTS = 1 << 20


class Backlog(Bundle):
    """The layout's times and the work. A queue's jobs are `order[first:end]`, each at its `position`.

    Jobs that may swap share a `turn`, which is the position of the first of them.
    """

    changing = False
    site: Ints
    to_go_ms: Ints
    """[`site[target]`, node]"""
    nodes: Records
    blocks: Ints
    """The nodes that a truck can be sent to and that are not quay cranes."""
    jobs: Records
    order: Ints
    table_order: Ints
    """The jobs as the table has them, but with each brought forward to before those that follow it."""
    queues: Records
    work_lists: Records
    ships: Records
    has_kinds: int
    """Whether any job needs a kind of truck."""
    has_plain_order: int
    """Whether each job follows at most the one before it in its own queue."""


class Board(Bundle):
    """A world keeps `taken` and each ship's `lifted_ms` up to date, and fills in the rest before it asks a policy.

    A truck is at or heading for `node`, and is there at `due_ms`; if it is `lifting`, that is when the lift ends.
    `loaded` is 1 from the end of its pickup. `gang` is the crane of its latest job, and `pace` multiplies its driving
    times, in thousandths. The first `haulier_count` rows of `hauliers` say where external trucks are in the same way,
    with the `next_node` that each goes on to. `calls` counts the trucks of both classes that are at or heading for a
    node, and `machines` how many it can lift at once. `breaks` and `truck_breaks` have each one's next planned break.

    A job is `held` while it, or one that it follows, has no room. One with a truck in `pins` is for that truck alone.
    """

    backlog: Backlog
    taken: Ints
    held: Ints
    pins: Ints
    first_open: int
    queues: Records
    work_lists: Records
    ships: Records
    trucks: Records
    hauliers: Records
    haulier_count: int
    calls: Ints
    machines: Ints
    down_ms: Ints
    breaks: Records
    truck_breaks: Records
    now_ms: int


def backlog_of(
    terminal: Terminal,
    graph: Graph,
    site: Ints,
    to_go_ms: Ints,
    jobs: Sequence[Job],
    ships: Sequence[Ship],
    clock_ms: Callable[[float], int] = to_ms,
) -> Backlog:
    """`ships` have their berthing times. A job may follow one that is not in `jobs`, which is then taken as done."""
    nodes, ship_table = _nodes(terminal), _ships(ships, clock_ms)
    table = _jobs(jobs, graph, ships, clock_ms)
    table["berth_ms"] = ship_table["berth_ms"][table["ship"]]
    is_quay = nodes["is_quay"] == 1
    loads = (table["dropoff"] != NONE) & is_quay[table["dropoff"]] & ~is_quay[table["pickup"]]
    cranes, table["queue"] = np.unique(np.where(loads, table["dropoff"], table["pickup"]), return_inverse=True)
    table_order = np.array(in_work_order(jobs), np.int64)
    order = _in_queues(table, table_order)
    table["position"][order] = np.arange(len(order))
    bounds = np.searchsorted(table["queue"][order], np.arange(len(cranes) + 1))
    has_plain_order = _has_plain_order(table)
    table["turn"] = _turns(table, order, jobs) if has_plain_order else table["position"]
    return Backlog(
        site=site,
        to_go_ms=to_go_ms,
        nodes=nodes,
        blocks=np.flatnonzero((site != NONE) & ~is_quay),
        jobs=table,
        order=order,
        table_order=table_order,
        queues=records(len(cranes), crane=cranes, first=bounds[:-1], end=bounds[1:]),
        work_lists=_work_lists(table, order, len(ship_table)),
        ships=ship_table,
        has_kinds=(table["kind"] != NONE).any(),
        has_plain_order=has_plain_order,
    )


def kind_numbers(jobs: Sequence[Job], kinds: Sequence[str | None]) -> list[int]:
    """Kinds of truck as the board numbers them. One that no job asks for is NONE."""
    asked = {kind: number for number, kind in enumerate(sorted({job.truck_kind for job in jobs if job.truck_kind}))}
    return [asked.get(kind or "", NONE) for kind in kinds]


@lru_cache(maxsize=8)
def _nodes(terminal: Terminal) -> Records:
    """`cycle_ms` is the time from one lift to the next, and `long_cycle_ms` is its mean with unplanned stops."""
    nodes = terminal.nodes
    usual_ms = np.array([to_ms(usual_lift_s(node)) for node in nodes], np.int64)
    slots = np.array([node.slots or MOST_SLOTS for node in nodes], np.int64)
    return records(
        len(nodes),
        service_ms=usual_ms,
        slots=slots,
        cycle_ms=usual_ms // slots,
        long_cycle_ms=usual_ms // slots / (1 - np.array([share_stopped(node) for node in nodes])),
        is_quay=[node.kind == "quay_crane" for node in nodes],
        is_block=[node.kind == "yard_crane" for node in nodes],
    )


def _jobs(jobs: Sequence[Job], graph: Graph, ships: Sequence[Ship], clock_ms: Callable[[float], int]) -> Records:
    node = graph.node_index
    index = {job.id: j for j, job in enumerate(jobs)}
    ship_index = {ship.id: s for s, ship in enumerate(ships)}
    return records(
        len(jobs),
        pickup=[node[job.pickup] for job in jobs],
        dropoff=[NONE if job.dropoff is None else node[job.dropoff] for job in jobs],
        release_ms=[clock_ms(job.release_s) for job in jobs],
        after=[index.get(job.after or "", NONE) for job in jobs],
        ship=[ship_index.get(job.ship or "", len(ships)) for job in jobs],
        kind=kind_numbers(jobs, [job.truck_kind for job in jobs]),
        boxes=[job.boxes for job in jobs],
        has_choice=[bool(job.dropoff_choices) for job in jobs],
        berth_ms=0,
        queue=0,
        work_list=0,
        position=0,
        turn=0,
    )


def _ships(ships: Sequence[Ship], clock_ms: Callable[[float], int]) -> Records:
    """The last row stands for the work of no ship."""
    return records(
        len(ships) + 1,
        berth_ms=[*(clock_ms(ship.berth_s or 0) for ship in ships), 0],
        due_ms=[*(NONE if ship.due_s is None else clock_ms(ship.due_s) for ship in ships), NONE],
        weight=[*(max(1, round(ship.weight * THOUSANDTHS)) for ship in ships), THOUSANDTHS],
    )


def _in_queues(jobs: Records, work_order: Ints) -> Ints:
    """By queue, and within one by when a job can first be done. No job comes before one that it follows."""
    opens_ms, after = np.maximum(jobs["release_ms"], jobs["berth_ms"]).tolist(), jobs["after"].tolist()
    for j in work_order.tolist():
        if after[j] != NONE:
            opens_ms[j] = max(opens_ms[j], opens_ms[after[j]])
    return work_order[np.lexsort((np.array(opens_ms, np.int64)[work_order], jobs["queue"][work_order]))]


def _has_plain_order(jobs: Records) -> bool:
    followers = jobs[jobs["after"] != NONE]
    ahead = jobs[followers["after"]]
    return bool(((ahead["queue"] == followers["queue"]) & (ahead["position"] + 1 == followers["position"])).all())


def _turns(table: Records, order: Ints, jobs: Sequence[Job]) -> Ints:
    after = table["after"].tolist()
    swaps = np.array([a != NONE and may_swap(job, jobs[a]) for job, a in zip(jobs, after, strict=True)], bool)
    return np.maximum.accumulate(np.where(swaps[order], 0, np.arange(len(order))))[table["position"]]


def _work_lists(jobs: Records, order: Ints, ships: int) -> Records:
    """By queue, and within one in the order in which they begin. It fills in each job's `work_list`."""
    keys, first, of_job = np.unique(
        (jobs["queue"] * ships + jobs["ship"])[order], return_index=True, return_inverse=True
    )
    by_start = np.argsort(first)
    jobs["work_list"][order] = np.argsort(by_start)[of_job]
    keys = keys[by_start]
    return records(len(keys), queue=keys // ships, ship=keys % ships, moves=np.bincount(jobs["work_list"]))


def new_board(backlog: Backlog, homes: Ints, most_hauliers: int) -> Board:
    """With no job taken, and each truck at home."""
    return Board(
        backlog=backlog,
        taken=ints(len(backlog.jobs)),
        held=ints(len(backlog.jobs)),
        pins=ints(len(backlog.jobs), NONE),
        first_open=0,
        queues=records(len(backlog.queues), head=backlog.queues["first"], ready_ms=0, coming=0, gang=0),
        work_lists=records(len(backlog.work_lists), left=backlog.work_lists["moves"]),
        ships=records(len(backlog.ships), left=0, longest_ms=0, lifted_ms=0),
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
            pace=THOUSANDTHS,
        ),
        hauliers=records(most_hauliers, node=0, due_ms=0, lifting=0, next_node=NONE),
        haulier_count=0,
        calls=ints(len(backlog.nodes)),
        machines=backlog.nodes["slots"].copy(),
        down_ms=ints(len(backlog.nodes)),
        breaks=records(len(backlog.nodes), start_ms=NEVER, end_ms=NEVER),
        truck_breaks=records(len(homes), start_ms=NEVER, end_ms=NEVER),
        now_ms=0,
    )


def add_moves(board: Board, graph: Graph, ships: Sequence[Ship], moves: Mapping[tuple[str | None, str], int]) -> None:
    """Count work that comes after the listed jobs, by its ship and crane."""
    backlog, names = board.backlog, [*(ship.id for ship in ships), None]
    cranes = [graph.node_ids[node] for node in backlog.queues["crane"].tolist()]
    more = [moves.get((names[ship], cranes[queue]), 0) for queue, ship, _ in backlog.work_lists.tolist()]
    board.work_lists["left"] += np.array(more, np.int64)


@compiled
def take(board: Board, j: int) -> None:
    """The job is done, under way or in a plan, and so no policy's to give."""
    backlog = board.backlog
    if board.taken[j]:
        return
    board.taken[j] = 1
    board.work_lists[backlog.jobs[j].work_list].left -= 1
    queue, end = board.queues[backlog.jobs[j].queue], backlog.queues[backlog.jobs[j].queue].end
    while queue.head < end and board.taken[backlog.order[queue.head]]:
        queue.head += 1


@inlined
def drive_ms(backlog: Backlog, source: int, target: int) -> int:
    """On empty roads. NEVER if there is no way."""
    return backlog.to_go_ms[backlog.site[target], source]


@inlined
def lift_ms(backlog: Backlog, j: int, node: int) -> int:
    """A yard crane lifts a pair's boxes one by one."""
    fixed = backlog.nodes[node]
    return fixed.service_ms * (backlog.jobs[j].boxes if fixed.is_block else 1)


@inlined
def dropoff_for(board: Board, t: int, j: int) -> int:
    dropoff = board.backlog.jobs[j].dropoff
    return board.trucks[t].home if dropoff == NONE else dropoff


@inlined
def opens_ms(board: Board, j: int, node: int) -> int:
    """The earliest that the job can be lifted at one of its ends, whatever other trucks do."""
    job = board.backlog.jobs[j]
    return max(job.release_ms, board.down_ms[node], job.berth_ms if board.backlog.nodes[node].is_quay else 0)


@inlined
def awaits_an_open_job(board: Board, j: int) -> bool:
    """Whether it must follow a job that no truck has. In a plain order, that one may be several jobs ahead."""
    job = board.backlog.jobs[j]
    if job.after == NONE:
        return False
    return board.queues[job.queue].head < job.turn if board.backlog.has_plain_order else not board.taken[job.after]


@inlined
def suits(board: Board, t: int, j: int) -> bool:
    kind = board.backlog.jobs[j].kind
    return (kind == NONE or kind == board.trucks[t].kind) and (board.pins[j] == NONE or board.pins[j] == t)


@compiled
def may_do(board: Board, t: int, node: int, j: int) -> bool:
    """Whether the truck, once it is free at `node`, could be given the job."""
    backlog, pickup = board.backlog, board.backlog.jobs[j].pickup
    way_ms = drive_ms(backlog, node, pickup) + drive_ms(backlog, pickup, dropoff_for(board, t, j))
    return way_ms < NEVER and suits(board, t, j) and not board.held[j]
