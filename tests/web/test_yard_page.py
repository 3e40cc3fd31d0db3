"""The yard's features in Chromium."""

import pytest
from playwright.sync_api import expect

from tests.browser import browser, page  # noqa: F401
from tests.web.site import BLOCK, CRANE, TRUCK, live_twin, marked_up, page_of, point_at
from tests.web.test_control_room import ask_for_the_effect, confirm, serious
from tests.web.yard import CHARGER, yard_twin
from yardtwin.feed.events import MachineStatus, Position
from yardtwin.twin.commands import GateIn

pytestmark = pytest.mark.slow


def test_it_shows_chargers_stocks_bays_and_breaks_and_redirects_a_job_with_choices(page):  # noqa: F811
    with yard_twin() as twin, page_of(twin) as url:
        page.goto(url)
        expect(page.locator("#chargers td")).to_have_text([CHARGER, "1 of 1", f"{TRUCK} 14%", "\u2013"])
        block = page.locator("#blocks tbody tr").first.locator("td")
        expect(block).to_have_text([BLOCK, "40 of 100", "8, 23 of 30", "0", "\u2013"])
        expect(page.locator("#breaks td")).to_have_text(["Now", "0:10", f"{CRANE}, T3", "2:00", "2:10", f"{CRANE}, T3"])
        expect(page.locator("#tiles")).to_contain_text("Disruptions0None Break to 0:10")
        expect(page.locator("#truck-list")).to_contain_text(f"{TRUCK}14%Charging at {CHARGER}")
        expect(page.locator("#truck-list")).to_contain_text("T3On a break")
        point_at(page, f"map.view.at(map.terminal.nodes.get('{CHARGER}').at)")
        expect(page.locator("#map-tip")).to_contain_text(f"Charger {CHARGER}Charging1")
        page.get_by_role("button", name="Decisions").click()
        page.get_by_label("Kind of decision").select_option(label="Charging")
        expect(page.locator("#decisions b")).to_have_text([f"Charge for {TRUCK}"])
        assert not serious(page)

        ask_for_the_effect(page, "Redirect a job", {"Job": "J4", "New": "Yard crane Y2, holding 9 of 10"})
        confirm(page, "Send job J4")
        assert [(job.dropoff, job.dropoff_choices) for job in twin.jobs() if job.id == "J4"] == [("Y2", None)]
        ask_for_the_effect(page, "Add a truck", {"Its id": "T9"})
        confirm(page, "Add truck T9")
        assert twin.state().trucks[-1].kind == "<u>tractor"
        assert (page.locator("img, u, body script").count(), page.console_errors) == (0, [])


def test_it_shows_yard_cranes_that_change_blocks_and_who_waits_for_one(page):  # noqa: F811
    machines = [{"id": name, "block": BLOCK, "blocks": [BLOCK, "Y2"], "move_s": 300} for name in ("<u>M1", "M2")]
    with live_twin(scenario=marked_up(yard_machines=machines), draws=2) as twin, page_of(twin) as url:
        twin.command(GateIn.model_validate({"visit": {"id": "V9", "collect": "Y2"}, "gate": "I"}))
        news = [Position(5, "V9", "Y2", activity="queued", stage="collect"), MachineStatus(5, "M2", BLOCK, "Y2")]
        twin.in_one_step(lambda core: core.take(news))
        page.goto(url)
        expect(page.locator("#machines tbody tr").first).to_contain_text(f"<u>M1In {BLOCK}")
        expect(page.locator("#machines tbody tr").last).to_contain_text(f"M2Moving, {BLOCK} → Y2")
        page.locator("#truck-list li", has_text="V9").click()
        expect(page.locator("#truck")).to_contain_text("Y2 has no yard crane, and M2 is on its way.")
        assert (page.locator("u").count(), page.console_errors) == (0, [])
