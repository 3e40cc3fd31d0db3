"""What a run gives: figures, the plan that was driven, and the trace."""

from typing import Annotated, Literal

from pydantic import Field

from yardtwin.terminal.fields import Id, Number, Record, Seed, is_empty
from yardtwin.terminal.plan import Plan

Seconds = Annotated[Number, Field(ge=0)]
Interval = tuple[Seconds, Seconds]


class Handling(Record):
    """In a block with bays it begins when the crane sets off for the truck, and `machine` says which: 1 or 2."""

    ref: Id
    start_s: Seconds
    end_s: Seconds
    machine: Literal[1, 2] | None = None


class Stop(Record):
    """A truck's stay at a node.

    `parked` is when it stood off the road. If it did so more than once in this stop, `parked` spans them all and
    `parkings` lists each. A truck is parked while it is `charging`.
    """

    node: Id
    enter_s: Seconds
    leave_s: Seconds
    handling: tuple[Handling, ...] | None = None
    parked: Interval | None = None
    parkings: tuple[Interval, ...] | None = None
    charging: tuple[Interval, ...] | None = None

    @property
    def off_road(self) -> tuple[Interval, ...]:
        return self.parkings or ((self.parked,) if self.parked else ())


class MachineMove(Record):
    """A yard machine's change of block. It lifts in neither between the two times."""

    machine: Id
    source: Id = Field(alias="from")
    target: Id = Field(alias="to")
    start_s: Seconds
    end_s: Seconds


class QuayCraneFigures(Record):
    """From the start of the run to the crane's last lift. `waited_s` is the time it was up with no truck to handle.

    A pair of boxes counts as two moves.
    """

    moves: int
    moves_per_hour: Seconds
    waited_s: Seconds


class ShipFigures(Record):
    """The stay runs from berthing to `finish_s`, the end of the last quay lift. `late_s` is the time past `due_s`."""

    finish_s: Seconds
    stay_s: Seconds
    late_s: Seconds = 0


class Result(Record):
    """In a run from a snapshot the trace, `quay_cranes` and the driving times cover only the time from `start_s`.

    `teleports` counts the trucks that SUMO moved out of a jam or a collision. Only a shift driven in SUMO has it.
    `least_charge_share` is the lowest that any truck's battery fell to.
    """

    version: Literal[1] = 1
    makespan_s: Seconds
    mean_wait_s: Seconds
    mean_turn_s: Seconds
    p95_turn_s: Seconds | None = None
    empty_driving_s: Seconds | None = None
    loaded_driving_s: Seconds | None = None
    ship_time_s: Seconds | None = None
    ships: dict[Id, ShipFigures] = Field(default_factory=dict, exclude_if=is_empty)
    quay_cranes: dict[Id, QuayCraneFigures] = Field(default_factory=dict)
    replans: int = 0
    teleports: int | None = None
    least_charge_share: Number | None = None
    seed: Seed = 0
    start_s: Seconds = 0
    plan: Plan
    machine_moves: tuple[MachineMove, ...] = Field((), exclude_if=is_empty)
    trucks: dict[Id, tuple[Stop, ...]]

    def __repr_args__(self) -> list[tuple[str | None, object]]:
        """Only the figures: with its plan and trace, a result would fill a notebook."""
        return [(name, value) for name, value in self if isinstance(value, int | float)]
