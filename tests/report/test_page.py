import json

import pytest

from tests.browser import browser as browser
from tests.browser import page as page
from tests.support import example_data
from yardtwin import load, simulate
from yardtwin.formats import load_plan
from yardtwin.report import write_drawing, write_report
from yardtwin.simulation import advance
from yardtwin.terminal.checks.parsing import parse_scenario
from yardtwin.terminal.front import Figures, Front, FrontPoint

pytestmark = pytest.mark.slow
MARKUP = "</script><!--<img src=x onerror=alert(1)>{a|b}"


@pytest.fixture
def show(page, tmp_path):
    """Opens what a writer writes, and gives the ids of the charts. The file must be all that the browser asks for."""
    path = tmp_path / "page.html"

    def opened(write, *arguments):
        write(path, *arguments)
        page.goto(path.as_uri())
        page.wait_for_selector("body[data-ready]")
        return page.eval_on_selector_all(".chart:has(canvas)", "charts => charts.map(chart => chart.id)")

    yield opened
    assert (set(page.requested), page.console_errors) == ({path.as_uri()}, [])


def on_chart(page, name, expression):
    return page.eval_on_selector(
        f"#{name}", f"e => {{ const chart = echarts.getInstanceByDom(e); return {expression} }}"
    )


def point_at(page, name, value):
    page.locator(f"#{name}").scroll_into_view_if_needed()
    x, y = on_chart(page, name, f"chart.convertToPixel('grid', {json.dumps(value)})")
    page.hover(f"#{name}", position={"x": x, "y": y})


def test_a_report_with_a_front_shows_everything_beside_plain_dispatch(page, show):
    scenario = load("appendix")
    plain, result = simulate(scenario), simulate(scenario, load_plan("appendix-plan", scenario))
    figures, baseline = (run.model_dump(include=set(Figures.model_fields)) for run in (result, plain))
    points, baselines = (FrontPoint(**figures, plan=result.plan),), {"plain_dispatch": Figures(**baseline)}
    front = Front(evaluations=2, search_s=1, lower_bound_s=860, front=points, baselines=baselines)
    assert show(write_report, scenario, result, front) == ["front", "map", "trucks", "cranes", "use", "turns"]
    makespan = page.inner_text("#headline .tile")
    assert f"{result.makespan_s:,.0f} s" in makespan
    assert f"{1 - result.makespan_s / plain.makespan_s:.1%} plain {plain.makespan_s:,.0f}" in makespan
    point_at(page, "front", [plain.makespan_s, plain.mean_wait_s])
    assert "Plain dispatch" in page.inner_text("#front .tip")

    page.click("[data-trucks=external]")
    assert set(on_chart(page, "trucks", "chart.getOption().yAxis[0].data")) == {visit.id for visit in scenario.visits}
    page.hover("#trucks")
    page.keyboard.down("Control")
    page.mouse.wheel(0, -300)
    page.wait_for_timeout(300)
    zooms = [on_chart(page, name, "chart.getOption().dataZoom[0].start") for name in ("trucks", "cranes")]
    assert zooms[0] == zooms[1] > 0


def test_a_run_from_a_snapshot_shows_ships_and_disruptions_by_the_clock(page, show):
    scenario = load("shift")
    assert "cranes" in show(write_report, scenario, simulate(scenario, snapshot=advance(scenario, 1000)))
    assert "From 06:16:40" in page.inner_text(".facts")
    assert page.locator("#ships tr").count() == 1 + len({job.ship for job in scenario.jobs if job.ship})
    assert page.locator("#disruptions tr").count() == 1 + len(scenario.disruptions)


def test_ids_that_hold_markup_stay_text(page, show):
    text = json.dumps(example_data("appendix") | {"name": MARKUP})
    scenario = parse_scenario(json.loads(text.replace('"CY', f'"{MARKUP}').replace('"ACT', f'"{MARKUP}')))
    scenario = scenario.replace(jobs=tuple(job.replace(ship=MARKUP) for job in scenario.jobs))
    show(write_report, scenario, simulate(scenario))
    assert page.inner_text("h1") == page.inner_text("#ships td") == MARKUP
    crane = next(node for node in scenario.terminal.nodes if node.kind == "yard_crane")
    for name, value in (("map", [crane.x, crane.y]), ("trucks", [20_000, 0]), ("use", [0, 0.1])):
        point_at(page, name, value)
        assert MARKUP in page.inner_text(f"#{name} .tip b")
    assert page.locator("img").count() == 0


@pytest.mark.parametrize(
    ("changes", "charts"),
    [
        ({"jobs": (), "fleet": ()}, ["map", "trucks", "cranes", "use", "turns"]),
        ({"visits": ()}, ["map", "trucks", "cranes", "use"]),
        ({"jobs": (), "visits": ()}, ["map"]),
    ],
)
def test_only_charts_that_have_something_to_show_are_drawn(page, show, changes, charts):
    scenario = load("appendix").replace(**changes)
    page.set_viewport_size({"width": 400, "height": 800})
    assert show(write_report, scenario, simulate(scenario)) == charts
    assert page.evaluate("document.documentElement.scrollWidth") <= 400


def test_a_layout_without_coordinates_is_drawn_and_says_so(page, show):
    scenario = load("appendix")
    nodes = tuple(node.replace(x=None, y=None) for node in scenario.terminal.nodes)
    assert show(write_drawing, scenario.replace(terminal=scenario.terminal.replace(nodes=nodes))) == ["map"]
    assert "No coordinates" in page.inner_text(".legend")
