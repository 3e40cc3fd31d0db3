"""The trial in docs/connecting.md."""

import subprocess
import sys
from contextlib import contextmanager

import pytest

from tests.brokers import Mosquitto
from tests.deploy.manifests import ROOT
from yardtwin.rpc.process import ServiceProcess


def example(name, *arguments):
    return [sys.executable, ROOT / "examples" / f"{name}.py", *map(str, arguments)]


@contextmanager
def fleet_manager(*arguments, env=None):
    with subprocess.Popen(example("fleet_manager", *arguments), stdout=subprocess.PIPE, text=True, env=env) as process:
        try:
            assert process.stdout.readline() == "Connecting to the broker: Success\n"
            yield process
        finally:
            process.kill()


def operating_system(*arguments):
    run = subprocess.run(example("operating_system", *arguments), capture_output=True, text=True, timeout=200)
    assert run.returncode == 0, run.stderr
    return run.stdout.splitlines()


@pytest.mark.slow
def test_the_example_clients_get_their_work_done(tmp_path):
    scenario = ROOT / "k8s/components/terminal/scenario.yaml"
    with (
        Mosquitto(tmp_path) as broker,
        ServiceProcess("twin", scenario, "--broker", broker.url, "--search-s", 0.1) as twin,
        fleet_manager("--port", broker.port) as fleet,
    ):
        advice, tally = operating_system("--twin", twin.address)
        assert advice.startswith(("Send the truck to CY1 by IN West CY1", "Send the truck to CY2 by IN West CY1 CY2"))
        assert tally == "Jobs done: 2. Jobs left: 0. Visits done: 1"
        assert {fleet.stdout.readline().partition(" from ")[2] for _ in range(2)} == {"Q1 to CY1\n", "CY2 to Q1\n"}
