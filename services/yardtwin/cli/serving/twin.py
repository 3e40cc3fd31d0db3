"""yardtwin serve twin, and yardtwin backup"""

from contextlib import ExitStack
from typing import TYPE_CHECKING, Annotated

import typer

from yardtwin.cli.common.broker_options import BrokerFlags, FeedFile, read_feed_settings
from yardtwin.cli.common.inputs import Reader, reads_files
from yardtwin.cli.common.options import with_flags
from yardtwin.formats.faults import printable
from yardtwin.rpc.settings import Credentials, ServerSettings, bad_setting
from yardtwin.twin.settings import ServiceAddresses, TwinSettings
from yardtwin.web.settings import WebSettings, site_of

if TYPE_CHECKING:
    from yardtwin.twin.running.live import LiveTwin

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
)
def twin(
    reader: Reader,
    settings: TwinSettings,
    addresses: ServiceAddresses,
    broker: BrokerFlags,
    server: ServerSettings,
    remote: Credentials,
    page: WebSettings,
    source: _Source = None,
    journal: _JournalFile = None,
    feed_file: FeedFile = None,
    no_work: _NoWork = False,
) -> None:
    """Follow the terminal over MQTT, and decide for it or shadow it."""
    if source is None:
        raise bad_setting("SCENARIO", "is missing: give a file or a bundled example, or set YARDTWIN_SCENARIO")
    scenario = reader.scenario(source)
    if no_work:
        scenario = scenario.replace(jobs=(), visits=(), arrivals=())
    broker_settings, feed = read_feed_settings(feed_file)
    broker_settings, site = broker.over(broker_settings), site_of(page)

    from yardtwin.rpc.server import serve
    from yardtwin.twin.api.service import TwinService
    from yardtwin.twin.journal import Journal
    from yardtwin.twin.running.live import LiveTwin
    from yardtwin.twin.services.remote import RemoteServices

    def make(stack: ExitStack) -> "LiveTwin":
        services = RemoteServices(scenario, addresses, remote, settings.search_s)
        stack.callback(services.close)
        services.start()
        live = stack.enter_context(LiveTwin(scenario, settings, services, book, broker_settings, feed))
        if site:
            from yardtwin.web.server import serving_page

            stack.enter_context(serving_page(live, site))
        return live

    with Journal(journal) as book:
        serve("twin", [TwinService(make, max(1, server.max_calls // 2))], server)


def backup(
    journal: Annotated[
        str, typer.Argument(metavar="JOURNAL", help="A file or a PostgreSQL address. It may be in use.")
    ],
    target: Annotated[str, typer.Argument(metavar="COPY", help="A new file, or a database without a journal.")],
) -> None:
    """Copy a twin's journal as of one instant. To restore it, start the twin with the copy."""
    from yardtwin.twin.journal import back_up, place_of

    back_up(journal, target)
    print(printable(f"Wrote {place_of(target)}"))
