"""Where the screens' calls meet the twin.

A call never takes the twin's lock. It waits here, and the feed's thread takes its report in one turn and answers it in
a later one. So a screen is told only what the journal has, and any number of them keep the gate waiting no longer
than one turn's share.
"""

import hashlib
import math
import time
from collections import deque
from collections.abc import Collection
from concurrent.futures import Future
from dataclasses import dataclass, field
from typing import Any

from pydantic_core import to_json

from yardtwin.terminal.checks.references import unknown
from yardtwin.terminal.errors import refuse
from yardtwin.twin.core import Twin
from yardtwin.twin.errors import JournalError
from yardtwin.twin.running.live import LiveTwin
from yardtwin.twin.screens.devices import Device, Devices, Pairing, UnknownDeviceError
from yardtwin.twin.screens.displays import CraneDisplay, Displays, TractorDisplay, data_of, pause_of
from yardtwin.twin.screens.locating import Locating
from yardtwin.twin.screens.presses import Presses, Refusal
from yardtwin.twin.screens.reports import Report
from yardtwin.twin.screens.signing import Signing, Ticket
from yardtwin.twin.state.trucks import ExternalTruck
from yardtwin.twin.views import Advice

_TURN_EVERY_S = 0.05
_LOOK_EVERY_S = 1.0
_ANSWER_WITHIN_S = 3
_NOUNS = {"truck": "internal truck", "crane": "yard crane", "machine": "yard machine"}
_UNPAIRED = "this device is not paired, or has been revoked"

Caller = Device | Ticket


@dataclass(slots=True)
class _Call:
    """Times are monotonic. It is answered at `until_s` at the latest, and its display is next compared at `look_s`."""

    caller: Caller
    report: Report
    until_s: float
    look_s: float = 0
    refusals: list[Refusal] = field(default_factory=list)
    answer: Future[bytes] = field(default_factory=Future)


