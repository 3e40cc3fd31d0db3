"""Two twins on one PostgreSQL in mid-shift, and the faults that can befall the leader."""

import http.client
import itertools
import json
import select
import signal
import socket
import threading
import time
from collections import Counter
from contextlib import ExitStack, suppress
from pathlib import Path

from tests.brokers import Mosquitto, eventually
from tests.databases import Postgres
from tests.twin.api.callers import TOKEN, Http, twin_process
from yardtwin.feed.connection import Connection
from yardtwin.feed.settings import BrokerSettings
from yardtwin.twin.journal import JournalReader

SCENARIO = Path(__file__).parents[3] / "k8s/components/terminal/scenario.yaml"
_STEP_S = 0.2


class Worker:
    """Takes a step again and again, on a thread."""

    def __enter__(self):
        self._stopping = threading.Event()
        self._thread = threading.Thread(target=self._work, daemon=True)
        self._thread.start()
        return self

    def __exit__(self, *_):
        self._stopping.set()
        self._thread.join()

    def _work(self):
        while not self._stopping.is_set():
            self.step()


class Link(Worker):
    """A relay to a port on loopback. While it is `cut` nothing passes, not even a close. `sent` is what went there."""

    def __init__(self, port, keeps=False):
        self._listener, self._target = socket.create_server(("127.0.0.1", 0)), ("127.0.0.1", port)
        self.port, self.cut, self.sent = self._listener.getsockname()[1], False, bytearray()
        self._keeps, self._other, self._near = keeps, {}, set()

    def step(self):
        if self.cut:
            time.sleep(0.05)
            return
        for end in select.select([self._listener, *self._other], [], [], 0.05)[0]:
            if end is self._listener:
                self._accept()
            elif end in self._other:
                self._pass_on(end)

    def __exit__(self, *_):
        super().__exit__()
        for end in (self._listener, *self._other):
            end.close()

    def _accept(self):
        near, _ = self._listener.accept()
        try:
            far = socket.create_connection(self._target)
        except OSError:
            near.close()
            return
        for end in (near, far):
            end.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
        self._other |= {near: far, far: near}
        self._near.add(near)

    def _pass_on(self, end):
        with suppress(OSError):
            if data := end.recv(2**16):
                if self._keeps and end in self._near:
                    self.sent += data
                self._other[end].sendall(data)
                return
        for closed in (self._other[end], end):
            del self._other[closed]
            closed.close()


class Fleet(Worker):
    """Trucks that obey the highest sequence. `heard` has each instruction's payload, and whether it was obeyed."""

    def __init__(self, connection):
        self.done, self.heard = Counter(), []
        self._connection, self._due_s = connection, 0
        self._orders = {name: {"sequence": 0, "tasks": []} for name in ("ACT1", "ACT2")}
        self._drivers = [self._drive(name) for name in self._orders]

    def step(self):
        for message in self._connection.receive(0.05):
            order = json.loads(message.payload or "{}")
            if order.get("truck") in self._orders:
                obeyed = order["sequence"] > self._orders[order["truck"]]["sequence"]
                self.heard.append((time.monotonic(), message.payload, obeyed))
                self._orders[order["truck"]] = order if obeyed else self._orders[order["truck"]]
        if time.monotonic() >= self._due_s:
            self._due_s = time.monotonic() + _STEP_S
            for driver in self._drivers:
                next(driver)

    def _drive(self, name):
        node, done = "Q1", set()
        while True:
            task = next((task for task in self._orders[name]["tasks"] if task["job"] not in done), None)
            for stage in ("pickup", "dropoff") if task else ():
                node, doing = task[stage], {"job": task["job"], "stage": stage}
                for ended in (False, True):
                    self._report(name, node=node, activity="handling", **doing)
                    self._send(f"cranes/{node}/lift", 1, truck=name, ended=ended, **doing)
                    yield
            if task:
                done.add(task["job"])
                self.done[task["job"]] += 1
            self._report(name, node=node, activity="parked")
            yield

    def _report(self, name, **fields):
        self._send(f"trucks/{name}/position", 0, sequence=self._orders[name]["sequence"], **fields)

    def _send(self, topic, qos, **fields):
        self._connection.publish(f"yardtwin/v1/{topic}", json.dumps({"time": time.time(), **fields}).encode(), qos=qos)


class OperatingSystem(Worker):
    """Adds job after job, asking the twins in turn. `acknowledged` has when each was."""

    def __init__(self, twins):
        self.acknowledged, self.refused = {}, []
        self._twins, self._turns = twins, itertools.count()

    def step(self):
        name = f"job {len(self.acknowledged)}"
        while not self.add(name, self._twins[next(self._turns) % 2], timeout_s=1) and not self.refused:
            time.sleep(0.1)
        self._stopping.wait(0.6)

    def add(self, name, twin, timeout_s):
        body = {"request_id": name, "jobs": [{"id": name, "pickup": "Q1", "dropoff": "CY1"}]}
        with suppress(OSError, http.client.HTTPException):
            answer = twin.http("POST", "/v1/jobs", body, timeout_s=timeout_s)
            if answer.status == 200:
                self.acknowledged[name] = time.monotonic()
            elif answer.status not in (429, 503):
                self.refused.append(answer)
        return name in self.acknowledged


