"""A checked scenario and snapshot, numbered for the engines and for a search."""

from functools import cached_property

import numpy as np
from numpy.typing import NDArray

from yardtwin.allocation.forecast import new_forecast
from yardtwin.native import Ints, Records, ints, records
from yardtwin.native.lists import NONE, empty_lists
from yardtwin.native.units import EXTERNAL, INTERNAL, NEVER, to_ms
from yardtwin.policies.workspace import new_workspace, number_of
from yardtwin.routing.costs import empty_roads
from yardtwin.routing.network import graph_of
from yardtwin.routing.search import new_search
from yardtwin.simulation.batch import AT_THE_GATE, PlanBatch
from yardtwin.simulation.restore import restore
from yardtwin.simulation.shared import world as w
from yardtwin.simulation.shared.control import MAX_CHAIN
from yardtwin.simulation.shared.machines import UNRANKED
from yardtwin.simulation.shared.world import Control, Decisions, Log, Scratch, Work, World
from yardtwin.simulation.tables import ways_to, work_of
from yardtwin.simulation.yard.tables import machines_in_blocks, new_crane_stops, new_moves, new_slots, new_yard
from yardtwin.terminal import Fault, InputError, Plan, Scenario, Snapshot
from yardtwin.terminal.checks.equipment import planned_move_faults
from yardtwin.terminal.checks.plan import plan_faults, settled_jobs
from yardtwin.terminal.checks.scenario import scenario_faults, sites_of
from yardtwin.terminal.checks.snapshot import snapshot_faults
from yardtwin.terminal.draws import realise
from yardtwin.terminal.errors import refuse
from yardtwin.terminal.fields import TRUCK_CLASSES
from yardtwin.terminal.rules import ALLOCATION_RULES, CRANE_ORDERS
from yardtwin.terminal.ships import ships_of
from yardtwin.timing.board import THOUSANDTHS, Backlog, backlog_of, kind_numbers, new_board

MAX_PATH_CELLS = 500_000_000


