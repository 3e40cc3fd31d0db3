"""Every decision needed to reproduce a run."""

from typing import Literal

from pydantic import Field

from yardtwin.terminal.fields import Id, Record, Time, TruckClass, is_empty
from yardtwin.terminal.rules import AllocationRule, CraneOrder, Dispatch


class Plan(Record):
    """Each internal truck's jobs in order, and the yard crane that each visit delivers to.

    A visit missing from `blocks` is allocated at the gate. A job in `not_before_s` keeps its truck parked until then.
    `priority` and `allocation` override the scenario's rules. In a run from a snapshot, jobs that are done or under
    way and visits that have their crane may stay in the plan, and are passed over. With `dispatch`, a truck that
    has done its list gets the jobs that no list has by that rule. A job with `dropoff_choices` that is missing
    from `dropoffs` gets its block as the scenario's rules say, and `crane_order` overrides those too.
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
