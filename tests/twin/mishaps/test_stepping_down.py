"""A leader that cannot dispatch leaves the lead to its standby."""

from contextlib import ExitStack, closing
from itertools import count

import pytest

from tests.brokers import Mosquitto, eventually
from tests.databases import Postgres
from tests.feed.yard import Unplanned, vehicles_on
from tests.twin.mishaps.phases import raising
from tests.twin.mishaps.small import LOAD, SMALL
from tests.twin.rig import QUICK
from yardtwin.feed.settings import BrokerSettings, FeedSettings
from yardtwin.rpc.settings import Credentials
from yardtwin.twin import commands as c
from yardtwin.twin.journal.address import place_of
from yardtwin.twin.running.live import LiveTwin
from yardtwin.twin.running.standby import Duties, Standby
from yardtwin.twin.settings import ServiceAddresses


@pytest.mark.slow
def test_the_standby_takes_over_and_gives_the_job_out(tmp_path):
    def prepare(stack):
        services = stack.enter_context(closing(Unplanned(SMALL, ServiceAddresses(), Credentials(), 1)))
        return lambda journal: LiveTwin(SMALL, QUICK, services, journal, BrokerSettings(url=broker.url), FeedSettings())

    with Postgres() as postgres, Mosquitto(tmp_path) as broker, vehicles_on(broker.url) as trucks, ExitStack() as stack:
        place, times_s = place_of(postgres.new_database()), count(1)
        duties = Duties(prepare, lambda twin, _, own: own.enter_context(twin))
        first, second = (stack.enter_context(Standby(place, duties, name, "127.0.0.1:1", 30)) for name in "AB")
        for phase in ("dispatch by the policy", "dispatch by the fallback"):
            stack.enter_context(raising(first.twin._twin, phase))
        first.twin.command(c.AddJobs(jobs=[LOAD]))

        def has_its_job():
            trucks.send("trucks/A1/position", {"time_s": next(times_s) / 4, "node": "Q1", "activity": "parked"})
            return trucks.jobs_of("A1") == ["a"]

        eventually(has_its_job)
        assert (first.fence, second.fence) == (0, 2)
