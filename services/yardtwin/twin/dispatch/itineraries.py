"""Each tracked truck's coming stops, by the learned times. Every estimate that dispatch makes for one truck is here."""

from functools import partial

from yardtwin.terminal import Job
from yardtwin.terminal.fields import MAX_DURATION_S
from yardtwin.timing.itinerary import Call, Task, itinerary, lift_end_s
from yardtwin.twin.state.facts import Facts
from yardtwin.twin.state.terminal import LiveJob
from yardtwin.twin.state.trucks import AnyTruck, ExternalTruck, InternalTruck

_SPARE_S = 60
"""A load is fetched so much sooner than its ship needs it."""


class Itineraries:
    def __init__(self, facts: Facts) -> None:
        self._state, self._layout, self._learned = facts.state, facts.layout, facts.learned

    def of(self, truck: AnyTruck, next_job: str | None = None) -> list[Call]:
        """To the end of the visit, or of the job in hand and then `next_job`. A lift that is under way comes first."""
        tasks, calls = self._tasks(truck, next_job), []
        node, time_s = truck.node, self._state.now_s
        if truck.lift_s is not None and tasks and self._state.stop_of(truck) == tasks[0].node:
            node, lift_s, *_ = tasks.pop(0)
            time_s = lift_end_s(truck.lift_s, lift_s, time_s)
            calls.append(Call(node, truck.lift_s, time_s))
        elif truck.coming_from is not None:
            time_s += (1 - truck.progress) * self._layout.arcs[truck.coming_from, node].travel_s * self._pace(truck)
        return [*calls, *itinerary(node, time_s, tasks, partial(self.drive_s, truck))]

    def lift_s(self, truck: InternalTruck) -> float:
        """The usual time of the lift at its present stop."""
        return self._lift_s(self._state.jobs[str(truck.job)].job, str(self._state.stop_of(truck)))

    def free_s(self, truck: InternalTruck) -> float:
        """When it will have done the job in its hands."""
        return self.of(truck)[-1].end_s if truck.job else self._state.now_s

    def departure_s(self, truck: InternalTruck, node: str, live: LiveJob) -> float:
        """When the truck must leave `node` to meet the job's release and its ship."""
        job, lead_s = live.job, 0.0
        if job.pickup not in self._state.quay_cranes:
            lead_s = (
                self._lift_s(job, job.pickup) + self.drive_s(truck, job.pickup, job.dropoff or truck.home) + _SPARE_S
            )
        # It is better to be early than to rely on a good pace.
        empty_s = self.drive_s(truck, node, job.pickup) / min(1, self._pace(truck))
        return max(live.release_s, self._state.berth_s(live) - lead_s) - empty_s

    def drive_s(self, truck: AnyTruck, source: str, target: str) -> float:
        return min(self._layout.drive_s(truck.truck_class, source, target) * self._pace(truck), MAX_DURATION_S)

    def _pace(self, truck: AnyTruck) -> float:
        return self._learned.factor("arc") * (self._learned.pace(truck.kind) if isinstance(truck, InternalTruck) else 1)

    def _lift_s(self, job: Job, node: str) -> float:
        return job.lifts_at(self._layout.nodes[node].kind) * self._learned.service_s(node)

    def _tasks(self, truck: AnyTruck, next_job: str | None) -> list[Task]:
        state = self._state
        if isinstance(truck, ExternalTruck):
            ahead = (truck.block, truck.visit.collect)[truck.stage == "collect" :] if truck.stage != "gate_out" else ()
            return [Task(stop, self._learned.service_s(stop)) for stop in ahead if stop]
        tasks = []
        for name in filter(None, (truck.job, next_job)):
            live = state.jobs[name]
            ends = state.ends_of(truck, name)[name == truck.job and truck.stage == "dropoff" :]
            for end in ends:
                lifts = live.job.lifts_at(self._layout.nodes[end].kind)
                tasks.append(Task(end, self._lift_s(live.job, end), live.release_s, lifts))
        return tasks
