"""The HTTP API as outside tools use it."""

import json
import os
import subprocess
import time
from datetime import UTC, datetime, timedelta

import pytest

from tests.brokers import Mosquitto, eventually
from tests.browser import browser, page  # noqa: F401
from tests.deploy.manifests import SCRIPTS
from tests.deploy.test_examples import fleet_manager
from tests.support import need_program
from tests.twin.api.callers import TOKEN, Http, twin_process
from tests.twin.api.inbox import SECRETS, Inbox
from tests.twin.running.pairs import SCENARIO

pytestmark = pytest.mark.slow
AWAY_S = float(os.environ.get("RECEIVER_AWAY_S", 2))
"""Set it to 600 for the real thing. Below a minute, the pauses between tries are shortened too."""


EXAMPLES = int(os.environ.get("SCHEMATHESIS_EXAMPLES", 10))
"""With more, it also tries each field's boundary cases."""
KNOWN = {
    name: ids
    for names, ids in {
        "id job after order visit ship": "0 1 2",
        "pickup dropoff dropoff_choices set_down crane cranes_down home collect from to": "Q1 CY1 CY2",
        "truck trucks_out": "ACT1 ACT2",
        "gate gate_in": "IN",
        "gate_out": "OUT",
    }.items()
    for name in names.split()
}


def curl(process, verb, path, body=None):
    url = f"http://{process.wait_for('listening')['http_address']}{path}"
    data = () if body is None else ("-d", json.dumps(body))
    command = [need_program("curl"), "-sS", "--noproxy", "*", "--fail-with-body", "-X", verb, url, *data]
    done = subprocess.run(command, capture_output=True, text=True, check=False)
    assert done.returncode == 0, done.stdout + done.stderr
    return json.loads(done.stdout)


def in_minutes(minutes):
    return (datetime.now(UTC) + timedelta(minutes=minutes)).isoformat()


def work_a_ship(twin, ship):
    curl(twin, "PUT", f"/v1/ships/{ship}", {"berth": in_minutes(-1), "due": in_minutes(60)})
    moves = [{"id": f"{ship}{n}", "pickup": "Q1", "dropoff": "CY1", "ship": ship} for n in range(5)]
    late = {"id": f"{ship} late", "pickup": "CY2", "dropoff": "Q1", "ship": ship, "release": in_minutes(30)}
    curl(twin, "PUT", "/v1/cranes/Q1", {"down": True, "until": in_minutes(20)})
    curl(twin, "POST", "/v1/jobs", {"jobs": [*moves, late]})
    eventually(lambda: ship in curl(twin, "GET", "/v1/forecast").get("forecast", {}).get("ships", ()))
    curl(twin, "PUT", f"/v1/visits/{ship}-haulier", {"arrival": in_minutes(10), "deliver": "any"})
    advice = curl(twin, "POST", "/v1/gate-in", {"visit": {"id": f"{ship}-haulier"}, "gate": "IN"})["advice"]
    curl(twin, "DELETE", f"/v1/jobs/{ship}%20late?force=true")
    curl(twin, "PUT", "/v1/cranes/Q1", {"down": False})
    eventually(lambda: not curl(twin, "GET", "/v1/jobs")["jobs"])
    curl(twin, "POST", "/v1/gate-out", {"visit": f"{ship}-haulier", "time": in_minutes(0)})
    curl(twin, "DELETE", f"/v1/ships/{ship}")
    return [move["id"] for move in moves], advice["block"]


