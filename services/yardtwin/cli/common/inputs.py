"""How every command names and reads a scenario.

@reads_files
def check(source: ScenarioName, reader: Reader, as_json: ... = False) -> None:
    scenario = reader.scenario(source)
"""

import inspect
from collections.abc import Callable
from functools import wraps
from typing import Annotated, Any

import typer

from yardtwin import formats
from yardtwin.formats.faults import FileName
from yardtwin.formats.options import ReadOptions
from yardtwin.terminal import Plan, Scenario

ScenarioName = Annotated[
    str,
    typer.Argument(
        metavar="SCENARIO",
        help="A JSON or YAML file, a workbook, a folder of CSV files, or a bundled example such as appendix or shift.",
    ),
]

Encoding = Annotated[
    str | None, typer.Option(metavar="NAME", help="The code page of text that is not Unicode, such as cp1250 or gbk.")
]
Command = Callable[..., None]


class Reader(ReadOptions):
    """Reads files with the options that the user gave."""

    def scenario(self, source: FileName) -> Scenario:
        return formats.load(source, **vars(self))

    def plan(self, source: FileName, scenario: Scenario) -> Plan:
        return formats.load_plan(source, scenario, encoding=self.encoding)


def with_options(name: str, build: Callable[..., object]) -> Callable[[Command], Command]:
    """Give a command the parameters of `build` as options, and pass it what `build` returns as `name`."""
    added = [p.replace(kind=p.KEYWORD_ONLY) for p in inspect.signature(build).parameters.values()]

    def decorate(command: Command) -> Command:
        @wraps(command)
        def with_built(**arguments: Any) -> None:
            built = build(**{parameter.name: arguments.pop(parameter.name) for parameter in added})
            command(**arguments, **{name: built})

        own = inspect.signature(command, eval_str=True).parameters.values()
        parameters = [parameter for parameter in own if parameter.name != name] + added
        with_built.__signature__ = inspect.Signature(parameters)  # type: ignore[attr-defined]
        with_built.__annotations__ = {parameter.name: parameter.annotation for parameter in parameters}
        return with_built

    return decorate


def _reader(
    encoding: Encoding = None,
    date_order: Annotated[
        str | None, typer.Option(metavar="dmy|mdy|ymd", help="How to read a date such as 03/04/2026.")
    ] = None,
    decimal: Annotated[
        str | None, typer.Option(metavar="point|comma", help="The decimal mark, where 1.234 leaves it open.")
    ] = None,
    start: Annotated[
        str | None, typer.Option(metavar="TIME", help="The date and time, or the clock time, of second 0.")
    ] = None,
) -> Reader:
    return Reader(**locals())


reads_files = with_options("reader", _reader)
