"""What a supervisor can do on the page.

Each action gives the twin's `commands`, the `inverses` that would put back all that it changes, and the `standing` of
what it touches, in words. An action is confirmed or undone only while that standing is what its user saw.
"""

from collections import Counter, defaultdict
from collections.abc import Iterator
from itertools import count
from typing import Annotated, ClassVar, Literal, Self

from pydantic import Field

from yardtwin.terminal import Fault, InputError, Job, Truck
from yardtwin.terminal.checks.references import unknown
from yardtwin.terminal.errors import refuse
from yardtwin.terminal.fields import Count, Duration, Id, Number, Record
from yardtwin.terminal.work_order import shared_crane
from yardtwin.terminal.yard.machines import bay_in
from yardtwin.twin import commands as c
from yardtwin.twin.errors import ConflictError
from yardtwin.twin.state.facts import Facts
from yardtwin.twin.state.terminal import BREAK, REQUEST, LiveJob, Outage, OutageKind, TerminalState
from yardtwin.web.phrases import OUTAGE_WORDS, Phrase

_LATER_JOBS_KEPT = 50


class _OutageAction(Record):
    """`for_s` counts from the moment at which it is confirmed, and becomes `until_s`.

    Without a `cause`, beginning an outage adds one of the page's own, and ending it ends every cause. With
    `moves_end`, every cause but a planned break gets the new end.
    """

    OUTAGE: ClassVar[OutageKind]
    KINDS: ClassVar[tuple[str, str]]
    kind: str
    for_s: Annotated[Duration, Field(gt=0)] | None = None
    until_s: c.ClockTime | None = None
    cause: Id | None = None
    moves_end: bool = False

    @property
    def subject(self) -> tuple[str, ...]:
        raise NotImplementedError

    @property
    def begins(self) -> bool:
        return self.kind == self.KINDS[0]

    def known(self, state: TerminalState) -> Outage | None:
        return state.outage(self.OUTAGE, *self.subject)

    def timed(self, now_s: float) -> Self:
        return self if self.for_s is None else self.replace(for_s=None, until_s=now_s + self.for_s)

    def commands(self, facts: Facts) -> list[c.Command]:
        causes = self._causes(facts.state)
        # The plainest request that has the effect, so that the journal reads as the user would expect.
        unnamed = causes == [REQUEST] and (self.begins or REQUEST in self._ends_s(facts.state))
        return [self._command(None if unnamed else cause) for cause in causes]

    def inverses(self, facts: Facts) -> "list[Action]":
        ends_s = self._ends_s(facts.state)
        return [
            self.replace(kind=self.KINDS[cause not in ends_s], until_s=ends_s.get(cause), cause=cause, moves_end=False)  # type: ignore[misc]
            for cause in self._causes(facts.state)
            if (cause in ends_s, ends_s.get(cause)) != (self.begins, self.until_s if self.begins else None)
        ]

    def standing(self, facts: Facts) -> Phrase:
        """A planned break is left out, also where the feed reports it: it comes and goes by itself."""
        name, all_ends_s = " → ".join(self.subject), self._ends_s(facts.state)
        pause_ends_s = all_ends_s.get(BREAK, -1)
        ends_s = [end_s for cause, end_s in all_ends_s.items() if cause == REQUEST or end_s != pause_ends_s]
        word = OUTAGE_WORDS[self.OUTAGE]
        if not ends_s:
            return [f"{name} is not {word}"]
        if None in ends_s:
            return [f"{name} is {word}, with no expected end"]
        return [f"{name} is {word} until ", max(end_s or 0 for end_s in ends_s)]

    def _ends_s(self, state: TerminalState) -> dict[str, float | None]:
        known = self.known(state)
        return known.causes if known else {}

    def _causes(self, state: TerminalState) -> list[str]:
        if self.cause:
            return [self.cause]
        known = list(self._ends_s(state))
        if self.begins:
            known = [cause for cause in known if self.moves_end and cause != BREAK]
        return known or [REQUEST]

    def _command(self, cause: str | None) -> c.Command:
        raise NotImplementedError


