"""The shift's report, against the emulator's own trace."""

import base64
import csv
import io
import json
import shutil
import sqlite3
import sys
from contextlib import closing
from html.parser import HTMLParser
from pathlib import Path

import pytest

from tests.web.history.shifts import USER, played
from tests.web.site import BLOCK, CRANE, SHIP, TRUCK, VISIT, marked_up
from tests.web.watched import WatchedShift
from tests.web.yard import equipped
from yardtwin import formats
from yardtwin.cli.live.report import report
from yardtwin.terminal import InputError
from yardtwin.twin.journal import Journal, JournalReader
from yardtwin.web.history.figures import figures_of
from yardtwin.web.history.report import report_page

RELEASE = Path(__file__).parents[2] / "releases" / "64bd3fd"
RELEASED_KINDS = "'event', 'moves', 'request', 'decision', 'forecast', 'done', 'cancelled'"


class Page(HTMLParser):
    def __init__(self, page):
        super().__init__()
        self.tags, self.texts, self.tables = set(), [], {}
        self.feed(page.decode())

    def handle_starttag(self, tag, attributes):
        self.tags.add(tag)
        if name := dict(attributes).get("download"):
            text = base64.b64decode(dict(attributes)["href"].partition(",")[2]).decode("utf-8-sig")
            self.tables[name] = list(csv.DictReader(io.StringIO(text)))

    def handle_data(self, text):
        self.texts.append(text)


def figures(scenario, journal, *period):
    with JournalReader(journal) as reader:
        return figures_of(scenario, reader, *period)


def changed(journal, folder, statement):
    copy = shutil.copy(journal, folder / "changed.sqlite")
    with closing(sqlite3.connect(copy)) as database, database:
        database.execute(statement)
    return copy


def assert_equal(found, result, driving_within=0):
    for name in ("makespan_s", "mean_turn_s", "p95_turn_s", "ship_time_s"):
        assert found[name] == pytest.approx(getattr(result, name), abs=0.0011), name
    for name in ("empty_driving_s", "loaded_driving_s"):
        assert found[name] == pytest.approx(getattr(result, name), rel=driving_within), name
    for table in ("ships", "quay_cranes"):
        expected = {name: row.to_data() for name, row in getattr(result, table).items()}
        assert {name: {key: found[table][name][key] for key in row} for name, row in expected.items()} == expected
        assert found[table].keys() == expected.keys()


def test_its_figures_are_those_of_the_trace(shift):
    found = figures(shift.scenario, shift.journal)
    assert_equal(found, shift.result)
    assert found["ships"][SHIP]["late_s"] > 0
    assert found["changes"] == [
        {"time_s": 49, "user": USER, "what": [f"Change {SHIP}", ": ", "weight 2", ", ", "due at ", 360]}
    ]
    assert [(o["subject"], o["start_s"], o["end_s"]) for o in found["outages"]] == [
        ((BLOCK,), 130, 330),
        (("A", "B"), 400, 450),
    ]
    block, needless_lane = (outage["ship_delay_s"] for outage in found["outages"])
    assert block > 100 > abs(needless_lane)
    assert found["forecasts"][0]["count"] > 0


def test_in_mid_shift_an_overdue_ship_and_a_standing_crane_count_up_to_the_end(tmp_path):
    scenario = marked_up(disruptions=[{"kind": "crane_down", "crane": BLOCK, "start_s": 100, "end_s": 3000}])
    with Journal(tmp_path / "journal.sqlite") as journal:
        WatchedShift(scenario, journal=journal).run_to(900)
        found = figures(scenario, journal.path)
    ship, crane = found["ships"][SHIP], found["quay_cranes"][CRANE]
    assert (found["end_s"], ship["finish_s"], ship["stay_s"], ship["late_s"]) == (900, None, 900, 540)
    assert crane["waited_s"] == 900 - 30 * crane["moves"] > 700
    assert {"by 9 min", "1 ship, 1 still at work"} <= set(Page(report_page(scenario, found)).texts)


def test_the_work_of_a_report_grows_in_line_with_the_journal(tmp_path):
    """Counted in lines of Python that are run, which no load on the machine changes."""

    def lines_run(hours):
        starts_s = range(0, 3600 * hours, 600)
        pauses = [
            {"kind": "crane_down", "crane": CRANE, "start_s": s, "end_s": s + 60, "planned": True} for s in starts_s
        ]
        scenario, count = marked_up(disruptions=pauses, jobs=[], ships=[]), 0
        with Journal(tmp_path / f"{hours}.sqlite") as journal:
            for s in starts_s:
                log_ten_minutes(journal, s)
            journal.commit()

        def tally(*_):
            nonlocal count
            count += 1
            return tally

        sys.settrace(tally)
        try:
            found = figures(scenario, journal.path)
        finally:
            sys.settrace(None)
        assert [outage["planned"] for outage in found["outages"]] == [True] * len(starts_s)
        return count

    assert lines_run(100) < 11 * lines_run(10)


