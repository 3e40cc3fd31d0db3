"""Jobs cannot be split, so no truck fills its time to the brim: the configuration program of Gilmore and Gomory.

Put any price on each kind of job. If the trucks' most valuable tours within some time are together worth less than
all the jobs, that time is too short. Column generation looks for such prices; any that it finds are a proof.
"""

import numpy as np
from numpy.typing import NDArray

from yardtwin.native import Ints
from yardtwin.native.lists import NONE
from yardtwin.native.units import NEVER
from yardtwin.optimization.bounds.fleet import job_ends
from yardtwin.optimization.bounds.outlook import Outlook
from yardtwin.optimization.linear import Program

Floats = NDArray[np.float64]

# Limits of effort, as counts so that the bound is the same on any machine. Long tours fill their time well anyway.
_MAX_ROUNDS = 16
_MAX_CELLS = 400_000
_MAX_TICKS = 2500
_MIN_TICKS = 400
_MAX_JOBS_A_TOUR = 40
_MAX_STARTS = 100
_HEADROOM = 1.25
_SLACK = 1e-7


def tour_bound_ms(outlook: Outlook, known_ms: int) -> int:
    """At least `known_ms`, a bound found otherwise."""
    tours = _Tours.of(outlook, round(_HEADROOM * (known_ms - outlook.now_ms))) if len(outlook.jobs) else None
    if tours is None:
        return known_ms
    ticks = (known_ms - outlook.now_ms) // tours.tick_ms
    prices = tours.least_ticks / (tours.least_ticks @ tours.counts)
    found: list[tuple[int, Ints]] = []
    for _ in range(_MAX_ROUNDS):
        worth = tours.worth(prices)
        while ticks < tours.horizon and (step := tours.too_short_by(prices, worth, ticks)):
            ticks += step
        found += enumerate(tours.best(prices, worth, min(ticks, tours.horizon - 1)))
        if ticks >= tours.horizon or (next_prices := _hardest_prices(tours, found)) is None:
            break
        prices = next_prices
    return max(known_ms, outlook.now_ms + ticks * tours.tick_ms)


def _hardest_prices(tours: "_Tours", found: list[tuple[int, Ints]]) -> Floats | None:
    """The prices at which the tours found so far are worth least, or None if those tours can do all the jobs."""
    program = Program()
    prices, earnings = program.variables(len(tours.counts)), program.variables(len(tours.trucks), cost=tours.trucks)
    program.add(program.rows(1, least=1, most=1), prices, tours.counts)
    rows = program.rows(len(found), least=0)
    program.add(rows, earnings[[start for start, _ in found]])
    program.add(rows[:, None], prices, -np.array([jobs for _, jobs in found]))
    answer = program.solve(presolve=False)
    if not answer.success or answer.fun > 1 - _SLACK:
        return None
    chosen = np.maximum(answer.x[prices], 0)
    return chosen / (chosen @ tours.counts)


