"""One twin's process, with TLS and a token, asked over HTTP and gRPC."""

import base64
import json
import re
import ssl
from contextlib import ExitStack
from datetime import UTC, datetime, timedelta, timezone
from urllib.parse import quote

import jsonschema
import pytest
import trustme

from tests.brokers import Mosquitto, eventually
from tests.rpc.serving import metric
from tests.twin.api.callers import TOKEN, Http, events, twin_process
from yardtwin.rpc.settings import Credentials
from yardtwin.terminal import InputError
from yardtwin.twin.booking import AdviseSlots
from yardtwin.twin.client import TwinClient
from yardtwin.v1 import twin_pb2 as pb

SOON = datetime.now(timezone(timedelta(hours=5, minutes=30))).replace(microsecond=0) + timedelta(hours=1)


def close_to(text, date):
    return abs(datetime.fromisoformat(text) - date) < timedelta(milliseconds=2)


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    folder, authority = tmp_path_factory.mktemp("http"), trustme.CA()
    authority.cert_pem.write_to_path(folder / "ca")
    authority.issue_cert("127.0.0.1").private_key_and_cert_chain_pem.write_to_path(folder / "pair")
    (folder / "tokens").write_text(TOKEN)
    return folder


@pytest.fixture(scope="module")
def process(folder):
    guards = "--tls-cert", folder / "pair", "--tls-key", folder / "pair", "--token-file", folder / "tokens"
    limits = "--max-calls", 4, "--max-message-mb", 1
    with Mosquitto(folder) as broker, twin_process("appendix", broker.url, *guards, *limits) as process:
        yield process
        assert process.stop() == 0
    assert [line for line in process.log if line.get("level") in (None, "error")] == []


@pytest.fixture(scope="module")
def tls(folder):
    return ssl.create_default_context(cafile=folder / "ca")


@pytest.fixture
def http(process, tls):
    return Http(process, TOKEN, tls)


@pytest.fixture
def grpc(process, folder):
    with TwinClient(process.address, Credentials(ca=folder / "ca", token_file=folder / "tokens"), timeout_s=60) as twin:
        yield twin


def job(http, name):
    return next((job for job in http.ok("GET", "/v1/jobs")["jobs"] if job["id"] == name), None)


def test_jobs_come_and_go_in_a_scenarios_words(http):
    name = "Zürich 1/2?#%"
    http.ok(
        "POST", "/v1/jobs", {"jobs": [{"id": name, "pickup": "CY1", "release_s": 9000}, {"id": 7, "pickup": "CY2"}]}
    )
    assert job(http, name).items() >= {"pickup": "CY1", "release_s": 9000, "pinned": False}.items()
    assert job(http, "7")["status"] in ("unplanned", "planned")
    path = f"/v1/jobs/{quote(name, safe='')}"
    http.ok("PUT", path, {"pickup": "CY2"})
    http.ok("PUT", f"{path}/pin", {"truck": "ACT2"})
    assert job(http, name).items() >= {"pickup": "CY2", "pinned": True}.items()
    http.ok("DELETE", f"{path}?force=true")
    assert job(http, name) is None
    again = http("POST", "/v1/jobs", {"jobs": [{"id": "7", "pickup": "CY2"}]})
    assert (again.status, again.data["code"]) == (409, "FAILED_PRECONDITION")


def test_a_request_id_holds_across_both_protocols(http, grpc):
    body = {"visit": {"id": "V", "deliver": ["CY2"]}, "gate": "Z1"}
    advice = http.ok("POST", "/v1/gate-in", body, Idempotency_Key="first")["advice"]
    assert advice["block"] == "CY2"
    assert http.ok("POST", "/v1/gate-in", body | {"request_id": "first"})["advice"]["sequence"] == advice["sequence"]
    request = pb.GateInRequest(request_id="first", visit={"id": "V", "deliver": {"cranes": ["CY2"]}}, gate="Z1")
    assert grpc.connection.call("GateIn", request).advice.sequence == advice["sequence"]
    assert http("POST", "/v1/gate-out", {"visit": "V"}, Idempotency_Key='"first"').status == 409


