"""Every command with its arguments and flags, as `--help` gives them."""

import re
from collections.abc import Iterator
from typing import Any

import typer

from tools.manual.tables import table
from yardtwin.cli.main import app


def lines() -> Iterator[str]:
    return _command(typer.main.get_command(app), "yardtwin")


def _command(command: Any, name: str) -> Iterator[str]:
    if inner := getattr(command, "commands", None):
        for word, each in sorted(inner.items()):
            yield from _command(each, f"{name} {word}")
        return
    context = typer.Context(command, info_name=name)
    yield f"## {name}\n\n{command.help}\n\n```text\n{name} {' '.join(command.collect_usage_pieces(context))}\n```"
    records = filter(None, (parameter.get_help_record(context) for parameter in command.params))
    yield from table(("Argument or flag", "Meaning"), (_row(*record) for record in records))


def _row(usage: str, text: str) -> tuple[str, str]:
    return f"`{usage.removesuffix(' <str>')}`", re.sub(r"(?<![\w`-])--[a-z][\w-]*|YARDTWIN_\w+", r"`\g<0>`", text)
