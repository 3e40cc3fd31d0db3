"""The entry point. Command modules import anything slow inside their functions, so that start-up stays short."""

import atexit
import gc
import io
import sys
from importlib.metadata import version
from typing import Annotated

import typer

from yardtwin.cli.files import assess, calibrate, check, convert, export, importing, new
from yardtwin.cli.live import demo, doctor, emulate, record, replay, report, users
from yardtwin.cli.planning import compare, exact, optimize, simulate, study
from yardtwin.cli.serving import serve, twin
from yardtwin.terminal import InputError, YardtwinError

app = typer.Typer(no_args_is_help=True, add_completion=False, pretty_exceptions_enable=False, rich_markup_mode=None)
app.command()(demo.demo)
app.command()(assess.assess)
app.command()(optimize.optimize)
app.command()(simulate.simulate)
app.command()(compare.compare)
app.command()(study.study)
app.command()(exact.exact)
app.command()(check.check)
app.command()(emulate.emulate)
app.command()(record.record)
app.command()(convert.convert)
app.command()(new.new)
app.command()(calibrate.calibrate)
app.command()(doctor.doctor)
app.command()(replay.replay)
app.command()(report.report)
app.command()(twin.backup)
app.add_typer(importing.app, name="import")
app.add_typer(export.app, name="export")
app.add_typer(serve.app, name="serve")
app.add_typer(users.app, name="users")


def _show_version(wanted: bool) -> None:
    if wanted:
        print(version("yardtwin"))
        raise typer.Exit


@app.callback()
def _options(
    _: Annotated[
        bool, typer.Option("--version", callback=_show_version, is_eager=True, help="Show the version.")
    ] = False,
) -> None:
    """A digital twin for container terminals with autonomous and human-driven trucks."""


def main() -> None:
    """Run a command. Exit status: 0 done, 2 bad input, 1 any other failure."""
    # Imports and traces make many objects and little garbage. Searching it as often as usual costs a third of a run.
    gc.set_threshold(100_000)
    atexit.register(gc.freeze)
    if isinstance(sys.stdout, io.TextIOWrapper):
        # A console's code page may lack the letters of a user's own names.
        sys.stdout.reconfigure(errors="backslashreplace")
    try:
        app(prog_name="yardtwin")
    except (YardtwinError, OSError) as error:
        print(error, file=sys.stderr)
        sys.exit(2 if isinstance(error, InputError) else 1)
