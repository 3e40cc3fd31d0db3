"""yardtwin study"""

import json
import sys
import tempfile
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from yardtwin.cli.common.inputs import Reader, reads_files
from yardtwin.cli.common.out_folder import check_folder, set_aside
from yardtwin.cli.common.outputs import naming_options
from yardtwin.cli.common.settings import Settings
from yardtwin.cli.planning.flags import RULE_NAMES, Dask, rule_of
from yardtwin.formats.faults import printable, refusal, reporting
from yardtwin.terminal.building.settings import parse_settings
from yardtwin.terminal.rules import DISPATCHES

if TYPE_CHECKING:
    from yardtwin.studies.findings import Findings

_COLUMNS = {
    "ship_time_s": "Ship time (s)",
    "makespan_s": "Makespan (s)",
    "mean_wait_s": "Mean wait (s)",
    "mean_turn_s": "Mean turn (s)",
}
_LINE_EVERY_S = 5


@reads_files
def study(
    source: Annotated[
        str,
        typer.Argument(
            metavar="STUDY", help="A study file, a bundled study (external-flow, fleet-size), or a scenario to --sweep."
        ),
    ],
    reader: Reader,
    out: Annotated[Path, typer.Option(metavar="DIR", help="For the tables, the plot and the progress so far.")],
    sweep: Annotated[
        list[str] | None,
        typer.Option(
            metavar="NAME=A,B,...", help="Try each value of trucks, jobs, visits or a name of --set. May be repeated."
        ),
    ] = None,
    settings: Settings = None,
    replications: Annotated[int | None, typer.Option(help="Runs at each point. 10 if not given.")] = None,
    method: Annotated[
        str | None,
        typer.Option(metavar="simulate|twin|best|paper", help="A rule, the twin's policy, or a search in each run."),
    ] = None,
    dispatch: Annotated[
        str | None,
        typer.Option(metavar=f"twin|{RULE_NAMES}", help="Who gives out the jobs. Default: the scenario's rule."),
    ] = None,
    evaluations: Annotated[int | None, typer.Option(help="The budget of each search. 2000 if not given.")] = None,
    seed: Annotated[int | None, typer.Option(help="The seed of the first replication.")] = None,
    workers: Annotated[
        int | None, typer.Option(min=1, max=1024, help="Processes. One for each core if left out.")
    ] = None,
    dask: Dask = None,
    as_json: Annotated[bool, typer.Option("--json", help="Print the findings as one JSON document.")] = False,
) -> None:
    """Sweep settings over replications, and give each figure's mean with its confidence interval.

    Options override a study file. After any interruption, the same command goes on where it stopped.
    """
    from yardtwin.simulation.evaluator import usable_cores
    from yardtwin.studies import run_study
    from yardtwin.studies.loading import load_study

    given = {"replications": replications, "method": method, "evaluations": evaluations, "seed": seed}
    options: dict[str, Any] = {name: value for name, value in given.items() if value is not None}
    with reporting("--set"):
        options["settings"] = parse_settings(settings or ())
    options["sweep"] = _sweep(sweep or [])
    own_rule = None if dispatch in (None, "twin", *DISPATCHES) else rule_of(str(dispatch), "--dispatch")
    if dispatch and method not in (None, "simulate"):
        raise refusal(f"does not go with --method {method}", "--dispatch")
    if dispatch:
        options["method"] = "twin" if dispatch == "twin" else "simulate"
        options["settings"] |= {"rules.dispatch": dispatch} if dispatch in DISPATCHES else {}
    definition, scenario = load_study(source, options, reader.scenario, reader.encoding)
    if evaluations is not None and definition.method == "simulate":
        raise refusal("is the budget of a search, so it needs --method twin, best or paper", "--evaluations")
    check_folder(out)
    with _progress() as show, naming_options({"dask": dask}):
        findings = run_study(
            definition, scenario, out, workers=workers or usable_cores(), dask=dask, on_progress=show, rule=own_rule
        )
    _write(findings, out)
    print(json.dumps(findings.to_data()) if as_json else summary(findings))


