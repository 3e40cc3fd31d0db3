"""The parts of a twin's process, put together. Loading them takes a while, so the command does it last."""

from contextlib import ExitStack
from dataclasses import dataclass
from functools import partial

from yardtwin.cli.common.inputs import Reader
from yardtwin.feed.settings import BrokerSettings, FeedSettings
from yardtwin.rpc.server import HttpPort, serve
from yardtwin.rpc.settings import Address, Credentials, ServerSettings
from yardtwin.terminal import Scenario
from yardtwin.twin.api.dated import DatedService
from yardtwin.twin.api.forwarding import ForwardingService
from yardtwin.twin.api.settings import ApiSettings, StandbySettings
from yardtwin.twin.api.webhooks import Outbox, receivers_of
from yardtwin.twin.journal import DatabaseAddress, Journal, Place
from yardtwin.twin.running.live import LiveTwin
from yardtwin.twin.running.standby import Build, Duties
from yardtwin.twin.running.work_lists.folder import watching
from yardtwin.twin.running.work_lists.settings import WorkListSettings
from yardtwin.twin.services.remote import RemoteServices
from yardtwin.twin.settings import ServiceAddresses, TwinSettings
from yardtwin.web.screens.settings import ScreenSite
from yardtwin.web.settings import Site


@dataclass
class TwinProcess:
    scenario: Scenario
    settings: TwinSettings
    addresses: ServiceAddresses
    broker: BrokerSettings
    feed: FeedSettings
    server: ServerSettings
    remote: Credentials
    api: ApiSettings
    site: Site | None
    lists: WorkListSettings
    reader: Reader
    screens: ScreenSite | None = None

    def __post_init__(self) -> None:
        self._receivers = receivers_of(self.api, self.server.insecure)

    def serve(self, place: Place | None, standby: StandbySettings) -> None:
        http = self._http_port()
        if isinstance(place, DatabaseAddress):
            duties = Duties(self._prepare, self._lead)
            shared = ForwardingService(place, duties, self._show, standby, self.server, self.remote)
            serve("twin", [shared], self.server, http)
        else:
            with Journal(place) as own:
                alone = DatedService(partial(self._run_alone, own), max(1, self.server.max_calls // 2))
                serve("twin", [alone], self.server, http)

    def _http_port(self) -> HttpPort | None:
        if not self.api.http:
            return None
        from yardtwin.twin.api.http.app import HttpApi

        return HttpPort(Address.parse(self.api.http, "--http"), partial(HttpApi, DatedService.descriptor))

    def _run_alone(self, journal: Journal, stack: ExitStack) -> LiveTwin:
        twin = self._prepare(stack)(journal)
        self._lead(twin, journal, stack)
        self._show(twin, stack)
        return twin

    def _prepare(self, stack: ExitStack) -> Build:
        services = RemoteServices(self.scenario, self.addresses, self.remote, self.settings.search_s)
        stack.callback(services.close)
        services.start()
        return lambda journal: LiveTwin(self.scenario, self.settings, services, journal, self.broker, self.feed)

    def _lead(self, twin: LiveTwin, journal: Journal, stack: ExitStack) -> None:
        """What only the twin in charge does."""
        outbox = Outbox(twin, journal, self._receivers, self.api) if self._receivers else None
        stack.enter_context(twin)
        stack.enter_context(watching(self.lists, self.reader, twin.in_one_step))
        if outbox:
            stack.enter_context(outbox)
        if self.screens:
            from yardtwin.web.screens.server import serving_screens

            stack.enter_context(serving_screens(twin, self.screens))

    def _show(self, twin: LiveTwin, stack: ExitStack) -> None:
        if self.site:
            from yardtwin.web.server import serving_page

            stack.enter_context(serving_page(twin, self.site))
