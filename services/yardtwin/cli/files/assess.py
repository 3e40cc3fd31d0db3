"""`yardtwin assess`."""

import json
import math
import shutil
from dataclasses import replace
from importlib.resources import files
from itertools import count
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from yardtwin.cli.common.inputs import Reader, reads_files
from yardtwin.cli.common.out_folder import check_folder, set_aside
from yardtwin.cli.common.outputs import naming_options
from yardtwin.cli.files.calibrate import REPORT, SCENARIO, calibrated, listed, read_history, tell
from yardtwin.cli.files.importing import MappingFile, PlacesFile
from yardtwin.cli.planning.flags import Dask
from yardtwin.formats.faults import printable, refusal

if TYPE_CHECKING:
    from yardtwin.comparing.shift import Run

_FIGURES = "assessment.json"
_EXAMPLE = Path("example")
_EXAMPLE_FILES = "history.csv", "places.csv"


@reads_files
def assess(
    tables: Annotated[
        list[Path], typer.Argument(metavar="TABLE...", help=f"Move histories, or `{_EXAMPLE}` for a bundled one.")
    ],
    reader: Reader,
    places: PlacesFile = None,
    layout: Annotated[
        str | None, typer.Option(metavar="SCENARIO", help="Your own layout, in place of --places.")
    ] = None,
    out: Annotated[Path, typer.Option(metavar="DIR", help=f"Gets {REPORT}, {SCENARIO} and {_FIGURES}.")] = Path(
        "assessment"
    ),
    mapping: MappingFile = None,
    seeds: Annotated[int, typer.Option(min=1, max=10_000, help="How often each dispatch drives the day.")] = 8,
    seed: Annotated[int, typer.Option(min=0, max=2**62, help="The first seed.")] = 1,
    evaluations: Annotated[int | None, typer.Option(min=1, help="Simulations for each of the twin's searches.")] = None,
    workers: Annotated[
        int | None, typer.Option(min=1, max=1024, help="Processes. One for each core if left out.")
    ] = None,
    dask: Dask = None,
    ship_hour: Annotated[
        float, typer.Option(min=0, max=1e12, help="What an hour of a ship's stay costs. The default is an assumption.")
    ] = 1000,
    truck_hour: Annotated[
        float, typer.Option(min=0, max=1e12, help="What an hour of an internal truck costs. So is this default.")
    ] = 50,
    days_a_year: Annotated[
        int, typer.Option(min=1, max=366, help="The days in a year on which ships are worked.")
    ] = 350,
    as_json: Annotated[bool, typer.Option("--json", help="Print the findings as one JSON document.")] = False,
) -> None:
    """Say from a history of moves what the twin would gain a terminal, and whether that answer can be trusted."""
    from yardtwin import comparing, formats
    from yardtwin.assessing.assessment import Assessment
    from yardtwin.assessing.saving import Prices
    from yardtwin.calibration.report import crane_time_line, trial_lines
    from yardtwin.emulator import EmulatorSettings
    from yardtwin.simulation.evaluator import usable_cores
    from yardtwin.twin.running.stepped import REPEATABLE

    if math.isnan(ship_hour + truck_hour):
        raise refusal("should be a number", "--ship-hour" if math.isnan(ship_hour) else "--truck-hour")
    check_folder(out)
    if tables == [_EXAMPLE] and not _EXAMPLE.is_file():
        table, own_places = _copy_example(out)
        tables, places = [table], places or (None if layout else own_places)
    tell("Reading the history")
    history = read_history(tables, reader, mapping, reader.scenario(layout) if layout else None, places)
    for line in history.export.understood.lines():
        tell(f"  {line}")
    found = calibrated(history, tables, seed)
    day, runs = found.trials[-1].day, count(1)
    set_aside(out, (SCENARIO, REPORT, _FIGURES))
    formats.save(day, out / SCENARIO)

    def show(run: "Run") -> None:
        failure = f": {run.failure}" if run.failure else ""
        tell(f"  Run {next(runs)}: {run.dispatch}, seed {run.seed}{failure}")

    tell(f"Driving {day.start:%Y-%m-%d} with the twin, which takes longest, and with each rule")
    with naming_options({"dask": dask}):
        comparison = comparing.compare(
            day,
            range(seed, seed + seeds),
            twin=replace(REPEATABLE, search_evaluations=evaluations or REPEATABLE.search_evaluations),
            terminal=EmulatorSettings(world="kernel"),
            fleet=False,
            workers=workers or min(seeds, usable_cores()),
            dask=dask,
            on_run=show,
        )
    tell("Finding what the gain is worth in trucks")
    assessment = Assessment(found, comparison, Prices(ship_hour, truck_hour, days_a_year))
    findings = assessment.to_data() | {"scenario": str(out / SCENARIO), "report": str(out / REPORT)}
    formats.write_json(out / _FIGURES, findings)
    assessment.write_report(out / REPORT)
    lines = [*listed("The gain below cannot be trusted:", findings["doubts"]), *assessment.answer(), *assessment.year()]
    lines += [*findings["cautions"], crane_time_line(found), *trial_lines(found), f"Open {out / REPORT}"]
    print(json.dumps(findings) if as_json else "\n".join(map(printable, lines)))


def _copy_example(out: Path) -> list[Path]:
    """So that the user can see what the two tables look like."""
    set_aside(out, _EXAMPLE_FILES)
    out.mkdir(parents=True, exist_ok=True)
    return [
        Path(shutil.copyfile(str(files("yardtwin") / "examples/history" / name), out / name)) for name in _EXAMPLE_FILES
    ]
