"""A supervisor's work in Chromium. The tests share one browser and one twin, and each undoes what it has done."""

import re
from types import SimpleNamespace

import pytest
from axe_playwright_python.sync_playwright import Axe
from playwright.sync_api import expect

from tests.brokers import Mosquitto, eventually
from tests.browser import browser, page  # noqa: F401
from tests.web.site import (
    BLOCK,
    CRANE,
    JOB,
    SHIP,
    TRUCK,
    live_twin,
    marked_up,
    on_map,
    page_of,
    park_the_fleet,
    point_at,
    sign_in,
    users_file,
)
from yardtwin.feed.connection import Connection
from yardtwin.feed.events import Position, Tick
from yardtwin.feed.settings import BrokerSettings
from yardtwin.terminal.building.blocks import block_scenario
from yardtwin.twin.commands import SetCrane

pytestmark = pytest.mark.slow
expect.set_options(timeout=60_000)


@pytest.fixture(scope="module")
def site(tmp_path_factory):
    folder = tmp_path_factory.mktemp("room")
    with (
        Mosquitto(folder) as broker,
        Connection(BrokerSettings(url=broker.url)) as feed,
        live_twin(broker.url, marked_up(), folder / "journal.sqlite", draws=2, reclaim_after_s=80_000) as twin,
        page_of(twin, web_users_file=users_file(folder)) as url,
    ):
        feed.wait_connected(60)
        park_the_fleet(twin)
        eventually(twin.forecast, 250)
        eventually(lambda: any((made.kind, made.subject) == ("job", TRUCK) for made in twin.decisions()))
        yield SimpleNamespace(twin=twin, url=url, feed=feed)


def enter(tab, site, user="ada"):
    name, _, value = sign_in(site.url, user)["cookie"].partition("=")
    tab.context.add_cookies([{"name": name, "value": value, "url": site.url}])
    tab.goto(site.url)
    expect(tab.locator(".ship h3")).to_have_text(SHIP)
    return tab


@pytest.fixture
def tab(page, site):  # noqa: F811
    yield enter(page, site)
    assert page.locator("img, svg, u, body script").count() == 0


def confirm(tab, step):
    expect(tab.locator(".steps")).to_contain_text(step)
    expect(tab.locator("#effect tbody tr").first).to_contain_text(SHIP)
    tab.get_by_role("button", name="Confirm").click()
    expect(tab.locator("#action")).to_be_hidden()


def undo(tab, step):
    tab.get_by_role("button", name="Changes").click()
    tab.locator("#changes li").first.get_by_role("button", name=f"Undo: {step}").click()
    confirm(tab, "")


def outages(twin):
    return [outage.subject for outage in twin.state().outages]


def fleet(twin):
    return [truck.id for truck in twin.state().trucks]


def job(twin):
    return next(job for job in twin.jobs() if job.id == JOB)


ACTIONS = [
    ("Close a lane", {"Lane": f"A → {BLOCK}"}, "Close lane", lambda twin: outages(twin) == [("A", BLOCK)]),
    ("Stop a crane", {"Crane": CRANE}, f"Stop crane {CRANE}", lambda twin: outages(twin) == [(CRANE,)]),
    ("Withdraw a truck", {"Truck": TRUCK}, f"Withdraw truck {TRUCK}", lambda twin: outages(twin) == [(TRUCK,)]),
    ("Add a truck", {"Its id": "<u>T9"}, "Add truck <u>T9", lambda twin: "<u>T9" in fleet(twin)),
    ("Pin a job to a truck", {"Job": JOB, "Truck": "T1"}, f"Pin job {JOB} to T1", lambda twin: job(twin).pinned),
    ("Redirect a job", {"Job": JOB, "New": "Yard crane Y2"}, f"Send job {JOB}", lambda twin: job(twin).dropoff == "Y2"),
    (
        "Change a ship's weight or due time",
        {"Weight": "2.5"},
        "Change",
        lambda twin: twin.state().ships[0].weight == 2.5,
    ),
    ("Change a ship's weight or due time", {"Due": "1:30"}, "Change", lambda twin: twin.state().ships[0].due_s == 5400),
]


def ask_for_the_effect(tab, name, fields):
    tab.get_by_role("button", name="Act…").click()
    tab.get_by_label("What to do").select_option(label=name)
    for label, value in fields.items():
        field = tab.locator("#action-fields label", has_text=re.compile(f"^{label}")).locator("input, select")
        field.select_option(label=value) if field.evaluate("f => 'options' in f") else field.fill(value)
    expect(tab.get_by_role("button", name="Confirm")).to_be_disabled()
    tab.get_by_role("button", name="Show the effect").click()
    expect(tab.locator(".steps")).to_be_visible()