def log_ten_minutes(journal, start_s):
    """A break, a ship with one move and a forecast, and a visit."""
    ship, outage = f"S{start_s}", {"kind": "crane_down", "subject": [CRANE], "since_s": start_s}
    job = {"pickup": CRANE, "dropoff": BLOCK, "ship": ship, "picked_up_s": start_s + 100, "ended_s": start_s + 200}
    rows = [
        (0, "ship", ship, {"change": "set", "berth_s": start_s, "weight": 1}),
        (0, "ship_forecast", "", {ship: {"finish_s": dict.fromkeys(("low_s", "mid_s", "high_s"), start_s + 100)}}),
        (0, "outage", CRANE, outage | {"change": "began"}),
        (60, "outage", CRANE, outage | {"change": "ended"}),
        (200, "job_ended", ship, job),
        (200, "done", ship, "job"),
        (300, "visit_ended", ship, {"outcome": "done", "arrival_s": start_s}),
    ]
    for after_s, *row in rows:
        journal.note(start_s + after_s, *row)


def test_an_outage_that_still_lasts_has_its_cost_so_far(shift, tmp_path):
    (outage,) = figures(shift.scenario, changed(shift.journal, tmp_path, "DELETE FROM log WHERE time_s > 320"))[
        "outages"
    ]
    assert outage["end_s"] is None
    with JournalReader(shift.journal) as reader:
        before_s, latest_s = (
            json.loads(list(reader.log(["forecast"], to_s=to_s))[-1].data)[0]["finish_s"]["mid_s"]
            for to_s in (129.9, 320)
        )
    assert outage["finish_delay_s"] == pytest.approx(latest_s - before_s)
    assert latest_s > before_s + 60


def test_the_rows_that_the_first_release_wrote_are_enough(shift, tmp_path):
    journal = changed(shift.journal, tmp_path, f"DELETE FROM log WHERE kind NOT IN ({RELEASED_KINDS})")
    found = figures(shift.scenario, journal)
    assert_equal(found, shift.result)
    assert [(outage["start_s"], outage["end_s"]) for outage in found["outages"]] == [(130, 330), (400, 450)]


def test_a_lift_that_was_delivered_twice_counts_once(shift, tmp_path):
    doubled = "INSERT INTO log SELECT number + 1, time_s, kind, subject, data FROM log WHERE subject = 'Lift'"
    journal = changed(shift.journal, tmp_path, "UPDATE log SET number = -2 * number")
    with closing(sqlite3.connect(journal)) as database:
        database.executescript(f"UPDATE log SET number = -number; {doubled}")
    assert_equal(figures(shift.scenario, journal), shift.result)


def test_without_the_cranes_reports_it_says_what_it_has_inferred(tmp_path):
    scenario, journal = marked_up(), tmp_path / "journal.sqlite"
    result = played(scenario, journal, lambda messages: [m for m in messages if not m.topic.endswith("/lift")])
    found = figures(scenario, journal)
    assert (found["inferred_lifts"], found["quay_cranes"][CRANE]["moves"], found["empty_driving_s"]) == (8, 8, None)
    assert found["ship_time_s"] == pytest.approx(result.ship_time_s, abs=2)
    assert "8 lifts had no report" in "".join(Page(report_page(scenario, found)).texts)


def test_two_periods_share_out_the_work_of_the_whole(shift):
    whole, first, second = (figures(shift.scenario, shift.journal, *p) for p in ((), (None, 150.5), (150.5, None)))
    for count in (lambda f: f["jobs_done"], lambda f: f["visits_done"], lambda f: f["ships"][SHIP]["moves"]):
        assert count(first) + count(second) == count(whole)
    assert 0 < first["jobs_done"] < 8
    assert (first["ships"][SHIP]["finish_s"], first["ship_time_s"]) == (None, 150.5)
    assert second["ships"][SHIP]["stay_s"] == whole["ship_time_s"]
    assert [o["end_s"] for o in first["outages"]] == [None]
    assert second["mean_turn_s"] == whole["mean_turn_s"]


