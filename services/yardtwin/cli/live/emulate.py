"""yardtwin emulate"""

from contextlib import nullcontext
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from yardtwin.cli.common.broker_options import BrokerFlags, read_feed_settings
from yardtwin.cli.common.inputs import Reader, ScenarioName, reads_files
from yardtwin.cli.common.interrupts import interruptible
from yardtwin.cli.common.options import with_flags
from yardtwin.cli.common.out_folder import check_folder, set_aside
from yardtwin.cli.common.outputs import from_options
from yardtwin.cli.live import shift
from yardtwin.formats.faults import reporting
from yardtwin.rpc.settings import Credentials

if TYPE_CHECKING:
    from yardtwin.emulator.worlds import StandIn


@reads_files
@with_flags(flags=BrokerFlags, remote=Credentials)
def emulate(
    source: ScenarioName,
    reader: Reader,
    flags: BrokerFlags,
    remote: Credentials,
    twin: Annotated[
        str | None,
        typer.Option(metavar="HOST:PORT", envvar="YARDTWIN_TWIN", help="The twin's API, for jobs and gate-ins."),
    ] = None,
    settings: Annotated[
        Path | None, typer.Option(metavar="FILE", help="The twin's settings, for the broker and the topics' prefix.")
    ] = None,
    speed: Annotated[float, typer.Option(metavar="X", help="Times faster than real time.")] = 1,
    world: shift.World = "emulator",
    calm: shift.Calm = False,
    seed: shift.Seed = 0,
    own_dispatch: Annotated[bool, typer.Option("--own-dispatch", help="Take no instruction: to be shadowed.")] = False,
    plan: Annotated[str | None, typer.Option(metavar="FILE", help="Take no instruction, and drive this plan.")] = None,
    gps_sd_m: Annotated[float, typer.Option(help="GPS noise along each axis. With 0, trucks name their arc.")] = 3,
    wayward_share: Annotated[float, typer.Option(help="The share of external trucks that take no advice.")] = 0.1,
    slot_share: Annotated[float, typer.Option(help="The share of hauliers who take the twin's best time slot.")] = 0,
    slot_reach_s: Annotated[float, typer.Option(help="How much earlier or later they will come for it.")] = 3600,
    slot_notice_s: Annotated[float, typer.Option(help="How long before their wanted time they ask.")] = 7200,
    handling_factor: Annotated[float, typer.Option(help="Cranes take this many times the layout's time.")] = 1,
    driving_factor: Annotated[float, typer.Option(help="Arcs take this many times the layout's time.")] = 1,
    report_s: Annotated[int, typer.Option(help="Seconds between the positions of a moving truck.")] = 2,
    out: shift.Out = None,
    as_json: shift.AsJson = False,
) -> None:
    """Be a terminal for a twin: drive a shift in scaled real time, speaking the feed and obeying instructions."""
    given = {name: value for name, value in locals().items() if name != "plan"}
    from yardtwin.emulator import EmulatorSettings
    from yardtwin.emulator.hosting.spares import with_spares
    from yardtwin.emulator.live import LiveTerminal
    from yardtwin.emulator.remote import RemoteTwin
    from yardtwin.emulator.worlds import check_world

    shift.check_speed(speed)
    scenario, (broker, feed) = reader.scenario(source), read_feed_settings(settings)
    own = from_options(EmulatorSettings, given).replace(prefix=feed.prefix, plan=plan and reader.plan(plan, scenario))
    if out is not None:
        check_folder(out)
    with reporting(source):
        check_world(scenario, own)
    with (
        RemoteTwin(twin, remote) if twin else nullcontext() as api,
        LiveTerminal(scenario, own, flags.over(broker), api, with_spares(api)) as terminal,
        interruptible() as interruption,
        shift.Progress() as progress,
    ):

        def each_second(emulator: "StandIn") -> None:
            interruption.check()
            progress.show(emulator)

        if own.takes_instructions:
            shift.say("Internal trucks stay parked until a twin instructs them; --own-dispatch runs without one.")
        result = terminal.play(speed, each_second)
    if out is not None:
        set_aside(out, shift.FILES)
    shift.conclude(scenario, terminal.emulator, result, as_json, out)
