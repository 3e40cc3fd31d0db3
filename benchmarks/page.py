"""Whether the page stays smooth with 500 trucks, and what its viewers cost the twin. Needs Chromium.

A real stack plays a large terminal. Chromium is headless and draws without a graphics card.
"""

import http.client
import itertools
import json
import statistics
import tempfile
import threading
import time
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

import psutil
from playwright.sync_api import Page, sync_playwright

from benchmarks.figures import show
from tests.browser import launch
from yardtwin.emulator import Emulator, EmulatorSettings
from yardtwin.emulator.stack import Stack
from yardtwin.optimization import warm_up
from yardtwin.terminal.blocks import block_scenario

TRUCKS = 500
SPREAD_S = 180
WATCH_S = 5
FRAMES = """(watch_ms) => new Promise((resolve) => {
  const times = [];
  const tick = (now) => (times.push(now), now - times[0] < watch_ms ? requestAnimationFrame(tick) : resolve(times));
  requestAnimationFrame(tick);
})"""
MOVING = "import('./static/room/main.js').then(({ map }) => [...map.motion.marks.values()].filter((m) => m.way).length)"


@contextmanager
def playing() -> Iterator[Stack]:
    """Fast until the trucks have spread out, then in real time. No search runs, as it would take the browser's core."""
    scenario = block_scenario(rows=10, columns=16, quay_cranes=50, gates=4, trucks=TRUCKS, jobs=1000, visits=300)
    flags = ["--shadow", "--plan-once", "--search-s", 0.2, "--reroute-every-s", 60, "--quick-timeout-s", 10]
    spread, stopping = threading.Event(), threading.Event()

    def each_second(emulator: Emulator) -> None:
        if emulator.now_s >= SPREAD_S:
            spread.set()
            if stopping.wait(1):
                raise InterruptedError

    def play() -> None:
        with suppress(InterruptedError), stack.terminal(scenario, EmulatorSettings(own_dispatch=True)) as terminal:
            terminal.play(1000, each_second)

    with tempfile.TemporaryDirectory() as folder, Stack(scenario, Path(folder), None, flags) as stack:
        stack.wait_ready()
        player = threading.Thread(target=play, daemon=True)
        player.start()
        while not spread.wait(1):
            assert player.is_alive()
        try:
            yield stack
        finally:
            stopping.set()
            player.join()


def show_frames(page: Page, name: str, **target: float) -> None:
    times_ms = page.evaluate(FRAMES, 1000 * WATCH_S)
    gaps_ms = [later - earlier for earlier, later in itertools.pairwise(times_ms)]
    show(f"{name}: frames a second", 1000 / statistics.mean(gaps_ms), **target)
    show(f"{name}: 95th percentile of the time between frames", statistics.quantiles(gaps_ms, n=20)[-1], "ms")


def twin_share(stack: Stack, viewers: int) -> float:
    """The twin's processor time in per cent, while so many viewers ask for the state and the outlook as pages do."""
    end_s, twin = time.monotonic() + WATCH_S, psutil.Process(stack.pid_of("twin"))

    def view() -> None:
        link = http.client.HTTPConnection(stack.addresses["page"])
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
    warm_up()
    with playing() as stack, sync_playwright() as playwright:
        page = launch(playwright).new_page(viewport={"width": 1920, "height": 1080})
        show_frames(page, "An empty page")
        page.goto(stack.page_url)
        page.wait_for_selector("#truck-list li")
        page.wait_for_timeout(4000)
        state = page.evaluate("fetch('api/state').then((response) => response.text())")
        show("Trucks on the map", len(json.loads(state)["trucks"]), at_least=TRUCKS)
        show("Of them in motion", page.evaluate(MOVING))
        show("One state", len(state) / 1024, "KiB")
        show_frames(page, "The control room", at_least=30)
        page.close()
        for viewers in (0, 1, 20):
            show(f"The twin's processor time with {viewers} viewers", twin_share(stack, viewers), "%")


if __name__ == "__main__":
    main()
