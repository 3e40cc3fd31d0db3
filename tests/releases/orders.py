"""A shift of VDA 5050 vehicles with a ship and batteries, cut off in the middle and taken up again from its journal.

The receiver of its webhooks was away, so the journal also holds news that has yet to be sent.
"""

import json
import queue
import shutil
import subprocess
import tempfile
import time
from contextlib import ExitStack, contextmanager
from datetime import datetime
from itertools import pairwise
from pathlib import Path
from types import SimpleNamespace

from paho.mqtt.client import Client
from paho.mqtt.enums import CallbackAPIVersion

from tests.brokers import Mosquitto, eventually
from tests.databases import Postgres
from tests.feed.orders.vehicle import Vehicle
from tests.feed.orders.yards import ladder
from tests.releases.fields import fields_of
from tests.releases.http_api import ask, http_url
from tests.releases.pinned import as_keys, read, write
from tests.releases.running import run, serving
from tests.support import need_program
from tests.twin.api.inbox import SECRETS, Inbox

DATABASES = ("sqlite", "postgres")
_START = "2026-03-02T06:00:00+01:00"
_LOAD_ID = {"parameters": {"loadId": "{container}"}}
_SETTINGS = {"version": 1, "feed": {"orders": {"name": "vda5050-2", "pick": _LOAD_ID, "drop": _LOAD_ID}}}
_MOST_S = 1500


def _scenario():
    data = ladder("ACD").to_data()
    nodes = {node["id"]: node for node in data["terminal"]["nodes"]}
    nodes["A"] |= {"kind": "quay_crane", "slots": 1}
    nodes["D"] |= {"kind": "charger", "service_s": 0, "slots": 1, "power_kw": 360}
    jobs = [{"id": f"J{n}", "pickup": "A", "dropoff": "BC"[n % 2], "ship": "Rán"} for n in range(6)]
    for before, job in pairwise(jobs):
        job["after"] = before["id"]
    return data | {
        "start": _START,
        "fleet": [truck | {"battery_kwh": 100} for truck in data["fleet"]],
        "ships": [{"id": "Rán", "berth_s": 0, "due_s": 900}],
        "jobs": jobs,
    }


def write_journal(stored, database):
    folder, scenario = stored / "orders", _scenario()
    write(folder / "scenario.json", scenario)
    write(folder / "settings.json", _SETTINGS)
    points = {node["id"]: (node["x"], node["y"]) for node in scenario["terminal"]["nodes"]}
    vehicles = [Vehicle(truck["id"], truck["home"], points[truck["home"]], 2) for truck in scenario["fleet"]]
    vehicles[-1].percent = 12
    with _place(database) as place, Inbox(status=503) as away:
        with _shift(folder, place, away, vehicles, datetime.fromisoformat(_START).timestamp()) as shift:
            ask(shift.url, "POST /v1/jobs", {"jobs": [{"id": "given up", "pickup": "B", "release_s": 9000}]})
            ask(shift.url, "DELETE /v1/jobs/given%20up")
            _drive(shift, lambda: _is_mid_shift(vehicles))
            _settle(shift)
        write(folder / f"{database}-vehicles.json", {"unix_s": shift.unix_s, "vehicles": list(map(vars, vehicles))})
        if database == "sqlite":
            run("backup", place.journal, folder / "journal.sqlite")
        else:
            flags = "--no-owner", "--inserts", "--file", folder / "journal.sql"
            subprocess.run([need_program("pg_dump"), *flags, place.journal], check=True)


def resume(stored, database):
    """What a twin holds when it starts from the stored journal, and how the shift then ends."""
    folder = stored / "orders"
    saved = read(folder / f"{database}-vehicles.json")
    vehicles = [Vehicle(row["name"], row["last"], row["point"], row["major"]) for row in saved["vehicles"]]
    for vehicle, row in zip(vehicles, saved["vehicles"], strict=True):
        vars(vehicle).update(row)
    with _place(database) as place, Inbox() as inbox:
        if database == "sqlite":
            shutil.copy(folder / "journal.sqlite", place.journal)
        else:
            flags = "--quiet", "--set", "ON_ERROR_STOP=1", "--file", folder / "journal.sql"
            subprocess.run([need_program("psql"), *flags, place.journal], check=True, stdout=subprocess.DEVNULL)
        with _shift(folder, place, inbox, vehicles, saved["unix_s"]) as shift:
            held = _holdings(shift.url)
            _drive(shift, lambda: not ask(shift.url, "GET /v1/jobs").body.get("jobs"))
            eventually(lambda: len(inbox.of("job.finished", "job")) == len(read(folder / "scenario.json")["jobs"]))
    first_end = next(n for n, news in enumerate(inbox.taken) if news["type"] == "job.finished")
    return {
        "held": held,
        "waiting_webhooks": dict(zip(inbox.tried, inbox.taken[: first_end + 1], strict=False)),
        "webhook_fields": {news["type"]: as_keys(fields_of(news)) for news in reversed(inbox.taken)},
        "lifts": sorted(list(lift) for vehicle in vehicles for lift in vehicle.lifts if lift[0] in ("pick", "drop")),
        "rejected_orders": [fault for vehicle in vehicles for fault in vehicle.rejected],
    }


