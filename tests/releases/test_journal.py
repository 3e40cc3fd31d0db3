"""One restarted twin serves these tests. None changes what another compares."""

import grpc
import pytest

from tests.releases import journal, page
from tests.releases.pinned import assert_kept, every_release, read
from tests.releases.running import call

pytestmark = every_release


@pytest.fixture(scope="module")
def twin(release, tmp_path_factory):
    with journal.restarted(release / "stored", tmp_path_factory.mktemp("twin")) as twin:
        twin.holdings_at_start = journal.holdings(twin.client)
        twin.decisions_at_start = [decision.to_data() for decision in twin.client.decisions()]
        twin.backup_at_start = journal.backed_up(twin.journal)
        yield twin


@pytest.fixture
def expected(release):
    return read(release / "expected/journal.json")


@pytest.fixture
def held(expected):
    return journal.held_jobs(expected["holdings"])


def test_the_twin_holds_what_it_held_before_it_stopped(twin, expected):
    holdings = journal.with_held_work(expected["holdings"])
    assert_kept(holdings, twin.holdings_at_start)
    assert twin.holdings_at_start["trucks"].keys() == holdings["trucks"].keys()


def test_rows_are_written_back_as_they_were_read(twin, release, held):
    """This covers what the API does not show. A field that was renamed would silently get its default."""
    pinned = release / "stored/journal.sqlite"
    if journal.version(twin.backup_at_start) > journal.version(pinned):
        pytest.skip("a migration may lay the rows out anew")
    items = journal.items(pinned)
    lists = {truck: [job for job in jobs if job not in held] for truck, jobs in items["part plan"]["jobs"].items()}
    items["part plan"]["jobs"] = {truck: jobs for truck, jobs in lists.items() if jobs}
    assert_kept(items, journal.items(twin.backup_at_start))


def test_the_history_is_kept(twin, release):
    pinned = journal.log_rows(release / "stored/journal.sqlite")
    today = journal.log_rows(twin.backup_at_start)
    assert_kept(pinned, {kind: rows[: len(pinned.get(kind, ()))] for kind, rows in today.items()})
    decisions = [row["data"] for row in pinned["decision"]]
    assert_kept(decisions, twin.decisions_at_start[: len(decisions)])


def test_instructions_go_on_from_the_last_sequence(twin, expected):
    assert min(order.sequence for order in twin.client.instructions()) > expected["sequence"]


def test_a_repeated_request_gets_its_first_answer_and_changes_nothing(twin, expected):
    before = journal.holdings(twin.client)
    for asked in expected["requests"]:
        assert_kept(asked["answer"], call(twin.address, asked["method"], asked["request"]))
    assert journal.holdings(twin.client) == before


def test_an_answered_id_is_refused_for_another_request(twin, expected):
    for asked in expected["requests"]:
        with pytest.raises(grpc.RpcError, match=asked["request"]["request_id"]):
            call(twin.address, "SetTradeOff", {"request_id": asked["request"]["request_id"], "trade_off": 0.9})


def test_a_finished_job_is_not_added_again(twin, release):
    done = [row for row in journal.log_rows(release / "stored/journal.sqlite")["done"] if row["data"] == "job"]
    job = next(job for job in read(release / "stored/scenario.json")["jobs"] if job["id"] == done[0]["subject"])
    with pytest.raises(grpc.RpcError, match="before"):
        call(twin.address, "AddJobs", {"jobs": [job]})


def test_a_booked_visit_is_sent_to_the_crane_that_it_booked(twin, expected):
    booked = next(asked["request"]["visit"] for asked in expected["requests"] if asked["method"] == "AnnounceVisit")
    gate = next(asked["request"]["gate"] for asked in expected["requests"] if asked["method"] == "GateIn")
    answer = call(twin.address, "GateIn", {"visit": {"id": booked["id"]}, "gate": gate})
    assert answer["advice"]["crane"] == booked["collect"]
    assert "block" not in answer["advice"]


def test_the_page_keeps_its_routes(twin, release):
    pinned = read(release / "surface/page.json")
    assert_kept(pinned, page.answers(twin, pinned))
