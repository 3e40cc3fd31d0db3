"""yardtwin serve twin, and yardtwin backup"""

from pathlib import Path
from typing import Annotated

import typer

from yardtwin.cli.common.broker_options import BrokerFlags, FeedFile, read_feed_settings
from yardtwin.cli.common.inputs import Reader, reads_files
from yardtwin.cli.common.options import with_flags
from yardtwin.formats.faults import printable
from yardtwin.rpc.settings import Credentials, ServerSettings, bad_setting
from yardtwin.twin.api.settings import ApiSettings, StandbySettings
from yardtwin.twin.running.work_lists.settings import WorkListSettings
from yardtwin.twin.settings import ServiceAddresses, TwinSettings
from yardtwin.web.screens.settings import ScreenSettings, screen_site_of
from yardtwin.web.settings import WebSettings, site_of

_Source = Annotated[
    str | None,
    typer.Argument(
        metavar="SCENARIO",
        envvar="YARDTWIN_SCENARIO",
        help="The layout, fleet, rules and chance. A new journal also takes its jobs and visits.",
    ),
]
_JournalFile = Annotated[
    str | None,
    typer.Option(
        envvar="YARDTWIN_JOURNAL",
        metavar="FILE|ADDRESS",
        help="A file, or postgresql://USER@HOST/DATABASE, which a standby can share. Without one, nothing outlives "
        "the process.",
    ),
]
_PasswordFile = Annotated[
    Path | None,
    typer.Option(envvar="YARDTWIN_JOURNAL_PASSWORD_FILE", metavar="FILE", help="PostgreSQL's password."),
]
_NoWork = Annotated[
    bool,
    typer.Option("--no-work", envvar="YARDTWIN_NO_WORK", help="Leave out the scenario's jobs, visits and arrivals."),
]


@reads_files
@with_flags(
    settings=TwinSettings,
    addresses=ServiceAddresses,
    broker=BrokerFlags,
    server=ServerSettings,
    remote=Credentials,
    page=WebSettings,
    screens=ScreenSettings,
    api=ApiSettings,
    standby=StandbySettings,
    lists=WorkListSettings,
)
def twin(
    reader: Reader,
    settings: TwinSettings,
    addresses: ServiceAddresses,
    broker: BrokerFlags,
    server: ServerSettings,
    remote: Credentials,
    page: WebSettings,
    screens: ScreenSettings,
    api: ApiSettings,
    standby: StandbySettings,
    lists: WorkListSettings,
    source: _Source = None,
    journal: _JournalFile = None,
    feed_file: FeedFile = None,
    no_work: _NoWork = False,
    journal_password_file: _PasswordFile = None,
) -> None:
    """Follow the terminal over MQTT, and decide for it or shadow it."""
    if source is None:
        raise bad_setting("SCENARIO", "is missing: give a file or a bundled example, or set YARDTWIN_SCENARIO")
    scenario = reader.scenario(source)
    if no_work:
        scenario = scenario.replace(ships=(), jobs=(), visits=(), arrivals=())
    broker_settings, feed = read_feed_settings(feed_file)
    broker_settings, site = broker.over(broker_settings), site_of(page)
    screen_site = screen_site_of(screens, has_control_room=site is not None)

    from yardtwin.cli.serving.running import TwinProcess
    from yardtwin.twin.journal import place_of

    process = TwinProcess(
        scenario, settings, addresses, broker_settings, feed, server, remote, api, site, lists, reader, screen_site
    )
    process.serve(place_of(journal, journal_password_file) if journal else None, standby)


def backup(
    journal: Annotated[
        str, typer.Argument(metavar="JOURNAL", help="A file or a PostgreSQL address. It may be in use.")
    ],
    target: Annotated[str, typer.Argument(metavar="COPY", help="A new file, or a database without a journal.")],
    journal_password_file: _PasswordFile = None,
) -> None:
    """Copy a twin's journal as of one instant. To restore it, start the twin with the copy."""
    from yardtwin.twin.journal import back_up, place_of

    back_up(place_of(journal, journal_password_file), place_of(target, journal_password_file))
    print(printable(f"Wrote {place_of(target)}"))
