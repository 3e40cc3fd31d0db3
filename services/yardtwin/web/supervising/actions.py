"""What a supervisor can do on the page. Each action gives the twin's command, and the action that would undo it."""

from collections import Counter
from collections.abc import Mapping
from itertools import count
from typing import Annotated, Literal, Self

from pydantic import Field

from yardtwin.terminal import Node, Truck
from yardtwin.terminal.checks.references import unknown
from yardtwin.terminal.errors import refuse
from yardtwin.terminal.fields import Count, Duration, Id, Number, Record
from yardtwin.terminal.yard.machines import bay_in
from yardtwin.twin import commands as c
from yardtwin.twin.errors import ConflictError
from yardtwin.twin.state.terminal import LiveJob, OutageKind, TerminalState


class _Outage(Record):
    """`for_s` counts from the moment at which it is confirmed, and becomes `until_s`."""

    for_s: Annotated[Duration, Field(gt=0)] | None = None
    until_s: c.ClockTime | None = None

    def timed(self, now_s: float) -> Self:
        return self if self.for_s is None else self.replace(for_s=None, until_s=now_s + self.for_s)

    def _as_it_is(self, state: TerminalState, kinds: tuple[str, str], outage: OutageKind, *subject: str) -> Self:
        known = state.outage(outage, *subject)
        return self.replace(kind=kinds[known is None], for_s=None, until_s=known.until_s if known else None)


class LaneAction(_Outage):
    kind: Literal["close_lane", "open_lane"]
    source: Id = Field(alias="from")
    target: Id = Field(alias="to")

    def command(self, _: TerminalState) -> c.Command:
        ends = {"from": self.source, "to": self.target}
        return c.SetLane.model_validate(ends | {"closed": self.kind == "close_lane", "until_s": self.until_s})

    def inverse(self, state: TerminalState) -> "Action":
        return self._as_it_is(state, ("close_lane", "open_lane"), "lane_closed", self.source, self.target)


class CraneAction(_Outage):
    kind: Literal["stop_crane", "start_crane"]
    crane: Id

    def command(self, _: TerminalState) -> c.Command:
        return c.SetCrane(crane=self.crane, down=self.kind == "stop_crane", until_s=self.until_s)

    def inverse(self, state: TerminalState) -> "Action":
        return self._as_it_is(state, ("stop_crane", "start_crane"), "crane_down", self.crane)


class TruckAction(_Outage):
    kind: Literal["withdraw_truck", "return_truck"]
    truck: Id

    def command(self, _: TerminalState) -> c.Command:
        return c.SetTruck(truck=self.truck, out=self.kind == "withdraw_truck", until_s=self.until_s)

    def inverse(self, state: TerminalState) -> "Action":
        return self._as_it_is(state, ("withdraw_truck", "return_truck"), "truck_out", self.truck)


class FleetAction(Record):
    """A truck may be without its id while only the effect is asked for."""

    kind: Literal["add_truck", "retire_truck"]
    truck: Id | None = None
    home: Id | None = None
    truck_kind: Id | None = None
    battery_kwh: Annotated[Number, Field(ge=1, le=1000)] | None = None

    def command(self, _: TerminalState) -> c.Command:
        if self.truck is None:
            raise ConflictError("the truck needs an id")
        if self.kind == "retire_truck":
            return c.RetireTruck(truck=self.truck)
        if self.home is None:
            raise ConflictError("the fleet is empty, so the truck needs a home")
        return c.AddTruck(
            truck=Truck(id=self.truck, home=self.home, kind=self.truck_kind, battery_kwh=self.battery_kwh)
        )

    def inverse(self, state: TerminalState) -> "Action":
        known = state.fleet.get(self.truck or "")
        if known is None or known.retiring:
            return FleetAction(kind="retire_truck", truck=self.truck)
        return self.replace(kind="add_truck", home=known.home, truck_kind=known.kind, battery_kwh=known.battery_kwh)


