"""The Prometheus metrics that describe the twin's state, read from it when they are scraped."""

from collections import Counter as Tallies
from collections.abc import Iterator, Mapping
from typing import get_args

from prometheus_client.core import CounterMetricFamily, GaugeMetricFamily, Metric
from prometheus_client.registry import Collector

from yardtwin.terminal.fields import TRUCK_CLASSES
from yardtwin.twin.running.live import LiveTwin
from yardtwin.twin.views import DecisionKind, NoticeKind

PARTS = ("routing", "allocation", "optimization", "simulation", "planner", "broker", "journal", "charge", "publishing")
PARTS_OF_ITS_OWN = ("phases", "dispatch", "stalled")


def _gauge(name: str, text: str, values: float | Mapping[str, float], label: str = "") -> Metric:
    return _filled(GaugeMetricFamily(f"yardtwin_{name}", text, labels=[label] if label else []), values)


def _counter(name: str, text: str, values: float | Mapping[str, float], label: str = "") -> Metric:
    return _filled(CounterMetricFamily(f"yardtwin_{name}", text, labels=[label] if label else []), values)


def _filled(family: GaugeMetricFamily | CounterMetricFamily, values: float | Mapping[str, float]) -> Metric:
    for labels, value in [([k], v) for k, v in values.items()] if isinstance(values, Mapping) else [([], values)]:
        family.add_metric(labels, value)
    return family


