"""The twin's views, cut down to what the page draws. Times are on the feed's clock."""

import hashlib
from collections import deque
from importlib.metadata import version
from statistics import fmean
from typing import NamedTuple

from pydantic_core import to_json

from yardtwin.report.positions import map_data
from yardtwin.report.sections import truck_rows
from yardtwin.report.spells import spells_of
from yardtwin.terminal import Chance, Visit
from yardtwin.terminal.front import pick
from yardtwin.twin import views
from yardtwin.twin.running.live import LiveTwin
from yardtwin.web.exchange import Data, encoded

_FORECASTS_KEPT = 480
_DECISIONS_SHOWN = 200
_GANTT_S = 3600
_TRADE_OFF_STEPS = 100
_ON_THE_MAP = {"id", "truck_class", "node", "coming_from", "progress", "activity", "stage", "stop", "job", "stale"}


class Frame(NamedTuple):
    """`body` has every truck in brief. `trucks` has them in full, for the one that a viewer has chosen."""

    body: bytes
    trucks: dict[str, views.TruckView]


class Board:
    def __init__(self, twin: LiveTwin) -> None:
        self._twin = twin
        fixed = twin.scenario.terminal, twin.scenario.name, twin.scenario.start, twin.settings.shadow
        self._edition = hashlib.sha256(to_json([*fixed, twin.settings.objective, version("yardtwin")])).hexdigest()[:16]
        self._history: deque[Data] = deque(maxlen=_FORECASTS_KEPT)
        self._noted: views.Forecast | None = None

    def terminal(self) -> Data:
        """What never changes. A page that sees another `edition` in the state loads itself again."""
        scenario, start = self._twin.scenario, self._twin.scenario.start
        layout = map_data(scenario.terminal)
        for drawn, arc in zip(layout["arcs"], scenario.terminal.arcs, strict=True):
            drawn["capacity"] = arc.capacity
        written = start and {"day_s": 3600 * start.hour + 60 * start.minute + start.second, "zoned": bool(start.tzinfo)}
        return {
            "edition": self._edition,
            "version": version("yardtwin"),
            "name": scenario.name,
            "start": written,
            "objective": self._twin.settings.objective,
            "map": layout,
        }

    def frame(self) -> Frame:
        state = self._twin.state()
        brief = {"trucks": {"__all__": _ON_THE_MAP}} | dict.fromkeys(views.State.model_fields.keys() - {"trucks"}, True)
        data = state.model_dump(include=brief, by_alias=True, exclude_none=True)
        return Frame(encoded(data | {"edition": self._edition}), {truck.id: truck for truck in state.trucks})

    def jobs(self) -> dict[str, views.JobView]:
        return {job.id: job for job in self._twin.jobs()}

    def truck(self, truck: views.TruckView, jobs: dict[str, views.JobView]) -> Data:
        forecast = self._twin.forecast()
        job_ends, visit_ends = (forecast.jobs, forecast.visits) if forecast else ({}, {})
        names = dict.fromkeys(name for name in (truck.job, truck.next_job, *truck.planned_jobs) if name)
        decisions = [decision for decision in self._twin.decisions() if decision.subject == truck.id]
        return {
            "truck": truck,
            "jobs": [{"id": name, "job": jobs.get(name), "end": job_ends.get(name)} for name in names],
            "leaves": visit_ends.get(truck.id),
            "decisions": decisions[-5:],
        }

    def note_forecast(self) -> None:
        """Call it often, viewers or none, so that a page opened late still shows how the forecast has moved."""
        forecast = self._twin.forecast()
        if forecast is None or forecast is self._noted:
            return
        self._noted, tally = forecast, self._twin.state().tally
        done = {"visits_done": tally.visits_done, "mean_turn_s": tally.mean_turn_s}
        self._history.append({"time_s": forecast.time_s, "forecast": forecast.prospect, "so_far": done})

    def outlook(self) -> Data:
        forecast, front = self._twin.forecast(), self._twin.front()
        return {
            "forecast": forecast and summary_of(forecast),
            "cranes_with_work": sorted(self._cranes_with_work()),
            "history": list(self._history),
            "front": front and dict(front) | {"picks": self._picks(front)},
            "accuracy": self._twin.accuracy(),
            "decisions": self._twin.decisions()[-_DECISIONS_SHOWN:],
        }

    def gantt(self) -> Data:
        """The next hour of the forecast's run without chance. Its bars count from `origin_s`."""
        forecast, scenario = self._twin.forecast(), self._twin.scenario
        if forecast is None or forecast.trace is None:
            return {}
        trace, fleet = forecast.trace, {truck.id for truck in scenario.fleet}
        start_s = forecast.time_s - forecast.origin_s
        trucks = {
            name: stops for name, stops in trace.trucks.items() if stops and stops[0].enter_s < start_s + _GANTT_S
        }
        visits = [Visit.model_construct(id=n, arrival_s=s[0].enter_s) for n, s in trucks.items() if n not in fleet]
        # The forecast drives at the learned times. Against the layout's, slower driving would look like waiting.
        slower = max(1, self._twin.accuracy().factors.get("arc", 1))
        arcs = tuple(arc.replace(travel_s=arc.travel_s * slower) for arc in scenario.terminal.arcs)
        run = scenario.replace(
            terminal=scenario.terminal.replace(arcs=arcs), visits=tuple(visits), disruptions=(), chance=Chance()
        )
        end_s = min(start_s + _GANTT_S, max((stops[-1].leave_s for stops in trucks.values()), default=start_s))
        rows = truck_rows(run, spells_of(run, trace.replace(trucks=trucks)))
        for row in (row for own in rows.values() for row in own):
            row["bars"] = [bar for bar in row["bars"] if bar[1] < end_s]
        return {"origin_s": forecast.origin_s, "start_s": start_s, "end_s": end_s, "rows": rows}

    def _cranes_with_work(self) -> set[str]:
        """Those with a job that is released and has yet to pass them. A crane without one is idle, not waiting."""
        now_s, jobs = self._twin.status().time_s, self._twin.jobs()
        due = [job for job in jobs if job.release_s <= now_s]
        homes = {truck.id: truck.home for truck in self._twin.scenario.fleet}
        dropoffs = {job.dropoff or homes.get(job.truck or "", "") for job in due}
        return (dropoffs - {""}) | {job.pickup for job in due if job.status != "under_way"}

    def _picks(self, front: views.FrontView) -> list[int]:
        """The point that each trade-off from 0 to 1 prefers."""
        steps = range(_TRADE_OFF_STEPS + 1) if front.points else ()
        return [pick(front.points, s / _TRADE_OFF_STEPS, self._twin.settings.objective, front.time_s) for s in steps]


def summary_of(forecast: views.Forecast) -> Data:
    own = {name: getattr(forecast, name) for name in ("time_s", "draws", "prospect", "with_twin")}
    cranes = forecast.trace.quay_cranes if forecast.trace else {}
    waits_s = [crane.waited_s for crane in cranes.values() if crane.moves]
    return own | {"quay_cranes": cranes, "quay_wait_s": fmean(waits_s) if waits_s else None}
