"""PostgreSQL as operators and cloud services set it up: with replicas, and with few rights."""

from contextlib import closing

import psycopg
import pytest

from tests.brokers import eventually
from tests.databases import PASSWORD, Postgres
from yardtwin.terminal import InputError
from yardtwin.twin.errors import JournalError
from yardtwin.twin.journal import Journal, JournalReader, place_of
from yardtwin.twin.journal.postgres import PostgresStore


@pytest.fixture(scope="module")
def postgres():
    with Postgres() as server:
        with psycopg.connect(server.address("postgres"), autocommit=True) as db:
            db.execute(f"CREATE ROLE modest LOGIN PASSWORD '{PASSWORD}'")
        yield server


def store_a_job(address, name):
    with Journal(address) as journal:
        journal.put("job", name, 1)
        journal.commit()
        return list(journal.open_items("job"))


def jobs_at(address):
    with JournalReader(address) as reader:
        return list(reader.open_items("job"))


@pytest.mark.parametrize(
    ("setup", "refusal"),
    [
        ("CREATE SCHEMA yardtwin AUTHORIZATION modest", None),
        ("CREATE SCHEMA yardtwin; GRANT ALL ON SCHEMA yardtwin TO modest", None),
        ("CREATE SCHEMA yardtwin", "USAGE and CREATE on the schema"),
        ("SELECT", "CREATE on the database"),
    ],
)
def test_a_role_needs_rights_only_on_a_schema_that_is_made_for_it(postgres, setup, refusal):
    address = postgres.new_database()
    with psycopg.connect(address, autocommit=True) as db:
        db.execute(setup)
    address = address.replace("//twin:", "//modest:")
    if refusal:
        with pytest.raises(InputError, match=refusal):
            Journal(address)
    else:
        assert store_a_job(address, "a") == jobs_at(address) == ["a"]


def test_of_several_hosts_the_one_that_can_be_written_is_used(postgres):
    store_a_job(postgres.new_database("shared"), "a")
    with Postgres(replica_of=postgres) as replica:
        both = postgres.address("shared").replace("@", f"@127.0.0.1:{replica.port},")
        assert store_a_job(both, "b") == jobs_at(both) == ["a", "b"]
        with closing(PostgresStore(place_of(both))) as standbys:
            assert eventually(standbys.take_charge)
        eventually(lambda: jobs_at(replica.address("shared")) == ["a", "b"])
        with pytest.raises(JournalError, match="read-only"):
            Journal(replica.address("shared"))
        postgres.stop()
        try:
            replica.promote()
            reversed_order = replica.address("shared").replace("@", f"@127.0.0.1:{postgres.port},")
            assert store_a_job(reversed_order, "c") == ["a", "b", "c"]
        finally:
            postgres.start()
