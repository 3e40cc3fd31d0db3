"""The state of a run.

Trucks are numbered with the fleet first and the visits after it. A *place* is a node, or an arc numbered on from the
nodes. A truck's *path* is its places in order, through each of its stops to where it will leave the road.
"""

import numpy as np
from numpy.typing import NDArray

from yardtwin.allocation.forecast import Forecast
from yardtwin.allocation.machines import MachinePool
from yardtwin.native import Bundle, Ints, Records, inlined
from yardtwin.native.lists import NONE, Lists
from yardtwin.native.units import NEVER
from yardtwin.policies.workspace import Workspace
from yardtwin.routing.costs import Roads
from yardtwin.routing.network import Network
from yardtwin.routing.search import Search
from yardtwin.timing.board import Board

# A truck's activity. The first eight are those of TruckState, in its order.
PARKED, BUFFERED, JOINING, STANDING, LEAVING, DRIVING, QUEUED, HANDLING, EXPECTED, DONE = range(10)

# A truck's stops. Internal trucks use the middle two, for pickup and drop-off; external ones to deliver and collect.
GATE_IN, FIRST_LIFT, SECOND_LIFT, GATE_OUT = range(4)

# How far a job has come.
OPEN, TAKEN, PICKUP_QUEUED, DROPOFF_QUEUED, FINISHED = range(5)

# A disruption's kind.
LANE_CLOSED, CRANE_DOWN, TRUCK_OUT = range(3)

# A row of the log. Its detail is the duration of the lift for HANDLED, and of the drive for LEFT. For BY_MACHINE it is
# the crane of the lift just logged, and for PLUGGED_IN and UNPLUGGED how long from now that will be.
ENTERED, LEFT, HANDLED, LEFT_ROAD, JOINED_ROAD, BY_MACHINE, PLUGGED_IN, UNPLUGGED = range(8)
# In these rows the truck is a yard machine, the node is the block that it goes to, and the detail its last one.
MACHINE_SENT, MACHINE_LEFT = range(8, 10)

PACE_SCALE = 1_000_000
ALL_PARKED = 2


class Ways(Bundle):
    """Free-flow ways to each *site*, a node that a truck can be sent to: [class, `site[target]`, node]."""

    changing = False
    sites: Ints
    site: Ints
    to_go_ms: Ints
    first_arc: NDArray[np.int32]
    longest: int


class Work(Bundle):
    """The scenario's tables and rules. A visit may deliver to `blocks[first_block:end_block]`.

    A job may go to `choices[first_choice:end_choice]`. In strict order it waits for the job `after`. With swaps, it
    waits for `jobs[link].after` to reach `jobs[link].after_progress`, for each link from its `first_link` on
    by their `next_link`.
    """

    changing = False
    homes: Ints
    jobs: Records
    visits: Records
    blocks: Ints
    choices: Ints
    gates_in: Ints
    gates_out: Ints
    disruptions: Records
    spreads: NDArray[np.float64]
    """The lognormal's sigma for internal driving, external driving, handling, and then each truck of a listed kind."""
    driving: Records
    """By truck: its `pace` in millionths, its row of `spreads`, the class whose headway it keeps, and `is_manned`."""
    place_keys: Ints
    """What each place contributes to the key of a random time."""
    most_boxes: int
    has_paces: int
    seed: int
    dispatch: int
    yield_window_ms: int
    promote_after_ms: int
    replan_ratio: int
    chooses_dropoffs: int


class Decisions(Bundle):
    """The plan being run. Truck t has `order[next_job[t]:end_job[t]]` left, and then goes by the rule `dispatch`."""

    changing = False
    dispatch: int
    order: Ints
    next_job: Ints
    end_job: Ints
    not_before_ms: Ints
    blocks: Ints
    priority: int
    allocation: int
    dropoffs: Ints
    crane_order: int
    ranks: Ints
    """Each truck's place in its yard crane's advice, if that comes from outside the run."""
    is_advised_from_outside: int
    charges_at_threshold: int


class Scratch(Bundle):
    """Working room, and the paths, which are too large to put back whole between runs."""

    changing = False
    paths: NDArray[np.int32]
    spare_path: NDArray[np.int32]
    search: Search
    forecast: Forecast
    marks: Ints
    round: int
    frontier: Ints
    depths: Ints
    chain: Ints


class Control(Bundle):
    """Entry control's books: see control.py."""

    enabled: int
    places: Records
    members: Lists
    changed: int
    overrides: int


