"""Lists that come late or again, estimates that change, and files that never come whole."""

import os
import shutil
import time
from datetime import UTC, datetime

import pytest

from tests.twin.running.work_lists.test_folder import HEADER, A, B, Q, Site, loads
from yardtwin.formats.options import ReadOptions
from yardtwin.twin.journal import Journal
from yardtwin.twin.running.work_lists.folder import PART, WorkFolder
from yardtwin.twin.running.work_lists.settings import WorkListSettings


@pytest.fixture
def site(tmp_path):
    return Site(tmp_path)


@pytest.fixture
def dated(tmp_path):
    """Second 0 is 06:00 on 2 March 2026."""
    site = Site(tmp_path, mapping="time_zone: UTC")
    site.rig.twin.head.origin_s = datetime(2026, 3, 2, 6, tzinfo=UTC).timestamp()
    return site


def put(site, name, text, written_s):
    (site.path / name).write_text(text)
    os.utime(site.path / name, (written_s, written_s))
    site.wait(25)
    return site.said[-1]


def notices(site):
    site.rig.twin.waits.review()
    return [notice.text for notice in site.rig.twin.waits.notices if notice.kind == "file"]


@pytest.mark.parametrize("name", ["old.csv", "new.csv"])
def test_a_list_with_an_older_date_is_passed_over_until_a_newer_one_comes(site, name):
    put(site, "new.csv", loads("b", "c"), 7200)
    assert put(site, name, loads("a", "b"), 3600).startswith("passed over: it is 60 minutes older than new.csv")
    assert list(site.work) == ["b", "c"]
    assert notices(site) == [f"{name} was passed over: it is 60 minutes older than new.csv, which has been taken."]
    assert put(site, "later.csv", loads("b", "c", "d"), 7201) == "1 added"
    assert notices(site) == []


def test_a_refused_list_that_is_looked_at_again_does_not_undo_a_later_one(site):
    site.drop(loads(*(f"j{n}" for n in range(30))))
    assert "may be cut short" in site.drop(loads("j0"), "short.csv")
    site.drop(loads("j0", "k") + "END\n")
    (site.path / "short.csv").chmod(0o600)
    site.wait(25)
    assert site.said[-1].startswith("passed over")
    assert list(site.work) == ["j0", "k"]


def test_a_folder_that_is_restored_with_new_dates_changes_nothing(site):
    site.drop(loads("a", "b"), "1.csv")
    site.drop(loads("b", "c"), "2.csv")
    put(site, "0.csv", loads("z"), 0)
    for _ in range(2):
        for name in ("2.csv", "1.csv", "0.csv"):
            os.utime(site.path / name)
            site.wait(25)
            assert list(site.work) == ["b", "c"]


def test_one_name_may_go_back_to_an_earlier_content(site):
    said = [site.drop(loads(*names) + "END\n", "work.csv") for names in ("ab", "a", "ab")]
    assert said == ["2 added", "1 cancelled", "1 added"]


def test_a_date_in_the_future_does_not_shut_out_later_lists(site):
    put(site, "wrong.csv", loads("a"), time.time() + 86_400)
    assert put(site, "next.csv", loads("a", "b"), time.time() + 1) == "1 added"


def test_a_clock_that_is_put_back_does_not_shut_out_later_lists(site):
    site.drop(loads("a"))
    site.folder._memory.newest_ns = time.time_ns() + 3600 * 10**9
    assert put(site, "next.csv", loads("a", "b"), time.time()) == "1 added"


@pytest.mark.parametrize("released", [False, True])
def test_the_last_date_outlives_a_restart(tmp_path, released):
    with Journal(tmp_path / "journal") as journal:
        first = Site(tmp_path, journal)
        put(first, "new.csv", loads("b"), 7200)
        if released:
            first.step(lambda twin: twin.journal.put("part", PART, {"version": 1, "files": first.folder._memory.files}))
    with Journal(tmp_path / "journal") as journal:
        assert put(Site(tmp_path, journal), "old.csv", loads("a"), 3600).startswith("passed over")


def load_at(clock, day="26-Mar-02"):
    return HEADER + f"LOAD,X,{Q},Y-T-{A}.01.A.1,V-S-010101,,{day} {clock}\n"


