"""A scenario's work from ships' calls, of which only the times, the move counts and the cranes are known."""

import math
from collections import Counter
from collections.abc import Iterator, Sequence
from datetime import datetime
from typing import Annotated, NamedTuple

from pydantic import Field

from yardtwin.terminal.building import stowage
from yardtwin.terminal.building.berth_plan import Booking, Cranes, book, in_crane_order, quay_of, shared_among
from yardtwin.terminal.building.shifts import FIRST_HOUR, USUAL_CHANCE, USUAL_DAY, Shift, hourly_arrivals
from yardtwin.terminal.building.workload import connected_cranes, fleet_at, visited_cranes
from yardtwin.terminal.checks.parsing import parse
from yardtwin.terminal.errors import Fault, InputError, refuse
from yardtwin.terminal.fields import MAX_FLEET, MAX_WORK, Id, Record, Share, Time
from yardtwin.terminal.reach import reach_of
from yardtwin.terminal.scenario import Scenario
from yardtwin.terminal.work import Arrivals, Ship

_TRUCKS_A_CRANE = 5
_FEWEST_VISITS = 50
_PIECE_S = 900

Boxes = Annotated[int, Field(ge=0, le=MAX_WORK)]


class ShipCall(Record):
    """`discharges` and `loads` count boxes."""

    ship: Id
    berth_s: Time
    due_s: Time | None = None
    discharges: Boxes = 0
    loads: Boxes = 0
    cranes: Cranes


class CallOptions(Record):
    """What is left out is taken from the layout's own fleet and work, or else assumed. `pair_share` is of the boxes."""

    trucks: Annotated[int, Field(ge=1, le=MAX_FLEET)] | None = None
    visits: Annotated[int, Field(ge=0, le=MAX_WORK)] | None = None
    pair_share: Share | None = None
    collect_share: Share | None = None
    both_share: Share | None = None


def with_calls(
    layout: Scenario, calls: Sequence[ShipCall], start: datetime | None, options: CallOptions, seed: int = 0
) -> tuple[Scenario, list[str]]:
    """The layout with this work, and what was assumed. A call's fault has the path ("calls", its index, its field)."""
    quay, yard = quay_of(layout), connected_cranes(layout.terminal, reach_of(layout.terminal))[1]
    if not quay or not yard:
        cause = "ships need a quay crane and a yard crane, with a way there and back for internal trucks"
        raise InputError([Fault(("terminal",), cause)])
    if (boxes := sum(call.discharges + call.loads for call in calls)) > MAX_WORK:
        raise InputError([Fault((), f"the calls have {boxes:,} moves, and the limit is {MAX_WORK:,}")])
    stower = stowage.Stowage(layout, quay, yard, options.pair_share)
    stowed = [stower.jobs(call.ship, call.discharges, call.loads, seed) for call in calls]
    bookings = _bookings(calls, [len(jobs) for jobs in stowed], quay)
    jobs = [
        job.replace(release_s=call.berth_s)
        for call, own, booking in zip(calls, stowed, bookings, strict=True)
        for job in shared_among(booking.cranes, own, quay)
    ]
    assumed = [_about_boxes(stower.copied, options), *_about_cranes(calls, bookings)]
    used = [crane for crane in quay if any(crane in booking.cranes for booking in bookings)]
    fleet = layout.fleet
    if options.trucks or not fleet:
        fleet = fleet_at(used, options.trucks or _TRUCKS_A_CRANE * len(used))
        assumed += [] if options.trucks else [f"there are {_TRUCKS_A_CRANE} trucks for each crane used (--trucks)"]
    end_s = max(max(booking.end_s, call.due_s or 0) for call, booking in zip(calls, bookings, strict=True))
    scenario = layout.replace(
        name=f"{len(calls)} call{'s' * (len(calls) > 1)} with {boxes:,} boxes",
        start=start,
        fleet=fleet,
        ships=tuple(Ship(id=call.ship, berth_s=call.berth_s, due_s=call.due_s) for call in calls),
        jobs=in_crane_order(jobs, {call.ship: call.berth_s for call in calls}, quay),
        visits=(),
        arrivals=_hauliers(layout, start, end_s, options, assumed),
        disruptions=(),
        chance=(layout.chance if layout.chance.varies else USUAL_CHANCE).replace(keyed_by_id=True),
    )
    return scenario, assumed


