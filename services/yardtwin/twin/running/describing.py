"""From the state to its views."""

from collections import Counter
from collections.abc import Iterable
from dataclasses import replace
from typing import Any

from yardtwin.terminal.snapshot import Activity
from yardtwin.twin import views as v
from yardtwin.twin.core import Twin
from yardtwin.twin.dispatch.jobs import IdleReason
from yardtwin.twin.state.facts import Facts
from yardtwin.twin.state.stocks import stocks_of
from yardtwin.twin.state.terminal import LiveJob, Outage, TerminalState
from yardtwin.twin.state.trucks import AnyTruck, InternalTruck

_PLANNED_SHOWN = 5
_NEXT_OF_A_QUEUE, _MOST_QUEUES = 30, 40


def status_of(twin: Twin) -> v.Status:
    return v.Status(
        time_s=twin.state.now_s,
        origin_unix_s=twin.head.origin_s,
        shadow=twin.settings.shadow,
        trade_off=twin.state.trade_off,
        plan_number=twin.state.plan.number,
        searching_since_s=twin.planner.searching_since_s,
        degraded=twin.degraded,
        notices=twin.waits.notices,
    )


def state_of(twin: Twin, status: v.Status) -> v.State:
    state = twin.state
    trucks = [_truck(state, truck, twin.idle_reasons.get(truck.id)) for truck in state.trucks]
    at_stops = Counter((t.stop, t.activity if t.activity in ("handling", "queued") else "inbound") for t in trucks)
    on_lanes = Counter((t.coming_from, t.node) for t in trucks if t.coming_from is not None)
    queued, stocks = twin.routes.conditions().queued, stocks_of(twin.facts)
    return v.State(
        status=status,
        tally=tally_of(state),
        trucks=tuple(trucks),
        cranes=tuple(
            v.CraneView(
                id=stop,
                stock=stocks.get(stop),
                bays=tuple(state.machine_bays.get(stop, ())),
                **{name: at_stops[stop, name] for name in ("handling", "queued", "inbound")},
            )
            for stop in sorted({*(stop for stop, _ in at_stops if stop), *stocks, *state.machine_bays})
        ),
        lanes=tuple(
            v.LaneView(source=source, target=target, trucks=count, queued=queued.get((source, target), 0))
            for (source, target), count in on_lanes.items()
        ),
        outages=tuple(_outage(outage) for outage in state.outages.values()),
        ships=_ships(state),
        yard_machines=tuple(
            v.MachineView(id=m.id, block=m.block, to=m.to, advised=m.advised, reason=m.reason)
            for m in state.yard_machines.values()
        ),
    )


def tally_of(state: TerminalState) -> v.Tally:
    totals = state.totals
    held = sum(bool(truck.job) + bool(truck.next_job) for truck in state.fleet.values())
    return v.Tally(
        jobs_left=len(state.jobs),
        jobs_unplanned=max(0, len(state.jobs) - held - sum(map(len, state.plan.jobs.values()))),
        jobs_held=len(state.held),
        jobs_done=totals.jobs_done,
        last_job_end_s=totals.last_job_end_s,
        quay_moves=totals.quay_moves,
        visits_expected=len(state.expected),
        visits_inside=len(state.visits),
        visits_done=totals.visits_done,
        mean_turn_s=round(totals.turn_s / max(1, totals.visits_done), 3),
        mean_wait_s=round(totals.wait_s / max(1, totals.visits_done), 3),
    )


def jobs_of(state: TerminalState, names: Iterable[str] | None = None) -> list[v.JobView]:
    """All, or those of the named that are unfinished."""
    planned = {job: truck for truck, jobs in state.plan.jobs.items() for job in jobs}
    lives = state.jobs.values() if names is None else filter(None, map(state.jobs.get, names))
    return [_job(state, live, planned.get(live.job.id)) for live in lives]


def near_jobs_of(facts: Facts) -> list[v.JobView]:
    """Those that a truck has or is planned to, and the next of each crane and ship."""
    state = facts.state
    names = {job for truck in state.fleet.values() for job in (truck.job, truck.next_job) if job} | state.plan.job_ids
    queues = sorted(facts.index.queues.values(), key=lambda queue: queue[0])[:_MOST_QUEUES]
    names.update(rank[-1] for queue in queues for rank in queue[:_NEXT_OF_A_QUEUE])
    return jobs_of(state, sorted((name for name in names if name in state.jobs), key=facts.index.rank_of))