class TwinCollector(Collector):
    def __init__(self, twin: LiveTwin) -> None:
        self._twin = twin

    def collect(self) -> Iterator[Metric]:
        yield from self._health()
        yield from self._terminal()
        yield from self._forecasts()
        yield from self._ships()

    def _health(self) -> Iterator[Metric]:
        twin, status, counts = self._twin, self._twin.status(), self._twin.counts()
        messages = dict(twin.feed.counts.copy()) | {"shed": twin.connection.dropped}
        received = messages.pop("received", 0)
        yield _counter("feed_messages", "Messages read from the broker.", received)
        yield _counter("feed_oddities", "Messages that were passed over or mended, by why.", messages, "reason")
        yield _gauge("feed_lag_seconds", "How old the last message was when it came.", status.feed_lag_s)
        age_s = twin.uptime_s if status.feed_age_s is None else status.feed_age_s
        yield _gauge("feed_age_seconds", "Wall time since the last message, or since the start.", age_s)
        yield _gauge("feed_backlog", "Messages waiting to be read.", twin.connection.waiting)
        yield _gauge("twin_clock_seconds", "The feed's clock.", status.time_s)
        yield _gauge("twin_shadow", "1 in shadow mode.", status.shadow)
        failing = {part: part in status.degraded for part in (*PARTS, *PARTS_OF_ITS_OWN)}
        yield _gauge("twin_degraded", "1 for a part that is failing.", failing, "part")
        notices = Tallies(notice.kind for notice in status.notices)
        yield _gauge("twin_notices", "Waits that are overdue.", {k: notices[k] for k in get_args(NoticeKind)}, "kind")
        kinds = {kind: counts.get(kind, 0) for kind in get_args(DecisionKind)}
        yield _counter("twin_decisions", "Decisions, by kind.", kinds, "kind")
        yield _counter("twin_background_failures", "Searches and forecasts that failed.", counts.get("failures", 0))

    def _terminal(self) -> Iterator[Metric]:
        state = self._twin.state()
        tally, classes = state.tally, TRUCK_CLASSES
        trucks = Tallies(truck.truck_class for truck in state.trucks)
        stale = Tallies(truck.truck_class for truck in state.trucks if truck.stale)
        outages: Tallies[str] = Tallies(outage.kind for outage in state.outages)
        yield _gauge("trucks", "Trucks in the terminal.", {name: trucks[name] for name in classes}, "class")
        yield _gauge("stale_trucks", "Trucks that are silent.", {name: stale[name] for name in classes}, "class")
        kinds = {kind: outages[kind] for kind in ("lane_closed", "crane_down", "truck_out")}
        yield _gauge("disruptions", "Disruptions in force.", kinds, "kind")
        yield _gauge("queued_trucks", "Trucks waiting at cranes and gates.", sum(c.queued for c in state.cranes))
        yield _gauge("jobs_left", "Unfinished jobs.", tally.jobs_left)
        yield _gauge("jobs_unplanned", "Jobs that no truck can be given yet.", tally.jobs_unplanned)
        yield _gauge("jobs_held", "Jobs that cannot be done now.", tally.jobs_held)
        yield _gauge(
            "withheld_trucks", "Internal trucks that can get no job.", sum(bool(t.no_work) for t in state.trucks)
        )
        yield _counter("jobs_done", "Jobs finished.", tally.jobs_done)
        yield _counter("quay_moves", "Quay crane moves of finished jobs.", tally.quay_moves)
        yield _counter("visits_done", "External trucks that have left.", tally.visits_done)
        yield _counter(
            "turn_seconds", "The summed turn times of trucks that have left.", tally.mean_turn_s * tally.visits_done
        )
        yield _counter(
            "wait_seconds", "The summed waiting of trucks that have left.", tally.mean_wait_s * tally.visits_done
        )

    def _ships(self) -> Iterator[Metric]:
        """A ship's series end with its call."""
        state, forecast = self._twin.state(), self._twin.forecast()
        ships, now_s, outlook = state.ships, state.status.time_s, forecast.ships if forecast else {}
        stays_s = {s.id: max(0, (s.finish_s or now_s) - s.berth_s) for s in ships if s.moves_left or s.finish_s}
        yield _gauge("ship_moves_left", "Unfinished jobs.", {s.id: s.moves_left for s in ships}, "ship")
        yield _gauge("ship_moves_done", "Finished jobs.", {s.id: s.moves_done for s in ships}, "ship")
        yield _gauge("ship_stay_seconds", "From berthing until now, or until its last quay lift.", stays_s, "ship")
        left_s = {name: max(0, ship.finish_s.mid_s - now_s) for name, ship in outlook.items()}
        yield _gauge("forecast_ship_finish_in_seconds", "Until its last quay lift is forecast to end.", left_s, "ship")
        chances = {name: ship.late_chance for name, ship in outlook.items() if ship.late_chance is not None}
        yield _gauge("forecast_ship_late_chance", "The chance that it ends after its due time.", chances, "ship")
        rates = GaugeMetricFamily(
            "yardtwin_forecast_crane_moves_per_hour", "A quay crane's forecast pace.", labels=["ship", "crane"]
        )
        for name, ship in outlook.items():
            for crane, rate in ship.moves_per_hour.items():
                rates.add_metric([name, crane], rate)
        yield rates
        total = forecast and forecast.prospect.ship_time_s
        yield _gauge("forecast_ship_time_seconds", "The unfinished ships' summed stays.", total.mid_s if total else 0)

    def _forecasts(self) -> Iterator[Metric]:
        accuracy, forecast = self._twin.accuracy(), self._twin.forecast()

        def scores(field: str) -> dict[str, float]:
            return {f"{score.horizon_s:g}": getattr(score, field) for score in accuracy.scores}

        yield _counter("forecasts_scored", "Forecast ends, held against the real ones.", scores("count"), "horizon_s")
        yield _counter("forecasts_within_range", "Scored ends inside their range.", scores("within_range"), "horizon_s")
        errors_s = scores("absolute_error_s")
        yield _counter("forecast_error_seconds", "The sum of scored ends' absolute errors.", errors_s, "horizon_s")
        factors = {"arc": 1.0, "yard_crane": 1.0} | accuracy.factors
        yield _gauge("learned_factor", "Observed over layout time.", factors, "kind")
        finish = forecast and forecast.prospect.finish_s
        left_s = max(0, finish.mid_s - self._twin.status().time_s) if finish else 0
        yield _gauge("forecast_finish_in_seconds", "Until the last job is forecast to end.", left_s)
