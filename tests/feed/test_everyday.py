"""What happens every day at a terminal, through a real broker."""

import shutil
import time

import pytest

from tests.brokers import Mosquitto, eventually
from tests.feed.yard import add_jobs, error, live_twin, vda_state, vehicles_on, view_of
from yardtwin.twin import commands as c

VDA = {"presets": ["vda5050-2"], "truck_ids": {"0001": "A1"}}
STATE = "uagv/v2/acme/0001/state"


@pytest.fixture
def url(tmp_path):
    with Mosquitto(tmp_path) as broker:
        yield broker.url


@pytest.fixture
def vehicles(url):
    with vehicles_on(url) as vehicles:
        yield vehicles


def test_an_unfit_vehicle_gives_back_its_job_says_why_and_works_again(url, vehicles):
    faults = [({"operatingMode": "MANUAL"}, "manual"), (error("FATAL"), "fatal"), ({"battery": 2}, "battery")]
    with live_twin(url, trucks=1, **VDA) as twin:
        add_jobs(twin, "J1")
        for fields, word in faults:
            vehicles.send(STATE, vda_state(2, **error("WARNING")))
            vehicles.wait_for("A1", ["J1"])
            vehicles.send(STATE, vda_state(2, **fields))
            vehicles.wait_for("A1", [])
            assert word in view_of(twin, "A1").no_work


def test_an_unfit_vehicle_is_still_unfit_after_a_restart_until_it_says_otherwise(url, vehicles, tmp_path):
    with live_twin(url, tmp_path / "journal", trucks=1, **VDA) as twin:
        vehicles.send(STATE, vda_state(2, operatingMode="MANUAL"))
        eventually(lambda: view_of(twin, "A1").no_work == "in manual mode")
    with live_twin(url, tmp_path / "journal", trucks=1, **VDA) as twin:
        add_jobs(twin, "J1")
        vehicles.send("uagv/v2/acme/0001/visualization", vda_state(2, position={"x": 100}))
        eventually(lambda: view_of(twin, "A1").node == "North")
        assert (view_of(twin, "A1").no_work, vehicles.jobs_of("A1")) == ("in manual mode", [])
        vehicles.send(STATE, vda_state(2))
        vehicles.wait_for("A1", ["J1"])


def test_another_makers_vehicle_is_listed_and_can_be_added_and_retired(url, vehicles):
    other = "uagv/v2/other/0001/state", {"x": 100, "y": 0}
    with live_twin(url, trucks=1, **VDA) as twin:
        vehicles.send(STATE, vda_state(2))
        vehicles.send(other[0], vda_state(2, position=other[1]))
        (sender,) = eventually(lambda: twin.feed_faults().unknown_senders)
        twin.command(c.AddTruck(truck={"id": sender.id, "home": "Q1"}))
        vehicles.send(other[0], vda_state(2, position=other[1]))
        eventually(lambda: view_of(twin, "other/0001").node == "West")
        assert (view_of(twin, "A1").node, twin.feed_faults().unknown_senders) == ("Q1", ())
        eventually(lambda: any(row["truck"] == sender.id for row in vehicles.told))
        twin.command(c.RetireTruck(truck=sender.id))
        eventually(lambda: None in vehicles.told)


def test_a_vehicle_on_a_workshops_map_is_away(url, vehicles):
    with live_twin(url, trucks=1, map_id="yard", **VDA) as twin:
        vehicles.send(STATE, vda_state(2, position={"x": 200, "y": 0, "mapId": "workshop"}))
        eventually(lambda: "workshop" in (view_of(twin, "A1").no_work or ""))
        add_jobs(twin, "J1")
        assert view_of(twin, "A1").node == "Q1"
        vehicles.send(STATE, vda_state(2))
        vehicles.wait_for("A1", ["J1"])


def test_positions_as_gateways_write_them(url, vehicles):
    with live_twin(url) as twin:
        for payload, node in (
            ({"x": "200", "y": "0"}, "CY1"),
            ({"node": "CY2", "job": ""}, "CY2"),
            ({"node": "Q1", "time": int(time.time() * 1000) + 30_000}, "Q1"),
            ([{"node": "North"}, {"node": "West"}], "West"),
        ):
            vehicles.send("trucks/A1/position", payload)
            eventually(lambda: view_of(twin, "A1").node == node)  # noqa: B023
        vehicles.send("trucks/A1/position", {"x": "1,200", "y": 0})
        (rejection,) = eventually(lambda: twin.feed_faults().rejections)
        assert (rejection.topic, rejection.field) == ("yardtwin/v1/trucks/A1/position", "x")


def charge_of(twin):
    return twin.status().degraded.get("charge", "")


@pytest.mark.parametrize("protocol", ["5", "3.1.1"])
def test_a_second_twin_sends_nothing_and_a_restart_of_the_first_takes_over_at_once(url, vehicles, tmp_path, protocol):
    options = {"trucks": 1, "takeover_s": 3600, "broker": {"protocol": protocol}}
    first = live_twin(url, tmp_path / "first", **options)
    vehicles.put_to_work(first.__enter__(), "J1")
    vehicles.wait_for("A1", ["J1"])
    with live_twin(url, tmp_path / "second", **options) as second:
        vehicles.put_to_work(second, "theirs")
        eventually(lambda: "another twin is in charge" in charge_of(second) and view_of(second, "A1").job)
        first.__exit__(None, None, None)
        with live_twin(url, tmp_path / "first", **options) as again:
            again.command(c.CancelJob(job="J1", force=True))
            vehicles.put_to_work(again, "J2")
            vehicles.wait_for("A1", ["J2"])
            assert (charge_of(again), second.instructions()) == ("", [])
    assert "theirs" not in str(vehicles.told)


def test_a_waiting_twin_takes_over_from_one_that_does_not_come_back(url, vehicles):
    first = live_twin(url, trucks=1, takeover_s=3600)
    vehicles.put_to_work(first.__enter__(), "J1")
    vehicles.wait_for("A1", ["J1"])
    with live_twin(url, trucks=1, takeover_s=1) as second:
        vehicles.put_to_work(second, "J2")
        eventually(lambda: charge_of(second))
        first.__exit__(None, None, None)
        vehicles.wait_for("A1", ["J2"])
        theirs = max(row["sequence"] for row in vehicles.told if "J1" in str(row))
        eventually(lambda: vehicles.told[-1]["sequence"] > theirs + 1000)


def test_of_two_twins_from_copies_of_one_journal_the_later_stays(url, vehicles, tmp_path):
    with live_twin(url, tmp_path / "journal", trucks=1):
        pass
    shutil.copy(tmp_path / "journal", tmp_path / "copy")
    with live_twin(url, tmp_path / "journal", trucks=1) as first:
        vehicles.put_to_work(first, "J1")
        vehicles.wait_for("A1", ["J1"])
        with live_twin(url, tmp_path / "copy", trucks=1) as second:
            eventually(lambda: "another twin is in charge" in charge_of(first))
            eventually(lambda: second.connection.connections == 2)
            vehicles.put_to_work(second, "J2")
            vehicles.wait_for("A1", ["J2"])
            eventually(lambda: not first.status().broker_connected and second.status().broker_connected)
