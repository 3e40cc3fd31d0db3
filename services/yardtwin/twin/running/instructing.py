"""The live twin's side of the broker: its claim to the prefix, and the standing instructions."""

import logging
import time

from yardtwin.feed.connection import Connection, Terms
from yardtwin.feed.instructions import Instruction, advice_message, instruction_message, instruction_topic
from yardtwin.feed.link.charge import Charge, claims_topic
from yardtwin.feed.orders.control import vehicle_topics
from yardtwin.feed.pipeline import Feed
from yardtwin.feed.settings import BrokerSettings
from yardtwin.feed.topics import native_topic
from yardtwin.terminal import Fault, InputError, Scenario
from yardtwin.twin.core import Outbox, Twin
from yardtwin.twin.running import metrics

_RENEWALS_IN_AN_EXPIRY = 3
_RETRY_S = 5
_MOST_LOOKED_UP = 5000
log = logging.getLogger(__name__)


class Instructing:
    """`send` and `tend` are called in the twin's turns. Nothing is queued: all that stands is sent when it may be."""

    def __init__(self, twin: Twin, broker: BrokerSettings, feed: Feed) -> None:
        self.standing: dict[str, Instruction] = {}
        self._twin = twin
        self._settings, self._journal, self._shadow = feed.settings, twin.journal, twin.settings.shadow
        if broker.absent and feed.settings.orders:
            raise InputError([Fault(("feed", "orders"), "orders need a broker, so its url cannot be none")])
        prefix, name, lasting = feed.settings.prefix, twin.head.name, bool(twin.journal.path)
        self.root = claims_topic(prefix, "")
        self._charge = charge = None
        if feed.settings.claim_prefix and not self._shadow and not broker.absent:
            charge = Charge(prefix, name, lasting, twin.journal.fence, feed.settings.takeover_s, time.time())
            self._charge = charge
        terms = Terms(
            acknowledges=lasting,
            resends=False,
            will=(charge.topic, charge.farewell) if charge else None,
            listener=self if charge else None,
            retained=_status_topics(twin.facts.layout.scenario, prefix),
            may_act=self._may_act,
        )
        subscriptions = feed.subscriptions | ({claims_topic(prefix): 0, charge.leader_topic: 0} if charge else {})
        if not self._shadow:
            subscriptions |= dict.fromkeys(vehicle_topics(feed.settings, "factsheet"), 0)
        # With a journal the session lasts, so that the broker keeps lifts and gate events during a restart.
        self.connection = Connection(broker, subscriptions, f"yardtwin-{name}" if lasting else "", terms)
        self._published: set[str] = set()
        self._spell: int | None = None
        self._renew_s = self._retry_s = 0.0
        self._logged: dict[str, str] = {}

    @property
    def may_send(self) -> bool:
        in_charge = self._charge is None or self._charge.holds(time.monotonic())
        return in_charge and self.connection.connected and not self._shadow and self._may_act()

    @property
    def other(self) -> str | None:
        """That another twin is in charge, in words."""
        return self._charge.other(time.monotonic()) if self._charge else None

    def faults(self) -> dict[str, str]:
        """For the status. Any thread may ask."""
        found = {}
        if other := self.other:
            found["charge"] = other
        elif self._charge and self._charge.unclaimed:
            found["charge"] = (
                f"a second twin would go unnoticed: let this one read and write {self.root}+ at the broker"
            )
        refused = [(topic, why) for topic, why in self.connection.refusals.items() if not topic.startswith(self.root)]
        if refused:
            more = f", and on {len(refused) - 1} more topics" if refused[1:] else ""
            found["publishing"] = f"the broker refuses messages on {refused[0][0]} ({refused[0][1]}){more}"
        return found

    def connected(self) -> None:
        if self._charge:
            self._charge.connected(time.monotonic())

    def hear(self, topic: str, payload: bytes) -> None:
        if self._charge:
            self._charge.hear(topic, payload, time.monotonic(), self.connection.subscribe)

    def send(self, outbox: Outbox) -> None:
        for truck in outbox.left:
            self.standing.pop(truck, None)
        self.standing |= outbox.instructions
        self._publish([*outbox.left, *outbox.instructions])
        for advice in outbox.advice.values() if self.may_send else ():
            self.connection.publish(*advice_message(advice, self._settings.prefix), retain=False)

    def tend(self) -> None:
        """Keeps the claim, and every standing instruction, alive at the broker."""
        connection, now_s = self.connection, time.monotonic()
        if self._charge and connection.connected:
            refused = self._charge.topic in connection.refusals
            for topic, payload in self._charge.due(now_s, refused, self._twin.instructions.sequence):
                connection.publish(topic, payload, retain=True)
        if not self.may_send:
            self._spell = None
        elif self._spell != connection.connections or (connection.version == "5" and now_s >= self._renew_s):
            self._spell = connection.connections
            self._outbid(self._charge.rival_sequence if self._charge else 0)
            self._renew_s = now_s + self._settings.instruction_expiry_s / _RENEWALS_IN_AN_EXPIRY
            self._publish([*self._published.difference(self.standing), *self.standing])
        elif connection.refusals and now_s >= self._retry_s:
            self._retry_s, prefix = now_s + _RETRY_S, self._settings.prefix
            self._publish([truck for truck in self.standing if instruction_topic(truck, prefix) in connection.refusals])
        if (faults := self.faults()) != self._logged:
            for part in faults.keys() - self._logged.keys():
                log.error(faults[part])
            self._logged = faults

    def _outbid(self, sequence: int) -> None:
        """A truck obeys only a higher sequence, so after another twin's time each is instructed anew above it."""
        twin = self._twin
        if sequence > twin.instructions.sequence:
            twin.instructions.sequence = sequence
            twin.instructions.standing.clear()
            for truck in twin.state.trucks:
                twin.changes.touch(truck)

    def _may_act(self) -> bool:
        return self._journal.in_charge and not (self._charge and self._charge.superseded)

    def _publish(self, trucks: list[str]) -> None:
        """A truck that no longer has an instruction gets its topic cleared."""
        prefix, expiry_s = self._settings.prefix, self._settings.instruction_expiry_s
        for truck in trucks:
            if not self.may_send:
                self._spell = None
                return
            if instruction := self.standing.get(truck):
                self.connection.publish(*instruction_message(instruction, prefix), retain=True, expiry_s=expiry_s)
                self._published.add(truck)
                metrics.INSTRUCTIONS.labels(str(instruction.degraded).lower()).inc()
            elif truck in self._published:
                self.connection.publish(instruction_topic(truck, prefix), b"", retain=True)
                self._published.discard(truck)


def _status_topics(scenario: Scenario, prefix: str) -> list[str]:
    """A status holds until the next, so a twin that has missed the retained one may never learn of it."""
    terminal = scenario.terminal
    cranes = [*terminal.ids_of("quay_crane"), *terminal.ids_of("yard_crane")]
    topics = [native_topic(prefix, "crane_status", crane) for crane in cranes]
    topics += [native_topic(prefix, "machine_status", machine.id) for machine in scenario.yard_machines]
    topics += [native_topic(prefix, "truck_status", truck.id) for truck in scenario.fleet]
    topics += [native_topic(prefix, "lane_status", arc.source, arc.target) for arc in terminal.arcs[:_MOST_LOOKED_UP]]
    return topics
