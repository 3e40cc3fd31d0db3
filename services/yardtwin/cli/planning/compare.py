"""`yardtwin compare`."""

import json
import sys
from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from yardtwin.cli.common.inputs import Reader, ScenarioName, reads_files
from yardtwin.cli.common.out_folder import check_folder, set_aside
from yardtwin.cli.common.outputs import from_options, naming_options
from yardtwin.cli.common.settings import Settings, apply_settings
from yardtwin.cli.planning.flags import Dask, rule_of
from yardtwin.formats.faults import printable, reporting

if TYPE_CHECKING:
    from yardtwin.comparing.shift import Run


@reads_files
def compare(
    source: ScenarioName,
    reader: Reader,
    seeds: Annotated[int, typer.Option(min=1, max=10_000, help="How many shifts each dispatch drives.")] = 3,
    seed: Annotated[int, typer.Option(min=0, max=2**62, help="The first seed.")] = 1,
    world: Annotated[
        str,
        typer.Option(
            metavar="emulator|sumo|kernel",
            help="What drives the trucks. The kernel has no feed, and is much the fastest.",
        ),
    ] = "emulator",
    rule: Annotated[
        list[str] | None, typer.Option(metavar="FILE.py:NAME", help="A rule of your own to add. May be repeated.")
    ] = None,
    calm: Annotated[bool, typer.Option("--calm", help="No chance, disruption, GPS noise or wayward driver.")] = False,
    evaluations: Annotated[int | None, typer.Option(min=1, help="Simulations for each of the twin's searches.")] = None,
    trade_off: Annotated[
        float | None, typer.Option(help="For the twin: 0 counts only the ships, 1 only the external trucks.")
    ] = None,
    fleet: Annotated[bool, typer.Option(help="Drive further shifts, to give the difference in trucks.")] = True,
    workers: Annotated[
        int | None, typer.Option(min=1, max=1024, help="Processes. One for each core if left out.")
    ] = None,
    dask: Dask = None,
    settings: Settings = None,
    out: Annotated[Path | None, typer.Option(metavar="DIR", help="Write the tables and a plot there.")] = None,
    as_json: Annotated[bool, typer.Option("--json", help="Print the comparison as one JSON document.")] = False,
) -> None:
    """Run the twin and each dispatch rule on the same shifts, and say what the twin gains over the best rule."""
    from yardtwin import comparing
    from yardtwin.comparing.comparison import FILE_NAMES
    from yardtwin.comparing.wording import summary
    from yardtwin.emulator import EmulatorSettings
    from yardtwin.simulation.evaluator import usable_cores
    from yardtwin.twin.running.stepped import REPEATABLE

    terminal = from_options(EmulatorSettings, {"world": world, "calm": calm})
    twin = replace(
        REPEATABLE,
        search_evaluations=evaluations or REPEATABLE.search_evaluations,
        trade_off=REPEATABLE.trade_off if trade_off is None else trade_off,
    )
    scenario = apply_settings(reader.scenario(source), settings)
    rules = [rule_of(name, "--rule") for name in rule or ()]
    if out:
        check_folder(out)
    with reporting(source), naming_options({"dask": dask}):
        comparison = comparing.compare(
            scenario.replace(name=scenario.name or source),
            range(seed, seed + seeds),
            twin=twin,
            terminal=terminal,
            fleet=fleet,
            workers=workers or min(seeds, usable_cores()),
            on_run=_show,
            rules=rules,
            dask=dask,
        )
    try:
        print(json.dumps(comparison.to_data()) if as_json else summary(comparison), flush=True)
    finally:
        # A closed pipe may not lose hours of runs.
        if out:
            set_aside(out, FILE_NAMES)
            comparison.write(out)
            print(printable(f"Wrote {', '.join(FILE_NAMES)} in {out}"), file=sys.stderr)
    if len(comparison.finished["twin"]) < seeds:
        print("The twin did not finish every shift.", file=sys.stderr)
        raise typer.Exit(1)


def _show(run: "Run") -> None:
    time_s, noun = (run.ship_time_s, "ship time") if run.ship_time_s else (run.makespan_s or 0, "makespan")
    outcome = run.failure or f"{noun} {time_s / 60:,.1f} min"
    print(printable(f"{run.dispatch}, seed {run.seed}, {run.trucks} trucks: {outcome}"), file=sys.stderr, flush=True)
