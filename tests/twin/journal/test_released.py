"""Each pinned release's journal moves to PostgreSQL whole."""

import shutil
from contextlib import closing

import pytest

from tests.databases import PASSWORD, Postgres
from tests.releases.journal import holdings, with_held_work
from tests.releases.pinned import assert_kept, every_release, read
from tests.releases.running import call, refusing_address, services_at, serving
from tests.support import run_cli
from yardtwin.twin.client import TwinClient
from yardtwin.twin.journal import place_of
from yardtwin.twin.journal.opening import open_store
from yardtwin.twin.journal.store import COLUMNS


def everything(place):
    with closing(open_store(place_of(place), read_only=True)) as store, store.snapshot():
        return {table: sorted(store.rows(table)) for table in COLUMNS}


@pytest.mark.slow
@every_release
def test_a_twin_goes_on_from_it_there(release, tmp_path):
    pinned, expected = shutil.copy(release / "stored/journal.sqlite", tmp_path), read(release / "expected/journal.json")
    (tmp_path / "password").write_text(f"{PASSWORD}\n")
    login = "--journal-password-file", tmp_path / "password"
    with Postgres() as postgres, refusing_address() as nowhere:
        database = postgres.new_database()
        address = database.replace(f":{PASSWORD}", "")
        assert run_cli("backup", pinned, address, *login).returncode == 0
        assert run_cli("backup", address, tmp_path / "back", *login).returncode == 0
        assert everything(pinned) == everything(database) == everything(tmp_path / "back")
        assert all(everything(pinned).values())
        flags = "--journal", address, *login, "--broker", f"mqtt://{nowhere}", *services_at(nowhere)
        with (
            serving("twin", release / "stored/scenario.json", *flags) as events,
            TwinClient(at := events["listening"]["address"]) as twin,
        ):
            assert_kept(with_held_work(expected["holdings"]), holdings(twin))
            for asked in expected["requests"]:
                assert_kept(asked["answer"], call(at, asked["method"], asked["request"]))
