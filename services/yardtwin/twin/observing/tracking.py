"""From the feed's events to the state."""

from collections.abc import Iterable

from yardtwin.feed import events as e
from yardtwin.terminal import Job, Visit
from yardtwin.terminal.snapshot import Stage
from yardtwin.twin.journal import Journal
from yardtwin.twin.observing.driving import DrivingTimes
from yardtwin.twin.observing.inference import Inference
from yardtwin.twin.observing.machines import MachineWatch
from yardtwin.twin.observing.progress import Progress
from yardtwin.twin.observing.yard_machines import MachineFollower
from yardtwin.twin.state.changes import Changes
from yardtwin.twin.state.facts import Facts
from yardtwin.twin.state.fleet import FleetRegister
from yardtwin.twin.state.registers import JobRegister, OutageRegister, VisitRegister
from yardtwin.twin.state.terminal import FEED
from yardtwin.twin.state.trucks import AnyTruck, ExternalTruck, InternalTruck


class Tracker:
    def __init__(
        self,
        facts: Facts,
        progress: Progress,
        jobs: JobRegister,
        visits: VisitRegister,
        outages: OutageRegister,
        fleet: FleetRegister,
        changes: Changes,
        journal: Journal,
    ) -> None:
        self.acknowledged: dict[str, int] = {}
        """The last instruction that each truck says it has."""
        self._state, self._layout, self._learned = facts.state, facts.layout, facts.learned
        self._jobs, self._visits, self._outages, self._changes = jobs, visits, outages, changes
        self._fleet, self._index = fleet, facts.index
        self._progress, self._inference, self._journal = progress, Inference(facts, progress), journal
        self._driving = DrivingTimes(facts.layout, facts.learned)
        self._machines = MachineWatch(facts)
        self._yard_machines = MachineFollower(facts, changes, journal)
        self._lifts: dict[str, tuple[str, float]] = {}
        self._moves: list[tuple[float, str, str | None, str]] = []

    def take(self, events: Iterable[e.Event]) -> None:
        state, journal = self._state, self._journal
        for event in events:
            if event.time_s > state.now_s:
                state.now_s = event.time_s
            if type(event) is e.Position:
                self._position(event)
            elif type(event) is e.Battery:
                if truck := state.fleet.get(event.truck):
                    truck.battery_percent, truck.charging = event.percent, event.charging
            elif type(event) is not e.Tick:
                journal.note(event.time_s, "event", type(event).__name__, event)
                self._happening(event)
        if self._moves:
            journal.note(state.now_s, "moves", "", self._moves)
            self._moves.clear()

    def infer(self) -> None:
        """What the passing of time says, where the feed is silent."""
        self._inference.after_time()

    def forget(self, truck: str) -> None:
        self._driving.forget(truck)
        self._machines.forget(truck)
        for table in (self.acknowledged, self._lifts):
            table.pop(truck, None)

    def _happening(self, event: e.Event) -> None:
        state = self._state
        match event:
            case e.Lift():
                self._yard_machines.lifted(event)
                self._lift(event)
            case e.MachineStatus():
                self._yard_machines.reported(event)
            case e.GateIn():
                self._gate_in(event)
            case e.GateOut():
                if truck := state.visits.get(event.visit) or state.expected.get(event.visit):
                    truck.busy_s += self._learned.service_s(event.gate)
                    self._visits.end(truck, event.time_s, "done")
            case e.CraneStatus():
                self._outages.set("crane_down", (event.crane,), FEED, event.down, event.until_s)
            case e.LaneStatus():
                self._outages.set("lane_closed", (event.source, event.target), FEED, event.closed, event.until_s)
            case e.TruckStatus() if event.truck in state.fleet:
                self._outages.set("truck_out", (event.truck,), FEED, event.out, event.until_s)
            case e.Fitness() if event.truck in state.fleet:
                self._fleet.set_fitness(state.fleet[event.truck], event.reason)
            case e.Presence():
                self._presence(event)

    def _find(self, name: str, time_s: float) -> AnyTruck | None:
        """A truck that was only announced has come in unnoticed."""
        if expected := self._state.expected.get(name):
            self._visits.admit(expected, expected.node, time_s)
        return self._state.fleet.get(name) or self._state.visits.get(name)

    def _position(self, event: e.Position) -> None:
        truck = self._state.fleet.get(event.truck) or self._find(event.truck, event.time_s)
        if truck is None:
            return
        if event.estimated:
            self._driving.forget(truck.id)
        else:
            self._driving.take(truck, event)
        moved = event.node != truck.node or event.coming_from != truck.coming_from
        if moved:
            self._move(truck, event)
        truck.progress, truck.x, truck.y = event.progress, event.x, event.y
        if event.sequence is not None:
            self.acknowledged[truck.id] = event.sequence
        if event.done or event.activity is not None or event.job is not None:
            self._own_word(truck, event)
        elif isinstance(truck, InternalTruck) and truck.activity is None:
            truck.other_job = None
        if moved and truck.activity is None:
            self._inference.after_move(truck, event.time_s)
        if isinstance(truck, InternalTruck) and truck.stage == "dropoff" and not truck.was_at_dropoff:
            truck.was_at_dropoff = truck.node == self._state.stop_of(truck)
        if truck.heard_s is None and isinstance(truck, InternalTruck):
            self._changes.touch(truck)
        truck.heard_s, truck.heard_at = event.time_s, event.node

    def _move(self, truck: AnyTruck, event: e.Position) -> None:
        arcs = self._layout.arcs
        truck.since_s = event.time_s
        if event.coming_from is not None:
            truck.since_s -= event.progress * arcs[event.coming_from, event.node].travel_s
        if isinstance(truck, ExternalTruck) and event.node != truck.node:
            truck.busy_s += min(self._layout.drive_s("external", truck.node, event.node), _gap_s(truck, event))
        truck.node, truck.coming_from = event.node, event.coming_from
        self._moves.append((event.time_s, truck.id, event.coming_from, event.node))

    def _own_word(self, truck: AnyTruck, event: e.Position) -> None:
        time_s = event.time_s
        for job, ended_s in event.done:
            if job in self._state.jobs and self._state.jobs[job].is_news(ended_s):
                self._jobs.end(job, min(ended_s, time_s), "done", by=truck.id)
        if time_s < truck.stage_s:
            return
        if isinstance(truck, ExternalTruck):
            if event.stage is not None and not self._progress.visit_is_at(truck, event.stage, event.stop, time_s):
                return
        elif event.job is not None:
            if not self._reports_job(truck, event.job, event):
                truck.activity = event.activity or truck.activity
                return
        elif event.activity is not None:
            truck.other_job = truck.last_done = None
            if truck.job and time_s > truck.stage_s:
                self._progress.lost_from_sight(truck, time_s)
        if event.activity is not None:
            self._activity(truck, event)

    def _reports_job(self, truck: InternalTruck, job: str, event: e.Position) -> bool:
        """Whether the job is now taken to be in its hands. A truck takes a moment to hear that it has lost one."""
        time_s, loaded, fleet = event.time_s, event.stage == "dropoff", self._state.fleet
        withdrawn = job in truck.withdrawn and job not in (truck.job, truck.next_job)
        finished = job == truck.last_done and event.stage != "pickup" and (loaded or job != truck.next_job)
        if withdrawn and loaded and not finished and not any(t.job == job and t.is_loaded for t in fleet.values()):
            has_it = self._progress.has_container_of(truck, job, time_s)
        elif withdrawn or finished:
            has_it = False
        else:
            truck.last_done = None
            has_it = self._progress.job_is_in_hand(truck, job, time_s)
        if has_it:
            truck.other_job = None
            if loaded and truck.stage == "pickup":
                self._progress.finish_stage(truck, time_s)
        elif (withdrawn or finished) and event.activity is not None and not truck.job:
            truck.other_job = job
        if withdrawn and not has_it:
            truck.withdrawn[job] = time_s
        return has_it

    def _activity(self, truck: AnyTruck, event: e.Position) -> None:
        truck.activity = event.activity
        redirected = isinstance(truck, InternalTruck) and event.stop not in (None, self._state.stop_of(truck))
        if event.activity not in ("queued", "handling") or event.stage not in (None, truck.stage) or redirected:
            if truck.lift_s is None or event.time_s > truck.lift_s:
                truck.reached_s = truck.lift_s = None
        elif event.time_s > truck.stage_s:
            truck.reached_s = event.time_s if truck.reached_s is None else truck.reached_s
            if event.activity == "handling" and truck.lift_s is None:
                truck.lift_s = event.time_s
                self._changes.touch(truck)

    def _gate_in(self, event: e.GateIn) -> None:
        state = self._state
        if event.visit in state.visits or event.visit in state.fleet:
            return
        truck = state.expected.get(event.visit)
        if truck is None:
            if self._journal.ended_s("visit", event.visit) >= event.time_s:
                return
            truck = ExternalTruck(
                id=event.visit, node=event.gate, visit=Visit(id=event.visit, arrival_s=0), arrival_s=0
            )
        self._visits.admit(truck, event.gate, event.time_s)

    def _lift(self, event: e.Lift) -> None:
        if not event.by_driver:
            self._learned.lessons.reporting_cranes.add(event.crane)
        truck = self._find(event.truck, event.time_s)
        if truck is None:
            return
        has_bays = self._layout.nodes[event.crane].bays
        if has_bays and event.ended:
            self._machines.ended(event)
        elif not event.ended:
            self._lifts[truck.id] = event.crane, event.time_s
        elif (start := self._lifts.pop(truck.id, None)) and start[0] == event.crane:
            work = self._state.work_of(truck)
            lifts = work.lifts_at(self._layout.nodes[event.crane].kind) if isinstance(work, Job) else 1
            self._learned.handled(event.crane, (event.time_s - start[1]) / lifts)
        known = self._job_lift(truck, event) if isinstance(truck, InternalTruck) else self._visit_lift(truck, event)
        if not known:
            return
        if has_bays and not event.ended:
            self._machines.began(truck, event)
        if truck.heard_s is None or truck.heard_s <= event.time_s:
            truck.node, truck.coming_from, truck.progress = event.crane, None, 1
        if event.ended:
            truck.since_s = max(truck.since_s, event.time_s)
            self._progress.finish_stage(truck, event.time_s)
        else:
            truck.lift_s = event.time_s
            truck.reached_s = event.time_s if truck.reached_s is None else truck.reached_s
            self._changes.touch(truck)

    def _job_lift(self, truck: InternalTruck, event: e.Lift) -> bool:
        """Whether the lift is the one that the truck is now taken to be at."""
        state = self._state
        if event.job in state.jobs and not state.jobs[event.job].is_news(event.time_s):
            return False
        if event.time_s < truck.stage_s and event.job != truck.job and event.job not in truck.withdrawn:
            if event.ended and event.job in state.jobs and event.stage == "dropoff":
                self._jobs.end(str(event.job), event.time_s, "done", by=truck.id, at=event.crane)
            return False
        job = event.job or self._likely_job(truck, event.crane)
        if job is None or not self._progress.has_container_of(truck, job, event.time_s):
            return False
        live = state.jobs[job]
        pickup, dropoff = state.ends_of(truck, job)
        if truck.stage == "dropoff":
            at_dropoff = event.crane != pickup or (pickup == dropoff and event.time_s > truck.stage_s)
        else:
            at_dropoff = event.crane == dropoff != pickup
        stage = event.stage or ("dropoff" if at_dropoff else "pickup")
        if stage == "dropoff" and truck.stage == "pickup":
            self._progress.finish_stage(truck, event.time_s)
        if stage == "dropoff" and event.crane != dropoff:
            self._progress.set_down_elsewhere(live, event.crane)
        return stage == truck.stage

    def _likely_job(self, truck: InternalTruck, crane: str) -> str | None:
        """For a lift that names no job: the truck's own, or else the first that waits at the crane."""
        state = self._state
        if truck.job and crane in state.ends_of(truck, truck.job)[truck.stage == "dropoff" :]:
            return truck.job
        if truck.next_job and state.jobs[truck.next_job].job.pickup == crane:
            return truck.next_job
        aboard = {other.job for other in state.fleet.values() if other.is_loaded} if truck.withdrawn else set()
        lost = [*truck.cancelled, *(state.jobs[j].job for j in truck.withdrawn if j in state.jobs and j not in aboard)]
        if not truck.is_loaded and (job := next((job for job in lost if job.pickup == crane), None)):
            return job.id
        if truck.job and truck.stage == "dropoff" and any(end == crane for _, end in state.jobs[truck.job].former_ends):
            return truck.job
        waiting = (live for live in self._index.in_order() if live.truck is None and live.job.pickup == crane)
        has_any = not truck.job and any(needs.pickup == crane for needs in self._index.alike)
        return next((live.job.id for live in waiting), None) if has_any else None

    def _visit_lift(self, truck: ExternalTruck, event: e.Lift) -> bool:
        kind, visit = self._layout.nodes[event.crane].kind, truck.visit
        if event.time_s < truck.stage_s and event.crane != self._state.stop_of(truck):
            return False
        delivering = truck.stage == "deliver" or (truck.stage == "gate_in" and visit.delivers)
        stage: Stage = "collect"
        if kind == "gate_in" or kind == "gate_out":
            stage = kind
        elif delivering and (event.crane != visit.collect or event.crane == truck.block):
            stage = "deliver"
        return self._progress.visit_is_at(truck, event.stage or stage, event.crane, event.time_s)

    def _presence(self, event: e.Presence) -> None:
        truck = self._state.fleet.get(event.truck) or self._state.visits.get(event.truck)
        stale = event.state != "online"
        if truck is None or truck.stale == stale:
            return
        truck.stale = stale
        self._changes.touch(truck)
        if isinstance(truck, InternalTruck):
            self._changes.upset("trucks fell silent" if stale else "trucks were heard again", urgent=True)


def _gap_s(truck: ExternalTruck, event: e.Position) -> float:
    """The most driving that one move is taken for, so that a jump across the map is not."""
    return max(0, event.time_s - (truck.heard_s or truck.arrival_s)) + 60
