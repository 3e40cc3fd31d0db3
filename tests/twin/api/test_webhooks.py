from contextlib import contextmanager
from types import SimpleNamespace

import pytest

from tests.brokers import eventually
from tests.twin.api.inbox import SECRETS, Inbox
from yardtwin.terminal import InputError
from yardtwin.twin.api.settings import ApiSettings
from yardtwin.twin.api.webhooks import Outbox, receivers_of
from yardtwin.twin.journal import Journal
from yardtwin.twin.views import Forecast, Prospect, Range, ShipForecast, Status


@pytest.fixture
def secrets(tmp_path):
    (tmp_path / "secrets").write_text(" \r\n\r\n".join(SECRETS), encoding="utf-16")
    return tmp_path / "secrets"


@pytest.fixture
def sending(tmp_path, secrets):
    @contextmanager
    def sending(*inboxes):
        urls = ",".join(inbox.url for inbox in inboxes)
        settings = ApiSettings(webhook=urls, webhook_secret_file=secrets, webhook_retry_s=0.02)
        twin = SimpleNamespace(forecast=lambda: None, status=lambda: Status(time_s=0, origin_unix_s=86_400))
        with Journal(tmp_path / "journal") as journal, Outbox(twin, journal, receivers_of(settings), settings):
            yield journal, twin

    return sending


def finish(journal, *jobs):
    for job in jobs:
        journal.announce("job.finished", 1.5, job=job, ship=None)
    journal.commit()


def test_news_waits_in_order_through_refusals_pruning_and_a_restart(sending):
    with Inbox(500) as away, Inbox() as there:
        with sending(away, there) as (journal, _):
            finish(journal, "a", "b")
            journal.announce("job.finished", 2, job="never stored")
            eventually(lambda: len(away.tried) > 2 and len(there.taken) == 2)
            journal.prune(1e9)
        assert len(set(away.tried)) == 1
        with sending(away, there) as (journal, _):
            finish(journal, "c")
            away.status = 200
            eventually(lambda: not journal.open_items("news"))
        with sending(away, there) as (journal, _):
            finish(journal, "d")
            eventually(lambda: not journal.open_items("news"))
    assert away.of("job.finished", "job") == list("abcd")
    assert away.taken == there.taken
    assert [news["number"] for news in away.taken] == [1, 2, 3, 4]
    assert away.taken[0]["data"] == {"job": "a", "time_s": 1.5, "time": "1970-01-02T00:00:01.500Z"}


def test_a_redirect_is_not_followed_and_a_mended_address_gets_what_waited(sending):
    with Inbox() as right, Inbox(307, right.url) as wrong:
        with sending(wrong) as (journal, _):
            finish(journal, "a")
            eventually(lambda: len(wrong.tried) > 1)
        assert right.tried == []
        with sending(right) as (journal, _):
            eventually(lambda: not journal.open_items("news"))
        assert right.of("job.finished", "job") == ["a"]


def test_a_ship_is_told_of_when_its_forecast_has_moved_from_the_last_one_told(sending):
    def expect(journal, twin, finish_s, late_chance):
        """A second ship that is new each time shows that the forecast has been looked at."""
        ship = ShipForecast(finish_s=Range(low_s=0, mid_s=finish_s, high_s=9000), late_chance=late_chance)
        marker = f"{finish_s} {late_chance}"
        forecast = Forecast(time_s=0, draws=2, prospect=Prospect(), origin_s=0, ships={"Ada": ship, marker: ship})
        twin.forecast = lambda: forecast
        eventually(lambda: marker in inbox.of("ship.forecast", "ship") and not journal.open_items("news"))

    with Inbox() as inbox:
        for forecasts in ([(1000, 0), (1040, 0)], [(1050, 0), (1080, 0), (1080, 0.5)]):
            with sending(inbox) as run:
                for forecast in forecasts:
                    expect(*run, *forecast)
    told = [news["data"] for news in inbox.taken if news["data"]["ship"] == "Ada"]
    assert [(data["finish_s"]["mid_s"], data["late_chance"]) for data in told] == [(1000, 0), (1080, 0), (1080, 0.5)]
    assert told[0]["finish_s"]["mid"] == "1970-01-02T00:16:40.000Z"


@pytest.mark.parametrize(
    "url",
    ["ftp://127.0.0.1/hush", "127.0.0.1/hush", "http://127.0.0.1:hush", "http://a:hush@127.0.0.1", "http://[hush"],
)
def test_a_faulty_address_is_refused_without_being_shown(secrets, url):
    with pytest.raises(InputError, match="--webhook: ") as refusal:
        receivers_of(ApiSettings(webhook=url, webhook_secret_file=secrets))
    assert "hush" not in str(refusal.value)


@pytest.mark.parametrize("text", [b"", b"whsec_c2hvcnQ=", b"not base 64!", b"\xff\xfe"])
def test_a_faulty_secret_is_refused(secrets, text):
    secrets.write_bytes(text)
    with pytest.raises(InputError, match="--webhook-secret-file: should hold"):
        receivers_of(ApiSettings(webhook="http://127.0.0.1:1", webhook_secret_file=secrets))
