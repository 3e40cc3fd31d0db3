"""The moves at each step of time, as an integer program.

Times are rounded down to whole steps. Rounding every event of a simulated run the same way breaks no constraint: the
trucks that hold a place during a step are those that held it just before the step ended. So every run is a solution.
"""

import time
from collections import defaultdict
from collections.abc import Hashable
from functools import cached_property
from typing import Any, Literal

import numpy as np
from numpy.typing import NDArray
from scipy.sparse import csr_array
from scipy.sparse.csgraph import dijkstra

from yardtwin.native import Ints
from yardtwin.native.units import NEVER
from yardtwin.optimization.exact.moves import GONE, Moves
from yardtwin.optimization.linear import Program
from yardtwin.terminal import Plan
from yardtwin.terminal.front import Objective

Roads = Literal["empty", "direct", "all"]
"""Two smaller programs enclose the whole one. Both keep trucks on shortest routes. On "empty" roads nothing gets in the
way, so if that program has no solution the whole one has none. A solution on "direct" roads is one of the whole."""


class Steps:
    """The moves in whole steps, with the fewest steps before each and after its start."""

    def __init__(self, moves: Moves, step_ms: int) -> None:
        self.moves, self.step_ms = moves, step_ms
        states: dict[Hashable, int] = {}
        pairs = [[states.setdefault(state, len(states)) for state in (m.source, m.target)] for m in moves.all]
        self.sources, self.targets = np.array(pairs, np.int64).reshape(-1, 2).T
        self.taken = np.array([1 if m.busy_ms is None else m.busy_ms // step_ms for m in moves.all], np.int64)
        self.external = np.array([move.truck_class == "external" for move in moves.all], bool)
        self.starts = {truck: (states[state], ms // step_ms) for truck, (state, ms) in moves.starts.items()}
        self.is_end = np.array([state in moves.ends for state in states], bool)
        reached = np.full(len(states), NEVER)
        for state, step in self.starts.values():
            reached[state] = min(reached[state], step)
        self.before = self._spread(reached, self.sources, self.targets)[self.sources]
        to_go = self._spread(np.where(self.is_end, 0, NEVER), self.targets, self.sources)
        self.after = self.taken + to_go[self.targets]

    def _spread(self, steps: Ints, sources: Ints, targets: Ints) -> Ints:
        while (steps[sources] + self.taken < steps[targets]).any():
            np.minimum.at(steps, targets, steps[sources] + self.taken)
        return steps

    @cached_property
    def direct(self) -> NDArray[np.bool_]:
        """For each move, whether it is off the road, on a shortest route between two stops, or a wait at a stop."""
        on_road, count = np.array([move.on_road for move in self.moves.all]), len(self.is_end)
        entries, exits = np.unique(self.targets[~on_road]), np.unique(self.sources[~on_road])
        drives = on_road & (self.sources != self.targets)
        # A sparse graph has no edges of length zero.
        roads = csr_array((self.taken[drives] + 1e-6, (self.sources[drives], self.targets[drives])), (count, count))
        used = {(stop, stop) for stop in exits.tolist()}
        for entry in entries:
            previous = dijkstra(roads, indices=entry, return_predecessors=True)[1]
            for state in exits[previous[exits] >= 0].tolist():
                while previous[state] >= 0:
                    used.add((previous[state], state))
                    state = previous[state]
        return ~on_road | np.array([pair in used for pair in zip(self.sources, self.targets, strict=True)])

    def choices(self, deadline: int, horizon: int | None) -> Ints:
        """For each move, at how many steps it could begin. Without a horizon, external trucks stay outside."""
        ends = np.where(self.external, -1 if horizon is None else horizon, deadline)
        return np.maximum(0, ends - self.after - self.before + 1)


class Expansion:
    """Each variable counts the trucks that begin a move at a step. Jobs end by `deadline`, visits by `horizon`."""

    def __init__(self, steps: Steps, deadline: int, horizon: int | None, roads: Roads) -> None:
        self.steps, self.moves, self.roads, self.program = steps, steps.moves, roads, Program()
        self._width = max(deadline, horizon or 0, *(step for _, step in steps.starts.values())) + 1
        counts = steps.choices(deadline, horizon) * (roads == "all" or steps.direct)
        times = [self._open_steps(m, count) for m, count in enumerate(counts.tolist())]
        self.move = np.repeat(np.arange(len(times)), [len(open_steps) for open_steps in times])
        self.step = np.concatenate(times)
        self._of_move = np.split(np.arange(len(self.move)), np.cumsum([len(open_steps) for open_steps in times])[:-1])
        self.trucks = [truck.id for truck in self.moves.scenario.fleet] if horizon is None else list(steps.starts)

    def solve(self, objective: Objective, limit_s: float | None, *, least: bool, seconds: float) -> Any:
        """Any solution whose mean wait or turn time is within the limit, or with `least` the one where it is least."""
        figure_s, offset_s = self._external_figure_s(objective)
        # Any solution will do, but HiGHS finds one far sooner when told to prefer early lifts.
        lateness = self.step * np.array([bool(move.lift) or move.target == GONE for move in self.moves.all])[self.move]
        flow = self.program.variables(len(self.move), cost=figure_s if least else lateness, whole=True)
        # HiGHS takes no empty program, which an early deadline would make.
        self.program.variables(1, most=0, whole=True)
        self._balance(flow)
        self._capacities(flow)
        self._jobs(flow)
        if limit_s is not None:
            self.program.add(self.program.rows(1, most=limit_s - offset_s), flow, figure_s)
        # The linear relaxation settles most cases, and HiGHS's presolve for integers takes longer than it saves here.
        ends_at = time.perf_counter() + seconds
        answer = self.program.solve(fractions=True, time_limit=seconds)
        proved = answer.fun if answer.success else -np.inf
        if answer.x is not None and np.abs(answer.x - answer.x.round()).max() > 1e-6:
            left_s = max(0, ends_at - time.perf_counter())
            answer = self.program.solve(time_limit=left_s, mip_rel_gap=0 if least else 1, presolve=False)
            proved = max(proved, answer.mip_dual_bound or -np.inf)
        elif not answer.success:
            answer.x = None
        answer.least_s = offset_s + proved
        return answer

    def _open_steps(self, m: int, count: int) -> Ints:
        steps, move = self.steps.before[m] + np.arange(count), self.moves.all[m]
        for start_ms, end_ms in () if move.on_road and self.roads == "empty" else move.barred:
            steps = steps[(steps * self.steps.step_ms < start_ms) | ((steps + 1) * self.steps.step_ms > end_ms)]
        return steps

    def _external_figure_s(self, objective: Objective) -> tuple[Any, float]:
        """What each variable adds to the mean, and what rounding the arrivals down has added."""
        steps, visits = self.steps, self.moves.scenario.visits
        busy_ms = np.array([move.busy_ms or 0 for move in self.moves.all]) * (objective == "wait")
        scale = 1000 * max(1, len(visits))
        early_ms = sum(self.moves.starts[visit.id][1] % steps.step_ms for visit in visits)
        return ((steps.taken * steps.step_ms - busy_ms) * steps.external / scale)[self.move], -early_ms / scale

    def _cells(self) -> tuple[Ints, Ints]:
        """The state and step at which each variable's trucks begin and end, as one number."""
        steps, move = self.steps, self.move
        return (
            steps.sources[move] * self._width + self.step,
            steps.targets[move] * self._width + self.step + steps.taken[move],
        )

    def _first_cell(self, truck: str) -> int:
        state, step = self.steps.starts[truck]
        return state * self._width + step

    def _balance(self, flow: Ints) -> None:
        starts = np.array([self._first_cell(truck) for truck in self.trucks])
        cells, which = np.unique(np.concatenate([*self._cells(), starts]), return_inverse=True)
        leaving, entering, starting = np.split(which, [len(flow), 2 * len(flow)])
        supply = np.bincount(starting, minlength=len(cells))
        may_stay = self.steps.is_end[cells // self._width]
        rows = self.program.rows(len(cells), least=np.where(may_stay, -np.inf, supply), most=supply)
        self.program.add(rows[leaving], flow)
        self.program.add(rows[entering], flow, -1)

    def _capacities(self, flow: Ints) -> None:
        rows = {place: self.program.rows(self._width, most=room) for place, room in self.moves.room.items()}
        for move, taken, chosen in zip(self.moves.all, self.steps.taken, self._of_move, strict=True):
            for place in () if move.on_road and self.roads == "empty" else move.holds:
                self.program.add(rows[place][self.step[chosen, None] + np.arange(taken)], flow[chosen, None])

    def _jobs(self, flow: Ints) -> None:
        lifts: dict[Hashable, Ints] = defaultdict(lambda: np.zeros(0, np.int64))
        for move, chosen in zip(self.moves.all, self._of_move, strict=True):
            if move.lift:
                lifts[move.lift] = np.append(lifts[move.lift], chosen)
        for kind, jobs in self.moves.kinds.items():
            self.program.add(self.program.rows(1, least=len(jobs), most=len(jobs)), flow[lifts[kind, "pickup"]])
        for ahead, behind in self.moves.order:
            row = self.program.rows(1, least=0)
            self.program.add(row, flow[lifts[behind]], self.step[lifts[behind]])
            self.program.add(row, flow[lifts[ahead]], -self.step[lifts[ahead]])

    def read(self, flow: Any) -> tuple[Plan, int]:
        """A solution's decisions and the step at which its last job ends, by following each truck through the flow."""
        begins, ends = self._cells()
        onward: dict[int, list[int]] = defaultdict(list)
        for variable in np.flatnonzero(flow > 0.5).tolist():
            onward[begins[variable]] += [variable] * round(flow[variable])
        left = {kind: iter(jobs) for kind, jobs in self.moves.kinds.items()}
        jobs: dict[str, tuple[str, ...]] = {truck.id: () for truck in self.moves.scenario.fleet}
        blocks, last = {}, 0
        for truck in self.trucks:
            cell = self._first_cell(truck)
            while onward[cell]:
                variable = onward[cell].pop()
                move, cell = self.moves.all[self.move[variable]], ends[variable]
                if move.block:
                    blocks[truck] = move.block
                if move.lift and move.lift[1] == "pickup":
                    jobs[truck] += (next(left[move.lift[0]]).id,)
                elif move.lift:
                    last = max(last, int(cell % self._width))
        return Plan(jobs=jobs, blocks=blocks), last
