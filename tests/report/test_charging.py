from tests.web.yard import CHARGER, equipped
from yardtwin import simulate
from yardtwin.report import sections, write_drawing, write_report
from yardtwin.report.spells import spells_of


def test_a_charger_is_drawn_and_a_trucks_time_there_is_a_bar_of_its_own(tmp_path):
    scenario = equipped()
    scenario = scenario.replace(fleet=(scenario.fleet[0].replace(charge_share=0.12),), disruptions=())
    result = simulate(scenario)
    (period,) = (period for stop in result.trucks["T1"] for period in stop.charging or ())
    row = sections.truck_rows(scenario, result, spells_of(scenario, result))["internal"][0]
    assert row["bars"][-1] == ["charging", *period, f"at {CHARGER}"]
    write_report(tmp_path / "report.html", scenario, result)
    write_drawing(tmp_path / "layout.html", scenario)
    assert all('"charger"' in (tmp_path / name).read_text() for name in ("report.html", "layout.html"))
