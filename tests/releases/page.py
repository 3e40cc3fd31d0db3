"""The routes of the control-room page."""

import json
from urllib.error import HTTPError
from urllib.parse import urljoin
from urllib.request import HTTPCookieProcessor, ProxyHandler, Request, build_opener

from tests.releases.pinned import as_keys

ROUTES = [
    "POST /api/login",
    "GET /",
    "GET /static/style.css",
    "GET /api/terminal",
    "GET /api/state",
    "GET /api/outlook",
    "GET /api/gantt",
    "GET /api/truck?id=T2",
    "GET /api/jobs?find=K",
    "GET /api/me",
    "GET /api/past?time_s=60",
    "GET /api/report?hours=1",
    "POST /api/what-if",
    "POST /api/preview",
    "POST /api/act",
    "POST /api/trade-off",
    "POST /api/logout",
    "GET /api/state?after=logout",
]


def answers(twin, routes, login=None):
    """In order, as one viewer. The bodies change nothing: the what-if names no crane, and the trade-off is in force."""
    bodies = {
        "/api/login": login or {"password": twin.password},
        "/api/what-if": {"cranes_down": ["no such crane"]},
        "/api/preview": {"undo": "no such change"},
        "/api/act": {"undo": "no such change"},
        "/api/trade-off": {"trade_off": twin.client.status().trade_off},
    }
    browser, found = build_opener(ProxyHandler({}), HTTPCookieProcessor()), {}
    for route in routes:
        method, path = route.split()
        body = json.dumps(bodies.get(path, {})).encode() if method == "POST" else None
        try:
            response = browser.open(
                Request(urljoin(twin.url, path), body, {"content-type": "application/json"}), None, 30
            )
        except HTTPError as refusal:
            response = refusal
        with response:
            kind = response.headers.get_content_type()
            fields = json.load(response) if kind == "application/json" else None
            found[route] = {"status": response.status, "type": kind, "fields": as_keys(fields or ())}
    return found
