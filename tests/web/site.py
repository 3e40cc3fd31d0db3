"""A small twin in this process, with its page on loopback."""

import http.client
import json
import socket
from contextlib import ExitStack, contextmanager
from urllib.parse import urlsplit

from tests.small import jobs, small, visits
from yardtwin.feed.events import Position
from yardtwin.feed.settings import BrokerSettings, FeedSettings
from yardtwin.rpc.settings import Credentials
from yardtwin.twin.journal import Journal
from yardtwin.twin.running.live import LiveTwin
from yardtwin.twin.services.remote import RemoteServices
from yardtwin.twin.settings import ServiceAddresses, TwinSettings
from yardtwin.web.server import serving_page
from yardtwin.web.settings import WebSettings, site_of
from yardtwin.web.users import User, hashed, write_users

PASSWORD = "correct horse battery"
SHIP, CRANE, BLOCK = "=<img src=x onerror=alert(1)>", "Q</td><b>1", "Y'\"><i>&amp;"
TRUCK, JOB, VISIT = "@<script>alert(2)</script>", "-<svg onload=alert(3)>", "{{7*7}}<u>"


def ring():
    """It has no coordinates. A visit takes 90 s and never queues, so its forecast falls in the shortest horizon."""
    lanes = "Q A 20, A Y 20, Y B 20, B Q 20, A B 50, I A 10, B O 10"
    cranes = {name: {"service_s": 30, "slots": 5} for name in "QY"}
    return small(lanes, cranes, fleet=["Q", "Q"], jobs=jobs(*"YYYY"), visits=visits(100, 200))


def marked_up(**tables):
    """One ship, discharged by two trucks into two blocks. A thing of every kind has an id full of markup."""
    lanes = f"{CRANE} A 20, A {BLOCK} 20, {BLOCK} B 20, A Y2 25, Y2 B 25, B {CRANE} 20, A B 50, I A 10, B O 10"
    cranes = {name: {"service_s": 30, "slots": 1, "capacity": 5} for name in (CRANE, BLOCK, "Y2")}
    work = jobs(*[{"pickup": CRANE, "dropoff": BLOCK, "ship": SHIP}] * 8)
    work[-1]["id"] = JOB
    tables = {"jobs": work, "ships": [{"id": SHIP, "berth_s": 0, "due_s": 360}], "name": f"Quay {SHIP}"} | tables
    scenario = small(lanes, cranes, fleet=[CRANE, CRANE], visits=[{"id": VISIT, "arrival_s": 100}], **tables)
    return scenario.replace(fleet=(scenario.fleet[0], scenario.fleet[1].replace(id=TRUCK)))


def park_the_fleet(twin):
    """The twin decides on it as on news from the feed, so the trucks get work even if the first plan came before."""
    parked = [Position(0, truck.id, truck.home, activity="parked") for truck in twin.scenario.fleet]
    twin.in_one_step(lambda core: (core.take(parked), core.decide()))


@contextmanager
def live_twin(broker_url=None, scenario=None, journal=None, **settings):
    """Without `broker_url` its broker is away: a port of ours on which nothing listens."""
    scenario = scenario or ring()
    with ExitStack() as stack:
        if broker_url is None:
            holder = stack.enter_context(socket.socket())
            holder.bind(("127.0.0.1", 0))
            broker_url = f"mqtt://127.0.0.1:{holder.getsockname()[1]}"
        services = RemoteServices(scenario, ServiceAddresses(), Credentials(), 1)
        stack.callback(services.close)
        own, journal = TwinSettings(**{"search_evaluations": 20} | settings), stack.enter_context(Journal(journal))
        broker = BrokerSettings(url=broker_url)
        yield stack.enter_context(LiveTwin(scenario, own, services, journal, broker, FeedSettings()))


def page_of(twin, web="127.0.0.1:0", **settings):
    return serving_page(twin, site_of(WebSettings(web=web, **settings)))


def password_file(folder, password=PASSWORD):
    path = folder / "password"
    path.write_text(f"{password}\n")
    return path


def users_file(folder):
    """Ada may act, and Vic may view."""
    people = {"ada": "act", "vic": "view"}
    users = {name: User(name=name, role=role, password_hash=hashed(PASSWORD)) for name, role in people.items()}
    write_users(path := folder / "users.json", users)
    return path


def sign_in(url, user=""):
    """The headers of a session."""
    response = ask(url, "/api/login", {"user": user, "password": PASSWORD})
    return {"cookie": response.getheader("set-cookie").partition(";")[0]}


def on_map(tab, expression):
    return tab.evaluate(
        f"async () => {{ const {{ map }} = await import('./static/room/main.js'); return {expression} }}"
    )


def point_at(tab, expression):
    (x, y), box = on_map(tab, expression), tab.locator("#map").bounding_box()
    tab.mouse.move(box["x"] + x, box["y"] + y)
    return box["x"] + x, box["y"] + y


def ask(url, path, body=None, context=None, **headers):
    """A GET, or a POST of `body`. The response has its body in `text`."""
    host = urlsplit(url).netloc
    link = http.client.HTTPSConnection(host, context=context) if context else http.client.HTTPConnection(host)
    if body is not None:
        headers = {"content_type": "application/json"} | headers
        body = body if isinstance(body, bytes) else json.dumps(body)
    try:
        link.request(
            "GET" if body is None else "POST", path, body, {k.replace("_", "-"): v for k, v in headers.items()}
        )
        response = link.getresponse()
        response.text = response.read().decode()
        return response
    finally:
        link.close()
