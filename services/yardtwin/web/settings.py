"""Where the page is served, and who may see it."""

import os
import re
from dataclasses import dataclass, field
from pathlib import Path

from yardtwin.rpc.settings import Address, bad_setting, setting

PASSWORD_VARIABLE = "YARDTWIN_WEB_PASSWORD"
_PASSWORD_LENGTHS = range(12, 1001)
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


@dataclass(frozen=True)
class Site:
    """Settings that have been checked, with their files read."""

    address: Address
    hosts: frozenset[str]
    password: str | None = field(repr=False)
    tls_cert: Path | None
    tls_key: Path | None
    max_connections: int


def site_of(settings: WebSettings) -> Site | None:
    """None without `web`. Raises InputError for settings that would leave the page open to the network."""
    if not settings.web:
        return None
    from yardtwin.rpc.secrets import key_pair

    address = Address.parse(settings.web, "--web")
    if not address.resolve():
        raise bad_setting("--web", f"the host {address.host!r} is not known")
    names, password = _names(settings.web_hosts), _password(settings.web_password_file)
    tls = key_pair(settings.web_tls_cert, "--web-tls-cert", settings.web_tls_key, "--web-tls-key")
    login = f"a login: --web-password-file or {PASSWORD_VARIABLE}"
    if not address.is_loopback:
        if password is None:
            raise bad_setting("--web", f"{address} is beyond loopback, so it needs {login}")
        if not (tls or settings.web_insecure):
            needs = "--web-tls-cert and --web-tls-key; or else --web-insecure"
            raise bad_setting("--web", f"{address} is beyond loopback, so it needs {needs}")
    if names - {"localhost"} and password is None:
        raise bad_setting("--web-hosts", f"a page that a proxy serves under a name needs {login}")
    hosts = frozenset({"localhost", address.host.lower(), *names})
    return Site(address, hosts, password, settings.web_tls_cert, settings.web_tls_key, settings.web_max_connections)


def _names(text: str) -> set[str]:
    names = {name.strip().lower() for name in text.split(",")} - {""}
    for name in sorted(names):
        if not _HOST_NAME.fullmatch(name):
            raise bad_setting("--web-hosts", f"should be names such as twin.example.com, with no port, not {name!r}")
    return names


def _password(path: Path | None) -> str | None:
    from yardtwin.rpc.secrets import read_secret

    source, text = PASSWORD_VARIABLE, os.environ.get(PASSWORD_VARIABLE)
    if path is not None:
        if text is not None:
            raise bad_setting("--web-password-file", f"cannot be used together with {PASSWORD_VARIABLE}")
        source = "--web-password-file"
        text = read_secret(path, source).decode("utf-8-sig", "surrogateescape")
    if text is None:
        return None
    password = text.strip("\r\n")
    if len(password) not in _PASSWORD_LENGTHS or not password.isprintable():
        least, most = _PASSWORD_LENGTHS[0], _PASSWORD_LENGTHS[-1]
        raise bad_setting(source, f"should hold one line of UTF-8, with {least} to {most:,} characters")
    return password
