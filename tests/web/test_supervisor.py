"""In Chromium: a supervisor whose link fails, who changes their mind, looks back, searches, or has a small screen."""

import re
import threading
from urllib.parse import urlsplit

import pytest
from playwright.sync_api import expect

from tests.brokers import eventually
from tests.browser import browser, page  # noqa: F401
from tests.small import jobs, small, visits
from tests.web.site import PASSWORD, live_twin, page_of, park_the_fleet, password_file
from tests.web.test_control_room import ask_for_the_effect, serious
from yardtwin.feed.events import Position, Tick
from yardtwin.twin.commands import GateIn, GateOut, SetCrane
from yardtwin.web.supervising.changes import Changes, Wish

pytestmark = pytest.mark.slow
expect.set_options(timeout=30_000)


def terminal():
    """Six ships' jobs, which are released late, so that the trucks are idle."""
    lanes = "Q A 20, A Y 20, Y B 20, A Y2 25, Y2 B 25, B Q 20, I A 10, B O 10"
    cranes = {name: {"service_s": 30, "slots": 1, "capacity": 9} for name in ("Q", "Y", "Y2")}
    work = jobs(*({"pickup": "Q", "dropoff": "Y", "ship": f"S{n}", "release_s": 5000} for n in range(6)))
    work[0]["container"] = "MSKU1234565"
    booked = visits(*[3000] * 11)
    booked[10]["container"] = "TGHU7654321"
    ships = [{"id": f"S{n}", "berth_s": 0, "due_s": 6000} for n in range(6)]
    return small(lanes, cranes, ["Q", "Q"], jobs=work, visits=booked, ships=ships)


def hear(twin, *events):
    twin.in_one_step(lambda core: (core.take(events), core.decide()))


def gate_in(twin, visit):
    twin.command(GateIn.model_validate({"visit": {"id": visit, "deliver": ["Y"]}, "gate": "I"}))


@pytest.fixture
def twin(tmp_path):
    with live_twin(scenario=terminal(), journal=tmp_path / "journal", draws=2) as running:
        park_the_fleet(running)
        yield running


@pytest.fixture
def tab(page, twin):  # noqa: F811
    with page_of(twin) as url:
        page.goto(url)
        expect(page.locator(".ship").first).to_be_visible()
        yield page


def in_view(tab, selector):
    """Whether nothing covers or clips the element's middle, near its top."""
    return tab.locator(selector).first.evaluate(
        """(node) => {
          const { left, width, top } = node.getBoundingClientRect();
          return node.contains(document.elementFromPoint(left + width / 2, top + 6));
        }"""
    )


def test_search_finds_what_has_left_what_is_booked_containers_and_idle_trucks(tab, twin):
    for visit in ("V1", "V10"):
        gate_in(twin, visit)
    hear(twin, Tick(130))
    twin.command(GateOut(visit="V1"))
    tab.set_viewport_size({"width": 820, "height": 700})
    tab.keyboard.press("/")
    tab.keyboard.type("V1")
    expect(tab.locator("#truck-list b")).to_have_text(["V10"])
    tab.keyboard.press("Enter")
    expect(tab.locator("#found .exact")).to_have_text("Visit V1Left at 0:02")
    expect(tab.locator("#truck")).to_be_hidden()
    assert in_view(tab, "#found .exact")
    for text, found in (("v2", "Visit V2Booked for 0:50"), ("tghu7654321", "Visit V11"), ("msku1234565", "Job J1")):
        tab.fill("#search", text)
        expect(tab.locator("#found .exact")).to_contain_text(found)
    assert not serious(tab)
    tab.fill("#search", "idle")
    expect(tab.locator("#truck-list b")).to_have_text(["T1", "T2"])
    tab.keyboard.press("Enter")
    expect(tab.locator("#truck")).to_contain_text(re.compile("Why it has no work.*Idle since 0:00"))
    assert in_view(tab, "#truck h2")


def test_while_rewound_every_panel_shows_that_time_or_says_that_it_does_not(tab, twin):
    queue = [f"V{n}" for n in range(1, 5)]
    for visit in queue:
        gate_in(twin, visit)
    hear(twin, *(Position(40, visit, "Y", activity="queued", stage="deliver") for visit in queue))
    hear(twin, Tick(100))
    for visit in queue:
        twin.command(GateOut(visit=visit))
    twin.command(SetCrane(crane="Y2", down=True))
    hear(twin, Tick(200))
    expect(tab.locator("#moment")).to_have_attribute("max", "200")
    expect(tab.locator("#moment")).to_be_enabled()
    tab.locator("#moment").fill("50")
    expect(tab.locator("#truck-list span", has_text="Queued at Y")).to_have_count(4)
    expect(tab.locator("#tiles")).to_contain_text(re.compile(r"4 external inside.*Disruptions0", re.DOTALL))
    for part in tab.locator(".card:not(#side, #map-card):visible, .panel:visible").all():
        expect(part.locator(".when")).to_have_text(re.compile("(As it was at|Live, not as at) 0:00:50"))
    expect(tab.locator("#attention-card .when")).to_contain_text("Live")
    assert not serious(tab)
    tab.get_by_role("button", name="Live").click()
    expect(tab.locator("#tiles")).to_contain_text("Disruptions1")
    expect(tab.locator(".when:visible")).to_have_count(0)