class LaneAction(_OutageAction):
    OUTAGE, KINDS = "lane_closed", ("close_lane", "open_lane")
    kind: Literal["close_lane", "open_lane"]
    source: Id = Field(alias="from")
    target: Id = Field(alias="to")

    @property
    def subject(self) -> tuple[str, ...]:
        return self.source, self.target

    def _command(self, cause: str | None) -> c.Command:
        ends = {"from": self.source, "to": self.target}
        return c.SetLane.model_validate(ends | {"closed": self.begins, "until_s": self.until_s, "cause": cause})


class CraneAction(_OutageAction):
    OUTAGE, KINDS = "crane_down", ("stop_crane", "start_crane")
    kind: Literal["stop_crane", "start_crane"]
    crane: Id

    @property
    def subject(self) -> tuple[str, ...]:
        return (self.crane,)

    def _command(self, cause: str | None) -> c.Command:
        return c.SetCrane(crane=self.crane, down=self.begins, until_s=self.until_s, cause=cause)


class TruckAction(_OutageAction):
    OUTAGE, KINDS = "truck_out", ("withdraw_truck", "return_truck")
    kind: Literal["withdraw_truck", "return_truck"]
    truck: Id

    @property
    def subject(self) -> tuple[str, ...]:
        return (self.truck,)

    def _command(self, cause: str | None) -> c.Command:
        return c.SetTruck(truck=self.truck, out=self.begins, until_s=self.until_s, cause=cause)


class FleetAction(Record):
    """A truck may be without its id while only the effect is asked for."""

    kind: Literal["add_truck", "retire_truck"]
    truck: Id | None = None
    home: Id | None = None
    truck_kind: Id | None = None
    battery_kwh: Annotated[Number, Field(ge=1, le=1000)] | None = None

    def commands(self, _: Facts) -> list[c.Command]:
        if self.truck is None:
            raise ConflictError("the truck needs an id")
        if self.kind == "retire_truck":
            return [c.RetireTruck(truck=self.truck)]
        if self.home is None:
            raise ConflictError("the fleet is empty, so the truck needs a home")
        truck = Truck(id=self.truck, home=self.home, kind=self.truck_kind, battery_kwh=self.battery_kwh)
        return [c.AddTruck(truck=truck)]

    def inverses(self, facts: Facts) -> "list[Action]":
        """Retiring a truck also takes the pins off its jobs, and ends its outage."""
        state = facts.state
        known = state.fleet.get(self.truck or "")
        if known is None or known.retiring:
            return [FleetAction(kind="retire_truck", truck=self.truck)] if self.kind == "add_truck" else []
        if self.kind == "add_truck":
            return []
        back = self.replace(kind="add_truck", home=known.home, truck_kind=known.kind, battery_kwh=known.battery_kwh)
        pins = [
            PinAction(job=job, truck=known.id, if_open=True) for job, live in state.jobs.items() if live.pin == known.id
        ]
        return [back, *pins, *TruckAction(kind="return_truck", truck=known.id).inverses(facts)]

    def standing(self, facts: Facts) -> Phrase:
        known = facts.state.fleet.get(self.truck or "")
        return [f"{self.truck} is {'in' if known and not known.retiring else 'not in'} the fleet"]


class PinAction(Record):
    """With `if_open`, a job that has ended or gone to a truck meanwhile is passed over."""

    kind: Literal["pin_job"] = "pin_job"
    job: Id
    truck: Id | None = None
    if_open: bool = False

    def commands(self, facts: Facts) -> list[c.Command]:
        return [] if self._is_passed_over(facts.state) else [c.PinJob(job=self.job, truck=self.truck)]

    def inverses(self, facts: Facts) -> "list[Action]":
        if self._is_passed_over(facts.state):
            return []
        pin = job_of(facts.state, self.job).pin
        return [] if pin == self.truck else [self.replace(truck=pin)]

    def standing(self, facts: Facts) -> Phrase:
        if (live := facts.state.jobs.get(self.job)) is None:
            return [f"job {self.job} has ended"]
        return [f"job {self.job} is pinned to {live.pin}" if live.pin else f"job {self.job} is not pinned"]

    def _is_passed_over(self, state: TerminalState) -> bool:
        live = state.jobs.get(self.job)
        return self.if_open and (live is None or live.truck not in (None, self.truck))