def _is_mid_shift(vehicles):
    delivered = any(lift[0] == "drop" for vehicle in vehicles for lift in vehicle.lifts)
    return delivered and any(v.loaded and v.driving for v in vehicles) and any(v.charging for v in vehicles)


def _holdings(url):
    state = ask(url, "GET /v1/state").body["state"]
    kept = ("job", "stage", "node", "battery_percent", "charger")
    jobs = ask(url, "GET /v1/jobs").body["jobs"]
    return {
        "jobs": {job["id"]: {name: job[name] for name in ("pickup", "dropoff", "ship")} for job in jobs},
        "jobs_done": state["tally"]["jobs_done"],
        "ships": [_with_moves_summed(ship) for ship in state["ships"]],
        "trucks": {truck["id"]: {name: truck[name] for name in kept if name in truck} for truck in state["trucks"]},
    }


def _with_moves_summed(ship):
    """Releases differ in whether a discharge that is on its truck is done."""
    left, done = ship.pop("moves_left"), ship.pop("moves_done")
    return ship | {"moves": left + done}


@contextmanager
def _place(database):
    with ExitStack() as stack:
        scratch = Path(stack.enter_context(tempfile.TemporaryDirectory()))
        journal = scratch / "twin.sqlite" if database == "sqlite" else stack.enter_context(Postgres()).new_database()
        yield SimpleNamespace(scratch=scratch, journal=journal)


@contextmanager
def _shift(folder, place, inbox, vehicles, unix_s):
    secrets = place.scratch / "secrets"
    secrets.write_text("\n".join(SECRETS))
    orders, client = queue.SimpleQueue(), Client(CallbackAPIVersion.VERSION2)
    client.on_message = lambda _, __, message: orders.put(message)
    with Mosquitto(place.scratch) as broker:
        client.connect("127.0.0.1", broker.port)
        client.subscribe([(f"{v.topic}/{subtopic}", 1) for v in vehicles for subtopic in ("order", "instantActions")])
        client.loop_start()
        flags = [
            *("--journal", place.journal, "--broker", broker.url, "--settings", folder / "settings.json"),
            *("--http", "127.0.0.1:0", "--webhook", inbox.url, "--webhook-secret-file", secrets),
            *("--search-evaluations", 20, "--lease-s", 60),
        ]
        try:
            with serving("twin", folder / "scenario.json", *flags) as events:
                url = http_url(events)
                eventually(lambda: ask(url, "GET /v1/status").body.get("status", {}).get("broker_connected"))
                yield SimpleNamespace(url=url, client=client, orders=orders, vehicles=vehicles, unix_s=unix_s)
        finally:
            client.disconnect()
            client.loop_stop()


def _drive(shift, is_over):
    for _ in range(_MOST_S):
        if is_over():
            return
        shift.unix_s += 1
        for vehicle in shift.vehicles:
            vehicle.run(1)
            vehicle.percent -= 0.9 * vehicle.charging  # Or it would be full before the first job is done.
        _exchange(shift)
    raise AssertionError({v.name: (v.last, v.base, v.lifts, v.rejected) for v in shift.vehicles})


def _settle(shift):
    """The vehicles stand still until the twin has heard them, and they have all that it sent."""
    for _ in range(40):
        _exchange(shift)


def _exchange(shift):
    by_topic = {vehicle.topic: vehicle for vehicle in shift.vehicles}
    while not shift.orders.empty():
        message = shift.orders.get()
        topic, _, subtopic = message.topic.rpartition("/")
        by_topic[topic].receive(subtopic, json.loads(message.payload))
    for vehicle in shift.vehicles:
        if report := vehicle.report(shift.unix_s):
            shift.client.publish(report.topic, report.payload, 1)
    time.sleep(0.03)
