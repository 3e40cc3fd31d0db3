"""Each ship with work left: its forecast against its due time, its cranes, and what holds it back."""

import re
from collections import Counter, defaultdict
from collections.abc import Iterable, Mapping
from typing import NamedTuple

from yardtwin.twin.state.layout import Layout
from yardtwin.twin.views import Forecast, JobView, ShipForecast, ShipView, State
from yardtwin.web.exchange import Data
from yardtwin.web.supervising.idle_time import Blame, CraneTime, Seconds, by_cause, chief_blame

AT_RISK = 0.1
"""The chance of being late from which a ship is pointed out."""
_FLAT_OUT = 0.9


class ShipOutlook(NamedTuple):
    """`blame` and `verdict` are None while the forecast has no lift of it in the time that is looked at."""

    ship: ShipView
    forecast: ShipForecast | None
    cranes: dict[str, CraneTime]
    standing: str | None
    blame: Blame | None
    verdict: str | None

    def shown(self) -> Data:
        rates = self.forecast.moves_per_hour if self.forecast else {}
        cranes = [
            {"id": crane, "moves_per_hour": rates.get(crane), "shares": _shares(time.spent_s)}
            for crane, time in self.cranes.items()
        ]
        foreseen = (
            {"finish_s": self.forecast.finish_s, "late_chance": self.forecast.late_chance} if self.forecast else {}
        )
        held_by = self.blame and {"cause": self.blame[0], "text": self.verdict}
        fields = dict(self.ship) | foreseen | {"standing": self.standing, "held_by": held_by}
        return _present(fields) | {"cranes": list(map(_present, cranes))}


def outlooks_of(
    layout: Layout,
    state: State,
    jobs: Iterable[JobView],
    forecast: Forecast | None,
    times: Mapping[str, Mapping[str, CraneTime]],
) -> list[ShipOutlook]:
    named: dict[str | None, set[str]] = defaultdict(set)
    for job in jobs:
        ends = (job.dropoff,) if job.loaded else (job.pickup, job.dropoff)
        named[job.ship].update(end for end in ends if end and layout.nodes[end].kind == "quay_crane")
    outlooks = []
    for ship in (ship for ship in state.ships if ship.moves_left or not ship.moves_done):
        own, timed = forecast.ships.get(ship.id) if forecast else None, times.get(ship.id, {})
        cranes = {crane: timed.get(crane, CraneTime()) for crane in sorted({*named[ship.id], *timed}, key=_in_order)}
        spent_s: Counter[Blame] = Counter()
        for time in cranes.values():
            spent_s.update(time.spent_s)
        blame, verdict = _verdict(dict(spent_s))
        outlooks.append(ShipOutlook(ship, own, cranes, _standing(ship, own, state.status.time_s), blame, verdict))
    return outlooks


def cause_in_words(blame: Blame) -> str:
    cause, place = blame[0], " → ".join(blame[1])
    return {
        "lifting": "the cranes' own pace",
        "trucks": "too few trucks",
        "block": f"waits in the yard, most at {place}",
        "lane": f"delays on the road, most at {place}",
        "crane": f"{place} being down",
        "release": "work that is not released yet",
        "break": "a planned break",
    }[cause]


def _verdict(spent_s: Seconds) -> tuple[Blame | None, str | None]:
    shares = _shares(spent_s)
    if shares is None:
        return None, None
    if (lifting := shares.get("lifting", 0)) >= _FLAT_OUT:
        return ("lifting", ()), f"its cranes set the pace: they lift {lifting:.0%} of the time"
    blame = chief_blame(spent_s)
    return blame, f"held back by {cause_in_words(blame)}: {shares[blame[0]]:.0%} of crane time"


def _standing(ship: ShipView, forecast: ShipForecast | None, now_s: float) -> str | None:
    if ship.due_s is None:
        return None
    if forecast is None:
        return "late" if now_s > ship.due_s else None
    if forecast.finish_s.mid_s > ship.due_s:
        return "late"
    return "at_risk" if (forecast.late_chance or 0) >= AT_RISK else "on_time"


def _shares(spent_s: Seconds) -> dict[str, float] | None:
    whole_s = sum(spent_s.values())
    return {cause: round(time_s / whole_s, 3) for cause, time_s in by_cause(spent_s).items()} if whole_s else None


def _in_order(name: str) -> str:
    """Q2 comes before Q10."""
    return re.sub(r"\d+", lambda digits: digits[0].zfill(12), name)


def _present(fields: Data) -> Data:
    return {name: value for name, value in fields.items() if value is not None}
