"""Shadow mode on a recording."""

from collections.abc import Callable, Iterable, Iterator
from dataclasses import replace
from itertools import chain
from statistics import fmean
from typing import Literal

from yardtwin.feed.message import Message
from yardtwin.feed.pipeline import Feed
from yardtwin.feed.rejections import Rejection, UnknownSender
from yardtwin.feed.settings import FeedSettings
from yardtwin.terminal import Scenario
from yardtwin.terminal.fields import Record
from yardtwin.twin.journal import Journal
from yardtwin.twin.running import describing
from yardtwin.twin.running.stepped import SteppedTwin
from yardtwin.twin.settings import TwinSettings
from yardtwin.twin.views import Forecast, Prospect, Tally


class ForecastError(Record):
    """Of the ends of jobs and visits forecast `horizon_s` ahead. A positive `bias_s` is work that ended later."""

    horizon_s: float
    count: int
    mean_absolute_s: float
    bias_s: float
    within_range: float


class Gain(Record):
    """The twin's plan against the terminal's dispatch, both simulated from what had really happened by then.

    The prospects are as of the first plan, at `time_s`. `plain_dispatch` is the terminal's, whichever its `rule`.
    The means are over `forecasts`, one after each search. The twin may have recognized another rule by then, and
    `last_rule` is the one that it ended with.
    """

    time_s: float
    plain_dispatch: Prospect
    with_twin: Prospect
    forecasts: int
    mean_finish_gain_s: float
    mean_turn_gain_s: float
    rule: str = "plain"
    last_rule: str = "plain"


class Replay(Record):
    """`feed` counts the messages, and those passed over by reason. `factors` is observed over layout time."""

    version: Literal[1] = 1
    end_s: float
    feed: dict[str, int]
    observed: Tally
    factors: dict[str, float]
    forecast_errors: tuple[ForecastError, ...]
    gain: Gain | None
    rejections: tuple[Rejection, ...] = ()
    unknown_senders: tuple[UnknownSender, ...] = ()


def replay(
    scenario: Scenario,
    messages: Iterable[Message],
    settings: TwinSettings,
    feed: FeedSettings | None = None,
    journal: Journal | None = None,
    progress: Callable[[float], None] = lambda _: None,
) -> Replay:
    """The scenario gives the jobs and the booked visits, which the feed does not carry."""
    stepped = SteppedTwin(scenario, replace(settings, shadow=True), feed, journal=journal)
    twin, gains, left = stepped.twin, _Gains(), iter(messages)
    for first in left:
        stepped.take(_one_second(stepped.feed, chain([first], left)))
        gains.add(twin.planner.forecast, twin.planner.reviewed_s)
        progress(twin.state.now_s)
    twin.close()
    accuracy, faults = describing.accuracy_of(twin), stepped.feed.faults()
    return Replay(
        end_s=twin.state.now_s,
        feed=dict(stepped.feed.counts),
        observed=describing.tally_of(twin.state),
        factors=accuracy.factors,
        forecast_errors=tuple(
            ForecastError(
                horizon_s=score.horizon_s,
                count=score.count,
                mean_absolute_s=round(score.absolute_error_s / score.count, 1),
                bias_s=round(score.error_s / score.count, 1),
                within_range=round(score.within_range / score.count, 3),
            )
            for score in accuracy.scores
            if score.count
        ),
        gain=gains.result(),
        rejections=faults.rejections,
        unknown_senders=faults.unknown_senders,
    )


def _one_second(feed: Feed, messages: Iterator[Message]) -> Iterator[Message]:
    until_s = feed.now_s + 1
    for message in messages:
        yield message
        if feed.now_s >= until_s:
            return


class _Gains:
    def __init__(self) -> None:
        self._last: Forecast | None = None
        self._pairs: list[tuple[Prospect, Prospect]] = []
        self._first_s, self._rules = 0.0, list[str]()

    def add(self, forecast: Forecast | None, reviewed_s: float) -> None:
        """Only a fresh plan counts: the terminal does not follow the twin, so a plan soon stops fitting."""
        if forecast and forecast is not self._last and forecast.with_twin and abs(forecast.time_s - reviewed_s) < 1:
            self._first_s = self._first_s if self._pairs else forecast.time_s
            self._pairs.append((forecast.prospect, forecast.with_twin))
            self._rules.append(str(forecast.rule))
        self._last = forecast

    def result(self) -> Gain | None:
        if not self._pairs:
            return None
        own, with_twin = self._pairs[0]
        return Gain(
            time_s=self._first_s,
            plain_dispatch=own,
            with_twin=with_twin,
            forecasts=len(self._pairs),
            mean_finish_gain_s=self._mean("finish_s"),
            mean_turn_gain_s=self._mean("mean_turn_s"),
            rule=self._rules[0],
            last_rule=self._rules[-1],
        )

    def _mean(self, figure: str) -> float:
        ranges = ((getattr(own, figure), getattr(twin, figure)) for own, twin in self._pairs)
        return round(fmean([own.mid_s - twin.mid_s for own, twin in ranges if own and twin] or [0]), 1)
