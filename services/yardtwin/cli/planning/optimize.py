"""yardtwin optimize"""

import signal
import threading
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Annotated, Any

import typer

from yardtwin import formats
from yardtwin.cli.common.inputs import Reader, ScenarioName, reads_files
from yardtwin.cli.common.options import with_flags
from yardtwin.cli.common.out_folder import check_folder
from yardtwin.cli.common.outputs import naming_options
from yardtwin.cli.common.remote import Remote, SimulationReplicas, optimizer
from yardtwin.cli.common.settings import Settings, apply_settings
from yardtwin.cli.planning.front_output import hand_over, progress
from yardtwin.formats.faults import refusal
from yardtwin.rpc.settings import Credentials
from yardtwin.terminal import Fault, InputError, Plan, Scenario
from yardtwin.terminal.checks.parsing import parse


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
    goal: Annotated[
        str, typer.Option(metavar="makespan|ships", help="ships is weighted ship time, with a penalty on lateness.")
    ] = "makespan",
    objective: Annotated[
        str | None,
        typer.Option(
            metavar="wait|turn",
            help="What counts for external trucks. Default: waiting, but with turns at most 2% longer than plain "
            "dispatch's. wait has no such limit.",
        ),
    ] = None,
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
        "goal": goal,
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
        progress() as show,
        _stop_on_interrupt() as stop,
    ):
        front = search(scenario, start_from=earlier, pins=pins, on_progress=show, stop=stop, **options)
    hand_over(front, scenario, as_json, out)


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
