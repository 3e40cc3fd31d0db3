"""What needs a supervisor's attention, in order of cost.

Every cost is a rough estimate in seconds of weighted ship time. It orders the list, and decides nothing else.
"""

import re
from collections import Counter, defaultdict
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Literal

from yardtwin.feed.rejections import FeedFaults
from yardtwin.report.wording import counted
from yardtwin.terminal.ships import LATENESS_PENALTY
from yardtwin.twin.views import JobView, OutageView, State, TruckView
from yardtwin.web.exchange import Data
from yardtwin.web.phrases import OUTAGE_WORDS, Phrase, listed, span
from yardtwin.web.supervising.idle_time import AHEAD_S, Blame, Gap, chief_blame
from yardtwin.web.supervising.ships import ShipOutlook, cause_in_words, is_outage

HAULIER_WEIGHT = 0.1
"""What a haulier's minute counts for against a ship's. This and the limits below are assumptions."""
LONG_TURN_S = 1800
_STARVING_S, _SOON_S = 120, 600
_FAULTS_RECENT_S = 900
_MOST_NAMED = 3
_STANDING = ("parked", "standing")
_ENDINGS = {
    "lane_closed": ("Open…", "open_lane", ("from", "to")),
    "crane_down": ("Restart…", "start_crane", ("crane",)),
    "truck_out": ("Return…", "return_truck", ("truck",)),
}
_OVERRUN_S = 120
_FOLLOWS = re.compile(r"^it follows .+?, and ")


@dataclass
class Matter:
    """`ship`, `blame` and `jobs` are what a remedy can start from. `offer` is a form that the page can open."""

    key: str
    level: Literal["alarm", "warning", "notice"]
    cost_s: float
    title: Phrase
    details: list[Phrase] = field(default_factory=list)
    truck: str | None = None
    node: str | None = None
    offer: Data | None = None
    ship: str | None = None
    blame: Blame | None = None
    jobs: Sequence[JobView] = ()
    is_urgent: bool = False
    """It goes to the top, whatever its cost."""

    def shown(self) -> Data:
        names = ("key", "level", "cost_s", "title", "details", "truck", "node", "offer")
        return {name: getattr(self, name) for name in names}


def matters_of(
    state: State,
    jobs: Sequence[JobView],
    held_counts: Mapping[str, int],
    ships: Sequence[ShipOutlook],
    faults: FeedFaults,
) -> list[Matter]:
    """`jobs` are the near ones, and `held_counts` says how many of all are held for each reason."""
    now_s = state.status.time_s
    matters = [
        *(_late_ship(own, state) for own in ships if own.standing in ("late", "at_risk")),
        *(matter for own in ships for matter in _starving_cranes(own, state)),
        *_trucks_without_work(state, ships),
        *_waiting_hauliers(state),
        *_held_work(state, jobs, held_counts, ships),
        *_notices(state),
        *_overrun_outages(state),
        *_feed_faults(faults, now_s),
    ]
    return sorted(matters, key=lambda matter: (not matter.is_urgent, -matter.cost_s))


def _notices(state: State) -> Iterator[Matter]:
    """What the twin has waited for too long. An outage that overruns has a matter of its own, with a form."""
    trucks = {truck.id for truck in state.trucks}
    for notice in (notice for notice in state.status.notices if notice.kind != "outage"):
        yield Matter(
            f"notice {notice.kind} {notice.subject}",
            "alarm" if notice.alarm else "warning",
            HAULIER_WEIGHT * max(0, state.status.time_s - notice.since_s),
            [notice.text.removesuffix(".")],
            [["Since ", notice.since_s, f". {notice.next_step}"]],
            truck=notice.subject if notice.subject in trucks and notice.kind != "crane" else None,
            node=notice.subject if notice.kind == "crane" else None,
            is_urgent=notice.alarm,
        )


def _late_ship(own: ShipOutlook, state: State) -> Matter:
    now_s, hindrance = state.status.time_s, own.hindrance
    ship, due_s = own.ship, own.ship.due_s or 0
    title, late_s = f"{ship.id} is overdue", now_s - due_s
    times: Phrase = ["It was due at ", due_s, "."]
    if own.forecast and own.forecast.finish_s.mid_s > now_s:
        finish, chance = own.forecast.finish_s, own.forecast.late_chance or 0
        times = ["Forecast ", finish.mid_s, ", due ", due_s, "."]
        late_s = max(finish.mid_s - due_s, chance * max(0, finish.high_s - due_s))
        title = f"{ship.id} will be {span(finish.mid_s - due_s)} late"
        title = title if own.standing == "late" else f"{ship.id} may be late: {chance:.0%} risk"
    why = [f" {hindrance.text}."] if hindrance else []
    level: Literal["alarm", "warning"] = "alarm" if own.standing == "late" else "warning"
    cost_s = ship.weight * (1 + LATENESS_PENALTY) * late_s
    blame = hindrance.blame if hindrance else None
    node = blame[1][0] if blame and blame[0] in ("block", "lane", "crane") else None
    offer = _ending_of(blame, state)
    details = [[*times, *why]]
    return Matter(f"ship {ship.id}", level, cost_s, [title], details, node=node, offer=offer, ship=ship.id, blame=blame)


