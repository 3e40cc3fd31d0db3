"""A terminal with its work: the input of everything else."""

from datetime import datetime
from typing import Annotated, Literal

from pydantic import Field

from yardtwin.terminal.fields import MAX_FLEET, MAX_ROWS, MAX_SHIPS, MAX_WORK, Record, is_empty
from yardtwin.terminal.layout import Terminal
from yardtwin.terminal.rules import Chance, Rules
from yardtwin.terminal.work import Arrivals, Disruption, Job, Ship, Truck, Visit


class Scenario(Record):
    """All times are seconds from the start; `start` says, if known, when that is."""

    version: Literal[1] = 1
    name: Annotated[str, Field(max_length=500)] = ""
    start: datetime | None = None
    terminal: Terminal
    fleet: Annotated[tuple[Truck, ...], Field(max_length=MAX_FLEET)] = ()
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
        return bool(self.arrivals) or self.chance != Chance() or self.draws_bays

    @property
    def draws_bays(self) -> bool:
        """Whether some work's bay or rehandles are left to chance."""
        if not any(node.bays for node in self.terminal.nodes):
            return False
        work: tuple[Job | Visit, ...] = (*self.jobs, *self.visits)
        return any(item.bay is None or item.rehandles is None for item in work)