class _Tours:
    """A state is a home and a node at which a job ends; a start is a group of like trucks. Times are rounded down.

    `steps` and `first_steps` are [state or start, kind]: the ticks until a job of that kind is done, and `leads` and
    `first_leads` the state that the truck is then in.
    """

    @classmethod
    def of(cls, outlook: Outlook, horizon_ms: int) -> "_Tours | None":
        """None where it would take too long."""
        jobs = outlook.jobs
        kinds, kind_of = np.unique(np.stack([jobs["pickup"], jobs["dropoff"]]), axis=1, return_inverse=True)
        homes = outlook.work.homes if (kinds[1] == NONE).any() else np.full_like(outlook.work.homes, NONE)
        states = [(home, end) for home in np.unique(homes) for end in job_ends(outlook, np.array([home]))]
        most_ticks = min(_MAX_TICKS, _MAX_CELLS // (len(states) * kinds.shape[1]))
        starts = np.stack([homes, outlook.free_nodes, outlook.free_ms])
        if most_ticks < _MIN_TICKS or np.unique(starts, axis=1).shape[1] > _MAX_STARTS or horizon_ms <= 0:
            return None
        tours = cls(outlook, kinds, kind_of.ravel(), states, starts, horizon_ms, most_ticks)
        return tours if tours.steps.min() * _MAX_JOBS_A_TOUR >= tours.horizon else None

    def __init__(
        self,
        outlook: Outlook,
        kinds: Ints,
        kind_of: Ints,
        states: list[tuple[int, int]],
        starts: Ints,
        horizon_ms: int,
        most_ticks: int,
    ) -> None:
        pickups, dropoffs = kinds
        index = {state: s for s, state in enumerate(states)}
        self.counts = np.bincount(kind_of)
        earliest_ms = np.full(len(pickups), NEVER)
        np.minimum.at(earliest_ms, kind_of, outlook.start_ms)

        def moves(homes: Ints, nodes: Ints) -> tuple[Ints, Ints, Ints]:
            ends = np.where(dropoffs == NONE, homes[:, None], dropoffs)
            leads = np.array([[index[home, end] for end in row] for home, row in zip(homes, ends, strict=True)])
            return outlook.drive_ms(nodes[:, None], pickups), outlook.carry_ms(pickups, ends), leads

        empty_ms, carry_ms, self.leads = moves(*np.array(states).T)
        steps_ms = empty_ms + carry_ms
        (homes, nodes, free_ms), self.trucks = np.unique(starts, axis=1, return_counts=True)
        empty_ms, carry_ms, self.first_leads = moves(homes, nodes)
        first_ms = np.maximum(free_ms[:, None] + empty_ms, earliest_ms) + carry_ms - outlook.now_ms
        times_ms = np.append(steps_ms, first_ms)
        common_ms = max(1, int(np.gcd.reduce(times_ms[times_ms < NEVER // 2])))
        self.tick_ms = common_ms * -(-horizon_ms // (most_ticks * common_ms))
        self.horizon = horizon_ms // self.tick_ms + 1
        self.steps, self.first_steps = (np.minimum(ms // self.tick_ms, self.horizon) for ms in (steps_ms, first_ms))
        self.least_ticks = self.steps.min(axis=0).astype(float)

    def worth(self, prices: Floats) -> Floats:
        """[state, ticks left + horizon]: the most that a truck can still earn, or minus infinity when out of time."""
        worth = np.full((len(self.steps), 2 * self.horizon), -np.inf)
        width, cells = int(self.steps.min()), self.leads * worth.shape[1] - self.steps
        for low in range(self.horizon, 2 * self.horizon, width):
            left = np.arange(low, min(low + width, 2 * self.horizon))
            worth[:, left] = (worth.take(cells[:, :, None] + left) + prices[:, None]).max(axis=1, initial=0)
        return worth

    def too_short_by(self, prices: Floats, worth: Floats, ticks: int) -> int:
        """How many of the next few times, from `ticks` on, these prices prove too short."""
        left = self.horizon + np.arange(ticks, min(ticks + 32, self.horizon))
        earned = worth[self.first_leads[:, :, None], left - self.first_steps[:, :, None]] + prices[:, None]
        return int((self.trucks @ earned.max(axis=1, initial=0) < 1 - _SLACK).sum())

    def best(self, prices: Floats, worth: Floats, ticks: int) -> Ints:
        """[start, kind]: the jobs in each start's most valuable tour."""
        jobs = np.zeros(self.first_steps.shape, np.int64)
        for start, (steps, leads) in enumerate(zip(self.first_steps, self.first_leads, strict=True)):
            left = self.horizon + ticks
            while (earned := worth[leads, left - steps] + prices).max() >= 0:
                kind = earned.argmax()
                jobs[start, kind] += 1
                left, steps, leads = left - steps[kind], self.steps[leads[kind]], self.leads[leads[kind]]
        return jobs
