"""The option `--set`."""

from typing import Annotated

import typer

from yardtwin.formats.faults import reporting
from yardtwin.terminal import Scenario
from yardtwin.terminal.building.settings import parse_settings, with_settings

Settings = Annotated[
    list[str] | None,
    typer.Option(
        "--set",
        metavar="NAME=VALUE",
        help="Change a setting, such as rules.priority=internal, chance.handling_cv=0.2, yard_crane.slots=3 or "
        "node.CY1.service_s=90. May be repeated.",
    ),
]


def apply_settings(scenario: Scenario, assignments: list[str] | None) -> Scenario:
    with reporting("--set"):
        return with_settings(scenario, parse_settings(assignments or ()))
