"""Every decision needed to reproduce a run."""

from typing import Annotated, Literal

from pydantic import Field

from yardtwin.terminal.fields import MAX_WORK, Id, Record, Time, TruckClass, is_empty
from yardtwin.terminal.rules import AllocationRule, CraneOrder, Dispatch, MachineRule


class PlannedMove(Record):
    """From `time_s` on, the yard machine is to change to `block`. It first ends the lift that it has begun."""

    machine: Id
    block: Id
    time_s: Time = 0


class Plan(Record):
    """Each internal truck's jobs in order, and the yard crane that each visit delivers to.

    A visit missing from `blocks` is allocated at the gate. A job in `not_before_s` keeps its truck parked until then.
    `priority` and `allocation` override the scenario's rules. In a run from a snapshot, jobs that are done or under
    way and visits that have their crane may stay in the plan, and are passed over. With `dispatch`, a truck that
    has done its list gets the jobs that no list has by that rule. A job with `dropoff_choices` that is missing
    from `dropoffs` gets its block as the scenario's rules say, and `crane_order` overrides those too.

    `machine_moves` are made besides those of the `machine_rule`, which a planner of moves sets to `overdue_only`.
    """

    version: Literal[1] = 1
    jobs: dict[Id, tuple[Id, ...]]
    blocks: dict[Id, Id] = Field(default_factory=dict)
    not_before_s: dict[Id, Time] = Field(default_factory=dict)
    priority: TruckClass | None = None
    allocation: AllocationRule | None = None
    dispatch: Dispatch | None = None
    dropoffs: dict[Id, Id] = Field(default_factory=dict, exclude_if=is_empty)
    crane_order: CraneOrder | None = None
    machine_moves: Annotated[tuple[PlannedMove, ...], Field(max_length=MAX_WORK, exclude_if=is_empty)] = ()
    machine_rule: MachineRule | None = None
