"""A twin restarted on a copy of a pinned journal, and what it holds."""

import json
import shutil
import sqlite3
from contextlib import closing, contextmanager
from types import SimpleNamespace

from tests.releases.running import refusing_address, run, services_at, serving
from yardtwin.twin.client import TwinClient

_PASSWORD = "only for this test"
_STATUS = ("time_s", "origin_unix_s", "shadow", "trade_off", "plan_number")
_DECIDED_AFRESH = ("route", "degraded", "reason")
_NOT_JOURNALLED = ("bays", "gantry", "rehandle")
"""Where a block's machines stand, and how fast they travel and dig, is learned again after a restart."""


@contextmanager
def restarted(stored, scratch):
    """With no broker and no service, its clock stands and no search replaces the plan that it has read."""
    journal = shutil.copy(stored / "journal.sqlite", scratch / "restarted.sqlite")
    with refusing_address() as nowhere:
        flags = "--journal", journal, "--broker", f"mqtt://{nowhere}", "--web", "127.0.0.1:0", *services_at(nowhere)
        with serving("twin", stored / "scenario.json", *flags, YARDTWIN_WEB_PASSWORD=_PASSWORD) as events:
            address, url = events["listening"]["address"], events["serving the page"]["url"]
            with TwinClient(address) as client:
                yield SimpleNamespace(address=address, client=client, journal=journal, url=url, password=_PASSWORD)


def holdings(client):
    """All that a twin shows of what it must remember."""
    state, accuracy = client.state().to_data(), client.accuracy().to_data()
    return {
        "status": {name: state["status"].get(name) for name in _STATUS},
        "tally": state["tally"],
        "outages": state["outages"],
        "cranes": [_without(crane, _NOT_JOURNALLED) for crane in state["cranes"]],
        "trucks": {truck["id"]: _without(truck, _DECIDED_AFRESH) for truck in state["trucks"]},
        "jobs": [job.to_data() for job in client.jobs()],
        "orders": {
            order.truck: _without(order.to_data(), (*_DECIDED_AFRESH, "sequence", "time_s"))
            for order in client.instructions()
        },
        "scores": accuracy["scores"],
        "factors": _without(accuracy["factors"], _NOT_JOURNALLED),
    }


def backed_up(journal):
    copy = journal.with_name("backup.sqlite")
    run("backup", journal, copy)
    return copy


def log_rows(journal):
    """The `log` table, which the manual shows how to query, by kind."""
    rows = {}
    with _opened(journal) as database:
        for kind, time_s, subject, data in database.execute(
            "SELECT kind, time_s, subject, data FROM log ORDER BY rowid"
        ):
            rows.setdefault(kind, []).append({"time_s": time_s, "subject": subject, "data": json.loads(data)})
    return rows


def items(journal):
    """The rows of unfinished work and of the twin's own parts."""
    with _opened(journal) as database:
        rows = database.execute("SELECT kind, id, data FROM items WHERE ended_s IS NULL").fetchall()
    kept = {f"{kind} {name}": json.loads(data) for kind, name, data in rows}
    kept["part lessons"]["reporting_cranes"].sort()  # A set, written in any order.
    afresh = (*_DECIDED_AFRESH, "route_degraded", "sequence")
    return {name: _without(data, afresh) if isinstance(data, dict) else data for name, data in kept.items()}


def version(journal):
    with _opened(journal) as database:
        return database.execute("PRAGMA user_version").fetchone()[0]


def _opened(journal):
    return closing(sqlite3.connect(f"{journal.as_uri()}?immutable=1", uri=True))


def _without(data, names):
    return {name: value for name, value in data.items() if name not in names}


def held_jobs(holdings):
    """The jobs that a release had planned for a crane that is down. Today they wait outside the plan."""
    down = {row["subject"][0] for row in holdings["outages"] if row["kind"] == "crane_down"}
    return {job["id"] for job in holdings["jobs"] if job["status"] == "planned" and job["pickup"] in down}


def with_held_work(holdings):
    held = held_jobs(holdings)
    holdings["tally"]["jobs_unplanned"] += len(held)
    for truck in holdings["trucks"].values():
        truck["planned_jobs"] = [job for job in truck["planned_jobs"] if job not in held]
    for job in holdings["jobs"]:
        if job["id"] in held:
            job.update(status="unplanned", held=f"the crane {job['pickup']} is down")
            del job["truck"]
    return holdings
