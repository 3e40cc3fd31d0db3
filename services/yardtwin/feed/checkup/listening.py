"""Listens to a broker as a twin would, under no twin's name and without instructing anything."""

import time
from collections.abc import Callable, Collection

from yardtwin.feed.checkup.findings import Finding, finding, listed
from yardtwin.feed.checkup.hearing import Hearing
from yardtwin.feed.checkup.survey import Survey
from yardtwin.feed.connection import Connection
from yardtwin.feed.pipeline import Feed
from yardtwin.feed.settings import BrokerSettings, address_of
from yardtwin.terminal import YardtwinError

_CONNECT_S = 15
_REMEDIES = {
    "certificate": "Give the authority that signed it as ca_file, and use the name that it was made out to.",
    "refused the connection": "Check the user name, the password or client certificate, and broker.protocol.",
    "subscription": "Let this user read the feed's topics at the broker.",
}


def listen(
    broker: BrokerSettings, feed: Feed, fleet: Collection[str], shadow: bool, seconds: float, stop: Callable[[], bool]
) -> list[Finding]:
    """The right to publish is tried with an empty message, not retained, on the topic of no real truck."""
    hearing, survey = Hearing(feed, fleet), Survey(feed.settings, shadow)
    # On one connection, a broker may deliver a message once for each filter that it fits.
    everything = Connection(broker, dict.fromkeys(["#", *survey.probes], 0))
    with Connection(broker, feed.subscriptions) as connection:
        try:
            connection.wait_connected(_CONNECT_S)
        except YardtwinError as error:
            general = "Check the address, its scheme and port, and that the broker is running and can be reached."
            change = next((change for sign, change in _REMEDIES.items() if sign in str(error)), general)
            return [finding("broker", "fault", f"{error}.", change)]
        with everything:
            probes, end_s = list(survey.probes), time.monotonic() + seconds
            latest_s = end_s + _CONNECT_S
            while not stop() and time.monotonic() < (latest_s if probes else end_s):
                if probes and everything.connected:
                    while probes:
                        everything.publish(probes.pop(), b"")
                    everything.flush(_CONNECT_S)
                    end_s = max(end_s, time.monotonic() + 1)
                for message in connection.receive(0.05):
                    hearing.take(message)
                for message in everything.receive(0):
                    survey.take(message)
        return [
            *_link(broker, connection, everything),
            *(() if probes else survey.rights(everything.version, everything.refusals)),
            *survey.charge(),
            *survey.topics(feed.counts["received"]),
            *hearing.findings(),
        ]


def _link(broker: BrokerSettings, connection: Connection, everything: Connection) -> list[Finding]:
    found = [finding("broker", "ok", f"Connected to {broker.url} with MQTT {connection.version}.")]
    address = address_of(broker.url)
    if connection.version != "5":
        cost = "With MQTT 3.1.1, instructions never expire and the twin cannot tell when one is refused."
        found.append(finding("broker", "warning", cost, "Use MQTT 5 if the broker has it."))
    if not address.tls and address.host not in ("127.0.0.1", "::1", "localhost"):
        found.append(finding("broker", "warning", "The connection is not encrypted.", "Use mqtts:// or wss://."))
    if breaks := connection.connections - connection.connected:
        found.append(finding("broker", "fault", f"The connection broke {breaks} times.", "See the broker's log."))
    if connection.dropped:
        shed = f"{connection.dropped:,} messages came faster than they could be read."
        found.append(finding("broker", "warning", shed, "Have trucks report less often, or use a faster machine."))
    if connection.barred:
        barred = f"The broker refuses the subscription to {listed(connection.barred)}."
        found.append(finding("rights", "fault", barred, _REMEDIES["subscription"]))
    if not everything.connections or "#" in everything.barred:
        found.append(finding("rights", "warning", "This user may not subscribe to #, so other topics were not seen."))
    return found
