"""The terminal as the twin knows it, as a view for a policy."""

from collections import Counter
from collections.abc import Iterable, Iterator, Sequence

from yardtwin.policies import View
from yardtwin.policies.sightings import HaulierSighting, Present, Sighting, Work
from yardtwin.terminal import Job, Ship
from yardtwin.terminal.fields import MAX_DURATION_S
from yardtwin.twin.dispatch.itineraries import Itineraries
from yardtwin.twin.planning.holding import OpenRoads
from yardtwin.twin.planning.queues import WorkQueues
from yardtwin.twin.planning.repair import must_follow
from yardtwin.twin.state.facts import Facts
from yardtwin.twin.state.terminal import LiveJob
from yardtwin.twin.state.trucks import InternalTruck
from yardtwin.twin.state.yard_machines import machine_waits_s

_JOBS_A_CRANE = 8


class PolicyViews:
    """`gangs` has the crane of each truck's latest job."""

    def __init__(self, facts: Facts, queues: WorkQueues, roads: OpenRoads) -> None:
        self.gangs: dict[str, str] = {}
        self._facts, self._state, self._layout = facts, facts.state, facts.layout
        self._queues, self._roads, self._itineraries = queues, roads, Itineraries(facts)

    def view(self, free: Sequence[InternalTruck]) -> View:
        """It lists each crane's next jobs and counts the rest, so that it costs the same whatever the backlog."""
        state = self._state
        trucks = [truck for truck in state.fleet.values() if truck.job or not state.is_away(truck)]
        planned = {job for truck in free for job in state.plan.jobs.get(truck.id, ())[:1]}
        names = {*planned, *(job for truck in trucks for job in (truck.job, truck.next_job) if job)}
        # Held work counts towards its ship's time left, and must not hide the jobs behind it that can be done.
        for without in (state.held, ()) if state.held else ((),):
            names.update(self._queues.select(0, without, least=_JOBS_A_CRANE + len(free), samples=1).jobs)
        lives = sorted((state.jobs[name] for name in names), key=lambda live: live.number)
        ships = [state.ships[name] for name in dict.fromkeys(live.job.ship for live in lives) if name]
        listed = Counter((self._queues.crane_of(live), live.job.ship) for live in lives)
        work = Work(
            self._roads.terminal(),
            [self._job(live) for live in lives],
            [Ship.model_construct(id=s.id, berth_s=s.berth_s, due_s=s.due_s, weight=s.weight) for s in ships],
            {truck.home for truck in trucks},
            {(ship, crane): len(self._facts.index.queues[crane, ship]) - n for (crane, ship), n in listed.items()},
            state.now_s,
        )
        present = Present(
            now_s=state.now_s,
            trucks=[self._sighting(truck) for truck in trucks],
            hauliers=list(self._hauliers()),
            taken=[live.job.id for live in lives if live.truck],
            held=names - planned - self._in_turn(lives),
            down_until_s=self._down_until_s(),
            lifted_s={ship.id: ship.last_lift_s for ship in ships if ship.last_lift_s},
            breaks=self._layout.breaks,
            trade_off=state.trade_off,
        )
        return work.view(present, [truck.id for truck in free])

    def _in_turn(self, lives: Iterable[LiveJob]) -> set[str]:
        """Those that a policy may give: they are not held or pinned, and follow no open job but one of themselves."""
        state, kept = self._state, set[str]()
        offered = [live for live in lives if not (live.truck or live.pin or live.job.id in state.held)]
        while True:
            count = len(kept)
            for live in offered:
                ahead = state.jobs.get(live.job.after or "")
                if ahead is None or ahead.truck or ahead.job.id in kept:
                    kept.add(live.job.id)
            if len(kept) == count:
                return kept

    def _job(self, live: LiveJob) -> Job:
        return live.job.replace(release_s=live.release_s, after=must_follow(self._state, live))

    def _sighting(self, truck: InternalTruck) -> Sighting:
        state, out = self._state, self._state.outage("truck_out", truck.id)
        out_s = state.now_s + MAX_DURATION_S if state.is_away(truck) else (out.until_s or 0) if out else 0
        seen = Sighting(
            truck.record,
            # The feed may have put it where there is no way from.
            truck.node if self._layout.reach.can_drive("internal", truck.node, truck.home) else truck.home,
            out_until_s=max(out_s, truck.charged_s if truck.charge_order else 0),
            gang=self.gangs.get(truck.id),
            pace=self._facts.learned.pace(truck.kind),
        )
        calls = self._itineraries.of(truck, truck.next_job)
        if truck.next_job:
            return seen._replace(node=calls[-2].node, job=truck.next_job, due_s=calls[-2].arrival_s)
        if not truck.job:
            return seen
        lifting = truck.lift_s is not None
        due_s = calls[0].end_s if lifting else calls[0].arrival_s
        loaded = truck.stage == "dropoff"
        return seen._replace(node=calls[0].node, job=truck.job, loaded=loaded, lifting=lifting, due_s=due_s)

    def _hauliers(self) -> Iterator[HaulierSighting]:
        for truck in self._state.visits.values():
            if truck.stage != "gate_in" and (calls := self._itineraries.of(truck)):
                lifting = truck.lift_s is not None
                due_s = calls[0].end_s if lifting else calls[0].arrival_s
                yield HaulierSighting(calls[0].node, due_s, lifting, calls[1].node if calls[1:] else None)

    def _down_until_s(self) -> dict[str, float]:
        state = self._state
        waits_s = machine_waits_s(state.yard_machines, self._layout.scenario, state.now_s)
        # A block with no machine on its way fetches one only when a truck comes, so none may be kept from it.
        coming = {machine.to for machine in state.yard_machines.values()}
        until_s = {block: state.now_s + wait_s for block, wait_s in waits_s.items() if block in coming}
        for outage in state.outages.values():
            if outage.kind == "crane_down":
                until_s[outage.subject[0]] = outage.assumed_end_s(state.now_s, self._facts.settings.assumed_outage_s)
        return until_s
