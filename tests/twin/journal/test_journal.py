"""One set of tests for both stores."""

import sqlite3
from contextlib import closing
from pathlib import Path

import psycopg
import pytest

from tests.databases import PASSWORD, Postgres
from tests.support import run_cli
from tests.twin.rig import APPENDIX, Rig
from yardtwin.feed.events import GateIn, Lift, Position, Tick
from yardtwin.terminal import InputError
from yardtwin.twin import commands as c
from yardtwin.twin.errors import JournalError
from yardtwin.twin.journal import Journal, JournalReader, back_up, place_of, sqlite
from yardtwin.twin.journal import postgres as postgres_store
from yardtwin.twin.journal.store import COLUMNS, Batch


@pytest.fixture(scope="module")
def postgres():
    with Postgres() as server:
        yield server


@pytest.fixture
def file(tmp_path):
    return tmp_path / "journal of 50%?.sqlite"


@pytest.fixture
def database(postgres):
    return postgres.new_database()


@pytest.fixture(params=["file", "database"])
def path(request):
    return request.getfixturevalue(request.param)


def rows(path, query):
    if isinstance(path, Path):
        with closing(sqlite3.connect(path)) as db:
            return db.execute(query).fetchall()
    with psycopg.connect(path, options="-c search_path=yardtwin") as db:
        return cursor.fetchall() if (cursor := db.execute(query)).description else []


def everything(path):
    return {table: sorted(rows(path, f"SELECT {columns} FROM {table}")) for table, columns in COLUMNS.items()}


def set_full(journal, full):
    if isinstance(journal.path, Path):
        journal.store.db.execute(f"PRAGMA max_page_count = {1 if full else 100000}")
    else:
        change = 'ADD CONSTRAINT "full" CHECK (false) NOT VALID' if full else 'DROP CONSTRAINT "full"'
        rows(journal.path.uri, f"ALTER TABLE log {change}")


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
        set_full(journal, True)
        jobs = [{"id": f"job {number}", "pickup": "CY1"} for number in range(300)]
        with pytest.raises(JournalError, match="full"):
            rig.send(c.AddJobs, "r", jobs=jobs)
        assert rig.tasks("ACT1") == []
        assert rows(path, "SELECT count(*) FROM items WHERE kind = 'job'") == [(0,)]
        set_full(journal, False)
        rig.send(c.AddJobs, "r", jobs=jobs)
        assert [rig.state.jobs[job].truck for job in rig.tasks("ACT1")] == ["ACT1"]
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
            back_up(path, tmp_path / "copy")
    with Journal(tmp_path / "copy") as copy:
        assert list(Rig(journal=copy).state.jobs) == ["a"]


def test_an_old_journal_is_migrated_and_a_newer_one_refused(path, monkeypatch):
    with Journal(path) as journal:
        Rig(journal=journal).add("a CY1")
    with monkeypatch.context() as later:
        journals = sqlite if isinstance(path, Path) else postgres_store
        later.setattr(journals, "MIGRATIONS", (*journals.MIGRATIONS, "CREATE TABLE more (x int);"))
        with Journal(path) as journal:
            assert list(Rig(journal=journal).state.jobs) == ["a"]
    assert rows(path, "SELECT count(*) FROM more") == [(0,)]
    with pytest.raises(InputError, match="version 2 is newer"):
        Journal(path)


def test_other_files_are_refused_and_left_as_they_are(tmp_path):
    path = tmp_path / "theirs"
    rows(path, "CREATE TABLE theirs (x)")
    (text := tmp_path / "notes").write_text("not a database " * 20)
    for file, cause in ((path, "another program"), (text, "not a readable journal")):
        before = file.read_bytes()
        for opening in (Journal, JournalReader):
            with pytest.raises(InputError, match=cause):
                opening(file)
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