class Hub:
    """Any thread may use the public methods.

    `url` is where devices reach the screens. `edition` names the layout, which a screen fetches again when it changes.
    """

    def __init__(self, twin: LiveTwin, core: Twin) -> None:
        self.url = ""
        self.edition = ""
        self.heard_s: dict[str, float] = {}
        """When each device last called, on the monotonic clock."""
        self._twin, self._core = twin, core
        self._devices, self._signing = Devices(core.journal), Signing(core.journal)
        self._locating = Locating(core, twin.feed)
        self._presses = Presses(core, twin.feed, self._devices, self._signing, self._locating)
        self._displays = Displays(core, self._signing, self._locating)
        self._subjects: dict[str, Collection[str]] = {
            "truck": core.state.fleet,
            "crane": twin.scenario.terminal.ids_of("yard_crane"),
            "machine": core.state.yard_machines,
        }
        self._arrived: deque[_Call] = deque()
        self._waiting: list[_Call] = []
        self._unmanned: list[str] = []
        self._turn_s = self._second_s = -math.inf
        self._closing = False

    @classmethod
    def attach(cls, twin: LiveTwin) -> "Hub":
        hub = twin.in_one_step(lambda core: cls(twin, core))
        twin.reporters.append(hub)
        twin.ticket_url = hub._ticket_url
        return hub

    @classmethod
    def of(cls, twin: LiveTwin) -> "Hub | None":
        return next((reporter for reporter in twin.reporters if isinstance(reporter, cls)), None)

    @property
    def devices(self) -> list[Device]:
        return list(self._devices.paired.values())

    def choices(self) -> dict[str, list[str]]:
        """What a device can be paired with."""
        return {kind: list(subjects) for kind, subjects in self._subjects.items()}

    def offer(self, pairing: Pairing, user: str) -> str:
        """A code. Raises InputError for an unknown truck or crane."""
        refuse(unknown(("subject",), pairing.subject, self.choices()[pairing.kind], _NOUNS[pairing.kind]))
        return self._twin.in_one_step(lambda _: self._devices.offer(pairing, user))

    def pair(self, code: str, client: str) -> tuple[str, Device]:
        """The device's token. Raises NotAllowedError, or BusyError after too many wrong codes."""
        return self._twin.in_one_step(lambda core: self._devices.pair(code, client, core.state.now_s))

    def revoke(self, name: str, user: str) -> None:
        """Revoking a device twice is harmless."""

        def step(core: Twin) -> None:
            if device := self._devices.paired.get(name):
                self._devices.revoke(device, user, core.state.now_s)
                self.heard_s.pop(name, None)
                if device.pairing.kind == "truck" and not device.pairing.view_only:
                    self._unmanned.append(device.pairing.subject)

        self._twin.in_one_step(step)

    def caller_of(self, token: str) -> Caller:
        """Raises UnknownDeviceError."""
        if device := self._devices.with_token(token):
            return device
        if (ticket := self._signing.ticket_of(token)) is None:
            raise UnknownDeviceError(_UNPAIRED)
        self._haulier_of(ticket)
        return ticket

    def call(self, caller: Caller, report: Report) -> Future[bytes]:
        """The answer in JSON, or UnknownDeviceError or NotAllowedError. None comes while the twin is stalled."""
        call = _Call(caller, report, time.monotonic() + (0 if report.presses else report.wait_s))
        call.answer.set_running_or_notify_cancel()
        self._arrived.append(call)
        return call.answer

    def close(self) -> None:
        """Calls are answered at once from now on, so that none holds up the server's end."""
        self._closing = True

    def __call__(self, core: Twin) -> bool:
        """The hub's part of a turn. It says whether a screen has reported."""
        now_s = time.monotonic()
        if now_s < self._turn_s:
            return False
        self._turn_s = now_s + _TURN_EVERY_S
        is_journalled = not core.journal.has_changes
        self._waiting = [call for call in self._waiting if not self._settle(call, now_s, is_journalled)]
        heard = False
        for _ in range(len(self._arrived)):
            heard |= self._take(self._arrived.popleft())
        if now_s >= self._second_s:
            self._second_s = now_s + 1
            self._each_second(core)
        return heard

    def _each_second(self, core: Twin) -> None:
        if self._twin.connection.absent:
            core.take(self._twin.feed.keep_time(time.time()))
        while self._unmanned:
            # Only its screen could have ended the truck's pause.
            if (truck := core.state.fleet.get(self._unmanned.pop())) and pause_of(truck):
                self._presses.set_unfit(truck.id, None)
        self._locating.keep_up()
        self._displays.forget()

    def _take(self, call: _Call) -> bool:
        try:
            reported = not isinstance(call.caller, Ticket) and self._take_report(self._present(call.caller), call)
        except Exception as error:
            call.answer.set_exception(error)
            return False
        self._waiting.append(call)
        return reported

    def _take_report(self, device: Device, call: _Call) -> bool:
        pairing, report = device.pairing, call.report
        self._presses.check(pairing, report)
        self.heard_s[device.id] = time.monotonic()
        if pairing.view_only:
            return False
        if report.presses:
            call.refusals = self._presses.take(device, report.presses)
            self._displays.forget()
        if pairing.kind == "truck":
            accepted = self._signing.lift_of(report.accepted) if report.accepted else None
            self._locating.called(pairing.subject, accepted, report.fix)
        return True

    def _settle(self, call: _Call, now_s: float, is_journalled: bool) -> bool:
        """Whether the call has been answered."""
        is_due = now_s >= call.until_s or self._closing
        if now_s < call.look_s and not is_due:
            return False
        call.look_s = now_s + _LOOK_EVERY_S
        try:
            if not is_journalled:
                if now_s < call.until_s + _ANSWER_WITHIN_S:
                    return False
                raise JournalError("the journal cannot be written")
            shown = self._shown_to(call.caller)
            tag = hashlib.blake2b(to_json(shown), digest_size=8).hexdigest()
            if tag == call.report.showing and not is_due:
                return False
            answer = {"tag": tag, "edition": self.edition, "refusals": call.refusals} | shown
            call.answer.set_result(to_json(answer))
        except Exception as error:
            call.answer.set_exception(error)
        return True

    def _shown_to(self, caller: Caller) -> dict[str, Any]:
        mode = "shadow" if self._core.settings.shadow else "live" if self._twin.may_instruct else "not_in_charge"
        if isinstance(caller, Ticket):
            return {"mode": mode, "display": data_of(self._displays.ticket(self._haulier_of(caller), mode == "live"))}
        device = self._present(caller)
        subject = device.pairing.subject
        display: TractorDisplay | CraneDisplay
        if device.pairing.kind == "truck":
            display = self._displays.tractor(self._core.state.fleet[subject], mode == "live")
        elif device.pairing.kind == "machine":
            display = self._displays.machine(self._core.state.yard_machines[subject], mode == "live")
        else:
            display = self._displays.crane(subject, mode == "live")
        return {"mode": mode, "display": data_of(display), "last_press": device.last_press}

    def _present(self, device: Device) -> Device:
        """The device as it is now, since a call may have waited."""
        if device.id not in self._devices.paired:
            raise UnknownDeviceError(_UNPAIRED)
        pairing = device.pairing
        if pairing.subject not in self._subjects[pairing.kind]:
            raise UnknownDeviceError(f"the terminal no longer has {pairing.subject}")
        return self._devices.paired[device.id]

    def _haulier_of(self, ticket: Ticket) -> ExternalTruck:
        truck = self._core.state.visits.get(ticket.visit)
        if truck is None or truck.arrival_s != ticket.arrival_s:
            raise UnknownDeviceError("this ticket has ended")
        return truck

    def _ticket_url(self, core: Twin, advice: Advice) -> str | None:
        """The token follows a #, so that it reaches no proxy's log."""
        if (truck := core.state.visits.get(advice.visit)) is None:
            return None
        self._displays.note_advice(advice)
        return f"{self.url}#ticket={self._signing.sign(Ticket(truck.id, truck.arrival_s))}"
