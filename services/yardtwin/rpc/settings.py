"""What a server and a client can be told. Each field is also a flag and a YARDTWIN_* variable."""

import ipaddress
import socket
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any, Literal, NamedTuple

from yardtwin.terminal import Fault, InputError

DEFAULT_PORTS = {
    "all": 7300,
    "routing": 7301,
    "allocation": 7302,
    "simulation": 7303,
    "optimization": 7304,
    "twin": 7305,
}
MIN_TOKEN_LENGTH = 16


def setting(default: Any, text: str, metavar: str | None = None, **bounds: float) -> Any:
    """A dataclass field that `cli.options.with_flags` turns into a flag. `bounds` are `min` and `max`."""
    return field(default=default, metadata={"help": text, "metavar": metavar, **bounds})


def bad_setting(flag: str, cause: str) -> InputError:
    return InputError([Fault((), cause, place=flag)])


@dataclass(frozen=True)
class ServerSettings:
    """Where a server listens, who may call it, and how much it takes on."""

    listen: str | None = setting(
        None, "Port 0 takes a free one. Default: loopback, on the service's port.", "HOST:PORT"
    )
    metrics_listen: str = setting("127.0.0.1:0", "Where Prometheus metrics are served, or off.", "HOST:PORT")
    health_listen: str | None = setting(None, "A second port with health alone, without TLS, for probes.", "HOST:PORT")
    tls_cert: Path | None = setting(None, "The server's certificate chain, in PEM.", "FILE")
    tls_key: Path | None = setting(None, "Its private key, in PEM.", "FILE")
    client_ca: Path | None = setting(None, "Callers need a certificate from this authority.", "FILE")
    token_file: Path | None = setting(None, "Callers need one of these bearer tokens, one a line.", "FILE")
    insecure: bool = setting(False, "Allow listening beyond loopback without TLS and authentication.")
    drain_s: float = setting(20.0, "How long calls may go on after SIGTERM.", "S", min=0, max=3600)
    max_calls: int = setting(32, "The most calls at once.", "N", min=1, max=1000)
    max_message_mb: int = setting(4, "The largest request, in MiB.", "N", min=1, max=1024)
    log_level: Literal["debug", "info", "warning", "error"] = setting("info", "With debug, every call is logged.")


@dataclass(frozen=True)
class Limits:
    """How much work the compute services take on."""

    max_batch: int = setting(10_000, "The most routes or plans in one call.", "N", min=1)
    max_run_size: int = setting(20_000, "The most trucks, jobs and visits in one scenario, together.", "N", min=1)
    max_cached: int = setting(16, "How many layouts, and how many models, each service keeps.", "N", min=1)
    max_searches: int = setting(2, "The most searches at once.", "N", min=1)
    max_search_s: float = setting(600.0, "The longest search.", "S", min=0.1, max=86_400)
    workers: int | None = setting(None, "Threads for one batch of plans. Default: one a core.", "N", min=1, max=256)


@dataclass(frozen=True)
class Credentials:
    """How a client knows the services, and proves itself to them. A certificate of either kind turns TLS on."""

    tls: bool = setting(False, "Use TLS, trusting the public authorities.")
    ca: Path | None = setting(None, "Use TLS, trusting this authority.", "FILE")
    cert: Path | None = setting(None, "The client's certificate chain, in PEM.", "FILE")
    key: Path | None = setting(None, "Its private key, in PEM.", "FILE")
    token_file: Path | None = setting(None, "A file whose first line is the bearer token to send.", "FILE")
    server_name: str | None = setting(None, "The name in the services' certificates, if not their host's.", "NAME")
    insecure: bool = setting(False, "Allow sending the token beyond loopback without TLS.")

    @property
    def uses_tls(self) -> bool:
        return bool(self.tls or self.ca or self.cert)


class Address(NamedTuple):
    host: str
    port: int

    @classmethod
    def parse(cls, text: str, flag: str) -> "Address":
        host, _, port = text.strip().rpartition(":")
        bare = host.removeprefix("[").removesuffix("]")
        well_formed = bare and "/" not in bare and (":" not in bare or host != bare)
        if not (well_formed and port.isascii() and port.isdigit() and len(port) <= 5 and int(port) < 2**16):
            raise bad_setting(flag, f"should be HOST:PORT, such as 127.0.0.1:7300 or [::1]:7300, not {text!r}")
        return cls(bare, int(port))

    def resolve(self) -> list["Address"]:
        """Each numeric address of the host; none if the name is not known."""
        try:
            found = socket.getaddrinfo(self.host, self.port, type=socket.SOCK_STREAM)
        except (OSError, UnicodeError):
            return []
        return list(dict.fromkeys(Address(str(entry[4][0]), self.port) for entry in found))

    @property
    def is_loopback(self) -> bool:
        found = self.resolve()
        return bool(found) and all(ipaddress.ip_address(address.host).is_loopback for address in found)

    def __str__(self) -> str:
        return f"[{self.host}]:{self.port}" if ":" in self.host else f"{self.host}:{self.port}"
