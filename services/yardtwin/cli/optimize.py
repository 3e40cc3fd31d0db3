"""yardtwin optimize"""

import json
import signal
import sys
import threading
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Annotated, Any

import typer

from yardtwin import formats
from yardtwin.cli.inputs import Reader, ScenarioName, reads_files
from yardtwin.cli.options import with_flags
from yardtwin.cli.out_folder import check_folder, set_aside
from yardtwin.cli.outputs import naming_options
from yardtwin.cli.remote import Remote, SimulationReplicas, optimizer
from yardtwin.cli.settings import Settings, apply_settings
from yardtwin.formats.faults import printable, refusal
from yardtwin.rpc.settings import Credentials
from yardtwin.terminal import Fault, InputError, Plan, Scenario
from yardtwin.terminal.front import Figures, Front
from yardtwin.terminal.parsing import parse

_FILES = "front.json", "front.csv", "plan.json", "result.json", "trace.csv", "report.html"


@reads_files
@with_flags(credentials=Credentials)
def optimize(
    source: ScenarioName,
    reader: Reader,
    credentials: Credentials,
    seconds: Annotated[float | None, typer.Option(help="Stop after this long. 10 if no budget is given.")] = None,
    evaluations: Annotated[int | None, typer.Option(help="Stop after this many simulations.")] = None,
    seed: Annotated[int, typer.Option(help="The same seed and --evaluations give the same front.")] = 0,
    workers: Annotated[int | None, typer.Option(help="Threads. One for each core if left out.")] = None,
    method: Annotated[str, typer.Option(metavar="best|paper", help="paper is the published NSGA-II.")] = "best",
    objective: Annotated[str, typer.Option(metavar="wait|turn", help="What counts for external trucks.")] = "wait",
    draws: Annotated[int, typer.Option(help="Judge plans over this many draws; report from as many fresh ones.")] = 1,
    trade_off: Annotated[
        float, typer.Option(help="What to recommend, from 0 (earliest finish) to 1 (best for external trucks).")
    ] = 0.5,
    start_from: Annotated[
        list[str] | None, typer.Option(metavar="FILE", help="An earlier plan to improve on. May be repeated.")
    ] = None,
    pin: Annotated[
        list[str] | None, typer.Option(metavar="JOB=TRUCK", help="Keep a job on a truck. May be repeated.")
    ] = None,
    vary_rules: Annotated[bool, typer.Option(help="Plans may change the priority and the allocation rule.")] = True,
    start_delays: Annotated[bool, typer.Option(help="Plans may keep a truck parked before a job.")] = True,
    assign_blocks: Annotated[bool, typer.Option(help="Plans may choose a visit's block ahead of the gate.")] = True,
    settings: Settings = None,
    out: Annotated[
        Path | None, typer.Option(metavar="DIR", help="Write the front, the recommended plan and a report here.")
    ] = None,
    as_json: Annotated[bool, typer.Option("--json", help="Print the front as one JSON document.")] = False,
    remote: Remote = None,
    simulation: SimulationReplicas = None,
) -> None:
    """Search for plans that trade the ship's finishing time against the external trucks' waiting.

    Ctrl-C ends the search and keeps the best front so far.
    """
    options: dict[str, Any] = {
        "seconds": seconds,
        "evaluations": evaluations,
        "seed": seed,
        "workers": workers,
        "method": method,
        "objective": objective,
        "draws": draws,
        "trade_off": trade_off,
        "vary_rules": vary_rules,
        "start_delays": start_delays,
        "assign_blocks": assign_blocks,
    }
    scenario = apply_settings(reader.scenario(source), settings)
    earlier = [_earlier_plan(name, reader) for name in start_from or ()]
    pins = _pins(pin or [], scenario)
    if out is not None:
        check_folder(out)

    with (
        _naming_pins(),
        naming_options(options),
        optimizer(remote, simulation, credentials) as search,
        _progress(objective) as show,
        _stop_on_interrupt() as stop,
    ):
        front = search(scenario, start_from=earlier, pins=pins, on_progress=show, stop=stop, **options)
    try:
        print(json.dumps(front.to_data()) if as_json else summary(front, scenario), flush=True)
    finally:
        # Neither a closed pipe nor a full disk may lose the search.
        if out is not None:
            _write(out, scenario, front)


