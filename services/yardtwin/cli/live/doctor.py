"""yardtwin doctor"""

import copy
import inspect
import json
import logging
import sys
from collections.abc import Callable, Iterator
from contextlib import suppress
from functools import wraps
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any, get_args

import typer

from yardtwin.cli.common.broker_options import BrokerFlags, FeedFile, read_feed_settings
from yardtwin.cli.common.inputs import Reader, reads_files
from yardtwin.cli.common.interrupts import interruptible
from yardtwin.cli.common.options import Command, with_flags
from yardtwin.cli.serving.twin import twin
from yardtwin.rpc.settings import Credentials, bad_setting
from yardtwin.terminal import Scenario, YardtwinError
from yardtwin.twin.settings import ServiceAddresses

if TYPE_CHECKING:
    from yardtwin.feed.checkup.findings import Finding


def _also_taking_the_flags_of(other: Command) -> Callable[[Command], Command]:
    """Those that it has no use for are hidden and passed over, so that the other's command line works as it is."""

    def decorate(command: Command) -> Command:
        own = inspect.signature(command, eval_str=True).parameters
        parameters = list(own.values())
        for name, parameter in inspect.signature(other, eval_str=True).parameters.items():
            if name not in own:
                kind, option = get_args(parameter.annotation)
                option = copy.copy(option)
                option.hidden = True
                parameters.append(parameter.replace(annotation=Annotated[kind, option], kind=parameter.KEYWORD_ONLY))

        @wraps(command)
        def with_others(**arguments: Any) -> None:
            command(**{name: arguments[name] for name in own})

        with_others.__signature__ = inspect.Signature(parameters)  # type: ignore[attr-defined]
        with_others.__annotations__ = {parameter.name: parameter.annotation for parameter in parameters}
        return with_others

    return decorate


@_also_taking_the_flags_of(twin)
@reads_files
@with_flags(broker=BrokerFlags, addresses=ServiceAddresses, remote=Credentials)
def doctor(
    reader: Reader,
    broker: BrokerFlags,
    addresses: ServiceAddresses,
    remote: Credentials,
    source: Annotated[
        str | None, typer.Argument(metavar="SCENARIO", envvar="YARDTWIN_SCENARIO", help="The layout and the fleet.")
    ] = None,
    feed_file: FeedFile = None,
    journal: Annotated[
        str | None, typer.Option(envvar="YARDTWIN_JOURNAL", metavar="FILE|ADDRESS", help="Only read, for its trucks.")
    ] = None,
    shadow: Annotated[
        bool, typer.Option("--shadow", envvar="YARDTWIN_SHADOW", help="Do not try the right to publish.")
    ] = False,
    seconds: Annotated[float, typer.Option(min=0, max=86_400, metavar="S", help="How long to listen.")] = 60,
    as_json: Annotated[bool, typer.Option("--json", help="Print the findings as one JSON document.")] = False,
) -> None:
    """Listen as the twin would, instructing nothing, and say what works and what to change.

    It takes every flag of `serve twin`. The exit status is 1 if it finds a fault.
    """
    if source is None:
        raise bad_setting("SCENARIO", "is missing: give a file or a bundled example, or set YARDTWIN_SCENARIO")
    scenario, (broker_settings, settings) = reader.scenario(source), read_feed_settings(feed_file)
    broker_settings = broker.over(broker_settings)

    from yardtwin.feed.checkup.findings import Part
    from yardtwin.feed.checkup.listening import listen
    from yardtwin.feed.pipeline import Feed

    # Whatever the feed would log is among the findings.
    logging.getLogger("yardtwin.feed").setLevel(logging.ERROR)
    feed, (fleet, visits, found) = Feed(scenario, settings), _trucks(scenario, journal)
    feed.set_fleet(fleet)
    for visit in visits:
        feed.expect(visit)
    found += _services(scenario, addresses, remote)
    with interruptible() as interruption:
        print(f"Listening for {seconds:g} s; Ctrl-C ends it sooner", file=sys.stderr, flush=True)
        found += listen(broker_settings, feed, fleet, shadow, seconds, lambda: interruption.asked)
    found.sort(key=lambda row: get_args(Part).index(row.part))
    healthy = all(row.verdict != "fault" for row in found)
    report = {"version": 1, "healthy": healthy, "findings": [row.to_data() for row in found]}
    print(json.dumps(report) if as_json else "\n".join(_lines(found)))
    if not healthy:
        raise typer.Exit(1)


