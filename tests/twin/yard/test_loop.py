"""The twin and the emulator together, and the twin on a real broker."""

import json
from contextlib import closing
from dataclasses import replace

import pytest

from tests.brokers import Mosquitto, eventually
from tests.feed.yard import Unplanned, Vehicles
from tests.generated import with_everything
from tests.twin.rig import QUICK
from tests.twin.running.test_loop import EXACT
from tests.yards import ONE_CRANE, block, chargings, electric, handlings
from yardtwin.emulator import briefing
from yardtwin.emulator.loop import ClosedLoop
from yardtwin.feed.connection import Connection
from yardtwin.feed.settings import BrokerSettings, FeedSettings
from yardtwin.rpc.settings import Credentials
from yardtwin.terminal.checks.trace import trace_faults
from yardtwin.twin import commands as c
from yardtwin.twin.journal import Journal
from yardtwin.twin.running.live import LiveTwin
from yardtwin.twin.running.stepped import SteppedTwin
from yardtwin.twin.settings import ServiceAddresses

ADVISING, OBEDIENT = replace(QUICK, advise_cranes=True), EXACT.replace(wayward_share=0)


def driven(loop):
    result = loop.run()
    assert list(trace_faults(result, loop.emulator.truth)) == []
    assert (loop.emulator.office.refusals, loop.twin.decisions.counts["failures"]) == ([], 0)
    return result


@pytest.mark.parametrize(
    ("limit_s", "lifts"), [(600, "V1 10-40, V3 40-70, V2 70-200"), (20, "V1 10-40, V2 40-170, V3 170-300")]
)
def test_a_crane_takes_the_advice_within_its_limit(limit_s, lifts):
    scenario = block(ONE_CRANE, (0, 11), (5, 21), (10, 11), yard={"passed_over_s": limit_s})
    assert handlings(driven(ClosedLoop(scenario, ADVISING, OBEDIENT)), "Y") == lifts


def test_a_truck_keeps_its_reserve_though_the_twin_is_killed_again_and_again(tmp_path):
    scenario, journal = electric(0.24, loads=6, reserve_share=0.15), Journal(tmp_path / "journal")
    loop = ClosedLoop(scenario, QUICK, OBEDIENT, journal=journal)
    for _ in range(4):
        for _ in range(130):
            loop.step()
        journal.close()
        journal = Journal(tmp_path / "journal")
        loop.stepped = SteppedTwin(briefing(scenario), QUICK, journal=journal, send=loop.emulator.instruct)
    with journal:
        result = driven(loop)
    assert (result.least_charge_share >= 0.15, bool(chargings(result, "T1"))) == (True, True)


def test_a_truck_charges_in_the_lull_before_its_work():
    scenario = electric(0.5)
    result = driven(ClosedLoop(scenario.replace(jobs=(scenario.jobs[0].replace(release_s=900),)), QUICK, OBEDIENT))
    assert sum(to_s - from_s for _, from_s, to_s in chargings(result, "T1")) == pytest.approx(406, abs=10)
    assert handlings(result, "Y") == "J1 900-900"


@pytest.mark.parametrize("seed", [2, 7])
def test_a_shift_ends_with_everything_on(seed):
    loop = ClosedLoop(with_everything(seed), ADVISING, EXACT.replace(seed=1))
    assert sum(map(len, driven(loop).plan.jobs.values())) == len(loop.emulator.truth.jobs)


def test_advice_and_orders_to_charge_go_through_a_broker(tmp_path):
    charger = electric(0.9).terminal
    yard = block(ONE_CRANE)
    terminal = yard.terminal.replace(
        nodes=(*yard.terminal.nodes, charger.nodes[2]), arcs=(*yard.terminal.arcs, *charger.arcs[2:])
    )
    scenario, topics = (
        yard.replace(terminal=terminal, fleet=electric(0.9).fleet),
        ("cranes/Y/advice", "trucks/T1/instruction"),
    )
    with (
        Mosquitto(tmp_path) as broker,
        Connection(link := BrokerSettings(url=broker.url), {f"yardtwin/v1/{t}": 1 for t in topics}) as connection,
        closing(Unplanned(scenario, ServiceAddresses(), Credentials(), 1)) as services,
        Journal() as journal,
        LiveTwin(scenario, ADVISING, services, journal, link, FeedSettings()) as twin,
    ):
        connection.wait_connected(60)
        twin.connection.wait_connected(60)
        terminal = Vehicles(connection)
        terminal.send("trucks/T1/position", {"node": "Q", "battery_percent": 12, "charging": False})
        assert eventually(lambda: [row["charge"] for row in terminal.told if "charge" in row])[0]["charger"] == "C"
        for name, bay in (("far", 21), ("near", 12)):
            twin.command(c.GateIn(visit={"id": name, "bay": bay}, gate="I"))

        def advised():
            for name in ("far", "near"):
                terminal.send(f"trucks/{name}/position", {"node": "Y", "activity": "queued", "stage": "deliver"})
            return [row for row in terminal.told if row.get("trucks") == ["near", "far"]]

        assert json.dumps(eventually(advised)[0]).startswith('{"version": 1, "crane": "Y", "time_s": ')