def summary(front: Front, scenario: Scenario) -> str:
    chosen, rule = front.pick(), front.best_rule
    rows: dict[str, Figures | None] = {
        "Recommended plan": chosen,
        "Earliest finish": front.front[0] if front.front[0] is not chosen else None,
        f"Least {front.objective} time": front.front[-1] if front.front[-1] is not chosen else None,
        "Plain dispatch": front.baselines.get("plain_dispatch"),
    }
    if rule:
        rows[f"Best simple rule ({rule.replace('_', ' ')})"] = front.baselines[rule]
    lines = [f"{'':<31}{'Makespan':>12}{'Gap':>8}{'Mean wait':>12}{'Mean turn':>12}"]
    for name, row in rows.items():
        if row is not None:
            gap = f"{max(0, row.makespan_s / front.lower_bound_s - 1):.1%}" if front.lower_bound_s else "-"
            lines.append(
                f"{name:<31}{row.makespan_s:>10,.0f} s{gap:>8}{row.mean_wait_s:>10,.1f} s{row.mean_turn_s:>10,.1f} s"
            )
    plans = f"{len(front.front)} plan{'s' * (len(front.front) != 1)}"
    ending = ", stopped early" if front.stopped_by == "request" else ""
    lines += ["", f"{plans} on the front, from {front.evaluations:,} simulations in {front.search_s:.1f} s{ending}."]
    if front.lower_bound_s:
        on_average = " on average" if scenario.is_random else ""
        lines.append(f"The gap is to a lower bound: no plan ends before {int(front.lower_bound_s):,} s{on_average}.")
    if chosen.plan.priority:
        lines.append(
            f"The recommended plan gives {chosen.plan.priority} trucks the priority; --no-vary-rules forbids that."
        )
    if len(front.seeds) > 1:
        lines.append(f"Figures are means over seeds {front.seeds[0]} to {front.seeds[-1]}, which the search never saw.")
    elif scenario.is_random:
        lines.append(f"The plans are fitted to the luck of seed {front.seed}. For figures to rely on, use --draws 8.")
    return "\n".join(lines)


def _earlier_plan(name: str, reader: Reader) -> Plan:
    with formats.open_document(name, encoding=reader.encoding) as data:
        return parse(Plan, data)


def _pins(texts: list[str], scenario: Scenario) -> dict[str, str]:
    jobs, pins = {job.id for job in scenario.jobs}, dict[str, str]()
    for text in texts:
        if "=" not in text:
            raise refusal(f"should be JOB=TRUCK, not {text!r}", "--pin")
        # An id may itself hold the sign.
        cuts = [at for at, sign in enumerate(text) if sign == "="]
        cut = next((at for at in cuts if text[:at] in jobs), cuts[0])
        if pins.setdefault(text[:cut], text[cut + 1 :]) != text[cut + 1 :]:
            raise refusal(f"the job {text[:cut]!r} is pinned to two trucks", "--pin")
    return pins


@contextmanager
def _naming_pins() -> Iterator[None]:
    try:
        yield
    except InputError as error:
        faults = (Fault((), f.cause, "--pin") if f.path[:1] == ("pins",) else f for f in error.faults)
        raise InputError(faults, error.source) from None


@contextmanager
def _stop_on_interrupt() -> Iterator[threading.Event]:
    """The first Ctrl-C asks the search to stop, and a second one ends the program as usual."""
    stop = threading.Event()

    def ask_to_stop(*_: object) -> None:
        stop.set()
        signal.signal(signal.SIGINT, usual)

    usual = signal.signal(signal.SIGINT, ask_to_stop)
    try:
        yield stop
    finally:
        signal.signal(signal.SIGINT, usual)


@contextmanager
def _progress(objective: str) -> Iterator[Callable[[Front], None]]:
    """One line that is written over on a terminal, and elsewhere a line every few seconds."""
    in_place, next_at = sys.stderr.isatty(), 0.0

    def show(front: Front) -> None:
        nonlocal next_at
        if time.monotonic() < next_at:
            return
        next_at = time.monotonic() + (0 if in_place else 2)
        line = (
            f"{front.search_s:5.1f} s, {front.evaluations:,} simulations: makespan {front.front[0].makespan_s:,.0f} s,"
            f" mean {objective} {front.front[-1].external_s(front.objective):,.1f} s"
        )
        print(f"\r{line}\x1b[K" if in_place else line, end="" if in_place else "\n", file=sys.stderr, flush=True)

    try:
        yield show
    finally:
        if in_place:
            print("\r\x1b[K", end="", file=sys.stderr, flush=True)


def _write(folder: Path, scenario: Scenario, front: Front) -> None:
    from yardtwin.report import write_report, write_trace_csv
    from yardtwin.simulation import simulate

    result = simulate(scenario, front.pick().plan, seed=front.seeds[0])
    set_aside(folder, _FILES)
    formats.write_json(folder / "front.json", front.to_data())
    rows = [
        (index, point.makespan_s, point.mean_wait_s, point.mean_turn_s, int(index == front.recommended))
        for index, point in enumerate(front.front)
    ]
    formats.write_csv(folder / "front.csv", ("plan", *Figures.model_fields, "recommended"), rows)
    formats.write_json(folder / "plan.json", front.pick().plan.to_data())
    formats.write_json(folder / "result.json", result.to_data())
    write_trace_csv(folder / "trace.csv", result)
    write_report(folder / "report.html", scenario, result, front)
    print(printable(f"Wrote {', '.join(_FILES)} in {folder}"), file=sys.stderr)