def _bookings(calls: Sequence[ShipCall], trips: Sequence[int], quay: Sequence[str]) -> list[Booking]:
    """Ships that name their cranes have them first. The others choose as they berth."""
    booked: dict[int, Booking] = {}
    faults = []
    for index, call in sorted(enumerate(calls), key=lambda pair: (isinstance(pair[1].cranes, int), pair[1].berth_s)):
        try:
            booked[index] = book(call.cranes, call.berth_s, trips[index], quay, list(booked.values()))
        except InputError as error:
            faults += [Fault(("calls", index, *fault.path), fault.cause) for fault in error.faults]
    refuse(faults)
    return [booked[index] for index in range(len(calls))]


def _about_boxes(copied: int, options: CallOptions) -> str:
    if copied:
        what = "blocks and runs" if options.pair_share is not None else "blocks, pairs and runs"
        return f"{what} are drawn from the {copied:,} trips of the layout's own ships"
    shortest, longest = stowage.TRIPS_IN_A_RUN
    return (
        f"a crane discharges and loads by turns, {shortest} to {longest} trips at a time. Each such run uses "
        f"{stowage.BLOCKS_OF_A_RUN} of {stowage.BLOCKS_OF_A_SHIP} blocks that are drawn for the ship"
        + (", and no boxes travel in pairs (--pair-share)" if options.pair_share is None else "")
    )


def _about_cranes(calls: Sequence[ShipCall], bookings: Sequence[Booking]) -> list[str]:
    lines = []
    ranked = sorted(zip(calls, bookings, strict=True), key=lambda pair: pair[0].berth_s)
    for index, (call, booking) in enumerate(ranked):
        if isinstance(call.cranes, int):
            lines.append(f"{call.ship} is worked by {', '.join(booking.cranes)}")
        for earlier, other in ranked[:index]:
            if other.end_s > call.berth_s and (both := [crane for crane in booking.cranes if crane in other.cranes]):
                lines.append(f"{call.ship} may have to wait for {', '.join(both)} to finish {earlier.ship}")
    return lines


def _hauliers(
    layout: Scenario, start: datetime | None, end_s: float, options: CallOptions, assumed: list[str]
) -> tuple[Arrivals, ...]:
    """The layout's own, hour of the day by hour of the day, or else the usual ones."""
    reach = reach_of(layout.terminal)
    blocks = len(visited_cranes(reach, needed=bool(options.visits)))
    comers = list(_expected(layout))
    count = sum(some.trucks for some in comers)
    shares = {}
    if count >= _FEWEST_VISITS and blocks:
        assumed.append("hauliers come as the layout's own do at the same hours of the day (--visits)")
        day = [rate / blocks for rate in _rates_by_hour(comers, layout.start)]
        shares["collect_share"] = math.floor(1000 * sum(some.collecting for some in comers) / count) / 1000
        shares["both_share"] = math.floor(1000 * sum(some.both for some in comers) / count) / 1000
    else:
        day = [USUAL_DAY[(hour - FIRST_HOUR) % 24] for hour in range(24)]
        if blocks and options.visits is None:
            assumed.append(f"each block has {min(day)} to {max(day)} hauliers an hour, by the time of day (--visits)")
    given = options.model_dump(include={"visits", "collect_share", "both_share"}, exclude_none=True)
    shift = parse(Shift, {"hours": max(1, math.ceil(end_s / 3600))} | shares | given)
    first = FIRST_HOUR if start is None else start.hour
    return hourly_arrivals(reach, shift, [*day[first:], *day[:first]])


class _Comers(NamedTuple):
    """The hauliers who are expected at one time, and those of them who only collect, and who do both."""

    time_s: float
    trucks: float
    collecting: float
    both: float


def _expected(layout: Scenario) -> Iterator[_Comers]:
    for visit in layout.visits:
        yield _Comers(visit.arrival_s, 1, not visit.delivers, visit.delivers and bool(visit.collect))
    for row in layout.arrivals:
        pieces = math.ceil((row.end_s - row.start_s) / _PIECE_S)
        for piece in range(pieces):
            length_s = (row.end_s - row.start_s) / pieces
            count = row.per_hour * length_s / 3600
            yield _Comers(row.start_s + piece * length_s, count, count * row.collect_share, count * row.both_share)


def _rates_by_hour(comers: Sequence[_Comers], start: datetime | None) -> list[float]:
    """An hour of the day that they do not cover has their mean rate."""
    offset_s = 3600 * FIRST_HOUR if start is None else 3600 * start.hour + 60 * start.minute
    hours = [int((offset_s + some.time_s) // 3600) for some in comers]
    covered = Counter(hour % 24 for hour in range(offset_s // 3600, max(hours) + 1))
    trucks = [0.0] * 24
    for hour, some in zip(hours, comers, strict=True):
        trucks[hour % 24] += some.trucks
    return [trucks[hour] / covered[hour] if covered[hour] else sum(trucks) / covered.total() for hour in range(24)]