def test_any_text_comes_back_as_it_went_in(path):
    names = ["a\0b", "a\1\3b", "\1\0\1\2", "'; DROP TABLE items; --", "%s ? \\", "Zürich 港 🚚", "B", "a"]
    with Journal(path) as journal:
        for name in names:
            journal.put("job", name, name)
            journal.remember(name, 0.1 + 0.2, name, None)
        journal.commit()
        assert list(journal.open_items("job")) == sorted(names)
        assert [journal.answer_to(name) for name in names] == [(name, "null") for name in names]
    assert rows(path, "SELECT DISTINCT time_s FROM requests") == [(0.1 + 0.2,)]


def test_the_log_is_read_by_time_and_kind_beside_its_twin(path):
    with Journal(path) as journal, journal.reader() as reader:
        assert (list(reader.log()), reader.span_s()) == ([], None)
        for second in range(5000):
            journal.note(second, "odd" if second % 2 else "even", str(second % 10), second)
        journal.put("part", "head", 1)
        journal.commit()
        assert [row.data for row in reader.log()] == list(map(str, range(5000)))
        assert [row.time_s for row in reader.log(["odd"], from_s=11, to_s=15)] == [11, 13, 15]
        assert [row.time_s for row in reader.log(subjects=["3", "4"], after=4984)] == [4984, 4993, 4994]
        assert list(reader.log([])) == list(reader.log(from_s=6000)) == []
        assert (reader.span_s(), reader.open_items("part")) == ((0, 4999), {"head": "1"})


def test_a_journal_goes_to_postgres_and_back_whole(file, database, postgres, tmp_path):
    with Journal(file) as journal:
        rig = Rig(journal=journal)
        rig.send(c.AddJobs, "r", jobs=APPENDIX.jobs[:2])
        rig.feed(Lift(100.1, "Q1", "ACT1", True, "1", "dropoff"), GateIn(100.1, "V", "Z1"))
    done = run_cli("backup", file, database)
    assert (done.returncode, done.stdout) == (0, f"Wrote postgresql://{database.partition('@')[2]}\n")
    back_up(database, other := postgres.new_database())
    back_up(other, tmp_path / "back")
    assert everything(file) == everything(database) == everything(tmp_path / "back")
    with pytest.raises(InputError, match="holds a journal already"):
        back_up(file, database)
    with Journal(database) as journal:
        Rig(journal=journal).add("more CY1")
        assert list(journal.open_items("job")) == ["2", "more"]
        with pytest.raises(InputError, match="a twin is using it"):
            back_up(file, database)


def test_a_twin_with_an_old_fencing_number_writes_nothing(database):
    with Journal(database) as old:
        old.select("SELECT pg_advisory_unlock_all()")
        with Journal(database) as new:
            assert new.fence == old.fence + 1
            with pytest.raises(JournalError, match="another twin has taken over"):
                old.write(Batch(items=[("job", "a", "{}", None)]))
            assert (old.in_charge, new.in_charge, new.open_items("job")) == (False, True, {})
            with pytest.raises(JournalError, match="not in charge"):
                old.commit()


@pytest.mark.parametrize(
    "address",
    [
        "postgresql://twin:wrong-{secret}@127.0.0.1:{port}/postgres",
        "postgresql://twin@127.0.0.1:{port}/none?password={secret}",
        "postgresql://twin:{secret}@127.0.0.1:{port}/postgres?colour={secret}",
        "postgresql://twin:a@{secret}@127.0.0.1:{port}/postgres",
        "postgresql://twin:{secret}/b@127.0.0.1:{port}/postgres",
        "postgresql://twin:a?{secret}@127.0.0.1:{port}/postgres",
        "postgresql://twin:{secret}%zz@127.0.0.1:{port}/postgres",
        "postgresql://twin:{secret}",
        "postgres:/twin:{secret}@127.0.0.1:{port}/postgres",
        "mysql://twin:{secret}@127.0.0.1:{port}/postgres",
        "host=127.0.0.1 port={port} password={secret}",
    ],
)
def test_no_failure_shows_the_password(postgres, address):
    with pytest.raises((InputError, JournalError)) as failure:
        Journal(address.format(secret=PASSWORD, port=postgres.port))
    assert PASSWORD not in str(failure.value) + repr(place_of(postgres.address("any")))
