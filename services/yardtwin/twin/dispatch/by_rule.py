"""What a dispatch rule would do with the terminal as the twin sees it."""

from collections.abc import Sequence

from yardtwin.dispatching import Dispatcher, Sighting
from yardtwin.terminal import Job, Ship
from yardtwin.terminal.fields import MAX_DURATION_S
from yardtwin.terminal.rules import Dispatch
from yardtwin.twin.planning.holding import OpenRoads
from yardtwin.twin.planning.queues import WorkQueues
from yardtwin.twin.planning.repair import must_follow
from yardtwin.twin.state.facts import Facts
from yardtwin.twin.state.terminal import LiveJob
from yardtwin.twin.state.trucks import InternalTruck

_JOBS_A_CRANE = 6


class RuleDispatch:
    """Times count from now. `gangs` has the crane of each truck's latest job."""

    def __init__(self, facts: Facts, queues: WorkQueues, roads: OpenRoads) -> None:
        self.gangs: dict[str, str] = {}
        self._state, self._layout, self._learned = facts.state, facts.layout, facts.learned
        self._settings, self._queues, self._roads = facts.settings, queues, roads

    def choices(self, rules: Sequence[Dispatch], asking: Sequence[InternalTruck]) -> list[dict[str, str]]:
        """For each rule, the jobs that it gives these trucks now. A job that is pinned is no rule's to give."""
        state = self._state
        chosen = self._queues.select(0, state.held, least=_JOBS_A_CRANE + len(asking))
        names = self._in_turn(chosen.jobs)
        if not names:
            return [{} for _ in rules]
        trucks = [truck for truck in state.fleet.values() if truck.job or not state.is_away(truck)]
        names |= {job for truck in trucks for job in (truck.job, truck.next_job) if job}
        lives = sorted((state.jobs[name] for name in names), key=lambda live: live.number)
        ships = [state.ships[name] for name in dict.fromkeys(live.job.ship for live in lives) if name]
        dispatcher = Dispatcher(
            self._roads.terminal(),
            [self._job(live) for live in lives],
            [Ship.model_construct(id=s.id, berth_s=self._ahead_s(s.berth_s), weight=s.weight) for s in ships],
            {truck.home for truck in trucks},
            {(row.ship, row.crane): row.moves for row in chosen.more_moves},
        )
        down = {
            outage.subject[0]: self._ahead_s(outage.assumed_end_s(state.now_s, self._settings.assumed_outage_s))
            for outage in state.outages.values()
            if outage.kind == "crane_down"
        }
        seen, taken = [self._sighting(truck) for truck in trucks], [live.job.id for live in lives if live.truck]
        stops = [stop for visit in state.visits.values() if (stop := state.stop_of(visit))]
        return [dispatcher.dispatch(rule, 0, seen, [t.id for t in asking], taken, stops, down) for rule in rules]

    def _in_turn(self, jobs: list[str]) -> set[str]:
        """Those that follow no open job but one of themselves."""
        state, kept = self._state, set[str]()
        lives = [state.jobs[job] for job in jobs if not state.jobs[job].pin]
        while True:
            count = len(kept)
            for live in lives:
                ahead = state.jobs.get(live.job.after or "")
                if ahead is None or ahead.truck or ahead.job.id in kept:
                    kept.add(live.job.id)
            if len(kept) == count:
                return kept

    def _job(self, live: LiveJob) -> Job:
        return live.job.replace(release_s=self._ahead_s(live.release_s), after=must_follow(self._state, live))

    def _ahead_s(self, time_s: float) -> float:
        return min(max(0, time_s - self._state.now_s), 30 * MAX_DURATION_S)

    def _sighting(self, truck: InternalTruck) -> Sighting:
        state, out = self._state, self._state.outage("truck_out", truck.id)
        node, due_s = state.stop_of(truck) or truck.node, self.due_s(truck)
        job, loaded, lifting = truck.job, truck.stage == "dropoff", truck.lift_s is not None
        if truck.next_job:
            job, loaded, lifting, pickup = truck.next_job, False, False, state.jobs[truck.next_job].job.pickup
            node, due_s = pickup, due_s + self._layout.drive_s("internal", node, pickup)
        out_s = MAX_DURATION_S if state.is_away(truck) else self._ahead_s(out.until_s or 0) if out else 0
        out_s = max(out_s, self._ahead_s(truck.charged_s) if truck.charge_order else 0)
        due_s, gang = min(due_s, MAX_DURATION_S), self.gangs.get(truck.id)
        return Sighting(truck.id, truck.home, node, job, loaded, lifting, due_s, out_s, gang, truck.kind)

    def due_s(self, truck: InternalTruck) -> float:
        """In how long the truck reaches its stop, or its lift there ends."""
        layout, stop = self._layout, self._state.stop_of(truck)
        if stop is None:
            return 0
        if truck.lift_s is not None:
            return self._ahead_s(truck.lift_s + self._learned.service_s(stop))
        arc_s = layout.arcs[truck.coming_from, truck.node].travel_s if truck.coming_from else 0
        return (1 - truck.progress) * arc_s + layout.drive_s("internal", truck.node, stop)
