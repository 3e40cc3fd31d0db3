"""A truck's way through the stages of its job or visit. It only ever goes forward, so late news does no harm."""

from yardtwin.terminal.snapshot import Stage
from yardtwin.twin.ledger import Ledger
from yardtwin.twin.picture import ExternalTruck, InternalTruck

VISIT_STAGES: tuple[Stage, ...] = ("gate_in", "deliver", "collect", "gate_out")


def finish_stage(ledger: Ledger, truck: InternalTruck | ExternalTruck, time_s: float) -> None:
    """The handling at the truck's present stop has ended."""
    if isinstance(truck, InternalTruck):
        if truck.job and truck.stage == "dropoff":
            ledger.end_job(truck.job, time_s, "done")
        elif truck.job:
            truck.begin("dropoff", time_s)
            ledger.touch(truck)
        return
    stop = ledger.picture.stop_of(truck)
    if stop is not None:
        truck.busy_s += ledger.learning.service_s(stop) if truck.lift_s is None else max(0, time_s - truck.lift_s)
    if truck.stage == "gate_out":
        ledger.end_visit(truck, time_s, "done")
    else:
        delivers = truck.stage == "gate_in" and truck.visit.delivers
        collects = truck.stage != "collect" and truck.visit.collect is not None
        route = (truck.route, truck.route_degraded) if truck.stage == "gate_in" else ((), False)
        truck.begin("deliver" if delivers else "collect" if collects else "gate_out", time_s)
        truck.route, truck.route_degraded = route
        ledger.touch(truck)


def visit_is_at(ledger: Ledger, truck: ExternalTruck, stage: Stage, stop: str | None, time_s: float) -> bool:
    """Take the feed's word for a visit's stage and stop, whatever was booked or advised. False if that is old news."""
    if stage not in VISIT_STAGES or VISIT_STAGES.index(stage) < VISIT_STAGES.index(truck.stage or "gate_in"):
        return False
    if stage != truck.stage:
        finish_stage(ledger, truck, time_s)
    if stage != truck.stage:
        truck.begin(stage, time_s)
    if stop is None or stop == ledger.picture.stop_of(truck):
        return True
    kind = ledger.ground.nodes[stop].kind if stop in ledger.ground.nodes else None
    if stage == "deliver" and kind == "yard_crane":
        if truck.block and not ledger.settings.shadow:
            ledger.decide("inference", truck.id, f"the driver goes to {stop}, not to {truck.block} as advised")
        truck.block = stop
    elif stage == "collect" and kind == "yard_crane":
        truck.visit = truck.visit.replace(collect=stop)
    elif stage == kind:
        truck.visit = truck.visit.replace(**{stage: stop})
    else:
        return True
    truck.begin(stage, truck.stage_s)
    ledger.touch(truck)
    return True


def job_is_in_hand(ledger: Ledger, truck: InternalTruck, job: str, time_s: float, lifted: bool = False) -> bool:
    """Take the feed's word that the truck has the job. False if it is not one of the twin's, or is another truck's.

    A crane's word (`lifted`) outweighs any truck's.
    """
    if truck.job == job:
        return True
    picture = ledger.picture
    live = picture.jobs.get(job)
    holder = picture.fleet.get(live.truck or "") if live else None
    disputed = holder is not None and holder.job == job and holder.activity is not None and not holder.stale
    if truck.job:
        lost_from_sight(ledger, truck, time_s)
    if live is None or (disputed and not lifted):
        truck.other_job = job
        return False
    ledger.take(truck, job, time_s)
    return True


def lost_from_sight(ledger: Ledger, truck: InternalTruck, time_s: float) -> None:
    """The truck no longer has its job, and no drop-off was reported: it is done if it can have been."""
    job = str(truck.job)
    pickup, dropoff = ledger.picture.ends_of(truck, job)
    unseen_s = time_s - max(truck.heard_s or 0, truck.stage_s)
    if truck.stage == "dropoff" or unseen_s > ledger.ground.drive_s("internal", pickup, dropoff) / 2:
        ledger.decide("inference", job, f"taken as done: {truck.id} has gone on, though no drop-off was reported")
        ledger.end_job(job, time_s, "done")
    else:
        ledger.decide("withdrawal", job, f"{truck.id} gave it up before the pickup")
        ledger.release(job)
        ledger.upset("a truck gave up its job", urgent=True)
