from datetime import datetime
from types import SimpleNamespace

import pytest

from tests.yards import pause
from yardtwin.cli.live.commentary import Commentary
from yardtwin.rpc.errors import Code, ServiceError
from yardtwin.terminal import Disruption
from yardtwin.twin import views as v

DOWN = v.OutageView(kind="crane_down", subject=("CY6",), since_s=900, until_s=1800)


@pytest.fixture
def shift():
    """Gives the news at a time, from a twin that shows what it is told to."""
    twin = SimpleNamespace()
    commentary = Commentary(twin, datetime(2026, 3, 2, 6), [Disruption(**pause(900, 1500, crane="CY6"))])

    def news(time_s, decisions=(), forecast=None, held=0, away=False, **parts):
        def decided():
            if away:
                raise ServiceError(Code.UNAVAILABLE, "away")
            return [v.Decision(time_s=at_s, kind=kind, subject=who, reason="") for at_s, kind, who in decisions]

        twin.state = lambda: v.State(status=v.Status(time_s=time_s), tally=v.Tally(jobs_held=held), **parts)
        twin.decisions, twin.forecast = decided, lambda: forecast
        return commentary.news(time_s)

    return news


def forecast_at(time_s):
    ships = {"Aurora": v.ShipForecast(finish_s=v.Range(low_s=3500, mid_s=3600, high_s=3700))}
    return v.Forecast(time_s=time_s, draws=2, prospect=v.Prospect(), origin_s=0, ships=ships)


def test_a_ship_is_told_of_once_as_it_berths_and_once_as_it_finishes(shift):
    ship = v.ShipView(id="Aurora", berth_s=60, due_s=7200, moves_left=3)
    assert shift(0, ships=[ship]) == []
    assert shift(70, ships=[ship]) == [
        "06:01:00  Aurora is at its berth with 3 moves, and is due to finish by 08:00:00."
    ]
    assert shift(90, ships=[ship]) == []
    assert shift(620, ships=[ship.replace(finish_s=600)]) == ["06:10:00  Aurora is finished."]
    assert shift(640, ships=[ship.replace(finish_s=600)]) == []


def test_the_answer_to_a_disruption_counts_only_what_was_decided_since(shift):
    decisions = [(800, "withdrawal", "J0"), (901, "withdrawal", "J1"), (905, "route", "T1"), (910, "route", "T1")]
    assert shift(905, outages=[DOWN]) == ["06:15:00  Disruption: crane CY6 is down until 06:30:00."]
    assert shift(930, decisions, outages=[DOWN]) == []
    assert shift(960, [*decisions, (906, "plan", "7")], forecast_at(910), held=12, outages=[DOWN]) == [
        "06:16:00  The twin's answer: it has put 12 jobs on hold, taken 1 job back, rerouted 1 truck and made a new plan.",  # noqa: E501
        "06:16:00  The twin now expects to finish Aurora at 07:00:00.",
    ]
    assert shift(1810) == ["06:30:00  Crane CY6 works again."]


def test_an_answer_waits_for_a_twin_that_is_away_and_for_a_forecast_made_since(shift):
    assert shift(960, outages=[DOWN], away=True) == ["06:15:00  Disruption: crane CY6 is down until 06:30:00."]
    assert shift(975, forecast=forecast_at(899), outages=[DOWN]) == ["06:16:15  The twin's answer: it keeps its plan."]
    assert shift(1020, forecast=forecast_at(930), outages=[DOWN]) == [
        "06:17:00  The twin now expects to finish Aurora at 07:00:00."
    ]
    assert shift(1080, forecast=forecast_at(1000), outages=[DOWN]) == []


def test_a_planned_break_is_no_disruption_and_needs_no_answer(shift):
    resting = [DOWN.replace(until_s=1500)]
    assert shift(905, outages=resting) == ["06:15:00  Crane CY6 has a planned break until 06:25:00."]
    assert shift(1000, outages=resting) == []
    assert shift(1510) == ["06:25:00  Crane CY6 works again."]
