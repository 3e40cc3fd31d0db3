"""Instant actions that have a result to read: each is sent until a state lists it, and then followed to its end."""

from yardtwin.feed.orders.states import ENDED, State
from yardtwin.feed.orders.vehicles import Instant, Vehicle

CANCEL = "cancelOrder"
STOP_CHARGING = "stop_charging"
CLEAR = "clearInstantActions"
_MOST_SENDS = 5
_TAKES_EFFECT_S = 30
_LONGEST_RUN_S = 120
_CLEAR_AGAIN_S = 300
_NAMES = {CANCEL: "cancelOrder", STOP_CHARGING: "action to stop charging", CLEAR: "clearInstantActions"}


def follow(vehicle: Vehicle, instant: Instant, state: State, resend_s: float, now_s: float) -> None:
    """Call it for as long as the action has not had its effect."""
    if instant.again_s is not None:
        return
    refusal = state.error_about(instant.id)
    status = state.status_of(instant.id) or ("FAILED" if refusal else None)
    if status and status != instant.status:
        instant.status, instant.changed_s = status, now_s
    waited_s, name = now_s - instant.changed_s, _NAMES[instant.kind]
    if instant.status == "FAILED":
        cause = state.result_of(instant.id) or refusal
        _give_up(vehicle, instant, f"its {name} has failed{f': {cause}' if cause else ''}", now_s)
    elif instant.status == "FINISHED":
        if waited_s >= _TAKES_EFFECT_S:
            _give_up(vehicle, instant, f"its {name} has finished without effect", now_s)
    elif instant.status is None:
        if instant.sends >= _MOST_SENDS and waited_s >= max(resend_s, _TAKES_EFFECT_S):
            _give_up(vehicle, instant, f"it has not taken up its {name}", now_s)
    elif status is None and waited_s >= _LONGEST_RUN_S:
        _give_up(vehicle, instant, f"it no longer lists its {name}", now_s)


def is_due(instant: Instant, resend_s: float, now_s: float) -> bool:
    """A repeat keeps its id. Some vehicles never finish a cancelOrder that a second one has overtaken."""
    unanswered = instant.status is None and instant.again_s is None and instant.sends < _MOST_SENDS
    return unanswered and (not instant.sends or now_s - instant.changed_s >= resend_s)


def is_cancelling(vehicle: Vehicle, state: State) -> bool:
    """Version 3 lists instant actions apart, so a vehicle may look idle before it is ready for another order."""
    instant = vehicle.memory.instant
    return instant is not None and instant.kind == CANCEL and state.status_of(instant.id) not in (None, *ENDED)


def overdue(vehicle: Vehicle, now_s: float) -> str | None:
    """That an action which keeps the vehicle from work has run for too long, in words."""
    instant, order = vehicle.memory.instant, vehicle.memory.order
    if instant is None or instant.kind == CLEAR or instant.status in (None, *ENDED):
        return None
    # A lift that cannot be broken off holds the cancellation up, and has a deadline of its own.
    if now_s - instant.changed_s < _LONGEST_RUN_S or (order and order.status == "RUNNING"):
        return None
    return f"its {_NAMES[instant.kind]} has not ended in {_LONGEST_RUN_S} s"


def _give_up(vehicle: Vehicle, instant: Instant, trouble: str, now_s: float) -> None:
    if instant.kind == CLEAR:
        vehicle.notices.append(trouble)
        instant.again_s = now_s + _CLEAR_AGAIN_S
    else:
        vehicle.fail(trouble, now_s)
        instant.again_s = vehicle.memory.rests_until_s
