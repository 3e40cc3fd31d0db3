"""Whether the page stays smooth on the hub, and what its viewers cost the twin. Needs Chromium and Mosquitto.

A shadow twin follows the emulated hub in real time. It has the hub's ships and jobs, and after its first forecast
makes no search, which would take the browser's core. Chromium is headless and draws without a graphics card.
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
from yardtwin.emulator import Emulator, EmulatorSettings
from yardtwin.emulator.hosting.processes import Processes
from yardtwin.feed.connection import Connection
from yardtwin.feed.settings import BrokerSettings
from yardtwin.formats import load, write_json

SPREAD_S = 900
ROUNDS = 3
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
    scenario = load("hub")
    with tempfile.TemporaryDirectory() as folder, ExitStack() as stack:
        broker, processes = stack.enter_context(Mosquitto(Path(folder))), Processes(Path(folder))
        stack.callback(processes.close)
        write_json(known := Path(folder) / "terminal.json", scenario.replace(arrivals=()).to_data())
        address = f"127.0.0.1:{processes.free_port()}"
        flags = ["--shadow", "--listen", "127.0.0.1:0", "--broker", broker.url, "--web", address]
        flags += ["--plan-once", "--search-evaluations", "10", "--draws", "2", "--forecast-every-s", "3600"]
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


def frame_rate(page: Page) -> float:
    times_ms = page.evaluate(FRAMES, 1000 * WATCH_S)
    return 1000 / statistics.mean(later - earlier for earlier, later in itertools.pairwise(times_ms))


def compare_frames(page: Page, address: str) -> None:
    """The empty page and the two looks of the map take turns, so that each meets the same load."""
    rates: dict[str, list[float]] = {"An empty page": [], "The whole hub": [], "Zoomed in to single trucks": []}
    for _ in range(ROUNDS):
        page.goto("about:blank")
        rates["An empty page"].append(frame_rate(page))
        page.goto(f"http://{address}/")
        page.wait_for_selector(".ship .timeline", timeout=300_000)
        page.wait_for_selector("#merged")
        page.wait_for_timeout(2000)
        rates["The whole hub"].append(frame_rate(page))
        while page.is_visible("#merged"):
            page.click("#zoom-in")
            page.wait_for_timeout(500)
        page.wait_for_timeout(2000)
        rates["Zoomed in to single trucks"].append(frame_rate(page))
    empty = statistics.median(rates.pop("An empty page"))
    show("An empty page: frames a second", empty)
    for name, own in rates.items():
        show(f"{name}: share of the empty page's frame rate", statistics.median(own) / empty, at_least=0.5)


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
        compare_frames(page, address)
        state = page.evaluate("fetch('api/state').then((response) => response.text())")
        show("Trucks on the map", len(json.loads(state)["trucks"]))
        show("Of them in motion", page.evaluate(MOVING))
        show("One state", len(state) / 1024, "KiB")
        page.close()
        for viewers in (0, 1, 20):
            show(f"The twin's processor time with {viewers} viewers", twin_share(address, twin, viewers), "%")


if __name__ == "__main__":
    main()
