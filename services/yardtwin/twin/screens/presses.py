"""What a press on a screen does."""

import time
from typing import Literal

from yardtwin.feed.events import Lift
from yardtwin.feed.pipeline import Feed
from yardtwin.twin.core import Twin
from yardtwin.twin.screens.devices import Device, Devices, NotAllowedError, Pairing
from yardtwin.twin.screens.locating import Locating
from yardtwin.twin.screens.messages import events_of
from yardtwin.twin.screens.reports import PAUSES, Press, Report
from yardtwin.twin.screens.signing import DueLift, Signing
from yardtwin.twin.state.terminal import FEED

_MOVE_BUTTONS = {"left", "arrived"}
_BUTTONS = {
    "truck": {"lifted", "ready", *PAUSES},
    "crane": {"lifted", "stopped", "working"},
    "machine": {"lifted", "stopped", "working", *_MOVE_BUTTONS},
}

Refusal = Literal["on_another_truck", "job_is_gone"]
_REFUSALS: dict[Refusal, str] = {
    "on_another_truck": "another truck has that container",
    "job_is_gone": "the job is no longer this truck's",
}


class Presses:
    def __init__(self, twin: Twin, feed: Feed, devices: Devices, signing: Signing, locating: Locating) -> None:
        self._twin, self._state, self._feed = twin, twin.state, feed
        self._devices, self._signing, self._locating = devices, signing, locating

    def check(self, pairing: Pairing, report: Report) -> None:
        """Raises NotAllowedError for a report that is not all about the device's own truck or crane."""
        if report.subject != pairing.subject:
            raise NotAllowedError(f"this device speaks only for {pairing.subject}")
        if pairing.view_only and (report.presses or report.fix or report.accepted):
            raise NotAllowedError("this device may only view")
        if pairing.kind != "truck" and (report.fix or report.accepted):
            raise NotAllowedError("a crane's screen reports no position and accepts no job")
        if any(press.button not in _BUTTONS[pairing.kind] for press in report.presses):
            raise NotAllowedError(f"a {pairing.kind}'s screen has no such button")
        tokens = [press.lift or "" for press in report.presses if press.lift or press.button == "lifted"]
        for token in [*tokens, *filter(None, [report.accepted])]:
            lift = self._signing.lift_of(token)
            if lift is None or getattr(lift, pairing.kind) != pairing.subject:
                raise NotAllowedError(f"that lift was not given to {pairing.subject}")
        for token in [press.move or "" for press in report.presses if press.move or press.button in _MOVE_BUTTONS]:
            move = self._signing.move_of(token)
            if move is None or (pairing.kind, pairing.subject) != ("machine", move.machine):
                raise NotAllowedError(f"that move was not given to {pairing.subject}")

    def take(self, device: Device, presses: tuple[Press, ...]) -> list[Refusal]:
        """Those that are new, in order. A press that comes too late to count is used up, and its driver is told."""
        refusals = []
        for press in sorted(presses, key=lambda press: press.number):
            if press.number <= device.last_press:
                continue
            now_s = time.time()
            # A device's clock may be set while a press waits, which must not put it before an earlier one.
            pressed_s = min(now_s, max(now_s - press.age_s, device.last_press_unix_s, device.paired_unix_s))
            if refusal := self._apply(device.pairing, press, now_s - pressed_s):
                refusals.append(refusal)
                said = f"a press on its screen was passed over: {_REFUSALS[refusal]}"
                self._twin.decisions.record("inference", device.pairing.subject, said)
            device = device.replace(last_press=press.number, last_press_unix_s=pressed_s + 0.001)
            self._devices.save(device)
        return refusals

    def set_unfit(self, truck: str, reason: str | None, age_s: float = 0) -> None:
        # The feed drops a truck's word when it is very late, but this one still holds.
        age_s = min(age_s, self._feed.settings.max_late_s / 2)
        self._twin.take(events_of(self._feed, "position", truck, age_s, unfit=reason or False))

    def _apply(self, pairing: Pairing, press: Press, age_s: float) -> Refusal | None:
        lift = self._signing.lift_of(press.lift) if press.lift else None
        if press.button == "lifted" and lift:
            return self._lifted(lift, age_s, by_driver=pairing.kind == "truck")
        if press.button in _MOVE_BUTTONS and (move := self._signing.move_of(press.move or "")):
            place = {"block": move.source, "to": move.target} if press.button == "left" else {"block": move.target}
            self._twin.take(events_of(self._feed, "machine_status", move.machine, age_s, **place))
        elif pairing.kind == "truck":
            reason = next((text for button, text in PAUSES.items() if button == press.button), None)
            self.set_unfit(pairing.subject, f"{reason} (job {lift.job})" if reason and lift else reason, age_s)
        else:
            block = self._state.yard_machines[pairing.subject].block if pairing.kind == "machine" else pairing.subject
            self._set_stopped(block, press.button == "stopped", age_s)
        return None

    def _set_stopped(self, crane: str, stopped: bool, age_s: float) -> None:
        outage = self._state.outage("crane_down", crane)
        if stopped and not (outage and FEED in outage.causes):
            # A supervisor may have overruled the last stop, and the feed would then drop this one as a repeat.
            self._twin.take(events_of(self._feed, "crane_status", crane, age_s, down=False))
        self._twin.take(events_of(self._feed, "crane_status", crane, age_s, down=stopped))

    def _lifted(self, lift: DueLift, age_s: float, by_driver: bool) -> Refusal | None:
        """The driver and the crane's operator may both report one lift, and the second then changes nothing."""
        state = self._state
        if lift.job is None:
            visit = state.visits.get(lift.truck)
            if visit and visit.arrival_s == lift.serial:
                self._report(lift, age_s, by_driver)
            return None
        live = state.jobs.get(lift.job)
        # A cancelled job that turned out to be on its truck has no number.
        if live and live.number not in (lift.serial, 0):
            return "job_is_gone"
        if live is None and self._twin.journal.outcome_of("job", lift.job) == "done":
            return None
        holder = state.fleet.get(live.truck or "") if live else None
        if holder and holder.job == lift.job:
            if holder.id != lift.truck and holder.is_loaded:
                return "on_another_truck"
            if holder.id == lift.truck and (lift.stage, holder.stage) == ("pickup", "dropoff"):
                return None
        truck = state.fleet.get(lift.truck)
        if truck and live and holder is not truck:
            # It lost the job while silent. Unless that is known, a lift from before then passes for old news.
            truck.withdrawn[lift.job] = state.now_s
        self._report(lift, age_s, by_driver)
        if lift.stage == "pickup":
            return None if truck and truck.job == lift.job else "job_is_gone"
        return "job_is_gone" if lift.job in state.jobs else None

    def _report(self, lift: DueLift, age_s: float, by_driver: bool) -> None:
        fields = {"truck": lift.truck, "job": lift.job, "stage": lift.stage, "ended": True}
        events = events_of(self._feed, "lift", lift.crane, age_s, **fields)
        for event in events:
            if isinstance(event, Lift):
                event.by_driver = by_driver
        self._twin.take(events)
        self._locating.lifted(lift.truck, lift.crane)
