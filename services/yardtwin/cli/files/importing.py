"""`yardtwin import`."""

import sys
from collections.abc import Callable
from pathlib import Path
from typing import Annotated, Any

import typer

from yardtwin.cli.common import outputs
from yardtwin.cli.common.inputs import Encoding, Reader, reads_files, with_options
from yardtwin.formats.faults import printable, reporting
from yardtwin.formats.importing.network import Account, Driving, Network, Sites
from yardtwin.terminal.building.blocks import Equipment, block_scenario

app = typer.Typer(no_args_is_help=True, help="Take a layout, moves or truck arrivals from another tool's files.")

_DEFAULTS = {name: field.default for kind in (Equipment, Driving) for name, field in kind.model_fields.items()}
_WHERE = "A node's id, a station's name, x,y in metres, or 53.9N,10.8E. Repeat it for each."

Source = Annotated[Path, typer.Argument(metavar="SOURCE", help="The other tool's file. It may be gzipped.")]
MappingFile = Annotated[
    Path | None,
    typer.Option(metavar="FILE", help="Corrects how columns, kinds of move, slots or machines are taken."),
]
PlacesFile = Annotated[
    Path | None,
    typer.Option(metavar="FILE", help="A table of where the quay cranes, blocks and gates are: id, kind, x and y."),
]


def _site(text: str) -> Any:
    return typer.Option(metavar="WHERE", help=text, show_default=False)


class _Writer:
    """The options that all layouts share, and the writing of a network with them."""

    def __init__(
        self,
        yard_crane: Annotated[list[str] | None, _site(f"{_WHERE} Default: the source's stations.")] = None,
        quay_crane: Annotated[list[str] | None, _site("A quay crane, named in the same way.")] = None,
        gate: Annotated[list[str] | None, _site("A gate for both ways.")] = None,
        gate_in: Annotated[list[str] | None, _site("A gate only for entering.")] = None,
        gate_out: Annotated[list[str] | None, _site("A gate only for leaving.")] = None,
        speed_kmh: Annotated[float, typer.Option(help="A truck's top speed.")] = _DEFAULTS["speed_kmh"],
        truck_length_m: Annotated[float, typer.Option(help="With its gap, in a queue.")] = _DEFAULTS["truck_length_m"],
        yard_slots: outputs.YardSlots = _DEFAULTS["yard_slots"],
        yard_service_s: outputs.YardService = _DEFAULTS["yard_service_s"],
        quay_cycle_s: outputs.QuayCycle = _DEFAULTS["quay_cycle_s"],
        gate_lanes: outputs.GateLanes = _DEFAULTS["gate_lanes"],
        gate_service_s: outputs.GateService = _DEFAULTS["gate_service_s"],
        force: outputs.Force = False,
        as_json: outputs.AsJson = False,
    ) -> None:
        self._equipment, self._driving = (
            outputs.from_options(Equipment, locals()),
            outputs.from_options(Driving, locals()),
        )
        self._force, self._as_json = force, as_json
        self._sites: Sites = {
            "yard_crane": yard_crane or [],
            "quay_crane": quay_crane or [],
            "gate_in": [*(gate or []), *(gate_in or [])],
            "gate_out": [*(gate or []), *(gate_out or [])],
        }

    def write(self, network: Network, source: Path, target: str, connected_only: bool = False) -> None:
        from yardtwin.formats.importing.layouts import layout_scenario

        with reporting(source):
            scenario = layout_scenario(
                network, self._sites, self._equipment, self._driving, connected_only=connected_only
            )
        outputs.write_scenario(scenario, target, self._force, self._as_json, network.account)
        if not self._as_json:
            print("It has no work yet: fill in its fleet, jobs and visits, or let `yardtwin new --layout` make some.")


_writes_layout: Callable[[Callable[..., None]], Callable[..., None]] = with_options("writer", _Writer)


@app.command()
@_writes_layout
def sumo(
    source: Source,
    target: outputs.Target,
    writer: _Writer,
    stops: Annotated[Path | None, typer.Option(metavar="FILE", help="An additional file with container stops.")] = None,
    vehicle_class: Annotated[
        list[str] | None, typer.Option(metavar="NAME", help="Take its lanes. Default: truck, trailer and delivery.")
    ] = None,
    all_roads: Annotated[bool, typer.Option("--all-roads", help="Keep roads with no way there and back.")] = False,
    encoding: Encoding = None,
) -> None:
    """A SUMO road network (.net.xml), such as netconvert makes from OpenStreetMap."""
    from yardtwin.formats.importing.sumo import TRUCK_VEHICLE_CLASSES, read_sumo

    writer.write(
        read_sumo(source, stops, vehicle_class or TRUCK_VEHICLE_CLASSES, encoding), source, target, not all_roads
    )


