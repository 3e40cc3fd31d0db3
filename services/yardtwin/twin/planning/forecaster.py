"""When to forecast, and what becomes of a forecast."""

import math
from collections.abc import Callable, Sequence
from functools import partial

from yardtwin.terminal import YardtwinError
from yardtwin.twin.journal import Journal
from yardtwin.twin.planning.background import Errands
from yardtwin.twin.planning.forecast import Outlook, chance_of_lateness
from yardtwin.twin.services import Services
from yardtwin.twin.state.changes import Changes
from yardtwin.twin.state.decisions import DecisionLog
from yardtwin.twin.state.facts import Facts
from yardtwin.twin.state.learning.forecast_scores import ForecastScores
from yardtwin.twin.views import Forecast, ShipForecast

_JOBS_AN_INTERVAL, _MOST_INTERVALS = 50, 10
"""A forecast of more jobs takes longer and changes less, so it is made more rarely."""


class Forecaster:
    def __init__(
        self,
        facts: Facts,
        services: Services,
        errands: Errands,
        changes: Changes,
        decisions: DecisionLog,
        scores: ForecastScores,
        journal: Journal,
    ) -> None:
        self.forecast: Forecast | None = None
        self._facts, self._state, self._settings = facts, facts.state, facts.settings
        self._services, self._errands = services, errands
        self._changes, self._decisions, self._scores, self._journal = changes, decisions, scores, journal
        self._busy = self._outdated = False
        self._made_s = -math.inf
        self._expected_finish_s: float | None = None

    def plan_reviewed(self, outdated: bool) -> None:
        self._expected_finish_s, self._outdated = None, self._outdated or outdated

    def step(self, outlook: Callable[[], Outlook], seeds: Sequence[int], watches_drift: bool) -> None:
        state = self._state
        intervals = min(max(1, len(state.jobs) / _JOBS_AN_INTERVAL - 1), _MOST_INTERVALS)
        if self._outdated:
            intervals = (intervals - 1) / _MOST_INTERVALS
        if not self._busy and abs(state.now_s - self._made_s) >= self._settings.forecast_every_s * intervals:
            self._made_s, self._outdated = state.now_s, False
            work = partial(outlook().forecast, self._services, seeds)
            self._busy = True
            self._errands.submit("forecast", work, partial(self._take, state.plan.number, watches_drift))

    def _take(self, plan_number: int, watches_drift: bool, forecast: Forecast | YardtwinError) -> None:
        self._busy = False
        if isinstance(forecast, YardtwinError):
            return self._errands.failed("simulation", forecast)
        state = self._state
        self._decisions.service_answered("simulation")
        self._decisions.counts["forecasts"] += 1
        self.forecast = self._widened(forecast).replace(plan_number=plan_number)
        # The end of a visit that has not begun says more about its punctuality than about the twin.
        for kind, ends, going in (("job", forecast.jobs, state.jobs), ("visit", forecast.visits, state.visits)):
            self._scores.expect(kind, {name: end for name, end in ends.items() if name in going}, forecast.time_s)
        self._journal.note(forecast.time_s, "forecast", "", [forecast.prospect, forecast.with_twin])
        if self.forecast.ships:
            self._journal.note(forecast.time_s, "ship_forecast", "", self.forecast.ships)
        if watches_drift and (finish := (forecast.with_twin or forecast.prospect).finish_s):
            self._expected_finish_s = self._expected_finish_s or finish.mid_s
            if abs(finish.mid_s - self._expected_finish_s) > self._settings.drift_s:
                self._changes.causes.setdefault("the forecast has drifted", False)
        return None

    def _widened(self, forecast: Forecast) -> Forecast:
        widened = partial(self._scores.widened, made_s=forecast.time_s)

        def of_ship(name: str, ship: ShipForecast) -> ShipForecast:
            finish, live = widened(ship.finish_s), self._state.ships.get(name)
            return ship.replace(finish_s=finish, late_chance=chance_of_lateness(finish, live.due_s if live else None))

        finish = forecast.prospect.finish_s
        return forecast.replace(
            jobs={name: widened(end) for name, end in forecast.jobs.items()},
            visits={name: widened(end) for name, end in forecast.visits.items()},
            ships={name: of_ship(name, ship) for name, ship in forecast.ships.items()},
            prospect=forecast.prospect.replace(finish_s=widened(finish) if finish else None),
        )
