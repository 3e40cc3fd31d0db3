"""Where the feed comes from, and how it is read. The defaults are assumptions."""

from importlib.resources import files
from typing import Annotated, Any, Literal, NamedTuple, Self
from urllib.parse import urlsplit

from pydantic import AfterValidator, BeforeValidator, Field, model_validator

from yardtwin.feed.mapping import Mapping, Zone
from yardtwin.feed.order_settings import OrderSettings
from yardtwin.feed.topics import PREFIX, Pattern
from yardtwin.terminal.fields import Count, Id, Number, Record

Positive = Annotated[Number, Field(gt=0, le=86_400)]
Percent = Annotated[Number, Field(ge=0, le=100)]
_PORTS = {"mqtt": 1883, "mqtts": 8883, "ws": 80, "wss": 443}


def _a_prefix(text: str) -> str:
    if not text or not text.isprintable() or set(text) & set("+#{}") or text.endswith("/"):
        raise ValueError("should be the first levels of a topic, such as yardtwin/v1")
    return text


def _a_root(text: str) -> str:
    if Pattern(f"{text}/#").names:
        raise ValueError("cannot name a field")
    return text


Prefix = Annotated[str, AfterValidator(_a_prefix)]


class Preset(Record):
    """Bundled mappings. `root` replaces the first levels of their topics."""

    name: Literal["vda5050-2", "vda5050-3", "owntracks", "traccar"]
    root: Annotated[str, AfterValidator(_a_root)] | None = None

    @model_validator(mode="before")
    @classmethod
    def _from_its_name(cls, data: Any) -> Any:
        return {"name": data} if isinstance(data, str) else data

    def mappings(self) -> list[Mapping]:
        import yaml

        preset = yaml.safe_load((files("yardtwin.feed") / "presets.yaml").read_text())[self.name]
        root = self.root or preset["root"]
        return [Mapping.model_validate(row | {"topic": root + row["topic"]}) for row in preset["mappings"]]


class FeedSettings(Record):
    """`truck_ids` gives the truck for a `maker/serial`, serial number or device id that is not itself a truck's id."""

    prefix: Prefix = PREFIX
    presets: tuple[Preset, ...] = ()
    mappings: tuple[Mapping, ...] = ()
    truck_ids: dict[Id, Id] = Field(default_factory=dict)
    stale_after_s: Positive = 60
    max_ahead_s: Positive = 60
    max_late_s: Positive = 600
    gps_sd_m: Annotated[Number, Field(ge=0.01, le=100)] = 3
    off_map_m: Annotated[Number, Field(ge=0.1, le=1000)] = 30
    time_zone: Zone | None = None
    """For native dates that carry no offset. Without it they are refused."""
    map_id: Id | None = None
    """The terminal's map. A truck that names another is away."""
    low_battery_percent: Percent = 20
    """At or below this a truck gets no work; 0 turns that off. VDA 5050 reports a bad level as 20, a good one as 80."""
    charged_percent: Percent = 80
    """Below this a truck that is charging is left to it."""
    claim_prefix: bool = True
    """Off, a live twin neither claims its prefix nor looks for another that has."""
    takeover_s: Annotated[Number, Field(ge=1, le=3600)] = 20
    """How long the twin in charge may be away before one that is waiting takes over."""
    instruction_expiry_s: Annotated[Number, Field(ge=1, le=86_400)] = 600
    """How long an MQTT 5 broker keeps an instruction that the twin no longer renews."""
    orders: OrderSettings | None = None

    @property
    def presets_in_use(self) -> tuple[Preset, ...]:
        """Vehicles that get orders are followed by the preset of the same name, listed or not."""
        if self.orders is None or any(preset.name == self.orders.name for preset in self.presets):
            return self.presets
        return *self.presets, Preset(name=self.orders.name)


class Address(NamedTuple):
    host: str
    port: int
    tls: bool
    path: str | None = None
    """Of a WebSocket."""


def address_of(url: str) -> Address:
    try:
        parts = urlsplit(url if "://" in url else f"mqtt://{url}")
        is_websocket = parts.scheme in ("ws", "wss")
        path_fits = parts.path.isascii() and " " not in parts.path if is_websocket else parts.path in ("", "/")
        if parts.hostname and parts.port != 0 and path_fits and not parts.query:
            parts.hostname.encode("idna")
            port, tls = _PORTS[parts.scheme], parts.scheme in ("mqtts", "wss")
            return Address(parts.hostname, parts.port or port, tls, (parts.path or "/mqtt") if is_websocket else None)
    except (KeyError, ValueError):
        pass
    raise ValueError("should be mqtt://HOST:PORT or ws://HOST:PORT/PATH, or mqtts:// or wss:// for TLS")


def _a_url(url: str) -> str:
    address_of(url)
    return url


class BrokerSettings(Record):
    """The password is read from `password_file`, or else from the variable that `password_env` names."""

    url: Annotated[str, AfterValidator(_a_url)] = "mqtt://127.0.0.1:1883"
    username: str | None = None
    password_file: str | None = None
    password_env: str = "YARDTWIN_MQTT_PASSWORD"
    ca_file: str | None = None
    cert_file: str | None = None
    key_file: str | None = None
    protocol: Annotated[Literal["auto", "5", "3.1.1"], BeforeValidator(lambda value: str(value))] = "auto"
    """`auto` is MQTT 5, or 3.1.1 with a broker that does not speak it."""
    keepalive_s: Annotated[int, Field(ge=1, le=3600)] = 15
    queue_limit: Annotated[Count, Field(ge=10)] = 20_000

    @property
    def absent(self) -> bool:
        """The url `none` is for a twin that hears only from drivers' screens and its API."""
        return self.url == "none"

    @model_validator(mode="before")
    @classmethod
    def _has_no_password_in_the_url(cls, data: Any) -> Any:
        """Checked here, as the fault of a field would print its value."""
        if isinstance(data, dict) and "@" in str(data.get("url", "")):
            raise ValueError("the broker's url cannot hold credentials: give a user name and a password file")
        return data

    @model_validator(mode="after")
    def _is_consistent(self) -> Self:
        if (self.ca_file or self.cert_file) and not address_of(self.url).tls:
            raise ValueError("certificates are given, so the broker's url should begin with mqtts:// or wss://")
        if self.key_file and not self.cert_file:
            raise ValueError("a key file needs its certificate file")
        if self.password_file and not self.username:
            raise ValueError("a password file needs a user name")
        return self


class SettingsFile(Record):
    version: Literal[1] = 1
    broker: BrokerSettings = BrokerSettings()
    feed: FeedSettings = FeedSettings()