def test_times_may_be_dates_in_both_protocols(http, grpc):
    dated = [{"id": "d1", "release": SOON.isoformat()}, {"id": "d2", "release_s": SOON.isoformat()}]
    http.ok("POST", "/v1/jobs", {"jobs": [one | {"pickup": "CY1"} for one in dated]})
    grpc.connection.call("AddJobs", pb.AddJobsRequest(jobs=[{"id": "d3", "pickup": "CY1", "release": SOON}]))
    origin_s = grpc.status().origin_unix_s
    for name in ("d1", "d2", "d3"):
        assert close_to(job(http, name)["release"], SOON)
        assert job(http, name)["release_s"] == pytest.approx(SOON.timestamp() - origin_s, abs=0.002)
    assert {"d1", "d2", "d3"} <= {view.id for view in grpc.jobs()}
    http.ok("PUT", "/v1/ships/Ada", {"berth": "2001-01-01T00:00:00Z"})
    http.ok("PATCH", "/v1/ships/Ada", {"due": SOON.astimezone(UTC).isoformat()})
    (ship,) = http.ok("GET", "/v1/state")["state"]["ships"]
    assert (ship["berth_s"], close_to(ship["due"], SOON)) == (0, True)
    for date, cause in ((SOON, "not both"), ({"seconds": 2**62}, "not both"), ({"nanos": -1}, "years 1 and 9999")):
        seconds = {"until_s": 5} if cause == "not both" else {}
        with pytest.raises(InputError, match=f"until: .*{cause}"):
            grpc.connection.call("SetCrane", pb.SetCraneRequest(crane="CY1", down=True, until=date, **seconds))