def summary(findings: "Findings") -> str:
    study = findings.study
    columns = {name: title for name, title in _COLUMNS.items() if name in findings.names}
    lines = _table(findings.summary, columns, "")
    if findings.differences and study.replications > 1:
        heading = f"Less the figure with {findings.compared} = {findings.differences[0]['against']}, run by run:"
        lines += ["", heading, *_table(findings.differences, columns, "+")]
    if study.replications > 1:
        lines += ["", f"Means of {study.replications} replications, with 95% confidence intervals."]
    return "\n".join(map(printable, lines))


def _table(rows: list[dict[str, Any]], columns: dict[str, str], sign: str) -> list[str]:
    def cell(figure: dict[str, Any] | None) -> str:
        if figure is None:
            return "-"
        spread = "" if figure["high"] is None else f" +/- {figure['high'] - figure['mean']:,.1f}"
        return f"{figure['mean']:{sign},.1f}{spread}"

    any_locked_up = any(row["locked_up"] for row in rows)
    cells = [[*rows[0]["point"], *columns.values(), *["Locked up"] * any_locked_up]]
    for row in rows:
        figures = (cell(row["figures"].get(name)) for name in columns)
        cells.append([*map(str, row["point"].values()), *figures, *[str(row["locked_up"])] * any_locked_up])
    widths = [max(map(len, column)) for column in zip(*cells, strict=True)]
    return ["   ".join(text.rjust(width) for text, width in zip(line, widths, strict=True)) for line in cells]


def _sweep(texts: list[str]) -> dict[str, list[str]]:
    sweep: dict[str, list[str]] = {}
    for text in texts:
        name, _, values = (part.strip() for part in text.rpartition("="))
        if not name or not values:
            raise refusal(f"should be NAME=A,B,..., not {text!r}", "--sweep")
        if name in sweep:
            raise refusal(f"{name!r} is given twice", "--sweep")
        sweep[name] = values.split(",")
    return sweep


@contextmanager
def _progress() -> Iterator[Callable[[int, int], None]]:
    """One line that is written over on a terminal, and elsewhere a line every few seconds."""
    in_place, began, next_at, before = sys.stderr.isatty(), time.monotonic(), 0.0, None

    def show(done: int, total: int) -> None:
        nonlocal began, next_at, before
        now, before = time.monotonic(), done if before is None else before
        # The first run also loads the kernel, so the pace is taken from its end.
        began = now if done == before + 1 else began
        if in_place or now >= next_at or done == total:
            next_at, line = now + _LINE_EVERY_S, f"{done:,} of {total:,} runs"
            if done == before:
                line += " were done before" * bool(done)
            elif before + 1 < done < total:
                left_s = (now - began) / (done - before - 1) * (total - done)
                line += f", about {left_s:.0f} s left" if left_s < 120 else f", about {left_s / 60:.0f} min left"
            print(f"\r{line}\x1b[K" if in_place else line, end="" if in_place else "\n", file=sys.stderr, flush=True)

    try:
        yield show
    except KeyboardInterrupt:
        print("\nInterrupted. The finished runs are kept; the same command goes on from there.", file=sys.stderr)
        raise typer.Exit(1) from None
    finally:
        if in_place:
            print("\r\x1b[K", end="", file=sys.stderr, flush=True)


def _write(findings: "Findings", folder: Path) -> None:
    from yardtwin.studies.findings import FILE_NAMES

    with tempfile.TemporaryDirectory(prefix=".yardtwin-", dir=folder) as drafts:
        findings.write(Path(drafts))
        pairs = [(Path(drafts, name), folder / name) for name in FILE_NAMES]
        if any(path.exists() and (not path.is_file() or path.read_bytes() != new.read_bytes()) for new, path in pairs):
            set_aside(folder, FILE_NAMES)
        for new, path in pairs:
            new.replace(path)
    print(printable(f"Wrote {', '.join(FILE_NAMES)} in {folder}"), file=sys.stderr)
