"""Each ship with work left: its forecast against its due time, its cranes, and what holds it back."""

import re
from collections import defaultdict
from collections.abc import Iterable, Mapping
from typing import NamedTuple

from yardtwin.twin.state.layout import Layout
from yardtwin.twin.views import Forecast, JobView, ShipForecast, ShipView, State
from yardtwin.web.exchange import Data
from yardtwin.web.phrases import span
from yardtwin.web.supervising.crane_time import Stay
from yardtwin.web.supervising.idle_time import Blame, Cause, Seconds, by_cause, chief_blame

AT_RISK = 0.1
"""The chance of being late from which a ship is pointed out."""
_FLAT_OUT = 0.9
_OUTAGE_NAMED_FROM_S = 300


class Hindrance(NamedTuple):
    """`gain_s` is how much earlier the ship would finish without it. It is None for a crane's own pace."""

    blame: Blame
    gain_s: float | None
    text: str


class ShipOutlook(NamedTuple):
    """`hindrance` is None until there is a forecast of its moves."""

    ship: ShipView
    forecast: ShipForecast | None
    cranes: dict[str, Stay | None]
    standing: str | None
    hindrance: Hindrance | None

    def shown(self) -> Data:
        rates = self.forecast.moves_per_hour if self.forecast else {}
        cranes = [
            {"id": crane, "moves_per_hour": rates.get(crane), "shares": stay and _shares(stay.spent_s)}
            for crane, stay in self.cranes.items()
        ]
        foreseen = (
            {"finish_s": self.forecast.finish_s, "late_chance": self.forecast.late_chance} if self.forecast else {}
        )
        own = self.hindrance
        held_by = own and {"cause": own.blame[0], "place": own.blame[1], "text": own.text}
        fields = dict(self.ship) | foreseen | {"standing": self.standing, "held_by": held_by}
        return _present(fields) | {"cranes": list(map(_present, cranes))}


def outlooks_of(
    layout: Layout,
    state: State,
    jobs: Iterable[JobView],
    forecast: Forecast | None,
    stays: Mapping[str, Mapping[str, Stay]],
) -> list[ShipOutlook]:
    named: dict[str | None, set[str]] = defaultdict(set)
    for job in jobs:
        ends = (job.dropoff,) if job.loaded else (job.pickup, job.dropoff)
        named[job.ship].update(end for end in ends if end and layout.nodes[end].kind == "quay_crane")
    outlooks, now_s = [], state.status.time_s
    for ship in filter(has_work, state.ships):
        own, timed = forecast.ships.get(ship.id) if forecast else None, stays.get(ship.id, {})
        cranes = {crane: timed.get(crane) for crane in sorted({*named[ship.id], *timed}, key=_in_order)}
        hindrance = _hindrance(ship, timed, state) if timed else None
        outlooks.append(ShipOutlook(ship, own, cranes, standing_of(ship.due_s, own, now_s), hindrance))
    return outlooks


def has_work(ship: ShipView) -> bool:
    """Also one whose work has yet to be sent."""
    return bool(ship.moves_left or not ship.moves_done)


def standing_of(due_s: float | None, forecast: ShipForecast | None, now_s: float) -> str | None:
    if due_s is None:
        return None
    if now_s > due_s or (forecast and forecast.finish_s.mid_s > due_s):
        return "late"
    if forecast is None:
        return None
    return "at_risk" if (forecast.late_chance or 0) >= AT_RISK else "on_time"


def cause_in_words(blame: Blame, state: State) -> str:
    cause, place = blame[0], " → ".join(blame[1])
    is_out = is_outage(blame, state)
    if cause == "block" and not is_out and lacks_a_crane(place, state):
        return f"{place} having no yard crane"
    return {
        "lifting": f"the pace of {place}",
        "trucks": "too few trucks",
        "block": f"the yard crane {place} being down" if is_out else f"waits in the yard, most at {place}",
        "lane": f"the lane {place} being closed" if is_out else f"delays on the road, most at {place}",
        "crane": f"the quay crane {place} being down",
        "release": "work that is not released yet",
        "break": "a planned break",
        "ship": f"waiting for its crane to finish {place}",
    }[cause]


def lacks_a_crane(block: str, state: State) -> bool:
    """For a block whose cranes come and go."""
    machines = state.yard_machines
    return bool(machines) and not any(machine.block == block and machine.to is None for machine in machines)


def is_outage(blame: Blame, state: State) -> bool:
    at_a_place = blame[0] in ("block", "lane", "crane")
    return at_a_place and any(o.subject == blame[1] and o.kind != "truck_out" for o in state.outages)


def _hindrance(ship: ShipView, stays: Mapping[str, Stay], state: State) -> Hindrance:
    """A ship finishes with its last crane. So a cause counts by how much earlier the last would be without it."""
    crane, last = max(stays.items(), key=lambda entry: entry[1].end_s)
    whole_s = last.end_s - last.from_s

    all_blames = dict.fromkeys(blame for stay in stays.values() for blame in stay.spent_s if blame[0] != "lifting")
    waits = [blame for blame in all_blames if blame[0] in ("trucks", "block", "lane") and not is_outage(blame, state)]

    def end_s(*without: Blame) -> float:
        return max(stay.end_s - sum(stay.spent_s.get(blame, 0) for blame in without) for stay in stays.values())

    def gain_s(*blames: Blame) -> float:
        # While one crane is stopped, dispatch lets the others wait, as the ship would gain nothing by their haste.
        # So what stops a crane is weighed with those waits left out.
        left_out = [] if blames[0] in waits else waits
        return end_s(*left_out) - end_s(*left_out, *blames)

    # An outage stands by itself. Waits in the yard or on the road count together, wherever they are.
    groups: dict[Blame | Cause, list[Blame]] = defaultdict(list)
    for blame in all_blames:
        groups[blame if is_outage(blame, state) else blame[0]].append(blame)
    flat_out = (lifting := by_cause(last.spent_s).get("lifting", 0) / (whole_s or 1)) >= _FLAT_OUT
    weighed = [
        (gain_s(*blames), sum(last.spent_s.get(blame, 0) for blame in blames), blames)
        for blames in groups.values()
        if not flat_out or (is_outage(blames[0], state) and gain_s(*blames) >= _OUTAGE_NAMED_FROM_S)
    ]
    if weighed:
        saved_s, _, blames = max(weighed, key=lambda entry: entry[:2])
        blame = chief_blame({blame: sum(stay.spent_s.get(blame, 0) for stay in stays.values()) for blame in blames})
        cost = f", which costs it about {span(saved_s)}" if saved_s >= 60 else ""
        return Hindrance(blame, saved_s, f"Held back by {cause_in_words(blame, state)}{cost}")
    text = f"{crane} sets the pace: it lifts {lifting:.0%} of the time"
    if ship.due_s is not None and ship.berth_s > state.status.time_s and last.end_s > ship.due_s:
        room_s = ship.due_s - ship.berth_s
        when = f"{span(room_s)} before it is due" if room_s > 0 else "after it is due"
        text = f"It berths {when}, and {crane} needs {span(whole_s)} for its moves"
    return Hindrance(("lifting", (crane,)), None, text)


def _shares(spent_s: Seconds) -> dict[str, float] | None:
    whole_s = sum(spent_s.values())
    return {cause: round(time_s / whole_s, 3) for cause, time_s in by_cause(spent_s).items()} if whole_s else None


def _in_order(name: str) -> str:
    """Q2 comes before Q10."""
    return re.sub(r"\d+", lambda digits: digits[0].zfill(12), name)


def _present(fields: Data) -> Data:
    return {name: value for name, value in fields.items() if value is not None}
