"""From the state, or a changed copy of it, to the problem that a forecast or a review of priorities runs."""

import math
from collections.abc import Iterable

from yardtwin.optimization.window import MoreMoves
from yardtwin.policies import Policy
from yardtwin.terminal import Arrivals
from yardtwin.terminal.draws import collectable_cranes
from yardtwin.twin.planning.forecast import Outlook
from yardtwin.twin.planning.problem import Problem, problem_of
from yardtwin.twin.planning.queues import WorkQueues
from yardtwin.twin.state.facts import Facts
from yardtwin.twin.state.terminal import LivePlan

_CRANE_WORK_S = 10 * 3600
"""So much of each crane's work is simulated. The rest is taken to go at the same pace."""


def outlook_of(
    facts: Facts,
    plan: LivePlan,
    policy: Policy,
    terminal_rule: Policy | None,
    arrivals: tuple[Arrivals, ...] | None,
    is_short: bool,
) -> Outlook:
    """`policy` gives out the jobs that the plan does not list. Short work ends before hauliers' habits matter."""
    if arrivals is None and is_short:
        arrivals = facts.layout.scenario.arrivals
    problem, more_moves = work_ahead(facts, arrivals, listed=plan.job_ids)
    listed = {(row.ship, row.crane): row.moves for row in more_moves}
    return Outlook(problem, problem.partial_plan_of(plan), policy, terminal_rule, listed)


def work_ahead(
    facts: Facts,
    arrivals: tuple[Arrivals, ...] | None = None,
    berths_within_s: float = math.inf,
    listed: Iterable[str] = (),
) -> tuple[Problem, tuple[MoreMoves, ...]]:
    """Held work is in it, as outages are taken to end. With it come the counts of the jobs that are not."""
    ahead_s = max(_CRANE_WORK_S, facts.settings.horizon_s)
    chosen = WorkQueues(facts).select(ahead_s, (), berths_within_s=berths_within_s)
    jobs = list(dict.fromkeys([*chosen.jobs, *listed]))
    return problem_of(facts, jobs, arrivals=usual_arrivals(facts) if arrivals is None else arrivals), chosen.more_moves


def usual_arrivals(facts: Facts) -> tuple[Arrivals, ...]:
    """The scenario's rates. With neither those nor bookings, trucks are taken to go on coming as they do now."""
    state, totals, listed = facts.state, facts.state.totals, facts.layout.scenario.arrivals
    if listed or state.expected or not state.visits or totals.visits_done < 10 or not totals.turn_s:
        return listed
    visits = [truck.visit for truck in state.visits.values()]
    collecting = [visit for visit in visits if visit.collect]
    both = sum(visit.delivers for visit in collecting)
    row = Arrivals.model_construct(
        start_s=state.now_s,
        end_s=state.now_s + facts.settings.horizon_s,
        per_hour=min(5000, 3600 * len(visits) * totals.visits_done / totals.turn_s),
        collect_share=(len(collecting) - both) / len(visits),
        both_share=both / len(visits),
    )
    return (row,) if collectable_cranes(row, facts.layout.reach) else ()