class Model:
    """Raises InputError for anything that the engines could not run, so no wrong index reaches compiled code."""

    def __init__(self, scenario: Scenario, snapshot: Snapshot | None = None) -> None:
        refuse(scenario_faults(scenario))
        self.scenario = scenario
        self.snapshot = snapshot or Snapshot()
        refuse(snapshot_faults(self.snapshot, scenario, before_the_draw=bool(scenario.arrivals)))
        self.graph = graph_of(scenario.terminal)
        self.ways = ways_to(self.graph, sites_of(scenario))
        settled = settled_jobs(self.snapshot)
        self.open_jobs: Ints = np.flatnonzero([job.id not in settled for job in scenario.jobs])
        """The jobs that a plan hands out."""

    @cached_property
    def work(self) -> Work:
        """The tables for the listed visits at their listed times, for a search to read."""
        return work_of(self.scenario, self.graph, 0)

    @cached_property
    def backlog(self) -> Backlog:
        """The work as the dispatch rules see it."""
        scenario, ways = self.scenario, self.ways
        return backlog_of(
            scenario.terminal, self.graph, ways.site, ways.to_go_ms[INTERNAL], scenario.jobs, ships_of(scenario)
        )

    def drive_ms(self, truck_class: int, sources: Ints | int, targets: Ints | int) -> Ints:
        """Free-flow driving times, NEVER where there is no way. Targets are cranes, gates, homes or ends of jobs."""
        return self.ways.to_go_ms[truck_class, self.ways.site[targets], sources]

    def blocks_of(self, visit: int) -> Ints:
        """The nodes that a listed visit may deliver to."""
        row = self.work.visits[visit]
        return self.work.blocks[row["first_block"] : row["end_block"]]

    def may_deliver(self, blocks: NDArray[np.int32]) -> NDArray[np.bool_]:
        """For each entry of a batch's `blocks`, whether it is AT_THE_GATE or one of its visit's cranes."""
        visits, nodes = self.work.visits, len(self.graph.node_ids)
        keys = visits["first_block"] * nodes + blocks
        known = self._block_keys[np.searchsorted(self._block_keys[:-1], keys)] == keys
        in_range = (blocks >= 0) & (blocks < nodes) & (visits["first_block"] < visits["end_block"])
        return (blocks == AT_THE_GATE) | (known & in_range)

    @cached_property
    def _block_keys(self) -> Ints:
        """Each list of cranes by where it starts, paired with each of its cranes; then a key that matches nothing."""
        starts = np.unique(self.work.visits["first_block"])
        owners = starts[np.searchsorted(starts, np.arange(len(self.work.blocks)), side="right") - 1]
        return np.append(np.sort(owners * len(self.graph.node_ids) + self.work.blocks), NEVER)

    def encode(self, plan: Plan) -> PlanBatch:
        """A batch of this one plan. Raises InputError if the plan does not fit.

        A batch has no rule of its own: the jobs that its lists leave out go by the scenario's. So do the order at
        yard cranes and the choice of drop-offs, whatever the plan says.
        """
        plans, rule = self.encode_lists(plan), self.scenario.rules.dispatch
        if plan.machine_moves or plan.machine_rule not in (None, self.scenario.rules.yard.machine_rule):
            cause = "in a batch, yard machines move only by the scenario's `rules.yard.machine_rule`"
            raise InputError([Fault(("machine_moves",), cause)])
        if plans.counts.sum() < len(self.open_jobs) and (plan.dispatch != rule or rule == "plain"):
            cause = "in a batch, jobs go out only by the scenario's `rules.dispatch`, which must not be plain"
            raise InputError([Fault(("dispatch",), cause)])
        return plans

    def encode_lists(self, plan: Plan) -> PlanBatch:
        """As `encode`, for a run that is told the plan's rule separately."""
        refuse(plan_faults(plan, self.scenario, self.snapshot))
        scenario, nodes = self.scenario, self.graph.node_index
        open_jobs = {scenario.jobs[j].id: j for j in self.open_jobs}
        lists = [
            [open_jobs[job] for job in plan.jobs.get(truck.id, ()) if job in open_jobs] for truck in scenario.fleet
        ]
        blocks = [nodes[plan.blocks[v.id]] if v.id in plan.blocks else AT_THE_GATE for v in scenario.visits]
        listed = [j for jobs in lists for j in jobs]
        return PlanBatch(
            order=np.array([[*listed, *sorted(set(open_jobs.values()).difference(listed))]], np.int32),
            counts=np.array([[len(jobs) for jobs in lists]], np.int32),
            blocks=np.array([blocks], np.int32),
            not_before_ms=np.array([[to_ms(plan.not_before_s.get(job.id, 0)) for job in scenario.jobs]], np.int64),
            priority=np.array([TRUCK_CLASSES.index(plan.priority or scenario.rules.priority)], np.int8),
            allocation=np.array([ALLOCATION_RULES.index(plan.allocation or scenario.rules.allocation)], np.int8),
        )

    def decode(self, plans: PlanBatch, row: int = 0) -> Plan:
        """One row as a Plan. It names the priority and the allocation rule only where they are not the scenario's."""
        scenario = self.scenario
        jobs = iter(scenario.jobs[j].id for j in plans.order[row])
        priority, allocation = TRUCK_CLASSES[plans.priority[row]], ALLOCATION_RULES[plans.allocation[row]]
        blocks = zip(scenario.visits, plans.blocks[row], strict=True)
        delays = zip(scenario.jobs, plans.not_before_ms[row].tolist(), strict=True)
        return Plan(
            jobs={
                t.id: tuple(next(jobs) for _ in range(n))
                for t, n in zip(scenario.fleet, plans.counts[row], strict=True)
            },
            blocks={visit.id: self.graph.node_ids[node] for visit, node in blocks if node != AT_THE_GATE},
            not_before_s={job.id: ms / 1000 for job, ms in delays if ms},
            priority=None if priority == scenario.rules.priority else priority,
            allocation=None if allocation == scenario.rules.allocation else allocation,
            dispatch=scenario.rules.dispatch if plans.counts[row].sum() < len(self.open_jobs) else None,
        )

    def new_world(self, seed: int, log_rows: int = 0, plan: Plan | None = None) -> tuple[Scenario, World]:
        """One draw of the scenario, and its state at the snapshot, set for the scenario's dispatch rule.

        Of `plan` it takes only what is for the yard machines. `follow_plan` takes the rest.
        """
        if not 0 <= seed < 2**63:
            raise InputError([Fault(("seed",), f"should be from 0 to {2**63 - 1}, not {seed}")])
        scenario = realise(self.scenario, seed)
        if self.scenario.arrivals:
            refuse(snapshot_faults(self.snapshot, scenario))
        work, network = work_of(scenario, self.graph, seed), self.graph.network
        trucks = _trucks(work)
        stops = ints((len(trucks), 4), NONE)
        stops[len(work.homes) :, w.SECOND_LIFT] = work.visits["collect"]
        plan = plan or Plan(jobs={})
        refuse(planned_move_faults(plan, scenario))
        moves = new_moves(scenario, self.graph, self.snapshot, plan)
        yard = new_yard(scenario, to_ms(self.snapshot.time_s), machines_in_blocks(self.graph, moves))
        world = World(
            network=network,
            ways=self.ways,
            work=work,
            plan=_without_a_plan(scenario),
            scratch=self._scratch(len(trucks)),
            log=Log(rows=records(log_rows, truck=0, event=0, node=0, time_ms=0, detail=0, job=0, stage=0), count=0),
            roads=empty_roads(self.graph, scenario.rules),
            control=self._control(len(trucks)),
            board=new_board(self.backlog, work.homes, len(work.visits)),
            policy=new_workspace(self.backlog, len(work.homes), scenario.rules.trade_off),
            yard=yard,
            moves=moves,
            slots=new_slots(self.graph, moves, np.flatnonzero(yard.equipment.nodes["is_block"])),
            trucks=trucks,
            stops=stops,
            inbound=empty_lists(len(network.nodes), len(trucks)),
            jobs=records(len(work.jobs), progress=w.OPEN, end_ms=0, wait_ms=0, quay_ms=0),
            visits=records(len(work.visits), turn_ms=0, wait_ms=0),
            down_until_ms=ints(len(network.nodes)),
            crane_stops=new_crane_stops(scenario),
            now_ms=0,
            next_change_ms=NEVER,
            tickets=0,
            replans=0,
            unfinished=len(work.jobs) + len(work.visits),
            stirred=0,
        )
        if world.board.backlog.has_kinds:
            world.board.trucks["kind"] = kind_numbers(scenario.jobs, [truck.kind for truck in scenario.fleet])
        world.board.trucks["pace"] = work.driving["pace"][: len(work.homes)] * THOUSANDTHS // w.PACE_SCALE
        for s, ship in enumerate(ships_of(scenario) if self.snapshot.ship_lifts_s else ()):
            world.board.ships["lifted_ms"][s] = to_ms(self.snapshot.ship_lifts_s.get(ship.id, 0))
        restore(world, scenario, self.graph, self.snapshot)
        return scenario, world

    def _scratch(self, trucks: int) -> Scratch:
        network = self.graph.network
        places = len(network.nodes) + len(network.arcs)
        # Three legs, each of which may be a long way round. A detour longer still is not taken.
        arcs = 3 * min(len(network.nodes), 2 * self.ways.longest + 64)
        length = 2 * (arcs + max((len(truck.route) for truck in self.snapshot.trucks), default=0)) + 2
        if trucks * length > MAX_PATH_CELLS:
            raise InputError([Fault((), f"too large: {trucks:,} trucks on routes of up to {length // 2:,} arcs")])
        return Scratch(
            paths=np.zeros((trucks, length), np.int32),
            spare_path=np.zeros(length, np.int32),
            search=new_search(network),
            forecast=new_forecast(2 * trucks),
            marks=ints(places),
            round=0,
            frontier=ints(places),
            depths=ints(places),
            chain=ints(MAX_CHAIN),
        )

    def _control(self, trucks: int) -> Control:
        capacities = np.concatenate([self.graph.network.nodes["capacity"], self.graph.network.arcs["capacity"]])
        return Control(
            enabled=self.scenario.rules.entry_control,
            places=records(len(capacities), capacity=capacities, claims_in=0, claims_out=0, claims_ending=0),
            members=empty_lists(len(capacities), trucks),
            changed=0,
            overrides=0,
        )


