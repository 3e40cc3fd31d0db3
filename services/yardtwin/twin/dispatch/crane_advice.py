"""Whom each yard crane should serve next."""

from collections import defaultdict

from yardtwin.feed.instructions import CraneAdvice
from yardtwin.native.units import NEVER, to_ms
from yardtwin.policies.crane_order import precedence_ms
from yardtwin.terminal import Node
from yardtwin.terminal.yard import machines
from yardtwin.twin.state.facts import Facts
from yardtwin.twin.state.trucks import AnyTruck, InternalTruck

_REPEAT_S = 30


class CraneAdviser:
    def __init__(self, facts: Facts) -> None:
        self._state, self._layout, self._learned = facts.state, facts.layout, facts.learned
        self._rules = facts.layout.scenario.rules.yard
        self._sent: dict[str, CraneAdvice] = {}

    def advice(self) -> list[CraneAdvice]:
        """For the cranes where the order has changed, or has not been sent for a while. An empty one is sent once."""
        state, queues = self._state, defaultdict[str, list[AnyTruck]](list)
        queues |= {crane: [] for crane, sent in self._sent.items() if sent.trucks}
        for truck in state.trucks:
            stop = state.stop_of(truck) if truck.reached_s is not None and truck.lift_s is None else None
            if stop and self._layout.nodes[stop].kind == "yard_crane" and state.may_be_lifted(truck):
                queues[stop].append(truck)
        fresh = []
        for crane, waiting in queues.items():
            block, sent = self._learned.block(self._layout.nodes[crane]), self._sent.get(crane)
            order = tuple(name for *_, name in sorted(self._rank(block, truck) for truck in waiting))
            if sent is None or sent.trucks != order or sent.time_s <= state.now_s - _REPEAT_S:
                self._sent[crane] = CraneAdvice.model_construct(crane=crane, time_s=state.now_s, trucks=order)
                fresh.append(self._sent[crane])
        return fresh

    def _rank(self, block: Node, truck: AnyTruck) -> tuple[bool, float, str]:
        waited_s = self._state.now_s - (truck.reached_s or 0)
        if waited_s >= self._rules.patience_s(truck.truck_class):
            return False, -waited_s, truck.id
        travel_ms, digging_ms = map(to_ms, self._travel_and_digging_s(block, truck))
        is_haulier, slack_ms = not isinstance(truck, InternalTruck), self._quay_slack_ms(truck)
        return True, precedence_ms(travel_ms, digging_ms, to_ms(waited_s), is_haulier, slack_ms), truck.id

    def _travel_and_digging_s(self, block: Node, truck: AnyTruck) -> tuple[float, float]:
        """What the work does not name is taken to be as usual."""
        work = self._state.work_of(truck)
        if not block.bays or work is None:
            return 0, 0
        cranes = self._state.machine_bays.get(block.id) or machines.first_bays(block)
        apart = min(abs(bay - machines.bay_in(block, work.bay)) for bay in cranes)
        rehandles = (block.mean_rehandles or 0) if work.rehandles is None else work.rehandles
        travel_s = machines.bay_s(block) * (apart if work.bay else block.bays / len(cranes) / 3)
        return travel_s, rehandles * machines.rehandle_s(block) * (truck.stage in ("pickup", "collect"))

    def _quay_slack_ms(self, truck: AnyTruck) -> int:
        """For a load: the lifts that its quay crane has before it, less the drive there."""
        state = self._state
        if not isinstance(truck, InternalTruck) or not truck.job or truck.stage != "pickup":
            return NEVER
        (pickup, crane), number = state.ends_of(truck, truck.job), state.jobs[truck.job].number
        if crane not in state.quay_cranes:
            return NEVER
        ahead = sum(
            crane in state.ends_of(other, other.job)[other.stage == "dropoff" :]
            for other in state.fleet.values()
            if other.job and state.jobs[other.job].number < number
        )
        cycle_s = self._learned.service_s(crane) / (self._layout.nodes[crane].slots or NEVER)
        return to_ms(ahead * cycle_s - self._layout.drive_s("internal", pickup, crane))
