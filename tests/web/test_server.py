import http.client
import json
import socket
import ssl
import threading
from concurrent.futures import ThreadPoolExecutor
from contextlib import ExitStack, suppress
from urllib.parse import urlsplit

import pytest
import trustme

from tests.brokers import eventually
from tests.web.site import PASSWORD, ask, live_twin, page_of, password_file
from yardtwin.rpc import http_server
from yardtwin.terminal import YardtwinError
from yardtwin.twin.planning.what_if import Question

READS = ["/api/terminal", "/api/state", "/api/outlook", "/api/gantt", "/api/truck?id=T1", "/api/jobs", "/api/me"]


@pytest.fixture(scope="module")
def twin():
    with live_twin() as running:
        eventually(running.forecast, 250)
        yield running


@pytest.fixture(scope="module")
def url(twin):
    with page_of(twin) as address:
        yield address


def test_the_page_allows_no_inline_script_and_no_frame(url):
    response = ask(url, "/")
    policy = response.getheader("content-security-policy")
    assert "script-src 'self';" in policy
    assert "frame-ancestors 'none'" in policy
    assert "unsafe" not in policy
    assert ask(url, "/api/state").getheader("cache-control") == "no-store"
    assert ask(url, "/static/../settings.py").status == 404


@pytest.mark.parametrize(
    "host", ["other.example", "localhost.other.example", "127.0.0.1.other.example:80", "a@localhost", ""]
)
def test_a_name_that_is_not_ours_gets_nothing(url, host):
    assert {ask(url, path, host=host).status for path in ["/", *READS]} == {421}


@pytest.mark.parametrize("host", ["localhost:9000", "LOCALHOST", "[::1]:9000", "127.0.0.1"])
def test_a_forwarded_port_works(url, host):
    assert ask(url, "/api/state", host=host).status == 200


@pytest.mark.parametrize(
    "headers",
    [
        {"origin": "http://other.example"},
        {"origin": "http://127.0.0.1:1"},
        {"origin": "null"},
        {"sec_fetch_site": "cross-site"},
        {"sec_fetch_site": "same-site"},
    ],
)
def test_another_site_may_link_to_the_page_and_no_more(twin, url, headers):
    assert ask(url, "/", **headers).status == 200
    assert {ask(url, path, **headers).status for path in READS} == {403}
    assert ask(url, "/api/trade-off", {"trade_off": 1}, **headers).status == 403
    assert twin.status().trade_off != 1


@pytest.mark.parametrize(
    ("body", "headers", "status", "said"),
    [
        ({}, {"content_type": "text/plain"}, 415, "application/json"),
        (b" " * 70_000, {}, 413, "65,536 bytes"),
        (b"{", {}, 400, "not JSON"),
        (b"\xff", {}, 400, "not JSON"),
        (b"[" * 60_000, {}, 400, "not JSON"),
        (b'{"for_s": NaN}', {}, 400, "for_s"),
        (b'{"\\ud800": 1}', {}, 400, ""),
        ([], {}, 400, ""),
        ({"extra_trucks": 10**6}, {}, 400, "extra_trucks"),
        ({"cranes_down": ["Y9"]}, {}, 400, "Y9"),
    ],
    ids=lambda value: str(value)[:20],
)
def test_a_bad_request_is_told_why(url, body, headers, status, said):
    response = ask(url, "/api/what-if", body, **headers)
    assert response.status == status
    assert said in json.loads(response.text)["error"]


def test_one_what_if_at_a_time_and_meanwhile_the_twin_goes_on(twin, url, monkeypatch):
    began, may_end, answer = threading.Event(), threading.Event(), Question.answer
    monkeypatch.setattr(Question, "answer", lambda *given: (began.set(), may_end.wait(60), answer(*given))[-1])
    with ThreadPoolExecutor() as pool:
        first = pool.submit(ask, url, "/api/what-if", {"cranes_down": ["Y"], "for_s": 1000})
        assert began.wait(60)
        assert ask(url, "/api/what-if", {}).status == 429
        assert ask(url, "/api/trade-off", {"trade_off": 0.6}, origin=url.rstrip("/")).status == 200
        assert json.loads(ask(url, "/api/state").text)["status"]["trade_off"] == 0.6
        may_end.set()
    finish_s = {side: own["prospect"]["finish_s"]["mid_s"] for side, own in json.loads(first.result().text).items()}
    assert finish_s["present"] < 1000 < finish_s["changed"]
    assert not twin.state().outages


