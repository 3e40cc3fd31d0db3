"""From the state, or a changed copy of it, to what a forecast needs."""

from dataclasses import replace

from yardtwin.optimization.window import WindowSettings
from yardtwin.terminal import Arrivals
from yardtwin.terminal.draws import collectable_cranes
from yardtwin.terminal.rules import Dispatch
from yardtwin.twin.planning.forecast import Outlook
from yardtwin.twin.planning.holding import held_jobs
from yardtwin.twin.planning.problem import problem_of
from yardtwin.twin.planning.queues import WorkQueues
from yardtwin.twin.planning.repair import repair, trimmed
from yardtwin.twin.state.facts import Facts

_CRANE_WORK_S = 10 * 3600
"""So much of each crane's work is simulated. A ship with more gets the flow model's finish."""
_TRACED_S = 3600
_EVALUATIONS_A_JOB = 12
_SEARCHES_TIME = 4


def outlook_of(facts: Facts, rule: Dispatch, arrivals: tuple[Arrivals, ...] | None = None) -> Outlook:
    """`rule` is the terminal's, which matters in shadow mode. Held work is in it, as outages are taken to end."""
    state, settings = facts.state, facts.settings
    (queues := WorkQueues(facts)).refresh()
    own = rule if settings.shadow else None
    rest: Dispatch = rule if own and rule != "plain" else "pooled"
    if queues.is_small:
        plan = repair(state.plan, state, facts.layout, settings.horizon_s)
        problem = problem_of(replace(facts, state=replace(state, plan=plan)), arrivals=arrivals, rule=rest)
        return Outlook(problem, problem.plan_of(plan), own)
    held = held_jobs(facts, queues.in_order, None)
    chosen, plan = queues.select(max(_CRANE_WORK_S, settings.horizon_s), held), trimmed(state.plan, state, held)
    arrivals = usual_arrivals(facts) if arrivals is None else arrivals
    problem = problem_of(facts, _in_turn(facts, chosen.jobs), arrivals=arrivals, rule=rest)
    lists = problem.partial_plan_of(plan)
    listed = [job for jobs in lists.jobs.values() for job in jobs if not state.jobs[job].truck]
    traced = list(dict.fromkeys([*listed, *queues.select(_TRACED_S, held, samples=0).jobs]))
    ahead = WindowSettings.model_construct(
        seconds=None if settings.search_evaluations else _SEARCHES_TIME * settings.search_s,
        evaluations=max(1, min(_EVALUATIONS_A_JOB * len(chosen.jobs), 50 * (settings.search_evaluations or 1000))),
        trade_off=state.trade_off,
        pins={job: truck for job, truck in problem.pins.items() if job not in problem.promised.values()},
        promised=problem.promised,
        more_moves=chosen.more_moves,
        to_the_end=True,
    )
    return Outlook(problem, lists, own, ahead, problem_of(facts, _in_turn(facts, traced), arrivals=(), rule=rest))


def _in_turn(facts: Facts, jobs: list[str]) -> list[str]:
    """Without those that follow an open job which is not among them."""
    state, kept = facts.state, set(jobs)

    def is_cut_off(job: str) -> bool:
        ahead = state.jobs.get(state.jobs[job].job.after or "")
        return ahead is not None and not ahead.truck and ahead.job.id not in kept

    while True:
        count = len(kept)
        for job in jobs:
            if job in kept and is_cut_off(job):
                kept.remove(job)
        if len(kept) == count:
            return [job for job in jobs if job in kept]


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
