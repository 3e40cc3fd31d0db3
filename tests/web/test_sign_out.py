"""A sign-out holds, also across a restart and when it is made while the twin is down."""

import json
from contextlib import contextmanager
from urllib.parse import urlsplit

from tests.web.site import PASSWORD, ask, live_twin, page_of, password_file, sign_in
from yardtwin.twin.errors import JournalError


@contextmanager
def running(folder, earlier_url=None):
    address = urlsplit(earlier_url).netloc if earlier_url else "127.0.0.1:0"
    with (
        live_twin(journal=folder / "journal.sqlite") as twin,
        page_of(twin, address, web_password_file=password_file(folder)) as url,
    ):
        yield twin, url


def statuses(url, *sessions):
    return [ask(url, "/api/me", **session).status for session in sessions]


def test_sign_outs_outlast_restarts_and_leave_other_sessions_alone(tmp_path):
    with running(tmp_path) as (_, url):
        early, while_down, staying = (sign_in(url) for _ in range(3))
        marker = json.loads(ask(url, "/api/me", **while_down).text)["sign_out_cookie"]
        assert ask(url, "/api/logout", {}, **early).status == 200
    marked = {"cookie": f"{while_down['cookie']}; {marker}=1"}
    with running(tmp_path, url):
        assert statuses(url, early, marked, staying) == [401, 401, 200]
        assert ask(url, "/api/logout", {}, **marked).status == 200
        cookies = ask(url, "/api/login", {"password": PASSWORD}, **marked).headers.get_all("set-cookie")
        assert any(cookie.startswith(marker) and "Max-Age=0" in cookie for cookie in cookies)
    with running(tmp_path, url):
        assert statuses(url, early, while_down, staying) == [401, 401, 200]


def test_a_sign_out_that_the_journal_cannot_take_is_written_later(tmp_path, monkeypatch):
    def refuse(_):
        raise JournalError("this twin is the standby")

    with running(tmp_path) as (twin, url):
        leaving, staying = sign_in(url), sign_in(url)
        with monkeypatch.context() as patch:
            patch.setattr(twin, "in_one_step", refuse)
            assert ask(url, "/api/logout", {}, **leaving).status == 200
            assert statuses(url, leaving) == [401]
        assert statuses(url, staying) == [200]
    with running(tmp_path, url):
        assert statuses(url, leaving, staying) == [401, 200]
