"""A makespan that no plan can beat."""

import math

import numpy as np

from yardtwin.native.units import to_ms
from yardtwin.optimization.bounds.cranes import crane_bound_ms
from yardtwin.optimization.bounds.fleet import late_work_bound_ms, most_jobs_bound_ms
from yardtwin.optimization.bounds.outlook import Outlook
from yardtwin.optimization.bounds.tours import tour_bound_ms
from yardtwin.optimization.bounds.transport import transport_bound_ms
from yardtwin.simulation import Model

__all__ = ["bounds_s", "lower_bound_s"]


def lower_bound_s(model: Model, *, quick: bool = False) -> float:
    """No plan that starts from the model's snapshot has a shorter makespan.

    Where `chance` varies driving or handling, this bounds each plan's expected makespan, and its makespan with the
    variation turned off. One lucky draw, or the mean of a few, may be shorter. `quick` leaves out the linear
    programs, for a weaker bound in a fraction of the time.
    """
    return max(bounds_s(model, quick=quick).values())


def bounds_s(model: Model, *, quick: bool = False) -> dict[str, float]:
    """The bound that each argument gives. The last two start from the best before them."""
    scenario = model.scenario
    if scenario.yard_machines:
        return {"releases": max((job.release_s for job in scenario.jobs), default=0)}
    if scenario.truck_kinds or any(job.dropoff_choices or job.swap_group for job in scenario.jobs):
        return {"pickups": _pickup_bound_ms(model) / 1000}
    # By Jensen's inequality, mean times may stand in for random ones in sums and maxima, but not in "the first to
    # arrive". Arguments of that kind count only the time that is sure to pass.
    mean = Outlook(model, sure=False)
    sure = Outlook(model, sure=True) if mean.varies else mean
    bounds_ms = {
        "longest job": mean.last_end_ms,
        "crane workload": crane_bound_ms(sure, mean),
        "late work": late_work_bound_ms(sure, mean),
        "most jobs": most_jobs_bound_ms(mean),
    }
    if not quick:
        bounds_ms["assignment"] = transport_bound_ms(mean, max(bounds_ms.values()))
        bounds_ms["whole tours"] = tour_bound_ms(mean, math.floor(bounds_ms["assignment"]))
    return {name: math.floor(ms) / 1000 for name, ms in bounds_ms.items()}


def _pickup_bound_ms(model: Model) -> int:
    """It counts each crane's pickups from each release. The other arguments need each job's end, order and pace."""
    jobs, nodes = model.work.jobs[model.open_jobs], model.graph.network.nodes
    bound_ms = max(map(to_ms, model.snapshot.done_jobs.values()), default=0)
    for crane in np.unique(jobs["pickup"]):
        from_ms = np.sort(np.maximum(jobs["release_ms"][jobs["pickup"] == crane], to_ms(model.snapshot.time_s)))
        lifts_ms = np.arange(len(from_ms), 0, -1) * nodes["service_ms"][crane] // nodes["slots"][crane]
        bound_ms = max(bound_ms, int((from_ms + lifts_ms).max()))
    return bound_ms
