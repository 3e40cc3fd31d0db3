"""The page's passwords, the sessions that they open, and a brake on guessing them."""

import hashlib
import hmac
import secrets
import time
from collections import deque
from collections.abc import Callable
from typing import NamedTuple

from yardtwin.web.users import Person, Role, Users, hashed, is_password, key_of, password_bytes

SESSION_S = 12 * 3600
SHARED_NAME = "(shared password)"
_RENEW_AFTER_S = 600
_BRAKE_S = 60
_GUESSES_FROM_ONE = 5
_GUESSES_AT_ONE_NAME = 10
_GUESSES_FROM_ALL = 50


class Session(NamedTuple):
    """`user` is empty for the shared password."""

    name: str
    issued_s: int
    user: str
    person: Person


class _Failure(NamedTuple):
    time_s: float
    client: str
    user: str


class Login:
    """A session is a signed cookie, and a new password ends every session that the old one opened.

    The shared password is its own sessions' key, so the control room's screens stay signed in across a restart. Named
    users' sessions need `session_key` for that: a key made of their hashes alone would let in whoever read the file.
    """

    def __init__(
        self,
        password: str | None,
        clock: Callable[[], float] = time.time,
        *,
        role: Role = "act",
        users: Users | None = None,
        session_key: bytes | None = None,
    ) -> None:
        self._digest, self._role, self._clock = password and _digest(password), role, clock
        # A slow hash, or whoever saw a cookie could try passwords against it at full speed.
        self._shared_key = self._digest and hashlib.scrypt(
            self._digest, salt=b"yardtwin page session 1", n=2**14, r=8, p=1
        )
        self._users, self._users_key = users, session_key or secrets.token_bytes(32)
        self._nobody = hashed(secrets.token_hex()) if users else ""
        self._failures: deque[_Failure] = deque(maxlen=_GUESSES_FROM_ALL)
        self.ended: dict[str, float] = {}
        """The sessions that have been signed out, each with the time at which its last cookie runs out."""

    def wait_s(self, client: str, user: str = "") -> float:
        """How long this address must wait before its next try at this name is looked at."""
        limits = (
            ([f for f in self._failures if f.client == client], _GUESSES_FROM_ONE),
            ([f for f in self._failures if f.user and f.user == key_of(user)], _GUESSES_AT_ONE_NAME),
            (list(self._failures), _GUESSES_FROM_ALL),
        )
        waits_s = [own[-most].time_s + _BRAKE_S - self._clock() for own, most in limits if len(own) >= most]
        return min(_BRAKE_S, max([0.0, *waits_s]))

    def open(self, password: str, client: str, user: str = "") -> str | None:
        """The cookie of a new session, or None for the wrong password. It takes a while for a named user."""
        if self._is_right(password, user := key_of(user)):
            return self._cookie(secrets.token_hex(16), user)
        self._failures.append(_Failure(self._clock(), client, user))
        return None

    def session_of(self, cookie: str) -> Session | None:
        signed, _, signature = cookie.rpartition(".")
        try:
            name, issued_s, *named = signed.split(".")
            user = bytes.fromhex("".join(named)).decode()
        except ValueError:
            return None
        key, person = self._key_of(user)
        if not (person and cookie.isascii() and hmac.compare_digest(signature, _signature(key, signed))):
            return None
        alive = name not in self.ended and self._clock() - int(issued_s) < SESSION_S
        return Session(name, int(issued_s), user, person) if alive else None

    def renewed(self, session: Session) -> str | None:
        """A fresh cookie if one is due: a page that stays open stays signed in."""
        if self._clock() - session.issued_s <= _RENEW_AFTER_S or session.name in self.ended:
            return None
        return self._cookie(session.name, session.user)

    def end(self, session: Session) -> None:
        self.add_ended({session.name: self._clock() + SESSION_S})

    def add_ended(self, sessions: dict[str, float]) -> None:
        now_s = self._clock()
        self.ended = {name: until_s for name, until_s in (self.ended | sessions).items() if until_s > now_s}

    def _is_right(self, password: str, name: str) -> bool:
        if not name or self._users is None:
            return not name and bool(self._digest) and hmac.compare_digest(_digest(password), self._digest or b"")
        # An unknown name takes as long as a known one, so the time of the answer does not tell who has an account.
        user = self._users.get(name)
        return is_password(password, (user and user.password_hash) or self._nobody)

    def _key_of(self, name: str) -> tuple[bytes, Person | None]:
        if not name:
            return (self._shared_key, Person(SHARED_NAME, self._role)) if self._shared_key else (b"", None)
        user = self._users.get(name) if self._users else None
        if user is None or user.password_hash is None:
            return b"", None
        return hmac.digest(self._users_key, user.password_hash.encode(), "sha256"), Person(user.name, user.role)

    def _cookie(self, name: str, user: str) -> str:
        signed = f"{name}.{int(self._clock())}" + (f".{user.encode().hex()}" if user else "")
        return f"{signed}.{_signature(self._key_of(user)[0], signed)}"


def _signature(key: bytes, signed: str) -> str:
    return hmac.new(key, signed.encode(), "sha256").hexdigest()


def _digest(password: str) -> bytes:
    """Of one length, so that comparing takes the same time whatever was typed."""
    return hashlib.sha256(password_bytes(password)).digest()
