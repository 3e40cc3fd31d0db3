"""What each of a window's jobs is worth: the truck time that it usually takes, and a prize from its ship."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from yardtwin.dispatching.board import WEIGHT_SCALE
from yardtwin.native import Ints
from yardtwin.native.lists import NONE
from yardtwin.optimization.window import shares
from yardtwin.optimization.window.tables import Window
from yardtwin.simulation.shared.world import EXPECTED, World

Floats = NDArray[np.float64]
# Fitted on generated terminals other than those that benchmarks/terminals.py proves on.
_USUAL_EMPTY_MS = 170_000
_BUFFER = 0.12
"""Trucks that wait at a crane to keep it going, on the scale of a queue's length."""
_LEAST_RATIO, _MOST_RATIO = 0.5, 2.3
"""Bounds on a ship's worth, over the price of a truck."""
_URGENT_MOVES = 12
_BALANCE, _MOST_MOVES_BEHIND = 0.2, 30
_USABLE_YARD = 0.5
_MOST_SHARPNESS = 10
_SOON_S = 600.0
_TURN_MS = 600_000
AGEING_S = 86_400
"""A ship's weight doubles in this time at the berth, so that no stream of smaller ships keeps it there for ever."""
MOST_IDLE_MS = 1_800_000
"""A ship that has had no lift for so long gets trucks before any other."""


