"""The twin's views, cut down to what the page draws. Times are on the feed's clock."""

import hashlib
from collections import Counter, deque
from importlib.metadata import version
from statistics import fmean
from typing import NamedTuple

from pydantic_core import to_json

from yardtwin.report.positions import map_data
from yardtwin.report.sections import truck_rows
from yardtwin.report.spells import spells_of
from yardtwin.terminal.front import pick
from yardtwin.terminal.yard.machines import first_bays
from yardtwin.twin import views
from yardtwin.twin.running.live import LiveTwin
from yardtwin.web.exchange import Data, encoded
from yardtwin.web.routine import Breaks, without_routine
from yardtwin.web.supervising.truck_card import truck_card
from yardtwin.web.supervising.watch import Watch, as_driven

_FORECASTS_KEPT = 480
_DECISIONS_SHOWN = 200
_GANTT_S = 3600
_TRADE_OFF_STEPS = 100
_ON_THE_MAP = {
    "id",
    "truck_class",
    "node",
    "coming_from",
    "progress",
    "activity",
    "stage",
    "stop",
    "job",
    "stale",
    "no_work",
    "battery_percent",
    "charging",
    "charger",
    "container",
    "idle_reason",
    "idle_since_s",
}


class Frame(NamedTuple):
    """`body` has every truck in brief. `trucks` has them in full, for the one that a viewer has chosen."""

    body: bytes
    state: views.State
    trucks: dict[str, views.TruckView]


class Board:
    def __init__(self, twin: LiveTwin, watch: Watch) -> None:
        self._twin, self._watch = twin, watch
        scenario = twin.scenario
        self._breaks = Breaks(twin.breaks)
        fixed = scenario.terminal, scenario.name, scenario.start, self._breaks.together(), twin.settings.shadow
        self._edition = hashlib.sha256(to_json([*fixed, twin.settings.objective, version("yardtwin")])).hexdigest()[:16]
        self._history: deque[Data] = deque(maxlen=_FORECASTS_KEPT)
        self._noted: views.Forecast | None = None

    def terminal(self) -> Data:
        """What never changes. A page that sees another `edition` in the state loads itself again."""
        scenario, start = self._twin.scenario, self._twin.scenario.start
        layout = map_data(scenario.terminal)
        for drawn, arc in zip(layout["arcs"], scenario.terminal.arcs, strict=True):
            drawn["capacity"] = arc.capacity
        for drawn, node in zip(layout["nodes"], scenario.terminal.nodes, strict=True):
            drawn |= node.model_dump(include={"slots", "bays", "max_stock", "power_kw"}, exclude_none=True)
            drawn |= {"first_bays": first_bays(node)} if node.bays else {}
        makes = Counter((truck.kind, truck.battery_kwh) for truck in scenario.fleet)
        written = start and {"day_s": 3600 * start.hour + 60 * start.minute + start.second, "zoned": bool(start.tzinfo)}
        return {
            "edition": self._edition,
            "version": version("yardtwin"),
            "name": scenario.name,
            "start": written,
            "objective": self._twin.settings.objective,
            "has_journal": self._twin.journal.path is not None,
            "map": layout,
            "breaks": self._breaks.together(),
            "makes": [{"truck_kind": kind, "battery_kwh": size_kwh} for (kind, size_kwh), _ in makes.most_common()],
        }

    def frame(self) -> Frame:
        whole = self._twin.state()
        trucks = {truck.id: truck for truck in without_routine(whole, self._breaks).trucks}
        return Frame(encoded(state_shown(whole, self._breaks) | {"edition": self._edition}), whole, trucks)

    def truck(self, frame: Frame, name: str) -> Data:
        """Empty for a truck that has left, which is no error."""
        return truck_card(self._twin, frame.trucks[name], frame.state, self._breaks) if name in frame.trucks else {}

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
        state, jobs = self._twin.state(), self._twin.near_jobs()
        return self._watch.outlook(state, jobs, forecast) | {
            "forecast": forecast and summary_of(forecast),
            "cranes_with_work": sorted(_cranes_with_work(state, jobs)),
            "crane_orders": self._twin.crane_orders() if self._twin.settings.advise_cranes else None,
            "history": list(self._history),
            "front": front and dict(front) | {"picks": self._picks(front)},
            "accuracy": self._twin.accuracy(),
            "decisions": self._twin.decisions()[-_DECISIONS_SHOWN:],
        }

    def gantt(self) -> Data:
        """The next hour of the forecast's run without chance. Its bars count from `origin_s`."""
        forecast = self._twin.forecast()
        if forecast is None or forecast.trace is None:
            return {}
        trace, start_s = forecast.trace, forecast.time_s - forecast.origin_s
        trucks = {
            name: stops for name, stops in trace.trucks.items() if stops and stops[0].enter_s < start_s + _GANTT_S
        }
        run = as_driven(self._twin, self._twin.state(), trace.replace(trucks=trucks))
        end_s = min(start_s + _GANTT_S, max((stops[-1].leave_s for stops in trucks.values()), default=start_s))
        rows = truck_rows(run, trace, spells_of(run, trace.replace(trucks=trucks)))
        for row in (row for own in rows.values() for row in own):
            row["bars"] = [bar for bar in row["bars"] if bar[1] < end_s]
        return {"origin_s": forecast.origin_s, "start_s": start_s, "end_s": end_s, "rows": rows}

    def _picks(self, front: views.FrontView) -> list[int]:
        """The point that each trade-off from 0 to 1 prefers."""
        steps = range(_TRADE_OFF_STEPS + 1) if front.points else ()
        return [pick(front.points, s / _TRADE_OFF_STEPS, self._twin.settings.objective, front.time_s) for s in steps]


def _cranes_with_work(state: views.State, jobs: list[views.JobView]) -> set[str]:
    """Those with a job that is released and has yet to pass them. A crane without one is idle, not waiting."""
    now_s, homes = state.status.time_s, {truck.id: truck.home for truck in state.trucks}
    expected = {ship.id for ship in state.ships if ship.berth_s > now_s}
    due = [job for job in jobs if job.release_s <= now_s and job.ship not in expected]
    dropoffs = {job.dropoff or homes.get(job.truck or "") or "" for job in due}
    return (dropoffs - {""}) | {job.pickup for job in due if not job.loaded}


def state_shown(whole: views.State, breaks: Breaks) -> Data:
    """For the present and for a moment of the past alike."""
    brief = {"trucks": {"__all__": _ON_THE_MAP}} | dict.fromkeys(views.State.model_fields.keys() - {"trucks"}, True)
    data = without_routine(whole, breaks).model_dump(include=brief, by_alias=True, exclude_none=True)
    data["outages"] += tuple(outage.to_data() | {"planned": True} for outage in breaks.under_way(whole))
    return data


def summary_of(forecast: views.Forecast) -> Data:
    own = {name: getattr(forecast, name) for name in ("time_s", "draws", "prospect", "with_twin")}
    cranes = forecast.trace.quay_cranes if forecast.trace else {}
    waits_s = [crane.waited_s for crane in cranes.values() if crane.moves]
    ships = [{"id": name, "finish_s": ship.finish_s} for name, ship in forecast.ships.items()]
    return own | {"ships": ships, "quay_cranes": cranes, "quay_wait_s": fmean(waits_s) if waits_s else None}