def test_each_action_shows_its_effect_is_confirmed_reaches_the_twin_and_is_undone(tab, site):
    for name, fields, step, is_done in ACTIONS:
        ask_for_the_effect(tab, name, fields)
        assert not is_done(site.twin), name
        confirm(tab, step)
        assert is_done(site.twin), name
        undo(tab, step)
        assert not is_done(site.twin), name
        expect(tab.locator("#changes li").nth(1)).to_contain_text("By ada, undone since")
    assert not tab.console_errors


def test_a_what_if_is_applied_with_its_new_truck_named(tab, site):
    tab.get_by_role("button", name="What if").click()
    tab.fill("#subject", "Y2")
    tab.locator("[name=trucks]").fill("1")
    tab.get_by_role("button", name="Forecast").click()
    tab.get_by_role("button", name="Apply this…").click()
    tab.get_by_label("Id of new truck 1").fill("Spare")
    tab.keyboard.press("Enter")
    confirm(tab, "Add truck Spare")
    assert (outages(site.twin), site.twin.state().trucks[-1].id) == ([("Y2",)], "Spare")
    undo(tab, "Stop crane Y2")


def test_by_keyboard_alone_and_an_edit_withdraws_the_effect_shown(tab, site):
    keys = tab.keyboard
    keys.press("a")
    for key in ("ArrowDown", "ArrowDown", "Tab", "End", "Tab", "Enter"):
        keys.press(key)
    expect(tab.locator("#confirm")).to_be_enabled()
    keys.type("45")
    expect(tab.locator("#confirm")).to_be_disabled()
    keys.press("Enter")
    expect(tab.locator("#confirm")).to_be_enabled()
    for key in ("Tab", "Tab", "Tab", "Enter"):
        keys.press(key)
    (outage,) = eventually(lambda: site.twin.state().outages)
    assert (outage.kind, outage.until_s - outage.since_s) == ("crane_down", pytest.approx(45 * 60))

    change = tab.get_by_role("button", name=f"Change {SHIP}")
    change.focus()
    site.twin.command(SetCrane(crane=outage.subject[0]))
    expect(tab.locator("#tiles")).to_contain_text("Disruptions0")
    expect(change).to_be_focused()


def test_it_points_out_a_late_ship_a_stranger_and_a_bad_message(tab, site):
    def published():
        site.feed.publish("yardtwin/v1/trucks/<u>T77/position", b'{"node": "A"}')
        site.feed.publish("yardtwin/v1/trucks/T1/position", b'{"node": "<u>nowhere"}')
        return len({one.reason for one in site.twin.feed_faults().rejections}) > 1

    eventually(published)
    expect(tab.locator(".matter").first).to_contain_text(
        re.compile(f"{re.escape(SHIP)} will be .+ late.+too few trucks")
    )
    expect(tab.locator(".ship")).to_contain_text(
        re.compile(r"late.+Finish\d:\d\d.+Due0:06.*Moves left8.+Held back by too few trucks.+\d+/h")
    )
    expect(tab.locator("#attention")).to_contain_text("<u>nowhere")
    tab.get_by_role("button", name="Add… Unknown sender <u>T77").click()
    expect(tab.get_by_label("Its id in the feed")).to_have_value("<u>T77")


def test_the_slider_shows_the_past_and_the_button_gives_the_report(tab, site):
    now_s = site.twin.status().time_s
    moves = [Position(now_s + 2, "T1", "A", CRANE, 0.1), Tick(now_s + 2), Position(now_s + 25, "T1", "B")]
    for event in moves:
        site.twin.in_one_step(lambda core, event=event: core.take([event]))
    place = "map.motion.marks.get('T1').truck.node"
    eventually(lambda: on_map(tab, place) == "B" and float(tab.locator("#moment").get_attribute("max")) >= now_s + 24)
    tab.locator("#moment").fill(str(int(now_s) + 10))
    eventually(lambda: on_map(tab, place) == "A")
    expect(tab.locator("#past")).to_contain_text("Looking back at")
    tab.get_by_role("button", name="Decisions").click()
    expect(tab.locator("#decisions")).to_contain_text(f"Job for {TRUCK}")
    tab.get_by_role("button", name="Play").click()
    expect(tab.locator("#past")).to_be_hidden()
    assert on_map(tab, place) == "B"

    tab.get_by_role("button", name="Report…").click()
    with tab.expect_download() as saving:
        tab.get_by_role("button", name="Download").click()
    report = tab.context.browser.new_page()
    report.set_content(saving.value.path().read_text())
    expect(report.locator("#ships td").first).to_have_text(SHIP)
    assert not serious(report)
    report.close()


def serious(tab):
    found = Axe().run(tab).response["violations"]
    return [(v["id"], [node["html"] for node in v["nodes"]]) for v in found if v["impact"] in ("serious", "critical")]