@pytest.mark.timeout(AWAY_S + 280)
def test_a_shift_runs_from_curl_and_a_receiver_that_was_away_misses_nothing(tmp_path):
    (tmp_path / "secrets").write_text("\n".join(SECRETS))
    with Inbox() as gone:
        flags = [
            "--journal",
            tmp_path / "journal",
            "--webhook",
            gone.url,
            "--webhook-secret-file",
            tmp_path / "secrets",
        ]
    flags += ["--forecast-every-s", 1, *(["--webhook-retry-s", 0.1] if AWAY_S < 60 else [])]
    with Mosquitto(tmp_path) as broker, fleet_manager("--port", broker.port):
        with twin_process(SCENARIO, broker.url, *flags) as twin:
            first_jobs, first_block = work_a_ship(twin, "Ada")
            time.sleep(AWAY_S / 2)
            twin.kill()
        with twin_process(SCENARIO, broker.url, *flags) as twin:
            second_jobs, second_block = work_a_ship(twin, "Bea")
            time.sleep(AWAY_S / 2)
            tally = curl(twin, "GET", "/v1/state")["state"]["tally"]
            with Inbox(port=gone.server_port) as inbox:
                eventually(lambda: len(inbox.of("job.finished", "job")) == 10)
            for header in ({"Origin": "http://localhost:1"}, {"Host": "rebound.invalid"}):
                assert Http(twin)("PUT", "/v1/trade-off", {"trade_off": 0}, **header).status == 403
    assert (tally["jobs_done"], tally["jobs_left"], tally["visits_done"]) == (10, 0, 2)
    assert [news["number"] for news in inbox.taken] == list(range(1, len(inbox.taken) + 1))
    finished = inbox.of("job.finished", "job")
    assert (sorted(finished[:5]), sorted(finished[5:])) == (first_jobs, second_jobs)
    assert inbox.of("job.cancelled", "job") == ["Ada late", "Bea late"]
    assert inbox.of("block.chosen", "block") == [first_block, second_block]
    assert set(inbox.of("ship.forecast", "ship")) == {"Ada", "Bea"}


@pytest.fixture(scope="module")
def guarded(tmp_path_factory):
    folder = tmp_path_factory.mktemp("guarded")
    (folder / "tokens").write_text(TOKEN)
    flags = "--token-file", folder / "tokens", "--journal", folder / "journal"
    with Mosquitto(folder) as broker, twin_process(SCENARIO, broker.url, *flags) as twin:
        yield twin


def test_the_page_is_browsed_and_tried_with_the_token(guarded, page):  # noqa: F811
    address = Http(guarded).address
    with page.context.browser.new_context(http_credentials={"username": "", "password": TOKEN}) as context:
        tab, errors = context.new_page(), []
        tab.on("console", lambda message: message.type == "error" and errors.append(message.text))
        tab.goto(f"http://{address}/")
        tab.get_by_role("button", name="Authorize").click()
        tab.get_by_role("textbox").fill(TOKEN)
        tab.get_by_role("button", name="Apply credentials").click()
        tab.get_by_role("button", name="Close", exact=True).last.click()
        tab.get_by_text("The clock, the mode and what is failing").click()
        tab.get_by_role("button", name="Try it out").click()
        tab.get_by_role("button", name="Execute").click()
        assert '"role": "leader"' in tab.locator(".live-responses-table .highlight-code").inner_text()
    assert errors == []


def with_known_ids(part, name=""):
    """Made-up ids are refused at once, so the tester is told of real ones too, to get further."""
    if isinstance(part, list):
        return [with_known_ids(item, name) for item in part]
    if not isinstance(part, dict):
        return part
    if part.get("type") == "string" and name in KNOWN:
        return {"anyOf": [{"enum": KNOWN[name].split()}, part]}
    inner = {"schema": part.get("name"), "items": name}
    return {key: with_known_ids(value, inner.get(key, key)) for key, value in part.items()}


def test_schemathesis_finds_no_server_error_and_no_open_route(guarded, tmp_path):
    """It would read a stream for ever, so test_api.py tries those."""
    http = Http(guarded, TOKEN)
    http.ok("POST", "/v1/jobs", {"jobs": [{"id": "0", "pickup": "Q1", "dropoff": "CY1"}]})
    (tmp_path / "api.json").write_text(json.dumps(with_known_ids(http.ok("GET", "/openapi.json"))))
    checks = (
        "not_a_server_error,ignored_auth,status_code_conformance,content_type_conformance,response_schema_conformance"
    )
    command = [
        SCRIPTS / "schemathesis",
        "run",
        "api.json",
        "--url",
        f"http://{http.address}",
        "--exclude-tag",
        "Watching",
    ]
    command += ["--header", f"Authorization: Bearer {TOKEN}", "--checks", checks, "--request-timeout", "120"]
    command += [
        "--phases",
        "coverage,fuzzing" if EXAMPLES > 10 else "fuzzing",
        "--max-examples",
        str(EXAMPLES),
        "--seed",
        "1",
    ]
    env = os.environ | {"NO_PROXY": "127.0.0.1", "no_proxy": "127.0.0.1"}
    done = subprocess.run(command, cwd=tmp_path, env=env, capture_output=True, text=True, check=False)
    print(done.stdout)
    assert done.returncode == 0, done.stderr
    assert [line for line in guarded.log if line.get("level") in (None, "error")] == []
