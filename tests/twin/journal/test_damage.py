"""A journal that has been cut short or overwritten is refused by name, and left as it is."""

import random
import shutil

import pytest

from tests.twin.rig import APPENDIX, Rig
from yardtwin.feed.events import GateIn, Tick
from yardtwin.terminal import InputError
from yardtwin.twin import commands as c
from yardtwin.twin.journal import Journal, JournalReader, back_up
from yardtwin.twin.running.following import Following


@pytest.fixture(scope="module")
def originals(tmp_path_factory):
    """One journal as a clean stop leaves it, and one as a kill does."""
    stopped, killed = tmp_path_factory.mktemp("stopped"), tmp_path_factory.mktemp("killed")
    with Journal(stopped / "journal") as journal:
        rig = Rig(journal=journal)
        rig.send(c.AddJobs, "r", jobs=APPENDIX.jobs)
        rig.park()
        rig.feed(GateIn(5, "V", "Z1"), Tick(6))
        shutil.copytree(stopped, killed, dirs_exist_ok=True)
    return {"stopped": stopped, "killed": killed}


def copy_of(original, folder):
    shutil.rmtree(folder, ignore_errors=True)
    return shutil.copytree(original, folder) / "journal"


def work_in(path):
    with Journal(path) as journal:
        rig = Rig(journal=journal)
        Following(rig.twin, APPENDIX, None)
        rig.feed(Tick(7))
        return set(rig.state.jobs), set(rig.state.visits)


@pytest.mark.parametrize("size", [0, 1, None])
def test_an_emptied_or_missing_file_is_refused_and_its_log_is_kept(originals, tmp_path, size):
    path = copy_of(originals["killed"], tmp_path / "copy")
    log = path.with_name("journal-wal").read_bytes()
    path.unlink()
    if size is not None:
        path.write_bytes(b"S" * size)
    for opening in (Journal, JournalReader, lambda path: back_up(path, tmp_path / "backup")):
        with pytest.raises(InputError, match=r"journal: the journal is damaged: it is \w+, but journal-wal holds"):
            opening(path)
    assert path.with_name("journal-wal").read_bytes() == log


def test_a_damaged_file_is_not_merged_with_its_log(originals, tmp_path):
    path, killed = copy_of(originals["stopped"], tmp_path / "copy"), tmp_path / "killed"
    with Journal(path) as journal:
        journal.note(8, "event", "", 1)
        journal.commit()
        shutil.copytree(path.parent, killed)
    path = killed / "journal"
    path.write_bytes(path.read_bytes()[:8192])
    before = path.read_bytes(), (killed / "journal-wal").read_bytes()
    with pytest.raises(InputError, match="the journal is damaged"):
        Journal(path)
    assert (path.read_bytes(), (killed / "journal-wal").read_bytes()) == before


def test_an_empty_file_is_a_new_journal_only_if_no_twin_has_used_it(originals, tmp_path):
    path = copy_of(originals["stopped"], tmp_path / "copy")
    path.write_bytes(b"")
    with pytest.raises(InputError, match="empty, though a twin has used it"):
        Journal(path)
    path.unlink()
    (tmp_path / "fresh").touch()
    assert work_in(path) == work_in(tmp_path / "fresh") == (set(), set())


@pytest.mark.parametrize("harm", ["cut", "zeros", "noise"])
def test_any_damaged_sector_is_refused_unless_the_work_is_whole(originals, tmp_path, harm):
    whole, luck = (originals["stopped"] / "journal").read_bytes(), random.Random(1)
    refused = 0
    for start in range(0, len(whole), 512):
        sector = luck.randbytes(512) if harm == "noise" else bytes(512)
        harmed = whole[:start] if harm == "cut" else whole[:start] + sector + whole[start + 512 :]
        if not any(whole[start : start + 512]):
            continue
        path = copy_of(originals["stopped"], tmp_path / "copy")
        path.write_bytes(harmed)
        try:
            found = work_in(path)
        except InputError as error:
            refused += 1
            assert "journal" in str(error)  # noqa: PT017
            assert path.read_bytes() == harmed
        else:
            assert found == ({job.id for job in APPENDIX.jobs}, {"V"}), start
    assert refused > 10
