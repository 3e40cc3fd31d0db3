"""Where the page is served, and who may see it."""

import ipaddress
import os
import re
from dataclasses import dataclass, field
from pathlib import Path
from typing import TYPE_CHECKING, Literal, NamedTuple

from yardtwin.rpc.settings import Address, bad_setting, setting

if TYPE_CHECKING:
    from yardtwin.web.users import Users

PASSWORD_VARIABLE = "YARDTWIN_WEB_PASSWORD"
_LEAST_KEY_BYTES = 32
_HEADER_NAME = re.compile(r"[A-Za-z0-9-]+")
_HOST_NAME = re.compile(r"[a-z0-9_]([a-z0-9_.-]*[a-z0-9])?")


@dataclass(frozen=True)
class WebSettings:
    web: str | None = setting(None, "Serve the control room's page here. Default: no page.", "HOST:PORT")
    web_password_file: Path | None = setting(None, f"The page's password. Or set {PASSWORD_VARIABLE}.", "FILE")
    web_tls_cert: Path | None = setting(None, "The page's certificate chain, in PEM.", "FILE")
    web_tls_key: Path | None = setting(None, "Its private key, in PEM.", "FILE")
    web_hosts: str = setting("", "The names by which browsers ask for the page, besides localhost.", "NAME,...")
    web_insecure: bool = setting(False, "Allow the page beyond loopback without TLS, as behind a proxy that has it.")
    web_max_connections: int = setting(200, "The most connections to the page. A viewer has about 3.", "N", min=10)
    web_password_role: Literal["view", "act"] = setting("act", "What the shared password allows.")
    web_users_file: Path | None = setting(None, "The page's named users, as `yardtwin users` writes them.", "FILE")
    web_session_key_file: Path | None = setting(
        None, "32 or more random bytes, with which named users stay signed in across a restart.", "FILE"
    )
    web_user_header: str | None = setting(None, "The header in which a sign-in proxy names the user.", "NAME")
    web_trusted_proxies: str = setting("", "The addresses or networks whose headers are believed.", "ADDRESS,...")


class Proxies(NamedTuple):
    """`header` names the user, if the proxies sign people in."""

    networks: tuple[ipaddress.IPv4Network | ipaddress.IPv6Network, ...] = ()
    header: str | None = None

    def trusts(self, host: str) -> bool:
        try:
            address = ipaddress.ip_address(host)
        except ValueError:
            return False
        return any((getattr(address, "ipv4_mapped", None) or address) in network for network in self.networks)


@dataclass(frozen=True)
class Site:
    """Settings that have been checked, with their files read."""

    address: Address
    hosts: frozenset[str]
    password: str | None = field(repr=False)
    tls_cert: Path | None
    tls_key: Path | None
    max_connections: int
    password_role: Literal["view", "act"] = "act"
    users: "Users | None" = None
    session_key: bytes | None = field(default=None, repr=False)
    proxies: Proxies = field(default_factory=Proxies)

    @property
    def has_login(self) -> bool:
        return bool(self.password or self.users or self.proxies.header)


def site_of(settings: WebSettings) -> Site | None:
    """None without `web`. Raises InputError for settings that would leave the page open to the network."""
    if not settings.web:
        return None
    from yardtwin.rpc.secrets import key_pair
    from yardtwin.web.users import Users

    address = Address.parse(settings.web, "--web")
    if not address.resolve():
        raise bad_setting("--web", f"the host {address.host!r} is not known")
    names = _names(settings.web_hosts)
    site = Site(
        address,
        frozenset({"localhost", address.host.lower(), *names}),
        _password(settings.web_password_file),
        settings.web_tls_cert,
        settings.web_tls_key,
        settings.web_max_connections,
        settings.web_password_role,
        Users(Path(settings.web_users_file)) if settings.web_users_file else None,
        _session_key(settings.web_session_key_file),
        _proxies(settings.web_trusted_proxies, settings.web_user_header),
    )
    tls = key_pair(settings.web_tls_cert, "--web-tls-cert", settings.web_tls_key, "--web-tls-key")
    login = f"a login: --web-users-file, --web-user-header, --web-password-file or {PASSWORD_VARIABLE}"
    if not address.is_loopback:
        if not site.has_login:
            raise bad_setting("--web", f"{address} is beyond loopback, so it needs {login}")
        if not (tls or settings.web_insecure):
            needs = "--web-tls-cert and --web-tls-key; or else --web-insecure"
            raise bad_setting("--web", f"{address} is beyond loopback, so it needs {needs}")
    if names - {"localhost"} and not site.has_login:
        raise bad_setting("--web-hosts", f"a page that a proxy serves under a name needs {login}")
    if site.password_role == "view" and not site.password:
        raise bad_setting("--web-password-role", f"needs --web-password-file or {PASSWORD_VARIABLE}")
    return site


def _proxies(text: str, header: str | None) -> Proxies:
    try:
        networks = tuple(ipaddress.ip_network(part.strip()) for part in text.split(",") if part.strip())
    except ValueError as error:
        raise bad_setting("--web-trusted-proxies", f"should be such as 10.0.0.7 or 10.0.4.0/24: {error}") from None
    if any(network.prefixlen == 0 for network in networks):
        raise bad_setting("--web-trusted-proxies", "cannot be every address, as anybody could then be any user")
    if header and not _HEADER_NAME.fullmatch(header):
        raise bad_setting("--web-user-header", f"should be a header's name such as X-Forwarded-User, not {header!r}")
    if header and not networks:
        raise bad_setting("--web-user-header", "needs --web-trusted-proxies, as anybody can send a header")
    return Proxies(networks, header or None)


def _session_key(path: Path | None) -> bytes | None:
    from yardtwin.rpc.secrets import read_secret

    key = None if path is None else read_secret(path, "--web-session-key-file")
    if key is not None and len(key) < _LEAST_KEY_BYTES:
        raise bad_setting("--web-session-key-file", f"should hold at least {_LEAST_KEY_BYTES} random bytes")
    return key


def _names(text: str) -> set[str]:
    names = {name.strip().lower() for name in text.split(",")} - {""}
    for name in sorted(names):
        if not _HOST_NAME.fullmatch(name):
            raise bad_setting("--web-hosts", f"should be names such as twin.example.com, with no port, not {name!r}")
    return names


def _password(path: Path | None) -> str | None:
    from yardtwin.rpc.secrets import read_secret
    from yardtwin.web.users import PASSWORD_LENGTHS

    source, text = PASSWORD_VARIABLE, os.environ.get(PASSWORD_VARIABLE)
    if path is not None:
        if text is not None:
            raise bad_setting("--web-password-file", f"cannot be used together with {PASSWORD_VARIABLE}")
        source = "--web-password-file"
        text = read_secret(path, source).decode("utf-8-sig", "surrogateescape")
    if text is None:
        return None
    password = text.strip("\r\n")
    if len(password) not in PASSWORD_LENGTHS or not password.isprintable():
        least, most = PASSWORD_LENGTHS[0], PASSWORD_LENGTHS[-1]
        raise bad_setting(source, f"should hold one line of UTF-8, with {least} to {most:,} characters")
    return password
