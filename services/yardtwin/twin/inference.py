"""What the feed does not say: lifts where cranes report none, where a truck with no tracker is, and dead work."""

from collections import defaultdict

from yardtwin.twin.ledger import Ledger
from yardtwin.twin.picture import ExternalTruck, InternalTruck, Picture
from yardtwin.twin.progress import finish_stage, visit_is_at

_GONE_PROGRESS = 0.5
"""GPS error can put a standing truck at the start of the next arc, but not this far along it."""


def after_move(ledger: Ledger, truck: InternalTruck | ExternalTruck, time_s: float) -> None:
    """For a truck that tells only where it is: it has been handled if it stayed at its stop and has now left."""
    stop = ledger.picture.stop_of(truck)
    if truck.stage == "gate_out" and ledger.ground.nodes[truck.node].kind == "gate_out" and stop != truck.node:
        assert isinstance(truck, ExternalTruck)
        visit_is_at(ledger, truck, "gate_out", truck.node, time_s)
        stop = truck.node
    if stop is None:
        return
    if truck.node == stop:
        # A truck that reports seldom may never be seen at the node itself.
        truck.reached_s = time_s if truck.reached_s is None else truck.reached_s
    elif truck.reached_s is not None and (truck.coming_from != stop or truck.progress > _GONE_PROGRESS):
        stayed = time_s - truck.reached_s >= ledger.learning.service_s(stop) / 2
        if stayed or truck.lift_s is not None or truck.stage == "gate_in":
            finish_stage(ledger, truck, time_s)
        else:
            truck.reached_s = None


def after_time(ledger: Ledger) -> None:
    picture = ledger.picture
    for visit in picture.visits.values():
        if visit.heard_s is None:
            _reckon(ledger, visit)
    queues: dict[str, list[InternalTruck | ExternalTruck]] = defaultdict(list)
    for truck in picture.trucks:
        if truck.activity is None and truck.coming_from is None and truck.node == picture.stop_of(truck):
            truck.reached_s = picture.now_s if truck.reached_s is None else truck.reached_s
            if truck.node not in ledger.learning.lessons.reporting_cranes and may_be_lifted(picture, truck):
                queues[truck.node].append(truck)
    for crane, queue in queues.items():
        _work_through(ledger, crane, queue)
    _give_up(ledger)


def may_be_lifted(picture: Picture, truck: InternalTruck | ExternalTruck) -> bool:
    """Whether a truck at its stop has its job's release and its turn in the work order."""
    if isinstance(truck, ExternalTruck) or truck.lift_s is not None:
        return True
    live = picture.jobs[str(truck.job)]
    if truck.stage == "pickup" and live.release_s > picture.now_s:
        return False
    ahead = picture.jobs.get(live.job.after or "")
    if ahead is None or truck.node not in (ahead.job.pickup, ahead.job.dropoff):
        return True
    other = picture.fleet.get(ahead.truck or "")
    if other is None or other.job != ahead.job.id:
        return False
    at_crane = picture.stop_of(other) == truck.node
    return other.reached_s is not None if at_crane else other.stage == "dropoff"


def _work_through(ledger: Ledger, crane: str, queue: list[InternalTruck | ExternalTruck]) -> None:
    """First come, first served, each for the usual time."""
    picture, service_s = ledger.picture, ledger.learning.service_s(crane)
    queue.sort(key=lambda truck: (truck.lift_s is None, truck.reached_s))
    for truck in queue[: ledger.ground.nodes[crane].slots]:
        if truck.lift_s is None and not picture.outage("crane_down", crane):
            truck.lift_s = picture.now_s
        if truck.lift_s is not None and truck.lift_s + service_s <= picture.now_s:
            finish_stage(ledger, truck, truck.lift_s + service_s)


def _reckon(ledger: Ledger, truck: ExternalTruck) -> None:
    """Move a truck with no tracker along its route, at the layout's pace."""
    now_s, arcs = ledger.picture.now_s, ledger.ground.arcs
    truck.since_s = max(truck.since_s, truck.stage_s)
    for node in truck.route_ahead[1:] if truck.stage != "gate_in" else ():
        travel_s = arcs[truck.node, node].travel_s
        if truck.since_s + travel_s > now_s:
            return
        truck.node, truck.since_s, truck.busy_s = node, truck.since_s + travel_s, truck.busy_s + travel_s


def _give_up(ledger: Ledger) -> None:
    picture, settings = ledger.picture, ledger.settings
    for visit in [*picture.visits.values(), *picture.expected.values()]:
        if picture.now_s - max(visit.arrival_s, visit.heard_s or 0, visit.stage_s) > settings.give_up_after_s:
            ledger.decide(
                "inference", visit.id, "dropped: it has not been heard of" if visit.stage else "it never came"
            )
            ledger.end_visit(visit, picture.now_s, "cancelled")
    for truck in picture.fleet.values():
        if truck.job or truck.next_job:
            _reclaim(ledger, truck)


def _reclaim(ledger: Ledger, truck: InternalTruck) -> None:
    """A silent truck may still be at work, so its jobs stay its own for a while. A container aboard stays for good."""
    picture, wait_s = ledger.picture, ledger.settings.reclaim_after_s
    silent = truck.stale and picture.now_s - (truck.heard_s or 0) > wait_s
    jobs: list[tuple[str, str]] = []
    if silent and truck.job and truck.stage == "pickup" and truck.reached_s is None:
        jobs.append((truck.job, "is silent, and was last seen on its way to the pickup"))
    if truck.next_job:
        idle_s = picture.now_s - max(picture.jobs[truck.next_job].depart_s, truck.stage_s)
        if silent or picture.outage("truck_out", truck.id):
            jobs.append((truck.next_job, "is silent" if silent else "is out of service"))
        elif not (truck.job or truck.other_job or truck.stale) and idle_s > wait_s:
            jobs.append((truck.next_job, f"has not started it in {wait_s:g} s"))
            truck.rests_until_s = picture.now_s + ledger.settings.assumed_outage_s
    for job, why in jobs:
        ledger.decide("withdrawal", job, f"taken from {truck.id}, which {why}")
        ledger.release(job)
        ledger.upset("jobs withdrawn", urgent=True)
