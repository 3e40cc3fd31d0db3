"""What 300 open screens cost the gate, on a twin in its own process.

At a large terminal they are 200 tractors, 20 yard cranes and 80 tickets. Its gate is slow with so many trucks about,
which flatters the ratio. So a small terminal with a quick gate is measured too, and most of its screens only view.

Spells with the screens closed and open take turns. In each, gate-ins come at random moments, so that they meet the
screens' share of a turn as often as real ones would. The screens call as the real ones do, from another process.
"""

import asyncio
import json
import multiprocessing
import random
import statistics
import tempfile
import time
from contextlib import closing
from itertools import cycle, islice
from pathlib import Path
from typing import Any

from benchmarks.figures import show
from tests.brokers import eventually
from tests.screens.pilot import Pilot
from yardtwin import formats
from yardtwin.emulator.hosting.processes import Processes
from yardtwin.terminal import Scenario, Truck, Visit
from yardtwin.twin.client import TwinClient
from yardtwin.twin.commands import CancelVisit

SCREENS, CRANES = 300, 20
ROUNDS, SPELL_S, SETTLING_S = 3, 12, 13
PRESS_EVERY_S = 120


async def screen(address: str, token: str, subject: str | None, is_tractor: bool, answered: Any) -> None:
    """A tractor accepts each job, and presses its button about every two minutes. `answered` counts screens."""
    await asyncio.sleep(random.uniform(0, 8))
    host, port = address.split(":")
    reader, writer = await asyncio.open_connection(host, int(port))
    report: dict[str, Any] = {"subject": subject}
    press_s = time.monotonic() + random.uniform(0, PRESS_EVERY_S)
    while True:
        body = json.dumps(report).encode()
        head = f"POST /api/report HTTP/1.1\r\nhost: {address}\r\nauthorization: Bearer {token}\r\n"
        writer.write(f"{head}content-type: application/json\r\ncontent-length: {len(body)}\r\n\r\n".encode() + body)
        headers = (await reader.readuntil(b"\r\n\r\n")).decode()
        answer = json.loads(await reader.readexactly(int(headers.split("content-length: ")[1].split()[0])))
        assert "display" in answer, answer
        answered.value += "showing" not in report
        report = {"subject": subject, "showing": answer["tag"], "wait_s": 8}
        if is_tractor and (steps := answer["display"]["steps"]):
            report["accepted"] = lift = steps[0]["lift"]
            if time.monotonic() >= press_s:
                press_s += PRESS_EVERY_S
                report["presses"] = [{"number": answer["last_press"] + 1, "age_s": 0, "button": "lifted", "lift": lift}]


def open_screens(address: str, callers: list[tuple[str, str | None, bool]], answered: Any) -> None:
    async def all_of_them() -> None:
        await asyncio.gather(*(screen(address, *caller, answered) for caller in callers))

    asyncio.run(all_of_them())


def gate_times_s(twin: TwinClient, gate: str) -> list[float]:
    times_s, until_s = [], time.monotonic() + SPELL_S
    while time.monotonic() < until_s:
        time.sleep(random.expovariate(20))
        visit = Visit(id=f"probe {time.monotonic()}", arrival_s=0)
        began_s = time.perf_counter()
        advice = twin.gate_in(visit, gate)
        times_s.append(time.perf_counter() - began_s)
        assert advice.ticket_url
        twin.send(CancelVisit(visit=visit.id))
    return times_s


def terminal(example: str, tractors: int) -> Scenario:
    """With slow lifts so that the ticket holders are still inside at the end."""
    scenario = formats.load(example)
    fleet = tuple(Truck(id=f"T{n}", home=scenario.fleet[n % len(scenario.fleet)].home) for n in range(tractors))
    nodes = tuple(
        node.replace(service_s=600) if node.kind == "yard_crane" else node for node in scenario.terminal.nodes
    )
    return scenario.replace(terminal=scenario.terminal.replace(nodes=nodes), fleet=fleet, visits=())


def measure(example: str, tractors: int, tickets: int) -> None:
    scenario = terminal(example, tractors)
    gate, blocks = scenario.terminal.ids_of("gate_in")[0], scenario.terminal.ids_of("yard_crane")
    with tempfile.TemporaryDirectory() as name, closing(Processes(folder := Path(name))) as processes:
        formats.write_json(folder / "terminal.json", scenario.to_data())
        api, room, screens = (f"127.0.0.1:{processes.free_port()}" for _ in range(3))
        flags = ["--listen", api, "--web", room, "--screens", screens, "--journal", folder / "journal.sqlite"]
        # Searches and forecasts would slow the gate with and without screens, and so hide what the screens cost.
        flags += ["--broker", "none", "--plan-once", "--forecast-every-s", 86_400]
        processes.start("twin", "serve", "twin", folder / "terminal.json", *flags)
        processes.wait_ready()
        pilot = Pilot(None, f"http://{room}/", f"http://{screens}/")
        with TwinClient(api) as twin:
            callers = [(pilot.pair(truck.id).token, truck.id, True) for truck in scenario.fleet]
            callers += [(pilot.pair(block, kind="crane").token, block, False) for block in blocks[:CRANES]]
            advices = [twin.gate_in(Visit(id=f"V{n}", arrival_s=0), gate) for n in range(tickets)]
            callers += [(advice.ticket_url.partition("=")[2], None, False) for advice in advices]
            watched = islice(cycle(truck.id for truck in scenario.fleet), SCREENS - len(callers))
            callers += [(pilot.pair(truck, view_only=True).token, truck, False) for truck in watched]
            closed_s, open_s = [], []
            spawning = multiprocessing.get_context("spawn")
            for _ in range(ROUNDS):
                answered = spawning.Value("i", 0)
                devices = spawning.Process(target=open_screens, args=(screens, callers, answered), daemon=True)
                devices.start()
                eventually(lambda count=answered: count.value == SCREENS, 120)
                open_s += gate_times_s(twin, gate)
                assert devices.is_alive()
                devices.kill()
                # The twin goes on reporting for a screen for some seconds after its last call.
                time.sleep(SETTLING_S)
                closed_s += gate_times_s(twin, gate)
    measures = {"median": statistics.median, "mean": statistics.fmean}
    measures["95th percentile"] = lambda times_s: statistics.quantiles(times_s, n=20)[-1]
    for label, of in measures.items():
        show(f"{example}: gate-in with no screen open, {label}", 1000 * of(closed_s), "ms")
        show(f"with {len(callers)} open, over that", of(open_s) / of(closed_s), at_most=2)


def main() -> None:
    measure("paper-scale", tractors=30, tickets=10)
    measure("tenfold", tractors=200, tickets=80)


if __name__ == "__main__":
    main()
