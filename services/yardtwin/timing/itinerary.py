"""One truck's coming stops, with no queue at any of them. `projection.py` follows all trucks through the queues."""

from collections.abc import Callable, Iterable, Iterator
from typing import NamedTuple

LEAST_LEFT_OF_A_LIFT = 0.3
"""The share of its usual time that a lift is taken to have left, however long it has lasted."""


class Task(NamedTuple):
    """A stop that a truck has yet to make. Its `lifts` take `lift_s` in all, and cannot begin before `opens_s`."""

    node: str
    lift_s: float
    opens_s: float = 0
    lifts: int = 1


class Call(NamedTuple):
    node: str
    arrival_s: float
    end_s: float
    lifts: int = 1


def lift_end_s(began_s: float, usual_s: float, now_s: float) -> float:
    """When a lift that is under way is expected to end."""
    return max(began_s + usual_s, now_s + LEAST_LEFT_OF_A_LIFT * usual_s)


def itinerary(node: str, time_s: float, tasks: Iterable[Task], drive_s: Callable[[str, str], float]) -> Iterator[Call]:
    """For a truck that can leave `node` at `time_s`."""
    for task in tasks:
        arrival_s = max(time_s + drive_s(node, task.node), task.opens_s)
        node, time_s = task.node, arrival_s + task.lift_s
        yield Call(node, arrival_s, time_s, task.lifts)
