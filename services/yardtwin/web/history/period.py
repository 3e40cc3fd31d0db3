"""What happened in a period, gathered from the journal's log. It reads the rows of every release."""

import json
import math
from bisect import bisect_right
from collections import defaultdict
from collections.abc import Iterator
from dataclasses import dataclass, field
from itertools import chain
from typing import Any, NamedTuple

from yardtwin.terminal import Fault, InputError, Scenario
from yardtwin.twin.journal import JournalReader
from yardtwin.twin.journal.reading import LogRow
from yardtwin.twin.state.layout import Layout
from yardtwin.web.history.driving import Driving
from yardtwin.web.history.rows import fields_of

Fields = dict[str, Any]
FORECAST_HOLDS_S = 600
_CONTEXT = ("request", "ship", "truck", "visit_arrived")
_PERIOD = (*_CONTEXT, "event", "moves", "done", "cancelled", "job_ended", "visit_ended", "forecast", "ship_forecast")


class QuayLift(NamedTuple):
    """One that is `inferred` was not reported by its crane, so its times are the twin's best knowledge."""

    crane: str
    start_s: float
    end_s: float
    boxes: int = 1
    inferred: bool = False


class Turn(NamedTuple):
    visit: str
    arrival_s: float
    left_s: float


@dataclass
class Call:
    """A ship's call. `forecasts` has the time of each forecast of its finish, with the range.

    `cranes_left` are the quay cranes that have yet to lift some of its jobs, with "" for a job that names none.
    """

    id: str
    berth_s: float | None = None
    due_s: float | None = None
    weight: float = 1
    first_release_s: float = math.inf
    cranes_left: set[str] = field(default_factory=set)
    lifts: list[QuayLift] = field(default_factory=list)
    forecasts: list[tuple[float, Fields]] = field(default_factory=list)

    @property
    def finish_s(self) -> float | None:
        return None if self.cranes_left else max((lift.end_s for lift in self.lifts), default=None)


