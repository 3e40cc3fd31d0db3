"""The moves at each step of time, as an integer program."""

import time
from collections import defaultdict
from collections.abc import Hashable
from typing import Any, Literal

import numpy as np

from yardtwin.native import Ints
from yardtwin.optimization.exact.moves import GONE
from yardtwin.optimization.exact.steps import Steps
from yardtwin.optimization.linear import Program
from yardtwin.terminal import Plan
from yardtwin.terminal.front import Objective

Roads = Literal["fractions", "empty", "direct", "all"]
"""Smaller programs enclose the whole one, and keep trucks on shortest routes. On "empty" roads nothing gets in the way,
and with "fractions" trucks can be split as well: if either has no solution, the whole has none. A solution on "direct"
roads is one of the whole."""


class Expansion:
    """Each variable counts the trucks that begin a move at a step. Jobs end by `deadline`, visits by `horizon`."""

    def __init__(self, steps: Steps, deadline: int, horizon: int | None, roads: Roads) -> None:
        steps = steps.on_empty_roads if roads in ("fractions", "empty") else steps
        self.steps, self.moves, self.roads, self.program = steps, steps.moves, roads, Program()
        self._width = max(deadline, horizon or 0, *(step for _, step in steps.starts.values())) + 1
        counts = steps.choices(deadline, horizon) * (steps.direct if roads == "direct" else 1)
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
        if answer.success and self.roads != "fractions" and np.abs(answer.x - answer.x.round()).max() > 1e-6:
            left_s = max(0, ends_at - time.perf_counter())
            answer = self.program.solve(time_limit=left_s, mip_rel_gap=0 if least else 1, presolve=False)
            proved = max(proved, answer.mip_dual_bound or -np.inf)
        elif not answer.success:
            answer.x = None
        answer.least_s = offset_s + proved
        return answer

    def _open_steps(self, m: int, count: int) -> Ints:
        steps, move = self.steps.before[m] + np.arange(count), self.moves.all[m]
        for start_ms, end_ms in move.barred:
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
            for place in move.holds:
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