def test_a_what_if_is_called_off_when_its_viewer_leaves(twin, monkeypatch):
    stops, what_if = [], twin.what_if
    monkeypatch.setattr(
        twin, "what_if", lambda asked, stop: (stops.append(stop), eventually(stop), what_if(asked, stop))
    )
    with page_of(twin) as url:
        link = http.client.HTTPConnection(urlsplit(url).netloc)
        link.request("POST", "/api/what-if", "{}", {"content-type": "application/json"})
        (stop,) = eventually(lambda: stops)
        assert not stop()
        link.close()
        eventually(stop)


def test_viewers_share_one_reading_of_the_twin(twin, monkeypatch):
    readings, jobs = [], twin.near_jobs
    monkeypatch.setattr(twin, "near_jobs", lambda: (readings.append(1), jobs())[1])
    monkeypatch.setattr("yardtwin.web.shared._REST_PER_WORK", 1e12)
    with page_of(twin) as url, ThreadPoolExecutor(10) as pool:
        answers = set(pool.map(lambda _: ask(url, "/api/outlook").text, range(30)))
    assert (len(answers), len(readings)) == (1, 1)


def test_the_history_of_forecasts_is_kept_without_a_viewer(url):
    assert eventually(lambda: json.loads(ask(url, "/api/outlook").text)["history"])[0]["forecast"]["finish_s"]


def test_connections_are_bounded(twin, monkeypatch):
    monkeypatch.setattr(http_server, "_IDLE_S", 600)
    with page_of(twin, web_max_connections=10) as url:
        with ExitStack() as links:
            for _ in range(10):
                links.enter_context(socket.create_connection(("127.0.0.1", urlsplit(url).port)))
            assert ask(url, "/api/state").status == 503
        eventually(lambda: ask(url, "/api/state").status == 200)


@pytest.mark.parametrize("sent", [b"", b"GET / HTTP/1.1\r\nHo"])
def test_a_connection_that_never_finishes_asking_is_dropped(twin, monkeypatch, sent):
    monkeypatch.setattr(http_server, "_IDLE_S", 0.2)
    with (
        page_of(twin) as url,
        socket.create_connection(("127.0.0.1", urlsplit(url).port), timeout=60) as link,
        suppress(ConnectionError),
    ):
        link.sendall(sent)
        assert link.recv(1) == b""


def test_with_a_password_and_tls_nothing_is_given_before_signing_in(twin, tmp_path):
    authority, context = trustme.CA(), ssl.create_default_context()
    authority.configure_trust(context)
    authority.issue_cert("127.0.0.1").private_key_and_cert_chain_pem.write_to_path(pem := tmp_path / "page.pem")
    settings = {"web_tls_cert": pem, "web_tls_key": pem, "web_hosts": "twin.example"}
    with page_of(twin, web_password_file=password_file(tmp_path), **settings) as url:
        assert {ask(url, path, context=context).status for path in READS} == {401}
        assert {ask(url, f"/api/{name}", {}, context).status for name in ("what-if", "trade-off")} == {401}
        cookie = ask(url, "/api/login", {"password": PASSWORD}, context).getheader("set-cookie")
        assert {"HttpOnly", "SameSite=strict", "Secure"} < set(cookie.split("; "))
        signed_in = {"context": context, "cookie": cookie.partition(";")[0], "host": "twin.example"}
        assert {ask(url, path, **signed_in).status for path in READS} == {200}

        guesses = ["wrong"] * 5 + [PASSWORD]
        assert [ask(url, "/api/login", {"password": p}, context).status for p in guesses] == [403] * 5 + [429]
        assert ask(url, "/api/logout", {}, **signed_in).status == 200
        assert ask(url, "/api/state", **signed_in).status == 401


def test_a_port_that_is_taken_is_a_clear_error(twin, url):
    with pytest.raises(YardtwinError, match="cannot serve the page"), page_of(twin, urlsplit(url).netloc):
        pass
