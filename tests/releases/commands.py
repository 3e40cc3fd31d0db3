"""Every command's arguments, flags and variables. Defaults and help are free to change."""

import re
from pathlib import Path
from typing import get_args

from typer.main import get_command

import yardtwin
from tests.releases.pinned import as_keys
from yardtwin.cli.main import app


def surface():
    commands = dict(_walk(get_command(app), "yardtwin"))
    of_flags = {variable for command in commands.values() for p in command.params for variable in _variables(p)}
    source = "".join(path.read_text("utf-8") for path in Path(yardtwin.__file__).parent.rglob("*.py"))
    return {
        "commands": {name: _parameters(command) for name, command in commands.items()},
        "variables": as_keys(of_flags | set(re.findall(r'"(YARDTWIN_[A-Z_]+)"', source))),
    }


def required(parameters):
    return {name for name, traits in parameters.items() if "optional" not in traits}


def _walk(command, name):
    yield name, command
    for part, child in getattr(command, "commands", {}).items():
        yield from _walk(child, f"{name} {part}")


def _parameters(command):
    arguments = [p for p in command.params if p.param_type_name == "argument"]
    flags = {flag: p for p in command.params if p not in arguments for flag in (*p.opts, *p.secondary_opts)}
    named = {f"argument {number}": p for number, p in enumerate(arguments, 1)} | flags
    return {name: _traits(parameter) for name, parameter in named.items()}


def _traits(parameter):
    """Each is something that a caller may rely on, so a later release may have more."""
    traits = ["switch" if getattr(parameter, "is_flag", False) else "value", *_variables(parameter)]
    traits += ["optional"] * (not parameter.required) + ["repeatable"] * bool(parameter.multiple)
    choices = [part for part in get_args(parameter.type_descriptor.annotation) if isinstance(part, str)]
    return as_keys([*traits, *(f"={choice}" for choice in choices)])


def _variables(parameter):
    return [parameter.envvar] if isinstance(parameter.envvar, str) else list(parameter.envvar or ())
