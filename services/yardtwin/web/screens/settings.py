"""Where the screens are served. They have a port of their own, so that drivers never reach the control room."""

import re
from dataclasses import dataclass
from pathlib import Path
from urllib.parse import urlsplit

from yardtwin.rpc.settings import Address, bad_setting, setting
from yardtwin.web.screens.words import read_words

_URL = re.compile(r"https?://(\[[0-9a-f:.]+\]|[a-z0-9_.-]+)(:[0-9]{1,5})?/?", re.IGNORECASE)


@dataclass(frozen=True)
class ScreenSettings:
    screens: str | None = setting(None, "Serve drivers' screens and hauliers' tickets here.", "HOST:PORT")
    screens_url: str | None = setting(None, "Their address as devices know it. Default: as in --screens.", "URL")
    screens_tls_cert: Path | None = setting(None, "The screens' certificate chain, in PEM.", "FILE")
    screens_tls_key: Path | None = setting(None, "Its private key, in PEM.", "FILE")
    screens_insecure: bool = setting(False, "Allow screens beyond loopback without TLS, as behind a proxy that has it.")
    screens_words: Path | None = setting(None, "A translation of the screens' words.", "FILE")
    screens_max_connections: int = setting(600, "The most connections. A screen has one or two.", "N", min=10)


@dataclass(frozen=True)
class ScreenSite:
    """Settings that have been checked. `url` is None where it follows from the port that the server takes."""

    address: Address
    url: str | None
    hosts: frozenset[str]
    words: dict[str, str]
    settings: ScreenSettings


def screen_site_of(settings: ScreenSettings, has_control_room: bool) -> ScreenSite | None:
    """None without `screens`. Raises InputError."""
    if not settings.screens:
        if settings != ScreenSettings():
            raise bad_setting("--screens", "is missing, though other settings of the screens are given")
        return None
    from yardtwin.rpc.secrets import key_pair

    address, url = Address.parse(settings.screens, "--screens"), settings.screens_url
    if not address.resolve():
        raise bad_setting("--screens", f"the host {address.host!r} is not known")
    if not has_control_room:
        raise bad_setting("--screens", "needs --web, since devices are paired in the control room")
    tls = key_pair(settings.screens_tls_cert, "--screens-tls-cert", settings.screens_tls_key, "--screens-tls-key")
    if not (address.is_loopback or tls or settings.screens_insecure):
        needs = "--screens-tls-cert and --screens-tls-key; or else --screens-insecure"
        raise bad_setting("--screens", f"{address} is beyond loopback, so it needs {needs}")
    if url is None and address.host in ("0.0.0.0", "::"):
        raise bad_setting("--screens-url", f"is needed, since no device can open a link to {address}")
    hosts = {"localhost", address.host.lower()}
    if url is not None:
        if not _URL.fullmatch(url):
            raise bad_setting("--screens-url", f"should be such as https://screens.example.com:7381, not {url!r}")
        hosts.add(str(urlsplit(url).hostname))
        url = f"{url.rstrip('/')}/"
    return ScreenSite(address, url, frozenset(hosts), read_words(settings.screens_words), settings)