class PinAction(Record):
    kind: Literal["pin_job"] = "pin_job"
    job: Id
    truck: Id | None = None

    def command(self, _: TerminalState) -> c.Command:
        return c.PinJob(job=self.job, truck=self.truck)

    def inverse(self, state: TerminalState) -> "Action":
        return self.replace(truck=_job(state, self.job).pin)


class RedirectAction(Record):
    """The job's other choices of drop-off go, or the twin could send the container back to one of them."""

    kind: Literal["redirect_job"] = "redirect_job"
    job: Id
    dropoff: Id | None
    dropoff_choices: tuple[Id, ...] | None = None
    bay: Count | None = None

    def command(self, state: TerminalState) -> c.Command:
        live = _job(state, self.job)
        changes = self.model_dump(exclude={"kind", "job"}) | {"release_s": live.release_s}
        fields = {name: value for name, value in (live.job.to_data() | changes).items() if value is not None}
        return c.ChangeJob.model_validate({"job": fields})

    def inverse(self, state: TerminalState) -> "Action":
        job = _job(state, self.job).job
        return self.replace(dropoff=job.dropoff, dropoff_choices=job.dropoff_choices, bay=job.bay)

    def with_bay(self, state: TerminalState, nodes: Mapping[str, Node]) -> Self:
        """The job keeps its bay. If no block of it is so long any more, the count starts again."""
        job = _job(state, self.job).job
        ends = (nodes.get(name or "") for name in (job.pickup, *(self.dropoff_choices or [self.dropoff])))
        longest = max((node for node in ends if node and node.bays), key=lambda node: node.bays or 0, default=None)
        return self.replace(bay=self.bay or (bay_in(longest, job.bay) if longest and job.bay else job.bay))


class ShipAction(Record):
    kind: Literal["change_ship"] = "change_ship"
    ship: Id
    weight: Annotated[Number, Field(gt=0, le=1000)] | None = None
    due_s: c.ClockTime | None = None
    no_due: bool = False

    def command(self, _: TerminalState) -> c.Command:
        return c.ChangeShip(ship=self.ship, weight=self.weight, due_s=self.due_s, clear_due=self.no_due)

    def inverse(self, state: TerminalState) -> "Action":
        refuse(unknown(("ship",), self.ship, state.ships, "ship"))
        ship, due_changes = state.ships[self.ship], self.no_due or self.due_s is not None
        due = {"due_s": ship.due_s, "no_due": ship.due_s is None} if due_changes else {}
        return self.replace(weight=self.weight and ship.weight, **due)


Action = Annotated[
    LaneAction | CraneAction | TruckAction | FleetAction | PinAction | RedirectAction | ShipAction,
    Field(discriminator="kind"),
]


def completed(actions: list[Action], state: TerminalState, nodes: Mapping[str, Node], stand_ins: bool) -> list[Action]:
    """With their ends on the clock, their bays, and homes for new trucks. With `stand_ins`, every truck gets an id."""
    homes = Counter(truck.home for truck in state.fleet.values())
    names = (name for n in count(1) if (name := f"new {n}") not in state.fleet and name not in state.visits)
    whole: list[Action] = []
    for action in actions:
        if isinstance(action, _Outage):
            whole.append(action.timed(state.now_s))
        elif isinstance(action, RedirectAction):
            whole.append(action.with_bay(state, nodes))
        elif isinstance(action, FleetAction) and action.kind == "add_truck":
            home = action.home or min(homes, key=homes.__getitem__, default=None)
            homes.update([home] if home else [])
            whole.append(action.replace(home=home, truck=action.truck or (next(names) if stand_ins else None)))
        else:
            whole.append(action)
    return whole


def _job(state: TerminalState, name: str) -> LiveJob:
    refuse(unknown(("job",), name, state.jobs, "unfinished job"))
    return state.jobs[name]
