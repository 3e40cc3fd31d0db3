"""What each truck is told."""

from collections.abc import Iterator

from yardtwin.feed.instructions import Instruction, Task
from yardtwin.twin.state.facts import Facts
from yardtwin.twin.state.trucks import AnyTruck, ExternalTruck, InternalTruck
from yardtwin.twin.state.waits import Wait

_RESEND_AFTER_S = 15
_MOST_REPEATS = 8


class Instructions:
    """`standing` is each truck's latest instruction. In shadow mode it stays empty."""

    def __init__(self, facts: Facts) -> None:
        self.standing: dict[str, Instruction] = {}
        self.sequence = 0
        self._state, self._settings = facts.state, facts.settings
        self._repeats: dict[str, tuple[int, int]] = {}
        """For each truck that is behind, the sequence that it has and how often it has been told since."""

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
        """Trucks to instruct again: they lack their instruction, or hold a later one, as after a backup is restored."""
        self.sequence = max(self.sequence, min(2**53, max(acknowledged.values(), default=0)))
        before, self._repeats, due = self._repeats, {}, []
        for name, instruction in self.standing.items():
            if (known := acknowledged.get(name, instruction.sequence)) != instruction.sequence:
                was_known, count = before.get(name, (known, 0))
                count = count if was_known == known else 0
                pause_s = _RESEND_AFTER_S if count < _MOST_REPEATS else self._settings.reclaim_after_s
                if instruction.time_s <= self._state.now_s - pause_s:
                    due.append(name)
                    count += 1
                self._repeats[name] = known, count
        return due

    def waits(self) -> Iterator[Wait]:
        for name, (_, count) in self._repeats.items():
            if count >= _MOST_REPEATS and (truck := self._state.fleet.get(name)) and not truck.stale:
                text = f"{name} is heard, but has not taken up an instruction that was sent {_MOST_REPEATS} times more."
                next_step = "It is now sent only seldom. Check the truck's subscription and the broker's access rules."
                yield Wait("vehicle", name, text, next_step)

    def _tasks(self, truck: InternalTruck) -> tuple[Task, ...]:
        tasks = []
        for job in filter(None, (truck.job, truck.next_job)):
            pickup, dropoff = self._state.ends_of(truck, job)
            depart_s = self._state.jobs[job].depart_s
            tasks.append(Task.model_construct(job=job, pickup=pickup, dropoff=dropoff, not_before_s=depart_s))
        return tuple(tasks)


def _withdrawn(truck: InternalTruck) -> tuple[str, ...] | None:
    return tuple(job for job in truck.withdrawn if job not in (truck.job, truck.next_job)) or None
