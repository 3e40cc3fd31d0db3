import time
from contextlib import contextmanager
from email.utils import formatdate
from types import SimpleNamespace

import pytest

from tests.brokers import Mosquitto, eventually
from tests.feed.yard import add_jobs, live_twin
from tests.twin.api.inbox import SECRETS, Inbox
from yardtwin.terminal import InputError
from yardtwin.twin import commands as c
from yardtwin.twin.api.settings import ApiSettings
from yardtwin.twin.api.webhooks import Outbox, outbox, receivers_of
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
        twin.watch = lambda source: setattr(twin, "waits", source)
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


def test_a_receiver_that_refuses_is_in_the_status_until_it_takes_a_post(tmp_path, secrets):
    with Inbox(400) as inbox, Mosquitto(tmp_path) as broker, live_twin(broker.url, tmp_path / "journal") as twin:
        settings = ApiSettings(webhook=inbox.url, webhook_secret_file=secrets, webhook_retry_s=0.05)
        with Outbox(twin, twin.journal, receivers_of(settings), settings):
            add_jobs(twin, "a")
            twin.command(c.CancelJob(job="a"))
            (notice,) = eventually(lambda: twin.status().notices)
            assert (notice.kind, notice.subject, notice.alarm) == ("receiver", f"127.0.0.1:{inbox.server_port}", True)
            assert "it answered 400. Posts that wait: 1." in notice.text
            inbox.status = 200
            eventually(lambda: not twin.status().notices)
    assert inbox.of("job.cancelled", "job") == ["a"]


def test_a_receiver_that_is_gone_gets_no_more_and_nothing_piles_up_for_it(sending):
    with Inbox(410) as gone, Inbox() as there:
        for jobs in ("ab", "cd"):
            with sending(gone, there) as (journal, twin):
                finish(journal, *jobs)
                eventually(lambda: not journal.open_items("news"))
                assert ["410 Gone" in wait.text for wait in twin.waits()] == [True]
        assert (len(gone.tried), there.of("job.finished", "job")) == (1, list("abcd"))
        gone.status, gone.url = 200, gone.url + "&2"
        with sending(gone) as (journal, twin):
            finish(journal, "e")
            eventually(lambda: gone.taken)
            assert (twin.waits(), journal.open_items("webhook_gone")) == ([], {})


@pytest.mark.parametrize(("status", "header", "least_s"), [(429, "1", 1), (503, "date", 0.5), (503, "soon", 0)])
def test_retry_after_is_kept_to(sending, status, header, least_s):
    with Inbox(status) as inbox, sending(inbox) as (journal, twin):
        inbox.retry_after = formatdate(time.time() + 2, usegmt=True) if header == "date" else header
        finish(journal, "a")
        (wait,) = eventually(twin.waits)
        assert (wait.alarm, "as it has asked" in wait.next_step) == (False, bool(least_s))
        inbox.status = 200
        eventually(lambda: inbox.taken)
    assert inbox.tried_s[1] - inbox.tried_s[0] >= least_s


def test_old_posts_are_given_up_so_that_new_ones_get_through(sending, monkeypatch):
    monkeypatch.setattr(outbox, "_ALARM_AFTER_S", 0)
    with Inbox(422) as inbox, sending(inbox) as (journal, twin):
        with monkeypatch.context() as past:
            then_s = time.time() - outbox.GIVE_UP_AFTER_S - 1
            past.setattr(time, "time", lambda: then_s)
            for job in "ab":
                journal.announce("job.finished", 1, job=job)
        finish(journal, "c")
        eventually(lambda: any("wait: 1. Posts given up: 2." in wait.text for wait in twin.waits()))
        inbox.status = 200
        eventually(lambda: not journal.open_items("news"))
    assert inbox.of("job.finished", "job") == ["c"]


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
