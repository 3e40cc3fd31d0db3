"""The ships and what needs attention, put together from the twin's views."""

from collections import defaultdict
from collections.abc import Mapping, Sequence

from yardtwin.report.spells import Spell, spells_of
from yardtwin.terminal import Result, Scenario, Truck, Visit
from yardtwin.twin.core import Twin
from yardtwin.twin.running.live import LiveTwin
from yardtwin.twin.state.layout import Layout
from yardtwin.twin.views import Forecast, JobView, State
from yardtwin.web.exchange import Data
from yardtwin.web.routine import Breaks, without_routine
from yardtwin.web.supervising.attention import matters_of
from yardtwin.web.supervising.changes import Changes
from yardtwin.web.supervising.crane_time import Move, Stay, stays_of
from yardtwin.web.supervising.idle_time import AHEAD_S, Idling, Situation, idling_of
from yardtwin.web.supervising.remedies import Remedies, Scene
from yardtwin.web.supervising.ships import outlooks_of

_MATTERS_SHOWN = 30


class Watch:
    def __init__(self, twin: LiveTwin) -> None:
        self._twin, self._layout, self._breaks = twin, Layout(twin.scenario), Breaks(twin.breaks)
        self.changes = Changes(twin)
        self.remedies = Remedies(twin, self._layout, self._breaks, self.changes)
        self._stays_forecast: Forecast | None = None
        self._stays_outages: object = None
        self._stays: dict[str, dict[str, Stay]] = {}

    def outlook(self, state: State, jobs: Sequence[JobView], forecast: Forecast | None) -> Data:
        """`jobs` are the near ones."""
        resting = [o.subject[0] for o in self._breaks.under_way(state) if o.kind == "crane_down"]
        paused = tuple(f"the crane {crane} is down" for crane in resting)
        jobs = [job.replace(held=None) if job.held and job.held.endswith(paused) else job for job in jobs]
        state = without_routine(state, self._breaks)
        if forecast is not self._stays_forecast or state.outages != self._stays_outages:
            self._stays = self._stays_of(state, forecast) if forecast else {}
            self._stays_forecast, self._stays_outages = forecast, state.outages
        ships = outlooks_of(self._layout, state, jobs, forecast, self._stays)
        matters = matters_of(state, jobs, self._twin.held_counts(), ships, self._twin.feed_faults())
        offers = self.remedies.offers(Scene(state, jobs, matters))
        return {
            "ships": [ship.shown() for ship in ships],
            "ships_ahead_s": AHEAD_S,
            "attention": [matter.shown() | {"remedy": offers.get(matter.key)} for matter in matters[:_MATTERS_SHOWN]],
            "attention_count": len(matters),
            "changes": self.changes.recent(),
        }

    def _stays_of(self, state: State, forecast: Forecast) -> dict[str, dict[str, Stay]]:
        moves, lifts_s, outages = self._twin.read(lambda twin: _read_work(twin, forecast))
        troubles = {outage.subject for outage in state.outages if outage.kind != "truck_out"}
        situation = Situation(
            now_s=state.status.time_s,
            jobs={m.job.id: (m.job, m.release_s) for cranes in moves.values() for own in cranes.values() for m in own},
            berths_s={ship.id: ship.berth_s for ship in state.ships},
            outages={subject: end_s for subject, end_s in outages.items() if subject in troubles},
            breaks=self._breaks,
        )
        return stays_of(self._layout, moves, lifts_s, self._idling(state, forecast, situation), situation)

    def _idling(self, state: State, forecast: Forecast, situation: Situation) -> Idling:
        if forecast.trace is None:
            return Idling({}, {})
        # Twice as far as is looked at, to find the lift that ends a gap which begins in time.
        origin_s, stops = forecast.origin_s, forecast.trace.trucks
        last_s = situation.now_s - origin_s + 2 * AHEAD_S
        fleet = [truck.id for truck in state.trucks if truck.truck_class == "internal" and truck.id in stops]
        trucks = {name: tuple(stop for stop in stops[name] if stop.enter_s < last_s) for name in fleet}
        trace = forecast.trace.replace(trucks=trucks)
        spells = {
            truck: [Spell(s.doing, origin_s + s.start_s, origin_s + s.end_s, s.place, s.ref) for s in own]
            for truck, own in spells_of(as_driven(self._twin, state, trace), trace).items()
        }
        return idling_of(self._layout, spells, situation)


def _read_work(
    twin: Twin, forecast: Forecast
) -> tuple[Mapping[str, Mapping[str, list[Move]]], dict[str, float], dict[tuple[str, ...], float]]:
    """The forecast's moves by ship and crane, each crane's time for a move, and the ends that outages are given."""
    state, nodes = twin.state, twin.facts.layout.nodes
    aboard = {truck.job for truck in state.fleet.values() if truck.stage == "dropoff"}
    moves: dict[str, dict[str, list[Move]]] = defaultdict(lambda: defaultdict(list))
    for name, end in forecast.jobs.items():
        if (live := state.jobs.get(name)) and (job := live.job).ship in forecast.ships:
            crane = job.pickup if job.pickup in state.quay_cranes and name not in aboard else job.dropoff
            if crane in state.quay_cranes:
                end_s = min(end.mid_s, forecast.ships[job.ship].finish_s.mid_s)
                moves[job.ship][crane].append(Move(job, live.release_s, end_s))
    lifts_s = {}
    for node in map(nodes.__getitem__, state.quay_cranes):
        # Its unplanned stops are part of a crane's own pace.
        stopped = (node.stops_per_hour or 0) * (node.mean_stop_s or 0) / 3600
        lifts_s[node.id] = twin.facts.learned.service_s(node.id) * (1 + stopped) / (node.slots or len(state.fleet) or 1)
    assumed_s = twin.settings.assumed_outage_s
    outages = {
        o.subject: o.assumed_end_s(state.now_s, assumed_s) for o in state.outages.values() if o.kind != "truck_out"
    }
    return moves, lifts_s, outages


def as_driven(twin: LiveTwin, state: State, trace: Result) -> Scenario:
    """The scenario against which a forecast's trace can be retold.

    The forecast drives at the learned times. Against the layout's, slower driving would look like waiting.
    """
    scenario, slower = twin.scenario.without_chance(), max(1, twin.accuracy().factors.get("arc", 1))
    fleet = {t.id: Truck.model_construct(id=t.id, home=t.home) for t in state.trucks if t.home and t.id in trace.trucks}
    visits = [Visit.model_construct(id=n, arrival_s=s[0].enter_s) for n, s in trace.trucks.items() if n not in fleet]
    arcs = tuple(arc.replace(travel_s=arc.travel_s * slower) for arc in scenario.terminal.arcs)
    work = {"fleet": tuple(fleet.values()), "visits": tuple(visits), "disruptions": ()}
    return scenario.replace(terminal=scenario.terminal.replace(arcs=arcs), **work)
