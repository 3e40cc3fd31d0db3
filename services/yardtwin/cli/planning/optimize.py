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
from yardtwin.cli.planning import search_flags as flags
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
    seconds: flags.Seconds = None,
    evaluations: flags.Evaluations = None,
    seed: flags.Seed = 0,
    workers: flags.Workers = None,
    method: flags.Method = "best",
    goal: flags.Goal = "makespan",
    objective: flags.Objective = None,
    draws: flags.Draws = 1,
    trade_off: flags.TradeOff = 0.5,
    start_from: flags.StartFrom = None,
    pin: flags.Pin = None,
    vary_rules: flags.VaryRules = True,
    start_delays: flags.StartDelays = True,
    assign_blocks: flags.AssignBlocks = True,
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
