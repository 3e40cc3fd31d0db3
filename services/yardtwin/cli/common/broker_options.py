"""How a command is told of the broker and the feed."""

from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from yardtwin import formats
from yardtwin.rpc.settings import bad_setting, setting
from yardtwin.terminal import InputError
from yardtwin.terminal.checks.parsing import parse

if TYPE_CHECKING:
    from yardtwin.feed.settings import BrokerSettings, FeedSettings

FeedFile = Annotated[
    Path | None,
    typer.Option("--settings", envvar="YARDTWIN_SETTINGS", metavar="FILE", help="The broker and the feed's mappings."),
]
_FLAGS = {
    "url": "broker",
    "username": "broker_username",
    "password_file": "broker_password_file",
    "ca_file": "broker_ca",
    "cert_file": "broker_cert",
    "key_file": "broker_key",
}


@dataclass(frozen=True)
class BrokerFlags:
    """For `with_flags`. Each overrides the `broker` section of a settings file."""

    broker: str | None = setting(None, "The MQTT broker: mqtt://HOST:PORT, mqtts://, ws:// or wss://.", "URL")
    broker_username: str | None = setting(None, "The user name at the broker.", "NAME")
    broker_password_file: Path | None = setting(None, "Its password. Default: $YARDTWIN_MQTT_PASSWORD.", "FILE")
    broker_ca: Path | None = setting(None, "The authority that signed the broker's certificate.", "FILE")
    broker_cert: Path | None = setting(None, "A client certificate for the broker, in PEM.", "FILE")
    broker_key: Path | None = setting(None, "Its private key, in PEM.", "FILE")

    def over(self, base: "BrokerSettings | None" = None) -> "BrokerSettings":
        from yardtwin.feed.settings import BrokerSettings

        given = {field: str(value) for field, flag in _FLAGS.items() if (value := getattr(self, flag)) is not None}
        try:
            return parse(BrokerSettings, (base.to_data() if base else {}) | given)
        except InputError as error:
            raise bad_setting("--broker", error.faults[0].cause) from None


def read_feed_settings(path: Path | None) -> "tuple[BrokerSettings, FeedSettings]":
    from yardtwin.feed.settings import SettingsFile

    if path is None:
        return SettingsFile().broker, SettingsFile().feed
    with formats.open_document(path) as data:
        settings = parse(SettingsFile, data)
    return settings.broker, settings.feed
