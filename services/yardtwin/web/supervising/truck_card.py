"""What the page says of one chosen truck: its jobs, what holds it now, and the decisions about it."""

import json
from collections.abc import Sequence

from yardtwin.report.wording import counted
from yardtwin.twin.running.live import LiveTwin
from yardtwin.twin.views import Decision, JobView, OutageView, State, TruckView
from yardtwin.web.exchange import Data
from yardtwin.web.phrases import Phrase
from yardtwin.web.routine import Breaks
from yardtwin.web.supervising.ships import lacks_a_crane

_DECISIONS_SHOWN = 5
_GATE_AHEAD_S = 600
"""The gate's clock may be ahead of the feed's, by which decisions are timed."""


def truck_card(twin: LiveTwin, truck: TruckView, state: State, breaks: Breaks) -> Data:
    """`state` has the planned breaks among its outages."""
    forecast = twin.forecast()
    job_ends, visit_ends = (forecast.jobs, forecast.visits) if forecast else ({}, {})
    jobs = {name: twin.job(name) for name in (truck.job, truck.next_job, *truck.planned_jobs) if name}
    decisions = [decision for decision in twin.decisions() if decision.subject == truck.id]
    own = jobs.get(truck.job or "")
    ahead = twin.job(own.after) if own and own.after else None
    return {
        "truck": truck,
        "jobs": [{"id": name, "job": job, "end": job_ends.get(name)} for name, job in jobs.items()],
        "leaves": visit_ends.get(truck.id),
        "held_by": _by_outage(truck, state, breaks)
        or _by_work(truck, own, ahead, state)
        or _by_traffic(truck, state, twin.scenario.terminal.ids_of("yard_crane")),
        "block_chosen_s": _block_chosen_s(twin, truck, decisions),
        "decisions": decisions[-_DECISIONS_SHOWN:],
    }


def _by_outage(truck: TruckView, state: State, breaks: Breaks) -> Phrase | None:
    def until(outage: OutageView) -> Phrase:
        return [" until ", outage.until_s, "."] if outage.until_s else [", with no expected end."]

    for outage in state.outages:
        if outage.kind == "crane_down" and outage.subject == (truck.stop,) and truck.activity != "handling":
            if outage in breaks.under_way(state):
                return [f"{truck.stop} is on a break", *until(outage)]
            back: Phrase = [". It is expected back at ", outage.until_s, "."] if outage.until_s else until(outage)
            return [f"{truck.stop} has been down since ", outage.since_s, *back]
    if truck.activity in ("standing", "parked") and truck.stop not in (None, truck.node):
        ahead = truck.route[1:2]
        for outage in state.outages:
            if outage.kind == "lane_closed" and outage.subject[0] == truck.node and ahead in ((), outage.subject[1:]):
                return [f"The lane {' → '.join(outage.subject)} is closed", *until(outage)]
    return None


def _by_work(truck: TruckView, job: JobView | None, ahead: JobView | None, state: State) -> Phrase | None:
    if job is None or truck.activity not in ("buffered", "queued", "parked") or truck.node != truck.stop:
        return None
    now_s = state.status.time_s
    if truck.stage == "pickup" and job.release_s > now_s:
        return ["Its job is not released until ", job.release_s, "."]
    if ship := next((ship for ship in state.ships if ship.id == job.ship and ship.berth_s > now_s), None):
        return [f"{ship.id} berths at ", ship.berth_s, "."]
    if truck.activity == "buffered" and ahead:
        why = (
            f", which is held: {ahead.held}" if ahead.held else f", which is with {ahead.truck}" if ahead.truck else ""
        )
        return [f"Its turn comes after job {ahead.id}{why}."]
    return None


def _by_traffic(truck: TruckView, state: State, blocks: Sequence[str]) -> Phrase | None:
    crane = next((crane for crane in state.cranes if crane.id == truck.stop), None)
    if crane and truck.activity == "queued":
        if not crane.handling and truck.stop in blocks and lacks_a_crane(crane.id, state):
            coming = next((machine.id for machine in state.yard_machines if machine.to == crane.id), None)
            return [f"{crane.id} has no yard crane", f", and {coming} is on its way." if coming else "."]
        others = crane.handling + crane.queued - 1
        company = f", with {counted(others, 'other truck')}" if others else ""
        return [f"It is queued at {crane.id}{company}."]
    lane = next((lane for lane in state.lanes if (lane.source, lane.target) == (truck.coming_from, truck.node)), None)
    if lane and lane.queued:
        return [f"Traffic on the lane {lane.source} → {lane.target} is held up."]
    return None


def _block_chosen_s(twin: LiveTwin, truck: TruckView, decisions: list[Decision]) -> float | None:
    """When the twin gave a haulier the advice that `truck.reason` explains. It may be too old to be in memory."""
    if truck.arrival_s is None or not truck.reason:
        return None
    times_s = [decision.time_s for decision in decisions if decision.kind == "block"]
    if not times_s and (reader := twin.journal.reader()):
        with reader:
            rows = reader.log(["decision"], [truck.id], from_s=truck.arrival_s - _GATE_AHEAD_S)
            times_s = [row.time_s for row in rows if json.loads(row.data).get("kind") == "block"]
    return max(times_s, default=None)