def _trucks(work: Work) -> Records:
    fleet, visits = len(work.homes), len(work.visits)
    counts = [fleet, visits]
    return records(
        fleet + visits,
        kind=np.repeat([INTERNAL, EXTERNAL], counts),
        activity=np.repeat([w.PARKED, w.EXPECTED], counts),
        place=np.concatenate([work.homes, ints(visits, NONE)]),
        stage=np.repeat([w.FIRST_LIFT, w.GATE_IN], counts),
        job=NONE,
        at=0,
        path_end=0,
        claim_end=NONE,
        member_of=NONE,
        since_ms=0,
        until_ms=0,
        wake_ms=np.concatenate([ints(fleet), work.visits["arrival_ms"]]),
        follow_ms=0,
        out_until_ms=0,
        busy_ms=0,
        ticket=0,
        in_queue=0,
        held=0,
        luck=np.concatenate([ints(fleet), work.visits["luck"]]),
    )


def _without_a_plan(scenario: Scenario) -> Decisions:
    return Decisions(
        dispatch=number_of(scenario.rules.dispatch),
        order=ints(len(scenario.jobs)),
        next_job=ints(len(scenario.fleet)),
        end_job=ints(len(scenario.fleet)),
        not_before_ms=ints(len(scenario.jobs)),
        blocks=ints(len(scenario.visits), AT_THE_GATE),
        priority=TRUCK_CLASSES.index(scenario.rules.priority),
        allocation=ALLOCATION_RULES.index(scenario.rules.allocation),
        dropoffs=ints(len(scenario.jobs), NONE),
        crane_order=CRANE_ORDERS.index(scenario.rules.yard.crane_order),
        ranks=ints(len(scenario.fleet) + len(scenario.visits), UNRANKED),
        is_advised_from_outside=0,
        charges_at_threshold=1,
    )
