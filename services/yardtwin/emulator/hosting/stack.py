"""A broker, the four compute services and the twin, each a process on a free loopback port."""

import secrets
from collections.abc import Iterator, Sequence
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import Self

from yardtwin import formats
from yardtwin.emulator.hosting.processes import Processes
from yardtwin.emulator.hosting.spares import with_spares
from yardtwin.emulator.live import LiveTerminal
from yardtwin.emulator.remote import RemoteTwin
from yardtwin.emulator.settings import EmulatorSettings
from yardtwin.emulator.truth import briefing
from yardtwin.feed.connection import Connection
from yardtwin.feed.link.charge import claims_topic
from yardtwin.feed.settings import BrokerSettings
from yardtwin.terminal import Scenario, YardtwinError

_CLEARING_S = 2
SERVICES = ("routing", "allocation", "simulation", "optimization")


def check_broker(broker: BrokerSettings) -> None:
    """Raises YardtwinError if it cannot be used, which the twin would only log."""
    with Connection(broker) as connection:
        connection.wait_connected(5)


class Stack(Processes):
    """Entry starts them all; `wait_ready` waits for them. Their logs, settings and journal are in `folder`.

    `broker` is one to use in place of the embedded one. The topics have a prefix of their own, so that even on a
    terminal's broker no real truck is told anything.
    """

    def __init__(
        self, scenario: Scenario, folder: Path, broker: BrokerSettings | None = None, twin_flags: Sequence[object] = ()
    ) -> None:
        super().__init__(folder)
        self.prefix = f"yardtwin-demo/{secrets.token_hex(4)}"
        self.addresses = {name: f"127.0.0.1:{self.free_port()}" for name in (*SERVICES, "twin")}
        self._broker_port = None if broker else self.free_port()
        self.broker = broker or BrokerSettings(url=f"mqtt://127.0.0.1:{self._broker_port}")
        self.journal = folder / "journal.sqlite"
        self.addresses["page"] = f"127.0.0.1:{self.free_port()}"
        self.page_url = f"http://{self.addresses['page']}/"
        self._scenario, self._twin_flags = scenario, twin_flags

    def __enter__(self) -> Self:
        try:
            self._start_all()
        except BaseException:
            self.close()
            raise
        return self

    def __exit__(self, *_: object) -> None:
        try:
            # The twin alone has anything to save.
            self.stop("twin")
        finally:
            self.close()

    @contextmanager
    def terminal(self, scenario: Scenario, settings: EmulatorSettings, spares: bool = False) -> Iterator[LiveTerminal]:
        """An emulated terminal that is joined to this broker and twin. With `spares` it drives added trucks too."""
        with (
            RemoteTwin(self.addresses["twin"]) as api,
            LiveTerminal(
                scenario, settings.replace(prefix=self.prefix), self.broker, api, with_spares(api if spares else None)
            ) as terminal,
        ):
            try:
                yield terminal
            finally:
                if not self._broker_port:
                    self.stop("twin")
                    terminal.clear_instructions()
                    self._clear_claim()

    def _clear_claim(self) -> None:
        """A twin with a journal leaves word on the broker for its next run, and this one will have none."""
        with suppress(YardtwinError), Connection(self.broker, {claims_topic(self.prefix): 1}) as connection:
            connection.wait_connected(_CLEARING_S)
            # They may come one by one, and each clearing is echoed.
            while messages := connection.receive(_CLEARING_S):
                for topic in {message.topic for message in messages if message.payload}:
                    connection.publish(topic, b"", retain=True)

    def _start_all(self) -> None:
        known, settings, at = self.folder / "briefing.json", self.folder / "settings.json", self.addresses
        formats.write_json(known, briefing(self._scenario).to_data())
        formats.write_json(settings, {"broker": self.broker.to_data(), "feed": {"prefix": self.prefix}})
        if self._broker_port:
            self.start("broker", "broker", self._broker_port)
        for name in SERVICES:
            self.start(name, "serve", name, "--listen", at[name])
        flags = ["--listen", at["twin"], "--settings", settings, "--journal", self.journal, "--web", at["page"]]
        flags += self._twin_flags
        self.start("twin", "serve", "twin", known, *flags, *(f"--{name}={at[name]}" for name in SERVICES))
