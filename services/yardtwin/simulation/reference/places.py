"""Nodes and arcs, with the trucks that hold them and wait for them."""

from collections import deque
from dataclasses import dataclass, field
from typing import Any, Protocol


class Waiter(Protocol):
    """A truck, as the places that it holds and waits for know it."""

    index: int
    state: Any

    @property
    def due_ms(self) -> int: ...

    def wake(self) -> None: ...


Queue = deque[Waiter]


@dataclass(eq=False)
class ArcPlace:
    index: int
    capacity: int
    trucks: Queue = field(default_factory=deque)
    waiting: Queue = field(default_factory=deque)


@dataclass(eq=False)
class NodePlace:
    index: int
    capacity: int
    arcs_in: list[ArcPlace] = field(default_factory=list)
    joining: Queue = field(default_factory=deque)
    crane_queue: Queue = field(default_factory=deque)
    holders: int = 0
    lifts: int = 0

    def contenders(self) -> list[Waiter]:
        """The first truck on each approach, whether or not it has got here yet."""
        return [queue[0] for queue in (*(arc.trucks for arc in self.arcs_in), self.joining) if queue]


def wake_first(queue: Queue) -> None:
    if queue:
        queue[0].wake()
