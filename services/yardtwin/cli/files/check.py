"""`yardtwin check`."""

import json
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Annotated, Any

import typer

from yardtwin import formats
from yardtwin.cli.common.inputs import Reader, ScenarioName, reads_files
from yardtwin.cli.common.settings import Settings, apply_settings
from yardtwin.formats.faults import printable, refusal
from yardtwin.terminal import InputError, Result, Scenario
from yardtwin.terminal.checks.parsing import parse
from yardtwin.terminal.errors import refuse

_RESULT_HELP = "A result to check against the traffic rules."


@reads_files
def check(
    source: ScenarioName,
    reader: Reader,
    result_argument: Annotated[str | None, typer.Argument(metavar="[RESULT]", help=_RESULT_HELP)] = None,
    result_option: Annotated[str | None, typer.Option("--result", metavar="FILE", help=_RESULT_HELP)] = None,
    plan_file: Annotated[str | None, typer.Option("--plan", metavar="FILE", help="A plan to check.")] = None,
    draw: Annotated[
        Path | None, typer.Option(metavar="FILE", help="Draw the layout as .svg, .png, .pdf or .html.")
    ] = None,
    settings: Settings = None,
    as_json: Annotated[bool, typer.Option("--json", help="Print the findings as one JSON document.")] = False,
) -> None:
    """Check a scenario, and a plan or a result against it. Lists every fault, and exits 2 if there is one."""
    errors: list[InputError] = []
    lines: list[str] = []
    counts = None
    with _noting(errors):
        scenario = apply_settings(reader.scenario(source), settings)
        counts = _counts(scenario)
        lines.append(f"{source}: a valid scenario with {_listed(counts)}")
        if plan_file is not None:
            with _noting(errors):
                reader.plan(plan_file, scenario)
                lines.append(f"{plan_file}: a valid plan")
        for result_file in dict.fromkeys(name for name in (result_argument, result_option) if name is not None):
            with _noting(errors):
                lines.append(f"{result_file}: {_check_result(result_file, scenario, reader)}")
        if draw:
            lines.append(_draw(draw, scenario))
    if as_json:
        faults = [{"file": e.source, "place": f.place, "cause": f.cause} for e in errors for f in e.faults]
        print(json.dumps({"ok": not errors, "scenario": counts, "faults": faults}))
    for line in () if as_json else lines:
        print(printable(line))
    for error in errors:
        typer.echo(error, err=True)
    if errors:
        raise typer.Exit(2)


@contextmanager
def _noting(errors: list[InputError]) -> Iterator[None]:
    try:
        yield
    except InputError as error:
        errors.append(error)


def _counts(scenario: Scenario) -> dict[str, int]:
    terminal = scenario.terminal
    return {
        "nodes": len(terminal.nodes),
        "arcs": len(terminal.arcs),
        "quay_cranes": len(terminal.ids_of("quay_crane")),
        "yard_cranes": len(terminal.ids_of("yard_crane")),
        "internal_trucks": len(scenario.fleet),
        "jobs": len(scenario.jobs),
        "visits": len(scenario.visits),
        "arrival_periods": len(scenario.arrivals),
        "disruptions": len(scenario.disruptions),
    } | {table: len(rows) for table in ("truck_kinds", "yard_machines") if (rows := getattr(scenario, table))}


def _listed(counts: dict[str, int]) -> str:
    from yardtwin.report.wording import counted

    return ", ".join(counted(count, name.replace("_", " ")[:-1]) for name, count in counts.items() if count)


def _check_result(source: str, scenario: Scenario, reader: Reader) -> str:
    from yardtwin.terminal.checks.trace import trace_faults

    with formats.open_document(source, encoding=reader.encoding) as data:
        result = _result_of(data)
        # A trace from elsewhere, such as the paper's, may come without its plan.
        refuse(fault for fault in trace_faults(result, scenario) if "plan" in data or fault.path[0] != "plan")
    since = f", from {result.start_s:g} s on" if result.start_s else ""
    return f"no rule is broken in {sum(map(len, result.trucks.values())):,} stops{since}"


def _result_of(data: Any) -> Result:
    if not isinstance(data, dict):
        return parse(Result, data)
    if "trucks" not in data:
        for field, what in (("terminal", "a scenario"), ("front", "a front"), ("jobs", "a plan, which takes --plan")):
            if field in data:
                raise refusal(f"this is not a result but {what}")
    return parse(Result, {"plan": {"jobs": {}}} | {key: data[key] for key in data if key != "replications"})


def _draw(path: Path, scenario: Scenario) -> str:
    from yardtwin.report import write_drawing

    verb = "Replaced" if path.exists() else "Wrote"
    write_drawing(path, scenario)
    return f"{verb} {path}"
