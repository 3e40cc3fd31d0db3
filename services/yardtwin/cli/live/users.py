"""yardtwin users"""

import sys
from enum import StrEnum
from pathlib import Path
from typing import Annotated

import typer

from yardtwin.formats.faults import printable, reporting
from yardtwin.rpc.settings import bad_setting
from yardtwin.terminal.checks.parsing import parse

app = typer.Typer(no_args_is_help=True, help="Keep the file of those who may sign in to the twin's page.")

_File = Annotated[
    Path, typer.Argument(metavar="FILE", help="The file for --web-users-file. A running twin follows it.")
]
_Name = Annotated[str, typer.Argument(metavar="NAME", help="Upper and lower case are the same.")]


class _Role(StrEnum):
    view = "view"
    act = "act"


@app.command("set")
def set_user(
    path: _File,
    name: _Name,
    role: Annotated[_Role | None, typer.Option(help="Default: as it was, and view for a new user.")] = None,
    no_password: Annotated[
        bool, typer.Option("--no-password", help="Ask for none: to change a role, or for a user of the sign-in proxy.")
    ] = False,
) -> None:
    """Add or change a user. The password is asked for, or read from standard input."""
    from yardtwin.web.users import User, hashed, key_of, read_users, write_users

    users = read_users(path) if path.exists() else {}
    with reporting("NAME"):
        user = users.get(key_of(name)) or parse(User, {"name": name.strip()})
    if not no_password:
        user = user.replace(password_hash=hashed(_password()))
    users[key_of(name)] = user = user.replace(role=role.value if role else user.role)
    write_users(path, users)
    print(printable(f"{user.name} may {user.role}{'' if user.password_hash else ', through the sign-in proxy only'}"))


@app.command()
def remove(path: _File, name: _Name) -> None:
    """Remove a user, which also ends their sessions."""
    from yardtwin.web.users import key_of, read_users, write_users

    users = read_users(path)
    if users.pop(key_of(name), None) is None:
        raise bad_setting("NAME", printable(f"{path} has no user {name!r}"))
    write_users(path, users)
    print(printable(f"Removed {name}"))


def _password() -> str:
    from yardtwin.web.users import PASSWORD_LENGTHS

    if sys.stdin.isatty():
        password = str(typer.prompt("Password", hide_input=True, confirmation_prompt=True, err=True))
    else:
        password = sys.stdin.buffer.readline(8192).decode("utf-8-sig", "surrogateescape").strip("\r\n")
    if len(password) not in PASSWORD_LENGTHS or not password.isprintable():
        least, most = PASSWORD_LENGTHS[0], PASSWORD_LENGTHS[-1]
        raise bad_setting("the password", f"should be one line of UTF-8, with {least} to {most:,} characters")
    return password
