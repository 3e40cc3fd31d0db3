"""Whether the page stays smooth with 500 trucks, and what its viewers cost the twin. Needs Chromium.

A shadow twin follows a large emulated terminal in real time. It is told of no jobs, so that no search takes the
browser's core. Chromium is headless and draws without a graphics card. Needs Mosquitto too.
"""

import http.client
import itertools
import json
import statistics
import tempfile
import threading
import time
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from pathlib import Path

import psutil
from playwright.sync_api import Page, sync_playwright

from benchmarks.figures import show
from tests.brokers import Mosquitto
from tests.browser import launch
from yardtwin.emulator import Emulator, EmulatorSettings, briefing
from yardtwin.emulator.processes import Processes
from yardtwin.feed.connection import Connection
from yardtwin.feed.settings import BrokerSettings
from yardtwin.formats import write_json
from yardtwin.terminal.building.blocks import block_scenario

TRUCKS = 500
SPREAD_S = 420
WATCH_S = 5
FRAMES = """(watch_ms) => new Promise((resolve) => {
  const times = [];
  const tick = (now) => (times.push(now), now - times[0] < watch_ms ? requestAnimationFrame(tick) : resolve(times));
  requestAnimationFrame(tick);
})"""
MOVING = "import('./static/room/main.js').then(({ map }) => [...map.motion.marks.values()].filter((m) => m.way).length)"


@contextmanager
def playing() -> Iterator[tuple[str, psutil.Process]]:
    """The page's address and the twin's process. The twin joins once the trucks have spread out."""
    scenario = block_scenario(rows=10, columns=16, quay_cranes=50, gates=4, trucks=TRUCKS, jobs=1000, visits=300)
    with tempfile.TemporaryDirectory() as folder, ExitStack() as stack:
        broker, processes = stack.enter_context(Mosquitto(Path(folder))), Processes(Path(folder))
        stack.callback(processes.close)
        write_json(known := Path(folder) / "terminal.json", briefing(scenario).to_data())
        address = f"127.0.0.1:{processes.free_port()}"
        flags = ["--shadow", "--listen", "127.0.0.1:0", "--broker", broker.url, "--web", address]
        processes.start("twin", "serve", "twin", known, *flags)
        feed, joined = stack.enter_context(Connection(BrokerSettings(url=broker.url))), threading.Event()
        settings = EmulatorSettings(own_dispatch=True, gps_sd_m=0)
        emulator = Emulator(scenario, lambda *message: joined.is_set() and feed.publish(*message), None, settings)
        emulator.advance(SPREAD_S)
        processes.wait_ready()
        joined.set()

        def play() -> None:
            while joined.is_set():
                emulator.advance(emulator.now_s + 1)
                time.sleep(1)

        (player := threading.Thread(target=play)).start()
        stack.callback(player.join)
        stack.callback(joined.clear)
        yield address, psutil.Process(processes.pid_of("twin"))


def show_frames(page: Page, name: str, **target: float) -> None:
    session = page.context.new_cdp_session(page)
    session.send("Performance.enable", {"timeDomain": "threadTicks"})
    times_ms = page.evaluate(FRAMES, 1000 * WATCH_S)
    spent_s = {metric["name"]: metric["value"] for metric in session.send("Performance.getMetrics")["metrics"]}
    gaps_ms = [later - earlier for earlier, later in itertools.pairwise(times_ms)]
    show(f"{name}: frames a second", 1000 / statistics.mean(gaps_ms), **target)
    show(f"{name}: 95th percentile of the time between frames", statistics.quantiles(gaps_ms, n=20)[-1], "ms")
    for metric, what in (("TaskDuration", "the page's thread"), ("ScriptDuration", "its scripts")):
        show(f"{name}: processor time of {what} for a frame", 1000 * spent_s[metric] / len(gaps_ms), "ms")
    session.detach()


def twin_share(address: str, twin: psutil.Process, viewers: int) -> float:
    """The twin's processor time in per cent, while so many viewers ask for the state and the outlook as pages do."""
    end_s = time.monotonic() + WATCH_S

    def view() -> None:
        link = http.client.HTTPConnection(address)
        while time.monotonic() < end_s:
            for name in (*["state"] * 4, "outlook"):
                link.request("GET", f"/api/{name}")
                assert link.getresponse().read().startswith(b"{")
                time.sleep(0.25 * (name == "state"))

    threads = [threading.Thread(target=view) for _ in range(viewers)]
    for thread in threads:
        thread.start()
    share = twin.cpu_percent(WATCH_S)
    for thread in threads:
        thread.join()
    return share


def main() -> None:
    with playing() as (address, twin), sync_playwright() as playwright:
        page = launch(playwright).new_page(viewport={"width": 1920, "height": 1080})
        show_frames(page, "An empty page")
        page.goto(f"http://{address}/")
        page.wait_for_selector("#truck-list li")
        page.wait_for_timeout(4000)
        state = page.evaluate("fetch('api/state').then((response) => response.text())")
        show("Trucks on the map", len(json.loads(state)["trucks"]), at_least=TRUCKS)
        show("Of them in motion", page.evaluate(MOVING))
        show("One state", len(state) / 1024, "KiB")
        show_frames(page, "The control room", at_least=30)
        page.close()
        for viewers in (0, 1, 20):
            show(f"The twin's processor time with {viewers} viewers", twin_share(address, twin, viewers), "%")


if __name__ == "__main__":
    main()
