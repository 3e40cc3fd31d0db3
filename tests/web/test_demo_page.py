"""The page in Chromium, against `yardtwin demo`."""

import json
import re
import signal
import subprocess
import sys

import pytest
from playwright.sync_api import expect

from tests.browser import browser, page  # noqa: F401
from tests.support import example_data

pytestmark = pytest.mark.slow
TRUCK = "<img src=x onerror=alert(1)>&amp;"
CRANE = "</td><b>CY"
MARKS = """async () => {
  const { map } = await import("./static/room/main.js");
  return Object.fromEntries([...map.motion.marks].map(([id, { x, y }]) => [id, [x, y]]));
}"""

expect.set_options(timeout=60_000)


@pytest.fixture(scope="module")
def url(tmp_path_factory):
    data = example_data("appendix")
    crane = next(node["id"] for node in data["terminal"]["nodes"] if node["kind"] == "yard_crane")
    data["name"], data["fleet"][0]["id"] = f"Quay {TRUCK}", TRUCK
    # Enough work that the shift does not end under a slow browser.
    data["jobs"] = [job | {"id": f"{job['id']}-{turn}"} for turn in range(4) for job in data["jobs"]]
    path = tmp_path_factory.mktemp("demo") / "scenario.json"
    path.write_text(json.dumps(data).replace(json.dumps(crane), json.dumps(CRANE)))
    command = [sys.executable, "-m", "yardtwin", "demo", path, "--calm", "--speed", "4", "--no-browser"]
    with subprocess.Popen(command, stderr=subprocess.PIPE, stdout=subprocess.DEVNULL, text=True) as demo:
        try:
            said = ""
            while not (found := re.search(r"page is at (\S+)", said)):
                line = demo.stderr.readline()
                assert line, said
                said += line
            yield found[1]
        finally:
            demo.send_signal(signal.SIGINT)
            demo.communicate()


@pytest.fixture
def room(page, url):  # noqa: F811
    page.goto(url)
    expect(page.locator("#mode")).to_have_text("Live: dispatching")
    yield page
    assert not page.console_errors


def test_trucks_move_and_a_chosen_one_shows_its_job_and_why_and_its_id_stays_text(room):
    expect(room.locator("#feed")).to_have_text(re.compile(r"Feed [\d.]+ s old"))
    expect(room.locator("#truck-list")).to_contain_text("Empty to")
    before = room.evaluate(MARKS)
    picture = "document.getElementById('traffic').toDataURL()"
    drawn = room.evaluate(picture)
    for _ in range(300):
        room.wait_for_timeout(200)
        if sum(at != before.get(truck, at) for truck, at in room.evaluate(MARKS).items()) >= 3:
            break
    else:
        pytest.fail("the trucks stood still")
    assert room.evaluate(picture) != drawn

    room.keyboard.press("/")
    room.keyboard.type("<img")
    expect(room.locator("#truck-list b")).to_have_text([TRUCK])
    room.keyboard.press("Enter")
    expect(room.locator("#truck h2")).to_have_text(TRUCK)
    expect(room.locator("#truck")).to_contain_text(re.compile(r"Job.+→.+Why.+empty driving.*Route.+\u203a"))
    room.get_by_role("button", name="Decisions").click()
    expect(room.locator("#decisions")).to_contain_text(f"Job for {TRUCK}")
    room.locator("#gantt").scroll_into_view_if_needed()
    expect(room.locator("#gantt-legend")).to_contain_text("Driving loaded")
    expect(room.locator("#name")).to_have_text(f"Quay {TRUCK}")
    assert room.locator("img").count() == 0


def test_a_what_if_answers_and_the_trade_off_is_applied(room):
    expect(room.locator("#tiles")).to_contain_text(re.compile(r"Forecast finish\d+:\d\d.+\sIn \d"))
    room.get_by_role("button", name="What if").click()
    room.fill("#subject", CRANE)
    room.get_by_label("For, minutes").fill("120")
    room.get_by_role("button", name="Forecast").click()
    expect(room.locator("#answer h2")).to_have_text(f"{CRANE} down for 120 min")
    expect(room.locator("#answer tbody tr").first.locator(".worse")).to_have_text(re.compile(r"\+[\d.]+ min"))
    expect(room.locator("#tiles")).to_contain_text("Disruptions0None")

    room.locator("#weight").press("End")
    expect(room.locator("#weight-note")).to_contain_text(re.compile(r"Not applied \(0.\d\d is in force\): 1.00"))
    room.get_by_role("button", name="Apply", exact=True).click()
    expect(room.locator("#weight-note")).to_contain_text("In force: 1.00")
