"""A shift from a dropped work list and the screens alone, with the twin as a process and no broker."""

import json
import time
from collections import Counter
from contextlib import ExitStack, closing, suppress

import pytest
from playwright.sync_api import TimeoutError as NotInTime

from tests.browser import browser  # noqa: F401
from tests.screens.pilot import Pilot, yard
from tests.web.site import ask
from yardtwin import formats
from yardtwin.emulator.hosting.processes import Processes
from yardtwin.twin.journal import JournalReader

GAP_S = 120
JOBS = {f"MSKU10000{n}0": ("Q1", f"Y{1 + n % 2}") if n < 6 else (f"Y{1 + n % 2}", "Q1") for n in range(9)}


class Driver:
    """Knows only what its screen shows. `lifts` is what really happened: the button, the place and the container."""

    def __init__(self, context, link):
        self.context, self.tab, self.lifts = context, context.new_page(), []
        self.pressed_s = []
        self.tab.goto(link)

    def act(self):
        button = self.tab.locator("#buttons :is(.primary, .acknowledge):enabled")
        if not button.count():
            return
        # Read and pressed in one go, as the screen may change in between.
        with suppress(NotInTime):
            read = """(button) => {
                const seen = [button, ...document.querySelectorAll("#headline, #containers")].map((e) => e.textContent);
                button.click();
                return seen;
            }"""
            seen = tuple(button.evaluate(read, timeout=500))
            if seen[0] != "OK":
                self.lifts.append(seen)
                self.pressed_s.append(time.time())


@pytest.mark.slow
@pytest.mark.timeout(600)
def test_every_job_is_done_once_through_a_radio_gap_and_a_restart(browser, tmp_path):  # noqa: F811
    formats.write_json(scenario := tmp_path / "terminal.json", yard(trucks=3, lane_s=2).to_data())
    (lists := tmp_path / "incoming").mkdir()
    journal = tmp_path / "journal.sqlite"
    with closing(Processes(tmp_path)) as processes, ExitStack() as stack:
        room, screens = (f"127.0.0.1:{processes.free_port()}" for _ in range(2))
        flags = ["--broker", "none", "--web", room, "--screens", screens, "--work-lists", lists, "--journal", journal]
        processes.start("twin", "serve", "twin", scenario, "--listen", "127.0.0.1:0", "--search-s", 0.2, *flags)
        processes.wait_ready()
        pilot = Pilot(None, f"http://{room}/", f"http://{screens}/")
        drivers = [
            Driver(stack.enter_context(browser.new_context()), f"{pilot.url}#code={pilot.code(truck)}")
            for truck in ("T1", "T2", "T3")
        ]
        rows = [f"J{n},{pickup},{dropoff},{box}\n" for n, (box, (pickup, dropoff)) in enumerate(JOBS.items())]
        (lists / "work.csv").write_text("".join(["id,pickup,dropoff,container\n", *rows]))

        def drive_until(condition):
            deadline_s = time.monotonic() + 200
            while not condition():
                assert time.monotonic() < deadline_s, [driver.tab.locator("body").inner_text() for driver in drivers]
                for driver in drivers:
                    driver.act()
                time.sleep(0.3)

        def tally():
            return json.loads(ask(pilot.room_url, "/api/state").text)["tally"]

        cut_off = drivers[0]
        drive_until(lambda: cut_off.lifts)
        cut_off.context.set_offline(True)
        back_s = time.monotonic() + GAP_S
        drive_until(lambda: tally()["jobs_done"] >= 2)
        processes.kill("twin")
        processes.start("twin")
        drive_until(lambda: processes.is_ready("twin"))
        drive_until(lambda: time.monotonic() > back_s)
        assert "Presses waiting: 2" in cut_off.tab.locator("#gap").inner_text()
        assert tally()["jobs_left"] >= 1
        cut_off.context.set_offline(False)
        drive_until(lambda: tally()["jobs_left"] == 0)
        assert tally()["jobs_done"] == len(JOBS)

    lifts = Counter(lift for driver in drivers for lift in driver.lifts)
    ends = [(("Loaded", pickup, box), ("Unloaded", dropoff, box)) for box, (pickup, dropoff) in JOBS.items()]
    assert lifts == Counter(lift for both in ends for lift in both)
    with JournalReader(journal) as reader:
        origin_s = json.loads(reader.open_items("part")["head"])["origin_s"]
        logged = [json.loads(row.data) for row in reader.log(["event"], ["Lift"])]
    assert len(logged) == 2 * len(JOBS)
    for truck, driver in zip(("T1", "T2", "T3"), drivers, strict=True):
        times_s = [origin_s + lift["time_s"] for lift in logged if lift["truck"] == truck]
        assert times_s == pytest.approx(driver.pressed_s, abs=3, rel=0)