def _ending_of(blame: Blame | None, state: State) -> Data | None:
    outages = (o for o in state.outages if blame and is_outage(blame, state) and o.subject == blame[1])
    return next(map(_ending, outages), None)


def _ending(outage: OutageView) -> Data:
    label, kind, keys = _ENDINGS[outage.kind]
    return {"label": label, "kind": kind, "given": dict(zip(keys, outage.subject, strict=True))}


def _starving_cranes(own: ShipOutlook, state: State) -> Iterator[Matter]:
    """One matter for a ship, led by its crane with the longest wait."""
    now_s = state.status.time_s

    def starves_s(gap: Gap) -> float:
        coming = gap.start_s < now_s + _SOON_S and chief_blame(gap.causes)[0] in ("trucks", "block", "lane")
        return gap.end_s - max(gap.start_s, now_s) if coming else 0

    longest = {}
    for crane, stay in own.cranes.items():
        if stay and stay.gaps:
            gap = max(stay.gaps, key=starves_s)
            stopped_s = sum(time_s for blame, time_s in stay.spent_s.items() if is_outage(blame, state))
            # A crane that an outage will stop anyway loses nothing by a shorter wait before that.
            if is_outage(chief_blame(gap.causes), state) or stopped_s < starves_s(gap):
                longest[crane] = gap
    cranes = sorted(
        (c for c, gap in longest.items() if starves_s(gap) >= _STARVING_S), key=lambda c: -starves_s(longest[c])
    )
    if not cranes:
        return
    ship, gap = own.ship, longest[cranes[0]]
    blame = chief_blame(gap.causes)
    when: Phrase = ["until ", gap.end_s] if gap.start_s <= now_s else [f"for {span(starves_s(gap))} from ", gap.start_s]
    more = f" {listed(cranes[1:])} will wait too." if cranes[1:] else ""
    yield Matter(
        f"starving {ship.id}",
        "warning",
        ship.weight * sum(starves_s(longest[crane]) for crane in cranes) / len(own.cranes),
        [f"{cranes[0]} will have no truck ", *when],
        [[f"On {ship.id}, because of {cause_in_words(blame, state)}.{more}"]],
        node=cranes[0],
        ship=ship.id,
        blame=blame,
    )


def _trucks_without_work(state: State, ships: Sequence[ShipOutlook]) -> Iterator[Matter]:
    """A truck that is missing for half an hour is taken to cost the berthed ships its share of that time."""
    fleet = [truck for truck in state.trucks if truck.truck_class == "internal"]
    berthed = sum(own.ship.weight for own in ships if own.ship.berth_s <= state.status.time_s)
    each_s = AHEAD_S * (berthed or bool(state.tally.jobs_left)) / max(1, len(fleet))
    by_reason: dict[str, list[TruckView]] = defaultdict(list)
    for truck in fleet:
        if truck.no_work and not truck.retiring:
            by_reason[truck.no_work].append(truck)
    for reason, trucks in by_reason.items():
        names = [truck.id for truck in trucks]
        loaded = [truck.id for truck in trucks if truck.loaded and (truck.stale or truck.activity in _STANDING)]
        title = f"{names[0] if len(names) == 1 else counted(len(names), 'truck')} cannot work"
        details: list[Phrase] = [[f"{listed(names)}: {reason}." if names[1:] else f"{reason[0].upper()}{reason[1:]}."]]
        details += [[f"A container is standing on {listed(loaded)}."]] if loaded else []
        cost_s = each_s * (len(trucks) + 2 * len(loaded))
        level: Literal["warning", "notice"] = "warning" if cost_s else "notice"
        yield Matter(
            f"trucks {reason}",
            level,
            cost_s,
            [title],
            details,
            truck=(loaded or names)[0],
            blame=("trucks", tuple(names)),
        )


