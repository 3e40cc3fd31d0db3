"""How the emulated terminal differs from its scenario. The defaults are assumptions."""

from typing import Annotated, Literal

from pydantic import Field

from yardtwin.feed.settings import Prefix
from yardtwin.feed.topics import PREFIX
from yardtwin.terminal import Plan
from yardtwin.terminal.fields import Number, Record, Seed, Share

Factor = Annotated[Number, Field(ge=0.1, le=10)]


class EmulatorSettings(Record):
    seed: Seed = 0
    calm: bool = False
    """No chance, disruption, GPS noise or wayward driver."""
    own_dispatch: bool = False
    """Instructions are ignored, and jobs go out by plain dispatch."""
    plan: Plan | None = None
    """Instructions are ignored, and this plan is driven."""
    gps_sd_m: Annotated[Number, Field(ge=0, le=100)] = 3
    """Along each axis. With 0, trucks report their node or arc in place of coordinates."""
    wayward_share: Share = 0.1
    """Of the external trucks' drivers, who take no advice."""
    slot_share: Share = 0
    """Of the hauliers, who ask the twin for a time slot and take the best."""
    slot_reach_s: Annotated[Number, Field(ge=60, le=86_400)] = 3600
    """How much earlier or later than it wanted such a haulier will come."""
    slot_notice_s: Annotated[Number, Field(ge=1800, le=86_400)] = 7200
    """How long before its wanted time it asks."""
    handling_factor: Factor = 1
    driving_factor: Factor = 1
    report_s: Annotated[int, Field(ge=1, le=30)] = 2
    """Between the positions of a moving truck."""
    prefix: Prefix = PREFIX
    world: Literal["emulator", "sumo", "kernel"] = "emulator"
    """What moves the trucks: our own traffic model, or SUMO's. `kernel` is ours with no feed, for comparisons."""
    notice_s: Annotated[Number, Field(ge=0)] | None = None
    """How long before it is due the operating system tells the twin of work. None: all of it at the start."""

    @property
    def takes_instructions(self) -> bool:
        return not self.own_dispatch and self.plan is None

    @property
    def machine_plan(self) -> Plan:
        """What moves the yard machines. Those that take advice go by themselves only to a block that is overdue."""
        return self.plan or Plan(jobs={}, machine_rule="overdue_only" if self.takes_instructions else None)
