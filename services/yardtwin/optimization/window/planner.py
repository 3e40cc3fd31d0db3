"""One window after another of one run: fill it, price it, search it, and read the plan."""

import time
from collections.abc import Iterator

import numpy as np

from yardtwin.dispatching.board import take
from yardtwin.native import Ints, ints
from yardtwin.native.lists import NONE
from yardtwin.native.units import to_ms
from yardtwin.optimization.window.annealing import anneal, begin, finish, read_lists
from yardtwin.optimization.window.filling import fill
from yardtwin.optimization.window.running import set_tolls
from yardtwin.optimization.window.settings import WindowSettings
from yardtwin.optimization.window.tables import MOST_JOBS_A_TRUCK, new_window
from yardtwin.optimization.window.worths import Worths
from yardtwin.simulation import Model
from yardtwin.terminal import Fault, Plan
from yardtwin.terminal.checks.plan import settled_jobs
from yardtwin.terminal.checks.references import unknown
from yardtwin.terminal.errors import refuse
from yardtwin.terminal.ships import ships_of

WINDOW_S = 1440
DRAFTS_AN_EVALUATION = 8
"""A budget is counted in simulations of the whole terminal, each of which takes longer than this many drafts."""
MOST_DRAFTS_A_TRUCK = 1500
"""More than this finds nothing more."""
_STAGES, _HEATS_MS = 8, (9000.0, 1000.0)
_BLUR_MS, _BLUR_A_CV_MS = 18_000, 210_000
"""How far from a queue a truck must be to count as clear of it: more, the more that handling varies."""
_HAULIER_WEIGHT, _TOLL = 50, 4
"""At the default trade-off these leave turn times where the rules have them."""
_TOLL_AT_MS, _TOLL_STEP_MS, _TOLL_SAMPLES = 150_000, 90_000, 2


class WindowPlanner:
    """`lists` has each truck's next jobs, by their numbers in the scenario, and `waits_ms` when each may set off."""

    def __init__(self, model: Model, settings: WindowSettings, for_ships: bool = True) -> None:
        refuse(_faults(model, settings))
        self.model, self.drafts = model, 0
        self.world = world = model.new_world(settings.seed)[1]
        scenario, self._trade_off = model.scenario, settings.trade_off
        self._jobs = {job.id: j for j, job in enumerate(scenario.jobs)}
        self._trucks = {truck.id: t for t, truck in enumerate(scenario.fleet)}
        self.ships = [ship.id for ship in ships_of(scenario)]
        self.pins, self.promised = ints(len(self._jobs), NONE), ints(len(self._trucks), NONE)
        for job, truck in settings.pins.items():
            self.pins[self._jobs[job]] = self._trucks[truck]
        for truck, job in settings.promised.items():
            self.promised[self._trucks[truck]] = self._jobs[job]
            take(world.board, self._jobs[job])
        self._count_more_moves(settings)
        self.window = window = new_window(world)
        window.horizon_ms, window.luck = 1000 * WINDOW_S, settings.seed
        window.blur_ms = int(_BLUR_MS + _BLUR_A_CV_MS * min(scenario.chance.handling_cv, 0.5))
        window.haulier_weight = int(_HAULIER_WEIGHT * self._leaning**2)
        lifted_ms = [to_ms(model.snapshot.ship_lifts_s.get(ship, 0)) for ship in self.ships]
        self.worths = Worths(world, for_ships, np.array([*lifted_ms, world.now_ms], np.int64))
        self.lists, self.waits_ms = (ints((len(self._trucks), MOST_JOBS_A_TRUCK), NONE) for _ in range(2))

    def start_from(self, plan: Plan) -> None:
        """Whatever in it no longer fits is passed over."""
        for truck, jobs in plan.jobs.items():
            known = [self._jobs[job] for job in jobs if job in self._jobs][:MOST_JOBS_A_TRUCK]
            if truck in self._trucks:
                self.lists[self._trucks[truck], : len(known)] = known

    def search(self, drafts: int, until_s: float = np.inf, assess: bool = True) -> None:
        """Plan the window from the world's present. `until_s` is on the clock of `time.perf_counter`."""
        window = self.window
        fill(window, self.world, self.pins, self.promised, len(self.model.scenario.visits))
        if assess:
            self.worths.assess()
        self.worths.price(window)
        worth, heats_ms = begin(window, self.lists), np.linspace(*_HEATS_MS, _STAGES + 1)
        steps = max(1, drafts // _STAGES)
        if until_s < np.inf:
            began_s, sample = time.perf_counter(), min(steps, 25)
            worth = anneal(window, sample, heats_ms[0], heats_ms[0], worth)
            draft_s = (time.perf_counter() - began_s) / sample
        for stage in range(_STAGES):
            began_s = time.perf_counter()
            count = steps if until_s == np.inf else int(min(steps, (until_s - began_s) / (_STAGES - stage) / draft_s))
            if count > 0:
                worth = anneal(window, count, heats_ms[stage], heats_ms[stage + 1], worth)
                self.drafts, draft_s = self.drafts + count, (time.perf_counter() - began_s) / count
        finish(window)
        read_lists(window, self.lists, self.waits_ms)

    def tolls_ms(self) -> Ints:
        """By node, in a haulier's time, for the plan that was searched last."""
        set_tolls(self.window, _TOLL_AT_MS, _TOLL_STEP_MS, _TOLL_SAMPLES)
        tolls_ms = ints(len(self.model.graph.node_ids))
        tolls_ms[self.world.ways.sites] = self.window.sites["toll_ms"] * _TOLL / self._leaning
        return tolls_ms

    @property
    def _leaning(self) -> float:
        """How far the trade-off favours the hauliers: 1 at the default."""
        return float(np.clip(self._trade_off / max(1e-3, 1 - self._trade_off) / 3, 0.25, 20))

    def _count_more_moves(self, settings: WindowSettings) -> None:
        backlog, ships = self.model.backlog, [*self.ships, None]
        more = {(row.ship, row.crane): row.moves for row in settings.more_moves}
        cranes = [self.model.graph.node_ids[node] for node in backlog.queues["crane"].tolist()]
        self.world.board.stints["left"] += np.array(
            [more.get((ships[ship], cranes[queue]), 0) for queue, ship, _ in backlog.stints.tolist()], np.int64
        )


def _faults(model: Model, settings: WindowSettings) -> Iterator[Fault]:
    jobs = {job.id for job in model.scenario.jobs} - settled_jobs(model.snapshot)
    trucks = {truck.id for truck in model.scenario.fleet}
    pairs = [("pins", job, job, truck) for job, truck in settings.pins.items()]
    pairs += [("promised", truck, job, truck) for truck, job in settings.promised.items()]
    for field, key, job, truck in pairs:
        yield from unknown((field, key), job, jobs, "open job")
        yield from unknown((field, key), truck, trucks, "internal truck")
    if len(set(settings.promised.values())) < len(settings.promised):
        yield Fault(("promised",), "a job is promised to two trucks")
