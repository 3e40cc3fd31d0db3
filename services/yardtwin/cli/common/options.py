"""Flags and YARDTWIN_* variables from a dataclass of settings.

@with_flags(server=ServerSettings, remote=Credentials)
def twin(server: ServerSettings, remote: Credentials, journal: ... = None) -> None:
"""

import dataclasses
import inspect
import math
import os
from collections.abc import Callable
from functools import wraps
from typing import Annotated, Any

import typer

from yardtwin.rpc.settings import Credentials, bad_setting

Command = Callable[..., None]

_PREFIXES: dict[type, str] = {Credentials: "remote_"}


def with_flags(**groups: type) -> Callable[[Command], Command]:
    """Give a command an option for each `setting` of each dataclass, in place of the parameter named for it."""
    fields = {
        group: {_PREFIXES.get(kind, "") + field.name: field for field in dataclasses.fields(kind)}
        for group, kind in groups.items()
    }

    def decorate(command: Command) -> Command:
        @wraps(command)
        def with_groups(**arguments: Any) -> None:
            # gRPC's core writes lines of its own to standard error about failures that we report anyway.
            os.environ.setdefault("GRPC_VERBOSITY", "NONE")
            for group, kind in groups.items():
                values = {field.name: _finite(name, arguments.pop(name)) for name, field in fields[group].items()}
                arguments[group] = kind(**values)
            command(**arguments)

        own = inspect.signature(command, eval_str=True).parameters.values()
        parameters = [parameter for parameter in own if parameter.name not in groups]
        parameters += [_parameter(name, field) for group in fields.values() for name, field in group.items()]
        with_groups.__signature__ = inspect.Signature(parameters)  # type: ignore[attr-defined]
        with_groups.__annotations__ = {parameter.name: parameter.annotation for parameter in parameters}
        return with_groups

    return decorate


def _flag(name: str) -> str:
    return f"--{name.replace('_', '-')}"


def _finite(name: str, value: Any) -> Any:
    if isinstance(value, float) and not math.isfinite(value):
        raise bad_setting(_flag(name), f"should be a finite number, not {value}")
    return value


def _parameter(name: str, field: dataclasses.Field[Any]) -> inspect.Parameter:
    option = typer.Option(_flag(name), envvar=f"YARDTWIN_{name.upper()}", **field.metadata)
    annotation = Annotated[field.type, option]  # type: ignore[name-defined]
    return inspect.Parameter(name, inspect.Parameter.KEYWORD_ONLY, default=field.default, annotation=annotation)