@pytest.mark.parametrize("put_off_s", [0, 4000])
def test_a_ship_that_is_put_off_stays_put_off_after_its_first_time(dated, put_off_s):
    dated.drop(load_at("0700"))
    dated.rig.park(put_off_s)
    dated.drop(load_at("1000"))
    dated.rig.park(4200)
    assert dated.drop(load_at("1000")) == "nothing to change"
    assert dated.state.ships["S"].berth_s == pytest.approx(4 * 3600, abs=600)
    assert dated.state.jobs["X-load-S"].truck is None


def test_a_box_brought_out_early_does_not_berth_its_ship(dated):
    header = HEADER.strip() + ",Fetch CHE Name,Put CHE Name\n"
    lane = f"LOAD,X,,Y-T-{A}.01.A.1,Y-T-{A}.01.T.1,26-Mar-02 0600,,RMG1,RMG1\n"
    assert dated.drop(header + lane + f"LOAD,X,{Q},Y-T-{A}.01.T.1,V-S-010101,,26-Mar-02 1000,,\n") == "1 added"
    assert dated.state.ships["S"].berth_s == pytest.approx(4 * 3600, abs=600)


@pytest.mark.parametrize("day", ["02/03/2026", "03/02/2026"])
def test_a_list_s_dates_are_those_near_the_twin_s_own(dated, day):
    dated.drop(load_at("10:00", day))
    assert dated.state.ships["S"].berth_s == pytest.approx(4 * 3600, abs=600)


@pytest.mark.parametrize("left", ["X", "Y"])
def test_half_of_a_pair_that_is_under_way_is_no_new_job(site, left):
    header = "Move Kind,Unit Nbr,POW,From Position,To Position,Twin With,Alternative Blocks\n"
    rows = {n: f"DSCH,{n},{Q},V-S-010101,Y-T-{A}0101.1,{w},{B}\n" for n, w in (("X", "NEXT"), ("Y", "PREV"))}
    site.drop(header + "".join(rows.values()))
    job = site.state.jobs["X-discharge-S"].job
    assert (job.containers, job.dropoff_choices) == (("X", "Y"), (A, B))
    site.rig.park()
    site.lift(job.id, "pickup")
    site.drop(header + rows[left])
    assert [live.job.boxes for live in site.state.jobs.values()] == [2]
    site.lift(job.id, "dropoff")
    site.drop(header + rows[left])
    assert site.work == {}


def test_rows_with_no_truck_do_not_refuse_a_list(site):
    rows = f"Shift O.B.,S,{Q},V-S-010101,V-S-030101,,\nRail Disch,R,,R-TRAIN-1,Y-T-{A}.01.A.1,,\n"
    rows += f"DSCH,D,{Q},Y-T-{A}.01.T.1,Y-T-{A}.01.A.1,,\n"
    assert site.drop(load_at("0700") + rows) == "1 added"


def test_a_query_response_is_a_list_and_other_xml_is_not(site):
    header, row = (line.split(",") for line in load_at("0700").splitlines())
    columns, fields = ("".join(f"<{t}>{c}</{t}>" for c in cells) for t, cells in (("column", header), ("field", row)))
    table = f"<data-table><columns>{columns}</columns><rows><row>{fields}</row></rows></data-table>"
    assert site.drop("<?xml version='1.0'?><receipt/>", "receipt.xml") is None
    assert site.drop(f"<query-response>{table}</query-response>", "list.xml") == "1 added"
    assert "not valid XML" in site.drop(f"<query-response>{table}", "cut.xml")


def test_a_file_that_never_settles_gets_a_notice_and_holds_up_no_other(site):
    site.drop(loads("a"), "slow.csv", wait_s=0)
    site.drop(loads("a", "b"), wait_s=0)
    site.drop("", "next.csv.part", wait_s=0)
    for second in range(330):
        (site.path / "slow.csv").write_text("x" * second)
        os.utime(site.path / "slow.csv", (0, 0))
        site.wait(1)
    assert list(site.work) == ["a", "b"]
    assert sorted(text.split()[0] for text in notices(site)) == ["next.csv.part", "slow.csv"]


def test_a_folder_that_is_gone_or_silent_raises_an_alarm(site):
    site.folder = WorkFolder(WorkListSettings(site.path, work_overdue_s=600), ReadOptions(), site.step)
    site.drop(loads("a"))
    assert notices(site) == []
    site.rig.park(site.state.now_s + 601)
    assert notices(site) == ["No work list has been taken for 600 s."]
    shutil.rmtree(site.path)
    site.wait(1)
    assert "cannot be read" in notices(site)[0]
