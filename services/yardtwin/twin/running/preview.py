"""The forecast effect of commands that have not been given."""

from collections.abc import Sequence
from dataclasses import replace

from yardtwin.twin.commands import Command
from yardtwin.twin.core import Twin
from yardtwin.twin.journal import Journal
from yardtwin.twin.planning.what_if import Question
from yardtwin.twin.requests.applying import Requests
from yardtwin.twin.state.backlog.copying import trial_copy
from yardtwin.twin.state.changes import Changes
from yardtwin.twin.state.decisions import DecisionLog
from yardtwin.twin.state.facts import Facts
from yardtwin.twin.state.fleet import FleetRegister
from yardtwin.twin.state.learning.forecast_scores import ForecastScores
from yardtwin.twin.state.registers import JobRegister, OutageRegister, VisitRegister
from yardtwin.twin.state.ships import ShipRegister


def question_of(twin: Twin, commands: Sequence[Command]) -> Question:
    """During the twin's turn. The commands go to a copy, which raises what the twin would."""
    trial = replace(twin.facts, state=trial_copy(twin.state))
    with Journal() as journal:
        requests = _requests_to(trial, journal)
        for command in commands:
            requests.apply(command)
    return Question(twin.facts, twin.planner, trial)


def _requests_to(facts: Facts, journal: Journal) -> Requests:
    changes, scores = Changes(facts.index), ForecastScores()
    ships, outages = ShipRegister(facts, changes, journal), OutageRegister(facts, changes, journal)
    jobs, visits = JobRegister(facts, ships, changes, scores, journal), VisitRegister(facts, changes, scores, journal)
    fleet = FleetRegister(facts, outages, changes, journal)
    return Requests(facts, jobs, visits, outages, ships, fleet, changes, DecisionLog(facts, journal), journal)
