"""The page in Chromium, against a twin whose feed the test speaks itself."""

import json
import re
from urllib.parse import urlsplit

import pytest
from playwright.sync_api import expect

from tests.brokers import Mosquitto, eventually
from tests.browser import browser, page  # noqa: F401
from tests.web.site import PASSWORD, live_twin, on_map, page_of, password_file, point_at
from yardtwin.feed.connection import Connection
from yardtwin.feed.settings import BrokerSettings
from yardtwin.twin.commands import GateIn, GateOut, SetCrane, SetLane

pytestmark = pytest.mark.slow
expect.set_options(timeout=60_000)


@pytest.fixture
def tab(page):  # noqa: F811
    return page


@pytest.fixture
def feed(tmp_path):
    with Mosquitto(tmp_path) as broker, Connection(BrokerSettings(url=broker.url)) as connection:
        connection.wait_connected(60)
        connection.url = broker.url
        connection.say = lambda topic, **fields: connection.publish(f"yardtwin/v1/{topic}", json.dumps(fields).encode())
        yield connection


def report(twin, feed, truck, **fields):
    """Until the twin has it, since it may not have subscribed yet."""

    def heard():
        feed.say(f"trucks/{truck}/position", **fields)
        return any(t.id == truck and t.heard_s is not None and t.node == fields["node"] for t in twin.state().trucks)

    eventually(heard)


def test_the_map_shows_trucks_closures_and_staleness_and_takes_clicks(tab, feed):
    with live_twin(feed.url) as twin, page_of(twin) as url:
        report(twin, feed, "T1", node="Y", progress=0.5, **{"from": "A"})
        feed.say("trucks/T2/connection", state="offline")
        twin.command(SetLane(source="A", target="B", closed=True))
        twin.command(SetCrane(crane="Q", down=True))
        tab.goto(url)
        expect(tab.locator("#schematic")).to_be_visible()
        expect(tab.locator("#tiles")).to_contain_text("A → B closed, Q down")
        expect(tab.locator("#quay")).to_contain_text("QDown")
        expect(tab.locator("#truck-list li").first).to_have_text("T2Stale, last at Q")

        truck = "map.view.at(map.motion.marks.get('T1').point)"
        tab.mouse.click(*point_at(tab, truck))
        expect(tab.locator("#truck h2")).to_have_text("T1")
        tab.keyboard.press("Escape")
        expect(tab.locator("#truck")).to_be_hidden()

        whole = on_map(tab, truck)
        for key in ("+", "ArrowLeft"):
            tab.locator("#map").press(key)
        assert on_map(tab, truck) != whole
        tab.locator("#map").press("0")
        assert on_map(tab, truck) == whole

        tab.get_by_role("button", name="What if").click()
        lane = "map.view.at(((a, b) => a.map((v, i) => (v + b[i]) / 2))(...map.terminal.arcs.get('B\\nO').line))"
        tab.mouse.click(*point_at(tab, lane))
        expect(tab.locator("#map-tip")).to_contain_text("Lane B → O")
        expect(tab.locator("#chosen")).to_contain_text("B → O closed")
        assert not tab.console_errors

        tab.locator("[name=trucks]").fill("-2")
        tab.get_by_role("button", name="Forecast").click()
        expect(tab.locator("#answer")).to_contain_text("the fleet has 2 trucks")
        tab.set_viewport_size({"width": 380, "height": 700})
        eventually(lambda: tab.evaluate("document.documentElement.scrollWidth") == 380)


def test_a_shadow_twin_says_so_and_shows_forecast_against_actual(tab, feed):
    with live_twin(feed.url, shadow=True, forecast_every_s=0.5) as twin, page_of(twin) as url:
        report(twin, feed, "T1", node="Q")
        twin.command(GateIn.model_validate({"visit": {"id": "V9"}, "gate": "I"}))
        eventually(
            lambda: (feed.say("trucks/T1/position", node="Q"), twin.forecast())[1] and "V9" in twin.forecast().visits
        )
        twin.command(GateOut(visit="V9"))
        tab.goto(url)
        expect(tab.locator("#mode")).to_have_text("Shadow: sends nothing")
        expect(tab.locator("#outlook #scores tbody td").nth(1)).to_have_text("1")
        expect(tab.locator("#tiles")).to_contain_text("Twin: ")
        assert not tab.console_errors


def test_after_signing_in_it_shows_what_is_degraded_and_reconnects_by_itself(tab, tmp_path):
    settings = {"web_password_file": password_file(tmp_path)}
    with live_twin() as twin, page_of(twin, **settings) as url:
        tab.goto(url)
        tab.get_by_label("Password").fill("a wrong guess")
        tab.keyboard.press("Enter")
        expect(tab.get_by_role("alert")).to_contain_text("not the password")
        tab.get_by_label("Password").fill(PASSWORD)
        tab.keyboard.press("Enter")
        expect(tab.locator("#health")).to_have_text("Degraded: broker")
        expect(tab.locator("#feed")).to_have_text("No feed yet")
        expect(tab.locator("#alerts")).to_contain_text("no instructions go out")
    expect(tab.locator("#alerts")).to_contain_text(
        re.compile(r"The twin does not answer.What you see is from \d+ s ago")
    )

    with live_twin(shadow=True) as twin, page_of(twin, urlsplit(url).netloc, **settings):
        expect(tab.locator("#mode")).to_have_text("Shadow: sends nothing")
        expect(tab.locator("body")).not_to_have_class("lost")
        tab.get_by_role("button", name="Sign out").click()
        expect(tab.get_by_label("Password")).to_be_visible()
