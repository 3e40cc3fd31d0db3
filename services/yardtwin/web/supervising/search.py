"""Finding what is not on the map: booked visits, jobs, containers, and what has ended in the last hours."""

import json
import threading
from collections import deque
from collections.abc import Iterator
from itertools import islice
from typing import Any

from yardtwin.twin.running.frames import REACH_S
from yardtwin.twin.running.live import LiveTwin
from yardtwin.twin.views import JobView
from yardtwin.web.exchange import Data
from yardtwin.web.phrases import Phrase

_MOST_FOUND = 30
_MOST_ENDED = 50_000


class Search:
    def __init__(self, twin: LiveTwin) -> None:
        self._twin = twin
        self._ended: deque[tuple[list[str], Data]] = deque(maxlen=_MOST_ENDED)
        self._last_row = 0
        self._reading = threading.Lock()

    def jobs(self, text: str) -> list[Data]:
        """Those whose id or container has the text, then the near ones with its every word in their description."""
        words = text.casefold().split()
        near = (
            job for job in self._twin.near_jobs() if all(word in f"{job.id} {_about(job)}".casefold() for word in words)
        )
        found = {job.id: job for job in [*self._named(text), *islice(near, _MOST_FOUND)]}
        return [{"id": job.id, "about": _about(job)} for job in found.values()][:_MOST_FOUND]

    def anything(self, text: str) -> list[Data]:
        """One that is `exact` has the whole text as its id or container, and those come first."""
        if not (wanted := text.strip().casefold()):
            return []
        found = [
            entry | {"exact": wanted in names}
            for names, entry in [*self._booked(), *self._unfinished(text), *self._ended_lately(text.strip())]
            if wanted in " ".join(names)
        ]
        return sorted(found, key=lambda entry: not entry["exact"])[:_MOST_FOUND]

    def _named(self, text: str) -> list[JobView]:
        return self._twin.find_jobs(text.strip(), _MOST_FOUND) if text.strip() else []

    def _booked(self) -> Iterator[tuple[list[str], Data]]:
        for truck in self._twin.read(lambda twin: list(twin.state.expected.values())):
            about: Phrase = ["Booked for ", truck.arrival_s, _with(truck.visit.container)]
            yield _names(truck.id, truck.visit.container), {"kind": "visit", "id": truck.id, "about": about}

    def _unfinished(self, text: str) -> Iterator[tuple[list[str], Data]]:
        for job in self._named(text):
            about = [_about(job), f". It is held: {job.held}" if job.held else ""]
            entry = {"kind": "job", "id": job.id, "about": about, "open": True}
            entry["truck"] = job.truck if job.status in ("promised", "under_way") else None
            yield _names(job.id, job.container, job.second_container), entry

    def _ended_lately(self, text: str) -> Iterator[tuple[list[str], Data]]:
        """Latest first. Without a log, the twin still knows when something of exactly this id ended."""
        journal = self._twin.journal
        with self._reading:
            if reader := journal.reader():
                with reader:
                    from_s = None if self._last_row else self._twin.status().time_s - REACH_S
                    for row in reader.log(["visit_ended", "job_ended"], from_s=from_s, after=self._last_row):
                        self._last_row = row.number
                        self._ended.append(_ending(row.kind.removesuffix("_ended"), json.loads(row.data)))
            ended = list(reversed(self._ended))
        yield from ended
        known = {(entry["kind"], entry["id"]) for _, entry in ended}
        for kind, name in {(kind, name) for kind in ("visit", "job") for name in (text, text.upper())} - known:
            if outcome := journal.outcome_of(kind, name):
                yield _ending(kind, {"id": name, "outcome": outcome, "ended_s": journal.ended_s(kind, name)})


def _ending(kind: str, row: dict[str, Any]) -> tuple[list[str], Data]:
    how = "Cancelled" if row["outcome"] == "cancelled" else "Left" if kind == "visit" else "Done"
    way = f", from {row['pickup']} to {row['dropoff']}" if row.get("dropoff") and how == "Done" else ""
    by = f", by {row['truck']}" if row.get("truck") else ""
    about = [f"{how} at ", row["ended_s"], way + by + _with(row.get("container"))]
    names = _names(row["id"], row.get("container"), row.get("second_container"))
    return names, {"kind": kind, "id": row["id"], "about": about}


def _about(job: JobView) -> str:
    with_truck = job.truck and f"{'on' if job.loaded else 'for'} {job.truck}"
    others = [] if job.dropoff_chosen else [block for block in job.dropoff_choices or () if block != job.dropoff]
    way = f"{job.pickup} → {' or '.join([job.dropoff or 'home', *others])}"
    return ", ".join(filter(None, [way, job.ship, job.container, job.second_container, with_truck]))


def _with(container: str | None) -> str:
    return f", with {container}" if container else ""


def _names(*names: str | None) -> list[str]:
    return [name.casefold() for name in names if name]
