"""What each truck is told."""

from yardtwin.feed.instructions import Instruction, Task
from yardtwin.twin.state.facts import Facts
from yardtwin.twin.state.trucks import AnyTruck, ExternalTruck, InternalTruck

_RESEND_AFTER_S = 15


class Instructions:
    """`standing` is each truck's latest instruction. In shadow mode it stays empty."""

    def __init__(self, facts: Facts) -> None:
        self.standing: dict[str, Instruction] = {}
        self.sequence = 0
        self._state, self._settings = facts.state, facts.settings

    def instruct(self, truck: AnyTruck, again: bool = False) -> Instruction | None:
        """A new instruction, if there is anything new to say."""
        if self._settings.shadow:
            return None
        content = {
            "tasks": self._tasks(truck) if isinstance(truck, InternalTruck) else (),
            "withdrawn": _withdrawn(truck) if isinstance(truck, InternalTruck) else None,
            "charge": truck.charge_order if isinstance(truck, InternalTruck) else None,
            "block": truck.block if isinstance(truck, ExternalTruck) else None,
            "route": truck.route if len(truck.route) > 1 else (),
            "priority": self._state.plan.priority,
            "degraded": self._state.is_degraded(truck),
        }
        old = self.standing.get(truck.id)
        if old and not again and all(getattr(old, name) == value for name, value in content.items()):
            return None
        self.sequence += 1
        stamp = {"truck": truck.id, "sequence": self.sequence, "time_s": self._state.now_s}
        self.standing[truck.id] = Instruction.model_construct(**stamp, **content)  # type: ignore[arg-type]
        return self.standing[truck.id]

    def unheard(self, acknowledged: dict[str, int]) -> list[str]:
        """Trucks that lack their instruction, or that hold a later one, as they do after a backup is restored."""
        self.sequence = max(self.sequence, min(2**53, max(acknowledged.values(), default=0)))
        overdue_s = self._state.now_s - _RESEND_AFTER_S
        return [
            name
            for name, instruction in self.standing.items()
            if acknowledged.get(name, instruction.sequence) != instruction.sequence and instruction.time_s <= overdue_s
        ]

    def _tasks(self, truck: InternalTruck) -> tuple[Task, ...]:
        tasks = []
        for job in filter(None, (truck.job, truck.next_job)):
            pickup, dropoff = self._state.ends_of(truck, job)
            depart_s = self._state.jobs[job].depart_s
            tasks.append(Task.model_construct(job=job, pickup=pickup, dropoff=dropoff, not_before_s=depart_s))
        return tuple(tasks)


def _withdrawn(truck: InternalTruck) -> tuple[str, ...] | None:
    return tuple(job for job in truck.withdrawn if job not in (truck.job, truck.next_job)) or None
