"""The file of the page's named users: who may view, who may act, and their hashed passwords."""

import logging
import os
import unicodedata
from pathlib import Path
from typing import Literal, NamedTuple

from pydantic import Field

from yardtwin.formats import open_document, write_json
from yardtwin.terminal import Fault, InputError
from yardtwin.terminal.checks.parsing import parse
from yardtwin.terminal.errors import refuse
from yardtwin.terminal.fields import Id, Record

Role = Literal["view", "act"]
PASSWORD_LENGTHS = range(12, 1001)
log = logging.getLogger(__name__)


class Person(NamedTuple):
    """Whoever made a request. `name` is what the journal records."""

    name: str
    role: Role


class User(Record):
    """One without a password can come only through the sign-in proxy."""

    name: Id
    role: Role = "view"
    password_hash: str | None = Field(None, repr=False)


class _File(Record):
    version: Literal[1] = 1
    users: tuple[User, ...]


def key_of(name: str) -> str:
    """A tablet's keyboard capitalises a name and puts a space after it."""
    return unicodedata.normalize("NFC", name.strip()).casefold()


def password_bytes(password: str) -> bytes:
    return unicodedata.normalize("NFC", password).encode(errors="surrogatepass")


def hashed(password: str) -> str:
    from argon2 import PasswordHasher

    # OWASP's first choice of costs. The library's own take 64 MiB and four threads from the twin at each sign-in.
    return PasswordHasher(time_cost=2, memory_cost=19_456, parallelism=1).hash(password_bytes(password))


def is_password(password: str, password_hash: str) -> bool:
    from argon2 import PasswordHasher
    from argon2.exceptions import VerificationError

    try:
        return PasswordHasher().verify(password_hash, password_bytes(password))
    except (VerificationError, ValueError):
        return False


def read_users(path: Path) -> dict[str, User]:
    """By `key_of` their names. Raises InputError."""
    with open_document(path) as data:
        users: dict[str, User] = {}
        for index, user in enumerate(parse(_File, data).users):
            if users.setdefault(key_of(user.name), user) is not user:
                refuse([Fault(("users", index, "name"), f"{user.name!r} is listed twice")])
            if user.password_hash is not None and not _is_a_hash(user.password_hash):
                # Checked here, as a field's fault would show the value, which may be the password itself.
                cause = "should be an Argon2 hash, as `yardtwin users set` writes it"
                refuse([Fault(("users", index, "password_hash"), cause)])
        return users


def _is_a_hash(text: str) -> bool:
    from argon2 import extract_parameters

    try:
        return bool(extract_parameters(text))
    except ValueError:
        return False


def write_users(path: Path, users: dict[str, User]) -> None:
    """A new file can be read only by its owner."""
    mask = os.umask(0o077)
    try:
        write_json(path, _File(users=tuple(users.values())).to_data())
    finally:
        os.umask(mask)


class Users:
    """Follows the file, so that a user is added, demoted or shut out without a restart of the twin."""

    def __init__(self, path: Path) -> None:
        self._path, self._stamp = path, _stamp(path)
        self._users = read_users(path)

    def get(self, name: str) -> User | None:
        if (stamp := _stamp(self._path)) != self._stamp:
            self._stamp = stamp
            try:
                self._users = read_users(self._path)
            except InputError as error:
                log.error("the file of users cannot be read, so its last good state holds", extra={"cause": error})
        return self._users.get(key_of(name))


def _stamp(path: Path) -> tuple[int, ...]:
    try:
        status = path.stat()
    except OSError:
        return ()
    return status.st_ino, status.st_mtime_ns, status.st_size
