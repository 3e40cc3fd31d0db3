"""The screens in Chromium. SCREENSHOTS names a folder in which to leave pictures of them."""

import json
import os
from pathlib import Path
from urllib.parse import urlsplit

import pytest
from axe_playwright_python.sync_playwright import Axe
from playwright.sync_api import expect

from tests.brokers import eventually
from tests.browser import browser, page  # noqa: F401
from tests.screens.pilot import GEO, discharge, running, yard, yard_with_a_machine
from yardtwin.twin import commands as c

pytestmark = pytest.mark.slow
SIZES = {"phone": (360, 640), "tablet": (1024, 700)}
JOB = discharge("J1", container="MSKU1234565", bay=14)
expect.set_options(timeout=20_000)


@pytest.fixture
def pilot(tmp_path):
    with running(tmp_path) as started:
        yield started


@pytest.fixture
def tab(page):  # noqa: F811
    page.set_viewport_size({"width": 360, "height": 640})
    return page


def press(tab, label):
    tab.get_by_role("button", name=label, exact=True).click()


def shows(tab, headline):
    expect(tab.locator("#headline")).to_have_text(headline)


def open_screen(tab, pilot, subject, **options):
    tab.goto(f"{pilot.url}#code={pilot.code(subject, **options)}")
    expect(tab.locator("#link")).to_contain_text("Live")


def review(tab, name, scrolls=False):
    """On a phone and a tablet, by day and by night, it fits and axe finds nothing serious."""
    expect(tab.locator("button:disabled")).to_have_count(0)
    for size, theme in (("phone", "light"), ("tablet", "dark")):
        width, height = SIZES[size]
        tab.set_viewport_size({"width": width, "height": height})
        tab.emulate_media(color_scheme=theme)
        expect(tab.locator("html")).to_have_attribute("data-theme", theme)
        found = Axe().run(tab).response["violations"]
        if folder := os.environ.get("SCREENSHOTS"):
            tab.screenshot(path=Path(folder) / f"{name}-{size}.png")
        assert [(v["id"], v["nodes"][0]["html"]) for v in found if v["impact"] in ("serious", "critical")] == []
        extent = tab.evaluate("[document.documentElement.scrollWidth, document.documentElement.scrollHeight]")
        assert extent[0] <= width, name
        assert scrolls or extent[1] <= height, name


def test_a_supervisor_pairs_a_device_by_a_code_and_revokes_it(tab, browser, pilot):  # noqa: F811
    with browser.new_context() as office:
        room = office.new_page()
        room.goto(f"{pilot.room_url}devices")
        room.get_by_label("Truck or crane").select_option(label="T2")
        press(room, "Get a code")
        code = room.locator(".code").inner_text()
        tab.goto(pilot.url)
        tab.locator("#code").fill("1234")
        press(tab, "Pair")
        expect(tab.locator("#pairing-fault")).to_contain_text("wrong")
        review(tab, "pairing")
        pilot.pair("Y1")
        expect(room.locator("tr", has_text="Y1")).to_contain_text("Not since the twin started")
        review(room, "devices", scrolls=True)
        tab.locator("#code").fill(code)
        press(tab, "Pair")
        shows(tab, "Wait")
        expect(room.locator("#offer")).to_have_text("T2 is paired.")
        expect(room.locator("tr", has_text="T2")).to_contain_text("In touch")
        room.get_by_label("Revoke T2").click()
        room.get_by_label("Revoke T2").click()
        expect(tab.locator("#pairing-fault")).to_contain_text("no longer paired")


def test_a_driver_takes_back_a_wrong_press_and_acknowledges_changes(tab, pilot):
    open_screen(tab, pilot, "T1")
    pilot.add(JOB)
    expect(tab.locator("#alert")).to_have_text("New job")
    assert pilot.truck("T1").job is None
    press(tab, "OK")
    expect(tab.locator("#containers")).to_have_text("MSKU1234565")
    press(tab, "Loaded")
    shows(tab, "Y1")
    press(tab, "Take back “Loaded”")
    shows(tab, "Q1")
    press(tab, "Cannot do this")
    review(tab, "cannot")
    press(tab, "Way blocked")
    press(tab, "Take back “Way blocked”")
    review(tab, "pickup")
    assert pilot.logged("event", "Lift") + pilot.logged("event", "Fitness") == []
    press(tab, "Loaded")
    press(tab, "Break")
    expect(tab.locator("#rows")).to_contain_text("Y1 · Bay 14")
    review(tab, "break")
    press(tab, "Ready for work")
    review(tab, "dropoff")
    pilot.send(c.ChangeJob, job=JOB | {"dropoff": "Y2"})
    expect(tab.locator("#alert")).to_have_text("Changed. It was Y1 · Bay 14.")
    expect(tab.get_by_role("button", name="Unloaded")).to_have_count(0)
    review(tab, "changed")
    press(tab, "OK")
    pilot.send(c.FinishJob, job="J1")
    expect(tab.locator("#alert")).to_contain_text("It was Y2")
    shows(tab, "Wait")
    assert tab.console_errors == []


