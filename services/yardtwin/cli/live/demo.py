"""yardtwin demo"""

import json
import tempfile
import webbrowser
from contextlib import ExitStack, closing
from http.client import HTTPConnection
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from yardtwin.cli.common.broker_options import BrokerFlags
from yardtwin.cli.common.inputs import Reader, reads_files
from yardtwin.cli.common.interrupts import Interruption, interruptible
from yardtwin.cli.common.options import with_flags
from yardtwin.cli.common.out_folder import check_folder, set_aside
from yardtwin.cli.live import shift
from yardtwin.formats.faults import printable, reporting
from yardtwin.terminal import Result, Scenario

if TYPE_CHECKING:
    from yardtwin.emulator import EmulatorSettings
    from yardtwin.emulator.hosting.stack import Stack
    from yardtwin.emulator.worlds import StandIn

_PLAYING_S = 100
_COMMENTARY_TIMEOUT_S = 2
_STACK_FOLDER = "stack"


@reads_files
@with_flags(flags=BrokerFlags)
def demo(
    reader: Reader,
    flags: BrokerFlags,
    source: Annotated[str, typer.Argument(metavar="[SCENARIO]", help="A file, or a bundled example.")] = "shift",
    speed: Annotated[
        float | None, typer.Option(metavar="X", help="Times faster than real time. Default: two minutes a shift.")
    ] = None,
    world: shift.World = "emulator",
    calm: shift.Calm = False,
    seed: shift.Seed = 0,
    no_browser: Annotated[bool, typer.Option("--no-browser", help="Do not open the twin's page.")] = False,
    out: shift.Out = None,
    as_json: shift.AsJson = False,
) -> None:
    """Play a shift with the twin in charge, and compare it with the best dispatch rule.

    It starts a broker, the five services and an emulated terminal on this machine, and leaves nothing running.
    """
    shift.check_speed(speed)
    scenario, broker = reader.scenario(source), flags.over() if flags != BrokerFlags() else None
    if out is not None:
        check_folder(out)
    shift.say("Loading the kernel. The first time it is compiled, which takes a minute or two.")
    from yardtwin.emulator import EmulatorSettings
    from yardtwin.emulator.hosting.stack import Stack, check_broker
    from yardtwin.emulator.worlds import check_world

    if broker:
        check_broker(broker)
    settings = EmulatorSettings(world=world, seed=seed, calm=calm)
    with reporting(source):
        check_world(scenario, settings)
        scenario, speed = _rehearse(scenario, settings, speed)
    with interruptible() as interruption, ExitStack() as running:
        if out is not None:
            set_aside(out, [*shift.FILES, _STACK_FOLDER])
        folder = out / _STACK_FOLDER if out else Path(running.enter_context(tempfile.TemporaryDirectory()))
        shift.say(f"Starting {'' if broker else 'a broker and '}the five services")
        stack = running.enter_context(
            Stack(scenario, folder, broker, [*_twin_flags(speed), "--screens", "127.0.0.1:0"])
        )
        stack.wait_ready(meanwhile=interruption.check)
        shift.say(f"The twin's page is at {stack.page_url}")
        if scenario.fleet:
            truck = scenario.fleet[0].id
            shift.say(f"The screen of {printable(truck)}'s driver is at {_screen_link(stack, truck)}")
        if not no_browser:
            webbrowser.open(stack.page_url)
        # Fewer positions at a high speed, as the embedded broker carries only a few thousand messages a second.
        settings = settings.replace(report_s=min(max(2, round(speed / 12)), 10))
        emulator, result = _play(stack, scenario, settings, speed, interruption)
    shift.conclude(scenario, emulator, result, as_json, out)


def _rehearse(scenario: Scenario, settings: "EmulatorSettings", speed: float | None) -> tuple[Scenario, float]:
    """The scenario to play, and its speed. This also compiles the kernel, which each process would do for itself."""
    from yardtwin.emulator import eventful
    from yardtwin.emulator.truth import calmed
    from yardtwin.optimization import warm_up

    warm_up()
    scenario = calmed(scenario) if settings.calm else eventful(scenario)
    best = shift.best_rule(scenario, settings.replace(world="emulator"))
    length_s = max((stops[-1].leave_s for stops in best[1].trucks.values() if stops), default=0) if best else 3600
    return scenario, speed or max(1, round(length_s / _PLAYING_S))


def _twin_flags(speed: float) -> list[object]:
    """A search takes as much of the terminal's time as it would in earnest, within what is worth searching for."""
    return ["--search-s", min(2, max(0.3, 10 / speed)), "--replan-gap-s", min(max(30, 2 * speed), 120)]


def _screen_link(stack: "Stack", truck: str) -> str:
    """It is for viewing only, since the emulator drives the truck."""
    pairing = json.dumps({"kind": "truck", "subject": truck, "view_only": True})
    with closing(HTTPConnection(stack.addresses["page"], timeout=60)) as page:
        page.request("POST", "/api/devices/offer", pairing, {"content-type": "application/json"})
        return json.load(page.getresponse())["link"]


def _play(
    stack: "Stack", scenario: Scenario, settings: "EmulatorSettings", speed: float, interruption: Interruption
) -> "tuple[StandIn, Result]":
    from yardtwin.cli.live.commentary import Commentary
    from yardtwin.twin.client import TwinClient

    with (
        stack.terminal(scenario, settings, spares=True) as terminal,
        TwinClient(stack.addresses["twin"], timeout_s=_COMMENTARY_TIMEOUT_S, retry_s=0) as twin,
        shift.Progress(scenario.start) as progress,
    ):
        commentary = Commentary(twin, scenario.start, scenario.disruptions)

        def each_second(emulator: "StandIn") -> None:
            interruption.check()
            stack.check()
            progress.tell(commentary.news(emulator.now_s))
            progress.show(emulator)

        shift.say(f"Playing {scenario.name or 'the shift'}, at up to {speed:g} times real time")
        result = terminal.play(speed, each_second)
        progress.tell(commentary.news(terminal.emulator.now_s, last=True))
        return terminal.emulator, result
