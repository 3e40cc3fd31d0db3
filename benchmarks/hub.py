"""The hub, live: the twin and its four services as processes on Mosquitto, with a report from each truck every 2 s.

The terminal runs fast until it is busy, and then in real time, while cranes fail and lanes close.
"""

import argparse
import tempfile
import threading
import time
from contextlib import suppress
from pathlib import Path
from statistics import median

import psutil

from benchmarks.figures import show
from tests.brokers import Mosquitto
from yardtwin import Plan, formats
from yardtwin.emulator import Emulator, EmulatorSettings
from yardtwin.emulator.hosting.stack import Stack
from yardtwin.emulator.live import LiveTerminal
from yardtwin.emulator.loop import ClosedLoop
from yardtwin.feed.settings import BrokerSettings
from yardtwin.terminal import Scenario
from yardtwin.twin.client import TwinClient
from yardtwin.twin.commands import SetCrane
from yardtwin.twin.settings import TwinSettings

DISRUPTION_EVERY_S = 23


class EnoughError(Exception):
    pass


class Watch:
    """Called each second of the terminal. A crane goes down or comes back, and the clock runs until a plan answers."""

    def __init__(self, twin: TwinClient, crane: str, until_s: int) -> None:
        self.lags_s: list[float] = []
        self.answers_s: list[float] = []
        self.megabytes: list[float] = []
        self.degraded: set[str] = set()
        self._twin, self._crane, self._until_s = twin, crane, until_s

    def __call__(self, emulator: Emulator) -> None:
        status = self._twin.status()
        self.lags_s.append(emulator.now_s - status.time_s)
        self.degraded |= status.degraded.keys()
        if emulator.now_s % 10 == 0:
            family = [psutil.Process(), *psutil.Process().children(recursive=True)]
            self.megabytes.append(sum(process.memory_full_info().pss for process in family) / 1e6)
        if emulator.now_s % DISRUPTION_EVERY_S == 0:
            threading.Thread(target=self._disrupt, args=(emulator.now_s // DISRUPTION_EVERY_S % 2 == 0,)).start()
        if emulator.now_s >= self._until_s:
            raise EnoughError

    def _disrupt(self, down: bool) -> None:
        began_s, since_s = time.perf_counter(), self._twin.status().time_s
        self._twin.send(SetCrane(crane=self._crane, down=down))
        cause = f"crane {self._crane} {'down' if down else 'back in use'}"
        while time.perf_counter() < began_s + DISRUPTION_EVERY_S - 2:
            if any(d.kind == "plan" and cause in d.reason and d.time_s >= since_s for d in self._twin.decisions()):
                break
            time.sleep(0.2)
        self.answers_s.append(time.perf_counter() - began_s)


def play_until(terminal: LiveTerminal, time_s: int) -> None:
    def stop(emulator: Emulator) -> None:
        if emulator.now_s >= time_s:
            raise EnoughError

    with suppress(EnoughError):
        terminal.play(100, stop)


def live(hub: Scenario, warm_s: int, seconds: int) -> None:
    with (
        tempfile.TemporaryDirectory() as name,
        Mosquitto(Path(name)) as broker,
        Stack(hub, Path(name), BrokerSettings(url=broker.url)) as stack,
    ):
        stack.wait_ready()
        with TwinClient(stack.addresses["twin"]) as twin, stack.terminal(hub, EmulatorSettings(seed=1)) as terminal:
            play_until(terminal, warm_s)
            crane = next(end for job in hub.jobs for end in (job.pickup, job.dropoff) if end.startswith("CY"))
            twin.send(SetCrane(crane=crane, down=warm_s // DISRUPTION_EVERY_S % 2 == 0))
            watch, began_s = Watch(twin, crane, warm_s + seconds), time.perf_counter()
            with suppress(EnoughError):
                terminal.play(1, watch)
            took_s, trucks = time.perf_counter() - began_s, len(twin.state().trucks)
    lags_s = watch.lags_s[5:]
    show(f"wall time over the terminal's, with {trucks} trucks about", took_s / seconds, at_most=1.02)
    show(
        f"longest wait for a new plan after {len(watch.answers_s)} disruptions (median {median(watch.answers_s):.1f})",
        max(watch.answers_s),
        "s",
        at_most=5,
    )
    show(f"most that the twin's clock was behind the feed (median {median(lags_s):.1f})", max(lags_s), "s", at_most=2)
    show("most memory of all processes, the emulator's and the broker's too", max(watch.megabytes), "MB", at_most=2000)
    show(f"parts that were ever degraded {sorted(watch.degraded)}", len(watch.degraded), at_most=0)


def opening(hub: Scenario, hours: int) -> Scenario:
    """The work of the first hours of the eight. The jobs are listed in the order of their planned times."""
    jobs = hub.jobs[: len(hub.jobs) * hours // 8]
    ships = tuple(ship for ship in hub.ships if any(job.ship == ship.id for job in jobs))
    return hub.replace(jobs=jobs, ships=ships, arrivals=tuple(r for r in hub.arrivals if r.end_s <= 3600 * hours))


def against_the_rules(hub: Scenario) -> None:
    """In one process, with fewer drafts than a live search makes, and rarer reports."""
    settings = TwinSettings(search_evaluations=1000, replan_gap_s=60, forecast_every_s=86_400, draws=2)
    loop = ClosedLoop(hub, settings, EmulatorSettings(seed=1, report_s=30, gps_sd_m=0))
    result = loop.run()
    rules = {rule: loop.emulator.baseline(Plan(jobs={}, dispatch=rule)) for rule in ("gangs", "nearest", "pooled")}
    rule = min(rules, key=lambda name: rules[name].ship_time_s)
    show(f"ship time against {rule}", 100 * (result.ship_time_s / rules[rule].ship_time_s - 1), "%", at_most=0)
    show("turn time against it", 100 * (result.mean_turn_s / rules[rule].mean_turn_s - 1), "%", at_most=1)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("parts", nargs="*", default=["live", "shift"])
    parser.add_argument("--warm", type=int, default=600, help="seconds of the terminal before real time begins")
    parser.add_argument("--seconds", type=int, default=120)
    parser.add_argument("--hours", type=int, default=1, help="of work to set against the rules; the hub has 8")
    arguments, hub = parser.parse_args(), formats.load("hub")
    if "live" in arguments.parts:
        live(hub, arguments.warm, arguments.seconds)
    if "shift" in arguments.parts:
        against_the_rules(opening(hub, arguments.hours))


if __name__ == "__main__":
    main()
