"""The twin's API over HTTP: its description, and a call of each route. Also the sign-in of the stored users."""

import json
import shutil
import tempfile
from types import SimpleNamespace
from urllib.error import HTTPError
from urllib.request import ProxyHandler, Request, build_opener

from tests.brokers import eventually
from tests.releases import page
from tests.releases.pinned import as_keys
from tests.releases.running import refusing_address, serving
from tests.releases.sample import GATE, USERS
from yardtwin.twin.client import TwinClient

_JOB = {"pickup": "CY1", "dropoff": "Q1", "release": "2026-03-02T08:00:00+01:00"}
_READS = "status state jobs?page_size=2 instructions decisions feed-faults forecast quotas?hours=2"
_CALLS = {
    **{f"GET /v1/{name}": None for name in _READS.split()},
    **{f"GET /v1/{name}/events": None for name in ("state", "instructions", "forecasts")},
    "GET /health": None,
    "GET /docs": None,
    "POST /v1/what-if": {"cranes_down": ["CY2"], "for_s": 60, "keep_plan": True},
    "POST /v1/slots": {"visit": {"id": "asks", "collect": "CY1"}, "earliest_s": 600, "latest_s": 7200},
    "PUT /v1/ships/R%C3%A1n": {"berth_s": 7200},
    "PATCH /v1/ships/R%C3%A1n": {"due": "2026-03-02T12:00:00+01:00"},
    "POST /v1/jobs": {"jobs": [{"id": name, "ship": "Rán", **_JOB} for name in ("K/1", "K2", "K3")]},
    "PUT /v1/jobs/K2": _JOB | {"pickup": "CY2", "ship": "Rán"},
    "PUT /v1/jobs/K%2F1/pin": {"truck": "T2"},
    "DELETE /v1/jobs/K3?force=true": None,
    "PUT /v1/cranes/Q1/work-order": {"order": ["K2", "K/1"]},
    "POST /v1/jobs/K2/finish": {"truck": "T2"},
    "DELETE /v1/ships/R%C3%A1n?force=true": None,
    "PUT /v1/visits/booked": {"arrival_s": 2000, "collect": "CY2"},
    "DELETE /v1/visits/booked": None,
    "POST /v1/gate-in": {"visit": {"id": "HH-AB 123", "deliver": "any"}, "gate": GATE},
    "POST /v1/gate-out": {"visit": "HH-AB 123"},
    "POST /v1/trucks": {"id": "T4", "home": "Q1"},
    "PUT /v1/trucks/T4": {"out": True, "until_s": 900},
    "DELETE /v1/trucks/T4": None,
    "PUT /v1/lanes/007/CY2": {"closed": True, "until_s": 900},
    "PUT /v1/cranes/CY2": {"down": True},
    "PUT /v1/trade-off": {"trade_off": 0.25},
    "PUT /v1/cranes/no-such-crane": {"down": True},
    "GET /v1/no-such-route": None,
}
_PROSE = {"description", "summary", "info", "tags"}
_AS_A_USER = ["POST /api/login", "GET /api/me", "POST /api/trade-off"]


def surface(stored):
    with tempfile.TemporaryDirectory() as folder, refusing_address() as nowhere:
        users = shutil.copy(stored / "users.json", folder)
        flags = "--broker", f"mqtt://{nowhere}", "--http", "127.0.0.1:0", "--web", "127.0.0.1:0"
        with (
            serving("twin", stored / "scenario.json", *flags, "--web-users-file", users) as events,
            TwinClient(events["listening"]["address"]) as client,
        ):
            eventually(client.forecast, 240)
            url = http_url(events)
            site = SimpleNamespace(url=events["serving the page"]["url"], client=client)
            return {
                "openapi": _shape(ask(url, "GET /openapi.json").body),
                "calls": {route: _seen(ask(url, route, body)) for route, body in _CALLS.items()},
                "users": {
                    name: page.answers(site, _AS_A_USER, {"user": name, "password": password})
                    for name, (_, password) in USERS.items()
                },
            }


def http_url(events):
    return f"http://{events['listening']['http_address']}"


def ask(url, route, body=None):
    """Only a JSON answer is read, as a stream of events has no end."""
    method, path = route.split()
    data = None if body is None else json.dumps(body).encode()
    try:
        response = build_opener(ProxyHandler({})).open(Request(url + path, data, method=method), timeout=120)
    except HTTPError as refusal:
        response = refusal
    with response:
        kind = response.headers.get_content_type()
        answer = json.load(response) if kind == "application/json" else {}
        return SimpleNamespace(status=response.status, type=kind, body=answer)


def _seen(answer):
    return {"status": answer.status, "type": answer.type, "fields": as_keys(answer.body)}


def _shape(data, parent=""):
    """Without the prose, and with lists as keys, so that they may grow. The calls above show what is required."""
    if isinstance(data, dict):
        dropped = () if parent == "properties" else {*_PROSE, "required"}
        return {key: _shape(value, key) for key, value in data.items() if key not in dropped}
    if parent == "parameters":
        return {f"{row['in']} {row['name']}": _shape(row["schema"]) for row in data}
    return as_keys(data) if parent == "enum" else [_shape(item) for item in data] if isinstance(data, list) else data
