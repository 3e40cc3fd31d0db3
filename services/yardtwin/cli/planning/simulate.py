"""`yardtwin simulate`."""

import json
import sys
from collections.abc import Callable, Iterable
from enum import StrEnum
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from yardtwin import formats
from yardtwin.cli.common.inputs import Reader, ScenarioName, reads_files
from yardtwin.cli.common.options import with_flags
from yardtwin.cli.common.out_folder import check_folder, set_aside
from yardtwin.cli.common.remote import Remote, runs_of
from yardtwin.cli.common.settings import Settings, apply_settings
from yardtwin.cli.planning.flags import RULE_NAMES, rule_of
from yardtwin.formats.faults import printable, reporting
from yardtwin.rpc.settings import Credentials
from yardtwin.terminal import GridlockError, Result, Scenario
from yardtwin.terminal.rules import DISPATCHES

if TYPE_CHECKING:
    from yardtwin.report.replications import Replications

_SEEDS = 2**63
_FILES = ["result.json", "trace.csv", "report.html"]
_REPLICATION_FILES = ["replications.json", "replications.csv"]


class Engine(StrEnum):
    kernel = "kernel"
    simpy = "simpy"


@reads_files
@with_flags(credentials=Credentials)
def simulate(
    source: ScenarioName,
    reader: Reader,
    credentials: Credentials,
    plan_file: Annotated[
        str | None,
        typer.Option("--plan", metavar="FILE", help="A plan, or a result to run again."),
    ] = None,
    dispatch: Annotated[
        str | None,
        typer.Option(
            metavar=RULE_NAMES, help="The rule for jobs that no plan lists. Default: the scenario's, or plain."
        ),
    ] = None,
    engine: Annotated[Engine, typer.Option(help="Both give the same trace; the kernel is faster.")] = Engine.kernel,
    seed: Annotated[int, typer.Option(min=0, max=_SEEDS - 1, help="Picks the draw of a scenario with chance.")] = 0,
    replications: Annotated[
        int, typer.Option(min=1, max=100_000, help="Run this many seeds, from --seed, and give confidence intervals.")
    ] = 1,
    settings: Settings = None,
    out: Annotated[
        Path | None, typer.Option(metavar="DIR", help="Write result.json, trace.csv and report.html there.")
    ] = None,
    as_json: Annotated[bool, typer.Option("--json", help="Print the result as one JSON document.")] = False,
    remote: Remote = None,
) -> None:
    """Drive a plan through a scenario, and give its figures."""
    from yardtwin.cli.planning.summary import summary

    scenario = apply_settings(reader.scenario(source), settings)
    own_rule = None if dispatch in (None, *DISPATCHES) else rule_of(str(dispatch), "--dispatch")
    if dispatch:
        scenario = apply_settings(scenario, [f"rules.dispatch={'pooled' if own_rule else dispatch}"])
    plan = None if plan_file is None else reader.plan(plan_file, scenario)
    if plan and plan.dispatch and dispatch:
        plan = plan.replace(dispatch=scenario.rules.dispatch)
    if out:
        check_folder(out)
    with runs_of(scenario, plan, engine.value, remote, credentials, own_rule) as run, reporting(source):
        result = run(seed)
        draws = _replicate(scenario, run, result, replications) if replications > 1 else None
    # The files come first, so that they are not lost if nobody reads the output to its end.
    if out:
        _write(out, scenario, result, draws, compare=plan is not None or scenario.rules.dispatch != "plain")
    if as_json:
        print(json.dumps(result.to_data() | ({"replications": draws.to_data()} if draws else {})))
    else:
        print(summary(scenario, result, draws, scenario.name or source, plan_file, dispatch))


def _replicate(scenario: Scenario, run: Callable[[int], Result], first: Result, count: int) -> "Replications":
    from yardtwin.report.replications import Replications

    draws = Replications(scenario)
    draws.add(first)
    for step in _with_progress(range(1, count)):
        seed = (first.seed + step) % _SEEDS
        try:
            draws.add(run(seed) if scenario.is_random else first.replace(seed=seed))
        except GridlockError:
            print(f"With --seed {seed}:", file=sys.stderr)
            raise
    return draws


def _with_progress(steps: range) -> Iterable[int]:
    if not sys.stderr.isatty():
        return steps
    from rich.console import Console
    from rich.progress import track

    return track(steps, "Replications", console=Console(stderr=True), transient=True)


def _write(out: Path, scenario: Scenario, result: Result, draws: "Replications | None", compare: bool) -> None:
    from yardtwin.report import write_report, write_trace_csv

    set_aside(out, _FILES + _REPLICATION_FILES)
    formats.write_json(out / "result.json", result.to_data())
    write_trace_csv(out / "trace.csv", result)
    if draws:
        rows = zip(draws.seeds, *draws.figures.values(), strict=True)
        formats.write_json(out / "replications.json", draws.to_data())
        formats.write_csv(out / "replications.csv", ["seed", *draws.figures], rows)
    write_report(out / "report.html", scenario, result, compare=compare, replications=draws)
    print(printable(f"Wrote {', '.join(_FILES + _REPLICATION_FILES if draws else _FILES)} in {out}"), file=sys.stderr)