class Worths:
    """For one run's backlog. `finish_s` is each ship's finish in the flow model, from the time of the last `assess`."""

    def __init__(self, world: World, for_ships: bool, lifted_ms: Ints) -> None:
        backlog, self._world, self._for_ships, self._lifted_ms = world.board.backlog, world, for_ships, lifted_ms
        jobs, service_ms = backlog.jobs, backlog.nodes["service_ms"]
        dropoffs = np.where(jobs["dropoff"] == NONE, world.work.homes[0], jobs["dropoff"])
        loaded_ms = np.minimum(backlog.to_go_ms[backlog.site[dropoffs], jobs["pickup"]], 3_600_000)
        for j in np.flatnonzero(world.work.jobs["end_choice"] * world.work.chooses_dropoffs).tolist():
            choices = world.work.choices[world.work.jobs["first_choice"][j] : world.work.jobs["end_choice"][j]]
            loaded_ms[j] = min(backlog.to_go_ms[backlog.site[choices], jobs["pickup"][j]].min(), loaded_ms[j])
        self._work_ms = service_ms[jobs["pickup"]] + loaded_ms + service_ms[dropoffs] + _USUAL_EMPTY_MS
        self._stint_work_ms = np.bincount(jobs["stint"], self._work_ms) / backlog.stints["moves"]
        self._cycle_ms = np.maximum(backlog.nodes["cycle_ms"][backlog.queues["crane"][backlog.stints["queue"]]], 1000)
        ends = np.unique([jobs["pickup"], dropoffs])
        self._blocks = ends[backlog.nodes["is_quay"][ends] == 0]
        self._ships = np.zeros((len(backlog.ships), shares.COLUMNS))
        self._ships[:, shares.AHEAD] = self._ships_ahead()
        self._worths = np.ones(len(backlog.ships))
        self._ratios = np.ones(len(backlog.ships))
        self.finish_s = np.zeros(len(backlog.ships))

    def assess(self) -> None:
        """Share the fleet among the ships afresh. The board must be up to date."""
        ships, trucks = self._ships, self._world.board.trucks
        at_work = float(max(1, (trucks["out_ms"] <= self._world.now_ms + 1000 * _SOON_S).sum()))
        fleet = min(at_work, self._trucks_the_yard_can_serve())
        self._describe_ships()
        least_work_first = np.sqrt(
            np.clip(
                3e4 * ships[:, shares.WEIGHT] / np.maximum(ships[:, shares.LONGEST_S] * ships[:, shares.TRUCKS], 1),
                0.02,
                50,
            )
        )
        last_counts, best = 0.0 if self._for_ships else 50.0, np.inf
        for worths in (least_work_first, self._worths.copy()):
            if (cost := shares.search_worths(ships, worths, fleet, _BUFFER, last_counts)) < best - 1:
                best, self._worths, self.finish_s = cost, worths, ships[:, shares.FINISH_S].copy()
        ships[:, shares.LEFT_S] = ships[:, shares.LONGEST_S]
        price = shares.share_out(ships, self._worths, fleet, _BUFFER, _SOON_S)
        working = (ships[:, shares.LONGEST_S] > 0) & (ships[:, shares.BERTH_S] <= _SOON_S)
        price = max(price, self._worths[working].max(initial=0) / _MOST_RATIO)
        # Trucks that the yard cannot serve would queue before the pressing ship's, so worths are set further apart.
        sharpness = min((at_work / fleet) ** 2, _MOST_SHARPNESS)
        self._ratios = np.clip((self._worths / price) ** sharpness, _LEAST_RATIO, _MOST_RATIO)

    def price(self, window: Window) -> None:
        """Within a ship the prize goes to the cranes with most left to do, as the ship leaves when the last is done."""
        backlog, jobs, left = self._world.board.backlog, window.jobs[: window.job_count], self._moves_left()
        ship, count, crane_ms = backlog.stints["ship"], len(backlog.ships), left * self._cycle_ms
        longest_ms = np.zeros(count)
        np.maximum.at(longest_ms, ship, crane_ms)
        urgency = np.exp((crane_ms - longest_ms[ship]) / self._cycle_ms / _URGENT_MOVES) * (left > 0)
        share = urgency * _per(np.bincount(ship, crane_ms, count), longest_ms * np.bincount(ship, urgency, count))[ship]
        usual_ms = _per(np.bincount(ship, crane_ms**2, count), np.bincount(ship, crane_ms, count))[ship]
        behind_ms = np.clip(
            crane_ms - usual_ms, -_MOST_MOVES_BEHIND * self._cycle_ms, _MOST_MOVES_BEHIND * self._cycle_ms
        )
        ratio = np.where(self._is_starving()[ship], _MOST_RATIO + 1, self._ratios[ship])
        prize_ms = np.where(ratio > 1, share, 1) * (ratio - 1) * self._stint_work_ms + _BALANCE * behind_ms
        jobs["work_ms"] = work_ms = self._work_ms[jobs["job"]]
        jobs["prize_ms"] = np.maximum(prize_ms[backlog.jobs["stint"][jobs["job"]]], -0.7 * work_ms)

    def _trucks_the_yard_can_serve(self) -> float:
        """Where yard cranes are short, ships compete for those, and so the flow model is given fewer trucks."""
        world, nodes = self._world, self._world.board.backlog.nodes
        cycles_ms = nodes["cycle_ms"][self._blocks]
        if not len(cycles_ms) or not cycles_ms.all():
            return np.inf
        inside = (world.trucks["activity"][len(world.work.homes) :] < EXPECTED).sum()
        capacity = (1 / cycles_ms).sum()
        return max(1, _USABLE_YARD * max(capacity - inside / _TURN_MS, 0.3 * capacity) * self._work_ms.mean())

    def _ships_ahead(self) -> Ints:
        """For each ship, one that has a crane before it. The earlier must berth first, so that there is no circle."""
        backlog = self._world.board.backlog
        jobs = backlog.jobs[backlog.order]
        ship, ahead = jobs["ship"], np.full(len(backlog.ships), NONE)
        berth_ms = backlog.ships["berth_ms"][ship]
        handed_on = (
            (jobs["queue"][1:] == jobs["queue"][:-1]) & (berth_ms[1:] > berth_ms[:-1]) & (ship[:-1] < len(ahead) - 1)
        )
        ahead[ship[1:][handed_on]] = ship[:-1][handed_on]
        return ahead

    def _moves_left(self) -> Floats:
        """Each stint's lifts at its crane that are still to come."""
        board, jobs = self._world.board, self._world.board.backlog.jobs
        busy = board.trucks[board.trucks["job"] != NONE]
        held = jobs[busy["job"]]
        lifted = (busy["loaded"] == 1) & (board.backlog.queues["crane"][held["queue"]] == held["pickup"])
        return board.stints["left"] + np.bincount(held["stint"], ~lifted, len(board.stints))

    def _describe_ships(self) -> None:
        backlog, ships, left = self._world.board.backlog, self._ships, self._moves_left()
        ship, count, now_ms = backlog.stints["ship"], len(ships), self._world.now_ms
        longest_s = np.zeros(count)
        np.maximum.at(longest_s, ship, left * self._cycle_ms / 1000)
        ships[:, shares.LONGEST_S] = longest_s
        ships[:, shares.TRUCKS] = _per(np.bincount(ship, left * self._stint_work_ms / 1000, count), longest_s)
        ships[:, shares.CRANES] = _per(np.bincount(ship, left * self._cycle_ms / 1000, count), longest_s)
        ships[:, shares.BERTH_S] = berth_s = (backlog.ships["berth_ms"] - now_ms) / 1000
        is_due = (backlog.ships["due_ms"] != NONE) & self._for_ships
        ships[:, shares.DUE_S] = np.where(is_due, (backlog.ships["due_ms"] - now_ms) / 1000, np.inf)
        weights = backlog.ships["weight"] / WEIGHT_SCALE * (1 + np.maximum(0, -berth_s) / AGEING_S)
        weights[-1] = weights[:-1].min(initial=20) / 20
        ships[:, shares.WEIGHT] = weights / weights.max() if self._for_ships else 1

    def _is_starving(self) -> NDArray[np.bool_]:
        board = self._world.board
        served = board.backlog.jobs["ship"][board.trucks["job"][board.trucks["job"] != NONE]]
        self._lifted_ms[served] = self._world.now_ms
        return self._world.now_ms - np.maximum(self._lifted_ms, board.backlog.ships["berth_ms"]) > MOST_IDLE_MS


def _per(amount: NDArray[Any], unit: NDArray[Any]) -> Floats:
    return amount / np.maximum(unit, 1e-9)
