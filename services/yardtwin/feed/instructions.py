"""What the twin tells a truck."""

import json
from typing import Annotated, Literal

from pydantic import Field

from yardtwin.feed.topics import PREFIX, topic_of
from yardtwin.terminal.fields import Id, Number, Record, TruckClass

FeedTime = Annotated[Number, Field(ge=0)]
"""Unlike a scenario's times it has no end, as a twin runs for years."""


class Task(Record):
    """A job to do. The truck stays parked until `not_before_s`."""

    job: Id
    pickup: Id
    dropoff: Id
    not_before_s: FeedTime = 0


class ChargeOrder(Record):
    """Once it has no job in hand, the truck goes to the charger, and stays until its battery holds so much."""

    charger: Id
    until_percent: Annotated[Number, Field(gt=0, le=100)]


class CraneAdvice(Record):
    """The trucks that wait at a yard crane, in the order in which to serve them. Any others come after these."""

    version: Literal[1] = 1
    crane: Id
    time_s: FeedTime
    trucks: tuple[Id, ...]


class MachineAdvice(Record):
    """The block that a yard machine should work in. If that is the one it is in, any earlier advice is withdrawn."""

    version: Literal[1] = 1
    machine: Id
    time_s: FeedTime
    block: Id
    reason: str


YardAdvice = CraneAdvice | MachineAdvice


class Instruction(Record):
    """All that is asked of one truck now. It replaces any with a lower `sequence`, so only the latest matters.

    An internal truck finishes the job in hand, unless that is `withdrawn`, and takes its container to the task's latest
    `dropoff`. It then does `tasks` in order, passing over those that it has done: the same job from the same pickup. A
    task that it has not begun is withdrawn by leaving it out. An external truck is advised to deliver to `block`.
    `route` is nodes up to the truck's next stop, and is taken up from the node ahead if that is among them.
    """

    version: Literal[1] = 1
    truck: Id
    sequence: Annotated[int, Field(ge=0)]
    time_s: FeedTime
    tasks: tuple[Task, ...] = ()
    block: Id | None = None
    route: tuple[Id, ...] = ()
    priority: TruckClass | None = None
    """The class that has right of way, where the plan departs from the terminal's rules."""
    degraded: bool = False
    """It comes from an old plan or a simple rule, because a service did not answer."""
    charge: ChargeOrder | None = None
    """Only ever for a truck that has a `battery_kwh`."""
    withdrawn: tuple[Id, ...] | None = None
    """Jobs lately taken from the truck. It gives one up if it has set off for it and has not been lifted yet.

    MQTT does not carry this, as a truck may refuse a field that it does not know. `after` finds it again.
    """

    def after(self, earlier: "Instruction | None") -> "Instruction":
        """With the tasks withdrawn that the twin's earlier instruction had and this one lacks."""
        gone = {task.job for task in earlier.tasks} - {task.job for task in self.tasks} if earlier else set()
        return self.replace(withdrawn=tuple(sorted(gone))) if gone else self


def instruction_topic(truck: str, prefix: str = PREFIX) -> str:
    return topic_of(prefix, "trucks", truck, "instruction")


def instruction_message(instruction: Instruction, prefix: str = PREFIX) -> tuple[str, bytes]:
    """To be published retained, at QoS 1. An empty payload clears it once a visit has left."""
    data = instruction.replace(withdrawn=None).to_data()
    return instruction_topic(instruction.truck, prefix), json.dumps(data).encode()


def advice_message(advice: YardAdvice, prefix: str = PREFIX) -> tuple[str, bytes]:
    """Not to be retained: without advice, a crane serves first come first served, and stays in its block."""
    levels = ("cranes", advice.crane) if isinstance(advice, CraneAdvice) else ("machines", advice.machine)
    return topic_of(prefix, *levels, "advice"), json.dumps(advice.to_data()).encode()
