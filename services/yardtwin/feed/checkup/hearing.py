"""What the messages on the feed's own topics show: payloads, clocks, trucks and the map."""

from collections import defaultdict, deque
from collections.abc import Collection, Iterator
from statistics import median

from yardtwin.feed.checkup.findings import Finding, Part, finding, listed
from yardtwin.feed.events import Fitness, Position, Presence, Tick
from yardtwin.feed.message import Message
from yardtwin.feed.pipeline import Feed

_SKEW_S = 5
_ENOUGH = 25
_REMEDIES: dict[str, tuple[Part, str]] = {
    "bad_json": ("payloads", "Have the sender write a JSON object, or a list of them."),
    "bad_field": ("payloads", "Mend the field at the sender, or turn its values in a mapping."),
    "too_large": ("payloads", "Have the sender keep each message under 1 MB."),
    "no_position": ("payloads", "Have the sender give a place, or write a mapping that names its fields."),
    "ahead": ("clock", "Synchronise the sender's clock and this one, and check a mapping's time_zone."),
    "late": ("clock", "Synchronise the sender's clock and this one, and check a mapping's time_zone and time_format."),
    "off_map": ("map", "Check the layout's origin, axes and geo, and a mapping's length_unit, or raise off_map_m."),
    "unknown_place": ("map", "Use the layout's ids at the sender, or turn its own with a mapping's values."),
    "no_geo_reference": ("map", "Give the layout its geo."),
    "other_map": ("map", "If these trucks are in the terminal, correct map_id."),
}


class Hearing:
    def __init__(self, feed: Feed, fleet: Collection[str]) -> None:
        self._feed, self._fleet = feed, set(fleet)
        self._heard: set[str] = set()
        self._withheld: dict[str, dict[str, str]] = defaultdict(dict)
        self._behind_s: dict[str, deque[float]] = defaultdict(lambda: deque(maxlen=_ENOUGH))
        self._positions = self._ticks = 0

    def take(self, message: Message) -> None:
        feed = self._feed
        for event in feed.take(*message):
            match event:
                case Tick():
                    self._ticks += 1
                case Position():
                    self._positions += 1
                    self._heard.add(event.truck)
                    if feed.date_s is not None and not message.retained:
                        self._behind_s[event.truck].append(message.received_s - feed.date_s)
                case Fitness():
                    self._heard.add(event.truck)
                    self._withheld[event.truck]["unfit"] = event.reason or ""
                case Presence():
                    self._withheld[event.truck]["offline"] = "offline" if event.state == "offline" else ""

    def findings(self) -> Iterator[Finding]:
        faults = list(self._faults())
        yield from faults
        spoiled = {row.part for row in faults}
        if self._feed.counts["received"] and "payloads" not in spoiled:
            yield finding("payloads", "ok", f"None of {self._feed.counts['received']:,} messages was malformed.")
        if self._positions and "map" not in spoiled:
            yield finding("map", "ok", f"All {self._positions:,} positions lie on the layout.")
        if self._positions or self._ticks:
            yield from (row for row in [self._clock()] if row.verdict != "ok" or "clock" not in spoiled)
        yield from self._trucks()

    def _faults(self) -> Iterator[Finding]:
        for reason, last in {row.reason: row for row in self._feed.faults().rejections}.items():
            if reason in _REMEDIES:
                part, change = _REMEDIES[reason]
                found = f"Messages counted as {reason}: {self._feed.counts[reason]:,}. The last was on {last}."
                yield finding(part, "warning" if reason == "other_map" else "fault", found, change)

    def _clock(self) -> Finding:
        if self._ticks:
            return finding("clock", "ok", "The feed has its own clock, which ticks.")
        if not self._behind_s:
            return finding("clock", "ok", "Positions carry no dates, so there is no clock to compare with this one.")
        skews = {truck: median(ages) for truck, ages in self._behind_s.items()}
        wrong = [
            f"{truck} ({abs(s):,.0f} s {'behind' if s > 0 else 'ahead'})"
            for truck, s in skews.items()
            if abs(s) > _SKEW_S
        ]
        if not wrong:
            return finding("clock", "ok", f"Every truck's dates are within {_SKEW_S} s of this machine's clock.")
        whose = "this machine's clock, as every truck disagrees with it" if len(wrong) == len(skews) > 1 else "them"
        return finding("clock", "warning", f"These trucks' dates are off: {listed(wrong)}.", f"Synchronise {whose}.")

    def _trucks(self) -> Iterator[Finding]:
        heard = self._heard & self._fleet
        if heard:
            yield finding("trucks", "ok", f"Heard {len(heard):,} of the fleet's {len(self._fleet):,} trucks.")
        if silent := self._fleet - heard:
            change = "They get no work while silent. Check that they are on, and the ids under which they send."
            yield finding("trucks", "warning", f"No usable report came from {listed(silent)}.", change)
        if unknown := self._feed.faults().unknown_senders:
            change = "Add them to the fleet, or name their trucks in truck_ids. A visit that is already in shows too."
            yield finding("trucks", "fault", f"Unknown senders: {listed(sender.id for sender in unknown)}.", change)
        reasons = {truck: "; ".join(filter(None, causes.values())) for truck, causes in self._withheld.items()}
        if unfit := [f"{truck} ({reason})" for truck, reason in reasons.items() if reason]:
            yield finding("trucks", "warning", f"These would get no work now: {listed(unfit)}.")
