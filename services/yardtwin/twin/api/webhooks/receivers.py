"""The addresses in the settings, and one signed post to one of them."""

import base64
import hashlib
import hmac
import http.client
import re
import ssl
import time
from collections.abc import Sequence
from contextlib import closing
from datetime import UTC
from email.utils import parsedate_to_datetime
from pathlib import Path
from typing import NamedTuple
from urllib.parse import urlsplit

from yardtwin.rpc.secrets import secret_lines
from yardtwin.rpc.settings import Address, bad_setting
from yardtwin.twin.api.settings import ApiSettings

_TIMEOUT_S = 15
_LONGEST_WAIT_S = 86_400


class Failure(NamedTuple):
    """`status` is 0 if there was no answer. `wait_s` is what the receiver has asked for with Retry-After."""

    cause: str
    status: int = 0
    wait_s: float = 0

    @property
    def is_refusal(self) -> bool:
        """Whether the same post is likely to get the same answer until somebody changes something."""
        return 300 <= self.status < 500 and self.status not in (408, 425, 429)


class Receiver:
    """A path may hold a secret, so `name`, for logs and metrics, leaves it out, and `key` is a digest."""

    def __init__(self, url: str, secrets: Sequence[bytes], tls: ssl.SSLContext, insecure: bool) -> None:
        try:
            parts = urlsplit(url)
            port = parts.port or {"http": 80, "https": 443}[parts.scheme]
            (parts.hostname or "").encode("idna")
        except (ValueError, KeyError):
            port = 0
        if not (port and parts.scheme in ("http", "https") and parts.hostname and re.fullmatch("[!-~]+", url)):
            raise bad_setting("--webhook", "should be addresses such as https://tos.example/twin, between commas")
        if "@" in parts.netloc:
            raise bad_setting("--webhook", "cannot hold a login: the signature tells the receiver who sends")
        self._address = Address(parts.hostname, port)
        if parts.scheme == "http" and not (insecure or self._address.is_loopback):
            raise bad_setting("--webhook", f"{self._address} is beyond loopback, so it needs https, or else --insecure")
        self.name, self.key = str(self._address), hashlib.sha256(url.encode()).hexdigest()[:32]
        self._target = (parts.path or "/") + (f"?{parts.query}" if parts.query else "")
        self._secrets, self._tls = secrets, tls if parts.scheme == "https" else None

    def post(self, news_id: str, body: bytes) -> Failure | None:
        """http.client follows no redirect and uses no proxy."""
        sent = str(int(time.time()))
        signed = b".".join([news_id.encode(), sent.encode(), body])
        signatures = (base64.b64encode(hmac.digest(secret, signed, "sha256")).decode() for secret in self._secrets)
        headers = {
            "Content-Type": "application/json",
            "User-Agent": "yardtwin",
            "webhook-id": news_id,
            "webhook-timestamp": sent,
            "webhook-signature": " ".join(f"v1,{signature}" for signature in signatures),
        }
        try:
            with closing(self._connection()) as connection:
                connection.request("POST", self._target, body, headers)
                with connection.getresponse() as response:
                    if 200 <= response.status < 300:
                        return None
                    wait_s = _wait_s(response.getheader("Retry-After", ""))
                    return Failure(f"it answered {response.status}", response.status, wait_s)
        except (OSError, http.client.HTTPException) as error:
            return Failure(getattr(error, "strerror", None) or type(error).__name__)

    def _connection(self) -> http.client.HTTPConnection:
        if self._tls:
            return http.client.HTTPSConnection(*self._address, timeout=_TIMEOUT_S, context=self._tls)
        return http.client.HTTPConnection(*self._address, timeout=_TIMEOUT_S)


def _wait_s(retry_after: str) -> float:
    """The header holds seconds or a date. One that is neither asks for nothing."""
    try:
        if re.fullmatch(r"[0-9]+(\.[0-9]*)?", retry_after.strip()):
            wait_s = float(retry_after)
        else:
            date = parsedate_to_datetime(retry_after)
            wait_s = date.replace(tzinfo=date.tzinfo or UTC).timestamp() - time.time()
    except (ValueError, OverflowError):
        return 0
    return min(max(wait_s, 0), _LONGEST_WAIT_S)


def receivers_of(settings: ApiSettings, insecure: bool = False) -> list[Receiver]:
    if not settings.webhook:
        return []
    if settings.webhook_secret_file is None:
        raise bad_setting("--webhook", "needs --webhook-secret-file")
    secrets = _read_secrets(settings.webhook_secret_file)
    try:
        tls = ssl.create_default_context(cafile=settings.webhook_ca)
    except OSError:
        raise bad_setting("--webhook-ca", "should name a file with one or more certificates in PEM") from None
    urls = dict.fromkeys(url.strip() for url in settings.webhook.split(","))
    return [Receiver(url, secrets, tls, insecure) for url in urls]


def _read_secrets(path: Path) -> list[bytes]:
    lines = secret_lines(path, "--webhook-secret-file")
    try:
        secrets = [base64.b64decode(line.strip().removeprefix("whsec_"), validate=True) for line in lines]
    except ValueError:
        secrets = []
    if not 0 < len(secrets) <= 10 or not all(24 <= len(secret) <= 64 for secret in secrets):
        cause = "should hold up to ten secrets, one a line: whsec_ and then 24 to 64 random bytes in Base64"
        raise bad_setting("--webhook-secret-file", cause)
    return secrets
