"""The crane for an arriving truck, and what it can expect."""

from collections.abc import Mapping, Sequence

from yardtwin.allocation import Candidate, CraneWork
from yardtwin.allocation.forecast import WAIT_WEIGHT
from yardtwin.terminal import InputError
from yardtwin.twin.dispatch.crane_work import WorkAtCranes
from yardtwin.twin.dispatch.routes import RouteDispatch
from yardtwin.twin.errors import ServiceDownError
from yardtwin.twin.services import Services
from yardtwin.twin.state.changes import Changes
from yardtwin.twin.state.decisions import DecisionLog
from yardtwin.twin.state.facts import Facts
from yardtwin.twin.state.stocks import full_blocks
from yardtwin.twin.state.trucks import ExternalTruck
from yardtwin.twin.views import Advice


class BlockDispatch:
    def __init__(
        self,
        facts: Facts,
        services: Services,
        routes: RouteDispatch,
        tolls_s: Mapping[str, float],
        changes: Changes,
        decisions: DecisionLog,
    ) -> None:
        self._state, self._layout, self._learned = facts.state, facts.layout, facts.learned
        self._settings, self._tolls_s = facts.settings, tolls_s
        self._facts, self._work = facts, WorkAtCranes(facts)
        self._services, self._routes, self._changes, self._decisions = services, routes, changes, decisions

    def advise(self, truck: ExternalTruck) -> Advice | None:
        """Choose the block, unless that is settled. None once the truck has no crane ahead, or can reach none."""
        visit = truck.visit
        settled, truck.advised = truck.block or (truck.advised and not visit.delivers), True
        if truck.stage == "gate_out" or (truck.stage == "collect" and visit.delivers):
            return None
        candidates, degraded = self._candidates(truck)
        if not candidates:
            return None
        chosen, reason = self._choose(truck, candidates, degraded)
        if not settled:
            if visit.delivers and chosen.crane in full_blocks(self._facts):
                reason += ", though every block that it may go to is full"
            truck.block, truck.reason, truck.degraded = chosen.crane if visit.delivers else None, reason, degraded
            self._decisions.record("block", truck.id, f"to {chosen.crane}: {reason}", degraded)
            self._changes.touch(truck)
            if visit.delivers:
                self._decisions.block_chosen(chosen.crane, visit=truck.id, container=visit.container)
        self._routes.route([truck], review=False)
        return self._advice(truck, chosen)

    def _advice(self, truck: ExternalTruck, chosen: Candidate) -> Advice:
        gate_s = self._learned.service_s(truck.node) if truck.stage == "gate_in" else 0
        at_crane_s = max(self._state.now_s, truck.arrival_s) + gate_s + chosen.drive_s
        lift_s = at_crane_s + chosen.wait_s
        return Advice(
            visit=truck.id,
            crane=chosen.crane,
            block=truck.block,
            route=truck.route if truck.route[-1:] == (chosen.crane,) else (),
            at_crane_s=round(at_crane_s, 1),
            lift_s=round(lift_s, 1),
            gate_out_s=round(at_crane_s - chosen.drive_s + chosen.turn_s, 1),
            reason=truck.reason,
            time_s=self._state.now_s,
            degraded=truck.degraded or truck.route_degraded,
        )

    def _candidates(self, truck: ExternalTruck) -> tuple[Sequence[Candidate], bool]:
        visit, work = truck.visit, self._work.without(truck)
        if truck.block:
            visit = visit.replace(deliver=(truck.block,))
        elif full := full_blocks(self._facts):
            with_room = tuple(block for block in self._layout.reach.blocks(visit) if block not in full)
            visit = visit.replace(deliver=with_room or visit.deliver)
        rule = self._state.plan.allocation or self._settings.allocation_rule
        try:
            candidates = self._services.rank(visit, truck.node, work, rule)
        except InputError:
            return (), False
        except ServiceDownError as error:
            self._decisions.service_answered("allocation", str(error))
            cranes = self._layout.reach.blocks(visit) if visit.delivers else (str(visit.collect),)
            near = [crane for crane in cranes if self._layout.reach.can_drive("external", truck.node, crane)]
            guesses = (self._guess(truck, crane, work.get(crane, CraneWork())) for crane in near)
            return sorted(guesses, key=lambda guess: guess.turn_s), True
        self._decisions.service_answered("allocation")
        return candidates, False

    def _guess(self, truck: ExternalTruck, crane: str, work: CraneWork) -> Candidate:
        """The simple rule: every truck that is due at the crane before this one has a whole lift ahead of it."""
        layout, node = self._layout, self._layout.nodes[crane]
        drive_s = layout.drive_s("external", truck.node, crane)
        due_first = sum(due_s <= drive_s for due_s in (*work.external_due_s, *work.internal_due_s))
        ahead = len(work.lifts_end_s) + work.queued + due_first
        wait_s = max(0, work.down_for_s + (ahead // node.slots if node.slots else 0) * node.service_s - drive_s)
        onward_s = layout.drive_s("external", crane, layout.nearest_gate_out(crane))
        return Candidate(crane, drive_s, wait_s, 0, drive_s + wait_s + node.service_s + onward_s)

    def _choose(self, truck: ExternalTruck, candidates: Sequence[Candidate], degraded: bool) -> tuple[Candidate, str]:
        """The plan sees work that no truck has started, so its block stands unless it has since gone badly wrong."""
        best, plan = candidates[0], self._state.plan
        if not truck.visit.delivers:
            return best, "its container is there"
        planned = next((one for one in candidates if one.crane == plan.blocks.get(truck.id)), None)
        if planned and planned.turn_s <= best.turn_s + self._layout.nodes[planned.crane].service_s:
            return planned, f"as in plan {plan.number}, with an expected wait of {planned.wait_s:.0f} s"
        if self._tolls_s and (plan.allocation or self._settings.allocation_rule) == "least_delay":
            best = min(candidates, key=self._cost_s)
        rule = "the simple rule" if degraded else "the allocation rule"
        return best, f"the best of {len(candidates)} by {rule}, with an expected wait of {best.wait_s:.0f} s"

    def _cost_s(self, candidate: Candidate) -> float:
        """The `least_delay` rule's, with what the ships would lose."""
        own_s = candidate.turn_s + (WAIT_WEIGHT - 1) * candidate.wait_s
        return own_s + candidate.delay_s + self._tolls_s.get(candidate.crane, 0)
