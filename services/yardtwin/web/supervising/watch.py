"""The ships and what needs attention, put together from the twin's views."""

from collections.abc import Sequence

from yardtwin.report.spells import Spell, spells_of
from yardtwin.terminal import Chance, Result, Scenario, Truck, Visit
from yardtwin.twin.running.live import LiveTwin
from yardtwin.twin.state.layout import Layout
from yardtwin.twin.views import Forecast, JobView, State
from yardtwin.web.exchange import Data
from yardtwin.web.routine import Breaks, without_routine
from yardtwin.web.supervising.attention import matters_of
from yardtwin.web.supervising.changes import Changes
from yardtwin.web.supervising.idle_time import AHEAD_S, CraneTime, Situation, crane_times
from yardtwin.web.supervising.remedies import Remedies, Scene
from yardtwin.web.supervising.ships import outlooks_of

_MATTERS_SHOWN = 30


class Watch:
    def __init__(self, twin: LiveTwin) -> None:
        self._twin, self._layout, self._breaks = twin, Layout(twin.scenario), Breaks(twin.breaks)
        self.changes = Changes(twin)
        self.remedies = Remedies(self._layout, self.changes)
        self._timed: Forecast | None = None
        self._times: dict[str, dict[str, CraneTime]] = {}

    def outlook(self, state: State, jobs: Sequence[JobView], forecast: Forecast | None) -> Data:
        paused = {f"the crane {o.subject[0]} is down" for o in self._breaks.under_way(state) if o.kind == "crane_down"}
        jobs = [job.replace(held=None) if job.held and job.held.endswith(tuple(paused)) else job for job in jobs]
        state = without_routine(state, self._breaks)
        if forecast is not self._timed:
            self._times, self._timed = self._crane_times(state, jobs, forecast), forecast
        ships = outlooks_of(self._layout, state, jobs, forecast, self._times)
        matters = matters_of(state, jobs, ships, self._twin.feed_faults())
        offers = self.remedies.offers(Scene(state, jobs, matters))
        return {
            "ships": [ship.shown() for ship in ships],
            "ships_ahead_s": AHEAD_S,
            "attention": [matter.shown() | {"remedy": offers.get(matter.key)} for matter in matters[:_MATTERS_SHOWN]],
            "attention_count": len(matters),
            "changes": self.changes.recent(),
        }

    def _crane_times(
        self, state: State, jobs: Sequence[JobView], forecast: Forecast | None
    ) -> dict[str, dict[str, CraneTime]]:
        if forecast is None or forecast.trace is None:
            return {}
        origin_s, now_s = forecast.origin_s, forecast.time_s
        # Twice as far as is shown, to find the lift that ends a gap which begins in time.
        last_s, stops = now_s - origin_s + 2 * AHEAD_S, forecast.trace.trucks
        fleet = [truck.id for truck in state.trucks if truck.truck_class == "internal" and truck.id in stops]
        trucks = {name: tuple(stop for stop in stops[name] if stop.enter_s < last_s) for name in fleet}
        trace = forecast.trace.replace(trucks=trucks)
        spells = {
            truck: [Spell(s.doing, origin_s + s.start_s, origin_s + s.end_s, s.place, s.ref) for s in own]
            for truck, own in spells_of(as_driven(self._twin, state, trace), trace).items()
        }
        assumed_s = self._twin.settings.assumed_outage_s
        ends_s = {o.subject: max(o.until_s or now_s + assumed_s, now_s) for o in state.outages if o.kind != "truck_out"}
        berths_s = {ship.id: ship.berth_s for ship in state.ships}
        situation = Situation(now_s, {job.id: job for job in jobs}, berths_s, ends_s, self._breaks)
        return crane_times(self._layout, spells, situation)


def as_driven(twin: LiveTwin, state: State, trace: Result) -> Scenario:
    """The scenario against which a forecast's trace can be retold.

    The forecast drives at the learned times. Against the layout's, slower driving would look like waiting.
    """
    scenario, slower = twin.scenario, max(1, twin.accuracy().factors.get("arc", 1))
    fleet = {t.id: Truck.model_construct(id=t.id, home=t.home) for t in state.trucks if t.home and t.id in trace.trucks}
    visits = [Visit.model_construct(id=n, arrival_s=s[0].enter_s) for n, s in trace.trucks.items() if n not in fleet]
    arcs = tuple(arc.replace(travel_s=arc.travel_s * slower) for arc in scenario.terminal.arcs)
    work = {"fleet": tuple(fleet.values()), "visits": tuple(visits), "disruptions": (), "chance": Chance()}
    return scenario.replace(terminal=scenario.terminal.replace(arcs=arcs), **work)
