import sqlite3
from contextlib import closing

import pytest

from tests.support import run_cli
from tests.twin.rig import APPENDIX, Rig
from yardtwin.feed.events import GateIn, Lift, Position, Tick
from yardtwin.terminal import InputError
from yardtwin.twin import commands as c
from yardtwin.twin.errors import JournalError
from yardtwin.twin.journal import Journal
from yardtwin.twin.journal import sqlite as journals


@pytest.fixture
def path(tmp_path):
    return tmp_path / "journal of 50%?.sqlite"


def rows(path, query):
    with closing(sqlite3.connect(path)) as db:
        return db.execute(query).fetchall()


def test_requests_answers_and_sequence_numbers_outlive_a_restart(path):
    with Journal(path) as journal:
        rig = Rig(journal=journal)
        rig.send(c.AddJobs, "jobs", jobs=APPENDIX.jobs[:3])
        rig.park()
        rig.send(c.SetTradeOff, trade_off=0.9)
        advice = rig.send(c.GateIn, "gate", visit={"id": "V", "arrival_s": 1}, gate="Z1")
    with Journal(path) as journal:
        again = Rig(journal=journal)
        again.send(c.AddJobs, "jobs", jobs=APPENDIX.jobs[:3])
        assert again.send(c.GateIn, "gate", visit={"id": "V", "arrival_s": 1}, gate="Z1") == advice
    assert (len(again.state.jobs), again.twin.state.trade_off) == (3, 0.9)
    assert again.reasons("job") == rig.reasons("job")
    for truck, old in rig.told.items():
        assert (again.told[truck].tasks, again.told[truck].block) == (old.tasks, old.block)
        assert again.told[truck].sequence > old.sequence


def test_nothing_is_sent_while_the_journal_is_full_and_nothing_is_lost(path):
    with Journal(path) as journal:
        rig = Rig(journal=journal)
        rig.park()
        journal._db.execute("PRAGMA max_page_count = 1")
        jobs = [{"id": f"job {number}", "pickup": "CY1"} for number in range(300)]
        with pytest.raises(JournalError, match="full"):
            rig.send(c.AddJobs, "r", jobs=jobs)
        assert rig.tasks("ACT1") == []
        journal._db.execute("PRAGMA max_page_count = 100000")
        rig.send(c.AddJobs, "r", jobs=jobs)
        assert rig.tasks("ACT1") == ["job 0"]
    assert rows(path, "SELECT count(*) FROM items WHERE kind = 'job'") == [(300,)]


def test_the_past_goes_after_the_retention_and_unfinished_work_stays(path):
    with Journal(path) as journal:
        rig = Rig(journal=journal, retention_days=1)
        rig.send(c.AddJobs, "r", jobs=APPENDIX.jobs[:2])
        rig.feed(Lift(100, "Q1", "ACT1", True, "1", "dropoff"), GateIn(100, "V", "Z1"), Position(101, "V", "1"))
        kinds = {kind for (kind,) in rows(path, "SELECT kind FROM log")}
        assert kinds >= {"request", "event", "moves", "decision", "done"}
        rig.feed(Tick(90_000))
    assert rows(path, "SELECT id FROM items WHERE kind = 'job'") == [("2",)]
    assert rows(path, "SELECT 1 FROM log WHERE time_s < 3600") == rows(path, "SELECT 1 FROM requests") == []


def test_one_twin_to_a_journal_and_a_backup_while_it_runs(path, tmp_path):
    with Journal(path) as journal:
        Rig(journal=journal).add("a CY1")
        with pytest.raises(JournalError, match="another twin"):
            Journal(path)
        assert run_cli("backup", path, tmp_path / "copy").returncode == 0
        with pytest.raises(InputError, match="exists already"):
            journals.back_up(path, tmp_path / "copy")
    with Journal(tmp_path / "copy") as copy:
        assert list(Rig(journal=copy).state.jobs) == ["a"]


def test_an_old_journal_is_migrated_and_a_newer_one_refused(path, monkeypatch):
    with Journal(path) as journal:
        Rig(journal=journal).add("a CY1")
    with monkeypatch.context() as later:
        later.setattr(journals, "MIGRATIONS", (*journals.MIGRATIONS, "CREATE TABLE more (x);"))
        with Journal(path) as journal:
            assert list(Rig(journal=journal).state.jobs) == ["a"]
    assert rows(path, "SELECT count(*) FROM more") == [(0,)]
    with pytest.raises(InputError, match="version 2 is newer"):
        Journal(path)


def test_other_files_are_refused_and_left_as_they_are(path, tmp_path):
    rows(path, "CREATE TABLE theirs (x)")
    (text := tmp_path / "notes").write_text("not a database " * 20)
    for file, cause in ((path, "another program"), (text, "not a readable journal")):
        before = file.read_bytes()
        with pytest.raises(InputError, match=cause):
            Journal(file)
        assert file.read_bytes() == before
    with pytest.raises(InputError, match="folder is missing"):
        Journal(tmp_path / "nowhere" / "journal")


def test_a_fleet_may_change_between_runs_unless_that_strands_work(path):
    with Journal(path) as journal:
        rig = Rig(journal=journal)
        rig.add("a CY1", "b CY1")
        rig.park()
    with Journal(path) as journal:
        assert len(Rig(3, journal).state.fleet) == 3
        with pytest.raises(InputError, match="job 'b' names 'ACT2', which the scenario lacks"):
            Rig(1, journal)