@pytest.mark.parametrize(
    ("call", "body", "message"),
    [
        ("POST /v1/jobs", b'{"jobs": [', "line 1, column 11"),
        ("POST /v1/jobs", b"\xff", "not text in UTF-8"),
        ("POST /v1/jobs", b"[" * 100_000, "nested too deeply"),
        ("POST /v1/jobs", b'{"jobs": [], "jobs": []}', "'jobs' is repeated"),
        ("POST /v1/jobs", [], "should be an object"),
        ("POST /v1/jobs", None, "jobs: is missing"),
        ("POST /v1/jobs", {"jobs": [{"id": "\ud800", "pikup": "CY1"}]}, r"(?s)jobs\[0\].id: .*did you mean 'pickup'"),
        ("POST /v1/jobs", {"jobs": [{"id": "x", "pickup": "nowhere"}]}, r"jobs\[0\].pickup: unknown node"),
        ("POST /v1/jobs", {"jobs": [{"release": "2030-01-01T10:00:00"}]}, "its offset from UTC"),
        ("POST /v1/jobs", {"jobs": [{"release": "0001-01-01T00:00:00+01:00"}]}, "should be a date"),
        ("POST /v1/jobs", {"jobs": [{"release_s": 10**400}]}, "should be a number"),
        ("PUT /v1/trade-off", b'{"trade_off": NaN}', "should be a number"),
        ("PUT /v1/trade-off", {"trade_off": 3}, "trade_off: should be less"),
        ("PUT /v1/cranes/CY1", {"down": "yes"}, "true or false"),
        ("PUT /v1/visits/a", {"id": "b"}, "id: is given twice"),
        ("PUT /v1/visits/a", {"deliver": []}, 'should be "any" or a list'),
        ("DELETE /v1/jobs/%ff", None, "text in UTF-8"),
        ("GET /v1/jobs?page_size=2147483648", None, "whole number"),
        ("GET /v1/jobs?pagesize=1", None, "did you mean 'page_size'"),
        ("GET /v1/jobs?page_size=1&page_size=2", None, "given twice"),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_a_faulty_request_is_told_where_and_why(http, call, body, message):
    answer = http(*call.split(), body)
    assert (answer.status, answer.data["code"]) == (400, "INVALID_ARGUMENT")
    assert re.search(message, answer.data["message"])
    assert answer.data["faults"]


@pytest.mark.parametrize("query", ["every_s=-1", "every_s=NaN", "every_s=soon", "often=1"])
def test_a_faulty_stream_is_refused(http, query):
    with http.opened("GET", f"/v1/state/events?{query}") as response:
        refusal = response.read() if response.status == 400 else next(events(response))["data"]
    assert json.loads(refusal)["faults"][0]["field"] == query.partition("=")[0]


def test_nothing_but_health_answers_without_the_token(http, process, tls):
    paths = http.ok("GET", "/openapi.json")["paths"]
    calls = [(verb.upper(), path) for path in paths for verb in paths[path] if path != "/health"]
    pages = [("GET", path) for path in ("/", "/docs", "/docs/start.js", "/docs/swagger-ui.css", "/openapi.json")]
    stranger, password = Http(process, tls=tls), f"Basic {base64.b64encode(f'me:{TOKEN}'.encode()).decode()}"
    for call in (*calls, *pages, ("GET", "/nothing"), ("OPTIONS", "/v1/jobs"), ("POST", "/health")):
        assert stranger(*call).status == stranger(*call, Authorization=f"Bearer {TOKEN}x").status == 401
        assert (stranger(*call, Authorization=password).status == 401) == (call not in pages)
    assert stranger.ok("GET", "/health") == {"status": "SERVING"}
    assert metric(process, "yardtwin_rpc_calls_total", method="AddJobs", code="UNAUTHENTICATED") == 3
    assert (http("GET", "/nothing").status, http("DELETE", "/v1/jobs").headers["Allow"]) == (404, "POST, GET")


def test_every_answer_is_as_described(http):
    http.ok("POST", "/v1/jobs", {"jobs": [{"id": "described", "pickup": "CY1"}]})
    description = http.ok("GET", "/openapi.json")
    for path, operations in description["paths"].items():
        if (
            content := operations.get("get", {"responses": {"200": {}}})["responses"]["200"]
            .get("content", {})
            .get("application/json")
        ):
            answer = http.ok("GET", path + "?with_trace=true" * (path == "/v1/forecast"))
            jsonschema.Draft202012Validator(content["schema"] | {"components": description["components"]}).validate(
                answer
            )


def test_streams_resume_and_share_the_limits_with_grpc(http, grpc):
    http.ok("POST", "/v1/gate-in", {"visit": {"id": "S1"}, "gate": "Z1"})
    last = grpc.instructions()[-1].sequence
    with ExitStack() as streams:
        instructions = streams.enter_context(http.opened("GET", "/v1/instructions/events", Last_Event_ID=str(last)))
        assert instructions.headers["Content-Type"].startswith("text/event-stream")
        http.ok("POST", "/v1/gate-in", {"visit": {"id": "S2"}, "gate": "Z1"})
        event = next(events(instructions))
        assert int(event["id"]) == json.loads(event["data"])["instruction"]["sequence"] > last
        states = grpc.watch_state()
        streams.callback(states.close)
        next(states)
        assert b"at most 2 streams" in str(http("GET", "/v1/state/events").data).encode()

    def has_room():
        with http.opened("GET", "/v1/state/events") as response:
            return response.status == 200 and "event" not in next(events(response))

    eventually(has_room)
    assert http("POST", "/v1/jobs", Content_Length=str(2**20 + 1)).status == 413


def test_a_haulier_is_advised_a_slot_in_dates_and_counts_against_the_quota(http, grpc):
    day = SOON.astimezone(UTC).replace(minute=0, second=0) + timedelta(hours=20)
    bounds = {"earliest": day.isoformat(), "latest": (day + timedelta(hours=1)).isoformat(), "slot_minutes": 30}
    advice = http.ok("POST", "/v1/slots", {"visit": {"id": "early bird", "collect": "CY1"}} | bounds)
    first, second = advice["slots"]
    assert close_to(first["start"], day)
    assert close_to(second["start"], day + timedelta(minutes=30))
    assert advice["best"][0] == first
    assert first["turn_s"] > 0
    (hour,) = (hour for hour in http.ok("GET", "/v1/quotas?hours=24")["hours"] if close_to(hour["start"], day))
    assert [(block["block"], block["booked"]) for block in hour["blocks"] if block["booked"]] == [("CY1", 1)]
    assert len(grpc.quotas().hours) == 8
    assert len(grpc.advise_slots(AdviseSlots.model_validate({"visit": {"id": "any"}})).best) == 3
    assert http("GET", "/v1/quotas?hours=49").status == 400
