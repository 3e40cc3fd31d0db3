"""A terminal with its work: the input of everything else."""

from datetime import datetime
from typing import Annotated, Literal, Self

from pydantic import Field

from yardtwin.terminal.fields import MAX_FLEET, MAX_KINDS, MAX_MACHINES, MAX_ROWS, MAX_SHIPS, MAX_WORK, Record, is_empty
from yardtwin.terminal.layout import Terminal
from yardtwin.terminal.rules import Chance, Rules
from yardtwin.terminal.work import Arrivals, Disruption, Job, Ship, Truck, TruckKind, Visit, YardMachine


class Scenario(Record):
    """All times are seconds from the start; `start` says, if known, when that is."""

    version: Literal[1] = 1
    name: Annotated[str, Field(max_length=500)] = ""
    start: datetime | None = None
    terminal: Terminal
    fleet: Annotated[tuple[Truck, ...], Field(max_length=MAX_FLEET)] = ()
    truck_kinds: Annotated[tuple[TruckKind, ...], Field(max_length=MAX_KINDS, exclude_if=is_empty)] = ()
    yard_machines: Annotated[tuple[YardMachine, ...], Field(max_length=MAX_MACHINES, exclude_if=is_empty)] = ()
    ships: Annotated[tuple[Ship, ...], Field(max_length=MAX_SHIPS, exclude_if=is_empty)] = ()
    jobs: Annotated[tuple[Job, ...], Field(max_length=MAX_WORK)] = ()
    visits: Annotated[tuple[Visit, ...], Field(max_length=MAX_WORK)] = ()
    arrivals: Annotated[tuple[Arrivals, ...], Field(max_length=MAX_ROWS)] = ()
    disruptions: Annotated[tuple[Disruption, ...], Field(max_length=MAX_ROWS)] = ()
    rules: Rules = Rules()
    chance: Chance = Chance()

    @property
    def truck_ids(self) -> list[str]:
        """The fleet, then the listed visits."""
        return [truck.id for truck in self.fleet] + [visit.id for visit in self.visits]

    @property
    def is_random(self) -> bool:
        """Whether the seed changes a run."""
        varies = self.chance.varies or any(kind.driving_cv for kind in self.truck_kinds)
        return bool(self.arrivals) or varies or self.draws_bays or self.draws_stops

    @property
    def draws_stops(self) -> bool:
        return any(node.stops_per_hour and node.mean_stop_s for node in self.terminal.nodes)

    def without_chance(self) -> Self:
        """With every drive and lift at its mean time, every listed visit on time, and no crane's unplanned stops."""
        terminal = self.terminal
        if self.draws_stops:
            nodes = tuple(node.replace(stops_per_hour=None, mean_stop_s=None) for node in terminal.nodes)
            terminal = terminal.replace(nodes=nodes)
        kinds = tuple(kind.replace(driving_cv=None) for kind in self.truck_kinds)
        return self.replace(terminal=terminal, truck_kinds=kinds, chance=Chance(keyed_by_id=self.chance.keyed_by_id))

    @property
    def draws_bays(self) -> bool:
        """Whether some work's bay or rehandles are left to chance."""
        if not any(node.bays for node in self.terminal.nodes):
            return False
        work: tuple[Job | Visit, ...] = (*self.jobs, *self.visits)
        return any(item.bay is None or item.rehandles is None for item in work)
