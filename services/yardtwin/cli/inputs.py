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

_OPTIONS = {
    "encoding": ("NAME", "The code page of text files that are not Unicode, such as cp1250 or gbk."),
    "date_order": ("dmy|mdy|ymd", "How to read a date such as 03/04/2026."),
    "decimal": ("point|comma", "The decimal mark, where a number such as 1.234 leaves it open."),
    "start": ("TIME", "The date and time, or clock time, of second 0, for files with clock times or dates."),
}


class Reader(ReadOptions):
    """Reads files with the options that the user gave."""

    def scenario(self, source: FileName) -> Scenario:
        return formats.load(source, **vars(self))

    def plan(self, source: FileName, scenario: Scenario) -> Plan:
        return formats.load_plan(source, scenario, encoding=self.encoding)


def reads_files(command: Callable[..., None]) -> Callable[..., None]:
    """Give a command the options that settle an ambiguous file, in place of its parameter `reader`."""

    @wraps(command)
    def with_reader(**arguments: Any) -> None:
        reader = Reader(**{name: arguments.pop(name) for name in _OPTIONS})
        command(reader=reader, **arguments)

    own = inspect.signature(command, eval_str=True).parameters.values()
    added = [
        inspect.Parameter(
            name,
            inspect.Parameter.KEYWORD_ONLY,
            default=None,
            annotation=Annotated[str | None, typer.Option(f"--{name.replace('_', '-')}", metavar=metavar, help=text)],
        )
        for name, (metavar, text) in _OPTIONS.items()
    ]
    parameters = [parameter for parameter in own if parameter.name != "reader"] + added
    with_reader.__signature__ = inspect.Signature(parameters)  # type: ignore[attr-defined]
    with_reader.__annotations__ = {parameter.name: parameter.annotation for parameter in parameters}
    return with_reader