class LoggedPeriod:
    """Rows from before `from_s` only say what jobs, visits and ships there were. Later ones than `to_s` are read too,
    so that a ship which was still at work then is known to have been.

    Quay lifts are those of the twin's own record of each job, which the page counts too. Only for the first release,
    which kept no such record, are they taken from the cranes' reports.
    """

    def __init__(self, scenario: Scenario, reader: JournalReader, from_s: float, to_s: float, whole: bool) -> None:
        self.from_s, self.to_s = from_s, to_s
        self.layout = Layout(scenario)
        self.driving = Driving(self.layout)
        self.calls: list[Call] = []
        self.lifts: list[QuayLift] = []
        self.turns: list[Turn] = []
        self.job_ends_s: list[float] = []
        self.finish_forecasts: list[tuple[float, Fields]] = []
        self._reader, self._terms = reader, {ship.id: ship for ship in scenario.ships}
        self._homes = {truck.id: truck.home for truck in scenario.fleet}
        self._jobs: dict[str, Fields] = {job.id: job.to_data() for job in scenario.jobs}
        self._calls: dict[str, Call] = {}
        self._arrivals_s: dict[str, float] = {}
        self._begun_s: dict[tuple[str, str], float] = {}
        self._last_lifts: dict[str, dict[str, object]] = defaultdict(dict)
        self._carried: dict[str, str | None] = {}
        self._lifted: dict[str, list[QuayLift]] = defaultdict(list)
        for truck, home in self._homes.items() if whole else ():
            self.driving.begins_at(truck, home, from_s)
        # These come first, so that a job which ends while the log is being read is not missed.
        self._unfinished = reader.open_items("job")
        self._ended_s: dict[str, float] = {}
        for row in self._rows(whole):
            with fields_of(reader, row) as data:
                getattr(self, f"_on_{row.kind}")(row, data)
        self._take_unfinished()

    def holds(self, time_s: float) -> bool:
        return self.from_s <= time_s <= self.to_s

    def _rows(self, whole: bool) -> Iterator[LogRow]:
        log, before_s = self._reader.log, math.nextafter(self.from_s, -math.inf)
        if whole:
            return log(kinds=_PERIOD)
        earlier = log(kinds=_CONTEXT, to_s=before_s), log(kinds=["event"], subjects=["GateIn"], to_s=before_s)
        return chain(*earlier, log(kinds=_PERIOD, from_s=self.from_s))

    def _on_request(self, row: LogRow, data: Fields) -> None:
        added = [data["job"]] if row.subject == "ChangeJob" else [*data.get("jobs", ()), *data.get("add", ())]
        self._jobs.update({job["id"]: job for job in added})
        if row.subject == "GateIn":
            self._arrivals_s.setdefault(data["visit"]["id"], data["visit"].get("arrival_s") or row.time_s)

    def _on_ship(self, row: LogRow, data: Fields) -> None:
        call = self._call(row.subject)
        call.berth_s, call.due_s, call.weight = data["berth_s"], data.get("due_s"), data["weight"]
        if data["change"] == "ended":
            del self._calls[row.subject]

    def _on_truck(self, row: LogRow, data: Fields) -> None:
        self._homes[row.subject] = data["home"]

    def _on_visit_arrived(self, row: LogRow, data: Fields) -> None:
        self._arrivals_s[row.subject] = data["arrival_s"]

    def _on_visit_ended(self, row: LogRow, data: Fields) -> None:
        """It follows the row "done", which older journals have alone, and knows the arrival for certain."""
        if self.turns and self.turns[-1][::2] == (row.subject, row.time_s):
            self.turns.pop()
        if data["outcome"] == "done" and "arrival_s" in data and self.holds(row.time_s):
            self.turns.append(Turn(row.subject, data["arrival_s"], row.time_s))

    def _on_event(self, row: LogRow, data: Fields) -> None:
        if row.subject == "GateIn":
            self._arrivals_s.setdefault(data["visit"], row.time_s)
        elif row.subject == "Lift" and data["truck"] in self._homes:
            crane, truck, time_s = self._known(data["crane"]), data["truck"], row.time_s
            # The broker may deliver a message twice, and the log has both.
            this = time_s, data.get("job"), data.get("stage")
            if not data["ended"]:
                self._begun_s[crane, truck] = time_s
            elif self._last_lifts[crane].get(truck) != this:
                self._last_lifts[crane][truck] = this
                self._lift(QuayLift(crane, min(time_s, self._begun_s.pop((crane, truck), time_s)), time_s), data)

    def _lift(self, lift: QuayLift, data: Fields) -> None:
        truck, job = data["truck"], data.get("job")
        pickup = self._jobs.get(job or "", {}).get("pickup")
        carried = truck in self._carried and self._carried[truck] == job
        drops = data["stage"] == "dropoff" if data.get("stage") else carried or pickup not in (None, lift.crane)
        if drops:
            self._carried.pop(truck, None)
        else:
            self._carried[truck] = job
        if self.holds(lift.end_s):
            self.driving.lifted(truck, lift.crane, lift.end_s, was_loaded=drops)
        if self.layout.nodes[lift.crane].kind == "quay_crane":
            self._lifted[job or truck].append(lift)

    def _on_moves(self, _: LogRow, data: list[Any]) -> None:
        for time_s, truck, coming_from, node in data:
            if truck in self._homes and self.holds(time_s):
                self.driving.passed(truck, self._known(coming_from or node), time_s)

    def _on_job_ended(self, row: LogRow, data: Fields) -> None:
        """It comes just before the row "done", and says how the job really went."""
        self._jobs[row.subject] = data

    def _on_done(self, row: LogRow, what: str) -> None:
        if what == "visit" and (arrival_s := self._arrivals_s.pop(row.subject, None)) is not None:
            self.turns += [Turn(row.subject, arrival_s, row.time_s)] if self.holds(row.time_s) else []
        elif what == "job":
            self.job_ends_s.append(row.time_s)
            job = self._jobs.pop(row.subject, {})
            lifts = self._lifted.pop(row.subject, None) or self._lifted.pop(job.get("truck", ""), None)
            self._credit(job, lifts if lifts and "ended_s" not in job else self._lifts_of(job, row.time_s))
            self._ended_s[row.subject] = row.time_s

    def _on_cancelled(self, row: LogRow, what: str) -> None:
        if what == "visit":
            self._arrivals_s.pop(row.subject, None)
        elif what == "job":
            job, lifts = self._jobs.pop(row.subject, {}), self._lifted.pop(row.subject, [])
            self._credit(job, self._lifts_of(job) if "ended_s" in job else lifts)
            self._ended_s[row.subject] = row.time_s

    def _on_forecast(self, row: LogRow, data: list[Fields]) -> None:
        self.finish_forecasts += [(row.time_s, data[0]["finish_s"])] if data[0].get("finish_s") else []

    def _on_ship_forecast(self, row: LogRow, data: Fields) -> None:
        for ship, forecast in data.items():
            if ship in self._calls:
                self._calls[ship].forecasts.append((row.time_s, forecast["finish_s"]))

    def _lifts_of(self, job: Fields, done_s: float | None = None) -> list[QuayLift]:
        """Those that have ended. A job that is done has had both, whether or not the twin saw them."""
        picked_s = job.get("picked_up_s", done_s)
        ends = [
            (job.get("pickup"), job.get("pickup_lift_s"), picked_s),
            (job.get("dropoff"), job.get("dropoff_lift_s"), done_s),
        ]
        return [
            QuayLift(str(crane), end_s if start_s is None else min(start_s, end_s), end_s, job.get("boxes", 1))
            for crane, start_s, end_s in ends
            if end_s is not None and self._is_quay(crane)
        ]

    def _credit(self, job: Fields, lifts: list[QuayLift]) -> None:
        lifts = [lift._replace(inferred=lift.crane not in self._last_lifts) for lift in lifts]
        self.lifts += lifts
        if job.get("ship") and lifts:
            call = self._call(job["ship"])
            call.first_release_s = min(call.first_release_s, job.get("release_s", 0))
            call.lifts += lifts

    def _take_unfinished(self) -> None:
        for name, text in self._unfinished.items():
            with fields_of(self._reader, LogRow(0, 0, "job", name, text)) as live:
                if self._ended_s.get(name, -1) > live.get("added_s", 0):
                    continue
                job = live | live["job"] | {"release_s": live["release_s"]}
                lifts = self._lifts_of(job) or ([] if "added_s" in live else self._lifted.pop(name, []))
                self._credit(job, lifts)
                cranes = [end for end in (job["pickup"], job.get("dropoff")) if self._is_quay(end)][len(lifts) :]
                if job.get("ship") and (cranes or not lifts):
                    call = self._call(job["ship"])
                    call.first_release_s = min(call.first_release_s, job["release_s"])
                    call.cranes_left.update(cranes or [""])
        for call in self.calls:
            call.berth_s = call.first_release_s if call.berth_s is None else call.berth_s

    def _is_quay(self, node: str | None) -> bool:
        return bool(node) and self.layout.nodes[self._known(str(node))].kind == "quay_crane"

    def _call(self, name: str) -> Call:
        if name not in self._calls:
            terms = self._terms.get(name)
            self._calls[name] = Call(name, terms.berth_s, terms.due_s, terms.weight) if terms else Call(name)
            self.calls.append(self._calls[name])
        return self._calls[name]

    def _known(self, node: str) -> str:
        if node not in self.layout.nodes:
            cause = f"it names the node {node!r}, which the scenario lacks: give the scenario that the twin ran with"
            raise InputError([Fault((), cause)], str(self._reader.path))
        return node


def forecast_at(forecasts: list[tuple[float, Fields]], time_s: float) -> Fields | None:
    index = bisect_right(forecasts, time_s, key=lambda forecast: forecast[0]) - 1
    return forecasts[index][1] if index >= 0 and time_s - forecasts[index][0] <= FORECAST_HOLDS_S else None


def part_of(reader: JournalReader, name: str) -> Any:
    """One of the twin's own parts, or None."""
    with fields_of(reader, LogRow(0, 0, "part", name, reader.open_items("part").get(name, json.dumps(None)))) as data:
        return data
