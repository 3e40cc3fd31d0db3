"""One password for the page, the sessions that it opens, and a brake on guessing it."""

import hashlib
import hmac
import secrets
import time
import unicodedata
from collections import deque
from collections.abc import Callable
from typing import NamedTuple

from cachetools import TTLCache

SESSION_S = 12 * 3600
_RENEW_AFTER_S = 600
_BRAKE_S = 60
_GUESSES_FROM_ONE = 5
_GUESSES_FROM_ALL = 50


class Session(NamedTuple):
    name: str
    issued_s: int


class Login:
    """A session is a signed cookie. Its key comes from the password, so that the control room's screens stay signed in
    across a restart of the twin, and a new password ends every session.
    """

    def __init__(self, password: str, clock: Callable[[], float] = time.time) -> None:
        self._digest, self._clock = _digest(password), clock
        # A slow hash, or whoever saw a cookie could try passwords against it at full speed.
        self._key = hashlib.scrypt(self._digest, salt=b"yardtwin page session 1", n=2**14, r=8, p=1)
        self._failures: deque[tuple[float, str]] = deque(maxlen=_GUESSES_FROM_ALL)
        self._ended: TTLCache[str, bool] = TTLCache(10_000, SESSION_S, clock)

    def wait_s(self, client: str) -> float:
        """How long this address must wait before its next try is looked at."""
        waits_s = [0.0]
        own = [failure for failure in self._failures if failure[1] == client]
        for failures, most in ((own, _GUESSES_FROM_ONE), (self._failures, _GUESSES_FROM_ALL)):
            if len(failures) >= most:
                waits_s.append(failures[-most][0] + _BRAKE_S - self._clock())
        return min(_BRAKE_S, max(waits_s))

    def open(self, password: str, client: str) -> str | None:
        """The cookie of a new session, or None for the wrong password."""
        if hmac.compare_digest(_digest(password), self._digest):
            return self._cookie(secrets.token_hex(16))
        self._failures.append((self._clock(), client))
        return None

    def session_of(self, cookie: str) -> Session | None:
        signed, _, signature = cookie.rpartition(".")
        if not (cookie.isascii() and hmac.compare_digest(signature, self._signature(signed))):
            return None
        name, issued_s = signed.split(".")
        alive = name not in self._ended and self._clock() - int(issued_s) < SESSION_S
        return Session(name, int(issued_s)) if alive else None

    def renewed(self, session: Session) -> str | None:
        """A fresh cookie if one is due: a page that stays open stays signed in."""
        return self._cookie(session.name) if self._clock() - session.issued_s > _RENEW_AFTER_S else None

    def end(self, session: Session) -> None:
        self._ended[session.name] = True

    def _cookie(self, name: str) -> str:
        signed = f"{name}.{int(self._clock())}"
        return f"{signed}.{self._signature(signed)}"

    def _signature(self, signed: str) -> str:
        return hmac.new(self._key, signed.encode(), "sha256").hexdigest()


def _digest(password: str) -> bytes:
    """Of one length, so that comparing takes the same time whatever was typed."""
    return hashlib.sha256(unicodedata.normalize("NFC", password).encode(errors="surrogatepass")).digest()
