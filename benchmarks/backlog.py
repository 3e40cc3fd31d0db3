"""A gate-in beside one writer, one lister and one open page, with 800 unfinished jobs and with 80,000.

Each twin is a process with its services inside it, on `paper-scale`, with a journal on disk and a parked fleet that
reports each second. Its ships have 800 or 2,000 ordered jobs, and berth eight hours apart. The writer changes five
jobs a second, and the lister asks as often for ten. The page asks for what a browser would. Needs Mosquitto.
"""

import http.client
import json
import random
import socket
import statistics
import tempfile
import threading
import time
from collections.abc import Callable, Iterator
from contextlib import ExitStack, closing, contextmanager
from itertools import count
from pathlib import Path

from benchmarks.figures import show
from tests.brokers import Mosquitto, eventually
from yardtwin import formats
from yardtwin.feed.connection import Connection
from yardtwin.feed.settings import BrokerSettings
from yardtwin.rpc.process import ServiceProcess
from yardtwin.terminal import Job, Ship, Visit
from yardtwin.twin.client import TwinClient
from yardtwin.twin.commands import CancelVisit, ChangeJob
from yardtwin.v1 import twin_pb2 as pb

SCENARIO = formats.load("paper-scale")
BLOCKS, CRANES = SCENARIO.terminal.ids_of("yard_crane"), SCENARIO.terminal.ids_of("quay_crane")
SIZES, JOBS_A_SHIP = (800, 80_000), 2000
ROUNDS, ROUND_S = 2, 65
"""A round is longer than the time between forecasts, so that it meets one."""


def jobs_of(size: int) -> list[Job]:
    draw, cranes = random.Random(1), len(CRANES)
    return [
        Job(
            id=f"J{number}",
            pickup=CRANES[number % cranes],
            dropoff=draw.choice(BLOCKS),
            ship=f"S{number // JOBS_A_SHIP}",
            after=f"J{number - cranes}" if number % JOBS_A_SHIP >= cranes else None,
        )
        for number in range(size)
    ]


@contextmanager
def repeating(step: Callable[[], object], every_s: float) -> Iterator[None]:
    stopping, faults = threading.Event(), []

    def repeat() -> None:
        try:
            while not stopping.wait(every_s):
                step()
        except Exception as error:
            faults.append(error)

    (thread := threading.Thread(target=repeat)).start()
    try:
        yield
    finally:
        stopping.set()
        thread.join()
    if faults:
        raise faults[0]


def free_port() -> int:
    with socket.create_server(("127.0.0.1", 0)) as listener:
        return int(listener.getsockname()[1])


def gate_ins_s(size: int) -> list[float]:
    jobs, draw, seconds = jobs_of(size), random.Random(2), count(1)
    with ExitStack() as stack:
        folder, page_address = Path(stack.enter_context(tempfile.TemporaryDirectory())), f"127.0.0.1:{free_port()}"
        broker = stack.enter_context(Mosquitto(folder))
        flags = "--no-work", "--broker", broker.url, "--journal", folder / "journal", "--web", page_address
        process = stack.enter_context(ServiceProcess("twin", "paper-scale", *flags))
        gate, writer, lister = (stack.enter_context(TwinClient(process.address, timeout_s=120)) for _ in range(3))
        feed = stack.enter_context(Connection(BrokerSettings(url=broker.url)))
        page = stack.enter_context(closing(http.client.HTTPConnection(page_address, timeout=120)))
        for first in range(0, size, JOBS_A_SHIP):
            writer.announce_ship(Ship(id=str(jobs[first].ship), berth_s=8 * 3600 * first / JOBS_A_SHIP))
            writer.add_jobs(jobs[first : first + JOBS_A_SHIP])

        def report() -> None:
            time_s = next(seconds)
            for truck in SCENARIO.fleet:
                fields = {"time_s": time_s, "node": truck.home, "activity": "parked"}
                feed.publish(f"yardtwin/v1/trucks/{truck.id}/position", json.dumps(fields).encode())

        def write() -> None:
            writer.send(ChangeJob(job=draw.choice(jobs[200:]).replace(dropoff=draw.choice(BLOCKS))))

        def list_ten() -> None:
            lister.connection.call("ListJobs", pb.ListJobsRequest(page_size=10, page_token=draw.choice(jobs).id))

        def view() -> None:
            for name in (*["state"] * 4, "outlook"):
                page.request("GET", f"/api/{name}")
                assert page.getresponse().read().startswith(b"{")
                time.sleep(0.25 * (name == "state"))

        stack.enter_context(repeating(report, 1))
        eventually(lambda: gate.status().plan_number)
        for step, every_s in ((write, 0.2), (list_ten, 0.2), (view, 0)):
            stack.enter_context(repeating(step, every_s))
        times_s, end_s = list[float](), time.monotonic() + ROUND_S
        while time.monotonic() < end_s:
            time.sleep(draw.expovariate(5))
            visit, began_s = Visit(id=f"V{len(times_s)}", arrival_s=0), time.perf_counter()
            assert gate.gate_in(visit, "Z1")
            times_s.append(time.perf_counter() - began_s)
            gate.send(CancelVisit(visit=visit.id))
        return times_s


def main() -> None:
    times_s: dict[int, list[float]] = {size: [] for size in SIZES}
    for _ in range(ROUNDS):
        for size in SIZES:
            times_s[size] += gate_ins_s(size)
    figures: dict[str, Callable[[list[float]], float]] = {
        "median": statistics.median,
        "mean": statistics.fmean,
        "95th percentile": lambda values: statistics.quantiles(values, n=20)[-1],
        "longest": max,
    }
    for name, figure in figures.items():
        small_s, large_s = (figure(times_s[size]) for size in SIZES)
        show(f"gate-in with {SIZES[0]:,} jobs, {name}", 1000 * small_s, "ms")
        show(f"with {SIZES[1]:,} jobs over that", large_s / small_s, at_most=None if name == "longest" else 2)


if __name__ == "__main__":
    main()
