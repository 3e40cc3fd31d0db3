"""What the feed does not say: lifts where cranes report none, and where a truck with no tracker is."""

from collections import defaultdict

from yardtwin.terminal import Job
from yardtwin.twin.observing.progress import Progress
from yardtwin.twin.state.facts import Facts
from yardtwin.twin.state.trucks import AnyTruck, ExternalTruck

_GONE_PROGRESS = 0.5
"""GPS error can put a standing truck at the start of the next arc, but not this far along it."""


class Inference:
    def __init__(self, facts: Facts, progress: Progress) -> None:
        self._state, self._layout, self._learned, self._progress = facts.state, facts.layout, facts.learned, progress

    def after_move(self, truck: AnyTruck, time_s: float) -> None:
        """For a truck that tells only where it is: it has been handled if it stayed at its stop and has now left."""
        stop = self._state.stop_of(truck)
        if isinstance(truck, ExternalTruck) and self._is_leaving(truck, stop):
            truck.unserved |= truck.stage != "gate_out" and truck.reached_s is None
            self._progress.visit_is_at(truck, "gate_out", truck.node, time_s)
            stop = truck.node
        if stop is None:
            return
        if truck.node == stop:
            # A truck that reports seldom may never be seen at the node itself.
            truck.reached_s = time_s if truck.reached_s is None else truck.reached_s
        elif truck.reached_s is not None and (truck.coming_from != stop or truck.progress > _GONE_PROGRESS):
            stayed = time_s - truck.reached_s >= self._learned.service_s(stop) / 2
            if stayed or truck.lift_s is not None or truck.stage == "gate_in":
                self._progress.finish_stage(truck, time_s)
            else:
                truck.reached_s = None

    def _is_leaving(self, truck: ExternalTruck, stop: str | None) -> bool:
        """Whether it is at a gate other than its own, or at one from which there is no way back to its crane."""
        if self._layout.nodes[truck.node].kind != "gate_out" or stop == truck.node:
            return False
        if truck.stage == "gate_out" or stop is None:
            return truck.stage == "gate_out"
        # GPS error can put a truck at the start of the arc to the gate.
        is_there = truck.coming_from is None or truck.progress > _GONE_PROGRESS
        return is_there and truck.stage != "gate_in" and not self._layout.reach.can_drive("external", truck.node, stop)

    def after_time(self) -> None:
        state = self._state
        for visit in state.visits.values():
            if visit.heard_s is None:
                self._reckon(visit)
        queues: dict[str, list[AnyTruck]] = defaultdict(list)
        for truck in state.trucks:
            if truck.activity is None and truck.coming_from is None and truck.node == state.stop_of(truck):
                truck.reached_s = state.now_s if truck.reached_s is None else truck.reached_s
                if truck.node not in self._learned.lessons.reporting_cranes and state.may_be_lifted(truck):
                    queues[truck.node].append(truck)
        for crane, queue in queues.items():
            self._work_through(crane, queue)

    def _work_through(self, crane: str, queue: list[AnyTruck]) -> None:
        """First come, first served, each for the usual time."""
        state, kind = self._state, self._layout.nodes[crane].kind
        queue.sort(key=lambda truck: (truck.lift_s is None, truck.reached_s))
        for truck in queue[: self._learned.slots(crane)]:
            work = state.work_of(truck)
            service_s = self._learned.service_s(crane) * (work.lifts_at(kind) if isinstance(work, Job) else 1)
            if truck.lift_s is None and not state.outage("crane_down", crane):
                truck.lift_s = state.now_s
            if truck.lift_s is not None and truck.lift_s + service_s <= state.now_s:
                self._progress.finish_stage(truck, truck.lift_s + service_s)

    def _reckon(self, truck: ExternalTruck) -> None:
        """Move a truck with no tracker along its route, at the layout's pace."""
        now_s, arcs = self._state.now_s, self._layout.arcs
        truck.since_s = max(truck.since_s, truck.stage_s)
        for node in truck.route_ahead[1:] if truck.stage != "gate_in" else ():
            travel_s = arcs[truck.node, node].travel_s
            if truck.since_s + travel_s > now_s:
                return
            truck.node, truck.since_s, truck.busy_s = node, truck.since_s + travel_s, truck.busy_s + travel_s