@pytest.mark.parametrize("arrives", [True, False])
def test_without_a_reply_to_a_confirmation_it_finds_out_what_happened(tab, twin, arrives):
    tab.route("**/api/act", lambda route: (arrives and route.fetch(), route.abort()))
    ask_for_the_effect(tab, "Stop a crane", {"Crane": "Y2"})
    tab.get_by_role("button", name="Confirm").click()
    if arrives:
        expect(tab.locator("#toast")).to_contain_text("Done: Stop crane Y2")
    else:
        expect(tab.locator("#effect .fault")).to_have_text("The change was not made.")
        expect(tab.locator("#confirm")).to_be_enabled()
    assert len(twin.state().outages) == arrives


def test_a_colleagues_longer_stop_is_shown_first_and_an_end_can_be_moved(tab, twin):
    ask_for_the_effect(tab, "Stop a crane", {"Crane": "Y"})
    longer = {"actions": [{"kind": "stop_crane", "crane": "Y", "for_s": 7200}], "request_id": "theirs"}
    Changes(twin).make(Wish.model_validate(longer), "bo")
    tab.get_by_role("button", name="Confirm").click()
    expect(tab.locator("#effect .risk").first).to_contain_text("changed meanwhile: Y is down until 2:00")
    assert [outage.until_s for outage in twin.state().outages] == [7200]
    assert not serious(tab)
    tab.keyboard.press("Escape")
    expect(tab.locator("#tiles")).to_contain_text("Y down until 2:00")
    ask_for_the_effect(tab, "Change an outage's expected end", {"Minutes": "180"})
    expect(tab.locator("#effect table")).to_contain_text("due 1:40")
    tab.get_by_role("button", name="Confirm").click()
    eventually(lambda: [outage.until_s for outage in twin.state().outages] == [10_800])


def test_a_refusal_names_the_field_as_the_form_does(tab):
    tab.get_by_role("button", name="Act…").click()
    tab.get_by_label("What to do").select_option(label="Add a truck")
    tab.get_by_label("Its id in the feed").fill(" ")
    tab.keyboard.press("Enter")
    expect(tab.locator("#effect")).to_contain_text("This cannot be done. Its id in the feed: an id cannot be empty")


def test_only_the_answer_to_the_question_on_screen_is_shown_and_with_its_headings(tab, twin, monkeypatch):
    began, may_end, what_if = threading.Event(), threading.Event(), twin.what_if
    monkeypatch.setattr(twin, "what_if", lambda *asked: (began.set(), may_end.wait(60), what_if(*asked))[2])
    tab.set_viewport_size({"width": 1366, "height": 650})
    tab.get_by_role("button", name="What if").click()
    tab.fill("#subject", "Y2")
    tab.get_by_role("button", name="Forecast").click()
    eventually(lambda: (tab.wait_for_timeout(20), began.is_set())[1])
    tab.get_by_role("button", name="Clear").click()
    tab.locator("[name=trucks]").fill("1")
    tab.get_by_role("button", name="Forecast").click()
    with tab.expect_response("**/api/what-if"):
        may_end.set()
    assert "Y2" not in tab.locator("#answer").inner_text()
    expect(tab.locator("#answer h2")).to_have_text("1 truck more")
    assert all(in_view(tab, part) for part in ("#answer h2", "#answer th", "#answer td"))
    tab.locator("[name=minutes]").fill("5")
    expect(tab.locator("#answer")).to_be_empty()


def test_while_the_twin_is_down_the_theme_changes_and_a_sign_out_holds(page, twin, tmp_path):  # noqa: F811
    settings = {"web_password_file": password_file(tmp_path)}
    corner = "() => document.getElementById('ground').getContext('2d').getImageData(0, 0, 1, 1).data[0]"
    with page_of(twin, **settings) as url:
        page.goto(url)
        page.get_by_label("Password").fill(PASSWORD)
        page.keyboard.press("Enter")
        expect(page.locator(".ship").first).to_be_visible()
        eventually(lambda: page.evaluate(corner) > 200)
    expect(page.locator("#feed")).to_have_text("No connection")
    page.get_by_role("button", name="Dark theme").click()
    expect(page.get_by_role("button", name="Light theme")).to_be_visible()
    eventually(lambda: page.evaluate(corner) < 50)
    page.get_by_role("button", name="Sign out").click()
    expect(page.locator("body")).to_contain_text("You are signed out")
    expect(page.locator(".ship")).to_have_count(0)
    with page_of(twin, urlsplit(url).netloc, **settings):
        expect(page.get_by_label("Password")).to_be_visible()
