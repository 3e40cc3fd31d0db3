"""A dispatch rule of one's own. Try it with: yardtwin simulate shift --dispatch examples/own_rule.py:fewest_trucks"""

TRUCK_S = 90
"""Each truck that a crane already has counts as this much driving."""
EARLY_S = 120


def fewest_trucks(view):
    """Each free truck goes to a near crane that has few trucks, but not long before the job opens."""
    for truck in view.free_trucks:
        costs_s = {}
        for job in view.next_jobs:
            drive_s = view.drive_s(truck.node, job.pickup)
            if view.may_do(truck, job) and view.opens_s(job) <= view.now_s + drive_s + EARLY_S:
                costs_s[job.id] = drive_s + TRUCK_S * view.trucks_for(view.crane_of(job))
        if costs_s:
            yield truck.id, min(costs_s, key=costs_s.get)
