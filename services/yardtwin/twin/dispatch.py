"""From the plan to the trucks. A job leaves the plan when it is promised, and then goes to no other truck."""

from yardtwin.twin.feed.instructions import Instruction, Task
from yardtwin.twin.ledger import Ledger
from yardtwin.twin.picture import ExternalTruck, InternalTruck

_RESEND_AFTER_S = 15


class Dispatcher:
    """`standing` is each truck's latest instruction. In shadow mode it stays empty."""

    def __init__(self, ledger: Ledger) -> None:
        self.standing: dict[str, Instruction] = {}
        self.sequence = 0
        self._ledger, self._picture, self._settings = ledger, ledger.picture, ledger.settings

    def promise_jobs(self) -> None:
        """The plan must fit the picture."""
        for truck in self._picture.fleet.values():
            listed = self._picture.plan.jobs.get(truck.id)
            if listed and not truck.next_job and self._is_ready(truck):
                self._promise(truck, listed)
            # A truck that does not say what it is doing is taken to do as it is told.
            obeys = truck.activity is None and not truck.job and not truck.stale
            if obeys and truck.next_job and self._picture.jobs[truck.next_job].depart_s <= self._picture.now_s:
                self._ledger.take(truck, truck.next_job, self._picture.now_s)

    def instruct(self, truck: InternalTruck | ExternalTruck, again: bool = False) -> Instruction | None:
        """A new instruction, if there is anything new to say."""
        if self._settings.shadow:
            return None
        content = {
            "tasks": self._tasks(truck) if isinstance(truck, InternalTruck) else (),
            "block": truck.block if isinstance(truck, ExternalTruck) else None,
            "route": truck.route if len(truck.route) > 1 else (),
            "priority": self._picture.plan.priority,
            "degraded": self._picture.is_degraded(truck),
        }
        old = self.standing.get(truck.id)
        if old and not again and all(getattr(old, name) == value for name, value in content.items()):
            return None
        self.sequence += 1
        stamp = {"truck": truck.id, "sequence": self.sequence, "time_s": self._picture.now_s}
        self.standing[truck.id] = Instruction.model_construct(**stamp, **content)  # type: ignore[arg-type]
        return self.standing[truck.id]

    def unheard(self, acknowledged: dict[str, int]) -> list[str]:
        """Trucks that lack their instruction, or that hold a later one, as they do after a backup is restored."""
        self.sequence = max(self.sequence, min(2**53, max(acknowledged.values(), default=0)))
        overdue_s = self._picture.now_s - _RESEND_AFTER_S
        return [
            name
            for name, instruction in self.standing.items()
            if acknowledged.get(name, instruction.sequence) != instruction.sequence and instruction.time_s <= overdue_s
        ]

    def _is_ready(self, truck: InternalTruck) -> bool:
        picture = self._picture
        if truck.heard_s is None or truck.other_job or picture.is_away(truck) or picture.outage("truck_out", truck.id):
            return False
        return truck.job is None or (truck.stage == "dropoff" and self._free_in_s(truck) <= self._settings.lead_s)

    def _free_in_s(self, truck: InternalTruck) -> float:
        ground, dropoff = self._ledger.ground, self._picture.ends_of(truck, str(truck.job))[1]
        service_s = self._ledger.learning.service_s(dropoff)
        if truck.lift_s is not None:
            # Handling varies, and a promise that comes late leaves a truck standing.
            return truck.lift_s + service_s / 2 - self._picture.now_s
        arc_s = ground.arcs[truck.coming_from, truck.node].travel_s if truck.coming_from else 0
        return (1 - truck.progress) * arc_s + ground.drive_s("internal", truck.node, dropoff) + service_s

    def _promise(self, truck: InternalTruck, listed: list[str]) -> None:
        ledger, picture = self._ledger, self._picture
        live, plan = picture.jobs[listed[0]], picture.plan
        node = picture.stop_of(truck) or truck.node
        drive_s = min(ledger.ground.drive_s("internal", node, live.job.pickup), self._settings.horizon_s)
        depart_s = max(plan.not_before_s.get(live.job.id, 0), live.release_s - drive_s)
        if depart_s > picture.now_s + self._settings.lead_s or (self._settings.shadow and truck.would_take):
            return
        degraded = bool(ledger.degraded.keys() & {"optimization", "simulation", "planner"})
        source = f"next in plan {plan.number}" if plan.number else "by the simple rule, as there is no plan yet"
        reason = f"{'pinned to it' if live.pin else source}; {drive_s:.0f} s of empty driving"
        ledger.decide("job", truck.id, f"job {live.job.id}: {reason}", degraded)
        if self._settings.shadow:
            truck.would_take = live.job.id
            return
        truck.next_job, truck.next_reason, truck.degraded = listed.pop(0), reason, degraded
        live.truck, live.depart_s = truck.id, max(depart_s, picture.now_s)
        ledger.changed["job", live.job.id] = None
        ledger.touch(truck)

    def _tasks(self, truck: InternalTruck) -> tuple[Task, ...]:
        tasks = []
        for job in filter(None, (truck.job, truck.next_job)):
            pickup, dropoff = self._picture.ends_of(truck, job)
            depart_s = self._picture.jobs[job].depart_s
            tasks.append(Task.model_construct(job=job, pickup=pickup, dropoff=dropoff, not_before_s=depart_s))
        return tuple(tasks)
