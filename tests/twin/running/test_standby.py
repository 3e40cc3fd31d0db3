"""One shift, with one fault of each kind. benchmarks/standby.py has many, and times them."""

import json
import signal
import threading
import time
import urllib.request

import pytest

from tests.brokers import eventually
from tests.databases import PASSWORD
from tests.rpc.serving import health, metric
from tests.twin.api.callers import events
from tests.twin.running.pairs import Pair
from yardtwin.rpc.settings import Credentials
from yardtwin.terminal import InputError, Job
from yardtwin.twin.client import TwinClient

pytestmark = pytest.mark.slow


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    return tmp_path_factory.mktemp("pair")


@pytest.fixture(scope="module")
def pair(folder):
    with Pair(folder, "--web", "127.0.0.1:0") as pair:
        yield pair


def test_either_twin_answers_for_the_leader_and_says_what_it_is(pair, folder):
    leader, standby = pair.settled()
    assert [health(twin.process.address, "leader") for twin in (leader, standby)] == ["SERVING", "NOT_SERVING"]
    with TwinClient(standby.process.address, Credentials(token_file=folder / "tokens"), timeout_s=60) as client:
        assert (client.status().role, client.status().name) == ("leader", leader.name)
        with pytest.raises(InputError, match=r"jobs\[0\].pickup: unknown node"):
            client.add_jobs([Job(id="x", pickup="nowhere")])
    with standby.http.opened("GET", "/v1/state/events") as response:
        assert json.loads(next(events(response))["data"])["state"]["status"]["name"] == leader.name
    names = "yardtwin_twin_leading", "yardtwin_twin_standing_by"
    assert [[metric(twin.process, name) for name in names] for twin in (leader, standby)] == [[1, 0], [0, 1]]
    page = standby.process.wait_for("serving the page")["url"]
    with urllib.request.build_opener(urllib.request.ProxyHandler({})).open(f"{page}api/state", timeout=60) as answer:
        assert b'"role":"standby"' in answer.read()


@pytest.mark.parametrize("fault", ["kill", "pause", "cut"])
def test_the_standby_takes_over(pair, fault):
    pair.trial(fault)


def test_no_call_to_the_standby_fails_while_the_leader_is_stopped(pair):
    _, standby = pair.settled()
    statuses, over = [], threading.Event()

    def ask():
        while not over.wait(0.02):
            statuses.append(standby.http("PUT", "/v1/trade-off", {"trade_off": 0.5}).status)

    (asking := threading.Thread(target=ask)).start()
    try:
        pair.trial("stop")
    finally:
        over.set()
        asking.join()
    assert set(statuses) == {200}


@pytest.mark.parametrize("how", [signal.SIGINT, signal.SIGQUIT], ids=["shutdown", "crash"])
def test_nothing_is_acknowledged_while_postgres_restarts(pair, how):
    pair.settled()
    pair.postgres.stop(how)
    for twin in pair.twins:
        assert not pair.office.add(f"while away {how}", twin, timeout_s=60)
        eventually(lambda twin=twin: not twin.is_well())
    time.sleep(0.5)
    pair.postgres.start()
    assert pair.office.add(f"while away {how}", pair.settled()[1], timeout_s=60)


def test_after_all_that_nothing_is_lost_or_done_twice(pair):
    pair.settled()
    outcome = pair.outcome()
    del outcome["old leader's instructions heard after the new one's"]
    assert outcome == dict.fromkeys(outcome, 0)
    lines = [line for twin in pair.twins for log in twin.logs for line in log]
    assert PASSWORD not in json.dumps(lines)
    assert [line for line in lines if "level" not in line or "Traceback" in json.dumps(line)] == []
