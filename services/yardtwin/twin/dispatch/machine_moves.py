"""Which yard machines should change blocks, and why."""

import math
from collections import Counter
from collections.abc import Iterator
from itertools import takewhile

from yardtwin.allocation.machine_mover import HORIZON_S, REVIEW_S, BlockLoad, MachineMover, Move
from yardtwin.feed.instructions import MachineAdvice
from yardtwin.terminal import Job, YardMachine, YardMachineState
from yardtwin.terminal.draws import collectable_cranes
from yardtwin.twin.state.decisions import DecisionLog
from yardtwin.twin.state.facts import Facts
from yardtwin.twin.state.trucks import InternalTruck
from yardtwin.twin.state.yard_machines import LiveMachine

_LOOK_AHEAD_EVERY_S = 300
_HEEDED_WITHIN_S = 420
"""Time enough to end a long lift. This and the rest are assumptions."""
_REST_S = 600
_MOST_JOBS_AN_HOUR = 200
"""No crane gets further, so the rest of its backlog need not be read."""


class MachineAdviser:
    def __init__(self, facts: Facts, decisions: DecisionLog) -> None:
        self._facts, self._state, self._decisions = facts, facts.state, decisions
        self._scenario = facts.layout.scenario
        self._review_s = self._look_ahead_s = -math.inf

    def advice(self) -> list[MachineAdvice]:
        """At each review: what is withdrawn, and all that stands. In shadow mode it is only logged."""
        now_s, machines = self._state.now_s, self._state.yard_machines.values()
        if not machines or now_s < self._review_s:
            return []
        looks_ahead, self._review_s = now_s >= self._look_ahead_s, now_s + REVIEW_S
        if looks_ahead:
            self._look_ahead_s = now_s + _LOOK_AHEAD_EVERY_S
        withdrawn = {machine.id: advice for machine in machines if (advice := self._settle(machine))}
        for move in self._mover().moves(looks_ahead):
            machine = self._state.yard_machines[move.machine]
            machine.advised, machine.advised_s, machine.reason = move.target.block, now_s, _reason(move)
            self._decisions.record("machine", machine.id, f"to {machine.advised}: {machine.reason}")
        standing = {m.id: self._message(m, m.advised, m.reason) for m in machines if m.advised}
        return [] if self._facts.settings.shadow else list((withdrawn | standing).values())

    def _settle(self, machine: LiveMachine) -> MachineAdvice | None:
        """Advice ends when the machine moves, wherever to. If it does not, the advice is withdrawn."""
        now_s, advised = self._state.now_s, machine.advised
        if machine.asked_for == (machine.to or machine.block):
            machine.asked_for = None
        has_moved = machine.to is not None or (machine.since_s or 0) > machine.advised_s
        if advised is None or not (has_moved or now_s - machine.advised_s >= _HEEDED_WITHIN_S):
            return None
        machine.advised, machine.reason = None, ""
        block = machine.to or machine.block
        if block == advised:
            return None
        cause = f"it has gone to {block}" if has_moved else f"it has not left in {_HEEDED_WITHIN_S / 60:g} minutes"
        machine.rests_until_s = machine.rests_until_s if has_moved else now_s + _REST_S
        reason = f"the advice to go to {advised} is withdrawn, as {cause}"
        self._decisions.record("machine", machine.id, reason)
        return self._message(machine, block, reason)

    def _message(self, machine: LiveMachine, block: str, reason: str) -> MachineAdvice:
        return MachineAdvice(machine=machine.id, time_s=self._state.now_s, block=block, reason=reason)

    def _mover(self) -> MachineMover:
        machines = list(self._usable_machines())
        terminal, rule = self._facts.learned.terminal(), self._scenario.rules.yard.machine_rule
        listed, states = [machine for machine, _ in machines], [state for _, state in machines]
        mover = MachineMover(terminal, listed, rule, states, self._state.now_s)
        if machines:
            self._show_trucks(mover)
            self._show_jobs(mover)
            self._show_hauliers(mover)
        return mover

    def _usable_machines(self) -> Iterator[tuple[YardMachine, YardMachineState]]:
        """One with standing advice counts as sent, so that no second goes too. One that ignored it stays put."""
        now_s = self._state.now_s
        for listed in self._scenario.yard_machines:
            machine = self._state.yard_machines[listed.id]
            if machine.is_missing(listed, now_s):
                continue
            rests = machine.rests_until_s > now_s
            state = YardMachineState.model_construct(
                id=machine.id,
                block=machine.block,
                since_s=machine.since_s,
                to=machine.to or machine.advised,
                leave_s=machine.left_s if machine.to else now_s + REVIEW_S,
                asked_for=machine.asked_for if machine.asked_for in listed.all_blocks and not rests else None,
            )
            yield listed.replace(block=machine.block, blocks=None if rests else listed.all_blocks), state

    def _show_trucks(self, mover: MachineMover) -> None:
        state = self._state
        for truck in state.trucks:
            work, stop = state.work_of(truck), state.stop_of(truck)
            boxes = work.boxes if isinstance(work, Job) else 1
            if stop is not None:
                is_queued = truck.reached_s is not None and truck.lift_s is None and state.may_be_lifted(truck)
                mover.add_truck(stop, boxes, truck.reached_s if is_queued else None)
            if isinstance(truck, InternalTruck):
                later = [state.ends_of(truck, truck.job)[1]] if truck.job and truck.stage == "pickup" else []
            else:
                stops = {"gate_in": (truck.block, truck.visit.collect), "deliver": (truck.visit.collect,)}
                later = [block for block in stops.get(truck.stage or "", ()) if block]
            for block in later:
                mover.add_lifts(block, boxes)

    def _show_jobs(self, mover: MachineMover) -> None:
        state = self._state
        queues = sorted(self._facts.index.queues.values(), key=lambda ranks: ranks[0])
        for ranks in queues:
            for opens_s, *_, name in takewhile(lambda r: r[0] < state.now_s + HORIZON_S, ranks[:_MOST_JOBS_AN_HOUR]):
                live = state.jobs[name]
                truck = state.fleet.get(live.truck or "")
                if truck is None or truck.job != name:
                    mover.add_job(live.job, opens_s)

    def _show_hauliers(self, mover: MachineMover) -> None:
        """Those that will collect. A delivery can go wherever there is a machine."""
        now_s, expected = self._state.now_s, Counter[str]()
        for truck in self._state.expected.values():
            if truck.visit.collect and truck.arrival_s < now_s + HORIZON_S:
                expected[truck.visit.collect] += 1
        drawn = dict.fromkeys(self._facts.layout.reach.yard_cranes, 0.0)
        for row in self._scenario.arrivals:
            hours = (min(row.end_s, now_s + HORIZON_S) - max(row.start_s, now_s)) / 3600
            blocks = collectable_cranes(row, self._facts.layout.reach) if hours > 0 else ()
            for block in blocks:
                drawn[block] += hours * row.per_hour * (row.collect_share + row.both_share) / len(blocks)
        for block, count in drawn.items():
            mover.add_lifts(block, expected[block] + round(count))


def _reason(move: Move) -> str:
    block = move.target.block
    if move.cause == "busier":
        return f"in the next hour {_load(move.target)}, and {_load(move.source)}"
    return {
        "asked": f"the plan needs it in {block}",
        "unserved": f"{block} has no machine, and trucks are waiting or on their way",
        "overdue": f"{block} has no machine, and a truck has waited there too long",
    }[move.cause]


def _load(load: BlockLoad) -> str:
    machines = {0: "no machine", 1: "1 machine"}.get(load.machines, f"{load.machines} machines")
    return f"{load.block} has {round(load.work_s / 60)} min of lifting for {machines}"
