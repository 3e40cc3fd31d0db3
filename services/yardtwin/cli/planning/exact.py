"""yardtwin exact"""

import json
import os
import signal
import sys
from collections.abc import Iterator
from contextlib import contextmanager
from typing import TYPE_CHECKING, Annotated, Any

import typer

from yardtwin.cli.common.inputs import Reader, ScenarioName, reads_files
from yardtwin.cli.common.outputs import naming_options
from yardtwin.cli.common.settings import Settings, apply_settings
from yardtwin.formats.faults import reporting

if TYPE_CHECKING:
    from yardtwin.optimization.exact import Answer


@reads_files
def exact(
    source: ScenarioName,
    reader: Reader,
    seconds: Annotated[float, typer.Option(help="Stop after this long, and report what is proved so far.")] = 60,
    objective: Annotated[str, typer.Option(metavar="turn|wait", help="What counts for external trucks.")] = "turn",
    at_most_s: Annotated[float | None, typer.Option(help="A limit on their mean turn or wait time.")] = None,
    step_s: Annotated[float | None, typer.Option(help="The time step. Longer is quicker and proves less.")] = None,
    horizon_s: Annotated[
        float | None, typer.Option(help="When all trucks must be done. If left out, when plain dispatch is.")
    ] = None,
    settings: Settings = None,
    as_json: Annotated[bool, typer.Option("--json", help="Print the answer as one JSON document.")] = False,
) -> None:
    """Prove how early a small scenario can finish, with the paper's integer program.

    The program keeps the capacities of nodes, arcs and cranes, but has no headways or right of way. So its optimum is
    a bound that no plan beats, and one that a plan in traffic may not reach.
    """
    options: dict[str, Any] = {
        "seconds": seconds,
        "objective": objective,
        "at_most_s": at_most_s,
        "step_s": step_s,
        "horizon_s": horizon_s,
    }
    scenario = apply_settings(reader.scenario(source), settings)

    from yardtwin.optimization.exact import solve

    with _solver_in_charge(), reporting(source), naming_options(options):
        answer = solve(scenario, on_progress=lambda line: print(line, file=sys.stderr, flush=True), **options)
    print(json.dumps(answer.to_data()) if as_json else summary(answer))


def summary(answer: "Answer") -> str:
    figure = f"mean {answer.objective} time"
    within = f"with a {figure} of at most {answer.at_most_s:g} s " if answer.at_most_s is not None else ""
    if answer.status == "infeasible":
        return f"No plan {within}is done by the horizon, {answer.horizon_s:,g} s. Try a later --horizon-s."
    outcome = "Solved" if answer.status == "optimal" else "Stopped at the time limit"
    lines = [f"{outcome} after {answer.solve_s:.1f} s, in steps of {answer.step_s:g} s up to {answer.horizon_s:,g} s."]
    if answer.rounded:
        lines.append("Some drives or lifts were rounded down to whole steps, so the bounds are true but lower.")
    lines.append(f"No plan {within}ends before {answer.lower_bound_s:,g} s.")
    if answer.makespan_s is not None:
        lines.append(f"Without headways and right of way, one ends at {answer.makespan_s:,g} s.")
    if answer.external_bound_s is not None:
        lines.append(f"No plan that ends by then has a {figure} under {answer.external_bound_s:,.1f} s.")
    if run := answer.simulated:
        lines.append(
            f"Simulated, its jobs and blocks give a makespan of {run.makespan_s:,g} s, a mean wait of "
            f"{run.mean_wait_s:,.1f} s and a mean turn time of {run.mean_turn_s:,.1f} s."
        )
    return "\n".join(lines)


@contextmanager
def _solver_in_charge() -> Iterator[None]:
    """HiGHS does not look out for Ctrl-C, and it can print notes that would spoil the JSON."""
    usual, stdout = signal.signal(signal.SIGINT, signal.SIG_DFL), os.dup(1)
    os.dup2(2, 1)
    try:
        yield
    finally:
        os.dup2(stdout, 1)
        os.close(stdout)
        signal.signal(signal.SIGINT, usual)