@pytest.mark.slow
def test_a_shift_with_choices_bays_a_charger_and_breaks_has_the_traces_figures(tmp_path):
    scenario, journal = equipped(), tmp_path / "journal.sqlite"
    scenario = scenario.replace(fleet=(scenario.fleet[0].replace(charge_share=0.12), *scenario.fleet[1:]))
    result = played(scenario, journal)
    assert any(stop.charging for stop in result.trucks["T1"])
    found = figures(scenario, journal)
    assert_equal(found, result)
    assert {f"{CRANE} on a break", "T3 on a break"} <= set(Page(report_page(scenario, found)).texts)


def test_ids_stay_text_in_the_report_and_in_its_tables(shift):
    page = Page(report_page(shift.scenario, figures(shift.scenario, shift.journal)))
    assert not page.tags & {"img", "script", "u"}
    assert {SHIP, CRANE, TRUCK, VISIT, USER, f"{BLOCK} down"} <= set(page.texts)
    firsts = {name: {next(iter(row.values())) for row in rows} for name, rows in page.tables.items()}
    assert (firsts["ships.csv"], firsts["quay-cranes.csv"], firsts["driving.csv"]) == (
        {f"'{SHIP}"},
        {CRANE},
        {"T1", f"'{TRUCK}"},
    )
    assert page.tables["changes.csv"][0]["user"] == f"'{USER}"
    assert page.tables["ships.csv"][0]["due"] == "2026-03-03 00:01:00+09:00"
    assert "3 Mar 00:01" in page.texts


def run(*arguments, **options):
    report(
        source=str(arguments[0]),
        journal=str(arguments[1]),
        encoding=None,
        date_order=None,
        decimal=None,
        start=None,
        **options,
    )


def test_the_command_reads_the_pinned_journal_and_leaves_it_as_it_is(tmp_path, capsys):
    journal, out = shutil.copy(RELEASE / "stored" / "journal.sqlite", tmp_path), tmp_path / "shift.html"
    run(RELEASE / "stored" / "scenario.json", journal, out=out, as_json=True)
    found = json.loads(capsys.readouterr().out)
    assert Path(journal).read_bytes() == (RELEASE / "stored" / "journal.sqlite").read_bytes()
    with JournalReader(journal) as reader:
        totals = json.loads(reader.open_items("part")["head"])["totals"]
    assert (found["jobs_done"], found["makespan_s"]) == (totals["jobs_done"], totals["last_job_end_s"])
    assert (found["visits_done"], 2 * found["mean_turn_s"]) == (totals["visits_done"], totals["turn_s"])
    assert [outage["end_s"] for outage in found["outages"]] == [15, 30, 40, None, None, None]
    assert {"Pin job K1 to T2", "Close lane B → 007", "(through the API)"} <= set(Page(out.read_bytes()).texts)

    run(RELEASE / "stored" / "scenario.json", journal, since="2026-03-02T05:01:00Z", until="140", as_json=True)
    assert [json.loads(capsys.readouterr().out)["start_s"]] == [60]


@pytest.mark.parametrize(
    ("statement", "options", "said"),
    [
        ("DELETE FROM log", {}, "nothing to report"),
        (
            "UPDATE log SET data = '{' WHERE kind = 'moves'",
            {},
            r"row \d+ of the log: a row of the kind 'moves' is damaged",
        ),
        ("UPDATE log SET data = replace(data, '\"B\"', '\"Z\"')", {}, "the node 'Z', which the scenario lacks"),
        ("SELECT 1", {"since": "90000"}, "outside the period"),
        ("SELECT 1", {"until": "noon"}, "--to: should be a time"),
        ("SELECT 1", {"out": Path("journal.sqlite")}, "should end in .html"),
    ],
)
def test_what_cannot_be_reported_on_is_refused_with_its_cause(shift, tmp_path, statement, options, said):
    formats.save(shift.scenario, scenario := tmp_path / "scenario.json")
    with pytest.raises(InputError, match=said):
        run(scenario, changed(shift.journal, tmp_path, statement), as_json=True, **options)


@pytest.mark.slow
def test_so_are_those_of_the_bundled_shift_with_chance_and_gps_noise(tmp_path):
    """The report has the layout's driving times, and the trace those that chance drew."""
    scenario = formats.load("shift")
    result = played(scenario, tmp_path / "journal.sqlite", seed=3)
    assert_equal(figures(scenario, tmp_path / "journal.sqlite"), result, driving_within=0.01)