class PlaceInOrder(Record):
    """The job that one followed, those that followed it, and the ones after them in case those have been lifted."""

    after: Id | None = None
    followers: tuple[Id, ...] = ()
    later: tuple[Id, ...] = ()


class RedirectAction(Record):
    """The job's other choices of drop-off go, or the twin could send the container back to one of them.

    It leaves the work order of a crane that it no longer goes to. An undo puts it back in its `place`.
    """

    kind: Literal["redirect_job"] = "redirect_job"
    job: Id
    dropoff: Id | None
    dropoff_choices: tuple[Id, ...] | None = None
    bay: Count | None = None
    place: PlaceInOrder | None = None

    def commands(self, facts: Facts) -> list[c.Command]:
        live = job_of(facts.state, self.job)
        job = live.job.replace(dropoff=self.dropoff, dropoff_choices=self.dropoff_choices, bay=self.bay)
        after = self.place.after if self.place else job.after
        ahead = facts.state.jobs.get(after or "")
        in_order = ahead is not None and shared_crane(job, ahead.job, facts.layout.reach.kinds) is not None
        changed = [_change(live, job.replace(after=after if in_order else None))]
        return changed + [_change(other, other.job.replace(after=job.id)) for other in self._followers(facts, job)]

    def inverses(self, facts: Facts) -> "list[Action]":
        job = job_of(facts.state, self.job).job
        if (job.dropoff, job.dropoff_choices) == (self.dropoff, self.dropoff_choices):
            return []
        # A discharge keeps its place at its quay crane, wherever it goes.
        place = None if job.pickup in facts.state.quay_cranes else _place_of(job, facts.state)
        return [self.replace(dropoff=job.dropoff, dropoff_choices=job.dropoff_choices, bay=job.bay, place=place)]

    def standing(self, facts: Facts) -> Phrase:
        if (live := facts.state.jobs.get(self.job)) is None:
            return [f"job {self.job} has ended"]
        ends = live.job.dropoff_choices or [live.job.dropoff or "the home of its truck"]
        return [f"job {self.job} goes to {' or '.join(ends)}"]

    def with_bay(self, facts: Facts) -> Self:
        """The job keeps its bay. If no block of it is so long any more, the count starts again."""
        job, nodes = job_of(facts.state, self.job).job, facts.layout.nodes
        ends = (nodes.get(name or "") for name in (job.pickup, *(self.dropoff_choices or [self.dropoff])))
        longest = max((node for node in ends if node and node.bays), key=lambda node: node.bays or 0, default=None)
        return self.replace(bay=self.bay or (bay_in(longest, job.bay) if longest and job.bay else job.bay))

    def _followers(self, facts: Facts, job: Job) -> list[LiveJob]:
        def yet_to_come(names: tuple[str, ...]) -> Iterator[LiveJob]:
            for live in filter(None, map(facts.state.jobs.get, names)):
                crane = shared_crane(live.job, job, facts.layout.reach.kinds)
                if crane and not live.cancelled and not _has_reached(facts.state, live, crane):
                    yield live

        if self.place is None:
            return []
        followers = list(yet_to_come(self.place.followers)) or list(yet_to_come(self.place.later))[:1]
        return [live for live in followers if live.job.after != job.id]


