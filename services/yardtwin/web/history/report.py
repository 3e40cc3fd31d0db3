"""The shift's report: one HTML file that holds its charts and its tables, runs no script and asks for nothing else."""

import math
from itertools import count
from pathlib import Path

from yardtwin.report.document import render
from yardtwin.terminal import Scenario
from yardtwin.web.exchange import Data
from yardtwin.web.history.clock import Clock
from yardtwin.web.history.tables import duration, outage_name, tables_of

_TEMPLATE = Path(__file__).parent.parent / "pages" / "report.html"
_TICKS_S = (60, 120, 300, 600, 900, 1800, 3600, 7200, 14_400, 28_800, 43_200, 86_400)
_MOST_TICKS = 7


def report_page(scenario: Scenario, figures: Data) -> bytes:
    clock, start_s = Clock(scenario.start, figures["origin_unix_s"]), figures["start_s"]
    length_s = max(60, figures["end_s"] - start_s)
    filters = {
        "duration": duration,
        "moment": lambda time_s: clock.brief(time_s, start_s),
        "across": lambda time_s: round(100 * min(1, max(0, (time_s - start_s) / length_s)), 2),
        "outage_name": outage_name,
    }
    rates = [crane for crane in figures["quay_cranes"].values() if crane["working_s"]]
    return render(
        _TEMPLATE,
        filters=filters,
        name=scenario.name,
        f=figures,
        day=clock.date_of(start_s),
        tables=tables_of(figures, clock),
        ticks_s=_ticks_s(clock, start_s, length_s),
        crane_rate=3600 * sum(c["moves"] for c in rates) / sum(c["working_s"] for c in rates) if rates else None,
        moves_axis=_axis(max((period["per_hour"] for period in figures["quay_moves"]), default=0)),
        turns_axis=_axis(max((visit["turn_s"] / 60 for visit in figures["visits"]), default=0)),
    )


def _ticks_s(clock: Clock, start_s: float, length_s: float) -> list[float]:
    """At round times of the day."""
    days_s = 86_400 * math.ceil(length_s / _MOST_TICKS / 86_400)
    step_s = next((step_s for step_s in _TICKS_S if length_s / step_s <= _MOST_TICKS), days_s)
    date = clock.date_of(start_s)
    first_s = start_s + -(3600 * date.hour + 60 * date.minute + date.second if date else start_s) % min(step_s, 86_400)
    return [first_s + step_s * index for index in range(int((start_s + length_s - first_s) / step_s) + 1)]


def _axis(most: float) -> list[int]:
    """Round values from 0 to `most` or just above."""
    step = next(s for power in count() for s in (10**power, 2 * 10**power, 5 * 10**power) if most <= 5 * s)
    return [step * index for index in range(max(1, math.ceil(most / step)) + 1)]