class Member:
    """One of the twins, with links of its own to the database and the broker."""

    def __init__(self, name, stack, postgres, database, broker, flags):
        self.name, self.logs = name, []
        self.to_database = stack.enter_context(Link(postgres.port))
        self.to_broker = stack.enter_context(Link(broker.port, keeps=True))
        journal = postgres.address(database.rpartition("/")[2], self.to_database.port)
        self._flags = f"mqtt://127.0.0.1:{self.to_broker.port}", "--journal", journal, "--twin-name", name, *flags
        self.start()
        stack.callback(lambda: self.process.kill())

    def start(self):
        self.process = twin_process(SCENARIO, *self._flags).__enter__()
        self.logs.append(self.process.log)
        self.http = Http(self.process, TOKEN)

    def is_well(self, name=""):
        return self.http("GET", f"/health/{name}".rstrip("/")).status == 200


class Pair:
    def __init__(self, folder, *flags):
        (folder / "tokens").write_text(TOKEN)
        self._folder, self._flags = folder, ("--token-file", folder / "tokens", *flags)
        self._probes = (f"probe {number}" for number in itertools.count())
        self._changes = []

    def __enter__(self):
        with ExitStack() as stack:
            self.postgres, broker = stack.enter_context(Postgres()), stack.enter_context(Mosquitto(self._folder))
            self.database = self.postgres.new_database()
            self.twins = [Member(name, stack, self.postgres, self.database, broker, self._flags) for name in "AB"]
            listening = Connection(BrokerSettings(url=broker.url), {"yardtwin/v1/trucks/+/instruction": 1})
            stack.enter_context(listening).wait_connected(60)
            self.fleet = stack.enter_context(Fleet(listening))
            self.office = stack.enter_context(OperatingSystem(self.twins))
            self._stack = stack.pop_all()
        return self

    def __exit__(self, *_):
        self._stack.close()

    def settled(self):
        """The leader and the standby, once both are well and the trucks are at work."""
        done = self.fleet.done.total()
        eventually(lambda: self.fleet.done.total() > done)
        eventually(lambda: all(t.is_well() for t in self.twins) and sum(t.is_well("leader") for t in self.twins) == 1)
        return sorted(self.twins, key=lambda twin: not twin.is_well("leader"))

    def trial(self, fault, after_s=0):
        """Seconds from the fault until the standby, as the leader, has answered a request and instructed a truck."""
        old, new = self.settled()
        time.sleep(after_s)
        process, fence = old.process.process, old.http.ok("GET", "/v1/status")["status"]["fence"]
        spoken, began_s = len(new.to_broker.sent), time.monotonic()
        if fault == "cut":
            old.to_database.cut = True
        else:
            process.send_signal({"kill": signal.SIGKILL, "pause": signal.SIGSTOP, "stop": signal.SIGTERM}[fault])
        eventually(lambda: self._answers_as_leader(new, fence))
        answered_s = time.monotonic() - began_s
        first = eventually(lambda: self._first_heard(new, spoken, began_s))
        old.to_database.cut = False
        if fault == "pause":
            process.send_signal(signal.SIGCONT)
        elif fault != "cut":
            assert process.wait(60) == (0 if fault == "stop" else -signal.SIGKILL)
            old.start()
        assert self.settled() == [new, old]
        self._changes.append((new, spoken, first, time.monotonic()))
        return answered_s, first - began_s

    def outcome(self):
        """Lets the trucks finish, and counts what went wrong. Then work comes again."""
        self.office.__exit__()
        twin, jobs = self.twins[0].http, set(self.office.acknowledged)
        eventually(lambda: not twin.ok("GET", "/v1/jobs")["jobs"], 60 + len(jobs))
        with suppress(AssertionError):
            eventually(lambda: jobs <= set(self.fleet.done), 10)
        with JournalReader(self.database) as journal:
            ended = Counter(row.subject for row in journal.log(["done"]))
        old = [
            obeyed
            for new, spoken, from_s, to_s in self._changes
            for heard_s, payload, obeyed in self.fleet.heard
            if from_s <= heard_s <= to_s and new.to_broker.sent.find(payload, spoken) < 0
        ]
        counts = {
            "requests refused": len(self.office.refused),
            "acknowledged jobs lost": len(jobs - (self.fleet.done.keys() & ended.keys())),
            "jobs done twice": sum(count > 1 for count in (self.fleet.done | ended).values()),
            "old leader's instructions heard after the new one's": len(old),
            "of those, obeyed": sum(old),
        }
        self.office.__enter__()
        return counts

    def _answers_as_leader(self, twin, old_fence):
        status = twin.http("GET", "/v1/status").data.get("status", {})
        if (status.get("name"), status.get("fence", 0) > old_fence) != (twin.name, True):
            time.sleep(0.1)
            return False
        return self.office.add(next(self._probes), twin, timeout_s=60)

    def _first_heard(self, twin, spoken, since_s):
        heard = self.fleet.heard
        return next(
            (at_s for at_s, said, _ in heard if at_s > since_s and twin.to_broker.sent.find(said, spoken) >= 0), 0
        )
