"""The assignment problem: every job follows another job or a truck's start, and the trucks share the time evenly.

Like jobs and like trucks are counted together, which makes it a small transportation problem. A job that ends at its
truck's home cannot pass from one home's trucks to another's, so each home is a team with its own share of the time.
"""

from collections import defaultdict

import numpy as np

from yardtwin.native import Ints
from yardtwin.native.lists import NONE
from yardtwin.native.units import NEVER
from yardtwin.optimization.bounds.cranes import earliest_ends_ms
from yardtwin.optimization.bounds.fleet import job_ends
from yardtwin.optimization.bounds.outlook import Outlook
from yardtwin.optimization.linear import Program

MAX_VARIABLES = 40_000
"""What HiGHS solves in some tenths of a second."""
_MAX_ROUNDS = 4
_MAX_WAVES = 4
_SOLVER_SLACK = 1e-7


def transport_bound_ms(outlook: Outlook, known_ms: float) -> float:
    """At least `known_ms`, a bound found otherwise. A truck left unused counts as busy until then."""
    if not len(outlook.jobs):
        return known_ms
    homes, everybody = outlook.work.homes, [np.arange(len(outlook.work.homes))]
    by_home = [np.flatnonzero(homes == home) for home in np.unique(homes)]
    choices = [by_home, everybody] if (outlook.jobs["dropoff"] == NONE).any() else [everybody]
    teams = next((teams for teams in choices if _size(outlook, teams) <= MAX_VARIABLES), None)
    for _ in range(_MAX_ROUNDS if teams else 0):
        found_ms, would_rise = _Transport(outlook, teams or [], known_ms).solve()
        known_ms, gain_ms = max(known_ms, found_ms), found_ms - known_ms
        if not would_rise or gain_ms < 1000:
            break
    return known_ms


def _size(outlook: Outlook, teams: list[Ints]) -> int:
    ends = sum(len(job_ends(outlook, outlook.work.homes[team])) for team in teams)
    starts = len(set(zip(outlook.work.homes, outlook.free_nodes, strict=True)))
    return (2 * ends + starts) * len(np.unique(outlook.jobs["pickup"]))