def _waiting_hauliers(state: State) -> Iterator[Matter]:
    now_s = state.status.time_s
    by_stop: dict[str | None, list[tuple[float, str]]] = defaultdict(list)
    for truck in state.trucks:
        if truck.arrival_s is not None and now_s - truck.arrival_s >= LONG_TURN_S:
            by_stop[truck.stop].append((now_s - truck.arrival_s, truck.id))
    for stop, own in by_stop.items():
        own.sort(reverse=True)
        inside_s, longest = own[0]
        title = f"Haulier {longest} has been inside for {span(inside_s)}"
        more = f" So {'is' if len(own) == 2 else 'are'} {listed([name for _, name in own[1:]])}." if own[1:] else ""
        details: list[Phrase] = [[f"It is waiting for {stop}.{more}" if stop else "It is on its way out."]]
        cost_s = HAULIER_WEIGHT * sum(time_s for time_s, _ in own)
        blame: Blame | None = ("block", (stop,)) if stop else None
        yield Matter(f"hauliers {stop}", "warning", cost_s, [title], details, truck=longest, blame=blame)


def _held_work(
    state: State, jobs: Sequence[JobView], held_counts: Mapping[str, int], ships: Sequence[ShipOutlook]
) -> Iterator[Matter]:
    """One matter for a cause, with the jobs that wait behind those it holds.

    A ship is taken to lose one crane's share of the time until the cause ends.
    """
    now_s = state.status.time_s
    down = {o.subject[0]: o.until_s for o in state.outages if o.kind == "crane_down"}
    shares = {own.ship.id: own.ship.weight / max(1, len(own.cranes)) for own in ships if own.ship.berth_s <= now_s}
    by_reason: dict[str, list[JobView]] = defaultdict(list)
    for job in jobs:
        if job.held:
            by_reason[_FOLLOWS.sub("", job.held)].append(job)
    counts = Counter[str]()
    for reason, count in held_counts.items():
        counts[_FOLLOWS.sub("", reason)] += count
    for reason, own in by_reason.items():
        count = max(len(own), counts[reason])
        behind_count = count - (held_counts.get(reason) or count)
        held = [job for job in own if job.held == reason] or own
        crane = next((end for end in (held[0].pickup, held[0].dropoff) if end in down), None)
        until_s, names = down.get(crane or ""), sorted({job.ship for job in own if job.ship})
        left_s = until_s - now_s if until_s and until_s > now_s else AHEAD_S
        cost_s = left_s * max(HAULIER_WEIGHT, sum(shares.get(name, 0) for name in names))
        which = listed([job.id for job in held], _MOST_NAMED, count - behind_count) + (
            f", for {listed(names)}" if names else ""
        )
        behind = f" Waiting behind them: {counted(behind_count, 'job')}." if behind_count else ""
        title: Phrase = [f"{counted(count, 'job')} held: {reason}"]
        details: list[Phrase] = [[f"{which}.{behind}"]]
        crane = crane or (held[0].dropoff if reason.endswith(" is full") else None)
        blame: Blame | None = ("block", (crane,)) if crane else None
        yield Matter(f"held {reason}", "warning", cost_s, title, details, node=crane, blame=blame, jobs=held)


def _overrun_outages(state: State) -> Iterator[Matter]:
    """An outage lasts until somebody ends it, which is easily forgotten."""
    for outage in state.outages:
        if outage.until_s is not None and (over_s := state.status.time_s - outage.until_s) >= _OVERRUN_S:
            name, offer = " → ".join(outage.subject), _ending(outage)
            details: list[Phrase] = [["It was expected back at ", outage.until_s, "."]]
            title: Phrase = [f"{name} is still {OUTAGE_WORDS[outage.kind]}"]
            yield Matter(f"{outage.kind} {name}", "warning", HAULIER_WEIGHT * over_s, title, details, offer=offer)


def _feed_faults(faults: FeedFaults, now_s: float) -> Iterator[Matter]:
    senders = [sender for sender in faults.unknown_senders if now_s - sender.last_s <= _FAULTS_RECENT_S]
    for sender in sorted(senders, key=lambda sender: (sender.first_s, sender.id))[:_MOST_NAMED]:
        others = f" It is one of {len(senders):,} unknown senders." if len(senders) > _MOST_NAMED else ""
        heard: Phrase = [
            f"{counted(sender.messages, 'message')} on {sender.topic} since ",
            sender.first_s,
            f".{others}",
        ]
        offer = {"label": "Add…", "kind": "add_truck", "given": {"truck": sender.id}}
        yield Matter(f"sender {sender.id}", "notice", 0, [f"Unknown sender {sender.id}"], [heard], offer=offer)
    recent = (one for one in faults.rejections if now_s - one.time_s <= _FAULTS_RECENT_S)
    latest = {one.reason: one for one in recent if not one.is_harmless and one.reason != "unknown_truck"}
    for reason, one in latest.items():
        cause = f"{one.field}: {one.cause}" if one.field else one.cause
        details: list[Phrase] = [["The last at ", one.time_s, f", on {one.topic}."], [cause]]
        yield Matter(f"rejected {reason}", "notice", 0, [f"Messages rejected: {reason.replace('_', ' ')}"], details)