def test_a_screen_opens_without_a_link_and_sends_a_press_once_though_its_answer_is_lost(tab, tmp_path):
    with running(tmp_path) as pilot:
        open_screen(tab, pilot, "T1")
        pilot.add(JOB)
        press(tab, "OK")
        eventually(lambda: pilot.truck("T1").job)
        tab.evaluate("navigator.serviceWorker.ready")
    expect(tab.locator("#gap")).to_contain_text("No link. This is")
    press(tab, "Loaded")
    tab.reload()
    shows(tab, "Y1")
    expect(tab.locator("#gap")).to_contain_text("Presses waiting: 1")
    review(tab, "gap")
    sent = []

    def lose_the_first_answer(route):
        presses = route.request.post_data_json["presses"]
        sent.extend(presses)
        if presses and len(sent) == 1:
            route.fetch()
            route.abort()
        else:
            route.continue_()

    tab.context.route("**/api/report", lose_the_first_answer)
    with running(tmp_path, address=urlsplit(pilot.url).netloc) as pilot:
        eventually(lambda: tab.evaluate("!JSON.parse(localStorage.device).presses.length"))
        assert [press["number"] for press in sent] == [1]
        assert len(pilot.logged("event", "Lift")) == 1
        shows(tab, "Y1")
    tab.context.unroute_all(behavior="ignoreErrors")


def test_presses_on_a_sound_link_never_show_a_gap(tab, pilot):
    open_screen(tab, pilot, "T1")
    for label in ("Cannot do this", "Back") * 2:
        tab.wait_for_timeout(3500)
        assert tab.locator("#gap").is_hidden()
        press(tab, label)


def test_a_cranes_screen_and_a_ticket(tab, pilot):
    advices = [pilot.gate_in(f"V{n}", deliver=["Y1"], collect="Y2", container=f"TGHU765432{n}") for n in (1, 2, 3)]
    open_screen(tab, pilot, "Y1")
    expect(tab.locator("#lead")).to_have_text("Serve next · Off the truck")
    review(tab, "crane")
    tab.locator("#rows button", has_text="V3").click()
    shows(tab, "V3")
    press(tab, "Done")
    press(tab, "Stopped")
    review(tab, "crane-stopped")
    eventually(lambda: pilot.twin.state().outages)
    press(tab, "Working again")
    eventually(lambda: not pilot.twin.state().outages)
    assert pilot.truck("V3").stage == "collect"

    tab.goto(advices[1].ticket_url)
    shows(tab, "Y1")
    expect(tab.locator("#note")).to_contain_text("wait")
    review(tab, "ticket")
    pilot.send(c.AnnounceVisit, visit={"id": "V2", "deliver": ["Y2"]})
    expect(tab.locator("#alert")).to_have_text("Changed. It was Y1.")
    press(tab, "OK")
    pilot.send(c.GateOut, visit="V2")
    shows(tab, "This ticket has ended")
    review(tab, "ticket-ended")


def test_a_crane_puts_off_a_move_and_then_makes_it(tab, tmp_path):
    with running(tmp_path, yard_with_a_machine()) as pilot:
        pilot.gate_in("V1", collect="Y2")
    # A restart brings on the review of the machines, which would otherwise be a wait.
    with running(tmp_path, yard_with_a_machine()) as pilot:
        open_screen(tab, pilot, "M1")
        expect(tab.locator("#alert")).to_have_text("Change blocks", timeout=90_000)
        review(tab, "move")
        press(tab, "Not yet")
        tab.locator("#rows button", has_text="Move to block").click()
        press(tab, "Leaving now")
        review(tab, "moving")
        press(tab, "Arrived")
        shows(tab, "V1")
        expect(tab.locator("#subject")).to_have_text("M1 · Y2")


def test_the_position_is_sent_only_while_the_driver_allows_it(tab, pilot):
    tab.context.grant_permissions(["geolocation"])
    tab.context.set_geolocation({"latitude": GEO["latitude"], "longitude": GEO["longitude"] + 0.001, "accuracy": 5})
    open_screen(tab, pilot, "T1")
    tab.wait_for_timeout(4000)
    assert pilot.truck("T1").x is None
    press(tab, "GPS off")
    assert eventually(lambda: pilot.truck("T1").x) == pytest.approx(69, abs=2)


def test_translated_words_and_ids_stay_text(tab, tmp_path):
    markup = "<img src=x onerror=alert(1)>"
    words = {"language": "ar", "direction": "rtl", "acknowledge": "حسناً", "go_pickup": "استلم من", "job": "<b>{job}"}
    (path := tmp_path / "words.json").write_text(json.dumps({"words": words}))
    with running(tmp_path, yard(1), words=path) as pilot:
        open_screen(tab, pilot, "T1")
        pilot.add(discharge(f"$& {markup}"))
        press(tab, "حسناً")
        expect(tab.locator("#note")).to_have_text(f"<b>$& {markup}")
        expect(tab.locator("html")).to_have_attribute("dir", "rtl")
        review(tab, "translated")


def test_a_shadow_twins_screen_says_so(tab, tmp_path):
    with running(tmp_path, shadow=True) as pilot:
        open_screen(tab, pilot, "T1")
        pilot.add(JOB)
        shows(tab, "Trial only")
        expect(tab.locator("#buttons button")).to_have_count(0)
        review(tab, "shadow")
