"""From the state to its views."""

from collections import Counter
from typing import Any

from yardtwin.terminal.snapshot import Activity
from yardtwin.twin import views as v
from yardtwin.twin.core import Twin
from yardtwin.twin.state.stocks import stocks_of
from yardtwin.twin.state.terminal import Outage, TerminalState
from yardtwin.twin.state.trucks import AnyTruck, InternalTruck

_PLANNED_SHOWN = 5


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
    trucks = [_truck(state, truck) for truck in state.trucks]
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
        ships=tuple(
            v.ShipView(**{name: getattr(ship, name) for name in v.ShipView.model_fields})
            for ship in sorted(state.ships.values(), key=lambda ship: (ship.berth_s, ship.id))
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


def jobs_of(state: TerminalState) -> list[v.JobView]:
    planned = {job: truck for truck, jobs in state.plan.jobs.items() for job in jobs}
    views = []
    for name, live in state.jobs.items():
        status = "planned" if name in planned else "unplanned"
        truck = state.fleet.get(live.truck or "")
        if truck:
            status = "under_way" if truck.job == name else "promised"
        own = {"release_s": live.release_s, "status": status, "truck": live.truck or planned.get(name)}
        loaded = truck is not None and truck.job == name and truck.is_loaded
        marks = {"pinned": live.pin is not None, "loaded": loaded, "cancelled": live.cancelled}
        marks["dropoff_chosen"] = live.dropoff_chosen
        given = {field: value for field, value in live.job if field in v.JobView.model_fields}
        views.append(v.JobView.model_validate(given | own | marks | {"held": state.held.get(name)}))
    return views


def accuracy_of(twin: Twin) -> v.Accuracy:
    scores, learned = twin.scores, twin.facts.learned
    factors = {kind: round(learned.seen_factor(kind), 3) for kind in sorted(learned.lessons.kinds)}
    if twin.state.machine_bays:
        machines = learned.lessons.machines
        factors |= {"gantry": round(machines.travel, 3), "rehandle": round(machines.digging, 3)}
    return v.Accuracy(scores=tuple(scores.scores), recent=tuple(scores.recent), factors=factors)


def _outage(outage: Outage) -> v.OutageView:
    causes = tuple(v.OutageCause(cause=cause, until_s=until_s) for cause, until_s in outage.causes.items())
    return v.OutageView(
        kind=outage.kind, subject=outage.subject, since_s=outage.since_s, until_s=outage.until_s, causes=causes
    )


def _truck(state: TerminalState, truck: AnyTruck) -> v.TruckView:
    if isinstance(truck, InternalTruck):
        own = _of_internal(state, truck)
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


def _of_internal(state: TerminalState, truck: InternalTruck) -> dict[str, Any]:
    job = truck.job or truck.other_job
    return {
        "job": job,
        "next_job": truck.next_job,
        "reason": truck.next_reason if truck.next_job and not job else truck.reason,
        "no_work": state.why_no_work(truck),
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