class _Transport:
    """Times are in seconds here, which suits the solver's tolerances."""

    def __init__(self, outlook: Outlook, teams: list[Ints], known_ms: float) -> None:
        self.outlook, self.known_ms, self.program = outlook, known_ms, Program()
        jobs = outlook.jobs
        self.pickups, at_pickup = np.unique(jobs["pickup"], return_inverse=True)
        self.kinds, counts = np.unique(np.stack([at_pickup, jobs["dropoff"]]), axis=1, return_counts=True)
        self.done = self.program.rows(len(counts), least=counts, most=counts)
        self.makespan = self.program.variables(1, cost=1)
        self.unused: list[Ints] = []
        first_ms = np.full(len(self.pickups), NEVER)
        np.minimum.at(first_ms, at_pickup, outlook.start_ms)
        self.waves_ms, self.waves = self._waves(first_ms)
        for team in teams:
            self._add_team(team)

    def solve(self) -> tuple[float, bool]:
        """The bound, and whether starting from it could give a higher one."""
        answer = self.program.solve(presolve=False)
        if not answer.success:
            return 0, False
        would_rise = bool(self.outlook.out) or answer.x[np.concatenate(self.unused)].sum() > 1e-6
        return 1000 * answer.fun * (1 - _SOLVER_SLACK), would_rise

    def _waves(self, first_ms: Ints) -> tuple[Ints, Ints]:
        """[pickup, wave]: trucks that begin at one crane are served a slot-full at a time; the last wave is open."""
        outlook, trucks = self.outlook, len(self.outlook.free_ms)
        slots = np.minimum(outlook.slots[self.pickups], trucks)
        count = 1 if outlook.varies else min(_MAX_WAVES, 1 + 2 * trucks // int(slots.sum()))
        starts_ms = np.repeat(first_ms[:, None], count, axis=1)
        for p, node in enumerate(self.pickups.tolist() if count > 1 else ()):
            ends_ms = earliest_ends_ms(outlook, node, [first_ms[p]] * (count * slots[p]))
            starts_ms[p] = ends_ms[:: slots[p]] - outlook.service_ms[node]
        room = np.where(np.arange(count) < count - 1, slots[:, None], trucks)
        return starts_ms, self.program.rows(starts_ms.shape, most=room)

    def _add_team(self, team: Ints) -> None:
        outlook, program = self.outlook, self.program
        homes = np.unique(outlook.work.homes[team])
        ends = job_ends(outlook, homes)
        time = program.rows(1, most=0)
        program.add(time, self.makespan, -len(team))
        reached, left = program.rows(len(self.pickups), least=0, most=0), program.rows(len(ends), least=0)

        named = self.kinds[1] != NONE
        kinds = np.concatenate([np.flatnonzero(named), np.repeat(np.flatnonzero(~named), len(homes))])
        dropoffs = np.concatenate([self.kinds[1, named], np.tile(homes, (~named).sum())])
        carry_ms = outlook.carry_ms(self.pickups[self.kinds[0, kinds]], dropoffs)
        loaded = self._moves(time, carry_ms)
        program.add(self.done[kinds], loaded)
        program.add(reached[self.kinds[0, kinds]], loaded, -1)
        program.add(left[np.searchsorted(ends, dropoffs)], loaded)

        empty_ms = outlook.drive_ms(ends[:, None], self.pickups)
        empty = self._moves(time, empty_ms)
        program.add(left[:, None], empty, -1)
        program.add(reached, empty)

        self._add_starts(team, time, reached, _longest(carry_ms) + _longest(empty_ms))

    def _add_starts(self, team: Ints, time: Ints, reached: Ints, longest_job_ms: int) -> None:
        outlook, program = self.outlook, self.program
        alike: dict[tuple[int, int, tuple[tuple[int, int], ...]], list[int]] = defaultdict(list)
        for t in team.tolist():
            node, free_ms, outages = int(outlook.free_nodes[t]), int(outlook.free_ms[t]), outlook.out.get(t, [])
            # Trucks that come too late to meet any wave differ only by a constant, so they can share their variables.
            late_ms = NEVER if outages else max(0, (self.waves_ms[:, -1] - outlook.drive_ms(node, self.pickups)).max())
            alike[node, min(free_ms, late_ms), tuple(outages)].append(free_ms)
        for (node, from_ms, periods), frees_ms in alike.items():
            start_ms = np.maximum((from_ms + outlook.drive_ms(node, self.pickups))[:, None], self.waves_ms)
            # A truck that is out of service works only to finish the job that it has.
            lost_ms = sum(
                np.maximum(0, min(end_ms, self.known_ms) - np.maximum(begin_ms, start_ms) - longest_job_ms)
                for begin_ms, end_ms in periods
            )
            first = self._moves(time, (start_ms + lost_ms).astype(np.int64))
            program.add(reached[:, None], first)
            program.add(self.waves, first)
            used = self._moves(time, np.array(frees_ms) - from_ms)
            unused = self._moves(time, np.full(len(frees_ms), int(self.known_ms)))
            program.add(program.rows(len(frees_ms), least=1, most=1), [used, unused])
            setting_off = program.rows(1, least=0, most=0)
            program.add(setting_off, used)
            program.add(setting_off, first, -1)
            self.unused.append(unused)

    def _moves(self, time: Ints, taken_ms: Ints) -> Ints:
        possible = taken_ms < NEVER
        moves = self.program.variables(taken_ms.shape, most=np.where(possible, np.inf, 0))
        self.program.add(time, moves, possible * taken_ms / 1000)
        return moves


def _longest(times_ms: Ints) -> int:
    return int(times_ms[times_ms < NEVER].max(initial=0))
