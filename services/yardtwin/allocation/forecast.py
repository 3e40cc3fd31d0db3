"""How long a truck would wait at a crane: the dynamic programme of Wang et al. (2025).

The state is the time at which each slot is next free. Each piece of work, in order of arrival, takes the earliest.
"""

from yardtwin.native import Bundle, Ints, compiled, inlined, ints

LEAST_WAIT, LEAST_DELAY = 0, 1
WAIT_WEIGHT = 4
"""A queue also holds up trucks that no forecast knows of yet. At 1, the near cranes crowd and turn times grow."""
DROPOFF_WAIT_WEIGHT = 2


class Forecast(Bundle):
    """One crane's work: lifts under way, by their ends, and trucks queued or on their way, by their arrivals."""

    changing = False
    ends_ms: Ints
    lifts: int
    arrivals_ms: Ints
    trucks: int
    free_ms: Ints
    """[without, with the new truck; slot]"""


def new_forecast(most_trucks: int) -> Forecast:
    room = most_trucks + 1
    return Forecast(ends_ms=ints(room), lifts=0, arrivals_ms=ints(room), trucks=0, free_ms=ints((2, room)))


@compiled
def expect(forecast: Forecast, slots: int, service_ms: int, up_ms: int, arrival_ms: int) -> tuple[int, int]:
    """The wait of a truck arriving at `arrival_ms`, and the wait that it adds to those arriving after it.

    The crane starts nothing before `up_ms`.
    """
    slots = max(forecast.lifts, min(slots, forecast.lifts + forecast.trucks + 1))
    without, with_truck, arrivals = forecast.free_ms[0], forecast.free_ms[1], forecast.arrivals_ms
    for slot in range(slots):
        without[slot] = max(up_ms, forecast.ends_ms[slot]) if slot < forecast.lifts else up_ms
    _sort(arrivals, forecast.trucks)
    ahead = 0
    while ahead < forecast.trucks and arrivals[ahead] <= arrival_ms:
        _serve(without, slots, arrivals[ahead], service_ms)
        ahead += 1
    for slot in range(slots):
        with_truck[slot] = without[slot]
    wait_ms = _serve(with_truck, slots, arrival_ms, service_ms) - arrival_ms
    delay_ms = 0
    for behind in range(ahead, forecast.trucks):
        delay_ms += _serve(with_truck, slots, arrivals[behind], service_ms)
        delay_ms -= _serve(without, slots, arrivals[behind], service_ms)
    return wait_ms, delay_ms


@compiled
def score(rule: int, wait_ms: int, delay_ms: int, rest_ms: int) -> tuple[int, int]:
    """The crane with the lowest score wins. `rest_ms` is the truck's driving and handling if it goes there."""
    if rule == LEAST_WAIT:
        return wait_ms, rest_ms
    return WAIT_WEIGHT * wait_ms + delay_ms + rest_ms, wait_ms


@compiled
def dropoff_cost_ms(drive_ms: int, wait_ms: int, delay_ms: int, onward_ms: int) -> int:
    """For a job's block: the time until its truck is at its next pickup, and what a queue costs the trucks behind."""
    return drive_ms + onward_ms + DROPOFF_WAIT_WEIGHT * wait_ms + delay_ms


@inlined
def _serve(free_ms: Ints, slots: int, arrival_ms: int, service_ms: int) -> int:
    earliest = 0
    for slot in range(1, slots):
        if free_ms[slot] < free_ms[earliest]:
            earliest = slot
    start_ms = max(free_ms[earliest], arrival_ms)
    free_ms[earliest] = start_ms + service_ms
    return start_ms


@inlined
def _sort(values: Ints, count: int) -> None:
    """By insertion: a crane's work is short, and mostly in order already."""
    for index in range(1, count):
        value, at = values[index], index
        while at and values[at - 1] > value:
            values[at] = values[at - 1]
            at -= 1
        values[at] = value
