"""The twin, its four services and a broker as processes: a new plan for paper-scale, and gate-in during searches."""

import statistics
import tempfile
import time
from contextlib import suppress
from pathlib import Path

from benchmarks.figures import show
from tests.brokers import eventually
from yardtwin import formats
from yardtwin.emulator import Emulator, EmulatorSettings
from yardtwin.emulator.hosting.stack import Stack
from yardtwin.emulator.live import LiveTerminal
from yardtwin.simulation import simulate
from yardtwin.terminal import Scenario, Visit
from yardtwin.twin.client import TwinClient
from yardtwin.twin.commands import CancelVisit

MID_SHIFT_S = 300
CALLS = 500


class MidShiftError(Exception):
    pass


def first_plan(twin: TwinClient, terminal: LiveTerminal, scenario: Scenario) -> None:
    began = time.perf_counter()
    terminal.emulator.advance(0)
    eventually(lambda: twin.status().plan_number)
    took_s, front = time.perf_counter() - began, twin.front()
    forecast = eventually(lambda: (found := twin.forecast()) and found.plan_number and found)
    show("from the first request to a plan in force, on a 2 s budget", took_s, "s")
    show(f"of that, the search ({front.evaluations:,} evaluations)", front.search_s, "s", at_most=2.1)
    show(
        "its makespan below plain dispatch",
        100 * (1 - forecast.prospect.finish_s.mid_s / simulate(scenario).makespan_s),
        "%",
    )


def to_mid_shift(terminal: LiveTerminal) -> None:
    def stop(emulator: Emulator) -> None:
        if emulator.now_s >= MID_SHIFT_S:
            raise MidShiftError

    with suppress(MidShiftError):
        terminal.play(100, stop)


def gate_in(twin: TwinClient, terminal: LiveTerminal) -> None:
    """The terminal goes on in real time, and each arrival calls for another search."""
    gates, empties, emulator = [], [], terminal.emulator
    zero_s = time.monotonic() - emulator.now_s
    while len(gates) < CALLS:
        emulator.advance(time.monotonic() - zero_s)
        visit, searching = Visit(id=f"probe {len(empties)}", arrival_s=0), twin.status().searching_since_s is not None
        began = time.perf_counter()
        twin.is_ready()
        empties.append((called := time.perf_counter()) - began)
        advice = twin.gate_in(visit, "Z1")
        if searching:
            gates.append(time.perf_counter() - called)
        assert advice.route
        assert not advice.degraded
        twin.send(CancelVisit(visit=visit.id))
    empty_s, worst_s = statistics.median(empties), statistics.quantiles(gates, n=100)[98]
    show(f"empty call (a health check), median, with {len(twin.state().trucks)} trucks about", 1000 * empty_s, "ms")
    show("gate-in during a search, median", 1000 * statistics.median(gates), "ms")
    show("gate-in during a search, 99th percentile", 1000 * worst_s, "ms")
    show("that percentile over the empty call", worst_s / empty_s, at_most=50)


def main() -> None:
    scenario = formats.load("paper-scale")
    with tempfile.TemporaryDirectory() as name, Stack(scenario, Path(name), None, ["--replan-gap-s", 0]) as stack:
        stack.wait_ready()
        with TwinClient(stack.addresses["twin"]) as twin, stack.terminal(scenario, EmulatorSettings()) as terminal:
            eventually(lambda: (status := twin.status()).broker_connected and not status.degraded)
            first_plan(twin, terminal, scenario)
            to_mid_shift(terminal)
            gate_in(twin, terminal)


if __name__ == "__main__":
    main()