def accuracy_of(twin: Twin) -> v.Accuracy:
    scores, learned = twin.scores, twin.facts.learned
    factors = {kind: round(learned.seen_factor(kind), 3) for kind in sorted(learned.lessons.kinds)}
    if twin.state.machine_bays:
        machines = learned.lessons.machines
        factors |= {"gantry": round(machines.travel, 3), "rehandle": round(machines.digging, 3)}
    return v.Accuracy(scores=tuple(scores.scores), recent=tuple(scores.recent), factors=factors)


def _job(state: TerminalState, live: LiveJob, planned_for: str | None) -> v.JobView:
    name, truck = live.job.id, state.fleet.get(live.truck or "")
    status = "planned" if planned_for else "unplanned"
    if truck:
        status = "under_way" if truck.job == name else "promised"
    own: dict[str, Any] = {
        "release_s": live.release_s,
        "status": status,
        "truck": live.truck or planned_for,
        "pinned": live.pin is not None,
        "held": state.held.get(name),
        "loaded": truck is not None and truck.job == name and truck.is_loaded,
        "cancelled": live.cancelled,
        "dropoff_chosen": live.dropoff_chosen,
    }
    return v.JobView.model_validate(vars(live.job) | own)


def _ships(state: TerminalState) -> tuple[v.ShipView, ...]:
    """The state keeps a discharge among its ship's work until it is in the yard."""
    ashore = Counter[str | None]()
    for truck in state.fleet.values():
        job = state.jobs[truck.job].job if truck.job and truck.stage == "dropoff" else None
        if job and job.pickup in state.quay_cranes and state.stop_of(truck) not in state.quay_cranes:
            ashore[job.ship] += job.boxes
    views = []
    for ship in sorted(state.ships.values(), key=lambda ship: (ship.berth_s, ship.id)):
        lifted = ashore[ship.id]
        counted = replace(ship, moves_left=ship.moves_left - lifted, moves_done=ship.moves_done + lifted)
        views.append(v.ShipView(**{name: getattr(counted, name) for name in v.ShipView.model_fields}))
    return tuple(views)


def _outage(outage: Outage) -> v.OutageView:
    causes = tuple(v.OutageCause(cause=cause, until_s=until_s) for cause, until_s in outage.causes.items())
    return v.OutageView(
        kind=outage.kind, subject=outage.subject, since_s=outage.since_s, until_s=outage.until_s, causes=causes
    )


def _truck(state: TerminalState, truck: AnyTruck, idle: IdleReason | None) -> v.TruckView:
    if isinstance(truck, InternalTruck):
        own = _of_internal(state, truck, idle)
    else:
        own = {"reason": truck.reason, "container": truck.visit.container, "arrival_s": truck.arrival_s}
    return v.TruckView(
        id=truck.id,
        truck_class=truck.truck_class,
        node=truck.node,
        coming_from=truck.coming_from,
        progress=truck.progress,
        x=truck.x,
        y=truck.y,
        activity=_activity(state, truck),
        stage=truck.stage,
        stop=state.stop_of(truck),
        planned_jobs=tuple(state.plan.jobs.get(truck.id, ())[:_PLANNED_SHOWN]),
        route=truck.route_ahead,
        heard_s=truck.heard_s,
        stale=truck.stale,
        degraded=state.is_degraded(truck),
        **own,
    )


def _of_internal(state: TerminalState, truck: InternalTruck, idle: IdleReason | None) -> dict[str, Any]:
    job, no_work = truck.job or truck.other_job, state.why_no_work(truck)
    is_idle = not (job or truck.next_job or no_work)
    return {
        "job": job,
        "next_job": truck.next_job,
        "reason": truck.next_reason if truck.next_job and not job else truck.reason,
        "no_work": no_work,
        "idle_reason": idle.text if idle and is_idle else None,
        "idle_since_s": max(0, truck.stage_s) if is_idle else None,
        "loaded": truck.is_loaded,
        "container": state.jobs[truck.job].job.container if truck.job else None,
        "home": truck.home,
        "retiring": truck.retiring,
        "kind": truck.kind,
        "battery_percent": truck.battery_percent,
        "charging": truck.charging,
        "charger": truck.charge_order.charger if truck.charge_order else None,
    }


def _activity(state: TerminalState, truck: AnyTruck) -> Activity:
    if truck.lift_s is not None:
        return "handling"
    if truck.activity not in (None, "handling"):
        return truck.activity
    if truck.coming_from is not None:
        return "driving"
    if truck.stage is None:
        return "parked"
    return "queued" if truck.node == state.stop_of(truck) else "standing"