class Log(Bundle):
    """Rows past the end of `rows` are counted and dropped."""

    changing = False
    rows: Records
    count: int


class Equipment(Bundle):
    """What the layout says of blocks and chargers, by node, and what driving uses. Energy is in millijoules."""

    changing = False
    nodes: Records
    chargers: Ints
    lengths_m: Ints
    empty_mj_m: int
    loaded_mj_m: int
    on_road_w: int
    patience_ms: Ints
    """By class of truck, how long advice may pass it over."""


class Yard(Bundle):
    """Each table is empty in a scenario that does not use it.

    `machines` has two rows for each node, of which the first `machine_counts` are in use, and `stocks` has one.
    `booked` is the block that holds room for each truck's
    containers, `booked_boxes` is for how many, and `plugs` is when each slot of each charger is next free.
    """

    equipment: Equipment
    machines: Records
    machine_counts: Ints
    stocks: Records
    booked: Ints
    booked_boxes: Ints
    batteries: Records
    plugs: Ints


class Moves(Bundle):
    """Yard machines that change blocks. `planned` is in order of time, and is done up to `next_planned`.

    A planner within a run sets a machine's `asked_for`, which is taken up at the next review.
    """

    pool: MachinePool
    planned: Records
    next_planned: int
    next_ms: int
    """When a machine next leaves or arrives, or the rule is asked. NEVER without machines."""


class World(Bundle):
    network: Network
    ways: Ways
    work: Work
    plan: Decisions
    scratch: Scratch
    log: Log
    roads: Roads
    control: Control
    board: Board
    policy: Workspace
    yard: Yard
    moves: Moves
    slots: Ints
    """By node, how many lifts it may now have under way. A machine that has been sent away no longer counts."""
    trucks: Records
    stops: Ints
    inbound: Lists
    """For each node, the trucks whose present stop it is."""
    jobs: Records
    visits: Records
    down_until_ms: Ints
    """By node, the end of the disruption that has it down. Rules and planners read `expected_up_ms` instead."""
    crane_stops: Records
    """By node, its present or next unplanned stop, which no rule may see. Empty if no crane has any."""
    now_ms: int
    next_change_ms: int
    """When a disruption next begins or ends."""
    tickets: int
    replans: int
    unfinished: int
    stirred: int
    """Room or a turn has come that trucks may be waiting for, parked or outside the gate. The engine wakes those.

    With ALL_PARKED it also wakes those that have a time to look again.
    """


@inlined
def note(world: World, t: int, event: int, node: int, detail: int) -> None:
    log = world.log
    if log.count < len(log.rows):
        row = log.rows[log.count]
        row.truck, row.event, row.node, row.time_ms, row.detail = t, event, node, world.now_ms, detail
        row.job, row.stage = world.trucks[t].job, world.trucks[t].stage
    log.count += 1


@inlined
def note_machine(world: World, m: int, event: int) -> None:
    log, machine = world.log, world.moves.pool.machines[m]
    if log.count < len(log.rows):
        row = log.rows[log.count]
        row.truck, row.event, row.time_ms = m, event, world.now_ms
        row.node, row.detail = machine.target, machine.block
        row.job = row.stage = NONE
    log.count += 1


@inlined
def to_go_ms(world: World, truck_class: int, source: int, target: int) -> int:
    return world.ways.to_go_ms[truck_class, world.ways.site[target], source]


@inlined
def paced_ms(world: World, t: int, drive_ms: int) -> int:
    """A driving time of the layout's, for this truck."""
    if not world.work.has_paces or drive_ms >= NEVER:
        return drive_ms
    pace = world.work.driving[t].pace
    return drive_ms // PACE_SCALE * pace + (drive_ms % PACE_SCALE * pace + PACE_SCALE - 1) // PACE_SCALE


@inlined
def node_ahead(world: World, place: int) -> int:
    """The place itself if it is a node, else the node that it leads to."""
    nodes = len(world.network.nodes)
    return place if place < nodes else world.network.arcs[place - nodes].target


@inlined
def boxes_of(world: World, t: int) -> int:
    j = world.trucks[t].job
    return 1 if j == NONE else world.work.jobs[j].boxes


@inlined
def lifts_at(world: World, t: int, node: int) -> int:
    """A yard crane lifts a pair's boxes one by one."""
    return boxes_of(world, t) if world.work.most_boxes > 1 and world.yard.equipment.nodes[node].is_block else 1