class ShipAction(Record):
    kind: Literal["change_ship"] = "change_ship"
    ship: Id
    weight: Annotated[Number, Field(gt=0, le=1000)] | None = None
    due_s: c.ClockTime | None = None
    no_due: bool = False

    def commands(self, _: Facts) -> list[c.Command]:
        return [c.ChangeShip(ship=self.ship, weight=self.weight, due_s=self.due_s, clear_due=self.no_due)]

    def inverses(self, facts: Facts) -> "list[Action]":
        refuse(unknown(("ship",), self.ship, facts.state.ships, "ship"))
        ship = facts.state.ships[self.ship]
        due = {"due_s": ship.due_s, "no_due": ship.due_s is None} if self._changes_due else {}
        inverse = self.replace(weight=self.weight and ship.weight, **due)
        return [] if inverse == self else [inverse]

    def standing(self, facts: Facts) -> Phrase:
        if (ship := facts.state.ships.get(self.ship)) is None:
            return [f"the call of {self.ship} has ended"]
        weight: Phrase = [f"has the weight {ship.weight:g}"] if self.weight else []
        due: Phrase = ["has no due time"] if ship.due_s is None else ["is due at ", ship.due_s]
        if not self._changes_due:
            return [f"{self.ship} ", *weight]
        return [f"{self.ship} ", *weight, *([" and "] if weight else []), *due]

    @property
    def _changes_due(self) -> bool:
        return self.no_due or self.due_s is not None


Action = Annotated[
    LaneAction | CraneAction | TruckAction | FleetAction | PinAction | RedirectAction | ShipAction,
    Field(discriminator="kind"),
]


def completed(actions: list[Action], facts: Facts, stand_ins: bool) -> list[Action]:
    """With their ends on the clock, their bays, and homes for new trucks. With `stand_ins`, every truck gets an id."""
    state = facts.state
    homes = Counter(truck.home for truck in state.fleet.values())
    names = (name for n in count(1) if (name := f"new {n}") not in state.fleet and name not in state.visits)
    whole: list[Action] = []
    for action in actions:
        if isinstance(action, _OutageAction):
            whole.append(action.timed(state.now_s))
        elif isinstance(action, RedirectAction):
            whole.append(action.replace(job=_job_meant(state, action.job)).with_bay(facts))
        elif isinstance(action, PinAction) and not action.if_open:
            whole.append(action.replace(job=_job_meant(state, action.job)))
        elif isinstance(action, FleetAction) and action.kind == "add_truck":
            home = action.home or min(homes, key=homes.__getitem__, default=None)
            homes.update([home] if home else [])
            whole.append(action.replace(home=home, truck=action.truck or (next(names) if stand_ins else None)))
        else:
            whole.append(action)
    return whole


def job_of(state: TerminalState, name: str) -> LiveJob:
    if name not in state.jobs:
        raise InputError([Fault(("job",), f"there is no unfinished job {name!r}")])
    return state.jobs[name]


def _job_meant(state: TerminalState, text: str) -> str:
    """By its id in any case, or by its container."""
    if text in state.jobs:
        return text
    wanted = text.strip().casefold()
    jobs = (live.job for live in state.jobs.values())
    found = [job.id for job in jobs if wanted in map(str.casefold, (job.id, *job.containers))]
    if len(found) > 1:
        raise InputError([Fault(("job",), f"{text!r} may be {found[0]} or {found[1]}: give the job's own id")])
    return found[0] if found else text


def _change(live: LiveJob, job: Job) -> c.Command:
    return c.ChangeJob.model_validate({"job": job.to_data() | {"release_s": live.release_s}})


def _place_of(job: Job, state: TerminalState) -> PlaceInOrder:
    behind: dict[str | None, list[str]] = defaultdict(list)
    for name, live in state.jobs.items():
        behind[live.job.after].append(name)
    chain = behind[job.id][:1]
    while chain and behind[chain[-1]] and len(chain) <= _LATER_JOBS_KEPT:
        chain.append(behind[chain[-1]][0])
    return PlaceInOrder(after=job.after, followers=tuple(behind[job.id]), later=tuple(chain[1:]))


def _has_reached(state: TerminalState, live: LiveJob, crane: str) -> bool:
    """Whether the crane has begun to lift the job's container."""
    truck = state.fleet.get(live.truck or "")
    begun = (truck.stage == "dropoff") + (truck.lift_s is not None) if truck and truck.job == live.job.id else 0
    return crane not in (live.job.pickup, live.job.dropoff)[begun:]
