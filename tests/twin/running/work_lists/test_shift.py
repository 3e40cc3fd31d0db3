"""A shift whose work comes only as dropped files: the twin is a process, on a real broker."""

import json
from contextlib import ExitStack

import pytest

from tests.brokers import Mosquitto, eventually
from yardtwin.emulator import EmulatorSettings, briefing
from yardtwin.emulator.live import LiveTerminal
from yardtwin.feed.settings import BrokerSettings
from yardtwin.formats import save
from yardtwin.rpc.process import ServiceProcess
from yardtwin.terminal.building.shifts import shift_scenario
from yardtwin.twin.client import TwinClient
from yardtwin.twin.journal import Journal


def shift():
    """Its jobs have the ids that the lists will give them."""
    scenario = shift_scenario(1, rows=2, columns=2, quay_cranes=2, trucks=6, jobs=36, visits=8, hours=0.5, ships=1)
    quay = scenario.terminal.ids_of("quay_crane")
    ids = {j.id: f"U{n}-{'discharge' if j.pickup in quay else 'load'}-{j.ship}" for n, j in enumerate(scenario.jobs)}
    jobs = tuple(job.replace(id=ids[job.id], after=ids.get(job.after), release_s=0) for job in scenario.jobs)
    return scenario.replace(jobs=jobs, ships=())


def work_list(jobs):
    lines = ["Move Kind;Unit Nbr;POW;Work Queue;Sequence;From Position;To Position"]
    for sequence, job in enumerate(jobs):
        unit, kind, ship = job.id.split("-")
        crane, block = (job.pickup, job.dropoff) if kind == "discharge" else (job.dropoff, job.pickup)
        ends = [f"V-{ship}-140682", f"Y-TML-{block}.03.B.2"][:: 1 if kind == "discharge" else -1]
        lines.append(";".join([kind, unit, crane, "all", str(sequence), *ends]))
    return "\r\n".join([*lines, ""])


@pytest.mark.slow
def test_a_shift_runs_from_dropped_files_alone(tmp_path):
    scenario, folder = shift(), tmp_path / "lists"
    folder.mkdir()
    save(briefing(scenario), tmp_path / "layout.json")
    jobs = list(scenario.jobs)
    withdrawn = jobs[-1].replace(id="GONE-" + jobs[-1].id.partition("-")[2])

    with Mosquitto(tmp_path) as broker, ExitStack() as stack:
        flags = "--broker", broker.url, "--journal", tmp_path / "journal", "--search-evaluations", 10, "--draws", 2
        flags += "--work-lists", folder, "--work-settle-s", 0.1

        def start():
            process = stack.enter_context(ServiceProcess("twin", tmp_path / "layout.json", *flags))
            client = stack.enter_context(TwinClient(process.address, timeout_s=60))
            eventually(lambda: client.status().broker_connected)
            return process, client

        def listed():
            return {job.id for job in twin.jobs()}

        process, twin = start()
        (folder / "1.csv").write_text(work_list([*jobs[:24], withdrawn]))
        eventually(lambda: withdrawn.id in listed())

        def each_second(emulator):
            nonlocal process, twin
            if emulator.now_s == 200:
                (folder / "2.csv").write_text(work_list(jobs)[:300])
                eventually(lambda: "2.csv was refused" in twin.status().degraded.get("work_lists", ""))
                assert withdrawn.id in listed()
                process.kill()
                (folder / "2.csv").write_text(work_list(jobs))
                process, twin = start()
                eventually(lambda: jobs[-1].id in listed() and withdrawn.id not in listed())

        with LiveTerminal(scenario, EmulatorSettings(), BrokerSettings(url=broker.url)) as terminal:
            result = terminal.play(150, each_second)
        assert sorted(job for done in result.plan.jobs.values() for job in done) == sorted(job.id for job in jobs)
        eventually(lambda: not listed())
        (folder / "3.csv").write_text("")
        eventually(lambda: "3.csv" in twin.status().degraded.get("work_lists", ""))
        (folder / "4.csv").write_text(work_list(jobs))
        eventually(lambda: "work_lists" not in twin.status().degraded)
        assert not listed()

    with Journal(tmp_path / "journal") as journal:
        decisions = [json.loads(row) for row in journal.latest("decision", 100_000)]
    assert [(row["subject"], row["reason"].partition(":")[0]) for row in decisions if row["kind"] == "work_list"] == [
        ("1.csv", "25 added"),
        ("2.csv", "refused"),
        ("2.csv", "12 added, 1 cancelled"),
        ("3.csv", "refused"),
        ("4.csv", "nothing to change"),
    ]