@app.command()
@_writes_layout
def lif(
    source: Source,
    target: outputs.Target,
    writer: _Writer,
    vehicle_type: Annotated[str | None, typer.Option(metavar="ID", help="Take only its edges.")] = None,
    encoding: Encoding = None,
) -> None:
    """A layout in the VDMA Layout Interchange Format."""
    from yardtwin.formats.importing.lif import read_lif

    writer.write(read_lif(source, vehicle_type, encoding), source, target)


@app.command()
@_writes_layout
def opentcs(source: Source, target: outputs.Target, writer: _Writer, encoding: Encoding = None) -> None:
    """An openTCS plant model."""
    from yardtwin.formats.importing.opentcs import read_opentcs

    writer.write(read_opentcs(source, encoding), source, target)


@app.command()
@reads_files
def conflowgen(
    export: Annotated[Path, typer.Argument(metavar="EXPORT", help="The export's folder, or its table of trucks.")],
    target: outputs.Target,
    reader: Reader,
    into: Annotated[
        str | None, typer.Option(metavar="SCENARIO", help="Replace its visits. Default: a generated block terminal.")
    ] = None,
    minutes: Annotated[float, typer.Option(help="The length of the period.")] = 60,
    seed: outputs.Seed = 0,
    force: outputs.Force = False,
    as_json: outputs.AsJson = False,
) -> None:
    """The trucks of a ConFlowGen export that arrive in a period from --start, or else in the busiest one."""
    from yardtwin.formats.importing.conflowgen import with_arrivals

    account = Account()
    if into is None:
        scenario = block_scenario(seed, visits=0).replace(name="ConFlowGen arrivals at a generated block terminal")
        account.assumed.append("the terminal, its fleet and its jobs are those of `yardtwin new` (--into)")
    else:
        scenario = reader.scenario(into)
    scenario = with_arrivals(scenario, export, minutes, reader, seed, account)
    outputs.write_scenario(scenario, target, force, as_json, account)


@app.command()
@reads_files
def moves(
    source: Annotated[
        list[Path],
        typer.Argument(
            metavar="TABLE", help="One or more CSV files, workbooks, N4 query responses or folders of them."
        ),
    ],
    target: outputs.Target,
    reader: Reader,
    places: PlacesFile = None,
    into: Annotated[
        str | None, typer.Option(metavar="SCENARIO", help="Replace its work, instead of generating a layout.")
    ] = None,
    mapping: MappingFile = None,
    hours: Annotated[float | None, typer.Option(help="Take only so many, from --start or the first move.")] = None,
    draw: Annotated[
        Path | None, typer.Option(metavar="FILE", help="Draw the layout as .svg, .png, .pdf or .html.")
    ] = None,
    force: outputs.Force = False,
    as_json: outputs.AsJson = False,
) -> None:
    """An operating system's move history or work list, as ships, ordered jobs, visits and a fleet."""
    from yardtwin.formats.moves.importing import read_export, scenario_of
    from yardtwin.formats.moves.mapping import load_mapping
    from yardtwin.formats.moves.reading import names_of
    from yardtwin.formats.saving import check_target

    check_target(target, overwrite=force)
    layout = None if into is None else reader.scenario(into)
    export = read_export(source, load_mapping(mapping, reader.encoding), layout, places, reader)
    with reporting(names_of(source)):
        scenario = scenario_of(export, reader, hours)
    if draw:
        from yardtwin.report import write_drawing

        write_drawing(draw, scenario)
    understood = export.understood
    if not as_json:
        print("Understood:", *(f"  {printable(line)}" for line in understood.lines()), sep="\n")
    more = {"understood": understood.to_data(), "warnings": understood.warnings, "distances": export.distances}
    outputs.write_scenario(scenario, target, force, as_json, export.table.account, more)
    for warning in understood.warnings:
        print(printable(f"warning: {warning}"), file=sys.stderr)
