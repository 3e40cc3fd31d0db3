"""What the commands that write a scenario share."""

import json
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Annotated, Any, TypeVar

import typer

from yardtwin import formats
from yardtwin.formats.faults import printable
from yardtwin.formats.importing.network import Account
from yardtwin.terminal import Fault, InputError, Scenario
from yardtwin.terminal.checks.parsing import parse
from yardtwin.terminal.fields import Record

R = TypeVar("R", bound=Record)

Target = Annotated[
    str,
    typer.Argument(metavar="TARGET", help="Ends in .json, .yaml or .xlsx, or has no ending for a folder of CSV files."),
]
Force = Annotated[bool, typer.Option("--force", help="Replace the target if it exists.")]
AsJson = Annotated[bool, typer.Option("--json", help="Print what was written as one JSON document.")]
Seed = Annotated[int, typer.Option(min=0, max=2**63 - 1, help="The same seed gives the same scenario.")]
YardSlots = Annotated[int, typer.Option(help="Trucks that a yard crane handles at once.")]
YardService = Annotated[float, typer.Option(help="Seconds that a yard crane takes for a truck.")]
QuayCycle = Annotated[float, typer.Option(help="Seconds that a quay crane takes for a container.")]
GateLanes = Annotated[int, typer.Option(help="Lanes of a gate, each way.")]
GateService = Annotated[float, typer.Option(help="Seconds that a gate lane takes for a truck.")]


@contextmanager
def naming_options(options: dict[str, Any]) -> Iterator[None]:
    """Show the fault of a field under the option of the same name."""
    try:
        yield
    except InputError as error:
        faults = [
            Fault((), f.cause, f"--{str(f.path[0]).replace('_', '-')}") if f.path and f.path[0] in options else f
            for f in error.faults
        ]
        raise (error if error.source else InputError(faults)) from None


def from_options(kind: type[R], options: dict[str, Any]) -> R:
    with naming_options(options):
        return parse(kind, {name: options[name] for name in kind.model_fields if options.get(name) is not None})


def write_scenario(
    scenario: Scenario,
    target: str,
    force: bool,
    as_json: bool,
    account: Account | None = None,
    more: dict[str, Any] | None = None,
) -> None:
    """`more` are further fields for the JSON."""
    formats.save(scenario, target, overwrite=force)
    terminal, account = scenario.terminal, account or Account()
    counts = {
        "nodes": len(terminal.nodes),
        "arcs": len(terminal.arcs),
        "yard_cranes": len(terminal.ids_of("yard_crane")),
        "quay_cranes": len(terminal.ids_of("quay_crane")),
        "gates": len(terminal.ids_of("gate_in")),
        "internal_trucks": len(scenario.fleet),
        **({"ships": len(scenario.ships)} if scenario.ships else {}),
        "jobs": len(scenario.jobs),
        "visits": len(scenario.visits),
    }
    if as_json:
        accounted = {"assumed": account.assumed, "left_out": account.omissions()}
        print(json.dumps({"written": target, **counts, **accounted, **(more or {})}))
        return
    parts = (f"{n:,} {name.replace('_', ' ').removesuffix('s' if n == 1 else '')}" for name, n in counts.items() if n)
    print(printable(f"Wrote {target}: {', '.join(parts)}"))
    for heading, lines in (("Assumed:", account.assumed), ("Left out:", account.omissions())):
        if lines:
            print(heading, *(f"  {printable(line)}" for line in lines), sep="\n")
