"""Where a journal is: a file, or a PostgreSQL address whose password is never shown."""

import re
from dataclasses import dataclass, field
from pathlib import Path

from yardtwin.rpc.settings import bad_setting
from yardtwin.terminal import Fault, InputError

_POSTGRES = re.compile(r"postgres(ql)?://")
_OTHER_ADDRESS = re.compile(r"\s*[a-z][a-z0-9+.-]+://|\s*postgres(ql)?:/|.*\bpassword\s*=", re.IGNORECASE)
_PLAIN = re.compile(r"postgres(?:ql)?://(?:[^@/?]*@)?(?P<shown>[\w.\[\]:,%-]*(?:/[\w.%-]*)?)(?:\?[^@]*)?")


@dataclass(frozen=True)
class DatabaseAddress:
    """A libpq URI. As text it is only the hosts and the database."""

    uri: str = field(repr=False)
    password: str | None = field(default=None, repr=False)
    """For a URI that has none."""

    def __post_init__(self) -> None:
        # With a stray @ or / in a password, libpq takes part of it for the host, and quotes that in its errors.
        found = _PLAIN.fullmatch(self.uri)
        hosts = re.sub(r"\[.*?\]", "", found["shown"].partition("/")[0]) if found else ""
        if not found or not all(re.fullmatch(r"[^:]*(:\d{1,5})?", host) for host in hosts.split(",")):
            form = "postgresql://USER:PASSWORD@HOST:PORT/DATABASE"
            raise unusable("the journal's address", f"should be {form}, with any @, / or ? in a part percent-encoded")

    def __str__(self) -> str:
        return "postgresql://" + self.uri.partition("://")[2].partition("?")[0].rpartition("@")[2]


Place = Path | DatabaseAddress


def place_of(given: str | Place, password_file: Path | None = None) -> Place:
    """What a user's text names."""
    if isinstance(given, DatabaseAddress):
        return given
    if isinstance(given, str) and _POSTGRES.match(given):
        return DatabaseAddress(given, _password_in(password_file) if password_file else None)
    if isinstance(given, str) and _OTHER_ADDRESS.match(given):
        raise unusable("the journal's address", "should be a file, or begin with postgresql://")
    return Path(given)


def _password_in(path: Path) -> str:
    # Here, so that a journal in a file loads nothing of gRPC.
    from yardtwin.rpc.secrets import secret_lines

    flag = "--journal-password-file"
    lines = secret_lines(path, flag)
    if len(lines) != 1 or {"\0", "\ufffd"} & set(lines[0]):
        raise bad_setting(flag, "should hold the password on one line, in UTF-8")
    return lines[0]


def unusable(place: Place | str | None, cause: str) -> InputError:
    return InputError([Fault((), cause)], str(place))