def _trucks(scenario: Scenario, journal: str | None) -> tuple[list[str], list[str], "list[Finding]"]:
    """The fleet and the visits that the twin would know, and what was found in reading them."""
    from yardtwin.feed.checkup.findings import finding
    from yardtwin.twin.journal import JournalReader, place_of

    fleet, visits = [truck.id for truck in scenario.fleet], [visit.id for visit in scenario.visits]
    if journal is None:
        lost = "There is no journal, so a restart would lose all work."
        return fleet, visits, [finding("journal", "warning", lost, "Give --journal.")]
    place = place_of(journal)
    if isinstance(place, Path) and not place.exists():
        if not place.parent.is_dir():
            return fleet, visits, [finding("journal", "fault", f"The folder of {place} is missing.", "Make it.")]
        return fleet, visits, [finding("journal", "ok", f"{place} would be a new journal.")]
    try:
        with JournalReader(place) as book:
            fleet, visits = list(book.open_items("truck")) or fleet, list(book.open_items("visit"))
    except YardtwinError as error:
        change = "Check --journal. A database that no twin has used yet shows here too."
        return (
            fleet,
            visits,
            [finding("journal", "fault" if isinstance(place, Path) else "warning", str(error), change)],
        )
    return fleet, visits, [finding("journal", "ok", f"{place} can be read.")]


def _services(scenario: Scenario, addresses: ServiceAddresses, credentials: Credentials) -> "Iterator[Finding]":
    """Each gets a small real call, as health answers without a token."""
    from yardtwin.feed.checkup.findings import finding

    names = [name for name in ("routing", "allocation", "optimization", "simulation") if getattr(addresses, name)]
    if not names:
        yield finding("services", "ok", "All four run in the twin's own process.")
    for name in names:
        address = getattr(addresses, name)
        try:
            _call(name, address, credentials, scenario.replace(jobs=(), visits=(), arrivals=(), disruptions=()))
        except YardtwinError as error:
            change = f"Check --{name}, that the service is running, and the --remote- flags for TLS and the token."
            yield finding("services", "fault", str(error), change)
        else:
            yield finding("services", "ok", f"The {name} service at {address} answers.")


def _call(name: str, address: str, credentials: Credentials, scenario: Scenario) -> None:
    from yardtwin import clients
    from yardtwin.routing import Conditions
    from yardtwin.terminal import InputError, Visit
    from yardtwin.twin.services import Trip

    terminal, kind = scenario.terminal, getattr(clients, f"{name.capitalize()}Client")
    # A service that finds fault with the request has let it in and read it.
    with kind(address, credentials, timeout_s=10, retry_s=0) as client, suppress(InputError):
        if name == "routing":
            trips = [Trip(arc.allow[0], arc.source, arc.target) for arc in terminal.arcs[:1]]
            client.router(terminal, scenario.rules).routes(trips, Conditions())
        elif name == "allocation":
            gate = [*terminal.ids_of("gate_in"), ""][0]
            client.allocator(terminal).rank(Visit(id="doctor", arrival_s=0), gate, {}, "least_wait")
        elif name == "optimization":
            client.optimize(scenario, evaluations=1)
        else:
            client.simulate(scenario)


def _lines(found: "list[Finding]") -> Iterator[str]:
    for row in found:
        yield f"{row.verdict.replace('fault', 'FAULT'):<9}{row.part:<10}{row.found}"
        if row.change:
            yield f"{'':<19}{row.change}"
    faults, warnings = (sum(row.verdict == verdict for row in found) for verdict in ("fault", "warning"))
    yield f"\nFaults: {faults}. Warnings: {warnings}."
