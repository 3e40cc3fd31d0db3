"""Raising a fault in one of the twin's phases."""

from operator import attrgetter
from unittest.mock import patch

_STEPS = {
    "inferring": "_tracker.infer",
    "keeping breaks": "_breaks.keep",
    "forgetting the past": "_overdue.forget_the_past",
    "retiring trucks": "_fleet.see_off",
    "ending ships' calls": "_ships.end_idle",
    "relieving unfit trucks": "_overdue.relieve_unfit",
    "a source of waits": "_watchdog._work_beside_a_truck",
    "choosing blocks": "_blocks.advise",
    "choosing drop-offs": "_dropoffs.choose",
    "planning": "planner.step",
    "fitting the plan": "planner.fit",
    "charging": "_charging.send_trucks",
    "dispatch by the policy": "_jobs.promise_jobs",
    "routing": "routes.route",
    "repeating instructions": "instructions.unheard",
    "dispatch by the fallback": "_jobs.promise_by_fallback",
}
PHASES = list(_STEPS)[:-1]
"""Those that the twin can do without."""


def raising(twin, phase):
    owner, _, method = _STEPS[phase].rpartition(".")

    def fail(*_, **__):
        raise ZeroDivisionError(phase)

    return patch.object(attrgetter(owner)(twin), method, fail)
