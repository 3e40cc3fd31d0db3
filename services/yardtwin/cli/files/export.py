"""`yardtwin export`."""

from pathlib import Path
from typing import Annotated

import typer

from yardtwin.cli.common.inputs import Reader, ScenarioName, reads_files
from yardtwin.cli.common.out_folder import check_folder, set_aside
from yardtwin.cli.live import shift
from yardtwin.formats.faults import printable, reporting
from yardtwin.formats.output import write_bytes

app = typer.Typer(no_args_is_help=True, rich_markup_mode=None, help="Write a scenario for another tool.")


@app.command()
@reads_files
def sumo(
    source: ScenarioName,
    folder: Annotated[Path, typer.Argument(metavar="DIR", help="The folder to write in.")],
    reader: Reader,
    trips: Annotated[
        bool, typer.Option("--trips", help="Drive the shift by the scenario's dispatch rule, and write its trips too.")
    ] = False,
    seed: shift.Seed = 0,
) -> None:
    """Write the network that `--world sumo` drives on, for SUMO's own viewer."""
    scenario = reader.scenario(source)
    check_folder(folder, "DIR")
    from yardtwin.emulator import EmulatorSettings
    from yardtwin.emulator.sumo.export import CONFIGURATION, sumo_files
    from yardtwin.emulator.truth import truth_of
    from yardtwin.emulator.worlds import own_shift

    settings = EmulatorSettings(seed=seed, world="sumo")
    with reporting(source):
        files = sumo_files(truth_of(scenario, settings), own_shift(scenario, settings) if trips else None)
    set_aside(folder, files)
    for name, content in files.items():
        write_bytes(folder / name, content)
    print(printable(f"Wrote {', '.join(files)}. To see it: sumo-gui {folder / CONFIGURATION}"))