def test_axe_finds_nothing_serious_in_any_view_of_either_theme(tab, site):
    site.twin.command(SetCrane(crane="Y2", down=True))
    for theme, other, width in (("light", "Dark", 1400), ("dark", "Light", 820)):
        tab.set_viewport_size({"width": width, "height": 900})
        expect(tab.locator("html")).to_have_attribute("data-theme", theme)
        tab.locator("#truck-list li").first.click()
        expect(tab.locator("#truck .buttons")).to_be_visible()
        assert not serious(tab), theme
        tab.get_by_role("button", name="Withdraw…").click()
        tab.get_by_role("button", name="Show the effect").click()
        expect(tab.locator("#effect table")).to_be_visible()
        assert not serious(tab), theme
        tab.keyboard.press("Escape")
        # All at once, as each look takes seconds.
        for panel in ("Changes", "Decisions", "What if"):
            tab.get_by_role("button", name=panel).click()
        tab.get_by_role("button", name="Forecast").click()
        expect(tab.locator("#answer table")).to_be_visible()
        tab.locator(".panel").evaluate_all("panels => panels.forEach((panel) => (panel.hidden = false))")
        assert not serious(tab), theme
        assert tab.evaluate("document.documentElement.scrollWidth") == width
        tab.get_by_role("button", name=f"{other} theme").click()
    site.twin.command(SetCrane(crane="Y2"))
    tab.get_by_role("button", name="Sign out").click()
    expect(tab.get_by_label("Name")).to_be_visible()
    assert not serious(tab)


def test_a_viewer_is_offered_no_action_and_is_refused_each_by_the_server(page, site):  # noqa: F811
    tab = enter(page, site, "vic")
    expect(tab.locator("#me")).to_have_text("vic, view only")
    assert not any(button.is_visible() for button in tab.locator(".for-actors").all())
    # The page is now told that he may act, so only the server stands in his way.
    tab.route("**/api/me", lambda route: route.fulfill(json={"name": "vic", "role": "act"}))
    tab.reload()
    expect(tab.locator(".ship h3")).to_have_text(SHIP)
    for name, fields, _, is_done in ACTIONS:
        ask_for_the_effect(tab, name, fields)
        tab.get_by_role("button", name="Confirm").click()
        expect(tab.locator("#effect .fault")).to_have_text("Not confirmed: vic may view, but not act.")
        assert not is_done(site.twin), name
        tab.keyboard.press("Escape")


def test_it_says_which_twin_leads_and_a_standby_offers_no_action(tab, site, monkeypatch):
    status, says = site.twin.status, {"role": "leader", "name": "<u>east", "leader": "<u>east", "fence": 3}
    monkeypatch.setattr(site.twin, "status", lambda: status().replace(**says))
    expect(tab.locator("#leader")).to_have_text("Leader: <u>east")
    says |= {"role": "standby", "leader": "west"}
    expect(tab.locator("#alerts")).to_contain_text("To act, open the page of west")
    expect(tab.locator("#act")).to_be_hidden()


def test_in_shadow_mode_an_action_reaches_no_truck(page, tmp_path):  # noqa: F811
    with (
        Mosquitto(tmp_path) as broker,
        Connection(BrokerSettings(url=broker.url), {"#": 1}) as listener,
        live_twin(broker.url, marked_up(), shadow=True, draws=2) as twin,
        page_of(twin) as url,
    ):
        listener.wait_connected(60)
        park_the_fleet(twin)
        page.goto(url)
        expect(page.locator(".ship")).to_be_visible()
        page.mouse.click(*point_at(page, "map.view.at(map.terminal.nodes.get('Y2').at)"))
        page.get_by_role("button", name="Show the effect").click()
        expect(page.locator("#effect")).to_contain_text("nothing reaches a truck")
        confirm(page, "Stop crane Y2")
        expect(page.locator("#tiles")).to_contain_text("Y2 down")
        listener.publish("the end", b"!")
        heard = []
        eventually(lambda: heard.extend(message.topic for message in listener.receive(0.1)) or "the end" in heard)
        assert (heard, twin.instructions()) == (["the end"], [])


def test_many_trucks_merge_until_one_zooms_in(page):  # noqa: F811
    scenario = block_scenario(rows=4, columns=8, quay_cranes=20, trucks=260, jobs=0, visits=0)
    with live_twin(scenario=scenario) as twin, page_of(twin) as url:
        page.goto(url)
        expect(page.locator("#merged")).to_be_visible()
        assert sum(on_map(page, "map.clusters.map((cluster) => cluster.count)")) == 260
        expect(page.locator("#truck-count")).to_contain_text("110 more")
        page.mouse.click(*point_at(page, "[map.clusters[0].x, map.clusters[0].y]"))
        expect(page.locator("#merged")).to_be_hidden()
        assert on_map(page, "map.clusters") is None
